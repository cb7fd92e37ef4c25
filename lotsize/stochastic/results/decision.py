"""What to do today: from the stock at hand to a batch and its allocation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.base.words import counted, listing
from lotsize.core.display import Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, input_files
from lotsize.core.result import Displayable
from lotsize.stochastic.policies import kernel
from lotsize.stochastic.policies.rules import periods_in_view, plant_of
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.tables.table import Table


@dataclass(frozen=True, eq=False)
class Decision(Displayable):
    """What to do today under random demand with shared capacity.

    Attributes
    ----------
    start
        The units of the common product to start.
    available, allocation, held
        The common units at hand, each item's part of them by name, and what stays in stock.
    items
        The figures behind it, one row for each item.

    Examples
    --------
    >>> import lotsize
    >>> item = {"name": "tea", "mean": 10, "sd": 0, "holding_cost": 1, "backorder_cost": 9}
    >>> lotsize.decide(lotsize.StochasticProblem(items=[item]), [{"name": "tea", "on_hand": 4}]).allocation
    {'tea': 6}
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
        problem = self.plan.problem
        system = self.plan.system
        when = [f"period {self.period}"] if self.period else []
        if problem.state_count > 1:
            when.append(f"{problem.state_noun} {self.state}")
        title = f"Decision for {', '.join(when)}" if when else "Decision"
        facts = {"Position now": f"{self.items['position'].sum():,.0f} at the items"}
        for name, limits in (("Minimum", system.least), ("Capacity", system.most)):
            limit = limits[min((self.period or 1), len(limits)) - 1, problem.state_index(self.state)]
            if 0 < limit < np.inf:
                facts[name] = f"{limit:,.0f}" + ("; the batch is at this limit" if limit == self.start else "")
        return Display(title, self._headline(), facts, (Sheet("Allocation", self.items),), self.notes)

    def _headline(self) -> str:
        given = self.items["allocate"]
        start = f"Start {counted(self.start, 'unit')}." if self.start else "Start nothing."
        receivers = f"{counted(int((given > 0).sum()), 'item')}, as below"
        if not self.available:
            return start
        if self.plan.system.common_lead or self.plan.system.holds_common:
            held = f", and hold {self.held:,}" if self.held else ""
            at_hand = f"Of the {self.available:,} common units at hand"
            return f"{start} {at_hand}, allocate {given.sum():,} to {receivers}{held}."
        return f"{start} They go to {receivers}." if len(given) > 1 else start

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
    system = plan.system
    rules = plan.policy.rules
    booked = _lists(stock, "booked")
    due = np.zeros((max(periods_in_view(system, rules), booked.shape[1]), system.count))
    due[: booked.shape[1]] = booked.T
    receipts = _lists(stock, "pipeline")
    parts = {
        "on_hand": stock["on_hand"],
        "backlog": stock.numbers("backlog", 0),
        "pipeline": _within(receipts, system.leads),
        "booked": _within(booked, system.leads),
    }
    position = parts["on_hand"] - parts["backlog"] + parts["pipeline"] - parts["booked"]
    available = float(common_stock + sum(in_process[:1]))
    scratch = kernel.scratch_for(rules)

    def step(position: Floats) -> float:
        coming = float(sum(in_process[1:]))
        return kernel.decide(rules, plant_of(system), period, state, position, coming, available, due, 0, scratch)

    # A receipt is cover only if it comes no later than the units that it would replace.
    before_batch = _within(receipts, system.leads + system.common_lead)
    start = step(position + before_batch - parts["pipeline"])
    step(position)
    allocation = scratch[kernel.GIVEN, : system.count].astype(np.int64)
    if system.horizon and period >= system.horizon:
        start = 0
        notes.append(f"The horizon ended with period {system.horizon}, so batches are only allocated now.")
    if (late := receipts.sum(axis=1) - before_batch).any():
        names = listing(stock.names[late > 0].tolist(), 5)
        notes.append(f"{late.sum():,.0f} units for {names} arrive after the lead time, and do not count as cover yet.")
    notes += _cautions(plan, state, period, allocation, due)

    items = pd.DataFrame({"name": stock.names, "allocate": allocation})
    items = items.assign(**{key: parts[key] for key in parts if key in stock}, position=position)
    items["position_after"] = position + allocation
    return Decision(
        plan=plan,
        state=plan.problem.state_labels[state],
        period=period + 1 if system.horizon else None,
        start=int(start),
        available=int(available if system.common_lead else available + start),
        items=items,
        notes=(*stock.notes, *notes),
        stock_file=stock.path,
    )


def _cautions(plan: StochasticPlan, state: int, period: int, allocation: Ints, due: Floats) -> Iterator[str]:
    system = plan.system
    least, most = (limit[min(period, len(limit) - 1), state] for limit in (system.item_least, system.item_most))
    if ((allocation < least) | (allocation > most)).any():
        yield "The batch at hand does not fit the items' limits, so the allocation breaks some of them."
    if (due.any(axis=0) & (system.demand.notice == 0)).any():
        yield "Items with no advance column have their booked orders counted on top of their forecast demand."
    is_unseen = np.arange(len(due))[:, None] > system.leads + plan.policy.rules.usual_booked.shape[1]
    if unused := due[is_unseen].sum():
        yield f"{unused:,.0f} booked units are due later than the policy looks, and do not count yet."


def _within(by_period: Floats, periods: Ints) -> Floats:
    """Each item's total from today until so many periods on."""
    return np.asarray((by_period * (np.arange(by_period.shape[1]) <= periods[:, None])).sum(axis=1))


def _lists(stock: Table, column: str) -> Floats:
    return np.nan_to_num(stock[column]) if column in stock else np.zeros((len(stock), 1))
