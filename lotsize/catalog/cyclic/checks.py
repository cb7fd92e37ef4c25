"""The checks of a constant-demand plan."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

from lotsize.base.errors import InputError
from lotsize.base.words import amount, counted
from lotsize.catalog.claims import claimed, differing
from lotsize.catalog.cyclic.checks_rules import family_faults, interval_faults, whole_ratios
from lotsize.core.check import Check
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.families.best import families_guarantee
from lotsize.cyclic.grouped import GroupedPlan
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.translate import network_guarantee

_BOUNDS = ("lower_bound", "class_bound")
# Decisions, words, and the figures that have a check of their own.
_NOT_DERIVED = {"time_unit", "options", "status", "notes", "intervals", "upstream_interval", "families", "groups"}
_OWN_CHECK = {"cost", "gap", "guarantee", *_BOUNDS}


def checks(
    problem: CyclicProblem, plan: CyclicPlan | GroupedPlan, claims: Mapping[str, Any], time_limit: float
) -> Iterator[Check]:
    """A `time_limit` of zero leaves out the exact models."""
    deadline, grouped = time.monotonic() + time_limit if time_limit else None, isinstance(plan, GroupedPlan)
    if isinstance(plan, GroupedPlan):
        stated = claims.get("groups") or {}
        yield from _merged({key: [*_checks(own, stated.get(key, {}), deadline)] for key, own in plan.groups.items()})
    else:
        yield from _checks(plan, claims, deadline)
    if keys := set(claims) - _NOT_DERIVED - (set() if grouped else _OWN_CHECK) - {"format_version", "model"}:
        actual = plan.to_dict()
        if keys := keys & set(actual):
            wrong = [key for key in sorted(keys) if differing(claims[key], actual[key])]
            verdict = (
                "is not what the intervals give" if wrong else "the plan's other figures follow from its intervals"
            )
            yield Check.that("figures", not wrong, f"the stated {wrong[0]} {verdict}" if wrong else verdict)


def _merged(groups: Mapping[str, list[Check]]) -> Iterator[Check]:
    """One line for each kind of check: that of the group which did worst."""
    for name in dict.fromkeys(check.name for own in groups.values() for check in own):
        found = [(label, check) for label, own in groups.items() for check in own if check.name == name]
        label, worst = min(found, key=lambda pair: ("fail", "skip", "pass").index(pair[1].result))
        alike = sum(check.result == worst.result for _, check in found)
        yield Check(name, worst.result, f"{alike:,} of {counted(len(groups), 'group')}; in {label}, {worst.detail}")


def _checks(plan: CyclicPlan, claims: Mapping[str, Any], deadline: float | None) -> Iterator[Check]:
    problem, options = plan.problem, plan.options
    faults = interval_faults(plan)
    fine = f"they are {options.intervals} and {options.policy}, and within every limit"
    yield Check.that("intervals", not faults, "; ".join(faults) or fine)
    if isinstance(problem, FamiliesProblem):
        wrong = family_faults(problem, plan.schedule)
        fine = f"{counted(len(plan.schedule.intervals), 'family', 'families')}, within the limits, with all the demand"
        yield Check.that("families", not wrong, "; ".join(wrong) or fine)
        faults += wrong
    if not whole_ratios(plan):
        yield Check("replay", "skip", "these intervals make no repeating schedule, so nothing more can be checked")
        return
    try:
        played = plan.replay()
    except InputError as error:
        cost, how = plan.cost, "by the formula"
        yield Check("replay", "skip", str(error))
    else:
        cost, how, faults = played.cost, "in the replay", faults + list(played.faults)
        fine = "a whole cycle of orders runs with no shortage, and every batch within its limits"
        yield Check.that("replay", played.feasible, "; ".join(played.faults) or fine)
    if faults:
        yield Check("cost", "skip", "costs and bounds say nothing of a plan that breaks the rules")
        return
    stated = claimed(claims, "cost", plan.cost)
    rival = stated if not math.isclose(stated, cost, rel_tol=1e-8) else plan.cost
    agrees = math.isclose(rival, cost, rel_tol=1e-8)
    yield Check.that("cost", agrees, f"{amount(cost)} {how}" + ("" if agrees else f", and the plan says {rival:,.10g}"))
    yield _bound(plan, claims, cost)
    yield from _guarantees(plan, claims, cost)
    if deadline is not None:
        from lotsize.catalog.cyclic.checks_exact import against_model, against_relaxation

        bounds = {key: claimed(claims, key, getattr(plan, key)) for key in _BOUNDS}
        yield against_relaxation(plan, bounds, (deadline - time.monotonic()) / 2)
        yield against_model(plan, claims.get("status") == "optimal", deadline - time.monotonic())


def _bound(plan: CyclicPlan, claims: Mapping[str, Any], cost: float) -> Check:
    for key in _BOUNDS:
        stated, proven = claimed(claims, key, getattr(plan, key)), getattr(plan, key)
        if stated > cost * (1 + 1e-8):
            return Check("bound", "fail", f"the {key} {stated:,.10g} is above the cost {cost:,.10g}")
        if stated > proven * (1 + 1e-6):
            return Check("bound", "fail", f"the plan states a {key} of {stated:,.10g}; {proven:,.10g} can be proven")
    bound = claimed(claims, "lower_bound", plan.lower_bound)
    if bound <= 1e-12 * cost:
        return Check("bound", "pass", f"{amount(bound)} is not above the cost")
    gap = max(cost / bound - 1, 0)
    if abs((stated := claimed(claims, "gap", gap)) - gap) > 1e-7 * (1 + gap):
        return Check("bound", "fail", f"the plan states a gap of {stated:.4%}, and its cost and bound give {gap:.4%}")
    return Check("bound", "pass", f"the cost is {gap:.2%} above the bound {amount(bound)}")


def _guarantees(plan: CyclicPlan, claims: Mapping[str, Any], cost: float) -> Iterator[Check]:
    """A theorem speaks of our methods. Another plan can meet its promise, but fails only by claiming to."""
    problem, stated = plan.problem, claims.get("guarantee")
    promise = (
        families_guarantee(problem)
        if isinstance(problem, FamiliesProblem)
        else network_guarantee(problem, plan.options)
    )
    if promise is None:
        verdict = "no theorem covers this method with these limits"
        yield (
            Check("guarantee", "fail", f"the plan states one, but {verdict}")
            if stated
            else Check("guarantee", "skip", verdict)
        )
        return
    if stated and differing(stated, vars(promise)):
        yield Check(
            "guarantee", "fail", f"the one that applies is {promise.factor:.4f} ({promise.source}), not the plan's"
        )
        return
    promises: dict[str, tuple[str, float, str]] = {"guarantee": (promise.source, promise.factor, promise.reference)}
    if problem.has_backlog and problem.base_period is None and plan.options.policy == "stationary":
        promises["backlog guarantee"] = ("Chen's 1/ln 2", 1 / math.log(2), "lower_bound")
    for name, (source, factor, reference) in promises.items():
        ratio = cost / getattr(plan, reference)
        detail = f"the cost is {ratio:.4f} times the {reference.replace('_', ' ')}; {source} promises {factor:.4f}"
        if ratio <= factor * (1 + 1e-9) or stated:
            yield Check.that(name, ratio <= factor * (1 + 1e-9), detail)
        else:
            yield Check(name, "skip", f"{detail}, which this plan does not claim")
