"""Dynamic lot sizing: known demand that varies by period."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotsize.catalog.dynamic import engine, instances
from lotsize.catalog.spec import ModelSpec
from lotsize.core.check import Check
from lotsize.core.settings import Options
from lotsize.dynamic.problem import METHODS, DynamicProblem


class DynamicSpec(ModelSpec[DynamicProblem]):
    problem_type = DynamicProblem
    methods = METHODS
    kinds = ("dynamic", "dynamic-joint", "dynamic-capacity", "dynamic-bom")

    solve = staticmethod(engine.solve)
    restore = staticmethod(engine.restore)
    random_keys = staticmethod(instances.random_keys)

    def checks(
        self, problem: DynamicProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.dynamic.checks import checks

        return checks(problem, plan, claims, time_limit)

    def formulation(self, problem: DynamicProblem, options: Options, widen: float | None) -> Any:
        from lotsize.models.dynamic.formulate import build

        return build(problem, widen)

    def kind_of(self, problem: DynamicProblem) -> str:
        """Problems that share a limit are scored apart from those that do not."""
        if not problem.coupled:
            return "dynamic"
        if len(problem.bill):
            return "dynamic-bom"
        return "dynamic-capacity" if problem.resource_names else "dynamic-joint"

    def methods_for(self, problem: DynamicProblem, options: Mapping[str, Any]) -> list[str]:
        if problem.resource_names:
            return ["best", "exact", "fix-and-optimise"]
        apart = ["published"] if problem.coupled else ["published", "fix-and-optimise", "level-by-level"]
        return [method for method in METHODS if method not in apart]


SPEC = DynamicSpec()
