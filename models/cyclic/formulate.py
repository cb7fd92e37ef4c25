"""The constant-demand formulations, by model and options."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from lotsize.base.errors import InputError
from lotsize.core.settings import Options
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.models.cyclic import distribution, families, joint, serial
from lotsize.models.cyclic.family_decisions import family_decisions
from lotsize.models.cyclic.intervals import Grid
from lotsize.models.cyclic.solution import row_decisions

DEFAULT_WIDEN = 4.0
MOST_RATIO = 1_000


class Formulation(NamedTuple):
    """`scales` says that a longer base changes only the costs, and which multiples the limits allow."""

    formulate: Callable[[Any, Grid, str | None], Any]
    read: Callable[[Any], dict[str, Any]] = row_decisions
    scales: bool = True


_FORMULATIONS = {
    "families": Formulation(families.formulate, family_decisions, scales=False),
    "joint": Formulation(joint.formulate),
    "distribution": Formulation(distribution.formulate),
    "serial": Formulation(serial.formulate),
}


def build(problem: CyclicProblem, options: Options, widen: float = DEFAULT_WIDEN, split_base: bool = False) -> Any:
    """With `split_base`, a free base is left to `solvers.parametric` where the formulation allows it."""
    assert isinstance(options, CyclicOptions)
    if options.intervals == "integer-ratio" and not 1 <= (options.max_ratio or 0) <= MOST_RATIO:
        raise InputError(
            f"max_ratio: an integer-ratio model needs its largest ratio; set it, to at most {MOST_RATIO:,}"
        )
    if options.intervals == "power-of-two" and options.max_ratio:
        raise InputError("max_ratio: applies to integer ratios only; choose those intervals, or leave it out")
    if options.policy == "nonstationary":
        limited = (problem.shortest_intervals > 0) | (problem.longest_intervals < np.inf)
        cause = "nonstationary batches vary in size, so limits are not supported with a backorder_cost"
        problem.table.reject(limited & (problem.backorder_costs < np.inf), None, f"{cause}; use the stationary policy")
    split_base = split_base and not problem.base_period and _FORMULATIONS[problem.model].scales
    grid = Grid(options.intervals, problem.base_period, options.max_ratio or 1, widen, split_base)
    model = _formulate(problem, grid, options.policy)
    model.options = options
    if problem.pack_sizes is not None:
        model.doc = "The model does not round orders to packs."
    elif problem.batch_limits[1] < np.inf:
        model.doc = "In the model all families start at once. Taking turns may be cheaper."
    model.read_decisions = partial(_decisions, model)
    return model


def _decisions(model: Any) -> dict[str, Any]:
    options = model.options.model_dump(include={"policy", "intervals"})
    return {"options": options, **_FORMULATIONS[model.problem.model].read(model)}


def relaxation(problem: CyclicProblem, policy: str | None = None) -> Any:
    """The convex model in which intervals may have any ratio.

    Parameters
    ----------
    problem
        A families, joint, distribution or serial problem.
    policy
        With a policy, the optimum is the `class_bound` of its plans. Without, it is the `lower_bound` on all plans.

    Returns
    -------
    pyomo.environ.ConcreteModel
        For `lotsize.solvers.solve_model`.

    Examples
    --------
    With one item, it is the EOQ: `sqrt(2 * (60 + 20) * 400 * 0.1)`.

    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> model = relaxation(lotsize.JointProblem(major_setup_cost=60, items=items))
    >>> round(lotsize.solvers.solve_model(model).objective, 3)
    80.0
    """
    if not isinstance(problem, CyclicProblem) or problem.model not in _FORMULATIONS:
        raise InputError("relaxation takes a families, joint, distribution or serial problem; use build for the others")
    problem.options(policy=policy)
    return _formulate(problem, Grid("continuous", problem.base_period), policy)


def _formulate(problem: CyclicProblem, grid: Grid, policy: str | None) -> Any:
    if getattr(problem, "group_by", None):
        raise InputError("group_by: each group has a model of its own; take one of problem.groups(), or remove the key")
    model = _FORMULATIONS[problem.model].formulate(problem, grid, policy)
    model.problem = problem
    if hasattr(model, "row"):
        model.interval = pyo.Expression(list(model.row), rule=lambda _, name: model.row[name].interval)
    return model
