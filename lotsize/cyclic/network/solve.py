"""From a network problem to its schedule, and what is proven of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.core.plan import Status
from lotsize.cyclic.kernels.rounding import FIXED_BASE_FACTOR, FREE_BASE_FACTOR
from lotsize.cyclic.network import routes
from lotsize.cyclic.network.certificate import Certificate, Shares
from lotsize.cyclic.network.isotonic import Graph, Relaxation, dual_bound, relax
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.schedule import NetworkSchedule
from lotsize.cyclic.network.search import Found, best_intervals
from lotsize.cyclic.network.sharing import share_costs
from lotsize.cyclic.schedule import Guarantee

# How often the limits on mean orders are tightened to those that the uneven orders showed to be needed.
_REPAIRS = 3


class NoSchedule(InputError):
    """The search found no schedule that keeps the limits. That proves nothing."""


@dataclass(frozen=True)
class Solution:
    schedule: NetworkSchedule
    status: Status
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Network:
    """A problem with its graphs and their relaxations, each found when it is first needed."""

    problem: NetworkProblem
    _relaxed: dict[tuple[str, bool], tuple[Graph, Relaxation]] = field(default_factory=dict)

    @cached_property
    def lists_routes(self) -> bool:
        return routes.count_routes(self.problem) <= routes.MOST_ROUTES

    @cached_property
    def certificate(self) -> Certificate | None:
        return Certificate.of(self.problem, self._routes, self._graph("stationary")[1]) if self.lists_routes else None

    @cached_property
    def shares(self) -> Shares:
        """They prove the lower bound."""
        return self.certificate.shares if self.certificate else share_costs(self.problem)

    def class_bound(self, policy: str) -> float:
        if policy != "nested":
            return self.shares.bound
        graph, relaxed = self._graph(policy)
        return max(self.shares.bound, dual_bound(graph, relaxed.flows))

    def guarantee(self, options: NetworkOptions) -> Guarantee | None:
        """Rounding's promise. It needs no limits on rows, no free parts with a setup cost, and every route."""
        problem = self.problem
        limited = (problem.shortest_intervals > 0) | (problem.longest_intervals < np.inf) | problem.splits
        too_many = options.policy == "stationary" and not self.lists_routes
        if options.method == "eoq" or limited.any() or problem.waiting.any() or too_many:
            return None
        if problem.base_period:
            return Guarantee("rounding to a fixed base", FIXED_BASE_FACTOR, "class_bound")
        return Guarantee("rounding to the best base", FREE_BASE_FACTOR, "class_bound")

    def solve(self, options: NetworkOptions, deadline: Deadline) -> Solution:
        if options.method == "eoq":
            schedule = self._rounded(routes.eoq_graph(self.problem), deadline)
            cause = "its own EOQ breaks a limit, once its parents draw on it; use the method 'best'"
            self.problem.table.reject(schedule.outside_limits, None, cause)
            return Solution(schedule, Status.FEASIBLE)
        if options.policy == "nested" or self.lists_routes:
            return self._best(options.policy, deadline)
        note = (
            f"The bill has more than {routes.MOST_ROUTES:,} routes from an end item down to a component, so the plan "
            "and its bound come from a quicker method, with no guarantee on the gap."
        )
        return Solution(self._without_routes(deadline), Status.FEASIBLE, (note,))

    def check_best_exists(self, policy: str) -> None:
        """Refuse a problem in which ever shorter or ever longer intervals are cheaper."""
        _finite_intervals(self.problem, self._graph(policy if self.lists_routes else "nested")[1].intervals)

    def _rounded(self, items: Graph, deadline: Deadline) -> NetworkSchedule:
        found = _search(self.problem, items, relax(items), deadline)[0]
        return NetworkSchedule.fitted(self.problem, found.intervals)

    def _without_routes(self, deadline: Deadline) -> NetworkSchedule:
        """The cheaper of the best nested schedule, and the one that rounds each item's interval in the bound."""
        nested = self._best("nested", deadline).schedule
        with suppress(InputError):
            rounded = self._rounded(
                routes.separate_items(self.problem, self.shares.setups, self.shares.slopes), deadline
            )
            if not rounded.outside_limits.any() and rounded.cost.total < nested.cost.total:
                return rounded if self.problem.base_period else rounded.rescaled()
        return nested

    @cached_property
    def _routes(self) -> routes.Routes:
        return routes.routes_of(self.problem)

    def _graph(self, policy: str, with_lots: bool = True) -> tuple[Graph, Relaxation]:
        problem, size = self.problem, len(self.problem.table)
        key = policy, with_lots and bool(problem.splits.any())
        if key not in self._relaxed:
            nested = policy == "nested"
            graph = (
                routes.nested_graph(problem, key[1]) if nested else routes.route_graph(problem, self._routes, key[1])
            )
            clash = graph.shortest[:size] > graph.ceiling[:size] * (1 + LIMIT_SLACK)
            cause = "is more than a component's max_interval allows in a nested plan; use the stationary policy"
            problem.table.reject(clash, "min_order", cause)
            self._relaxed[key] = graph, relax(graph)
        return self._relaxed[key]

    def _best(self, policy: str, deadline: Deadline) -> Solution:
        """The graph limits only mean orders, and splits none. If its optimum survives the limits, nothing beats it."""
        problem = self.problem
        graph, relaxed = self._graph(policy, with_lots=False)
        found, least = _search(problem, graph, relaxed, deadline)
        schedule = NetworkSchedule.fitted(problem, found.intervals)
        if _allowed(schedule, policy) and schedule.cost.total <= least * (1 + ROUND_OFF):
            if found.proven or not deadline.passed:
                endless = graph.setup[relaxed.intervals == np.inf].any()
                return Solution(schedule, Status.OPTIMAL if found.proven and not endless else Status.FEASIBLE)
            note = f"The search for the base stopped after {deadline.seconds:g} s; a longer time_limit may improve it."
            return Solution(schedule, Status.TIME_LIMIT, (note,))
        allowed = []
        for rival in (schedule, *self._repairs(policy, deadline)):
            if _allowed(rival, policy):
                allowed.append(rival if problem.base_period else rival.rescaled())
        if not allowed:
            cause = "no plan was found that keeps its limits, given the orders of its parents; widen them"
            _refuse(problem, schedule.outside_limits | (problem.splits & ~schedule.outside_limits.any()), None, cause)
        return Solution(min(allowed, key=lambda each: each.cost.total), Status.FEASIBLE)

    def _repairs(self, policy: str, deadline: Deadline) -> Iterator[NetworkSchedule]:
        """Schedules with 1, 2, 4... lots to an order, and with tighter limits. Nested orders are even, so they fit."""
        for tried in dict.fromkeys((policy, "nested")):
            with suppress(InputError):
                graph, relaxed = self._graph(tried)
                for attempt in range(_REPAIRS):
                    found, least = _search(self.problem, graph, relaxed, deadline)
                    yield (schedule := NetworkSchedule.fitted(self.problem, found.intervals))
                    if _allowed(schedule, policy) and schedule.cost.total <= least * (1 + ROUND_OFF) and attempt == 0:
                        return
                    tighter = _tightened(graph, found.intervals, schedule)
                    if tighter is None or deadline.passed:
                        break
                    graph, relaxed = tighter, relax(tighter)


