"""Pyomo formulations. They use a problem's data, and nothing of the algorithms that they check.

Each model's spec names its formulation. `lotsize.solvers.solve_model` solves what `build` returns.
"""

import logging
import sys
from typing import Any

from lotsize.base.deadline import OutOfTime
from lotsize.base.errors import InputError
from lotsize.core import seam
from lotsize.core.problem import Problem, require_problem
from lotsize.models.cyclic.formulate import relaxation
from lotsize.models.cyclic.solution import decisions

__all__ = ["build", "decisions", "relaxation"]

# Pyomo logs an error for any exception that passes through a rule. These three are no fault of the model.
logging.getLogger("pyomo.core").addFilter(
    lambda _: not isinstance(sys.exception(), OutOfTime | KeyboardInterrupt | MemoryError)
)


def build(problem: Problem, *, widen: float | None = None, **options: Any) -> Any:
    """The Pyomo model of a problem, under the options of `lotsize.solve`. Its objective is `model.cost`.

    A constant-demand model offers each interval a range that holds an optimum of the problem as it is stated.
    Constraints of your own may push the optimum further, so the ranges reach `widen` times as far each way (default 4).
    """
    require_problem(problem, "build")
    if widen is not None and not 1 <= widen <= 1e6:
        raise InputError(f"widen: takes a factor from 1 to a million, not {widen}")
    return seam.formulation(problem, problem.options(**{"method": "exact"} | options), widen)
