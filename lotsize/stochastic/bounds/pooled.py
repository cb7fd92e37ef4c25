"""The pooled model: a lower bound in which stock may move freely between items.

See Aviv and Federgruen (2001), sections 2, 3 and 6.1; Atali and Ozer (2012), section 3; Ozer (2003), section 3.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.demand.distributions import certain, round_lot, sum_of
from lotsize.stochastic.programs.advance_orders import MAX_BOOKED_CELLS, BookedOrders
from lotsize.stochastic.programs.curves import Curves, pool
from lotsize.stochastic.programs.dynamic_program import NO_DEADLINE, DynamicProgram, Solution, solve_program
from lotsize.stochastic.system.markov_chain import MarkovChain, Timeline
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import is_level

# The pooled curves of all periods share about this many points; each has between FEWEST and MOST.
POOLED_POINTS = 20_000_000
FEWEST_POINTS = 2048
MOST_POINTS = 65_536
# A mean this near a whole lot is one: cutting off a normal distribution at zero moves it by as much.
WHOLE_LOT = 0.01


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
    # Whether the bound shares a booked quantity between two lots, which adds a little variance.
    rounds_booked: bool = False

    @property
    def lot(self) -> int:
        return self.cost.lot

    @property
    def converged(self) -> bool:
        return self.orders.converged and (self.finished is None or self.finished.converged)

    @property
    def relaxes_nothing(self) -> bool:
        """With one item, the pooled model is the problem itself."""
        system = self.system
        is_relaxed = system.holds_common and (system.has_item_limits or system.has_orders_past_leads)
        return system.count == 1 and not is_relaxed and self.orders.program.booked.is_exact

    @cached_property
    def levels(self) -> Floats:
        """The base-stock level in each node of the system, with the usual orders booked."""
        return self.orders.usual_levels[self.orders.program.timeline.nodes_for(self.system.timeline)]

    @cached_property
    def myopic_levels(self) -> Floats:
        """By node, the total level that would be best if nothing came after it."""
        return self.cost.levels(self.system.slope_scale)[self.cost.timeline.nodes_for(self.system.timeline)]

    @cached_property
    def myopic_item_levels(self) -> Floats:
        """By node and item, the best position after allocation if nothing came after it."""
        system = self.system
        levels = np.array([cost.levels(system.slope_scale) for cost in self.item_costs]).T
        return levels[system.cost_timeline.nodes_for(system.timeline)]

    @property
    def built_ahead(self) -> float:
        """The most stock that is made before it is needed."""
        surplus = self.levels - self.myopic_levels
        return float(surplus[is_level(surplus)].max(initial=0))

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        return self.system.timeline.pick(self.system.least), self.system.timeline.pick(self.system.most)

    def after_ordering(self, nodes: Ints | int, positions: Floats) -> Floats:
        least, most = self._limits
        return np.asarray(positions + np.clip(self.levels[nodes] - positions, least[nodes], most[nodes]))


def solve_pooled(system: System, deadline: Deadline = NO_DEADLINE) -> Pooled:
    """Pool the items' costs, R(Y) = min of sum G[i](y[i]) over sum y[i] = Y, and solve the program in Y."""
    demand = system.demand
    lot = _pooled_lot(system)
    item_costs = _item_costs(system)
    cost = pool(item_costs, lot)
    finished = None
    if system.holds_common:
        finished = _finished_goods(system, cost, deadline)
        # The induced penalty: what the finished goods lose when the common stock cannot bring them to their level.
        falling = np.minimum.accumulate(finished.after.values, axis=1)
        penalty = replace(finished.after, values=falling - falling[:, -1:])
        cost = penalty.tilted(penalty.timeline.pick(system.common_holding))
    cost = from_ordering(system, cost)
    timeline = Timeline(system.chain, system.horizon or 1)
    margin = _margin(system)
    booked = _booked_orders(system, cost, margin)
    program = DynamicProgram(
        timeline=timeline,
        is_finite=system.horizon is not None,
        discount=system.discount,
        cost=cost,
        drops=demand.of_all(lot, system.leads + system.common_lead + 1 if booked.sizes else demand.notice),
        price=timeline.pick(system.common_cost),
        least=timeline.pick(system.least),
        most=timeline.pick(system.most),
        slope_scale=system.slope_scale,
        start=system.start,
        margin=margin,
        position=system.given_total,
        booked=booked,
        keeps_curves=False,
        deadline=deadline,
    )
    orders = solve_program(program)
    value, rounds_booked = (orders.value(), False) if booked.is_exact else _with_contracted_orders(orders)
    bound = value + unit_cost_of_demand(system)
    item_stock = orders.opening
    if finished is not None:
        if system.given is None:
            release_level = float(finished.first_levels[system.start])
            item_stock = min(item_stock, max(release_level, 0))
        later = from_ordering(system, finished.before)
        bound += later.at(later.timeline.node(0, system.start), item_stock) if finished.gain is None else finished.gain
    return Pooled(system, item_costs, cost, orders, finished, item_stock, bound, rounds_booked)


