"""The pooled model: a lower bound in which stock may move freely between items.

See Aviv and Federgruen (2001), sections 2, 3 and 6.1; Atali and Ozer (2012), section 3; Ozer (2003), section 3.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.demand.distributions import certain, round_lot, sum_of
from lotsize.stochastic.programs.advance_orders import MAX_BOOK_CELLS, Book
from lotsize.stochastic.programs.curves import Curves, pool
from lotsize.stochastic.programs.dynamic_program import Recursion, Solution, solve_recursion
from lotsize.stochastic.system.markov_chain import Chain, Timeline
from lotsize.stochastic.system.system import System

# The pooled curves of all periods share about this many points; each has between FEWEST and MOST.
POOLED_POINTS, FEWEST_POINTS, MOST_POINTS = 20_000_000, 2048, 65_536


@dataclass(frozen=True, eq=False)
class Pooled:
    """`orders` gives the base-stock levels; `finished`, where the common product is held, those for releasing it.

    `item_costs` are each item's expected cost of a position, and `cost` is their pool, seen from the time of ordering.
    """

    system: System
    item_costs: list[Curves]
    cost: Curves
    orders: Solution
    finished: Solution | None
    item_stock: float
    bound: float

    @property
    def lot(self) -> int:
        return self.cost.lot

    @property
    def converged(self) -> bool:
        return self.orders.converged and (self.finished is None or self.finished.converged)


def solve_pooled(system: System, deadline: float = math.inf) -> Pooled:
    demand, lead, lot = system.demand, system.common_lead, _pooled_lot(system)
    item_costs = [_item_cost(system, item) for item in range(system.count)]
    cost, finished = pool(item_costs, lot), None
    if system.holds_common:
        finished = _finished_goods(system, cost, deadline)
        # The induced penalty: what the finished goods lose when the common stock cannot bring them to their level.
        falling = np.minimum.accumulate(finished.after.values, axis=1)
        penalty = replace(finished.after, values=falling - falling[:, -1:])
        cost = penalty.tilted(penalty.timeline.pick(system.common_holding))
    cost = from_ordering(system, cost)
    timeline, margin = Timeline(system.chain, system.horizon or 1), _margin(system)
    book = _book(system, cost, margin)
    orders = solve_recursion(
        Recursion(
            timeline,
            system.horizon is not None,
            system.discount,
            cost,
            demand.of_all(lot, system.leads + lead + 1 if book.sizes else demand.notice),
            timeline.pick(system.common_cost),
            timeline.pick(system.least),
            timeline.pick(system.most),
            system.slope_scale,
            system.start,
            margin,
            system.given_total,
            book,
            keeps_curves=False,
            deadline=deadline,
        )
    )
    proof = solve_recursion(_with_mean_book(orders)) if book.is_rough else orders
    bound, item_stock = proof.value() + unit_cost_of_demand(system), orders.opening
    if finished is not None:
        if system.given is None:
            item_stock = max(min(item_stock, float(finished.first_levels[system.start])), min(item_stock, 0))
        later = from_ordering(system, finished.before)
        bound += later.at(later.timeline.node(0, system.start), item_stock) if finished.gain is None else finished.gain
    return Pooled(system, item_costs, cost, orders, finished, item_stock, bound)


def _with_mean_book(orders: Solution) -> Recursion:
    """The orders past the lead times at their means, which can only lower a convex cost (Jensen's inequality).

    The book starts empty, so the state also counts the periods until it is full.
    """
    full, cost, lot = orders.recursion, orders.recursion.cost, orders.recursion.cost.lot
    booked = np.cumsum([0, *(law.mean for law in full.book.arrivals)])
    ages = np.eye(len(booked))[np.minimum(np.arange(len(booked)) + 1, len(booked) - 1)]
    chain = Chain(np.kron(ages, full.timeline.chain.matrix).astype(float))

    def aged(timeline: Timeline) -> tuple[Timeline, Ints]:
        return Timeline(chain, timeline.periods), np.tile(timeline.index, len(booked)).ravel()

    (timeline, nodes), (cost_timeline, rows) = aged(full.timeline), aged(cost.timeline)
    return replace(
        full,
        timeline=timeline,
        cost=replace(cost, timeline=cost_timeline, values=cost.values[rows]),
        drops=[sum_of([law, certain(mean, lot)], lot) for mean in booked for law in full.drops],
        price=full.price[nodes],
        least=full.least[nodes],
        most=full.most[nodes],
        position=orders.opening,
        book=Book(),
        deadline=math.inf,
    )


def from_ordering(system: System, curves: Curves) -> Curves:
    """Costs of the total position after a batch arrives, seen from the period in which it is ordered."""
    for step in range(1, system.common_lead + 1):
        curves = curves.step_back(system.demand.of_all(curves.lot, system.leads + step), system.discount)
    return curves


def unit_cost_of_demand(system: System) -> float:
    """The part of the items' unit costs that no decision changes: replacing the demand."""
    if not system.unit_cost.any():
        return 0.0
    chain, discount, lead = system.chain, system.discount, system.common_lead

    def in_period(period: int) -> Floats:
        # The order book starts empty, so orders placed far ahead begin to count only later.
        means = system.demand.mean_within(np.minimum(system.leads + 1 + period, system.demand.notice))
        prices = chain.matrix @ system.unit_cost[min(period + 1, len(system.unit_cost) - 1)]
        return np.asarray(discount * (means * prices).sum(axis=1))

    settled = max(len(system.unit_cost), int(system.demand.notice.max()), lead)
    steady = in_period(settled)
    periods = system.horizon + lead if system.horizon else settled
    value = np.zeros(chain.size) if system.horizon else chain.lasting_value(steady, discount)
    if system.horizon or discount < 1:
        for period in reversed(range(periods)):
            now = 0.0 if period < lead else steady if period >= settled else in_period(period)
            value = now + discount * chain.matrix @ value
    return float(value[system.start])


def _item_cost(system: System, item: int) -> Curves:
    """The expected cost, a lead time later, of an item's position after allocation."""
    timeline, demand, lot = system.cost_timeline, system.demand, int(system.demand.lots[item])
    holding, backorder, unit = (timeline.pick(costs[:, :, item]) for costs in (*system.planned_costs, system.unit_cost))
    values = lot * (np.outer(backorder, [2, 1, 0, 0, 0]) + np.outer(holding, [0, 0, 0, 1, 2]))
    curves = Curves(timeline, -2, lot, values).before_demand(demand.of_item(item, 0))
    for step in range(1, system.leads[item] + 1):
        curves = curves.step_back(demand.of_item(item, step), system.discount)
    return curves.tilted(unit - system.discount * timeline.ahead(unit)) if unit.any() else curves


def _finished_goods(system: System, cost: Curves, deadline: float) -> Solution:
    """All items as one, drawing on unlimited common stock and saving its holding cost on what they take."""
    timeline = Timeline(system.chain, system.timeline.periods)
    # Orders booked past the items' lead times are left out of the state by letting finished goods be returned.
    returns = (system.demand.notice > system.leads + 1).any()
    nothing = np.zeros(len(timeline))
    recursion = Recursion(
        timeline,
        system.horizon is not None,
        system.discount,
        cost.on(timeline).tilted(-timeline.pick(system.common_holding)),
        system.demand.of_all(cost.lot, system.leads + 1),
        nothing,
        nothing - np.inf if returns else nothing,
        nothing + np.inf,
        system.slope_scale,
        system.start,
        margin=2 * system.demand.means.sum(axis=1).max(),
        position=system.given_total,
        widens=False,
        deadline=deadline,
    )
    return solve_recursion(recursion)


def _is_free(system: System) -> bool:
    return not system.least.any() and bool(np.isinf(system.most).all())


def _book_depth(system: System) -> int:
    """For how many periods past the lead times the booked orders are part of the state."""
    # Where nothing changes or limits production, the same level is best whatever is booked (Gallego and Ozer, 2001).
    if _is_free(system) and system.chain.size == 1 and system.problem.criterion == "average":
        return 0
    return max(int((system.demand.notice - system.leads).max()) - system.common_lead - 1, 0)


def _book(system: System, cost: Curves, margin: float) -> Book:
    within, depth = system.leads + system.common_lead + 1, _book_depth(system)
    if not depth:
        return Book()
    arrivals = [system.demand.of_all(cost.lot, within + axis + 1, only_furthest=True)[0] for axis in range(depth)]
    beyond = margin if _is_free(system) else 3 * margin + system.demand.means.sum(axis=1).max()
    beyond += abs(system.given_total or 0)
    book = Book(arrivals, int(cost.end - cost.first + beyond / cost.lot) * system.chain.size)
    if not book.fits:
        raise InputError(
            f"advance: orders reach {depth} periods past the lead times, which is past the state-space limit of "
            f"{MAX_BOOK_CELLS:,} cells; add the furthest entries of advance to nearer ones"
        )
    return book


def _margin(system: System) -> float:
    means = system.demand.means.sum(axis=1)
    overload = np.maximum(means - system.most.min(axis=0), 0) + np.maximum(system.least.max(axis=0) - means, 0)
    return stray(system, means, system.demand.total_variances, system.shared_backlog_time, overload)


def stray(system: System, means: Floats, variances: Floats, backlog_time: float, overload: Floats) -> float:
    """A first guess of how far limits push a position from its level. The arrays are by state."""
    seasonal = min(overload.sum(), overload.max() * (system.horizon or np.inf)) if overload.any() else 0.0
    variance = variances.max() + (0 if system.horizon or system.chain.is_cycle else means.var())
    return float(seasonal + math.sqrt(variance) * (2 + 7 * math.sqrt(backlog_time)))


def _pooled_lot(system: System) -> int:
    demand, periods = system.demand, system.leads + 1
    spread = 12 * np.sqrt(demand.variances * periods).sum(axis=1).max()
    means = demand.means @ (periods + system.common_lead)
    start = abs(system.given_total or 0)
    span = means.max() + spread + 2 * _margin(system) + start / 4
    # A sweep goes round a whole cycle of seasons, but only about one period along any other chain.
    size, backlog = system.chain.size, 2 * system.shared_backlog_time
    steps = (
        size * system.horizon if system.horizon else size + backlog if system.chain.is_cycle else size * (50 + backlog)
    )
    points = np.clip(POOLED_POINTS / steps, FEWEST_POINTS, MOST_POINTS)
    if _book_depth(system):
        points = FEWEST_POINTS
    lot = math.gcd(*demand.lots.tolist())
    return lot if span / points <= lot else round_lot(span / points)
