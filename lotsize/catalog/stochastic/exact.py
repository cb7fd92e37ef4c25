"""The exact models for random demand: the pooled linear program, and the full dynamic program for two items."""

from dataclasses import replace

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.stochastic.exact.direct import TooLarge, pooled_data
from lotsize.stochastic.exact.full_program import full_optimum
from lotsize.stochastic.planner import make_plan
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan


def solve_exact(problem: StochasticProblem, options: StochasticOptions) -> StochasticPlan:
    """The default policy, with the bounds of the exact models."""
    deadline = Deadline(options.time_limit)
    return with_exact_bounds(make_plan(problem, options), deadline, required=True)


def with_exact_bounds(plan: StochasticPlan, deadline: Deadline, required: bool = False) -> StochasticPlan:
    """With the pooled bound from the linear program and, if it can be found, the optimum."""
    linear = optimum = None
    skipped = []
    try:
        linear = linear_bound(plan.problem, deadline.seconds and deadline.left)
    except TooLarge as error:
        skipped.append(f"The linear program was not solved: {error}.")
    try:
        optimum = full_optimum(plan.system, plan.opening, deadline) if plan.system.count == 2 else None
    except TooLarge as error:
        skipped.append(f"The full dynamic program was not solved: {error}.")
    if required and linear is None and optimum is None:
        raise InputError(f"no exact model fits this problem; use method best. {' '.join(skipped)}")
    return replace(
        plan,
        aggregate_bound=plan.aggregate_bound if linear is None else linear,
        # A computed cost is the bound already, and the full program agrees with it only within its tolerance.
        lower_bound=plan.lower_bound if optimum is None or plan.cost_is_computed else max(plan.lower_bound, optimum),
        optimum=optimum,
        notes=(*plan.notes, *skipped),
    )


def linear_bound(problem: StochasticProblem, time_limit: float | None) -> float:
    """The optimum of the pooled model, from HiGHS."""
    from lotsize.models.stochastic import pooled_program
    from lotsize.solvers import SolverStatus, solve_model

    outcome = solve_model(pooled_program(pooled_data(problem)), time_limit)
    if outcome.status != SolverStatus.OPTIMAL or outcome.objective is None:
        raise TooLarge(f"HiGHS ended with the status {outcome.status}")
    return outcome.objective
