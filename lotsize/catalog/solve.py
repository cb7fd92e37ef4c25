"""`solve`, and a saved plan read back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.catalog.registry import spec_of
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, READABLE_VERSIONS, Problem, require_problem

if TYPE_CHECKING:
    from lotsize.catalog import typed_options as typed
    from lotsize.cyclic import CyclicPlan, GroupedPlan
    from lotsize.cyclic.network.plan import NetworkPlan
    from lotsize.cyclic.network.problem import NetworkProblem
    from lotsize.cyclic.problems import DistributionProblem, FamiliesProblem, JointProblem, SerialProblem
    from lotsize.dynamic.plan import DynamicPlan
    from lotsize.dynamic.problem import DynamicProblem
    from lotsize.reorder import ReorderPlan, ReorderProblem
    from lotsize.stochastic import StochasticPlan
    from lotsize.stochastic.problem import StochasticProblem


@overload
def solve(
    problem: JointProblem, method: typed.CyclicMethod = "best", **options: Unpack[typed.CyclicKeywords]
) -> CyclicPlan | GroupedPlan: ...
@overload
def solve(
    problem: FamiliesProblem | DistributionProblem | SerialProblem,
    method: typed.CyclicMethod = "best",
    **options: Unpack[typed.CyclicKeywords],
) -> CyclicPlan: ...
@overload
def solve(
    problem: NetworkProblem, method: typed.NetworkMethod = "best", **options: Unpack[typed.NetworkKeywords]
) -> NetworkPlan: ...
@overload
def solve(
    problem: DynamicProblem, method: typed.DynamicMethod = "best", **options: Unpack[typed.DynamicKeywords]
) -> DynamicPlan: ...
@overload
def solve(
    problem: ReorderProblem, method: typed.ReorderMethod = "best", **options: Unpack[typed.ReorderKeywords]
) -> ReorderPlan: ...
@overload
def solve(
    problem: StochasticProblem, method: typed.StochasticMethod = "best", **options: Unpack[typed.StochasticKeywords]
) -> StochasticPlan: ...
@overload
def solve(problem: typed.UnknownModel, method: str = "best", **options: Unpack[typed.AnyKeywords]) -> Plan: ...
@overload
def solve(  # type: ignore[overload-cannot-match]  # A user's own model, with options of its own, does match.
    problem: Problem, method: Literal["best"] = "best", **options: Unpack[typed.CommonKeywords]
) -> Plan: ...
@within_memory()
def solve(problem: Any, method: str = "best", **options: Any) -> Plan:
    """Find a plan, its cost, and a proven lower bound on the cost of any other.

    Parameters
    ----------
    problem
        Of any model, from its class or from `load`.
    method
        `best` is our best method. `exact` solves an exact model, and `published` follows the model's paper. Each
        model's page names its baselines, such as `silver`, `eoq`, `lot-for-lot` and `textbook`.
    **options
        Those below. One that does not apply to the problem's model is refused, and None stands for the default.
    time_limit : float, optional
        Seconds for a search or an exact model, building included.
    policy : str, optional
        Steady demand: `stationary` (default), `nested` or `nonstationary`. Reorder: `periodic` (default) or
        `triggered`.
    intervals : str, optional
        Steady demand: `power-of-two` (default) or `integer-ratio`.
    max_ratio : int, optional
        The largest ratio in an exact integer-ratio model.
    gap : float, optional
        Stop a search or an exact model this close to its bound, such as 0.01.
    replications, seed : int, optional
        Random demand: the number of simulation runs, and the seed of their random numbers.
    runner : Runner, optional
        Reorder: where the suppliers are planned.

    Returns
    -------
    Plan
        Of the problem's model, with `cost`, `lower_bound`, `gap` and `status`.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 100, "holding_cost": 2, "setup_cost": 0}
    >>> plan = solve(lotsize.JointProblem(major_setup_cost=100, items=[bolt]), intervals="integer-ratio")
    >>> round(plan.cost), round(plan.lower_bound), round(plan.intervals["bolt"])
    (200, 200, 1)
    """
    require_problem(problem, "solve")
    return spec_of(problem).solve(problem, problem.options(method=method, **options))


def restore(problem: Problem, saved: Mapping[str, Any]) -> Plan:
    """The plan that `saved` describes: the keys of `to_dict()`, or only its decisions. It is costed afresh."""
    if saved.get("format_version", FORMAT_VERSION) not in READABLE_VERSIONS:
        raise InputError(f"the plan has format_version {saved['format_version']}; upgrade lotsize to read it")
    if saved.get("model", problem.model) != problem.model:
        raise InputError(f"the plan is for the {saved['model']} model, and the problem is {problem.model}")
    return spec_of(problem).restore(problem, saved)
