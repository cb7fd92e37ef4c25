"""The answer to a what-if question: its table, its headline and its charts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.tolerances import SOLVER_GAP
from lotsize.base.words import amount
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, input_files
from lotsize.core.result import Displayable, plain_rows
from lotsize.stochastic.problem import StochasticProblem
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
    """The answer to a what-if question.

    Attributes
    ----------
    question
        Its name.
    problem
        What the cases start from.
    rows
        One for each case, with its cost and its saving against the first.

    Examples
    --------
    >>> import lotsize
    >>> fan = {"name": "fan", "mean": [10, 30], "sd": 0, "holding_cost": 1, "backorder_cost": 19}
    >>> answer = lotsize.what_if(lotsize.StochasticProblem(items=[fan], max_production=24), "capacity", [30])
    >>> answer.rows["case"].tolist()
    ['capacity 24', 'capacity 30']
    """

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
        first = self.rows.iloc[0]
        rows = self.rows.dropna(subset="saving")
        figure = "lower bound" if pd.isna(first["cost"]) else "estimated cost"
        level = first["lower_bound"] if pd.isna(first["cost"]) else first["cost"]
        clear = rows[rows["saving"].abs() > rows["saving_half_width"].fillna(0) + SOLVER_GAP * abs(level)]
        sentences = [f"With '{first['case']}' the {figure} is {amount(level)} {self._span}."]
        for word, side in (("lower", clear[clear["saving"] > 0]), ("higher", clear[clear["saving"] < 0])):
            if len(side):
                row = side.iloc[int(side["saving"].abs().to_numpy().argmax())]
                share = f" ({abs(row['saving_share']):.1%})" if pd.notna(row["saving_share"]) else ""
                sentences.append(f"With '{row['case']}' it is {amount(abs(row['saving']))}{share} {word}.")
        return " ".join(sentences if len(clear) else [*sentences, "No other case differs clearly from it."])

    def _charts(self) -> list[Chart]:
        rows = self.rows[self.rows["error"].isna()]
        axis = QUESTIONS[self.question].axis
        cost = f"Cost {self._span}"
        lines = {"cost": "cost", "lower_bound": "lower bound"}
        x = rows["value"]
        if self.question == "service":
            lines = {"cost": "cost", "holding_cost": "holding cost"}
            x = 100 * rows["fill_rate"]
            axis = f"{axis}, %"
        points = [pd.DataFrame({"series": name, "x": x, "y": rows[column]}) for column, name in lines.items()]
        data = pd.concat(points).replace(np.inf, np.nan).dropna().sort_values("x", kind="stable")
        if data["x"].nunique() < 2:
            heights = rows["cost"].fillna(rows["lower_bound"])
            bars = pd.DataFrame({"series": "cost", "x": rows["case"], "y": heights})
            return [Chart("bars", "Cost by case", bars, "", cost)]
        unlimited = rows.loc[rows["value"] == np.inf, "cost"].dropna()
        limit = float(unlimited.iloc[0]) if len(unlimited) else None
        title = f"Cost by {QUESTIONS[self.question].axis}"
        return [Chart("lines", title, data, axis, cost, limit=limit, limit_label="no limit")]

    def _inputs(self) -> list[Path]:
        return input_files(self.problem)
