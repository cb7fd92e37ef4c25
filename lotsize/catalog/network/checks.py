"""The checks of a network plan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount, counted
from lotsize.catalog.claims import claimed, differing
from lotsize.catalog.cyclic.checks import bound_check
from lotsize.catalog.network.certificate import BrokenCertificate, proven_bound
from lotsize.core.check import Check
from lotsize.core.plan import Plan, Status
from lotsize.cyclic.network.plan import NetworkPlan
from lotsize.cyclic.network.problem import NetworkProblem
from lotsize.cyclic.network.replay import faults_of
from lotsize.cyclic.network.solve import Network
from lotsize.cyclic.plan import CyclicPlan

_DERIVED = ("cost_split", "shared_intervals", "current_cost")
_SLACK = 1 + 5 * SOLVER_GAP


def checks(plan: NetworkPlan, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
    """A `time_limit` of zero leaves out the exact model."""
    deadline = Deadline(time_limit)
    faults = _interval_faults(plan)
    yield Check.that("intervals", not faults, "; ".join(faults) or f"they are power-of-two and {plan.options.policy}")
    if faults:
        return
    found = list(replayed(plan, claims))
    if found[0].result == "skip":
        broken = faults_of(plan.problem, {"an order is outside its limits": plan.schedule.outside_limits})
        found.insert(1, Check.that("limits", not broken, "; ".join(broken) or "every size of order is within them"))
    yield from found
    if any(check.result == "fail" for check in found):
        return
    yield _certificate(plan, claims)
    yield _guarantee(plan, claims.get("guarantee"))
    yield from figures(plan, claims, _DERIVED)
    if time_limit:
        yield against_model(plan.problem, plan.options.policy, plan.cost, claims.get("status") == "optimal", deadline)


def replayed(plan: NetworkPlan | CyclicPlan, claims: Mapping[str, Any]) -> Iterator[Check]:
    """The orders keep every rule, and cost what the plan says; and the stated bounds and gap fit that cost."""
    try:
        played = plan.replay()
    except InputError as error:
        cost, how = plan.cost, "by the formula"
        yield Check("replay", "skip", f"one cycle cannot be replayed: {str(error).partition(';')[0]}")
    else:
        cost, how = played.cost, "in the replay"
        fine = "a whole cycle of orders runs with no shortage, and every lot within its limits"
        yield Check.that("replay", played.feasible, "; ".join(played.faults) or fine)
        if not played.feasible:
            return
    stated = (claimed(claims, "cost", plan.cost), plan.cost)
    wrong = [each for each in stated if not math.isclose(each, cost, rel_tol=10 * ROUND_OFF)]
    yield Check.that(
        "cost", not wrong, f"{amount(cost)} {how}" + (f", and the plan says {wrong[0]:,.10g}" if wrong else "")
    )
    yield bound_check(plan, claims, cost)


def _interval_faults(plan: NetworkPlan) -> tuple[str, ...]:
    problem, bill, intervals = plan.problem, plan.problem.bill, plan.schedule.intervals
    base = problem.base_period or intervals.min()
    steps = np.log2(np.where(problem.used, intervals / base, 1))
    off = (np.abs(steps - steps.round()) > 2 * ROUND_OFF) | (steps.round() < 0)
    rules = {f"its interval is not 1, 2, 4... times {'base_period' if problem.base_period else 'the shortest'}": off}
    if plan.options.policy == "nested":
        longer = np.bincount(bill.parent, intervals[bill.parent] > intervals[bill.component], len(intervals)) > 0
        rules["its interval is longer than a component's, so the plan is not nested"] = longer
    return faults_of(problem, rules)


def _certificate(plan: NetworkPlan, claims: Mapping[str, Any]) -> Check:
    """The plan's own certificate, if it has one, must prove the bound that it states."""
    name, certificate = "certificate", claims.get("certificate")
    if certificate is None:
        if plan.certificate is None:
            return Check(name, "skip", "the bill has too many routes to list")
        certificate = plan.certificate.to_dict(plan.problem)
    try:
        proven = proven_bound(plan.problem, certificate)
    except BrokenCertificate as error:
        return Check(name, "fail", f"it proves nothing of this problem: {error}")
    stated = claimed(claims, "lower_bound", plan.lower_bound)
    detail = f"sharing the costs of {counted(len(certificate['route_items']), 'route')} among the items proves"
    if stated > proven * (1 + SOLVER_GAP):
        return Check(name, "fail", f"{detail} {proven:,.10g}, and the plan states {stated:,.10g}")
    return Check(name, "pass", f"{detail} the bound {amount(proven)}")


def _guarantee(plan: NetworkPlan, stated: Any) -> Check:
    """The theorem speaks of our method. Another plan can meet its promise, but fails only by claiming to."""
    promise = Network(plan.problem).guarantee(plan.options)
    if promise is None:
        return Check("guarantee", "fail" if stated else "skip", "no theorem covers this method with these limits")
    ratio = plan.cost / plan.class_bound
    detail = f"the cost is {ratio:.4f} times the class bound; {promise.source} promises {promise.factor:.4f}"
    kept = ratio <= promise.factor * (1 + ROUND_OFF)
    if stated:
        return Check.that("guarantee", kept and not differing(stated, vars(promise)), detail)
    return Check("guarantee", "pass" if kept else "skip", detail + ", which this plan does not claim" * (not kept))


def figures(plan: Plan, claims: Mapping[str, Any], derived: Sequence[str]) -> Iterator[Check]:
    if keys := [key for key in derived if key in claims]:
        actual = plan.to_dict()
        wrong = [key for key in keys if differing(claims[key], actual.get(key))]
        fine = "the plan's other figures follow from its intervals"
        yield Check.that(
            "figures", not wrong, f"the stated {wrong[0]} is not what the intervals give" if wrong else fine
        )


def against_model(problem: NetworkProblem, policy: str, cost: float, said_optimal: bool, deadline: Deadline) -> Check:
    """A plan may not beat the model's bound, nor be called optimal if the model finds a cheaper one."""
    from lotsize.catalog.cyclic.exact import NoPlan
    from lotsize.catalog.network.exact import solve_exact
    from lotsize.models.network import holds_an_optimum

    name, kind = "exact model", f"{policy} power-of-two"
    binding = holds_an_optimum(problem)
    try:
        result = solve_exact(problem, problem.options(method="exact", policy=policy), deadline)
    except InputError as error:
        if binding and isinstance(error, NoPlan) and error.status == "infeasible":
            return Check(name, "fail", "it is infeasible, so the model and the replay disagree")
        return Check(name, "skip", str(error).splitlines()[0])
    found = result.solution.schedule.cost.total
    dearer = cost > found * _SLACK
    if binding and result.bound > cost * _SLACK:
        return Check(name, "fail", f"its bound is {amount(result.bound)}, so the model and the replay disagree")
    if said_optimal and dearer:
        return Check(name, "fail", f"the plan is called optimal, and a {kind} plan costs {found:,.10g}")
    if result.solution.status is Status.OPTIMAL:
        above = f"{cost / found - 1:.2%} more" if dearer else "the same"
        return Check(name, "pass", f"the {kind} optimum is {amount(found)}, and this plan costs {above}")
    reached = f"it found a plan of {amount(found)} and a bound of {amount(result.bound)}, but no proof of an optimum"
    return Check(name, "skip", reached + "; raise time_limit" * (result.solution.status is Status.TIME_LIMIT))
