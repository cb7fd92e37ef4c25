"""The base of every result: it describes itself as a `Display`, and can then be printed, drawn and saved."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from lotsize.core import seam
from lotsize.core.display import Display
from lotsize.core.problem import FORMAT_VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plain_rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows of a table for JSON, with None in its empty cells."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


class Displayable(ABC):
    """A result that prints as tables and shows itself in a notebook."""

    @abstractmethod
    def display(self) -> Display: ...

    def summary(self, max_rows: int | None = 20) -> str:
        """The text that the command prints. `max_rows=None` gives every row."""
        return seam.to_text(self.display(), max_rows)

    def to_frame(self) -> pd.DataFrame:
        """The main table; the facts, if there is no table."""
        shown = self.display()
        return shown.sheets[0].frame if shown.sheets else pd.DataFrame(shown.facts.items(), columns=["fact", "value"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the summary, whole, by title."""
        return {sheet.title: sheet.frame for sheet in self.display().sheets}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        shown = self.display()
        return {
            "format_version": FORMAT_VERSION,
            "title": shown.title,
            "headline": shown.headline,
            "facts": dict(shown.facts),
            "tables": {sheet.title: sheet.frame.to_dict("records") for sheet in shown.sheets},
            "notes": list(shown.notes),
        }

    def plot(self, chart: str | None = None, axes: "Axes | None" = None) -> "Figure":
        """A Matplotlib figure of every chart, or of the one with `chart` in its title, which may go on your `axes`."""
        return seam.plot(self.display(), chart, axes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a table (.csv), data (.json), a workbook (.xlsx), a page (.html) or charts (.png, .svg, .pdf)."""
        seam.save(self, path)

    def _inputs(self) -> list[Path]:
        """The files that this result was read from, which `save` never overwrites."""
        return []

    def _workbook_display(self) -> Display:
        """A workbook may hold more tables than the summary."""
        return self.display()

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return seam.to_html_fragment(self.display())
