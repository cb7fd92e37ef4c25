"""The best of all policies for a small group, by relative value iteration over every combination of positions."""

import math
from collections.abc import Sequence

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.reorder.exact.direct import Direct, TooLarge, direct
from lotsize.reorder.plan import ReorderPlan

MAX_ITEMS = 4
MAX_STATES = 250_000
_TOLERANCE = 1e-7
_MAX_CYCLES = 20_000
# The new values' weight. Less than 1 makes the iteration converge on a periodic chain too.
_WEIGHT = 0.8


def group_optimum(plan: ReorderPlan, rows: Ints, deadline: Deadline) -> float:
    """The least cost of the group with these items, at the plan's backorder costs."""
    problem = plan.problem
    live, major = rows[problem.means[rows].any(axis=1)], problem.major_costs[problem.group_index[rows[0]]]
    if major and len(live) > MAX_ITEMS:
        raise TooLarge(f"a supplier has {len(live):,} items with demand, and the limit is {MAX_ITEMS}")
    total = 0.0
    for part in [live] if major and len(live) else live[:, None]:
        if deadline.passed:
            raise TooLarge("the time ran out")
        total += full_optimum([direct(problem, row, plan.backorder_costs[row]) for row in part], major, deadline)
    return total


def full_optimum(items: Sequence[Direct], major: float, deadline: Deadline) -> float:
    """The least cost per period."""
    shape, seasons = [len(item.positions) for item in items], len(items[0].costs)
    if (states := math.prod(shape) * seasons) > MAX_STATES:
        raise TooLarge(f"there are {states:,} states, and the limit is {MAX_STATES:,}")
    values = np.zeros(shape)
    for _ in range(_MAX_CYCLES):
        earlier = values
        for season in reversed(range(seasons)):
            earlier = _one_period(items, major, season, earlier)
        change = earlier - values
        if np.ptp(change) <= _TOLERANCE * abs(change.max()):
            return float(change.mean() / seasons)
        if deadline.passed:
            break
        values = values + _WEIGHT * (change - change.min())
    raise TooLarge("the iteration did not converge in the time allowed")


def _one_period(items: Sequence[Direct], major: float, season: int, following: Floats) -> Floats:
    after = following
    for axis, item in enumerate(items):
        after = np.moveaxis(np.moveaxis(after, axis, -1) @ item.moves[season].T + item.costs[season], -1, axis)
    waiting, ordering = after.copy(), after
    for axis, item in enumerate(items):
        np.moveaxis(waiting, axis, 0)[: item.pack] = np.inf
        ordering = np.moveaxis(_may_order(item, np.moveaxis(ordering, axis, 0)), 0, axis)
    return np.asarray(np.minimum(waiting, major + ordering))


def _may_order(item: Direct, after: Floats) -> Floats:
    """The better of ordering this item, whose position is the first axis, and leaving it."""
    best = after.copy()
    for residue in range(item.pack):
        best[residue :: item.pack] = np.minimum.accumulate(after[residue :: item.pack][::-1])[::-1]
    before = after.copy()
    before[: item.pack] = np.inf
    before[: -item.smallest] = np.minimum(before[: -item.smallest], item.setup + best[item.smallest :])
    return before