def join_longest(problem: NetworkProblem, intervals: Floats, free: Flags) -> float:
    """Give the `free` items the longest interval that any item needs, and return it."""
    needed = problem.used & (~free | (problem.shortest_intervals > 0))
    intervals[free] = longest = float(intervals[needed if needed.any() else problem.used].max())
    return longest


def _allowed(schedule: NetworkSchedule, policy: str) -> bool:
    bill, intervals = schedule.problem.bill, schedule.intervals
    unnested = policy == "nested" and (intervals[bill.parent] > intervals[bill.component]).any()
    return not (unnested or schedule.outside_limits.any())


def _finite_intervals(problem: NetworkProblem, ideal: Floats) -> Floats:
    cause = (
        "it costs nothing to order, so every shorter interval is cheaper; set a setup_cost, min_order or base_period"
    )
    problem.table.reject((ideal[: len(problem.table)] == 0) & (problem.customer_demands > 0), "setup_cost", cause)
    finite = ideal[(ideal > 0) & (ideal < np.inf)]
    if not len(finite) or problem.free[problem.used].all():
        raise InputError("no stock costs anything, so no finite interval is best; set a holding cost or max_interval")
    return finite


def _search(problem: NetworkProblem, graph: Graph, relaxed: Relaxation, deadline: Deadline) -> tuple[Found, float]:
    """The best intervals of the items, and the graph's cost at them."""
    size, ideal = len(problem.table), relaxed.intervals
    finite = _finite_intervals(problem, ideal)
    # Free parts stay out of the search, and then join the longest interval.
    free = ideal == np.inf
    waiting_setups = graph.setup[free].sum()
    graph = replace(graph, setup=np.where(free, 0.0, graph.setup)) if waiting_setups else graph
    ideal = graph.raised(np.maximum(np.clip(ideal, finite.min(), finite.max()), graph.floor))
    found = best_intervals(graph, ideal, problem.base_period, deadline)
    if found is None:
        narrow = np.minimum(graph.ceiling[:size], problem.full_lot_intervals) < 2 * graph.floor[:size]
        _refuse(
            problem, narrow, "min_order", "no power-of-two plan fits these limits along with the others; widen them"
        )
    assert found is not None, "limits an octave wide always leave a plan"
    intervals = found.intervals[:size].copy()
    longest = join_longest(problem, intervals, problem.free | free[:size])
    return replace(found, intervals=intervals), graph.cost(found.intervals) + waiting_setups / longest


