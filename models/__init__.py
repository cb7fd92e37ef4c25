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

__all__ = ["build", "decisions", "relaxation"]

_MOST_WIDEN = 1e6

# Pyomo logs an error for any exception that passes through a rule. These three are no fault of the model.
logging.getLogger("pyomo.core").addFilter(
    lambda _: not isinstance(sys.exception(), OutOfTime | KeyboardInterrupt | MemoryError)
)


def build(problem: Problem, *, widen: float | None = None, **options: Any) -> Any:
    """The Pyomo model of a problem, to solve, to export, or to add constraints to.

    Parameters
    ----------
    problem
        A problem of any model that has a formulation.
    widen
        A constant-demand model offers each interval a range that holds an optimum of the problem as it is stated.
        Constraints of your own may push the optimum further, so the ranges reach this many times as far each way.
        The default is 4.
    **options
        Those of `lotsize.solve` that say which plans are allowed: `policy`, `intervals` and `max_ratio`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        Its objective is `model.cost`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> model = build(lotsize.JointProblem(base_period=1, major_setup_cost=60, items=items))
    >>> model.fresh = pyo.Constraint(expr=model.interval["flour"] <= 1)
    >>> lotsize.solvers.solve_model(model).objective
    100.0
    """
    require_problem(problem, "build")
    if widen is not None and not 1 <= widen <= _MOST_WIDEN:
        raise InputError(f"widen: takes a factor from 1 to a million, not {widen}")
    return seam.formulation(problem, problem.options(**{"method": "exact"} | options), widen)


def decisions(model: Any) -> dict[str, Any]:
    """The intervals, and any families, of a solved constant-demand model.

    Parameters
    ----------
    model
        From `build`, and solved.

    Returns
    -------
    dict
        The keys of which `lotsize.load_plan` makes a plan.

    Examples
    --------
    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> model = build(lotsize.JointProblem(base_period=1, major_setup_cost=60, items=items))
    >>> outcome = lotsize.solvers.solve_model(model)
    >>> decisions(model)["intervals"]
    {'flour': 2.0}
    """
    if not hasattr(model, "read_decisions"):
        raise InputError("decisions takes a constant-demand model from build")
    return dict(model.read_decisions())
