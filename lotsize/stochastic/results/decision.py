"""What to do today: from the stock at hand to a batch and its allocation."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.words import counted
from lotsize.core.display import Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, input_files
from lotsize.core.result import Displayable
from lotsize.stochastic.policies import kernel
from lotsize.stochastic.policies.rules import plant_of
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.tables.table import Table


@dataclass(frozen=True, eq=False)
class Decision(Displayable):
    """Start `start` units of the common product, and give each item its `allocation` of the `available` units.

    `items` has the figures behind it, one row for each item.
    """

    plan: StochasticPlan
    state: str
    period: int | None
    start: int
    available: int
    items: pd.DataFrame
    notes: tuple[str, ...] = ()
    stock_file: Path | None = None

    @property
    def allocation(self) -> dict[str, int]:
        return dict(zip(self.items["name"], self.items["allocate"].tolist(), strict=True))

    @property
    def held(self) -> int:
        """The common product that stays in stock."""
        return self.available - sum(self.allocation.values())

    def to_dict(self) -> dict[str, Any]:
        keys = ("state", "period", "start", "available", "held", "allocation")
        positions = dict(zip(self.items["name"], self.items["position"].tolist(), strict=True))
        details = {key: getattr(self, key) for key in keys} | {"positions": positions, "notes": list(self.notes)}
        return {"format_version": FORMAT_VERSION, **details}

    def display(self) -> Display:
        problem, given = self.plan.problem, self.items["allocate"]
        when = [f"period {self.period}"] * bool(self.period)
        when += [f"{problem.state_noun} {self.state}"] * (problem.state_count > 1)
        headline = f"Start {counted(self.start, 'unit')}." if self.start else "Start nothing."
        receivers = f"{counted(int((given > 0).sum()), 'item')}, as below"
        if problem.common_lead_time or self.plan.system.holds_common:
            at_hand = f"Of the {self.available:,} common units at hand, allocate {given.sum():,} to {receivers}"
            headline += f" {at_hand}" + f", and hold {self.held:,}" * bool(self.held) + "." if self.available else ""
        elif len(given) > 1 and self.start:
            headline += f" They go to {receivers}."
        facts = {"Position now": f"{self.items['position'].sum():,.0f} at the items"}
        for name, limits in (("Minimum", self.plan.system.least), ("Capacity", self.plan.system.most)):
            limit = limits[min((self.period or 1) - 1, len(limits) - 1), problem.state_index(self.state)]
            if 0 < limit < np.inf:
                facts[name] = f"{limit:,.0f}" + "; the batch is at this limit" * bool(limit == self.start)
        title = "Decision" + f" for {', '.join(when)}" * bool(when)
        return Display(title, headline, facts, (Sheet("Allocation", self.items),), self.notes)

    def _inputs(self) -> list[Path]:
        return [*input_files(self.plan.problem), *filter(None, [self.stock_file])]


def make_decision(
    plan: StochasticPlan,
    stock: Table,
    state: int,
    period: int,
    in_process: Sequence[float],
    common_stock: float,
    notes: list[str],
) -> Decision:
    """`state` and `period` count from 0. `in_process` has one batch for each period of the common lead time."""
    system, rules, count = plan.system, plan.policy.rules, plan.system.count
    booked = _lists(stock, "booked")
    reach = int(system.leads.max() + system.demand.notice.max()) + system.common_lead + 2
    due = np.zeros((max(reach, booked.shape[1]), count))
    due[: booked.shape[1]] = booked.T
    soon = due.cumsum(axis=0)[system.leads, np.arange(count)]
    parts = {"on_hand": stock["on_hand"], "backlog": stock.numbers("backlog", 0)}
    parts |= {"pipeline": _lists(stock, "pipeline").sum(axis=1), "booked": soon}
    position = parts["on_hand"] - parts["backlog"] + parts["pipeline"] - soon
    available = common_stock + sum(in_process[:1])
    scratch = np.zeros((kernel.SCRATCH_ROWS, count + rules.grid_sizes.shape[1]))
    coming, plant = float(sum(in_process[1:])), plant_of(system)
    start = kernel.decide(rules, plant, period, state, position, coming, float(available), due, 0, scratch)
    allocation = scratch[4, :count].astype(np.int64)
    items = pd.DataFrame({"name": stock.names, "allocate": allocation})
    items = items.assign(**{key: parts[key] for key in parts if key in stock}, position=position)
    items["position_after"] = position + allocation

    least, most = (one[min(period, len(one) - 1), state] for one in (system.item_least, system.item_most))
    if ((allocation < least) | (allocation > most)).any():
        notes.append("The batch at hand does not fit the items' limits, so the allocation breaks some of them.")
    if (booked.any(axis=1) & (system.demand.notice == 0)).any():
        notes.append("Items without `advance` have their booked orders counted on top of their forecast demand.")
    late = np.arange(len(due))[:, None] > system.leads + rules.usual_booked.shape[1]
    if unused := (due * late).sum():
        notes.append(f"{unused:,.0f} booked units are due later than the policy looks, and do not count yet.")
    return Decision(
        plan,
        plan.problem.state_labels[state],
        period + 1 if system.horizon else None,
        int(start),
        int(available + (0 if system.common_lead else start)),
        items,
        (*stock.notes, *notes),
        stock.path,
    )


def _lists(stock: Table, column: str) -> Floats:
    return np.nan_to_num(stock[column]) if column in stock else np.zeros((len(stock), 1))
