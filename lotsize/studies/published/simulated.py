"""The figures that the three papers on random demand all print."""

from lotsize.catalog.solve import solve
from lotsize.catalog.typed_options import StochasticMethod
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.studies.published.experiment import Figures, Sampling

BOUNDS_ONLY: Sampling = {"replications": 0}


def plan_for(
    problem: StochasticProblem, method: StochasticMethod = "published", sampling: Sampling = BOUNDS_ONLY
) -> StochasticPlan:
    return solve(problem, method, **sampling)


def random_demand_figures(problem: StochasticProblem, sampling: Sampling, constant: float = 0.0) -> Figures:
    """The paper's levels, bound and policy, and the default method's gap.

    `constant` is what the paper's accounting adds to the cost of every policy, and so to each bound.
    """
    published = plan_for(problem, "published", sampling)
    figures: Figures = {"level": published.base_stock, "bound": published.aggregate_bound + constant}
    if published.cost is not None:
        figures |= cost_figures(published, constant)
        figures["default_gap"] = cost_figures(plan_for(problem, "best", sampling), constant)["gap"]
    return figures


def cost_figures(plan: StochasticPlan, constant: float = 0.0) -> Figures:
    assert plan.cost is not None
    cost = plan.cost + constant
    bound = plan.lower_bound + constant
    return {"cost": cost, "half_width": plan.cost_half_width, "gap": cost / bound - 1 if bound else plan.gap}
