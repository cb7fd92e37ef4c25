"""The part of a spec that the steady-demand models share."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lotsize.base.errors import InputError
from lotsize.catalog.cyclic import engine
from lotsize.catalog.spec import Keys, ModelSpec
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.core.settings import Options
from lotsize.cyclic.base import CyclicOptions, CyclicProblem


class CyclicSpec(ModelSpec[CyclicProblem]):
    methods = ("best", "published", "silver", "rand", "exact")

    def solve(self, problem: CyclicProblem, options: CyclicOptions) -> Plan:
        return engine.solve(problem, options)

    def restore(self, problem: CyclicProblem, saved: Mapping[str, Any]) -> Plan:
        return engine.restore(problem, saved)

    def checks(
        self, problem: CyclicProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.cyclic.checks import checks

        return checks(problem, plan, claims, time_limit)

    def formulation(self, problem: CyclicProblem, options: Options, widen: float | None) -> Any:
        from lotsize.models.cyclic.formulate import DEFAULT_WIDEN, build

        return build(problem, options, widen or DEFAULT_WIDEN)

    def methods_for(self, problem: CyclicProblem, options: Mapping[str, Any]) -> list[str]:
        plans = {"intervals": options.get("intervals", "power-of-two"), "policy": options.get("policy")}
        allowed = []
        for method in self.methods:
            with suppress(InputError):
                problem.options(method=method, **plans)
                allowed.append(method)
        return allowed


def log_uniform(random: np.random.Generator, lowest: float, highest: float, size: int | None = None) -> Any:
    """Evenly over the orders of magnitude, to two decimals."""
    return np.exp(random.uniform(np.log(lowest), np.log(highest), size)).round(2)


def random_items(random: np.random.Generator, size: int, upstream_holding: float = 0.0) -> Keys:
    return {
        "demand": log_uniform(random, 10, 1000, size).round(),
        "setup_cost": log_uniform(random, 5, 200, size),
        "holding_cost": (upstream_holding + log_uniform(random, 0.2, 5, size)).round(2),
    }
