"""The answer to a what-if question: its table, its headline and its charts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.words import amount
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, input_files
from lotsize.core.result import Displayable
from lotsize.stochastic.problem import StochasticProblem
from lotsize.studies.study import plain_rows
from lotsize.studies.what_if.questions import QUESTIONS

_SHOWN = {
    "case": "case",
    "cost": "cost",
    "lower_bound": "lower_bound",
    "saving": "saving",
    "saving_half_width": "±",
    "saving_share": "share",
    "fill_rate": "fill_rate",
}


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Displayable):
    """`rows` has a row for each case. Savings are against the first, and `problem` is what the cases start from."""

    question: str
    problem: StochasticProblem
    rows: pd.DataFrame
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.rows

    def to_dict(self) -> dict[str, Any]:
        head = {"format_version": FORMAT_VERSION, "question": self.question, "criterion": self.problem.criterion}
        return head | {"rows": plain_rows(self.rows.replace(np.inf, np.nan)), "notes": list(self.notes)}

    def display(self) -> Display:
        rows = self.rows[self.rows["error"].isna()]
        shown = rows[list(_SHOWN)].dropna(axis=1, how="all").rename(columns=_SHOWN)
        sheet = Sheet("Cases", shown, {"share": "percent", "fill_rate": "percent"}, whole=True)
        failures = [f"{row.case}: {row.error}" for row in self.rows.dropna(subset="error").itertuples()]
        title = QUESTIONS[self.question].title
        return Display(title, self._headline(), {}, (sheet,), (*failures, *self.notes), self._charts)

    @property
    def _span(self) -> str:
        unit = self.problem.time_unit or "period"
        spans = {"average": f"a {unit}", "finite": f"over {self.problem.horizon} {unit}s", "discounted": "in all"}
        return spans[self.problem.criterion]

    def _headline(self) -> str:
        first, rows = self.rows.iloc[0], self.rows.dropna(subset="saving")
        figure = "lower bound" if pd.isna(first["cost"]) else "estimated cost"
        level = first["lower_bound"] if pd.isna(first["cost"]) else first["cost"]
        clear = rows[rows["saving"].abs() > rows["saving_half_width"].fillna(0) + 1e-6 * abs(level)]
        sentences = [f"With '{first['case']}' the {figure} is {amount(level)} {self._span}."]
        for word, side in (("lower", clear[clear["saving"] > 0]), ("higher", clear[clear["saving"] < 0])):
            if len(side):
                row = side.iloc[int(side["saving"].abs().to_numpy().argmax())]
                share = f" ({abs(row['saving_share']):.1%})" * bool(pd.notna(row["saving_share"]))
                sentences.append(f"With '{row['case']}' it is {amount(abs(row['saving']))}{share} {word}.")
        return " ".join(sentences if len(clear) else [*sentences, "No other case differs clearly from it."])

    def _charts(self) -> list[Chart]:
        rows, axis, cost = self.rows[self.rows["error"].isna()], QUESTIONS[self.question].axis, f"Cost {self._span}"
        lines, x = {"cost": "cost", "lower_bound": "lower bound"}, rows["value"]
        if self.question == "service":
            lines, x, axis = {"cost": "cost", "holding_cost": "holding cost"}, 100 * rows["fill_rate"], f"{axis}, %"
        points = [pd.DataFrame({"series": name, "x": x, "y": rows[column]}) for column, name in lines.items()]
        data = pd.concat(points).replace(np.inf, np.nan).dropna().sort_values("x", kind="stable")
        if data["x"].nunique() < 2:
            heights = rows["cost"].fillna(rows["lower_bound"])
            return [
                Chart(
                    "bars", "Cost by case", pd.DataFrame({"series": "cost", "x": rows["case"], "y": heights}), "", cost
                )
            ]
        unlimited = rows.loc[rows["value"] == np.inf, "cost"].dropna()
        limit = float(unlimited.iloc[0]) if len(unlimited) else None
        return [
            Chart(
                "lines",
                f"Cost by {QUESTIONS[self.question].axis}",
                data,
                axis,
                cost,
                limit=limit,
                limit_label="no limit",
            )
        ]

    def _inputs(self) -> list[Path]:
        return input_files(self.problem)
