"""A fitted problem, the evidence for it, and its file."""

import json
import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from lotsize.base.printable import printable
from lotsize.base.words import counted
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable
from lotsize.files.problem_file import PROBLEM_SUFFIXES, write_keys
from lotsize.history.fitting.estimates import Estimates
from lotsize.history.sales.history import History

_CHARTED = 6


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayable):
    """A `problem` whose demand is estimated from sales.

    `assumed` has the keys that nobody supplied, `warnings` the reasons to doubt the estimates, and `notes` what was
    done with the table. `to_frame()` has a row of estimates for each item.
    """

    problem: Problem
    assumed: Mapping[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _keys: dict[str, Any]
    _history: History
    _estimates: Estimates
    _sources: tuple[Path, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem file (.toml or .json). Other suffixes give the estimates as a table, page or chart."""
        if Path(path).suffix.lower() in PROBLEM_SUFFIXES:
            write_keys(self._keys, path, lambda keys: _toml(keys, self), self._inputs())
        else:
            super().save(path)

    def to_frame(self) -> pd.DataFrame:
        found, history = self._estimates, self._history
        columns: dict[str, Any] = {
            "name": history.names,
            "periods": found.count,
            "missing": len(history.periods) - found.count,
            "zeros": (history.sales == 0).sum(axis=1),
            "mean": found.level,
            "standard_error": found.level_error,
            "sd": found.spread,
        }
        if self.problem.model == "stochastic":
            columns["law"] = found.laws
            columns["seasonal"] = np.select([found.seasonal, found.testable], ["yes", "no"], "unknown")
        return pd.DataFrame(columns | {"trend": found.trend / np.where(found.level > 0, found.level, np.nan)})

    def to_dict(self) -> dict[str, Any]:
        estimates = self.to_frame().astype(object)
        return {
            "format_version": FORMAT_VERSION,
            "problem": self._keys,
            "estimates": estimates.where(estimates.notna(), None).to_dict("records"),
            "assumed": dict(self.assumed),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def display(self) -> Display:
        noun = self._history.periods.noun
        frame = self.to_frame().rename(columns={"periods": f"{noun}s", "trend": f"trend_per_{noun}"})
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
        return list(self._sources)

    def _headline(self) -> str:
        periods = self._history.periods
        return (
            f"A {self.problem.model} problem for {counted(len(self._history.names), 'item')}, estimated from "
            f"{counted(len(periods), periods.noun)} of sales, {periods.label(0)} to {periods.label(len(periods) - 1)}."
        )

    def _facts(self) -> dict[str, str]:
        if self.problem.model != "stochastic":
            return {}
        found, size = self._estimates, len(self._history.names)
        seasons = f"{found.means.shape[1]}, for {found.seasonal.sum():,} of {counted(size, 'item')}"
        facts = {"seasons": seasons if found.seasonal.any() else "none"}
        if size > 1:
            stated = np.array(self._keys.get("correlation", 0.0))
            pairs = stated[np.triu_indices(size, 1)] if stated.ndim else stated
            spread = f"{pairs.mean():.2f} on average, from {pairs.min():.2f} to {pairs.max():.2f}"
            facts["correlation"] = spread if stated.ndim else f"{stated:.2f} for every pair" if stated else "none found"
        return facts

    def _season_sheets(self) -> list[Sheet]:
        found, history = self._estimates, self._history
        if self.problem.model != "stochastic" or not found.seasonal.any():
            return []
        count, items = found.means.shape[1], np.flatnonzero(found.seasonal)
        labels = history.periods.season_names(count) or range(1, count + 1)
        columns = {
            "name": np.repeat(history.names[items], count),
            "season": list(labels) * len(items),
            f"{history.periods.noun}s": found.season_counts[items].ravel(),
            "mean": found.means[items].ravel(),
            "sd": found.sds[items].ravel(),
        }
        return [Sheet("By season", pd.DataFrame(columns))]

    def _charts(self) -> list[Chart]:
        history, found = self._history, self._estimates
        seasons = history.periods.seasons(found.means.shape[1])[:-1]
        largest = np.argsort(-found.level, kind="stable")[:_CHARTED]
        caption = f"One of the {_CHARTED} largest of {len(history.names):,} items." * (len(history.names) > _CHARTED)
        charts = []
        for item in largest:
            lines = {"sales": history.sales[item], "fitted mean": found.means[item, seasons]}
            parts = [pd.DataFrame({"series": key, "x": history.periods.edges[:-1], "y": y}) for key, y in lines.items()]
            data = pd.concat(parts, ignore_index=True).dropna()
            unit = f"units per {history.periods.noun}"
            charts.append(
                Chart("lines", f"{history.names[item]}: history and fit", data, y_label=unit, caption=caption)
            )
        return charts


def _toml(keys: Mapping[str, Any], fit: Fit) -> str:
    """A file to edit: what was assumed is marked, and each item has one line."""
    remarks = [fit._headline(), *(f"Warning: {warning}" for warning in fit.warnings)]
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(printable(remark), 116)]
    table_key = fit.problem.table_key
    for key, value in sorted(keys.items(), key=lambda entry: (entry[0] == "correlation", entry[0] == table_key)):
        is_long = isinstance(value, list) and any(isinstance(row, dict | list) for row in value)
        mark = "  # ASSUMED: replace it with your own" * (key in fit.assumed)
        if key == table_key:
            if fit.problem.model != "stochastic" and "base_period" not in keys and "time_unit" in keys:
                lines.append('# base_period = "1 week"  # allows only intervals of 1, 2, 4... weeks')
            hidden = [f"# ASSUMED: {name} is {text}" for name, text in fit.assumed.items() if name not in keys]
            lines += ["", *hidden, *["# Edit the rows, or fit again with --set or --service-level."] * bool(hidden)]
        if is_long:
            lines += [f"{key} = [{mark}", *(f"    {_value(row)}," for row in value), "]"]
        else:
            lines.append(f"{key} = {_value(value)}{mark}")
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        cells = (
            f"{key if key.isidentifier() and key.isascii() else _value(key)} = {_value(cell)}"
            for key, cell in value.items()
        )
        return f"{{ {', '.join(cells)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value})[4:-1] if isinstance(value, str) else json.dumps(value)
