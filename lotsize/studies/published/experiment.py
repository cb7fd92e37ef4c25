"""A published table: its printed figures, how to recompute them, and the rule by which they agree."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

# The columns of a printed table that say which instance a row is, as the paper prints them.
Case = Mapping[str, str]
# `replications` and `seed`, as `solve` takes them.
Sampling = Mapping[str, Any]
Figures = dict[str, Any]

FOLDER = Path(__file__).parent / "printed"
# How far a figure may be from the printed one, where the paper states its whole model and where demand is normal.
STATED_IN_FULL = 0.0001
NORMAL_DEMAND = 0.02

JUDGED = ("value", "level", "bound", "class_bound", "ratio", "index", "cost", "disaggregate_cost")
# A gap follows from a cost and a bound, so it is shown and not judged.
GAPS = ("gap", "disaggregate_gap", "default_gap", "nonstationary_gap")
HALF_WIDTHS = {"cost": "half_width", "disaggregate_cost": "disaggregate_half_width", "ratio": "ratio_half_width"}
_FIGURES = {*JUDGED, *GAPS, *HALF_WIDTHS.values()}
_SYMBOLS = {
    "capacity": "b",
    "common_lead_time": "L",
    "first_advance": "first",
    "horizon": "T",
    "lead_time": "l",
    "least": "q",
    "most": "Q",
    "total_least": "q",
    "total_most": "Q",
}
_SELF_EXPLAINING = ("step", "pattern", "chain")


@dataclass(frozen=True)
class Cause:
    """What is known of why `figures` differ, in the rows for which `applies` holds."""

    figures: tuple[str, ...]
    text: str
    applies: Callable[[Case], bool] = lambda case: True


def where(**columns: str) -> Callable[[Case], bool]:
    return lambda case: columns.items() <= case.items()


@dataclass(frozen=True)
class PrintedRow:
    """`figures` are text, which keeps the number of printed digits. Spaces part the entries of a list."""

    case: Case
    figures: Mapping[str, str]

    @property
    def label(self) -> str:
        return " ".join(
            text if key in _SELF_EXPLAINING else f"{_SYMBOLS.get(key, key)}={text.replace(' ', ',')}"
            for key, text in self.case.items()
        )


@dataclass(frozen=True)
class Experiment:
    """`measure` sees a row's case and never its figures. `reading` says how the paper's model is stated to lotsize.

    `replications` is the default; without it, a simulation runs until its interval is narrow.
    """

    name: str
    measure: Callable[[Case, Sampling], Figures]
    tolerance: float
    causes: Sequence[Cause] = ()
    reading: str = ""
    replications: int | None = None

    @cached_property
    def _lines(self) -> list[str]:
        return (FOLDER / f"{self.name}.csv").read_text(encoding="utf-8").splitlines()

    @property
    def citation(self) -> str:
        return self._lines[0].removeprefix("# ")

    @property
    def paper(self) -> tuple[str, str]:
        """Its authors with the year, and its title."""
        authors, title, _ = self.citation.split('"')
        return authors.removesuffix(", "), title

    @cached_property
    def rows(self) -> list[PrintedRow]:
        return [
            PrintedRow(
                {key: text for key, text in cells.items() if key not in _FIGURES},
                {key: text for key, text in cells.items() if key in _FIGURES and text},
            )
            for cells in csv.DictReader(line for line in self._lines if not line.startswith("#"))
        ]

    def compare(self, row: PrintedRow, ours: Figures) -> Iterator[dict[str, Any]]:
        """One record for each of our figures, or each entry of it, beside the printed one if there is any."""
        for figure in (name for name in (*JUDGED, *GAPS) if name in ours):
            values = np.ravel(ours[figure]).tolist()
            texts = row.figures.get(figure, "").split() or [""]
            # A level that is the same in every season is printed once.
            pairs = zip(texts * len(values) if len(texts) == 1 else texts, values, strict=True)
            for entry, (text, value) in enumerate(pairs, 1):
                half_width = ours.get(HALF_WIDTHS.get(figure, ""))
                record = {"figure": figure, "entry": entry, "ours": value, "half_width": half_width}
                if text:
                    record |= self._against(row, figure, text, value, half_width or 0.0)
                yield record

    def _against(self, row: PrintedRow, figure: str, text: str, value: float, half_width: float) -> dict[str, Any]:
        if figure in GAPS:
            return {"printed": float(text) / 100, "difference": value - float(text) / 100}
        printed = float(text)
        decimals = len(text.partition(".")[2])
        rounding = 0.5 * 10.0**-decimals if decimals else 0.0
        noise = half_width + float(row.figures.get(HALF_WIDTHS.get(figure, ""), 0))
        allowed = self.tolerance * abs(printed) + rounding + noise
        agrees = abs(value - printed) <= allowed
        known = [cause.text for cause in self.causes if figure in cause.figures and cause.applies(row.case)]
        return {
            "printed": printed,
            "decimals": decimals,
            "difference": value - printed,
            "allowed": allowed,
            "reproduced": agrees,
            "cause": known[0] if known and not agrees else None,
        }
