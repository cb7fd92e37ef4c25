"""A plan for random demand, in words, tables and charts."""

from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from lotsize.base.words import amount, counted
from lotsize.core.display import Chart, Display, Sheet, cost_split_chart
from lotsize.core.plan import Status

if TYPE_CHECKING:
    from lotsize.stochastic.results.plan import StochasticPlan

MOST_COLUMNS, MOST_LINES, MOST_BARS = 5, 8, 30
_PERCENT: dict[str, Literal["interval", "percent"]] = dict.fromkeys(
    ("fill_rate", "stockout_chance", "time_share", "capacity_use", "at_capacity"), "percent"
)


def describe(plan: "StochasticPlan") -> Display:
    problem = plan.problem
    title = f"Random demand: {counted(len(problem.table), 'item')}"
    title += f", {counted(problem.state_count, problem.state_noun)}" * (problem.state_count > 1)
    sheets = [Sheet("Stock targets", _targets(plan)), Sheet("Items", _items(plan), _PERCENT)]
    if len(problem.table) > MOST_COLUMNS and len(sheets[0].frame) > 1:
        sheets.append(Sheet("Targets by item", plan.targets()))
    if plan.simulation and problem.state_count > 1:
        sheets.append(Sheet("Production", _production(plan), _PERCENT))
    notes = (*problem.notes, _meaning(plan), *plan.notes)
    return Display(
        title, _headline(plan), _facts(plan), tuple(sheets), notes, partial(_charts, plan), problem.time_unit
    )


def _basis(plan: "StochasticPlan") -> str:
    problem, unit = plan.problem, plan.problem.time_unit or "period"
    if problem.horizon:
        return f"over {counted(problem.horizon, unit)}" + ", discounted" * (problem.discount < 1)
    return "in all, discounted" if problem.discount < 1 else f"per {unit}"


def _headline(plan: "StochasticPlan") -> str:
    bound = "about " * plan.approximate + amount(plan.lower_bound)
    if plan.status == Status.OPTIMAL:
        optimal = f"This policy is optimal. Its expected cost is {bound} {_basis(plan)}"
        return optimal + (f"; the simulation gives {_simulated(plan)}." if plan.simulation else ".")
    if plan.cost is None:
        return f"No policy can cost less than {bound} {_basis(plan)}. This one was not simulated."
    opening = f"This policy costs {_simulated(plan)} {_basis(plan)}. No policy can cost less than {bound}"
    if plan.cost - plan.lower_bound <= (plan.cost_half_width or 0):
        return f"{opening}, which the simulation cannot tell from its cost."
    return opening + ("." if plan.gap is None else f", so it is within about {plan.gap:.2%} of the best.")


def _simulated(plan: "StochasticPlan") -> str:
    return f"{amount(plan.cost or 0)} +/- {amount(plan.cost_half_width or 0)}"


def _facts(plan: "StochasticPlan") -> dict[str, str]:
    simulation, facts = plan.simulation, {}
    if simulation:
        facts["Cost"] = f"{_simulated(plan)} (95% interval, {counted(simulation.replications, 'run')})"
        facts["Cost split"] = ", ".join(f"{name} {amount(cost)}" for name, cost in simulation.cost_split.items())
    others = {"pooled": plan.aggregate_bound, "item-wise": plan.item_bound, "full dynamic program": plan.optimum}
    parts = ", ".join(f"{name} {amount(bound)}" for name, bound in others.items() if bound is not None)
    label = "Approximate lower bound" if plan.approximate else "Lower bound"
    facts[label] = amount(plan.lower_bound) + f" ({parts})" * ("," in parts and len(plan.problem.table) > 1)
    if plan.gap is not None:
        facts["Gap"] = "0 (the policy is optimal)" if plan.status == Status.OPTIMAL else f"{plan.gap:.2%}"
    if simulation and plan.gap is not None and plan.gap > 0 and plan.status != Status.OPTIMAL:
        stock = sum(cost for name, cost in simulation.cost_split.items() if "production" not in name)
        if 0 < stock < simulation.cost / 2:
            facts["Gap"] += (
                f", or {(simulation.cost - plan.lower_bound) / stock:.2%} of the holding and backorder costs"
            )
    if plan.status == Status.TIME_LIMIT or not plan.converged:
        facts["Status"] = "stopped at the time limit" if plan.status == Status.TIME_LIMIT else "did not converge"
    if len(plan.problem.table) > 1:
        facts["Policy"] = f"order by {plan.policy.ordering}; {plan.policy.allocation} allocation"
    if simulation:
        facts["Fill rate"] = f"{simulation.fill_rate:.2%} of demand is met on time"
        if simulation.capacity_use is not None:
            facts["Capacity use"] = f"{simulation.capacity_use:.1%}"
        if plan.system.holds_common:
            held = (simulation.states["common_stock"] * simulation.states["time_share"]).sum()
            facts["Mean common stock"] = amount(held)
    return facts


