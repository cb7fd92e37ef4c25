"""Random demand with order costs. Its algorithms load Numba and SciPy, so each is imported where it is used."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from lotsize.base.deadline import Deadline
from lotsize.catalog.reorder import instances
from lotsize.catalog.reorder.fitting import REORDER
from lotsize.catalog.spec import ModelSpec, refuse_widen
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.core.result import Displayable
from lotsize.core.settings import Options
from lotsize.reorder.problem import ReorderOptions, ReorderProblem
from lotsize.tables.table import Table


class ReorderSpec(ModelSpec[ReorderProblem]):
    problem_type = ReorderProblem
    fitting = REORDER
    decide_keys = ("state", "period", "method", "policy", "due", "today", "runner")
    stock_keys: ClassVar[Mapping[str, Any]] = {"unlisted": "skip"}
    methods = ("best", "alone", "textbook")
    kinds = ("reorder",)

    random_keys = staticmethod(instances.random_keys)

    def solve(self, problem: ReorderProblem, options: ReorderOptions) -> Plan:
        deadline = Deadline(options.time_limit)
        from lotsize.catalog.reorder.engine import solve

        return solve(problem, options, deadline)

    def restore(self, problem: ReorderProblem, saved: Mapping[str, Any]) -> Plan:
        from lotsize.catalog.reorder.engine import restore

        return restore(problem, saved)

    def checks(
        self, problem: ReorderProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.reorder.checks import checks

        return checks(problem, plan, claims, time_limit)

    def formulation(self, problem: ReorderProblem, options: Options, widen: float | None) -> Any:
        from lotsize.models.reorder import build

        refuse_widen(widen)
        return build(problem)

    def methods_for(self, problem: ReorderProblem, options: Mapping[str, Any]) -> list[str]:
        return ["best"] if options.get("policy") == "triggered" else list(self.methods)

    def decide(self, source: ReorderProblem | Plan, stock: Table, today: Mapping[str, Any]) -> Displayable:
        from lotsize.catalog.reorder.engine import decide

        return decide(source, stock, **today)


SPEC = ReorderSpec()
