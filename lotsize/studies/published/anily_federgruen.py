"""The worked example of Anily and Federgruen (1991), step by step."""

from lotsize.catalog.solve import solve
from lotsize.cyclic.families.anily_federgruen import published_steps
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.studies.published.experiment import STATED_IN_FULL, Case, Experiment, Figures, Sampling
from lotsize.studies.worst_case.designs import Keys, named


def problem() -> FamiliesProblem:
    keys: Keys = {
        "intermediate_setup_cost": 400,
        "intermediate_holding_cost": 4,
        "family_setup_cost": 100,
        "max_family_demand": 8,
        "batch_capacity": 24,
        "items": named({"demand": rate, "echelon_holding_cost": rank} for rank, rate in enumerate((5, 7, 4, 10), 1)),
    }
    return FamiliesProblem(**keys)


def _measure(case: Case, sampling: Sampling) -> Figures:
    example = problem()
    steps = published_steps(example)
    if case["step"] == "cost":
        gap = steps.rounded.cost / steps.relaxed.cost - 1
        return {"value": steps.rounded.cost, "gap": gap, "default_gap": solve(example).gap}
    values = {
        "family sizes": steps.sizes,
        "family holding costs": 2 * steps.star.own,
        "tau'": steps.star.ideal_above,
        "tau": steps.star.ideal_below,
        "best intermediate interval": steps.relaxed.hub,
        "best family intervals": steps.relaxed.nodes,
        "bound": steps.relaxed.cost,
        "rounded intermediate interval": steps.rounded.hub,
        "rounded family intervals": steps.rounded.nodes,
    }
    return {"value": values[case["step"]]}


EXPERIMENTS = (Experiment("anily-federgruen", _measure, STATED_IN_FULL),)
