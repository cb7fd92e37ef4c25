"""A saved plan, or decisions of one's own, as a policy for a problem. Only its bounds and cost are found afresh."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import listing
from lotsize.catalog.claims import claimed
from lotsize.stochastic.planner import Planner
from lotsize.stochastic.policies.rules import (
    BY_PROGRAM,
    BY_SHORTFALL,
    BY_TOTAL,
    LOOK_AHEAD,
    MYOPIC,
    Policy,
    whole_targets,
)
from lotsize.stochastic.policies.saving import DECISION_KEYS, Portable, checksum
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import FAR, NEVER, is_level

_REBUILT = (
    "This plan was saved in format 1, which holds its targets and the names of its rules, but not their tables. The "
    "targets and rules are kept; how a batch is divided was worked out again for this problem. Save the plan again to "
    "keep the whole policy."
)
_NO_LOOK_AHEAD = "Its look-ahead allocation cannot be worked out for this problem, so it allocates myopically."
_OWN_TARGETS = "The targets were changed after the plan was saved. It keeps its rules for ordering and allocation."
_OWN_LEVELS = (
    "The plan orders up to its base_stock levels, which were changed after it was saved, and allocates myopically."
)


def restore(problem: StochasticProblem, saved: Mapping[str, Any]) -> StochasticPlan:
    given = saved.get("options", {})
    if not isinstance(given, Mapping):
        raise InputError("options: give a table of options, such as {seed = 1}")
    options = problem.options(**given)
    assert isinstance(options, StochasticOptions)
    if not any(key in saved for key in (*DECISION_KEYS, "policy_tables")):
        raise InputError("the plan has no decisions; give 'targets' for each item, or 'base_stock' for their total")
    planner = Planner(problem, options)
    notes: list[str] = []
    policy = _policy(planner, saved, notes)
    # A plan that was content with the quick bounds is read back with them.
    if not math.isclose(claimed(saved, "lower_bound", math.inf), planner.lower_bound, rel_tol=ROUND_OFF):
        planner.tighten()
    plan = planner.plan(policy, tuple(notes))
    if options.method == "exact":
        from lotsize.catalog.stochastic.exact import with_exact_bounds

        return with_exact_bounds(plan, planner.deadline)
    return plan


def _policy(planner: Planner, saved: Mapping[str, Any], notes: list[str]) -> Policy:
    if "policy_tables" in saved:
        return _from_tables(planner, saved, notes)
    if "targets" not in saved:
        return _up_to_base_stock(planner, saved)
    if "policy" in saved:
        return _from_format_1(planner, saved, notes)
    return planner.policies.policy(BY_SHORTFALL, _targets(planner.system, saved["targets"]))


def _from_tables(planner: Planner, saved: Mapping[str, Any], notes: list[str]) -> Policy:
    tables = Portable.from_text(saved["policy_tables"])
    policy = Policy(*_rule_names(saved), tables.rules_in(planner.system))
    changed = [key for key in DECISION_KEYS if key in saved and checksum(saved[key]) != tables.checksums.get(key)]
    if "targets" in changed:
        notes.append(_OWN_TARGETS)
        return _with_targets(policy, planner.system, _targets(planner.system, saved["targets"]))
    if changed:
        notes.append(_OWN_LEVELS)
        return _up_to_base_stock(planner, saved)
    return policy


def _from_format_1(planner: Planner, saved: Mapping[str, Any], notes: list[str]) -> Policy:
    """Of the policies with the saved rules, the one whose targets move from node to node most like the saved ones."""
    system = planner.system
    names = _rule_names(saved)
    targets = _targets(system, saved["targets"])
    notes.append(_REBUILT)

    def distance(policy: Policy) -> float:
        both = is_level(targets) & is_level(policy.rules.targets) & system.starts_batch[:, None]
        return float(np.where(both, targets - policy.rules.targets, 0).var(axis=0).sum())

    known = [planner.optimal] if planner.optimal else []
    alike = [one for one in known if (one.ordering, one.allocation) == names]
    alike = alike or [one for one in planner.candidates() if (one.ordering, one.allocation) == names]
    if not alike:
        notes.append(_NO_LOOK_AHEAD)
        return planner.policies.policy(names[0], targets)
    policy = _with_targets(min(alike, key=distance), system, targets)
    if system.holds_common and planner.itemwise:
        notes.append("Its levels for releasing common stock were not saved, and were chosen again.")
        pilot = planner.pilot(policy)
        pilot.tune(with_targets=False)
        return pilot.best
    return policy


def _up_to_base_stock(planner: Planner, saved: Mapping[str, Any]) -> Policy:
    return planner.policies.aggregate(_levels(planner.system, saved["base_stock"], "base_stock"))


def _rule_names(saved: Mapping[str, Any]) -> tuple[str, str]:
    names = saved.get("policy")
    choices = {"ordering": (BY_TOTAL, BY_SHORTFALL, BY_PROGRAM), "allocation": (MYOPIC, LOOK_AHEAD)}
    for key, known in choices.items():
        if not isinstance(names, Mapping) or names.get(key) not in known:
            raise InputError(f"policy.{key}: must be one of {listing(known)}")
    assert isinstance(names, Mapping)
    return names["ordering"], names["allocation"]


def _with_targets(policy: Policy, system: System, targets: Floats) -> Policy:
    """A node whose targets round to the stated ones keeps its fractions."""
    own = policy.rules.targets
    agrees = (np.nan_to_num(whole_targets(own), nan=NEVER) == targets).all(axis=1) | ~system.starts_batch
    return policy.changed(targets=np.where(agrees[:, None], own, targets))


def _targets(system: System, stated: Any) -> Floats:
    """By node and item."""
    names = system.problem.table.names.tolist()
    if not isinstance(stated, Mapping):
        raise InputError("targets: give a table with an entry for each item")
    if odd := sorted(set(names) ^ set(map(str, stated))):
        raise InputError(f"targets: it must name each item and no other; see {listing(odd)}")
    return np.array([_levels(system, stated[name], f"targets.{name}") for name in names]).T


def _levels(system: System, stated: Any, key: str) -> Floats:
    """By node. A null means that nothing is made."""
    problem = system.problem
    entries = list(stated) if isinstance(stated, list | tuple | np.ndarray) else [stated]
    if not all(one is None or (isinstance(one, int | float | np.number) and abs(float(one)) < FAR) for one in entries):
        raise InputError(f"{key}: give a number, or a list of numbers")
    levels = np.array([NEVER if one is None else one for one in entries], float)
    if len(levels) == system.starts_batch.sum():
        return np.asarray(levels[np.minimum(np.arange(len(system.timeline)), len(levels) - 1)])
    if len(levels) not in (1, problem.state_count):
        raise InputError(f"{key}: give one number, or {problem.state_count}: one for each {problem.state_noun}")
    return np.asarray(levels[system.timeline.state % len(levels)])
