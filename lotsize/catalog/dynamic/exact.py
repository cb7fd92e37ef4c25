"""What the dynamic engine asks of the MILP: the whole problem, parts of it, and why it has no solution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.progress import report_progress, watch_progress
from lotsize.dynamic.net import TOLERANCE, NetProblem, Shortfall
from lotsize.dynamic.search import Search
from lotsize.models.dynamic import facility_location, read_orders
from lotsize.solvers import SolverStatus
from lotsize.solvers.highs import Clock, Highs
from lotsize.solvers.program import Program

# The item-periods that one step of fix-and-optimise frees at first, and the seconds that it may take.
PART_SIZE = 100
PART_SECONDS = 2.0


@dataclass(frozen=True)
class Answer:
    status: SolverStatus
    orders: Floats | None
    bound: float


def solve_net(
    net: NetProblem, seconds: float, gap: float, start: Floats | None = None, overtime_cost: Floats | None = None
) -> Answer:
    """Solve the MILP, from the setups of the orders `start` if they are given."""
    if not net.need.any():
        return Answer(SolverStatus.OPTIMAL, np.zeros(net.need.shape), net.constant)
    clock = Clock(max(seconds, 0))
    model = facility_location(net, overtime_cost)
    program = Program(model)
    highs, point = Highs(program), None
    if start is not None:
        chosen = {id(setup): start[slot] > 0 for slot, setup in model.setup.items()}
        chosen |= {id(major): start[:, period].any() for period, major in model.major.items()}
        point = _quantities(highs, np.array([chosen.get(id(column.variable), 0) for column in program.columns], float))
    run = highs.run(clock, gap, point)
    if run.point is None:
        return Answer(run.status, None, run.bound)
    # Branch and bound lets a trace of an order through a setup that is nearly zero.
    exact = _quantities(highs, run.point)
    program.load(run.point if exact is None else exact)
    return Answer(run.status, net.tidied(read_orders(model, net.need.shape)), run.bound)


def _quantities(highs: Highs, setups: Floats) -> Floats | None:
    """The best point that has these setups."""
    highs.fix_integers(setups)
    point = highs.run(Clock(None), 0).point
    highs.fix_integers(None)
    return point


def solve_whole(search: Search) -> SolverStatus:
    """Improve the search's orders and bound with the whole MILP, for the time that is left."""
    answer = solve_net(search.net, search.seconds_left, search.gap / 2, None if search.overload else search.orders)
    if answer.orders is not None:
        search.offer(answer.orders)
    search.bound = max(search.bound, answer.bound)
    return answer.status


def fix_and_optimise(search: Search, deadline: float, patience: float) -> None:
    """Replan a few items over a few periods exactly while the rest stands, again and again (Helber and Sahling 2010).

    The parts grow after each round that gains little; the search ends after `patience` such rounds.
    """
    net, random, size, idle = search.net, np.random.default_rng(0), float(PART_SIZE), 0
    stop, allowed = search.deadline - deadline, search.seconds_left
    while idle < patience and size < 1.5 * max(net.need.size, PART_SIZE):
        before = search.overload, search.cost
        for items, periods in _parts(search, size, random):
            if search.closed or search.seconds_left <= stop:
                return
            report_progress("Improving the plan part by part (seconds)", allowed - search.seconds_left, allowed)
            part, orders = net.part(search.orders, items, periods), search.orders.copy()
            start = orders[items, periods]
            overtime = np.full(start.shape[1], _penalty(net)) if part.overload(start).any() else None
            with watch_progress(None):
                answer = solve_net(part, min(PART_SECONDS, search.seconds_left - stop), 1e-5, start, overtime)
            if answer.orders is not None:
                orders[items, periods] = answer.orders
                search.offer(orders)
        if search.overload >= before[0] and before[1] - search.cost <= 0.1 * (before[1] - search.bound):
            size, idle = size * 1.5, idle + (not search.overload)


def _parts(search: Search, size: float, random: np.random.Generator) -> Iterator[tuple[Ints, slice]]:
    """One round: windows of periods, each for a group of items. While there is an overload, only around it."""
    count, length = search.net.need.shape
    width = min(length, round(max(size / count, math.sqrt(size) * random.uniform(0.6, 1.6))))
    groups = math.ceil(count * width / size - 0.25) or 1
    starts = np.unique(np.clip(np.arange(-random.integers(width), length, max(width * 2 // 3, 1)), 0, length - width))
    windows = [(items, start) for start in starts for items in np.array_split(random.permutation(count), groups)]
    for at in random.permutation(len(windows)):
        items, periods = np.sort(windows[at][0]), slice(windows[at][1], windows[at][1] + width)
        if len(items) and (not search.overload or search.net.overload(search.orders)[periods].any()):
            yield items, periods


def _penalty(net: NetProblem) -> float:
    """A price of overtime that outweighs any one setup, even for a thousandth of a period's capacity."""
    dearest = net.setup[np.isfinite(net.setup)].max() + net.major.max()
    carrying = ((net.holding + net.backorder + net.unit) * net.need).sum(axis=1).max()
    return float(1e3 * (dearest + carrying + 1e-9) / net.capacity.mean())


def first_shortfall(net: NetProblem, known: Shortfall, seconds: float) -> Shortfall:
    """Narrow a `known` shortfall to the first period by which demand cannot be met, as far as time allows."""
    clock, tried = Clock(seconds), -1
    while tried < known.period and clock.left:
        # Short horizons come first, because they are the quick ones.
        last = min(2 * tried + 3, (tried + 1 + known.period) // 2)
        answer = _least_overtime(net, last, clock.left / 3)
        solved = answer.status == SolverStatus.OPTIMAL
        if answer.bound > TOLERANCE / 100 * net.capacity.max():
            return Shortfall(last, answer.bound, exact=solved)
        if answer.status == SolverStatus.INFEASIBLE and last > tried + 1:
            known = Shortfall(last - 1, 0)
        else:
            tried = last
    return known


def _least_overtime(net: NetProblem, last: int, seconds: float) -> Answer:
    """The least capacity to add in period `last` to meet what is due by then. Infeasible if that is too late."""
    early = net.select(np.arange(len(net.need)), slice(0, last + 1))
    free = np.zeros(early.need.shape)
    early = replace(
        early,
        need=np.diff(net.cumulative_due[:, : last + 1], prepend=0),
        setup=np.where(np.isfinite(early.setup), 0, np.inf),
        unit=free,
        holding=free,
        may_wait=np.zeros(len(free), bool),
        major=free[0],
    )
    return solve_net(early, seconds, 1e-6, overtime_cost=np.append(np.full(last, np.inf), 1))
