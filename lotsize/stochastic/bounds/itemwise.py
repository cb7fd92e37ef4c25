"""The item-wise model: a lower bound that keeps each item's own limits and puts prices in place of the shared ones.

Each item is then a dynamic program of its own, which pays for the common product when it receives it. With a
premium u[t] on each unit, the bound is the sum of the items' costs, less E sum of u[t] times the limit (Lagrangian
relaxation).
"""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.progress import report_progress
from lotsize.stochastic.bounds.fluid_prices import Prices, shadow_prices
from lotsize.stochastic.bounds.pooled import Pooled, from_ordering, stray, unit_cost_of_demand
from lotsize.stochastic.programs.advance_orders import BookedOrders
from lotsize.stochastic.programs.curves import Curves, pool
from lotsize.stochastic.programs.dynamic_program import NO_DEADLINE, DynamicProgram, Solution, solve_program
from lotsize.stochastic.system.markov_chain import Timeline
from lotsize.stochastic.system.system import System

# What a policy may credit an item for each unit that it takes out of common stock, as a part of its holding cost.
MOST_CREDIT = 0.95
# Up to this many items times nodes, the programs are solved both with and without prices.
QUICK = 4000


@dataclass(frozen=True, eq=False)
class Itemwise:
    """`bound` is None where the items' programs guide the policy but prove nothing.

    `levels` are the total base-stock levels that their pooled values ask for, by node.
    """

    items: list[Solution]
    levels: Floats | None
    bound: float | None

    @property
    def item_levels(self) -> Floats:
        """By node and item, with the usual orders booked."""
        return np.array([item.usual_levels for item in self.items]).T

    @property
    def converged(self) -> bool:
        return all(item.converged for item in self.items)


def solve_itemwise(pooled: Pooled, opening: Floats, deadline: Deadline = NO_DEADLINE) -> list[Itemwise]:
    """The model without prices on the shared limits, or with them, or both ways where that is quick."""
    system = pooled.system
    # A unit costs the least that it can have cost, carried forward to its arrival.
    cost = system.on_arrival(system.common_cost) / system.discount**system.common_lead
    if system.holds_common:
        items = _solve_items(pooled, opening, np.zeros_like(cost), deadline, credits=True)
        # Common stock can carry the lowest cost into any period. What is there from the start has no cost at all.
        if system.problem.criterion != "average" and pooled.item_stock != pooled.orders.opening:
            return [Itemwise(items, None, None)]
        plain = _solve_items(pooled, opening, np.full_like(cost, cost.min()), deadline)
        return [Itemwise(items, None, _bound(system, plain, opening, None, 0 * cost))]
    free = Prices(0 * cost, 0 * cost)
    found = shadow_prices(pooled, opening, cost)
    priced = []
    # A price that suits a group can pay its cheapest item to hoard without end, and then it is of no use.
    with contextlib.suppress(InputError):
        priced = [] if found is None else [_at_prices(pooled, opening, cost, found, deadline)]
    if priced and system.count * len(cost) > QUICK:
        return priced
    return [_at_prices(pooled, opening, cost, free, deadline), *priced]


def _at_prices(pooled: Pooled, opening: Floats, cost: Floats, prices: Prices, deadline: Deadline) -> Itemwise:
    system = pooled.system
    price = cost + prices.premiums
    items = _solve_items(pooled, opening, price, deadline)
    if not (system.common_lead or system.shared_limits_bind):
        return Itemwise(items, None, _bound(system, items, opening, None, prices.refunds))
    together = _together(pooled, items, price)
    ordering = None if together is None else together.tilted(system.timeline.pick(system.common_cost))
    levels = None if ordering is None else ordering.levels(system.slope_scale)
    return Itemwise(items, levels, _bound(system, items, opening, together, prices.refunds))


