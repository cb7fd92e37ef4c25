"""One warehouse and many retailers."""

import numpy as np

from lotsize.catalog.cyclic.fitting import DISTRIBUTION
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform, random_items
from lotsize.catalog.spec import Keys
from lotsize.cyclic.problems import DistributionProblem


class DistributionSpec(CyclicSpec):
    problem_type = DistributionProblem
    kinds = ("distribution",)
    fitting = DISTRIBUTION

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        holding = log_uniform(random, 0.1, 1)
        return {
            "warehouse_setup_cost": log_uniform(random, 50, 1000),
            "warehouse_holding_cost": holding,
            "retailers": random_items(random, size, holding),
        }


SPEC = DistributionSpec()
