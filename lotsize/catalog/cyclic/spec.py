"""The part of a spec that the steady-demand models share."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.catalog.cyclic.advice import advice, rivals, worth_mentioning
from lotsize.catalog.spec import Keys, ModelSpec
from lotsize.core.check import Check
from lotsize.core.plan import Plan, Status
from lotsize.core.settings import Options
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.saved import read_schedule
from lotsize.cyclic.schedule import Bounds, Guarantee, Solution
from lotsize.cyclic.translate import checked_kernel, network_bounds, network_guarantee, solve_network

_UNSEEN_PACKS = "The exact model does not round to packs. The cost includes them, and --method best plans for them."


class CyclicSpec(ModelSpec[CyclicProblem]):
    """A model that is not a single kernel overrides `search`, `bounds` and `guarantee`."""

    methods = ("best", "published", "silver", "rand", "exact")

    def solve(self, problem: CyclicProblem, options: CyclicOptions) -> Plan:
        deadline = Deadline(options.time_limit)
        plan = self.plan(problem, options, deadline)
        if not worth_mentioning(plan.cost, plan.lower_bound):
            return plan
        return replace(plan, notes=plan.notes + advice(plan.cost, rivals(plan, self.search, deadline)))

    def plan(self, problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> CyclicPlan:
        method = self.exact if options.method == "exact" else self.search
        return CyclicPlan.of(problem, options, method(problem, options, deadline))

    def search(self, problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> Solution:
        """Any method but `exact`."""
        return solve_network(problem, options, deadline)

    def exact(self, problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> Solution:
        from lotsize.catalog.cyclic.exact import solve_exact

        # The bounds come first because they refuse a problem that has no best intervals.
        bounds = self.bounds(problem, options)
        result = solve_exact(problem, options, deadline)
        if problem.pack_sizes is not None:
            return Solution(result.schedule, bounds, Status.FEASIBLE, notes=(_UNSEEN_PACKS,))
        guarantee = self.guarantee(problem, options) if result.status is Status.OPTIMAL else None
        return Solution(result.schedule, bounds, result.status, guarantee, result.notes)

    def bounds(self, problem: CyclicProblem, options: CyclicOptions) -> Bounds:
        return network_bounds(problem, options.policy, checked_kernel(problem, options.policy))

    def guarantee(self, problem: CyclicProblem, options: CyclicOptions) -> Guarantee | None:
        return network_guarantee(problem, options)

    def restore(self, problem: CyclicProblem, saved: Mapping[str, Any]) -> Plan:
        return self.restore_plan(problem, saved_options(problem, saved), saved)

    def restore_plan(self, problem: CyclicProblem, options: CyclicOptions, saved: Mapping[str, Any]) -> CyclicPlan:
        schedule = read_schedule(problem, saved)
        if "intervals" not in options.model_fields_set and not schedule.in_powers_of_two:
            options = options.model_copy(update={"intervals": "integer-ratio"})
        plan = CyclicPlan.of(problem, options, Solution(schedule, self.bounds(problem, options), Status.FEASIBLE))
        cost = saved.get("cost")
        same_cost = isinstance(cost, float | int) and math.isclose(cost, plan.cost, rel_tol=ROUND_OFF)
        if not (same_cost and saved.get("status") in list(Status)):
            return plan
        # A plan of ours that still costs what it said keeps what was said of it.
        said = saved["notes"] if isinstance(saved.get("notes"), list) else []
        notes = dict.fromkeys([*(str(note) for note in said if note not in problem.notes), *plan.notes])
        guarantee = self.guarantee(problem, options) if saved.get("guarantee") else None
        return replace(plan, status=Status(saved["status"]), notes=tuple(notes), guarantee=guarantee)

    def checks(
        self, problem: CyclicProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        from lotsize.catalog.cyclic.checks import checks

        return checks(plan, claims, time_limit, self.guarantee)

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


def saved_options(problem: CyclicProblem, saved: Mapping[str, Any]) -> CyclicOptions:
    given = saved.get("options") or {}
    if not isinstance(given, Mapping):
        raise InputError('plan, options: give keys and values, such as {"policy": "nested"}')
    return problem.options(**given)


def log_uniform(random: np.random.Generator, lowest: float, highest: float, size: int | None = None) -> Any:
    """Evenly over the orders of magnitude, to two decimals."""
    return np.exp(random.uniform(np.log(lowest), np.log(highest), size)).round(2)


def random_items(random: np.random.Generator, size: int, upstream_holding: float = 0.0) -> Keys:
    return {
        "demand": log_uniform(random, 10, 1000, size).round(),
        "setup_cost": log_uniform(random, 5, 200, size),
        "holding_cost": (upstream_holding + log_uniform(random, 0.2, 5, size)).round(2),
    }