def _tightened(graph: Graph, wanted: Floats, schedule: NetworkSchedule) -> Graph | None:
    """The graph with the limits that `schedule` needed to keep `min_order` and `max_interval`; None if it needed none.

    An item is ordered only when something draws it, so its `max_interval` is handed up to its fastest parent.
    """
    problem, bill, size = schedule.problem, schedule.problem.bill, len(wanted)
    raised = (schedule.intervals > wanted * (1 + ROUND_OFF)) & (problem.shortest_intervals > 0)
    late = schedule.intervals > graph.longest[:size] * (1 + ROUND_OFF)
    if not (raised.any() or late.any()):
        return None
    shortest, longest = graph.shortest.copy(), graph.longest.copy()
    # Half an octave below the interval that fitted, so that the base stays free.
    needed = np.minimum(schedule.intervals / np.sqrt(2), graph.ceiling[:size] / 2)
    np.maximum(shortest[:size], needed, out=shortest[:size], where=raised & ~late)
    by_speed = np.argsort(schedule.intervals[bill.parent], kind="stable")
    fastest = np.zeros(len(bill), bool)
    fastest[by_speed[np.unique(bill.component[by_speed], return_index=True)[1]]] = True
    handed = np.where(late, longest[:size], np.inf)
    # Under a min_order, every parent's draws may be needed to fill an order.
    binds = fastest | (problem.shortest_intervals[bill.component] > 0)
    for lines in reversed(bill.by_level()):
        np.minimum.at(handed, bill.parent[lines], np.where(binds[lines], handed[bill.component[lines]], np.inf))
    longest[:size] = np.minimum(longest[:size], handed)
    graph = replace(graph, shortest=shortest)
    return replace(graph, longest=np.maximum(longest, graph.floor))


def _refuse(problem: NetworkProblem, bad: Flags, column: str | None, cause: str) -> None:
    try:
        problem.table.reject(bad, column, cause)
    except InputError as error:
        raise NoSchedule(str(error)) from None
