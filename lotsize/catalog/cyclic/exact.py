"""`method="exact"` for constant demand: build the Pyomo model, solve it, and read its schedule."""

import time
from dataclasses import dataclass, replace

from lotsize.base.errors import InputError
from lotsize.base.words import amount
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.saved import read_schedule
from lotsize.cyclic.schedule import Schedule
from lotsize.models import decisions
from lotsize.models.cyclic.formulate import build
from lotsize.solvers import SolverStatus, solve_model

DEFAULT_TIME_LIMIT, DEFAULT_GAP = 60.0, 1e-6
MOST_ROWS = 5_000
FIRST_RATIO, LAST_RATIO = 16, 512


class NoPlan(InputError):
    """The solver ended without a plan. `status` says whether it proved that there is none."""

    def __init__(self, message: str, status: SolverStatus = SolverStatus.TIME_LIMIT) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class ExactResult:
    """No plan of the class that was searched costs less than `bound`."""

    schedule: Schedule
    status: Status
    bound: float
    notes: tuple[str, ...] = ()


def solve_exact(problem: CyclicProblem, options: CyclicOptions) -> ExactResult:
    if (rows := int((problem.demands > 0).sum())) > MOST_ROWS:
        raise InputError(f"the exact model takes up to {MOST_ROWS:,} rows, not {rows:,}; use the method 'best'")
    seconds = options.time_limit or DEFAULT_TIME_LIMIT
    if options.intervals == "integer-ratio" and options.max_ratio is None:
        return _with_enough_ratios(problem, options, seconds)
    return _solve(problem, options, seconds)


def _solve(problem: CyclicProblem, options: CyclicOptions, seconds: float) -> ExactResult:
    started, gap = time.monotonic(), options.gap or DEFAULT_GAP
    model = build(problem, options, widen=1)
    outcome = solve_model(model, max(seconds - (time.monotonic() - started), 0), gap)
    searched = options.intervals + (f" (max_ratio {options.max_ratio})" if options.max_ratio else "")
    if outcome.status == SolverStatus.INFEASIBLE:
        places = dict.fromkeys(name.rsplit(".", 1)[0] for name in outcome.conflict if not name.startswith("reciprocal"))
        clash = ", ".join(place.removeprefix("row[").removesuffix("]").strip("'") for place in list(places)[:8])
        raise NoPlan(f"no {searched} plan fits the limits of {clash}; widen them", outcome.status)
    if outcome.objective is None:
        raise NoPlan(f"the exact model found no plan in {seconds:.3g} s; raise time_limit, or use the method 'best'")
    schedule, bound = read_schedule(problem, decisions(model)), max(outcome.bound or 0.0, 0.0)
    proven = f"no {searched} plan costs less than {amount(bound)}."
    if outcome.status == SolverStatus.TIME_LIMIT:
        return ExactResult(schedule, Status.TIME_LIMIT, bound, (f"The solver stopped after {seconds:.3g} s; {proven}",))
    if (level := getattr(model, "open_level", None)) and schedule.intervals.max() > 0.75 * level * model.base():
        return ExactResult(
            schedule, Status.FEASIBLE, bound, (f"A very small family may gain by waiting longer; {proven}",)
        )
    if outcome.objective - bound > 2 * DEFAULT_GAP * outcome.objective:
        return ExactResult(schedule, Status.FEASIBLE, bound, (f"The solver stopped within a gap of {gap:g}; {proven}",))
    return ExactResult(schedule, Status.OPTIMAL, bound)


def _with_enough_ratios(problem: CyclicProblem, options: CyclicOptions, seconds: float) -> ExactResult:
    """Double the largest ratio until the plan stays well below it. That proves nothing of larger ratios."""
    deadline, ratio, result = time.monotonic() + seconds, FIRST_RATIO, None
    while True:
        last = ratio >= LAST_RATIO
        try:
            found = _solve(
                problem, options.model_copy(update={"max_ratio": ratio}), max(deadline - time.monotonic(), 0)
            )
        except NoPlan as error:
            if result is None and (last or error.status == SolverStatus.TIME_LIMIT):
                raise
            if result is not None:
                return result
        else:
            if found.status is not Status.OPTIMAL:
                return result or found
            note = f"No plan with ratios up to {ratio} is cheaper. Set max_ratio to choose that limit."
            result = replace(found, status=Status.FEASIBLE, notes=(note,))
            if last or 2 * largest_ratio(problem, found.schedule) <= ratio:
                return result
        ratio *= 2


def largest_ratio(problem: CyclicProblem, schedule: Schedule) -> int:
    """The least `max_ratio` whose model holds this schedule."""
    intervals = schedule.intervals[schedule.intervals < float("inf")]
    base = problem.base_period or (intervals[-1] if problem.model == "serial" else schedule.upstream_interval)
    return round(float(max(schedule.longest_interval / base, base / intervals.min())))
