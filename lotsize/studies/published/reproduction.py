"""Printed figures beside ours, and how they are shown."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from lotsize.base.words import counted
from lotsize.core.display import Display, Sheet
from lotsize.core.problem import FORMAT_VERSION
from lotsize.core.result import Displayable, plain_rows
from lotsize.studies.published.experiment import GAPS, JUDGED, NORMAL_DEMAND, STATED_IN_FULL, Experiment

COLUMNS: dict[str, Any] = {
    "experiment": object,
    "row": int,
    "case": object,
    "figure": object,
    "entry": "Int64",
    "printed": float,
    "decimals": "Int64",
    "ours": float,
    "half_width": float,
    "difference": float,
    "allowed": float,
    "reproduced": "boolean",
    "cause": object,
    "error": object,
}
UNKNOWN = "No cause is recorded for this difference."
# Each simulated policy gets a table of its own, with its gaps.
_POLICIES = {
    "costs": ("cost", "gap", "default_gap"),
    "costs of H^D": ("disaggregate_cost", "disaggregate_gap", "default_gap"),
}
_RULE = (
    f"A figure reproduces if it is within {STATED_IN_FULL:.2%} of the printed one, or {NORMAL_DEMAND:.0%} where demand "
    "is normal, after allowing for the printed rounding and for both 95% intervals. Gaps are not judged."
)
_GAPS = (
    "Our gap is that of the paper's method as lotsize runs it, and the default gap that of method 'best' over its own "
    "bound. Simulated costs are estimates, so a gap near zero may come out below it."
)


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Displayable):
    """Published figures beside ours.

    Attributes
    ----------
    figures
        A row for each figure of each printed row, and one for each printed row that failed to run.
    experiments
        The tables that were recomputed.

    Examples
    --------
    >>> import lotsize
    >>> lotsize.reproduce("anily-federgruen").passed
    True
    """

    figures: pd.DataFrame
    experiments: tuple[Experiment, ...]

    @property
    def passed(self) -> bool:
        """Every row ran, and each figure that does not reproduce is one that is known not to."""
        return bool(self.figures["error"].isna().all() and self._differing["cause"].notna().all())

    def scores(self) -> pd.DataFrame:
        """For each experiment, how many rows reproduce, which figures do not, and the mean gaps."""
        return pd.DataFrame([_score(one.name, self._of(one)) for one in self.experiments])

    def to_frame(self) -> pd.DataFrame:
        return self.figures.drop(columns="decimals")

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "passed": self.passed,
            "sources": {one.name: one.citation for one in self.experiments},
            "scores": plain_rows(self.scores()),
            "figures": plain_rows(self.to_frame()),
            "notes": list(self._notes()),
        }

    def display(self) -> Display:
        scores = self.scores()
        headline = f"Reproduced: {scores['reproduced'].sum():,} of {counted(scores['rows'].sum(), 'printed row')}."
        simulated = self.figures["figure"].isin([figures[0] for figures in _POLICIES.values()])
        if not self.figures["reproduced"][simulated].all():
            others = Reproduction(self.figures[~simulated], self.experiments).scores()["reproduced"].sum()
            headline += f" Leaving out the simulated costs, {others:,}."
        if not self.passed:
            headline += " Some rows failed to run, or differ for no recorded cause."
        sheets = [sheet for one in self.experiments for sheet in self._sheets(one)]
        sheets.append(_sheet("Summary", scores.dropna(axis="columns", how="all")))
        if self._causes:
            sheets.append(
                _sheet("Causes", pd.DataFrame(enumerate(self._causes, 1), columns=["cause", "what_is_known"]))
            )
        if len(failed := self.figures.dropna(subset="error")):
            sheets.append(_sheet("Errors", failed[["experiment", "case", "error"]]))
        sources = dict(one.paper for one in self.experiments)
        return Display("Published results", headline, sources, tuple(sheets), self._notes())

    def _workbook_display(self) -> Display:
        """Numbers to calculate with, where the summary has text."""
        return replace(self.display(), sheets=(_sheet("Scores", self.scores()), Sheet("Figures", self.to_frame())))

    @property
    def _differing(self) -> pd.DataFrame:
        return self.figures[~self.figures["reproduced"].fillna(True)]

    @cached_property
    def _causes(self) -> list[str]:
        return list(self._differing["cause"].fillna(UNKNOWN).unique())

    def _of(self, experiment: Experiment) -> pd.DataFrame:
        return self.figures[self.figures["experiment"] == experiment.name]

    def _notes(self) -> tuple[str, ...]:
        readings = dict.fromkeys(one.reading for one in self.experiments if one.reading)
        return (_RULE, *[_GAPS] * bool(self.figures["figure"].isin(GAPS).any()), *readings)

    def _sheets(self, experiment: Experiment) -> Iterator[Sheet]:
        own = self._of(experiment).dropna(subset="figure")
        present = set(own["figure"])
        simulated = {title: figures for title, figures in _POLICIES.items() if figures[0] in present}
        apart = {figure for figures in simulated.values() for figure in figures}
        yield _sheet(experiment.name, self._side_by_side(own[~own["figure"].isin(apart)]))
        for title, figures in simulated.items():
            yield _sheet(f"{experiment.name}, {title}", self._side_by_side(own[own["figure"].isin(figures)]))

    def _side_by_side(self, figures: pd.DataFrame) -> pd.DataFrame:
        """One line for each printed row. Figures that the paper prints in no row are left to `to_frame()`."""
        table = figures.groupby("row")[["case"]].first()
        for name, own in figures.groupby("figure", sort=False):
            figure = str(name).removeprefix("disaggregate_")
            by_row = own.groupby("row")
            if own["printed"].notna().any() and name in JUDGED:
                table[f"printed_{figure}"] = _as_printed(own, "printed")
                table[f"our_{figure}"] = _as_printed(own, "ours")
                table[f"{figure}_difference"] = _largest_difference(own)
            elif name in GAPS:
                if own["printed"].notna().any():
                    table["printed_gap"] = by_row["printed"].first()
                table["our_gap" if figure == "gap" else figure] = by_row["ours"].first()
        differing = figures[~figures["reproduced"].fillna(True)]
        numbers = differing["cause"].fillna(UNKNOWN).map(lambda text: str(self._causes.index(text) + 1))
        verdicts = numbers.groupby(differing["row"]).agg(lambda own: "NO, cause " + ", ".join(own.unique()))
        return table.assign(reproduced=verdicts.reindex(table.index).astype(object).fillna("yes")).reset_index(
            drop=True
        )


def _score(name: str, own: pd.DataFrame) -> dict[str, Any]:
    differing = own[~own["reproduced"].fillna(True)]
    counts = differing.groupby("figure", sort=False)["row"].nunique()
    wrong = {*differing["row"], *own.dropna(subset="error")["row"]}
    means = own.groupby("figure")[["printed", "ours"]].mean().reindex(GAPS)
    return {
        "experiment": name,
        "rows": own["row"].nunique(),
        "reproduced": own["row"].nunique() - len(wrong),
        "differing": ", ".join(f"{figure} in {count}" for figure, count in counts.items()) or None,
        "printed_gap": means.at["gap", "printed"],
        "our_gap": means.at["gap", "ours"],
        "default_gap": means.at["default_gap", "ours"],
    }


def _sheet(title: str, frame: pd.DataFrame) -> Sheet:
    formats: dict[str, Literal["interval", "percent"]] = {
        column: "percent" for column in frame.columns if column.endswith(("_gap", "_difference"))
    }
    # Cutting a table short could hide a row that does not reproduce.
    return Sheet(title, frame, formats, whole=True)


def _as_printed(own: pd.DataFrame, column: str) -> "pd.Series[Any]":
    """By row, a figure's entries with the printed number of decimals. Our ratios get four, to show how they round."""
    decimals = own["decimals"].fillna(own["decimals"].max())
    if column == "ours" and own["ours"].between(0, 1, inclusive="neither").all():
        decimals = decimals.clip(lower=4)
    texts = [
        "-" if pd.isna(value) else f"{value:z.{places}f}" for value, places in zip(own[column], decimals, strict=True)
    ]
    joined = pd.Series(texts, own.index).groupby(own["row"]).agg(" ".join)
    return joined.str.rjust(joined.str.len().max())


def _largest_difference(own: pd.DataFrame) -> "pd.Series[Any]":
    """By row, relative to the printed figure."""
    relative = (own["difference"] / own["printed"]).mask(own["difference"].abs() < 1e-9, 0.0)
    return relative.groupby(own["row"]).agg(lambda entries: max(entries, key=abs))
