"""Known demand by period: Wagner-Whitin for items that share nothing, and prices, parts and the MILP otherwise."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError, suggestion
from lotsize.core.plan import Status
from lotsize.dynamic.net import NetProblem, Shortfall, net_problem
from lotsize.dynamic.plan import DynamicPlan
from lotsize.dynamic.pricing import search_prices
from lotsize.dynamic.problem import OPTIMAL_GAP, DynamicOptions, DynamicProblem
from lotsize.dynamic.replay import first_of, replay
from lotsize.dynamic.rules import RULES, apply_rule
from lotsize.dynamic.search import Search
from lotsize.dynamic.wagner_whitin import wagner_whitin

DEFAULT_SECONDS = 30.0
DIAGNOSIS_SECONDS = 15.0
LARGEST_DIAGNOSIS = 10_000  # items times periods
# A search that cannot prove optimality stops this close to its bound, unless it is told otherwise.
HEURISTIC_GAP = 1e-4
# Counted in the MILP's shares: up to the first it needs no help, and past the second it does not repay its building.
SMALL_MODEL = 600
SHARES_PER_SECOND = 2000
LARGEST_MODEL = 1_000_000


def solve(problem: DynamicProblem, options: DynamicOptions) -> DynamicPlan:
    net = net_problem(problem)
    if shortfall := net.shortfall():
        raise _no_room(problem, net, shortfall)
    if options.method in RULES:
        plan = _bounded(problem, options, net, apply_rule(net, options.method))
        if plan.replay.overloads:
            raise InputError(f"the rule ignores capacity, and {first_of(plan.replay.overloads)}; use the method best")
        return plan
    if options.method == "published" and net.coupled:
        raise InputError("method: Wagner and Whitin's algorithm has no capacity or major setup cost; use best")
    search = _start(net, options, empty=options.method == "exact")
    if not search.closed:
        _search(problem, options, search)
    return _plan(
        problem,
        options,
        search.orders,
        search.cost,
        search.bound,
        timed_out=not search.closed and search.seconds_left <= 0,
    )


def restore(problem: DynamicProblem, saved: Mapping[str, Any]) -> DynamicPlan:
    """The plan whose `orders` are `{name: [quantity in each period]}`, or `{name: {period: quantity}}`."""
    given = saved.get("options", {})
    if not isinstance(given, Mapping):
        raise InputError("options: must be a table of keys and values")
    options = problem.options(**given)
    assert isinstance(options, DynamicOptions)
    return _bounded(problem, options, net_problem(problem), _read_orders(problem, saved))


def _start(net: NetProblem, options: DynamicOptions, empty: bool = False) -> Search:
    """The items' separate optima, whose cost is a bound. The exact model starts from nothing that they found."""
    search = Search(net, max(options.gap or 0, OPTIMAL_GAP), time.monotonic() + (options.time_limit or DEFAULT_SECONDS))
    if not empty:
        orders = wagner_whitin(net)
        search.offer(orders)
        search.bound += float(net.item_costs(orders).sum())
    return search


def _search(problem: DynamicProblem, options: DynamicOptions, search: Search) -> None:
    """Prices first, then parts of the MILP, then the whole of it: each only while the gap is open."""
    if options.method != "exact":
        search_prices(search, search.deadline - search.seconds_left / 2)
        if search.closed:
            return

    from lotsize.catalog.dynamic import exact as exact
    from lotsize.models.dynamic import share_count

    size = share_count(search.net)
    if options.method == "exact" and size > LARGEST_MODEL:
        raise InputError(f"method: the exact model would have {size:,} variables, too many to build; use best")
    affordable = size <= max(SHARES_PER_SECOND * search.seconds_left, SMALL_MODEL)
    whole = options.method == "exact" or (options.method == "best" and affordable)
    if not whole and options.gap is None:
        search.gap = HEURISTIC_GAP
    if options.method == "fix-and-optimise":
        exact.fix_and_optimise(search, search.deadline, patience=3)
    # Without a capacity, a few items cannot move a major setup that the others keep.
    elif options.method == "best" and search.net.limited and not whole:
        exact.fix_and_optimise(search, search.deadline, patience=math.inf)
    elif options.method == "best" and search.net.limited and size > SMALL_MODEL:
        exact.fix_and_optimise(search, search.deadline - 0.7 * search.seconds_left, patience=1)
    if whole and not search.closed and exact.solve_whole(search) == "infeasible":
        raise _no_room(problem, search.net, Shortfall(len(problem.labels) - 1, 0))
    if search.cost == math.inf:
        raise InputError("the exact model found no plan in time; raise time_limit, or use the method best")
    if search.overload:
        nearest = first_of(replay(problem, search.orders).overloads)
        raise InputError(
            f"no plan that fits was found, though one may exist (in the nearest, {nearest}); raise time_limit"
        )


