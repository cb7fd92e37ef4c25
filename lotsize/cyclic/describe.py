"""A constant-demand plan in a planner's words and tables."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.periods import describe_interval
from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import amount, counted
from lotsize.core.display import Display, Sheet
from lotsize.core.plan import Plan, Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.families.units import largest_intermediate_batch

if TYPE_CHECKING:
    from lotsize.cyclic.grouped import GroupedPlan
    from lotsize.cyclic.plan import CyclicPlan

_METHODS = {"published": "the published algorithm", "silver": "Silver's heuristic", "rand": "the RAND heuristic"}
_FORMATS: dict[str, Any] = dict.fromkeys(("interval", "mean_interval", "current_interval"), "interval")
_FORMATS |= dict.fromkeys(("capacity_use", "gap"), "percent")
_NAMES_SHOWN = 6


def describe(plan: "CyclicPlan") -> Display:
    problem = plan.problem
    words = problem.words
    facts = _cost_facts(plan)
    if words.upstream_fact:
        facts[words.upstream_fact] = describe_interval(plan.upstream_interval, problem.time_unit)
    notes = [*problem.notes, *plan.notes]
    if problem.has_families:
        sheets = _family_sheets(plan)
        facts |= _family_facts(plan)
    else:
        sheets = (Sheet(f"{words.row.capitalize()}s", _rows(plan), _FORMATS),)
    facts |= _proof_facts(plan)
    if len(problem.policies) > 1 and plan.bound_ratio < 1 - ROUND_OFF:
        ratio = f"the lower bound is {plan.bound_ratio:.1%} of this"
        facts[f"Bound on {plan.options.policy} policies"] = f"{amount(plan.class_bound)} ({ratio})"
    if _is_uneven(plan):
        notes.append(
            "Cycles are uneven, so intervals and quantities are means. The first batch of each cycle leaves as its "
            "supply arrives, and the others at the reorder point. The order calendar lists each."
        )
    title = f"{words.title}: {counted(len(problem.table), words.row)}"
    lead = headline(plan, _action(plan), "plan with fixed families" if problem.has_families else "plan")
    return Display(title, lead, facts, sheets, tuple(notes), lambda: plan._charts(None), problem.time_unit)


def describe_groups(plan: "GroupedPlan") -> Display:
    problem = plan.problem
    label = problem.group_column
    groups = [
        (name, len(part.problem.table), part.upstream_interval, part.cost, part.lower_bound, part.gap)
        for name, part in plan.groups.items()
    ]
    totals = pd.DataFrame(groups, columns=[label, "items", "interval", "cost", "lower_bound", "gap"])
    rows = pd.concat([_rows(part) for part in plan.groups.values()]).set_index("name")
    rows = rows.reindex(pd.Index(problem.table.names, name="name")).fillna({"interval": np.inf}).reset_index()
    rows.insert(0, label, problem.table[str(problem.group_by)])
    sheets = Sheet("Items", rows, _FORMATS), Sheet("Groups", totals, _FORMATS)
    title = f"{problem.words.title}: {counted(len(problem.table), 'item')} in {counted(len(groups), 'group')}"
    action = f"Order for each {problem.group_by} {how_often(totals['interval'].to_numpy(), problem.time_unit)}."
    facts = _cost_facts(plan) | _proof_facts(plan)
    notes = (*problem.notes, *plan.notes)
    return Display(title, headline(plan, action), facts, sheets, notes, lambda: plan._charts(None), problem.time_unit)


def headline(plan: Plan, action: str, rivals: str = "plan") -> str:
    """What to do, what it costs, and the proof in one sentence. `rivals` is what the bound holds for."""
    assert plan.cost is not None
    text = f"{action} This plan costs {amount(plan.cost)} per {plan.problem.time_unit or 'time unit'}."
    if plan.gap is None:
        return text
    if abs(plan.gap) < ROUND_OFF:
        return f"{text} No {rivals} can cost less."
    return (
        f"{text} No {rivals} can cost less than {amount(plan.lower_bound)}, so it is within {plan.gap:.2%} of the best."
    )


def how_often(intervals: Floats, time_unit: str | None) -> str:
    """The range of the finite intervals, in words.

    >>> how_often(np.array([1, 2, 8, np.inf]), "week")
    'between every week and every 8 weeks'
    """
    finite = intervals[np.isfinite(intervals)]
    unit = "" if time_unit else " time units"
    shortest, longest = (describe_interval(float(end), time_unit) for end in (finite.min(), finite.max()))
    return f"{shortest}{unit}" if shortest == longest else f"between {shortest} and {longest}{unit}"


def plan_class(problem: CyclicProblem, options: CyclicOptions) -> str:
    """The plans among which `status` says whether this one is the cheapest."""
    policy = f"{options.policy} " if len(problem.policies) > 1 else ""
    ratios = options.intervals + (f" (up to {options.max_ratio})" if options.max_ratio else "")
    traits = {
        "on the base period": problem.base_period,
        "in which no stage orders more often than the next": problem.in_series,
        "with fixed families": problem.has_families,
        "whose runs each draw on one intermediate batch": problem.batch_limits[1] < np.inf,
        "with running totals rounded up to packs": problem.pack_sizes is not None,
    }
    return " ".join([f"{policy}{ratios} plans", *(trait for trait, applies in traits.items() if applies)])


def _action(plan: "CyclicPlan") -> str:
    problem = plan.problem
    intervals = plan.schedule.intervals
    unit = problem.time_unit
    often = how_often(intervals, unit) + " on average" * _is_uneven(plan)
    if problem.in_series:
        return f"Replenish each stage {often}."
    upstream = f"{problem.words.upstream_action} {how_often(np.array([plan.upstream_interval]), unit)}"
    if problem.has_families:
        turns = ", in turn" if plan.schedule.offsets is not None else ""
        return f"{upstream}, and run {counted(len(intervals), 'family', 'families')} {often}{turns}."
    if problem.stocks_upstream:
        return f"{upstream}, and deliver to each retailer {often}."
    ordered = np.isfinite(intervals)
    regular = int(np.isclose(np.maximum(intervals, _one_pack(problem)), plan.upstream_interval, atol=0).sum())
    if not regular:
        return f"{upstream}, with the items that are due."
    rest = int(ordered.sum()) - regular
    return f"{upstream}: {counted(regular, 'item')} each time, and {rest:,} less often." if rest else f"{upstream}."


def _one_pack(problem: CyclicProblem) -> Floats | float:
    """How long a pack lasts."""
    if problem.pack_sizes is None:
        return 0.0
    return np.nan_to_num(problem.pack_sizes) / np.where(problem.demands > 0, problem.demands, np.inf)


def _is_uneven(plan: "CyclicPlan") -> bool:
    return plan.options.policy == "nonstationary" and plan.problem.has_backlog


def _cost_facts(plan: "CyclicPlan | GroupedPlan") -> dict[str, str]:
    parts = [f"{name} {amount(cost)}" for name, cost in vars(plan.cost_split).items() if cost or name != "backorder"]
    packs = plan.problem.pack_sizes is not None
    facts = {"Cost": f"{amount(plan.cost)} ({', '.join(parts)}){', in whole packs' * packs}"}
    if plan.current_cost:
        facts["Today's intervals"] = f"at least {amount(plan.current_cost)}; {_saving(plan.cost, plan.current_cost)}"
    if plan.independent_cost and len(plan.problem.table) > 1:
        alone = f"{'at least ' * packs}{amount(plan.independent_cost)}"
        facts["Ordering each item alone"] = f"{alone}; {_saving(plan.cost, plan.independent_cost)}"
    return facts


def _proof_facts(plan: "CyclicPlan | GroupedPlan") -> dict[str, str]:
    gap = "-" if plan.gap is None else f"{plan.gap:.2%}"
    return {"Lower bound": amount(plan.lower_bound), "Gap": gap, "Status": _status(plan)}


def _saving(cost: float, other: float) -> str:
    if math.isclose(cost, other):
        return "this plan costs the same"
    size = f"{amount(abs(other - cost))} ({abs(1 - cost / other):.1%})"
    return f"this plan saves {size}" if cost <= other else f"this plan costs {size} more"


def _status(plan: "CyclicPlan | GroupedPlan") -> str:
    among = plan_class(plan.problem, plan.options)
    if plan.status is Status.OPTIMAL:
        return f"optimal among {among}"
    if plan.status is Status.TIME_LIMIT:
        return f"the best found within the time limit, not proven the cheapest among {among}"
    source = f"from {_METHODS[plan.options.method]}, " if plan.options.method in _METHODS else ""
    return f"{source}not proven the cheapest among {among}"


def _rows(plan: "CyclicPlan") -> pd.DataFrame:
    problem = plan.problem
    table = problem.table
    intervals = plan.schedule.intervals
    mean = "mean_" * _is_uneven(plan)
    quantity = problem.demands * np.where(problem.demands > 0, intervals, 0)
    columns = {"name": table.names, "demand": problem.demands, f"{mean}interval": intervals}
    if "current_interval" in table:
        columns["current_interval"] = table["current_interval"]
    columns[f"{mean}quantity"] = quantity
    if "pack_size" in table:
        columns["mean_packs"] = quantity / table["pack_size"]
    if "capacity" in table:
        columns["capacity_use"] = quantity / table["capacity"]
    if problem.has_backlog:
        columns |= {key.removesuffix("s"): values for key, values in vars(plan.backlog).items()}
    return pd.DataFrame(columns)


def _family_facts(plan: "CyclicPlan") -> dict[str, str]:
    schedule = plan.schedule
    assert schedule.partition is not None
    hub = schedule.upstream_interval
    turns = None if schedule.offsets is None else np.round(schedule.offsets / hub).astype(np.int64)
    batch = largest_intermediate_batch(schedule.partition.sizes, hub, schedule.intervals, turns)
    vessel = plan.problem.batch_limits[1]
    use = f" ({batch / vessel:.1%} of capacity)" if vessel < np.inf else ""
    facts = {"Largest intermediate batch": amount(batch) + use, "Families": f"{len(schedule.intervals):,}"}
    if plan.options.method == "published" and plan.published_bound is not None:
        facts["The paper's value"] = f"{amount(plan.published_bound)} (not always a bound)"
        if plan.guarantee:
            facts["Guarantee"] = f"at most {plan.guarantee.factor:.3f} times that value ({plan.guarantee.source})"
    return facts


def _family_sheets(plan: "CyclicPlan") -> tuple[Sheet, ...]:
    partition, intervals = plan.schedule.partition, plan.schedule.intervals
    assert partition is not None
    names = plan.problem.table.names[partition.item]
    families: dict[str, Any] = {"family": np.arange(len(intervals)) + 1, "interval": intervals}
    if plan.schedule.offsets is not None:
        families["starts_with_batch"] = np.round(plan.schedule.offsets / plan.upstream_interval).astype(int) + 1
    families |= {"demand": partition.sizes, "batch_size": partition.sizes * intervals}
    if (capacity := plan.problem.batch_limits[0]) < np.inf:
        families["capacity_use"] = families["batch_size"] / capacity
    starts = np.searchsorted(partition.family, np.arange(len(intervals) + 1)).tolist()
    members = [_listed(names[start:end]) for start, end in pairwise(starts)]
    items = {"name": names, "family": partition.family + 1, "demand": partition.demand}
    items |= {"interval": intervals[partition.family], "quantity": partition.demand * intervals[partition.family]}
    by_item = pd.DataFrame(items).take(np.argsort(partition.item, kind="stable")).reset_index(drop=True)
    return Sheet("Families", pd.DataFrame(families | {"items": members}), _FORMATS), Sheet("Items", by_item, _FORMATS)


def _listed(names: np.ndarray) -> str:
    if len(names) <= _NAMES_SHOWN:
        return ", ".join(names)
    return f"{', '.join(names[: _NAMES_SHOWN - 1])} and {len(names) - _NAMES_SHOWN + 1:,} more"
