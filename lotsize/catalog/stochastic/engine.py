"""Solving a problem of random demand by the method asked for."""

from lotsize.stochastic.planner import make_plan
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan


def solve(problem: StochasticProblem, options: StochasticOptions) -> StochasticPlan:
    if options.method == "exact":
        from lotsize.catalog.stochastic.exact import solve_exact

        return solve_exact(problem, options)
    return make_plan(problem, options)
