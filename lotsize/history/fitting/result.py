"""A fitted problem, the evidence for it, and its file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.words import counted
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable, plain_rows
from lotsize.files.annotated import annotated_toml
from lotsize.files.problem_file import PROBLEM_SUFFIXES, write_keys
from lotsize.history.fitting.estimates import Estimates
from lotsize.history.fitting.inputs import Inputs
from lotsize.history.sales.history import History

_CHARTED = 6


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayable):
    """A `problem` whose demand is estimated from sales.

    `assumed` has the keys that nobody supplied, `warnings` the reasons to doubt the estimates, and `notes` what was
    done with the table. `to_frame()` has a row of estimates for each item. `doubted_units` are the warnings
    of a lead time or holding rate that may be in the wrong unit.
    """

    problem: Problem
    assumed: Mapping[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _keys: dict[str, Any]
    _from: Inputs
    _estimates: Estimates
    doubted_units: tuple[str, ...] = ()

    @property
    def _history(self) -> History:
        return self._from.history

    @property
    def _is_random(self) -> bool:
        return self._from.fitting.demand == "random"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem file (.toml or .json). Other suffixes give the estimates as a table, page or chart."""
        if Path(path).suffix.lower() in PROBLEM_SUFFIXES:
            write_keys(self._keys, path, self._toml, self._inputs())
        else:
            super().save(path)

    def to_frame(self) -> pd.DataFrame:
        found, history = self._estimates, self._history
        recorded = (~np.isnan(history.sales)).sum(axis=1)
        columns: dict[str, Any] = {
            "name": history.names,
            "periods": recorded,
            "missing": len(history.periods) - recorded,
            "zeros": (history.sales == 0).sum(axis=1),
            "mean": found.level,
            "standard_error": found.level_error,
            "sd": found.spread,
        }
        if self._is_random:
            columns["law"] = found.distributions
            columns["seasonal"] = np.select([found.seasonal, found.testable], ["yes", "no"], "unknown")
        if found.forecast:
            columns["life"] = np.select([found.forecast.dead, found.forecast.new], ["stopped", "new"], "")
        return pd.DataFrame(columns | {"trend": found.trend / np.where(found.level > 0, found.level, np.nan)})

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "problem": self._keys,
            "estimates": plain_rows(self.to_frame()),
            "assumed": dict(self.assumed),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def display(self) -> Display:
        noun = self._history.periods.noun
        frame = self.to_frame().rename(
            columns={"periods": f"{noun}s", "trend": f"trend_per_{noun}", "law": "distribution"}
        )
        frame = frame.dropna(axis=1, how="all")
        sheets = (
            Sheet(f"Estimated demand per {noun}", frame, {f"trend_per_{noun}": "percent"}),
            *self._season_sheets(),
        )
        facts = self._facts() | {f"assumed {key}": text for key, text in self.assumed.items()}
        notes = (*self.warnings, *self.notes)
        return Display("Demand fitted to sales", self._headline(), facts, sheets, notes, self._charts)

    def __repr__(self) -> str:
        return f"<Fit of a {self.problem.model} problem to {counted(len(self._history.names), 'item')}>"

    def _inputs(self) -> list[Path]:
        return self._from.files

    def _toml(self, keys: dict[str, Any]) -> str:
        remarks = [self._headline(), *(f"Warning: {warning}" for warning in self.warnings)]
        offers_base = "base_period" in set(self.problem.known_keys()) - set(keys) and "time_unit" in keys
        hints = ['base_period = "1 week"  # allows only intervals of 1, 2, 4... weeks'] if offers_base else []
        return annotated_toml(keys, self.problem.table_key, remarks, self.assumed, hints)

    def _headline(self) -> str:
        periods = self._history.periods
        return (
            f"A {self.problem.model} problem for {counted(len(self._history.names), 'item')}, estimated from "
            f"{counted(len(periods), periods.noun)} of sales, {periods.label(0)} to {periods.label(len(periods) - 1)}."
        )

    def _facts(self) -> dict[str, str]:
        if not self._is_random:
            return {}
        found, size = self._estimates, len(self._history.names)
        seasons = f"{found.means.shape[1]}, for {found.seasonal.sum():,} of {counted(size, 'item')}"
        facts = {"seasons": seasons if found.seasonal.any() else "none"}
        if size > 1 and self._from.fitting.correlated:
            stated = np.array(self._keys.get("correlation", 0.0))
            pairs = stated[np.triu_indices(size, 1)] if stated.ndim else stated
            spread = f"{pairs.mean():.2f} on average, from {pairs.min():.2f} to {pairs.max():.2f}"
            facts["correlation"] = spread if stated.ndim else f"{stated:.2f} for every pair" if stated else "none found"
        return facts

    def _season_sheets(self) -> list[Sheet]:
        found, history = self._estimates, self._history
        if not self._is_random or not found.seasonal.any():
            return []
        count, items = found.means.shape[1], np.flatnonzero(found.seasonal)
        labels = history.periods.season_names(count) or range(1, count + 1)
        seen = ~np.isnan(history.sales[items]) @ np.eye(count, dtype=int)[history.periods.seasons(count)[:-1]]
        columns = {
            "name": np.repeat(history.names[items], count),
            "season": list(labels) * len(items),
            f"{history.periods.noun}s": seen.ravel(),
            "mean": found.means[items].ravel(),
            "sd": found.sds[items].ravel(),
        }
        return [Sheet("By season", pd.DataFrame(columns))]

    def _charts(self) -> list[Chart]:
        history, found = self._history, self._estimates
        largest = np.argsort(-found.level, kind="stable")[:_CHARTED]
        caption = f"One of the {_CHARTED} largest of {len(history.names):,} items." * (len(history.names) > _CHARTED)
        charts = []
        for item in largest:
            lines = {"sales": history.sales[item], "forecast" if found.forecast else "fitted mean": found.fitted[item]}
            parts = [pd.DataFrame({"series": key, "x": history.periods.edges[:-1], "y": y}) for key, y in lines.items()]
            data = pd.concat(parts, ignore_index=True).dropna()
            unit = f"units per {history.periods.noun}"
            charts.append(
                Chart("lines", f"{history.names[item]}: history and fit", data, y_label=unit, caption=caption)
            )
        return charts
