"""A plan for random demand, in words and tables."""

from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from lotsize.base.words import amount, counted
from lotsize.core.display import Display, Sheet
from lotsize.core.plan import Status
from lotsize.stochastic.results.charts import plan_charts
from lotsize.stochastic.tolerances import is_level

if TYPE_CHECKING:
    from lotsize.stochastic.results.plan import StochasticPlan

MOST_COLUMNS = 5
_PERCENT: dict[str, Literal["interval", "percent"]] = dict.fromkeys(
    ("fill_rate", "stockout_chance", "time_share", "capacity_use", "at_capacity"), "percent"
)


def describe(plan: "StochasticPlan") -> Display:
    problem = plan.problem
    title = f"Random demand: {counted(len(problem.table), 'item')}"
    if problem.state_count > 1:
        title += f", {counted(problem.state_count, problem.state_noun)}"
    sheets = [Sheet("Stock targets", _targets(plan)), Sheet("Items", _items(plan), _PERCENT)]
    if len(problem.table) > MOST_COLUMNS and len(sheets[0].frame) > 1:
        sheets.append(Sheet("Targets by item", plan.targets()))
    if plan.performance and problem.state_count > 1:
        sheets.append(Sheet("Production", _production(plan), _PERCENT))
    notes = (*problem.notes, _meaning(plan), *plan.notes)
    return Display(
        title,
        _headline(plan),
        _facts(plan),
        tuple(sheets),
        notes,
        partial(plan_charts, plan, _basis(plan)),
        problem.time_unit,
    )


def _basis(plan: "StochasticPlan") -> str:
    problem = plan.problem
    unit = problem.time_unit or "period"
    if problem.horizon:
        return f"over {counted(problem.horizon, unit)}" + (", discounted" if problem.discount < 1 else "")
    return "in all, discounted" if problem.discount < 1 else f"per {unit}"


def _headline(plan: "StochasticPlan") -> str:
    return " ".join([_action(plan), _cost(plan), _proof(plan)])


def _action(plan: "StochasticPlan") -> str:
    problem = plan.problem
    table = plan.target_table()[1]
    totals = np.nansum(table[~np.isnan(table).all(axis=1)], axis=1)
    each = f"Each {problem.time_unit or 'period'}"
    if not len(totals):
        makes_most = (plan.policy.rules.targets[plan.system.starts_batch] > 0).any()
        return f"{each}, make as {'much' if makes_most else 'little'} as the limits allow."
    low, high = totals.min(), totals.max()
    units = f"{low:,.0f} to {high:,.0f} units" if low < high else counted(int(high), "unit")
    if len(problem.table) > 1:
        units += " in all"
    if low < high:
        units += f", by {'period' if problem.horizon else problem.state_noun}"
    stock = (
        f"the {len(problem.table):,} items up to their targets" if len(problem.table) > 1 else "stock up to its target"
    )
    is_limited = np.isfinite(plan.system.most).any() or plan.system.has_item_limits
    return f"{each}, make {'what the limits allow' if is_limited else 'enough'} to bring {stock}: {units}."


def _cost(plan: "StochasticPlan") -> str:
    if plan.cost is None and plan.status != Status.OPTIMAL:
        return "Its cost was not simulated."
    cost = plan.lower_bound if plan.cost is None else plan.cost
    about = "about " if plan.approximate or plan.cost_half_width else ""
    return f"That is expected to cost {about}{amount(cost)} {_basis(plan)}."


def _proof(plan: "StochasticPlan") -> str:
    if plan.status == Status.OPTIMAL:
        return "No policy can cost less, so this one is optimal."
    claim = f"No policy can cost less than {'about ' if plan.approximate else ''}{amount(plan.lower_bound)}"
    if plan.cost is None:
        return f"{claim} {_basis(plan)}."
    if plan.cost_is_computed:
        return f"{claim}."
    if plan.cost - plan.lower_bound <= (plan.cost_half_width or 0):
        return f"{claim}, which the simulation cannot tell from this one's cost."
    return f"{claim}." if plan.gap is None else f"{claim}, so this one is within about {plan.gap:.2%} of the best."


def _facts(plan: "StochasticPlan") -> dict[str, str]:
    facts = _performance_facts(plan)
    bounds = {"pooled": plan.aggregate_bound, "item-wise": plan.item_bound, "full dynamic program": plan.optimum}
    parts = [f"{name} {amount(bound)}" for name, bound in bounds.items() if bound is not None]
    sources = f" ({', '.join(parts)})" if len(parts) > 1 and len(plan.problem.table) > 1 else ""
    facts["Approximate lower bound" if plan.approximate else "Lower bound"] = amount(plan.lower_bound) + sources
    if plan.gap is not None:
        facts["Gap"] = _gap(plan, plan.gap)
    if plan.status == Status.TIME_LIMIT or not plan.converged:
        facts["Status"] = "stopped at the time limit" if plan.status == Status.TIME_LIMIT else "did not converge"
    if len(plan.problem.table) > 1:
        facts["Policy"] = f"order by {plan.policy.ordering}; {plan.policy.allocation} allocation"
    return facts