def _solve_items(
    pooled: Pooled, opening: Floats, price: Floats, deadline: Deadline, credits: bool = False
) -> list[Solution]:
    system = pooled.system
    timeline = pooled.system.timeline
    demand = system.demand
    solutions = []
    held = sum(cost.values.size for cost in pooled.item_costs)
    kept = 0
    early = Timeline(system.chain, system.common_lead + 1, system.start)
    built_ahead = pooled.built_ahead
    for item, cost in enumerate(pooled.item_costs):
        report_progress("Solving each item", item, system.count)
        least = system.item_least[..., item]
        most = system.item_most[..., item]
        means = demand.means[:, item]
        overload = np.maximum(means - most.min(axis=0), 0) + np.maximum(least.max(axis=0) - means, 0)
        margin = stray(system, means, demand.variances[:, item], system.item_backlog_time(item), overload)
        margin += means.max() + 3 * system.shares[item] * built_ahead
        if credits:
            surplus_cost = (cost.values[:, -1] - cost.values[:, -2]).min() / cost.lot
            credit = np.minimum(timeline.pick(system.common_holding), MOST_CREDIT * surplus_cost)
            cost = cost.on(timeline).tilted(-credit)
        booked = _booked_orders(system, item, cost, margin)
        if system.idle[item]:  # Its program converges only if every position can be left.
            least = np.full_like(least, -np.inf)
            most = np.full_like(most, np.inf)
        program = DynamicProgram(
            timeline=timeline,
            is_finite=system.horizon is not None,
            discount=system.discount,
            cost=cost,
            drops=demand.of_item(item, system.leads[item] + 1 if booked.sizes else demand.notice[item]),
            price=price,
            least=timeline.pick(least),
            most=timeline.pick(most),
            slope_scale=system.slope_scale,
            start=system.start,
            margin=margin,
            position=float(opening[item]),
            booked=booked,
            deadline=deadline,
        )
        solution = solve_program(program)
        # The bound needs an item's value only until the first batch arrives.
        solutions.append(replace(solution, before=solution.before.on(early)))
        kept += solution.after.values.size
        system.refuse_large_curves(held, kept, item + 1, "use fewer items, states or periods, or a published method")
    return solutions


def _booked_orders(system: System, item: int, cost: Curves, margin: float) -> BookedOrders:
    """An item's own booked orders, where they can be kept in its state."""
    aheads = range(system.leads[item] + 2, system.demand.notice[item] + 1)
    # With a common lead time, the value from the start would depend on the orders booked during it.
    if not aheads or (system.common_lead and system.problem.criterion != "average"):
        return BookedOrders()
    width = int(cost.end - cost.first + 2 * margin / cost.lot) * system.chain.size * system.count
    booked = BookedOrders([system.demand.of_item(item, ahead, ahead)[0] for ahead in aheads], width)
    return booked if booked.fits and booked.is_exact else BookedOrders()


def _together(pooled: Pooled, items: list[Solution], price: Floats) -> Curves | None:
    """The items' values, pooled when a batch arrives and seen from when it is ordered."""
    try:
        return from_ordering(pooled.system, pool([item.after.tilted(-price) for item in items], pooled.lot))
    except InputError:
        return None


def _bound(
    system: System, items: list[Solution], opening: Floats, together: Curves | None, refunds: Floats
) -> float | None:
    kept = np.array([len(item.program.booked.sizes) for item in items])
    lead = system.common_lead
    if (system.demand.notice > system.leads + 1 + kept).any():
        return None  # A program that ignores booked orders can cost more than the truth.
    constant = unit_cost_of_demand(system)
    apart = constant - float(system.visits(lead) @ refunds)
    if system.problem.criterion == "average" or not lead:
        return apart + sum(item.value() for item in items)
    for number, item in enumerate(items):
        curves = item.before
        for _ in range(lead):
            curves = curves.step_back(item.program.drops, system.discount)
        apart += curves.at(curves.timeline.node(0, system.start), opening[number])
    if together is None:
        return apart
    # Another bound keeps the first batch's lead time and limits, but lets it even out the items.
    node = system.timeline.node(0, system.start)
    total = float(opening.sum())
    price, least, most = (profile[0, system.start] for profile in (system.common_cost, system.least, system.most))
    level = together.tilted(np.full(len(system.timeline), price)).levels(system.slope_scale)[node]
    batch = float(np.clip(level - total, least, most))
    later = constant - float(system.visits(lead + 1) @ refunds)
    return max(apart, later + price * batch + together.at(node, total + batch))
