"""Steady demand on a bill of materials."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.catalog.cyclic.spec import log_uniform
from lotsize.catalog.spec import Keys, ModelSpec
from lotsize.core.check import Check
from lotsize.core.plan import Status
from lotsize.core.settings import Options
from lotsize.cyclic.network.plan import NetworkPlan
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.schedule import NetworkSchedule
from lotsize.cyclic.network.solve import Network, NoSchedule, Solution
from lotsize.cyclic.saved import read_schedule

_EXACT_SECONDS = 60.0


class NetworkSpec(ModelSpec[NetworkProblem]):
    problem_type = NetworkProblem
    methods = ("best", "eoq", "exact")
    kinds = ("network",)

    def solve(self, problem: NetworkProblem, options: NetworkOptions) -> NetworkPlan:
        network = Network(problem)
        if options.method == "exact":
            solution = _exact(network, options, Deadline(options.time_limit or _EXACT_SECONDS))
            guarantee = network.guarantee(options) if solution.status is Status.OPTIMAL else None
            return NetworkPlan.of(network, options, solution, guarantee)
        deadline = Deadline(options.time_limit)
        try:
            solution = network.solve(options, deadline)
        except NoSchedule as refusal:
            try:
                solution = _exact(network, options, deadline.share(1, _EXACT_SECONDS))
            except InputError:
                raise refusal from None
        return NetworkPlan.of(network, options, solution, network.guarantee(options))

    def restore(self, problem: NetworkProblem, saved: Mapping[str, Any]) -> NetworkPlan:
        given = saved.get("options") or {}
        if not isinstance(given, Mapping):
            raise InputError('plan, options: give keys and values, such as {"policy": "nested"}')
        network, options = Network(problem), problem.options(**given)
        intervals = read_schedule(problem, {"intervals": saved.get("intervals"), "upstream_interval": 1}).intervals
        schedule = NetworkSchedule.of(problem, intervals)
        cost, status, notes = saved.get("cost"), saved.get("status"), saved.get("notes")
        unchanged = isinstance(cost, float | int) and math.isclose(cost, schedule.cost.total, rel_tol=ROUND_OFF)
        if not unchanged or status not in list(Status):
            return NetworkPlan.of(network, options, Solution(schedule, Status.FEASIBLE), None)
        # A plan of ours that still costs what it said keeps what was said of it.
        notes = [str(note) for note in notes if note not in problem.notes] if isinstance(notes, list) else []
        guarantee = network.guarantee(options) if saved.get("guarantee") else None
        return NetworkPlan.of(network, options, Solution(schedule, Status(status), tuple(notes)), guarantee)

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


def _exact(network: Network, options: NetworkOptions, deadline: Deadline) -> Solution:
    from lotsize.catalog.network.exact import solve_exact

    network.check_best_exists(options.policy)
    return solve_exact(network.problem, options, deadline).solution


SPEC = NetworkSpec()
