"""A network plan in a planner's words, tables and charts."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import amount, counted, listing
from lotsize.core.display import Chart, Display, Sheet, cost_split_chart
from lotsize.core.plan import Status
from lotsize.cyclic.describe import headline, how_often
from lotsize.cyclic.network.picture import network_chart
from lotsize.cyclic.network.schedule import NetworkSchedule

if TYPE_CHECKING:
    from lotsize.cyclic.network.plan import NetworkPlan

_FORMATS: dict[str, Any] = dict.fromkeys(("interval", "current_interval"), "interval")
_NAMES_SHOWN = 5


def describe(plan: "NetworkPlan") -> Display:
    problem, schedule, unit = plan.problem, plan.schedule, plan.problem.time_unit
    lead = headline(plan, f"Make or buy each item {how_often(schedule.intervals, unit)}.")
    split = plan.cost_split
    facts = {
        "Cost": f"{amount(plan.cost)} (setup {amount(split.setup)}, holding {amount(split.holding)})",
        "Lower bound": amount(plan.lower_bound),
        "Gap": "-" if plan.gap is None else f"{plan.gap:.2%}",
        "Status": _status(plan),
    }
    if plan.class_bound > plan.lower_bound * (1 + ROUND_OFF):
        facts["Bound on nested plans"] = amount(plan.class_bound)
    if current := plan.current_cost:
        saving = f"saves {amount(current - plan.cost)} or more" if current > plan.cost else "may save nothing"
        facts["Today's intervals"] = f"at least {amount(current)}; this plan {saving}"
    sheets = [Sheet("Items", _items(schedule), _FORMATS)]
    if problem.shared_setups:
        shared = {"shared_setup": list(problem.shared_setups), "interval": schedule.group_intervals}
        shared["cost"] = problem.group_costs / schedule.group_intervals
        sheets.append(Sheet("Shared setups", pd.DataFrame(shared), _FORMATS))
    title = f"Bill of materials: {counted(len(problem.table), 'item')}, {counted(len(problem.bill), 'line')}"
    notes = (*problem.notes, *plan.notes)
    return Display(title, lead, facts, tuple(sheets), notes, lambda: _charts(plan), unit)


def schedule_notes(schedule: NetworkSchedule) -> tuple[str, ...]:
    """What a reader should know of items that are planned in an unusual way."""
    problem, intervals = schedule.problem, schedule.intervals
    longest = problem.waiting & (intervals == intervals[problem.used].max())
    cost = amount((problem.setup_costs / intervals)[longest].sum())
    remarks = [
        (~problem.used, "Never ordered, since no customer and no parent needs them: {}."),
        (
            longest,
            f"Parts that cost nothing to hold get the longest interval of the plan, where their setups cost {cost}: "
            "{}. Give them a max_interval to choose another.",
        ),
        (schedule.lots.max(axis=1) > 1, "Orders over capacity come in several lots, each with its own setup: {}."),
        (
            problem.used & (schedule.smallest_orders == 0),
            "Ordered more often than they are drawn, so that the cost counts empty orders: {}.",
        ),
    ]
    names = problem.table.names
    return tuple(text.format(listing(names[rows].tolist(), _NAMES_SHOWN)) for rows, text in remarks if rows.any())


def _status(plan: "NetworkPlan") -> str:
    if plan.options.method == "eoq":
        return "each item at its own EOQ, rounded to a power of two"
    if plan.status is Status.OPTIMAL:
        return f"optimal among {plan.plan_class}"
    late = "the best found within the time limit, " * (plan.status is Status.TIME_LIMIT)
    return f"{late}not proven the cheapest among {plan.plan_class}"


def _items(schedule: NetworkSchedule) -> pd.DataFrame:
    problem, table = schedule.problem, schedule.problem.table
    columns = {"name": table.names, "level": problem.bill.level, "usage": problem.demands}
    columns["interval"] = schedule.intervals
    if "current_interval" in table:
        columns["current_interval"] = table["current_interval"]
    smallest, largest = schedule.smallest_orders, schedule.sizes[:, -1]
    if np.allclose(smallest, largest, rtol=ROUND_OFF, atol=0):
        columns["quantity"] = largest
    else:
        columns |= {"smallest_order": smallest, "largest_order": largest}
    if schedule.lots.max() > 1:
        columns["most_lots"] = schedule.lots.max(axis=1).astype(np.int64)
    return pd.DataFrame(columns)


def _charts(plan: "NetworkPlan") -> list[Chart]:
    split = {"setup": plan.cost_split.setup, "holding": plan.cost_split.holding}
    return [network_chart(plan.schedule), cost_split_chart(split, f"cost per {plan.problem.time_unit or 'time unit'}")]
