"""`method="exact"` for a network: build the Pyomo model, solve it, and read its schedule."""

from dataclasses import dataclass
from functools import partial

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.base.words import amount
from lotsize.catalog.cyclic.exact import NoPlan, build_and_solve
from lotsize.core.plan import Status
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.schedule import NetworkSchedule
from lotsize.cyclic.network.solve import Solution, join_longest
from lotsize.models import network as formulation
from lotsize.solvers import SolverStatus


@dataclass(frozen=True)
class ExactResult:
    """No plan within the model's ranges costs less than `bound`."""

    solution: Solution
    bound: float


def solve_exact(problem: NetworkProblem, options: NetworkOptions, deadline: Deadline) -> ExactResult:
    kind = f"{options.policy} power-of-two plan"
    build = partial(formulation.build, problem, options, widen=1, split_base=True)
    model, outcome = build_and_solve(build, deadline, options.gap)
    if outcome.status == SolverStatus.INFEASIBLE:
        raise NoPlan(f"no {kind} fits the limits; widen them", outcome.status)
    if outcome.objective is None:
        raise NoPlan(f"the exact model found no plan in {deadline.seconds:.3g} s; raise time_limit")
    intervals = formulation.intervals_of(model)
    join_longest(problem, intervals, problem.free)
    schedule = NetworkSchedule.fitted(problem, intervals)
    if schedule.outside_limits.any():
        raise InputError("the exact model keeps the limits only within its tolerance; use the method 'best'")
    if not problem.base_period and not problem.waiting.any():
        schedule = schedule.rescaled()
    bound = max(outcome.bound or 0.0, 0.0)
    if outcome.status == SolverStatus.TIME_LIMIT:
        note = f"The solver stopped after {deadline.seconds:.3g} s; no {kind} costs less than {amount(bound)}."
        return ExactResult(Solution(schedule, Status.TIME_LIMIT, (note,)), bound)
    proven = schedule.cost.total <= bound * (1 + 2 * SOLVER_GAP) and formulation.holds_an_optimum(problem)
    return ExactResult(Solution(schedule, Status.OPTIMAL if proven else Status.FEASIBLE), bound)
