"""A backtest's scores, for people to read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from lotsize.base.words import amount, counted
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, assumptions
from lotsize.core.result import Displayable, plain_rows
from lotsize.history.backtesting.rules import OURS, OWN, TEXTBOOK
from lotsize.history.backtesting.scores import Scores
from lotsize.history.sales.periods import Periods

_PERCENT: dict[str, Literal["percent"]] = dict.fromkeys(
    ("promised", "delivered", "promised_fill_rate", "fill_rate"), "percent"
)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayable):
    """What each rule would have delivered. `to_frame()` has a row for each: `lotsize`, `textbook`, and perhaps yours.

    `delivered` is the share of periods, over all items, that ended with no backlog, and `fill_rate` the share of
    demand that was met from stock. Stock and `cost` are averages per period.
    """

    _scores: Scores
    _periods: Periods
    _refit_every: int
    _notes: tuple[str, ...]
    _files: Sequence[Path]

    def to_frame(self) -> pd.DataFrame:
        return self._scores.by_rule()

    def orders(self) -> pd.DataFrame:
        """Every order line that a rule placed: `rule`, `period`, `name` and `quantity`."""
        names, parts = self._scores.plan.problem.table.names, []
        for rule, replay in self._scores.replays.items():
            periods, items = np.nonzero(replay.ordered.T)
            lines = {"period": self._periods.edges[periods], "name": names[items]}
            parts.append(pd.DataFrame({"rule": rule, **lines, "quantity": replay.ordered[items, periods]}))
        return pd.concat(parts, ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "items": len(self._scores.sales),
            "periods": len(self._periods),
            "first_period": self._periods.label(0),
            "refit_every": self._refit_every,
            "rules": plain_rows(self.to_frame()),
            "notes": list(self._all_notes()),
        }

    def display(self) -> Display:
        scores, periods, noun = self._scores, self._periods, self._periods.noun
        by_item = pd.concat([scores.by_item(rule) for rule in scores.replays]).sort_index(kind="stable")
        sheets = (
            Sheet(f"Results, with stock and cost per {noun}", self.to_frame(), _PERCENT, whole=True),
            Sheet("By item", by_item.reset_index(drop=True), _PERCENT),
        )
        facts = {
            "replayed": f"{counted(len(periods), noun)}, {periods.label(0)} to {periods.label(len(periods) - 1)}",
            "refitted": f"every {counted(self._refit_every, noun).removeprefix('1 ')}, on the sales before it",
            "expected": f"{scores.expected_service:.1%} in stock, as the plans computed it for whole units and packs",
        }
        title = f"Backtest: {counted(len(scores.sales), 'item')}"
        return Display(title, self._headline(), facts, sheets, self._all_notes(), self._charts)

    def __repr__(self) -> str:
        return f"<Backtest of {counted(len(self._scores.sales), 'item')} over {len(self._periods)} periods>"

    def _inputs(self) -> list[Path]:
        return list(self._files)

    def _headline(self) -> str:
        rows, noun = self.to_frame().set_index("rule").to_dict("index"), self._periods.noun
        ours = rows[OURS]
        promise = f", against {ours['promised']:.1%} promised" if "promised" in ours else ""
        text = (
            f"Ordering by lotsize, items would have been in stock in {ours['delivered']:.1%} of {noun}s{promise}, "
            f"at a cost of {amount(ours['cost'])} per {noun}."
        )
        for rule, subject in ((OWN, "Your minimums and maximums give"), (TEXTBOOK, "The textbook rule gives")):
            if rule in rows:
                text += f" {subject} {rows[rule]['delivered']:.1%}, at {amount(rows[rule]['cost'])}."
        return text

    def _all_notes(self) -> tuple[str, ...]:
        problem = self._scores.plan.problem
        notes = [
            "The cost is that of ordering, holding and backorders, without the price of the goods. Past sales stand in "
            "for demand, which they understate where stock ran out."
        ]
        if problem.min_order_values.any():
            notes.append("Under min_order_value, lotsize fills an order up or puts it off; the other rules put it off.")
        return (*assumptions(problem.assumed), *notes, *self._notes)

    def _charts(self) -> list[Chart]:
        scores, noun = self._scores, self._periods.noun
        by_period = [scores.by_period(rule).assign(series=rule, x=self._periods.edges[:-1]) for rule in scores.replays]
        lines = pd.concat(by_period, ignore_index=True)
        service, stock = (
            lines[["series", "x"]].assign(y=lines[column]).dropna() for column in ("delivered", scores.stock_column)
        )
        split = [(part, rule, cost) for rule in scores.replays for part, cost in scores.cost_split(rule).items()]
        promised = None if np.isnan(scores.promised) else scores.promised
        return [
            Chart(
                "lines",
                "Service delivered so far",
                service,
                limit=promised,
                percent=True,
                limit_label="promised",
            ),
            Chart("lines", "Stock on hand", stock, y_label="value" if scores.has_prices else "units"),
            Chart("bars", "Cost", pd.DataFrame(split, columns=["series", "x", "y"]), y_label=f"per {noun}"),
        ]
