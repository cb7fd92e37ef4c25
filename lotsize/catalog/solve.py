"""`solve`, and a saved plan read back."""

from collections.abc import Mapping
from typing import Any

from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.catalog.registry import spec_of
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, READABLE_VERSIONS, Problem, require_problem


@within_memory()
def solve(problem: Problem, method: str = "best", **options: Any) -> Plan:
    """The plan for a problem, with its cost and a proven lower bound. Options are listed on each model's page."""
    require_problem(problem, "solve")
    return spec_of(problem).solve(problem, problem.options(method=method, **options))


def restore(problem: Problem, saved: Mapping[str, Any]) -> Plan:
    """The plan that `saved` describes: the keys of `to_dict()`, or only its decisions. It is costed afresh."""
    if saved.get("format_version", FORMAT_VERSION) not in READABLE_VERSIONS:
        raise InputError(f"the plan has format_version {saved['format_version']}; upgrade lotsize to read it")
    if saved.get("model", problem.model) != problem.model:
        raise InputError(f"the plan is for the {saved['model']} model, and the problem is {problem.model}")
    return spec_of(problem).restore(problem, saved)