def _bounded(problem: DynamicProblem, options: DynamicOptions, net: NetProblem, orders: Floats) -> DynamicPlan:
    """Orders from elsewhere, beside a bound that needs no solver."""
    search, played = _start(net, options), replay(problem, orders)
    feasible = not (played.shortages or played.overloads)
    if feasible:
        search.offer(orders)
    if not search.closed and not net.shortfall():
        search_prices(search, search.deadline, plan=False)
    if feasible:
        return _plan(problem, options, orders, played.cost, search.bound)
    return replace(_plan(problem, options, orders, played.cost, 0), lower_bound=search.bound, status=Status.FEASIBLE)


def _plan(
    problem: DynamicProblem, options: DynamicOptions, orders: Floats, cost: float, bound: float, timed_out: bool = False
) -> DynamicPlan:
    optimal = cost <= bound * (1 + OPTIMAL_GAP)
    status = Status.OPTIMAL if optimal else Status.TIME_LIMIT if timed_out else Status.FEASIBLE
    seconds = options.time_limit or DEFAULT_SECONDS
    notes = (f"The search stopped at its limit of {seconds:g} seconds; a longer time_limit may narrow the gap.",)
    return DynamicPlan(
        problem=problem,
        options=options,
        cost=cost,
        lower_bound=min(bound, cost) if cost > bound * (1 - OPTIMAL_GAP) else bound,
        status=status,
        notes=notes if status == Status.TIME_LIMIT else (),
        quantities=orders,
    )


def _no_room(problem: DynamicProblem, net: NetProblem, shortfall: Shortfall) -> InputError:
    if not shortfall.exact:
        from lotsize.catalog.dynamic.exact import first_shortfall

        # Setups beyond each item's first may exhaust the capacity sooner, which only the model can tell.
        if len(net.need) * (shortfall.period + 1) <= LARGEST_DIAGNOSIS:
            shortfall = first_shortfall(net, shortfall, DIAGNOSIS_SECONDS)
    label, size = problem.labels[shortfall.period], f"{shortfall.size:,.6g}"
    if shortfall.exact:
        cause = f"first falls short in period '{label}', by {size}"
    else:
        cause = f"with the setup times, falls short in period '{label}' or before"
        cause += f", by at least {size}" * bool(shortfall.size)
    waiting = "" if problem.may_backlog.all() else ", or let it wait with a backorder_cost"
    return InputError(f"capacity: {cause}; add capacity there or earlier, or lower the demand{waiting}")


def _read_orders(problem: DynamicProblem, saved: Mapping[str, Any]) -> Floats:
    """An item that is left out has no orders."""
    given, length = saved.get("orders"), len(problem.labels)
    if hasattr(given, "to_dict"):
        given = given.to_dict("index")  # type: ignore[union-attr]
    if not isinstance(given, Mapping):
        raise InputError("the plan needs 'orders': for each item's name, a list with its order in each period")
    if list(map(str, saved.get("periods", problem.labels))) != list(problem.labels):
        raise InputError("periods: the plan is for other periods than the problem; solve the problem again")
    items = {name: at for at, name in enumerate(problem.table.names)}
    periods = {label: at for at, label in enumerate(problem.labels)}
    orders = np.zeros((len(items), length))
    for name, lots in given.items():
        if str(name) not in items:
            raise InputError(f"orders: the problem has no item '{name}'; {suggestion(str(name), list(items)[:50])}")
        if isinstance(lots, Mapping):
            if unknown := [str(label) for label in lots if str(label) not in periods]:
                raise InputError(f"orders.{name}: there is no period '{unknown[0]}'; {suggestion(unknown[0], periods)}")
            by_label = {str(label): lot for label, lot in lots.items()}
            lots = [by_label.get(label, 0) for label in periods]
        try:
            row = np.array(lots, float)
        except (TypeError, ValueError):
            row = np.array(np.nan)
        if row.shape != (length,) or not (np.isfinite(row) & (row >= 0)).all():
            raise InputError(f"orders.{name}: give {length} numbers, zero or more: one for each period")
        orders[items[str(name)]] = row
    return orders
