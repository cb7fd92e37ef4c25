"""Steady demand on a bill of materials."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.catalog.claims import with_saved_words
from lotsize.catalog.cyclic.spec import log_uniform, saved_options
from lotsize.catalog.network.solve import solve_network
from lotsize.catalog.spec import Keys, ModelSpec
from lotsize.core.check import Check
from lotsize.core.plan import Status
from lotsize.core.settings import Options
from lotsize.cyclic.network.plan import NetworkPlan
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.schedule import NetworkSchedule
from lotsize.cyclic.network.solve import Network, Solution
from lotsize.cyclic.saved import read_schedule


class NetworkSpec(ModelSpec[NetworkProblem]):
    problem_type = NetworkProblem
    methods = ("best", "eoq", "exact")
    kinds = ("network",)

    def solve(self, problem: NetworkProblem, options: NetworkOptions) -> NetworkPlan:
        return solve_network(problem, options, Deadline(options.time_limit))

    def restore(self, problem: NetworkProblem, saved: Mapping[str, Any]) -> NetworkPlan:
        options, network = saved_options(problem, saved), Network(problem)
        assert isinstance(options, NetworkOptions)
        intervals = read_schedule(problem, {"intervals": saved.get("intervals"), "upstream_interval": 1}).intervals
        solution = Solution(NetworkSchedule.of(problem, intervals), Status.FEASIBLE)
        plan = NetworkPlan.of(network, options, solution, None)
        said = with_saved_words(plan, saved)
        return (
            replace(said, guarantee=network.guarantee(options)) if said is not plan and saved.get("guarantee") else said
        )

    def checks(
        self, problem: NetworkProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.network.checks import checks

        return checks(plan, claims, time_limit)

    def formulation(self, problem: NetworkProblem, options: Options, widen: float | None) -> Any:
        from lotsize.models.cyclic.formulate import DEFAULT_WIDEN
        from lotsize.models.network import build

        assert isinstance(options, NetworkOptions)
        Network(problem).check_best_exists(options.policy)
        return build(problem, options, widen or DEFAULT_WIDEN)

    def methods_for(self, problem: NetworkProblem, options: Mapping[str, Any]) -> list[str]:
        allowed = []
        for method in self.methods:
            with suppress(InputError):
                problem.options(method=method, policy=options.get("policy"), intervals=options.get("intervals"))
                allowed.append(method)
        return allowed

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        """A third of the items are end items. Each other goes into one or two earlier ones, and may be a spare."""
        ends = max(size // 3, 1)
        lines = [
            {"parent": f"item {parent + 1}", "component": f"item {part + 1}", "quantity": int(random.integers(1, 4))}
            for part in range(ends, size)
            for parent in np.unique(random.integers(part, size=random.integers(1, 3)))
        ]
        sold = (np.arange(size) < ends) | (random.random(size) < 0.2)
        items = {
            "demand": log_uniform(random, 1, 1000, size).round() * sold,
            "setup_cost": log_uniform(random, 5, 500, size),
            "echelon_holding_cost": log_uniform(random, 0.1, 3, size),
        }
        return {"items": items, "bom": lines}


SPEC = NetworkSpec()
