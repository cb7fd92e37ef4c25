"""A constant-demand plan in a planner's words and tables."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.periods import describe_interval
from lotsize.base.words import amount, counted
from lotsize.core.display import Display, Sheet
from lotsize.core.plan import Status
from lotsize.cyclic.problems import FamiliesProblem

if TYPE_CHECKING:
    from lotsize.cyclic.grouped import GroupedPlan
    from lotsize.cyclic.plan import CyclicPlan

# model: (title, what a row is, what orders upstream)
_WORDS = {
    "families": ("Product families", "item", "Intermediate product"),
    "joint": ("Joint replenishment", "item", "Joint order"),
    "distribution": ("One warehouse, many retailers", "retailer", "Warehouse order"),
    "serial": ("Serial system", "stage", None),
}
_METHODS = {"published": "the published algorithm", "silver": "Silver's heuristic", "rand": "the RAND heuristic"}
_FORMATS: dict[str, Any] = dict.fromkeys(("interval", "mean_interval", "current_interval"), "interval")
_FORMATS |= dict.fromkeys(("capacity_use", "gap"), "percent")
_NAMES_SHOWN = 6


def describe(plan: "CyclicPlan") -> Display:
    problem = plan.problem
    title, row, upstream = _WORDS[problem.model]
    facts = {upstream: describe_interval(plan.upstream_interval, problem.time_unit)} if upstream else {}
    notes = [*problem.notes, *plan.notes]
    if isinstance(problem, FamiliesProblem):
        sheets = _family_sheets(plan, problem)
        facts |= _family_facts(plan, problem)
        notes.append("The bound holds for every strategy that makes the items in fixed families.")
    else:
        sheets = (Sheet(f"{row.capitalize()}s", _rows(plan), _FORMATS),)
    facts |= _cost_facts(plan)
    if len(problem.policies) > 1 and plan.bound_ratio < 1 - 1e-9:
        ratio = f"the lower bound is {plan.bound_ratio:.1%} of this"
        facts[f"Bound on {plan.options.policy} policies"] = f"{amount(plan.class_bound)} ({ratio})"
    if plan.options.policy == "nonstationary" and problem.has_backlog:
        notes.append(
            "Cycles are uneven, so intervals and quantities are means. The first batch of each cycle leaves as its "
            "supply arrives, and the others at the reorder point. The order calendar lists each."
        )
    return _display(plan, f"{title}: {counted(len(problem.table), row)}", facts, sheets, notes)


def describe_groups(plan: "GroupedPlan") -> Display:
    problem, label = plan.problem, plan.problem.group_column
    groups = [
        (name, len(part.problem.table), part.upstream_interval, part.cost, part.lower_bound, part.gap)
        for name, part in plan.groups.items()
    ]
    totals = pd.DataFrame(groups, columns=[label, "items", "interval", "cost", "lower_bound", "gap"])
    rows = pd.concat([_rows(part) for part in plan.groups.values()]).set_index("name")
    rows = rows.reindex(pd.Index(problem.table.names, name="name")).fillna({"interval": np.inf}).reset_index()
    rows.insert(0, label, problem.table[str(problem.group_by)])
    sheets = Sheet("Items", rows, _FORMATS), Sheet("Groups", totals, _FORMATS)
    title = f"Joint replenishment: {counted(len(problem.table), 'item')} in {counted(len(groups), 'group')}"
    return _display(plan, title, _cost_facts(plan), sheets, [*problem.notes, *plan.notes])


def _display(
    plan: "CyclicPlan | GroupedPlan", title: str, facts: dict[str, str], sheets: tuple[Sheet, ...], notes: list[str]
) -> Display:
    headline = f"This plan costs {amount(plan.cost)} per {plan.problem.time_unit or 'time unit'}."
    if plan.gap is not None and abs(plan.gap) < 1e-9:
        headline += " No plan can cost less."
    elif plan.gap is not None:
        headline += (
            f" No plan can cost less than {amount(plan.lower_bound)}, so it is within {plan.gap:.2%} of the best."
        )
    if plan.rounding_cost and plan.rounding_cost > 1e-9 * plan.cost:
        headline += f" Whole packs add an estimated {amount(plan.rounding_cost)}."
    return Display(title, headline, facts, sheets, tuple(notes), lambda: plan._charts(None), plan.problem.time_unit)


def _cost_facts(plan: "CyclicPlan | GroupedPlan") -> dict[str, str]:
    parts = [f"{name} {amount(cost)}" for name, cost in vars(plan.cost_split).items() if cost or name != "backorder"]
    facts = {
        "Cost": f"{amount(plan.cost)} ({', '.join(parts)})",
        "Lower bound": amount(plan.lower_bound),
        "Gap": "-" if plan.gap is None else f"{plan.gap:.2%}",
        "Status": _status(plan),
    }
    if plan.rounding_cost is not None:
        facts["Rounding to packs"] = f"adds an estimated {amount(plan.rounding_cost)} to that cost"
    cost = plan.cost + (plan.rounding_cost or 0)
    if plan.independent_cost and len(plan.problem.table) > 1:
        facts["Ordering each item alone"] = f"{amount(plan.independent_cost)}; {_saving(cost, plan.independent_cost)}"
    if plan.current_cost:
        facts["Today's intervals"] = f"at least {amount(plan.current_cost)}; {_saving(cost, plan.current_cost)}"
    return facts


def _saving(cost: float, other: float) -> str:
    if math.isclose(cost, other):
        return "this plan costs the same"
    size = f"{amount(abs(other - cost))} ({abs(1 - cost / other):.1%})"
    return f"this plan saves {size}" if cost <= other else f"this plan costs {size} more"


def _status(plan: "CyclicPlan | GroupedPlan") -> str:
    options = plan.options
    policy = f"{options.policy} " if len(plan.problem.policies) > 1 else ""
    kind = f"{policy}{options.intervals} plan"
    if plan.status is Status.OPTIMAL:
        return f"optimal: the cheapest {kind}"
    if plan.status is Status.TIME_LIMIT:
        return f"the best {kind} found within the time limit, not proven"
    source = f" from {_METHODS[options.method]}" if options.method in _METHODS else ""
    return f"{kind}{source}, not proven the cheapest"


def _rows(plan: "CyclicPlan") -> pd.DataFrame:
    problem, intervals = plan.problem, plan.schedule.intervals
    table, mean = problem.table, "mean_" * (plan.options.policy == "nonstationary" and problem.has_backlog)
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


def _family_facts(plan: "CyclicPlan", problem: FamiliesProblem) -> dict[str, str]:
    schedule = plan.schedule
    assert schedule.partition is not None
    batch = float((schedule.partition.sizes * np.maximum(schedule.intervals, schedule.upstream_interval)).sum())
    use = f" ({batch / problem.intermediate_capacity:.1%} of capacity)" if problem.intermediate_capacity else ""
    facts = {"Largest intermediate batch": amount(batch) + use, "Families": f"{len(schedule.intervals):,}"}
    if plan.options.method == "published" and plan.published_bound is not None:
        facts["The paper's value"] = f"{amount(plan.published_bound)} (not always a bound)"
        if plan.guarantee:
            facts["Guarantee"] = f"at most {plan.guarantee.factor:.3f} times that value ({plan.guarantee.source})"
    return facts


def _family_sheets(plan: "CyclicPlan", problem: FamiliesProblem) -> tuple[Sheet, ...]:
    partition, intervals = plan.schedule.partition, plan.schedule.intervals
    assert partition is not None
    names, batches = problem.table.names[partition.item], partition.sizes * intervals
    families = {"family": np.arange(len(intervals)) + 1, "interval": intervals, "demand": partition.sizes}
    families["batch_size"] = batches
    if problem.batch_capacity:
        families["capacity_use"] = batches / problem.batch_capacity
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
