"""The designs of Aviv and Federgruen (2001), section 4."""

from lotsize.stochastic.problem import StochasticProblem
from lotsize.studies.published.experiment import NORMAL_DEMAND, Case, Experiment, Figures, Sampling
from lotsize.studies.published.simulated import cost_figures, plan_for, random_demand_figures
from lotsize.studies.worst_case.designs import Keys, named

# Each item's mean demand by season, from Table 2. Pattern B is misprinted there as 25 in every season.
PATTERNS = {
    "A": [[40, 40, 40, 40]] * 2,
    "B": [[25, 35, 45, 55]] * 2,
    "C": [[25, 35, 45, 55], [55, 45, 35, 25]],
    "D": [[15, 15, 25, 105]] * 2,
    "E": [[0, 0, 20, 140]] * 2,
}
READING = "Aviv and Federgruen's pattern B is read as 25, 35, 45, 55; their Table 2 misprints it."


def problem(case: Case) -> StochasticProblem:
    means = PATTERNS[case["pattern"]] if "pattern" in case else [[40]] * int(case["items"])
    keys: Keys = {
        "items": named({"mean": mean} for mean in means),
        "max_production": len(means) * int(case.get("capacity", 50)),
        "cv": float(case["cv"]),
        "lead_time": int(case.get("lead_time", 2)),
        "holding_cost": 0.05,
        "backorder_cost": 1,
    }
    return StochasticProblem(**keys)


def _stationary(case: Case, sampling: Sampling) -> Figures:
    return random_demand_figures(problem(case), sampling)


def _seasonal(case: Case, sampling: Sampling) -> Figures:
    figures = _stationary(case, sampling)
    if "cost" in figures:
        by_item = cost_figures(plan_for(problem(case), "published-disaggregate", sampling))
        figures |= {f"disaggregate_{name}": value for name, value in by_item.items()}
    return figures


EXPERIMENTS = (
    Experiment("aviv-federgruen-1", _stationary, NORMAL_DEMAND),
    Experiment("aviv-federgruen-3", _seasonal, NORMAL_DEMAND, reading=READING),
)