def _meaning(plan: "StochasticPlan") -> str:
    system = plan.system
    text = "A target is for stock on hand plus everything on its way, less backlog"
    text += " and the orders due within the lead time" * bool(system.demand.notice.any())
    text += "; an item's includes its part of what is in the first stage" * bool(
        system.common_lead and system.count > 1
    )
    text += ". Targets rise and fall with the orders booked for later" * bool(plan.policy.rules.grid_sizes.any())
    return text + ". `lotsize decide` turns today's stock into quantities."


def _targets(plan: "StochasticPlan") -> pd.DataFrame:
    problem, system = plan.problem, plan.system
    nodes, table = plan.target_table()
    periods, states = system.timeline.period[nodes], system.timeline.state[nodes]
    frame = pd.DataFrame({"period": periods + 1} if problem.horizon else {}, index=range(len(nodes)))
    if problem.state_count > 1:
        frame[problem.state_noun] = np.array(problem.state_labels)[states]
    frame["mean_demand"] = system.demand.means.sum(axis=1)[states]
    frame["total_target" if system.count > 1 else "target"] = np.where(
        np.isnan(table).all(axis=1), np.nan, np.nansum(table, axis=1)
    )
    if system.holds_common:
        releases = plan.policy.rules.releases[nodes].sum(axis=1)
        frame["release_up_to"] = np.where(np.abs(releases) < 1e10, np.rint(releases), np.nan)
    if 1 < system.count <= MOST_COLUMNS:
        # The word keeps an item from taking the name of another column.
        frame[[f"Target: {name}" for name in problem.table.names]] = table
    return frame


def _items(plan: "StochasticPlan") -> pd.DataFrame:
    system, names = plan.system, plan.problem.table.names
    if plan.simulation:
        frame = plan.simulation.items.copy()
    else:
        frame = pd.DataFrame({"name": names, "mean_demand": system.demand.means.mean(axis=0)})
    table = plan.target_table()[1]
    if len(table) == 1:
        frame.insert(2, "target", table[0])
    if system.demand.lots.max() > 1:
        frame["lot_size"] = system.demand.lots
    return frame


def _production(plan: "StochasticPlan") -> pd.DataFrame:
    assert plan.simulation is not None
    unused = ["capacity_use", "at_capacity"] * (plan.simulation.capacity_use is None)
    unused += ["common_stock"] * (not plan.system.holds_common) + ["time_share"] * plan.system.chain.is_cycle
    return plan.simulation.states.drop(columns=unused).rename(columns={"state": plan.problem.state_noun})


def _charts(plan: "StochasticPlan") -> list[Chart]:
    charts, simulation = [_target_chart(plan)], plan.simulation
    if simulation is None:
        return charts
    items = simulation.items
    worst = items.nsmallest(MOST_BARS, "fill_rate") if len(items) > MOST_BARS else items
    caption = f"The {MOST_BARS} lowest of {len(items):,} items." * (len(items) > MOST_BARS)
    service = pd.DataFrame({"series": "fill rate", "x": worst["name"], "y": worst["fill_rate"]})
    charts.append(Chart("bars", "Service by item", service, y_label="met on time", caption=caption, percent=True))
    charts.append(cost_split_chart(simulation.cost_split, f"cost {_basis(plan)}"))
    if simulation.capacity_use is not None:
        states, noun = simulation.states, plan.problem.state_noun
        labels = states["state"] if len(states) > 1 else "all periods"
        use = pd.DataFrame({"series": "capacity use", "x": labels, "y": states["capacity_use"]}).dropna()
        kind: Literal["bars", "steps"] = "bars" if len(use) <= MOST_BARS else "steps"
        label = noun * (len(states) > 1)
        charts.append(Chart(kind, "Capacity use", use, label, "used", limit=1.0, percent=True, limit_label="capacity"))
    return charts


def _target_chart(plan: "StochasticPlan") -> Chart:
    problem, timeline = plan.problem, plan.system.timeline
    nodes, table = plan.target_table()
    names, labels, noun = problem.table.names, np.array(problem.state_labels), problem.state_noun
    if problem.horizon and not timeline.chain.is_cycle:
        series = [f"{noun} {label}" for label in labels[timeline.state[nodes]]]
        data = pd.DataFrame({"series": series, "x": timeline.period[nodes] + 1, "y": table.sum(axis=1)}).dropna()
        shown = data[data["series"].isin(series[:MOST_LINES])]
        caption = f"The first {MOST_LINES} of {len(labels):,} states." * (len(labels) > MOST_LINES)
        return Chart("steps", "Total stock target by period and state", shown, "period", "units", caption)
    most = MOST_LINES if len(nodes) > 1 else MOST_BARS
    largest = np.sort(np.argsort(-plan.system.shares, kind="stable")[:most])
    caption = f"The {most} items with the most demand, of {len(names):,}." * (len(names) > most)
    if len(nodes) == 1:
        data = pd.DataFrame({"series": "target", "x": names[largest], "y": table[0, largest]})
        return Chart("bars", "Stock targets", data.dropna(), y_label="units", caption=caption)
    axis, x = ("period", timeline.period[nodes] + 1) if problem.horizon else (noun, labels)
    data = pd.concat(pd.DataFrame({"series": names[item], "x": x, "y": table[:, item]}) for item in largest)
    return Chart("lines", f"Stock targets by {axis}", data.dropna().reset_index(drop=True), axis, "units", caption)
