"""`method="exact"` for constant demand: build the Pyomo model, solve it, and read its schedule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.saved import read_schedule
from lotsize.cyclic.schedule import Schedule
from lotsize.models import decisions
from lotsize.models.cyclic.formulate import build
from lotsize.solvers import Outcome, SolverStatus, solve_model
from lotsize.solvers.parametric import solve_parametric

DEFAULT_TIME_LIMIT = 60.0
MOST_ROWS = 5_000
FIRST_RATIO, LAST_RATIO = 16, 512
# Naming the limits that clash gets this long, and names this many.
_NAMING_SECONDS, _MOST_NAMED = 10.0, 8
# Multiples are whole, so an interval above this share of the last one on offer is that last one.
_AT_LAST_LEVEL = 0.75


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


def solve_exact(problem: CyclicProblem, options: CyclicOptions, deadline: Deadline | None = None) -> ExactResult:
    """`deadline` is for a caller that has already spent some of the options' time limit, as on loading Pyomo."""
    if deadline is None or deadline.seconds is None:
        deadline = Deadline(options.time_limit or DEFAULT_TIME_LIMIT)
    if (rows := int((problem.demands > 0).sum())) > MOST_ROWS:
        raise InputError(f"the exact model takes up to {MOST_ROWS:,} rows, not {rows:,}; use the method 'best'")
    if options.intervals == "integer-ratio" and options.max_ratio is None:
        return _with_enough_ratios(problem, options, deadline)
    return _solve(problem, options, deadline)


def _solve(problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> ExactResult:
    gap = options.gap or SOLVER_GAP
    searched = options.intervals + (f" (max_ratio {options.max_ratio})" if options.max_ratio else "")
    formulate = partial(build, problem, options, widen=1)
    model, outcome = build_and_solve(partial(formulate, split_base=True), deadline, options.gap)
    if outcome.status == SolverStatus.INFEASIBLE:
        # Branching on the base cannot say which constraints clash. The model with the base as a variable can.
        naming = deadline.share(1, _NAMING_SECONDS)
        conflict = outcome.conflict or build_and_solve(formulate, naming, options.gap)[1].conflict
        raise NoPlan(f"no {searched} plan fits the limits{_of_rows(conflict)}; widen them", outcome.status)
    if outcome.objective is None:
        cure = "raise time_limit, or use the method 'best'"
        raise NoPlan(f"the exact model found no plan in {deadline.seconds:.3g} s; {cure}")
    schedule = read_schedule(problem, decisions(model))
    bound = max(outcome.bound or 0.0, 0.0)
    open_level = getattr(model, "open_level", None)
    if outcome.status == SolverStatus.TIME_LIMIT:
        status, doubt = Status.TIME_LIMIT, f"The solver stopped after {deadline.seconds:.3g} s"
    elif open_level and schedule.intervals.max() > _AT_LAST_LEVEL * open_level * model.base():
        status, doubt = Status.FEASIBLE, "A very small family may gain by waiting longer"
    elif outcome.objective - bound > 2 * SOLVER_GAP * outcome.objective:
        status, doubt = Status.FEASIBLE, f"The solver stopped within a gap of {gap:g}"
    else:
        return ExactResult(schedule, Status.OPTIMAL, bound)
    return ExactResult(schedule, status, bound, (f"{doubt}; no {searched} plan costs less than {amount(bound)}.",))


def build_and_solve(formulate: Callable[[], Any], deadline: Deadline, gap: float | None) -> tuple[Any, Outcome]:
    """The model and its outcome, both within the deadline. There is no model if building it took all the time."""
    try:
        with deadline.enforced():
            model = formulate()
    except OutOfTime:
        return None, Outcome(SolverStatus.TIME_LIMIT, None, None, deadline.elapsed)
    if not hasattr(model, "windows"):
        return model, solve_model(model, deadline.left, gap or SOLVER_GAP)
    # The last digits cost this search little.
    parts = model.base, model.base_frequency, model.highest_base, model.windows
    return model, solve_parametric(model, *parts, deadline, gap or ROUND_OFF)


def _of_rows(conflict: tuple[str, ...]) -> str:
    """The rows that own these constraints, as words to follow "the limits"."""
    blocks = dict.fromkeys(name.rsplit(".", 1)[0] for name in conflict if not name.startswith("reciprocal"))
    names = [block.removeprefix("row[").removesuffix("]").strip("'") for block in blocks]
    return f" of {', '.join(names[:_MOST_NAMED])}" if names else ""


def _with_enough_ratios(problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> ExactResult:
    """Double the largest ratio until the plan stays well below it. That proves nothing of larger ratios."""
    ratio, result = FIRST_RATIO, None
    while True:
        last = ratio >= LAST_RATIO
        try:
            found = _solve(problem, options.model_copy(update={"max_ratio": ratio}), deadline)
        except NoPlan as error:
            if result is not None:
                return result
            if last or error.status == SolverStatus.TIME_LIMIT:
                raise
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
    base = problem.base_period or (intervals[-1] if problem.in_series else schedule.upstream_interval)
    return round(float(max(schedule.longest_interval / base, base / intervals.min())))