def _with_contracted_orders(orders: Solution) -> tuple[float, bool]:
    """The value with booked orders that vary less, which can only be lower; and whether it rounds any of them.

    Each booked quantity is a constant plus a contracted part. Nothing is booked at the start, so where that matters
    the state also has an age: the number of constants that have begun to fall due.
    """
    full = orders.program
    lot = full.cost.lot
    is_average = not full.is_finite and full.discount == 1
    ages = 1 if is_average else len(full.booked.arrivals) + 1
    booked = full.booked.contracted(ages)
    constants = np.array([arrivals.mean for arrivals in full.booked.arrivals])
    constants[: len(booked.arrivals)] -= [arrivals.mean for arrivals in booked.arrivals]
    due_by_age = np.r_[0, constants.cumsum()][-ages:]
    ageing = np.eye(ages)[np.minimum(np.arange(ages) + 1, ages - 1)]
    chain = MarkovChain(np.kron(ageing, full.timeline.chain.matrix).astype(float))
    nodes, cost_rows = (np.tile(one.index, ages).ravel() for one in (full.timeline, full.cost.timeline))
    program = replace(
        full,
        timeline=Timeline(chain, full.timeline.periods),
        cost=replace(
            full.cost, timeline=Timeline(chain, full.cost.timeline.periods), values=full.cost.values[cost_rows]
        ),
        drops=[sum_of([drop, certain(due, lot)], lot) for due in due_by_age for drop in full.drops],
        price=full.price[nodes],
        least=full.least[nodes],
        most=full.most[nodes],
        position=orders.opening,
        booked=booked,
    )
    is_rounded = np.abs(due_by_age / lot - np.rint(due_by_age / lot)).max() > WHOLE_LOT
    return solve_program(program).value(), bool(is_rounded)


def from_ordering(system: System, curves: Curves) -> Curves:
    """Costs of the total position after a batch arrives, seen from the period in which it is ordered."""
    for step in range(1, system.common_lead + 1):
        curves = curves.step_back(system.demand.of_all(curves.lot, system.leads + step), system.discount)
    return curves


def unit_cost_of_demand(system: System) -> float:
    """The part of the items' unit costs that no decision changes: replacing the demand."""
    if not system.unit_cost.any():
        return 0.0
    chain = system.chain
    discount = system.discount
    lead = system.common_lead

    def in_period(period: int) -> Floats:
        # Nothing is booked at the start, so orders placed far ahead begin to count only later.
        means = system.demand.mean_within(np.minimum(system.leads + 1 + period, system.demand.notice))
        prices = chain.matrix @ system.unit_cost[min(period + 1, len(system.unit_cost) - 1)]
        return np.asarray(discount * (means * prices).sum(axis=1))

    settled = max(len(system.unit_cost), int(system.demand.notice.max()), lead)
    steady = in_period(settled)
    periods = system.horizon + lead if system.horizon else settled
    value = np.zeros(chain.size) if system.horizon else chain.lasting_value(steady, discount)
    if system.horizon or discount < 1:
        for period in reversed(range(periods)):
            value = discount * chain.matrix @ value
            if period >= lead:
                value += steady if period >= settled else in_period(period)
    return float(value[system.start])


def _item_costs(system: System) -> list[Curves]:
    costs = []
    kept = 0
    for item in range(system.count):
        costs.append(_item_cost(system, item))
        kept += costs[-1].values.size
        system.refuse_large_curves(0, kept, item + 1, "use fewer items, states or periods")
    return costs


