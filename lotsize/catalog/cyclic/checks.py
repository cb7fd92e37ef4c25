"""The checks of a constant-demand plan."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount, counted
from lotsize.catalog.claims import claimed, differing
from lotsize.catalog.cyclic.checks_rules import family_faults, interval_faults, whole_ratios
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.grouped import GroupedPlan
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.schedule import Guarantee

_BOUNDS = ("lower_bound", "class_bound")
# Decisions, words, and the figures that have a check of their own.
_NOT_DERIVED = {"format_version", "model", "time_unit", "options", "status", "plan_class", "notes"}
_NOT_DERIVED |= {"intervals", "upstream_interval", "families", "groups"}
_OWN_CHECK = {"cost", "gap", "guarantee", *_BOUNDS}
# A replay sums up to a million orders.
_SAME_COST = 10 * ROUND_OFF


Promise = Callable[[CyclicProblem, CyclicOptions], Guarantee | None]


def checks(
    plan: CyclicPlan | GroupedPlan, claims: Mapping[str, Any], time_limit: float, promise: Promise
) -> Iterator[Check]:
    """A `time_limit` of zero leaves out the exact models. `promise` gives the theorem that covers a method."""
    deadline = Deadline(time_limit) if time_limit else None
    derived = set(claims) - _NOT_DERIVED
    if isinstance(plan, GroupedPlan):
        stated = claims.get("groups") or {}
        groups = plan.groups.items()
        yield from _merged({key: [*_checks(own, stated.get(key, {}), deadline, promise)] for key, own in groups})
    else:
        yield from _checks(plan, claims, deadline, promise)
        derived -= _OWN_CHECK
    actual = plan.to_dict() if derived else {}
    if derived := derived & set(actual):
        wrong = [key for key in sorted(derived) if differing(claims[key], actual[key])]
        if wrong:
            yield Check("figures", "fail", f"the stated {wrong[0]} is not what the intervals give")
        else:
            yield Check("figures", "pass", "the plan's other figures follow from its intervals")


def _merged(groups: Mapping[str, list[Check]]) -> Iterator[Check]:
    """One line for each kind of check: that of the group which did worst."""
    for name in dict.fromkeys(check.name for own in groups.values() for check in own):
        found = [(label, check) for label, own in groups.items() for check in own if check.name == name]
        label, worst = min(found, key=lambda pair: ("fail", "skip", "pass").index(pair[1].result))
        alike = sum(check.result == worst.result for _, check in found)
        yield Check(name, worst.result, f"{alike:,} of {counted(len(groups), 'group')}; in {label}, {worst.detail}")


def _checks(
    plan: CyclicPlan, claims: Mapping[str, Any], deadline: Deadline | None, promise: Promise
) -> Iterator[Check]:
    problem, options = plan.problem, plan.options
    faults = interval_faults(plan)
    fine = f"they are {options.intervals} and {options.policy}, and within every limit"
    yield Check.that("intervals", not faults, "; ".join(faults) or fine)
    if plan.schedule.partition:
        misfits = family_faults(problem, plan.schedule)
        fine = f"{counted(len(plan.schedule.intervals), 'family', 'families')}, within the limits, with all the demand"
        yield Check.that("families", not misfits, "; ".join(misfits) or fine)
        faults += misfits
    if not whole_ratios(plan):
        yield Check("replay", "skip", "these intervals make no repeating schedule, so nothing more can be checked")
        return
    cost, margin, how = plan.cost, 0.0, "by the formula"
    try:
        played = plan.replay()
    except InputError as error:
        yield Check("replay", "skip", str(error))
    else:
        cost, margin, how = played.cost, played.margin, "in the replay"
        faults += played.faults
        fine = "a whole cycle of orders runs with no shortage, and every batch within its limits"
        yield Check.that("replay", played.feasible, "; ".join(played.faults) or fine)
    if faults:
        yield Check("cost", "skip", "costs and bounds say nothing of a plan that breaks the rules")
        return
    stated = claimed(claims, "cost", plan.cost)
    if margin:
        how += f", to within {amount(margin)} since the packs do not repeat"
    agrees = math.isclose(stated, plan.cost, rel_tol=_SAME_COST) and abs(plan.cost - cost) <= margin + _SAME_COST * cost
    if not agrees:
        how += f", and the plan says {stated:,.10g}"
        if claims.get("rounding_cost"):
            how += ", which leaves out whole packs; solve again, to choose the intervals with the packs in view"
    yield Check.that("cost", agrees, f"{amount(cost)} {how}")
    cost = plan.cost if margin else cost
    yield bound_check(plan, claims, cost)
    yield from _guarantees(plan, claims, cost, promise(problem, options))
    if deadline is not None:
        from lotsize.catalog.cyclic.checks_exact import against_model, against_relaxation

        bounds = {key: claimed(claims, key, getattr(plan, key)) for key in _BOUNDS}
        yield against_relaxation(plan, bounds, deadline.share(0.5))
        yield against_model(plan, claims.get("status") == "optimal", deadline.left)


def bound_check(plan: Plan, claims: Mapping[str, Any], cost: float) -> Check:
    """For a plan that has a `class_bound` too."""
    for key in _BOUNDS:
        stated, proven = claimed(claims, key, getattr(plan, key)), getattr(plan, key)
        if stated > cost * (1 + _SAME_COST):
            return Check("bound", "fail", f"the {key} {stated:,.10g} is above the cost {cost:,.10g}")
        if stated > proven * (1 + SOLVER_GAP):
            return Check("bound", "fail", f"the plan states a {key} of {stated:,.10g}; {proven:,.10g} can be proven")
    bound = claimed(claims, "lower_bound", plan.lower_bound)
    if bound <= NEGLIGIBLE * cost:
        return Check("bound", "pass", f"{amount(bound)} is not above the cost")
    gap = max(cost / bound - 1, 0)
    if abs((stated := claimed(claims, "gap", gap)) - gap) > 10 * _SAME_COST * (1 + gap):
        return Check("bound", "fail", f"the plan states a gap of {stated:.4%}, and its cost and bound give {gap:.4%}")
    return Check("bound", "pass", f"the cost is {gap:.2%} above the bound {amount(bound)}")


def _guarantees(plan: CyclicPlan, claims: Mapping[str, Any], cost: float, promise: Guarantee | None) -> Iterator[Check]:
    """A theorem speaks of our methods. Another plan can meet its promise, but fails only by claiming to."""
    problem = plan.problem
    stated = claims.get("guarantee")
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
        if ratio <= factor * (1 + ROUND_OFF) or stated:
            yield Check.that(name, ratio <= factor * (1 + ROUND_OFF), detail)
        else:
            yield Check(name, "skip", f"{detail}, which this plan does not claim")
