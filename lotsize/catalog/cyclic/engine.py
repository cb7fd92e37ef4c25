"""Solve and restore the four constant-demand models."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lotsize.base.errors import InputError
from lotsize.base.words import amount
from lotsize.core.plan import Plan, Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.families.best import (
    EXACT_UNITS,
    best_families,
    families_bounds,
    families_guarantee,
    published_families,
)
from lotsize.cyclic.grouped import GroupedPlan
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import FamiliesProblem, JointProblem
from lotsize.cyclic.saved import named_values, read_schedule
from lotsize.cyclic.schedule import Bounds, Guarantee, Solution
from lotsize.cyclic.translate import checked_kernel, network_bounds, network_guarantee, solve_network

_WORTH_MENTIONING = 0.02
_EXACT_ITEMS, _EXACT_SECONDS = 12, 20.0


def solve(problem: CyclicProblem, options: CyclicOptions) -> Plan:
    if isinstance(problem, JointProblem) and problem.group_by:
        return GroupedPlan.of(problem, options, {key: _solve(part, options) for key, part in problem.groups().items()})
    plan = _solve(problem, options)
    return replace(plan, notes=plan.notes + _cheaper_policy(plan))


def restore(problem: CyclicProblem, saved: Mapping[str, Any]) -> Plan:
    options = _saved_options(problem, saved)
    if not (isinstance(problem, JointProblem) and problem.group_by):
        return _restore(problem, options, saved)
    intervals, groups = named_values(problem, saved.get("intervals"), "intervals"), saved.get("groups") or {}
    if not isinstance(groups, Mapping) or not all(isinstance(group, Mapping) for group in groups.values()):
        raise InputError('plan, groups: give each group its keys, such as {"Acme": {"upstream_interval": 2}}')
    plans = {}
    for label, part in problem.groups().items():
        own = {"intervals": {name: intervals.get(name) for name in part.table.names}, **groups.get(label, {})}
        plans[label] = _restore(part, options, own)
    return GroupedPlan.of(problem, options, plans)


def _solve(problem: CyclicProblem, options: CyclicOptions) -> CyclicPlan:
    if options.method == "exact":
        solution = _exact(problem, options)
    elif isinstance(problem, FamiliesProblem) and options.method == "best":
        return _best_families(problem, options)
    elif isinstance(problem, FamiliesProblem):
        solution = published_families(problem, options.time_limit)
    else:
        solution = solve_network(problem, options)
    return CyclicPlan.of(problem, options, solution)


def _best_families(problem: FamiliesProblem, options: CyclicOptions) -> CyclicPlan:
    """The search proves nothing of fractional demands or a binding intermediate capacity; the exact model does."""
    solution = best_families(problem, options.time_limit)
    plan = CyclicPlan.of(problem, options, solution)
    if plan.status is not Status.FEASIBLE or problem.total_demand > EXACT_UNITS:
        return plan
    if len(problem.table) > _EXACT_ITEMS:
        return replace(plan, notes=("The method 'exact' may prove this plan the cheapest, or find a cheaper one.",))
    from lotsize.catalog.cyclic.exact import solve_exact

    with suppress(InputError):
        result = solve_exact(problem, options.model_copy(update={"time_limit": options.time_limit or _EXACT_SECONDS}))
        exact = CyclicPlan.of(problem, options, replace(solution, schedule=result.schedule))
        plan = replace(exact if exact.cost < plan.cost * (1 - 1e-9) else plan, status=result.status, notes=result.notes)
    return plan


def _exact(problem: CyclicProblem, options: CyclicOptions) -> Solution:
    from lotsize.catalog.cyclic.exact import solve_exact

    # The bounds come first because they refuse a problem that has no best intervals.
    bounds = _bounds(problem, options)
    result = solve_exact(problem, options)
    guarantee = _guarantee(problem, options) if result.status is Status.OPTIMAL else None
    return Solution(result.schedule, bounds, result.status, guarantee, result.notes)


def _bounds(problem: CyclicProblem, options: CyclicOptions) -> Bounds:
    if isinstance(problem, FamiliesProblem):
        return families_bounds(problem, options.time_limit)
    return network_bounds(problem, options.policy, checked_kernel(problem, options.policy))


def _guarantee(problem: CyclicProblem, options: CyclicOptions) -> Guarantee | None:
    return families_guarantee(problem) if isinstance(problem, FamiliesProblem) else network_guarantee(problem, options)


def _cheaper_policy(plan: CyclicPlan) -> tuple[str, ...]:
    """A note on the cheapest other policy, if it saves enough to mention."""
    problem, enough = plan.problem, plan.cost / (1 + _WORTH_MENTIONING)
    if plan.lower_bound >= enough:
        return ()
    wider = ["stationary"] * (plan.options.policy == "nested") + ["nonstationary"] * problem.has_backlog
    method = "published" if plan.options.method == "published" else "best"
    rivals = []
    for policy in wider:
        if policy != plan.options.policy:
            with suppress(InputError):
                rivals.append(_solve(problem, CyclicOptions(policy=policy, method=method)))  # type: ignore[arg-type]
    best = min(rivals, key=lambda rival: rival.cost, default=plan)
    if best.cost >= enough:
        return ()
    saving = f"{amount(best.cost)}, which is {1 - best.cost / plan.cost:.1%} less"
    return (f"The {best.options.policy} policy is cheaper: it costs {saving}. Try --policy {best.options.policy}.",)


def _saved_options(problem: CyclicProblem, saved: Mapping[str, Any]) -> CyclicOptions:
    given = saved.get("options") or {}
    if not isinstance(given, Mapping):
        raise InputError('plan, options: give keys and values, such as {"policy": "nested"}')
    return problem.options(**given)


def _restore(problem: CyclicProblem, options: CyclicOptions, saved: Mapping[str, Any]) -> CyclicPlan:
    schedule = read_schedule(problem, saved)
    if "intervals" not in options.model_fields_set and not schedule.in_powers_of_two:
        options = options.model_copy(update={"intervals": "integer-ratio"})
    plan = CyclicPlan.of(problem, options, Solution(schedule, _bounds(problem, options), Status.FEASIBLE))
    cost, status = saved.get("cost"), saved.get("status")
    if not (isinstance(cost, float | int) and math.isclose(cost, plan.cost, rel_tol=1e-9) and status in list(Status)):
        return plan
    # A plan of ours that still costs what it said keeps what was said of it.
    notes = saved.get("notes") if isinstance(saved.get("notes"), list) else ()
    notes = tuple(str(note) for note in notes or () if note not in problem.notes)
    guarantee = _guarantee(problem, options) if saved.get("guarantee") else None
    return replace(plan, status=Status(status), notes=notes, guarantee=guarantee)
