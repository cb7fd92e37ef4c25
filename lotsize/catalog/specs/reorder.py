"""Random demand with order costs. Its algorithms load Numba and SciPy, so each is imported where it is used."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from lotsize.base.deadline import Deadline
from lotsize.catalog.reorder.fitting import REORDER
from lotsize.catalog.spec import ModelSpec
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.core.result import Displayable
from lotsize.reorder.problem import ReorderOptions, ReorderProblem
from lotsize.tables.table import Table


class ReorderSpec(ModelSpec[ReorderProblem]):
    problem_type = ReorderProblem
    fitting = REORDER
    decide_keys = ("state", "period", "method", "policy", "due", "today", "runner")
    stock_keys: ClassVar[Mapping[str, Any]] = {}

    def solve(self, problem: ReorderProblem, options: ReorderOptions) -> Plan:
        deadline = Deadline(options.time_limit)
        from lotsize.reorder.planner import make_plan

        return make_plan(problem, options, deadline)

    def restore(self, problem: ReorderProblem, saved: Mapping[str, Any]) -> Plan:
        from lotsize.catalog.reorder.engine import restore

        return restore(problem, saved)

    def checks(
        self, problem: ReorderProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.reorder.checks import checks

        return checks(problem, plan, claims, time_limit)

    def decide(self, source: ReorderProblem | Plan, stock: Table, today: Mapping[str, Any]) -> Displayable:
        from lotsize.catalog.reorder.engine import decide

        return decide(source, stock, **today)


SPEC = ReorderSpec()