def _performance_facts(plan: "StochasticPlan") -> dict[str, str]:
    performance = plan.performance
    if performance is None or plan.cost is None:
        return {}
    facts = {"Cost": f"{amount(plan.cost)} (computed, not simulated)"}
    split = ", ".join(f"{name} {amount(cost)}" for name, cost in performance.cost_split.items())
    if plan.simulated and not plan.cost_is_computed:
        runs = counted(plan.simulated.replications, "run")
        facts["Cost"] = f"{amount(plan.cost)} +/- {amount(plan.simulated.half_width)} (95% interval, {runs})"
    elif plan.performance is plan.simulated:
        split += " (simulated)"
    facts["Cost split"] = split
    facts["Fill rate"] = f"{performance.fill_rate:.2%} of demand is met on time"
    if performance.capacity_use is not None:
        facts["Capacity use"] = f"{performance.capacity_use:.1%}"
    if plan.system.holds_common:
        states = performance.states
        facts["Mean common stock"] = amount((states["common_stock"] * states["time_share"]).sum())
    return facts


def _gap(plan: "StochasticPlan", gap: float) -> str:
    """Production costs hardly depend on the policy, so where they are most of the cost they hide the gap."""
    if plan.status == Status.OPTIMAL:
        return "0 (the policy is optimal)"
    split = plan.performance.cost_split if plan.performance else {}
    stock = sum(cost for name, cost in split.items() if "production" not in name)
    if plan.cost is not None and gap > 0 and 0 < stock < plan.cost / 2:
        return f"{gap:.2%}, or {(plan.cost - plan.lower_bound) / stock:.2%} of the holding and backorder costs"
    return f"{gap:.2%}"


def _meaning(plan: "StochasticPlan") -> str:
    system = plan.system
    text = "A target is for stock on hand plus everything on its way, less backlog"
    if system.demand.notice.any():
        text += " and the orders due within the lead time"
    if system.common_lead and system.count > 1:
        text += "; an item's includes its part of what is in the first stage"
    if plan.policy.rules.grid_sizes.any():
        text += ". Targets rise and fall with the orders booked for later"
    return text + ". The command lotsize decide turns today's stock into quantities."


def _targets(plan: "StochasticPlan") -> pd.DataFrame:
    problem = plan.problem
    system = plan.system
    nodes, table = plan.target_table()
    periods = system.timeline.period[nodes]
    states = system.timeline.state[nodes]
    frame = pd.DataFrame({"period": periods + 1} if problem.horizon else {}, index=range(len(nodes)))
    if problem.state_count > 1:
        frame[problem.state_noun] = np.array(problem.state_labels)[states]
    frame["mean_demand"] = system.demand.means.sum(axis=1)[states]
    frame["total_target" if system.count > 1 else "target"] = np.where(
        np.isnan(table).all(axis=1), np.nan, np.nansum(table, axis=1)
    )
    if system.holds_common:
        releases = plan.policy.rules.releases[nodes].sum(axis=1)
        frame["release_up_to"] = np.where(is_level(releases), np.rint(releases), np.nan)
    if 1 < system.count <= MOST_COLUMNS:
        # The word keeps an item from taking the name of another column.
        frame[[f"Target: {name}" for name in problem.table.names]] = table
    return frame


def _items(plan: "StochasticPlan") -> pd.DataFrame:
    system = plan.system
    names = plan.problem.table.names
    if plan.performance:
        frame = plan.performance.items.copy()
    else:
        frame = pd.DataFrame({"name": names, "mean_demand": system.demand.means.mean(axis=0)})
    table = plan.target_table()[1]
    if len(table) == 1:
        frame.insert(2, "target", table[0])
    if system.demand.lots.max() > 1:
        frame["lot_size"] = system.demand.lots
    return frame


def _production(plan: "StochasticPlan") -> pd.DataFrame:
    assert plan.performance is not None
    is_limited = plan.performance.capacity_use is not None
    shown = {
        "capacity_use": is_limited,
        "at_capacity": is_limited,
        "common_stock": plan.system.holds_common,
        "time_share": not plan.system.chain.is_cycle,
    }
    unused = [column for column, is_shown in shown.items() if not is_shown]
    return plan.performance.states.drop(columns=unused).rename(columns={"state": plan.problem.state_noun})
