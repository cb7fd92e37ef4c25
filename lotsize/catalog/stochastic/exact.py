"""The exact models for random demand: the pooled linear program, and the full dynamic program for two items."""

import math
import time
from dataclasses import replace

from lotsize.base.errors import InputError
from lotsize.stochastic.exact.direct import TooLarge, pooled_data
from lotsize.stochastic.exact.full_program import full_optimum
from lotsize.stochastic.planner import make_plan
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan


def solve_exact(problem: StochasticProblem, options: StochasticOptions) -> StochasticPlan:
    """The default policy, with the pooled bound from the linear program and, if it can be found, the optimum."""
    deadline = time.monotonic() + (options.time_limit or math.inf)
    linear = optimum = None
    skipped = []
    try:
        linear = linear_bound(problem, options.time_limit)
    except TooLarge as error:
        skipped.append(f"The linear program was not solved: {error}.")
    plan = make_plan(problem, options) if linear is not None or len(problem.table) == 2 else None
    try:
        optimum = full_optimum(plan.system, plan.opening, deadline) if plan and len(problem.table) == 2 else None
    except TooLarge as error:
        skipped.append(f"The full dynamic program was not solved: {error}.")
    if plan is None or (linear is None and optimum is None):
        raise InputError(f"no exact model fits this problem; use method best. {' '.join(skipped)}")
    return replace(
        plan,
        aggregate_bound=plan.aggregate_bound if linear is None else linear,
        lower_bound=max(plan.lower_bound, -math.inf if optimum is None else optimum),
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
