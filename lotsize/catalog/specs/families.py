"""Product families made from one intermediate."""

import numpy as np

from lotsize.catalog.cyclic.fitting import FAMILIES
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform
from lotsize.catalog.spec import Keys
from lotsize.cyclic.problems import FamiliesProblem


class FamiliesSpec(CyclicSpec):
    problem_type = FamiliesProblem
    kinds = ("families",)
    fitting = FAMILIES

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        holding = log_uniform(random, 0.2, 1)
        demand = random.integers(1, 13, size)
        largest = int(max(demand.sum() // random.integers(2, 6), 2))
        return {
            "intermediate_setup_cost": log_uniform(random, 20, 400),
            "intermediate_holding_cost": holding,
            "family_setup_cost": log_uniform(random, 10, 100),
            "max_family_demand": largest,
            "batch_capacity": np.ceil(largest * log_uniform(random, 1, 6)),
            "items": {"demand": demand, "holding_cost": (holding + log_uniform(random, 0.2, 10, size)).round(2)},
        }


SPEC = FamiliesSpec()
