"""The checks of a constant-demand plan that solve a Pyomo model."""

from collections.abc import Mapping
from typing import Any

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount
from lotsize.catalog.cyclic.exact import FIRST_RATIO, NoPlan, largest_ratio, solve_exact
from lotsize.core.check import Check
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions
from lotsize.cyclic.costs import schedule_cost
from lotsize.cyclic.plan import CyclicPlan
from lotsize.models import relaxation
from lotsize.solvers import SolverStatus, solve_model

# The most rows for each model, by interval class and by whether the base is fixed.
MOST_ROWS = {
    ("power-of-two", True): 1_000,
    ("power-of-two", False): 1_000,
    ("integer-ratio", True): 100,
    ("integer-ratio", False): 100,
}
MOST_ITEMS_IN_FREE_FAMILIES = {"power-of-two": 60, "integer-ratio": 12}
MOST_RATIO = {True: 400, False: 64}
MOST_RELAXED_ROWS = 1_000
MOST_STRETCHES = 1_500
# Both sides of a comparison went through the solver's gap and its feasibility tolerance.
_SLACK = 1 + 5 * SOLVER_GAP


def against_relaxation(plan: CyclicPlan, bounds: Mapping[str, float], deadline: Deadline) -> Check:
    """No stated bound may be above the optimum of its continuous relaxation."""
    name = "relaxation"
    problem: Any = plan.problem
    if problem.has_families:
        if (size := problem.total_demand * problem.largest_family) > MOST_STRETCHES:
            return Check(name, "skip", f"demand times family size is {size:,.0f}, and the limit is {MOST_STRETCHES:,}")
    elif (rows := _rows(plan)) > MOST_RELAXED_ROWS:
        return Check(name, "skip", f"the problem has {rows:,} rows, and the limit is {MOST_RELAXED_ROWS:,}")
    policies: dict[str, str | None] = {"lower_bound": None}
    if bounds["class_bound"] > bounds["lower_bound"] * _SLACK:
        policies["class_bound"] = plan.options.policy
    found = []
    for key, policy in policies.items():
        try:
            outcome = solve_model(relaxation(problem, policy), deadline.left)
        except InputError as error:
            return Check(name, "skip", str(error).splitlines()[0])
        stated = f"the {key.replace('_', ' ')} {amount(bounds[key])}"
        if outcome.status == SolverStatus.INFEASIBLE:
            return Check(name, "fail", "it is infeasible, so the model and the replay disagree")
        if outcome.objective is not None and bounds[key] > outcome.objective * _SLACK + ROUND_OFF * plan.cost:
            return Check(name, "fail", f"it reaches {amount(outcome.objective)}, below {stated}")
        if outcome.bound is None or bounds[key] > outcome.bound * _SLACK + ROUND_OFF * plan.cost:
            return Check(name, "skip", f"it ran out of time before it could confirm {stated}; raise time_limit")
        better = bounds[key] * _SLACK + ROUND_OFF * plan.cost < outcome.bound
        found.append(stated + f" (it proves {amount(outcome.bound)})" * better)
    return Check(name, "pass", f"the Pyomo model confirms {' and '.join(found)}")


def against_model(plan: CyclicPlan, said_optimal: bool, seconds: float) -> Check:
    """A plan may not beat the model's bound, nor be called optimal if the model finds a cheaper one."""
    name = "exact model"
    problem, options = plan.problem, plan.options
    if problem.pack_sizes is not None:
        return Check(name, "skip", "it does not round to packs")
    limit = MOST_ROWS[options.intervals, bool(problem.base_period)]
    if problem.has_families and not problem.base_period:
        limit = MOST_ITEMS_IN_FREE_FAMILIES[options.intervals]
    if (rows := _rows(plan)) > limit:
        return Check(name, "skip", f"the problem has {rows:,} rows, and the limit is {limit:,}")
    ratio, scope = None, str(options.intervals)
    if options.intervals == "integer-ratio":
        needed = largest_ratio(problem, plan.schedule)
        ratio = max(options.max_ratio or max(FIRST_RATIO, needed * 3 // 2), needed)
        scope = f"integer-ratio (up to {ratio})"
        if ratio > (limit := MOST_RATIO[bool(problem.base_period)]):
            return Check(name, "skip", f"it would need ratios up to {ratio:,}, and the limit is {limit}")
    out_of_time = Check(name, "skip", "it ran out of time before it found a plan; raise time_limit")
    if seconds <= 0:
        return out_of_time
    chosen = options.model_dump(include={"policy", "intervals"})
    try:
        result = solve_exact(problem, CyclicOptions(method="exact", max_ratio=ratio, time_limit=seconds, **chosen))
    except NoPlan as error:
        infeasible = Check(name, "fail", "it is infeasible, so the model and the replay disagree")
        return infeasible if error.status == SolverStatus.INFEASIBLE else out_of_time
    except InputError as error:
        return Check(name, "skip", str(error).splitlines()[0])
    found = schedule_cost(problem, result.schedule, options.policy).total
    dearer = plan.cost > found * _SLACK
    if problem.batch_limits[1] < float("inf"):
        scope = f"all-at-once {scope}"
    if plan.schedule.offsets is not None and not dearer:
        return Check(name, "pass", f"its {scope} plan costs {amount(found)}, and taking turns costs no more")
    if result.bound > plan.cost * _SLACK:
        return Check(name, "fail", f"its bound is {amount(result.bound)}, so the model and the replay disagree")
    if said_optimal and dearer:
        return Check(name, "fail", f"the plan is called optimal, and the model's {scope} plan costs {found:,.10g}")
    if result.status is Status.OPTIMAL:
        above = f"{plan.cost / found - 1:.2%} more" if dearer else "the same"
        return Check(name, "pass", f"the {scope} optimum is {amount(found)}, and this plan costs {above}")
    reached = f"it found a plan of {amount(found)} and a bound of {amount(result.bound)}, but no proof of an optimum"
    return Check(name, "skip", reached + "; raise time_limit" * (result.status is Status.TIME_LIMIT))


def _rows(plan: CyclicPlan) -> int:
    return int((plan.problem.demands > 0).sum())
