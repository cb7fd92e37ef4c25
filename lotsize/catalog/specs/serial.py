"""Stages in series."""

import numpy as np

from lotsize.catalog.cyclic.fitting import SERIAL
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform
from lotsize.catalog.spec import Keys
from lotsize.cyclic.problems import SerialProblem


class SerialSpec(CyclicSpec):
    problem_type = SerialProblem
    kinds = ("serial",)
    fitting = SERIAL

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        stages = {
            "setup_cost": log_uniform(random, 5, 500, size),
            "holding_cost": log_uniform(random, 0.1, 2, size).cumsum(),
        }
        return {"demand": log_uniform(random, 10, 1000).round(), "stages": stages}


SPEC = SerialSpec()
