"""An order under the supplier's minimum value: filled up with the items needed soonest, or put off."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import ROUND_OFF
from lotsize.reorder.item import Item, items_of
from lotsize.reorder.plan import ReorderPlan
from lotsize.reorder.single import ItemProgram

# What is missing is added in steps of at least this share of it, so that cheap units take no longer than dear ones.
_LEAST_STEP = 0.02


@dataclass(frozen=True)
class SmallOrder:
    """An order worth `value`. `saving` is what filling it up saves over putting it off; None if nothing fits."""

    vendor: str
    value: float
    minimum: float
    saving: float | None

    @property
    def filled_up(self) -> bool:
        return self.saving is not None and self.saving >= 0


def keep_minimums(
    plan: ReorderPlan, positions: Floats, quantities: Floats, listed: Flags, season: int
) -> tuple[Floats, list[SmallOrder]]:
    """The quantities once every order reaches its minimum or is put off, and what became of those that did not."""
    problem, quantities = plan.problem, quantities.copy()
    values = np.bincount(problem.group_index, quantities * np.nan_to_num(problem.prices))
    ordering = np.bincount(problem.group_index, quantities) > 0
    small = np.flatnonzero(ordering & (values < problem.min_order_values * (1 - ROUND_OFF)))
    items = items_of(problem) if len(small) else []
    groups, orders = list(problem.groups.items()), []
    for group in small.tolist():
        label, rows = groups[group]
        rows, minimum = rows[listed[rows]], float(problem.min_order_values[group])
        own = [replace(items[row], backorder=plan.planning_backorder_costs[row]) for row in rows]
        slack = positions[rows] - plan.levels(season)[0][rows]
        filled = _filled(
            own, slack, problem.rules.room(positions)[rows], quantities[rows], minimum - values[group], season
        )
        saving = None if filled is None else _saving(plan, rows, own, positions[rows], filled, season)
        orders.append(SmallOrder(label, float(values[group]), minimum, saving))
        quantities[rows] = filled if orders[-1].filled_up else 0
    return quantities, orders


def _filled(
    items: list[Item], slack: Floats, room: Floats, quantities: Floats, missing: float, season: int
) -> Floats | None:
    """Add packs to whichever item would next reach its reorder point. `slack` is how far above it each stands."""
    quantities = quantities.copy()

    def periods_left(at: int) -> float:
        demand = np.roll(items[at].mean, -season).cumsum()
        cycles, rest = divmod(slack[at] + quantities[at], demand[-1])
        return float(cycles * len(demand) + np.interp(rest, [0, *demand], np.arange(len(demand) + 1)))

    waiting = [(periods_left(at), at) for at, item in enumerate(items) if item.price > 0 and item.mean.any()]
    heapq.heapify(waiting)
    step, enough = _LEAST_STEP * missing, ROUND_OFF * missing
    while missing > enough:
        if not waiting:
            return None
        _, at = heapq.heappop(waiting)
        item = items[at]
        packs = math.ceil(min(step, missing) / (item.price * item.pack) * (1 - ROUND_OFF))
        total = min(max(quantities[at] + packs * item.pack, item.smallest), room[at])
        if total >= item.smallest and total > quantities[at]:
            missing -= (total - quantities[at]) * item.price
            quantities[at] = total
            heapq.heappush(waiting, (periods_left(at), at))
    return quantities


def _saving(plan: ReorderPlan, rows: Ints, items: list[Item], positions: Floats, filled: Floats, season: int) -> float:
    """By each item's relative values, which count all that follows from today's position."""
    major = float(plan.problem.major_costs[plan.problem.group_index[rows[0]]])
    review, saving = int(plan.reviews[rows[0]]), -major
    for at in np.flatnonzero(filled).tolist():
        item = items[at]
        program = ItemProgram(item, major)
        ends = np.array([positions[at], positions[at] + filled[at]])
        if program.has_demand:
            waiting, ordered = program.values_at(program.solve(review, plan.shares[rows[at]], season), 0, ends)
        else:
            # What is owed of an item with no demand must be ordered some time, so only the wait counts.
            waiting, ordered = item.backorder * review * np.maximum(-ends, 0) + [item.setup, 0]
        saving += waiting - ordered - item.setup
    return float(saving)
