"""The joint replenishment problem (JRP)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.catalog.cyclic.advice import advice, rivals, worth_mentioning
from lotsize.catalog.cyclic.fitting import JOINT
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform, random_items, saved_options
from lotsize.catalog.spec import Keys
from lotsize.core.plan import Plan
from lotsize.cyclic.base import CyclicOptions
from lotsize.cyclic.grouped import GroupedPlan
from lotsize.cyclic.problems import JointProblem
from lotsize.cyclic.saved import named_values

_ADVISED_GROUPS = 200


class JointSpec(CyclicSpec):
    problem_type = JointProblem
    kinds = ("joint",)
    fitting = JOINT

    def solve(self, problem: Any, options: CyclicOptions) -> Plan:
        if not problem.group_by:
            return super().solve(problem, options)
        deadline = Deadline(options.time_limit)
        groups = {label: self.plan(part, options, deadline) for label, part in problem.groups().items()}
        plan = GroupedPlan.of(problem, options, groups)
        if not worth_mentioning(plan.cost, plan.lower_bound):
            return plan
        return replace(plan, notes=plan.notes + self._advice_on_groups(plan, deadline))

    def restore(self, problem: Any, saved: Mapping[str, Any]) -> Plan:
        if not problem.group_by:
            return super().restore(problem, saved)
        options = saved_options(problem, saved)
        intervals = named_values(problem, saved.get("intervals"), "intervals")
        groups = saved.get("groups") or {}
        if not isinstance(groups, Mapping) or not all(isinstance(group, Mapping) for group in groups.values()):
            raise InputError('plan, groups: give each group its keys, such as {"Acme": {"upstream_interval": 2}}')
        plans = {}
        for label, part in problem.groups().items():
            own = {"intervals": {name: intervals.get(name) for name in part.table.names}, **groups.get(label, {})}
            plans[label] = self.restore_plan(part, options, own)
        return GroupedPlan.of(problem, options, plans)

    def _advice_on_groups(self, plan: GroupedPlan, deadline: Deadline) -> tuple[str, ...]:
        """Integer ratios are the only rival. They are tried on the groups with the most to gain."""
        ranked = sorted(plan.groups.values(), key=lambda part: part.lower_bound - part.cost)[:_ADVISED_GROUPS]
        pairs = [(part, rival) for part in ranked for rival in rivals(part, self.search, deadline)]
        saving = sum(part.cost - rival.cost for part, rival in pairs)
        return advice(plan.cost, [replace(rival, cost=plan.cost - saving) for _, rival in pairs[:1]])

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        return {"major_setup_cost": log_uniform(random, 10, 300), "items": random_items(random, size)}


SPEC = JointSpec()