def _item_cost(system: System, item: int) -> Curves:
    """G(y) = E h (y - D)+ + p (D - y)+ for a position y after allocation, with D the demand until it has arrived."""
    timeline = system.cost_timeline
    demand = system.demand
    lot = int(system.demand.lots[item])
    holding, backorder, unit = (timeline.pick(costs[:, :, item]) for costs in (*system.planned_costs, system.unit_cost))
    values = lot * (np.outer(backorder, [2, 1, 0, 0, 0]) + np.outer(holding, [0, 0, 0, 1, 2]))
    lead = int(system.leads[item])
    due_within = [demand.of_item(item, step) for step in range(lead + 1)]
    if len(timeline) == 1 and lead:
        # Nothing changes during the lead time, so its demands can be added up first.
        total = sum_of([only for [only] in due_within], lot)
        curves = Curves(timeline, -2, lot, system.discount**lead * values).before_demand([total])
    else:
        curves = Curves(timeline, -2, lot, values).before_demand(due_within[0])
        for distributions in due_within[1:]:
            curves = curves.step_back(distributions, system.discount)
    return curves.tilted(unit - system.discount * timeline.ahead(unit)) if unit.any() else curves


def _finished_goods(system: System, cost: Curves, deadline: Deadline) -> Solution:
    """All items as one, drawing on unlimited common stock and saving its holding cost on what they take."""
    timeline = Timeline(system.chain, system.timeline.periods)
    # Orders booked past the items' lead times are left out of the state by letting finished goods be returned.
    returns = system.has_orders_past_leads
    nothing = np.zeros(len(timeline))
    program = DynamicProgram(
        timeline=timeline,
        is_finite=system.horizon is not None,
        discount=system.discount,
        cost=cost.on(timeline).tilted(-timeline.pick(system.common_holding)),
        drops=system.demand.of_all(cost.lot, system.leads + 1),
        price=nothing,
        least=nothing - np.inf if returns else nothing,
        most=nothing + np.inf,
        slope_scale=system.slope_scale,
        start=system.start,
        margin=2 * system.demand.means.sum(axis=1).max(),
        position=system.given_total,
        widens=False,
        deadline=deadline,
    )
    return solve_program(program)


def _is_free(system: System) -> bool:
    return not system.least.any() and bool(np.isinf(system.most).all())


def _booked_depth(system: System) -> int:
    """For how many periods past the lead times the booked orders are part of the state."""
    # Where nothing changes or limits production, the same level is best whatever is booked (Gallego and Ozer, 2001).
    if _is_free(system) and system.chain.size == 1 and system.problem.criterion == "average":
        return 0
    return max(int((system.demand.notice - system.leads).max()) - system.common_lead - 1, 0)


def _booked_orders(system: System, cost: Curves, margin: float) -> BookedOrders:
    within = system.leads + system.common_lead + 1
    depth = _booked_depth(system)
    if not depth:
        return BookedOrders()
    arrivals = [system.demand.of_all(cost.lot, within + axis + 1, only_furthest=True)[0] for axis in range(depth)]
    beyond = margin if _is_free(system) else 3 * margin + system.demand.means.sum(axis=1).max()
    beyond += abs(system.given_total or 0)
    booked = BookedOrders(arrivals, int(cost.end - cost.first + beyond / cost.lot) * system.chain.size)
    if not booked.fits:
        raise InputError(
            f"advance: orders reach {depth} periods past the lead times, which is past the state-space limit of "
            f"{MAX_BOOKED_CELLS:,} cells; add the furthest entries of advance to nearer ones"
        )
    return booked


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
    demand = system.demand
    periods = system.leads + 1
    spread = 12 * np.sqrt(demand.variances * periods).sum(axis=1).max()
    means = demand.means @ (periods + system.common_lead)
    start = abs(system.given_total or 0)
    span = means.max() + spread + 2 * _margin(system) + start / 4
    # A sweep goes round a whole cycle of seasons, but only about one period along any other chain.
    size = system.chain.size
    backlog = 2 * system.shared_backlog_time
    if system.horizon:
        steps = float(size * system.horizon)
    else:
        steps = size + backlog if system.chain.is_cycle else size * (50 + backlog)
    points = np.clip(POOLED_POINTS / steps, FEWEST_POINTS, MOST_POINTS)
    if _booked_depth(system):
        points = FEWEST_POINTS
    lot = math.gcd(*demand.lots.tolist())
    return lot if span / points <= lot else round_lot(span / points)
