"""Serial problems whose limits clash with nesting: choosing the lots, reading them back, and checking them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.catalog.network.checks import against_model, figures, replayed
from lotsize.catalog.network.solve import solve_network
from lotsize.core.check import Check
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.network.lots import lot_counts
from lotsize.cyclic.network.serial import SplitPlan, as_network, spaced_stages, whole_orders
from lotsize.cyclic.saved import named_values
from lotsize.cyclic.schedule import Solution

Search = Callable[[CyclicProblem, CyclicOptions, Deadline], Solution]
# The most neighbours of the network's numbers of lots that are tried.
_MOST_TRIALS = 24
_DERIVED = ("cost_split", "upstream_interval", "current_cost", "reorder_points", "mean_backlog", "max_backlog")


def split_plan(
    problem: CyclicProblem, options: CyclicOptions, search: Search, deadline: Deadline, spacing: bool
) -> SplitPlan | None:
    """The cheapest plan that was found with some order in several lots. `spacing` lets them keep a `max_interval`."""
    exact = options.method == "exact" and options.intervals == "power-of-two" and not (problem.has_backlog or spacing)
    try:
        # In a chain, an order that is not nested would be empty.
        network, method = as_network(problem, spacing), "exact" if exact else "best"
        found = solve_network(network, network.options(method=method, policy="nested"), deadline)
    except InputError:
        return None
    spaced = spaced_stages(problem, found.schedule.intervals)
    fast = options.model_copy(update={"method": "best"})

    def plan_of(lots: Floats) -> SplitPlan | None:
        with suppress(InputError):
            schedule = search(whole_orders(problem, lots, spaced), fast, deadline).schedule
            needed = lot_counts(schedule.intervals, problem.longest_intervals)
            plan = SplitPlan.in_lots(problem, options, schedule, np.where(spaced, lots, needed))
            return plan if (plan.lots > 1).any() and not _off_base(plan) else None
        return None

    first = found.schedule.lots.max(axis=1)
    waiting = [first, np.where(spaced, np.exp2(np.ceil(np.log2(first))), first)]
    tried: set[bytes] = set()
    best = None
    while waiting and len(tried) < _MOST_TRIALS and not (best and deadline.passed):
        lots = waiting.pop(0)
        if lots.tobytes() not in tried:
            tried.add(lots.tobytes())
            plan = plan_of(lots)
            if plan and (best is None or plan.cost < best.cost * (1 - ROUND_OFF)):
                best = plan
            if lots is first or plan is best is not None:
                waiting += _neighbours(lots, np.flatnonzero(network.splits).tolist())
    if best and (best.cost <= best.lower_bound * (1 + ROUND_OFF) or (exact and found.status is Status.OPTIMAL)):
        return replace(best, status=Status.OPTIMAL)
    return best


def read_lots(problem: CyclicProblem, stated: Any) -> Floats:
    """The `lots` of a saved plan. A stage that it leaves out has one."""
    lots = np.ones(len(problem.table))
    for name, count in named_values(problem, stated, "lots").items():
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or not 1 <= count <= 10**9:
            raise InputError(f"plan, the lots of '{name}': enter a whole number of 1 or more, not {count!r:.60}")
        lots[problem.positions[name]] = count
    if lots[-1] > 1:
        raise InputError("plan, lots: the last stage feeds no batch, so its orders are not split; shorten its interval")
    return lots


def checks(plan: SplitPlan, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
    from lotsize.catalog.cyclic.checks_rules import interval_faults, whole_ratios

    deadline = Deadline(time_limit)
    faults = interval_faults(plan.whole)
    faults += ["the spaced lots do not fall on base_period"] * _off_base(plan)
    faults += ["lots cannot be spaced with a backorder_cost"] * bool(plan.problem.has_backlog and plan.spacing.any())
    yield Check.that("intervals", not faults, "; ".join(faults) or f"they are {plan.options.intervals}")
    if faults or not whole_ratios(plan.whole):
        return
    found = list(replayed(plan, claims))
    yield from found
    if any(check.result == "fail" for check in found):
        return
    yield from figures(plan, claims, _DERIVED)
    if time_limit:
        yield from _against_models(plan, claims.get("status") == "optimal", deadline)


def _against_models(plan: SplitPlan, said_optimal: bool, deadline: Deadline) -> Iterator[Check]:
    from lotsize.catalog.cyclic.checks_exact import against_relaxation

    yield against_relaxation(plan, dict.fromkeys(("lower_bound", "class_bound"), plan.lower_bound), deadline.share(0.5))
    if plan.problem.has_backlog or plan.spacing.any() or plan.options.intervals != "power-of-two":
        unproven = said_optimal and plan.cost > plan.lower_bound * (1 + ROUND_OFF)
        reason = "none has several lots along with backlog, spacing or integer ratios"
        yield Check(
            "exact model", "fail" if unproven else "skip", "the plan is called optimal, and " * unproven + reason
        )
    else:
        yield against_model(as_network(plan.problem), "nested", plan.cost, said_optimal, deadline)


def _off_base(plan: SplitPlan) -> bool:
    periods = plan.spacing / (plan.problem.base_period or np.inf)
    return not np.allclose(periods, periods.round(), rtol=ROUND_OFF, atol=0)


def _neighbours(lots: Floats, stages: list[int]) -> Iterator[Floats]:
    for stage in stages[:_MOST_TRIALS]:
        for step in (-1, 1) if lots[stage] > 1 else (1,):
            yield lots + step * (np.arange(len(lots)) == stage)
