"""The joint replenishment problem (JRP)."""

import numpy as np

from lotsize.catalog.cyclic.fitting import JOINT
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform, random_items
from lotsize.catalog.spec import Keys
from lotsize.cyclic.problems import JointProblem


class JointSpec(CyclicSpec):
    problem_type = JointProblem
    kinds = ("joint",)
    fitting = JOINT

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        return {"major_setup_cost": log_uniform(random, 10, 300), "items": random_items(random, size)}


SPEC = JointSpec()
