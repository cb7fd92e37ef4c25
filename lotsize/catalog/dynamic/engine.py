"""Dynamic lot sizing: the optimum of each item that shares nothing, and a search for each block of those that do."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, SOLVER_GAP
from lotsize.base.words import amount
from lotsize.catalog.dynamic import stages
from lotsize.catalog.dynamic.refusals import check_items, check_total_capacity, no_plan
from lotsize.catalog.dynamic.saved import read_orders
from lotsize.core.plan import Status
from lotsize.dynamic.mrp import MRP_METHODS, mrp_run
from lotsize.dynamic.net import NetProblem, net_problem
from lotsize.dynamic.parts import alone, blocks, select
from lotsize.dynamic.plan import DynamicPlan
from lotsize.dynamic.problem import DynamicOptions, DynamicProblem
from lotsize.dynamic.replay import Replay, first_of, replay
from lotsize.dynamic.search import Search
from lotsize.dynamic.separate import separate_optima

DEFAULT_SECONDS = 30.0
# A block gets this long for the MILP while any time is left, since less would be spent on building it.
LEAST_MILP_SECONDS = 1.0


def solve(problem: DynamicProblem, options: DynamicOptions) -> DynamicPlan:
    deadline = Deadline(options.time_limit or DEFAULT_SECONDS)
    net = net_problem(problem)
    check_total_capacity(problem, net)
    if options.method == "published" and net.coupled:
        shared = "capacity or major setup cost" if net.classic else "shared resources, suppliers or components"
        raise InputError(f"method: Wagner and Whitin's algorithm has no {shared}; use best")
    work = _Work(net, options)
    check_items(problem, work.impossible)
    if options.method in MRP_METHODS:
        return _mrp_plan(problem, options, work, deadline)

    if options.method != "exact":
        for search in work.searches:
            stages.start(search, work.separate[work.items[search]])
        for search, share in work.in_turn(deadline.share(0.5 if net.classic else 0.8)):
            stages.run_heuristics(search, share)
    for search, share in work.in_turn(deadline, LEAST_MILP_SECONDS):
        if stages.run_milp(search, options, share) == "infeasible":
            raise no_plan(problem, search.net, work.items[search])
    if any(search.cost == np.inf for search in work.searches):
        other = ", or use the method best" * (options.method != "best")
        raise InputError(f"the method {options.method} found no plan in time; raise time_limit{other}")
    orders = work.orders()
    played = replay(problem, orders)
    if played.faults:
        nearest = first_of(played.faults)
        raise InputError(
            f"no plan that fits was found, though one may exist (in the nearest, {nearest}); raise time_limit"
        )
    timed_out = any(not search.closed for search in work.searches) and deadline.left < 0.1 * deadline.elapsed
    return _plan(problem, options, orders, played, work.bound(), timed_out)


def restore(problem: DynamicProblem, saved: Mapping[str, Any]) -> DynamicPlan:
    """The plan whose `orders` are `{name: [quantity in each period]}`, or `{name: {period: quantity}}`."""
    given = saved.get("options", {})
    if not isinstance(given, Mapping):
        raise InputError("options: must be a table of keys and values")
    options = problem.options(**given)
    assert isinstance(options, DynamicOptions)
    deadline = Deadline(options.time_limit or DEFAULT_SECONDS)
    orders = read_orders(problem, saved)
    work = _Work(net_problem(problem), options.model_copy(update={"method": "best"}))
    return _plan(problem, options, orders, replay(problem, orders), work.bound_beside(orders, deadline))


class _Work:
    """The items' separate optima, and a search for each block. The exact model searches the separate items too."""

    def __init__(self, net: NetProblem, options: DynamicOptions) -> None:
        everything = np.arange(len(net.need))
        self.net = net
        self.separate = separate_optima(alone(net, everything))
        self.impossible = np.flatnonzero(np.isnan(self.separate[:, 0]))
        self.separate[self.impossible] = 0
        sets = blocks(net)
        self.loose = np.setdiff1d(everything, np.concatenate([everything[:0], *sets]))
        if options.method == "exact" and len(self.loose):
            sets.insert(0, self.loose)
            self.loose = everything[:0]
        gap = max(options.gap or 0, SOLVER_GAP)
        self.items: dict[Search, Ints] = {Search(select(net, items), gap): items for items in sets}
        self.searches = list(self.items)

    def in_turn(self, deadline: Deadline, least: float = 0.0) -> Iterator[tuple[Search, Deadline]]:
        """Each search that is still open, with a share of the time that is left in proportion to its size."""
        waiting = [search for search in self.searches if not search.closed]
        waiting.sort(key=lambda search: not search.breach)
        size = sum(search.net.need.size for search in waiting)
        for search in waiting:
            if deadline.passed and not search.breach:
                break
            seconds = max(deadline.left * search.net.need.size / size, min(least, deadline.left))
            yield search, Deadline(seconds)
            size -= search.net.need.size

    def orders(self) -> Floats:
        for search, items in self.items.items():
            self.separate[items] = search.orders
        return self.separate

    def bound(self) -> float:
        loose = select(self.net, self.loose).item_costs(self.separate[self.loose]).sum() if len(self.loose) else 0
        return float(loose + sum(search.bound for search in self.searches))

    def bound_beside(self, orders: Floats, deadline: Deadline) -> float:
        """A bound that needs no solver. `orders` from elsewhere only guide its steps."""
        for search, items in self.items.items():
            stages.start(search, self.separate[items])
            search.offer(orders[items])
        if not len(self.impossible):
            for search, share in self.in_turn(deadline):
                stages.run_bound(search, share)
        return self.bound()


def _mrp_plan(problem: DynamicProblem, options: DynamicOptions, work: _Work, deadline: Deadline) -> DynamicPlan:
    orders = mrp_run(work.net, options.method)
    played = replay(problem, orders)
    for rule, faults in played.breaches.items():
        if faults:
            ignored = "lead times" if rule == "demand" else rule
            cost = f"Its orders would cost {amount(played.cost)}"
            raise InputError(f"the rule ignores {ignored}, and {first_of(faults)}. {cost}; use the method best")
    return _plan(problem, options, orders, played, work.bound_beside(orders, deadline))


def _plan(
    problem: DynamicProblem,
    options: DynamicOptions,
    orders: Floats,
    played: Replay,
    bound: float,
    timed_out: bool = False,
) -> DynamicPlan:
    cost = played.cost
    slack = SOLVER_GAP * cost + NEGLIGIBLE
    optimal = not played.faults and cost <= bound + slack
    status = Status.OPTIMAL if optimal else Status.TIME_LIMIT if timed_out else Status.FEASIBLE
    seconds = options.time_limit or DEFAULT_SECONDS
    notes = (f"The search stopped at its limit of {seconds:g} seconds; a longer time_limit may narrow the gap.",)
    plan = DynamicPlan(
        problem=problem,
        options=options,
        cost=cost,
        # A bound above the cost by more than round-off is shown as it is, so that `verify` can catch it.
        lower_bound=cost if cost * (1 - NEGLIGIBLE) <= bound <= cost + slack else max(bound, 0.0),
        status=status,
        notes=notes if status == Status.TIME_LIMIT else (),
        quantities=orders,
    )
    plan.__dict__["replay"] = played
    return plan
