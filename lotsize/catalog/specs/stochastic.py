"""Random demand with shared capacity. Its algorithms load Numba and SciPy, so each is imported where it is used."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotsize.catalog.spec import ModelSpec, refuse_widen
from lotsize.catalog.stochastic.fitting import STOCHASTIC
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.core.result import Displayable
from lotsize.core.settings import Options
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.tables.table import Table


class StochasticSpec(ModelSpec[StochasticProblem]):
    problem_type = StochasticProblem
    has_what_if = True
    fitting = STOCHASTIC

    def solve(self, problem: StochasticProblem, options: StochasticOptions) -> Plan:
        from lotsize.catalog.stochastic.engine import solve

        return solve(problem, options)

    def restore(self, problem: StochasticProblem, saved: Mapping[str, Any]) -> Plan:
        from lotsize.catalog.stochastic.restore import restore

        return restore(problem, saved)

    def checks(
        self, problem: StochasticProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.stochastic.checks import checks

        return checks(problem, plan, claims, time_limit)

    def formulation(self, problem: StochasticProblem, options: Options, widen: float | None) -> Any:
        from lotsize.models.stochastic import build

        refuse_widen(widen)
        return build(problem)

    def decide(self, source: StochasticProblem | Plan, stock: Table, today: Mapping[str, Any]) -> Displayable:
        from lotsize.catalog.stochastic.decide import decide

        return decide(source, stock, **today)


SPEC = StochasticSpec()
