"""Solving and restoring plans for random demand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.stochastic.planner import make_plan
from lotsize.stochastic.policies.candidates import Policies, Policy
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.programs.curves import NEVER
from lotsize.stochastic.results.plan import StochasticPlan


def solve(problem: StochasticProblem, options: StochasticOptions) -> StochasticPlan:
    if options.method == "exact":
        from lotsize.catalog.stochastic.exact import solve_exact

        return solve_exact(problem, options)
    return make_plan(problem, options)


def restore(problem: StochasticProblem, saved: Mapping[str, Any]) -> StochasticPlan:
    """A saved plan is solved again. Other `targets` or `base_stock` levels become a policy with myopic allocation."""
    given = saved.get("options", {})
    if not isinstance(given, Mapping):
        raise InputError("options: give a table of options, such as {seed = 1}")
    options = problem.options(**given)
    assert isinstance(options, StochasticOptions)
    keys = [key for key in ("targets", "base_stock") if key in saved]
    if not keys:
        raise InputError("the plan has no decisions; give 'targets' for each item, or 'base_stock' for their total")
    if "policy" in saved:
        plan = solve(problem, options)
        ours = plan.to_dict()
        keys = [key for key in keys if saved[key] != ours[key]]
        if not keys:
            return plan

    def own(policies: Policies) -> Policy:
        if keys[0] == "base_stock":
            return policies.aggregate(_levels(policies, saved["base_stock"], "base_stock"))
        targets, names = saved["targets"], problem.table.names.tolist()
        if not isinstance(targets, Mapping):
            raise InputError("targets: give a table with an entry for each item")
        if odd := sorted(set(names) ^ set(map(str, targets))):
            raise InputError(f"targets: it must name each item and no other; see {listing(odd)}")
        return policies.by_item(np.array([_levels(policies, targets[name], f"targets.{name}") for name in names]).T)

    return make_plan(problem, options, own)


def _levels(policies: Policies, stated: Any, key: str) -> Floats:
    """By node. A null means that nothing is made."""
    timeline, problem = policies.timeline, policies.system.problem
    entries = list(stated) if isinstance(stated, list | tuple | np.ndarray) else [stated]
    if not all(one is None or (isinstance(one, int | float | np.number) and abs(float(one)) < 1e11) for one in entries):
        raise InputError(f"{key}: give a number, or a list of numbers")
    levels = np.array([NEVER if one is None else one for one in entries], float)
    rows = int((timeline.period < (problem.horizon or 1)).sum())
    if len(levels) == rows:
        return np.asarray(levels[np.minimum(np.arange(len(timeline)), rows - 1)])
    if len(levels) not in (1, problem.state_count):
        raise InputError(f"{key}: give one number, or {problem.state_count}: one for each {problem.state_noun}")
    return np.asarray(levels[timeline.state % len(levels)])
