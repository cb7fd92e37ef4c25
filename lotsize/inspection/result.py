"""What `inspect` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lotsize.core.display import Display, Sheet
from lotsize.core.result import Displayable
from lotsize.tables.cells import quoted
from lotsize.tables.columns import HeaderUse, RawTable
from lotsize.tables.headers.fields import Field, fields_of

_SAMPLES = 3
_SAMPLE_WIDTH = 36
# A longer run of columns with one role, such as the months of a wide history, is shown by its ends.
_LONGEST_RUN = 4
_MOST_FAULTS = 10
UNDECIDED = "undecided"


@dataclass(frozen=True)
class Reading:
    """One table as it is understood: its columns, and what it holds or the `faults` that would stop a command."""

    raw: RawTable
    uses: Sequence[HeaderUse]
    content: str = ""
    notes: Sequence[str] = ()
    faults: Sequence[str] = ()

    def frame(self) -> pd.DataFrame:
        fields = fields_of(self.raw)
        rows = []
        for use in self.uses:
            rows.append(
                {
                    "column": use.header,
                    "read as": UNDECIDED if use.question else use.column or "skipped",
                    "sample values": _samples(fields[use.position]),
                    "why": "see the question" if use.question else use.reason,
                    "setting": use.setting,
                }
            )
        return pd.DataFrame(rows, columns=["column", "read as", "sample values", "why", "setting"])


@dataclass(frozen=True)
class Inspection(Displayable):
    """How a file is read. `to_frame()` has a row for each column.

    Attributes
    ----------
    kind
        What the file was read as: `items`, `history`, `stock`, `orders`, `bom` or `problem`.
    faults
        What would stop a command that reads it, each with its cure.

    Examples
    --------
    >>> import lotsize
    >>> found = lotsize.inspect(pd.DataFrame({"SKU": ["mug"], "On hand": [20], "At sea": [150]}))
    >>> found.faults[0].split(";")[0]
    "the figures in 'At sea' may change what to order"
    """

    kind: str
    title: str
    readings: tuple[Reading, ...]
    content: str
    faults: tuple[str, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]

    def display(self) -> Display:
        headline = "It cannot be used as it stands." if self.faults else self.content
        shown = [fault for fault in self.faults if not fault.startswith("Its columns are")][:_MOST_FAULTS]
        questions = {f"question {number}": fault for number, fault in enumerate(shown, 1)}
        sheets = tuple(
            Sheet(f"Columns of {reading.raw.source}", _shortened(reading.frame()), whole=True)
            for reading in self.readings
        )
        return Display(self.title, headline, questions, sheets, self.notes)

    def to_frame(self) -> pd.DataFrame:
        return self.readings[0].frame() if self.readings else pd.DataFrame()

    def _inputs(self) -> list[Path]:
        return list(self.files)


def _samples(one: Field) -> str:
    """The first few different values, as far as they fit a narrow column."""
    texts = [quoted(text)[1:-1] for text in list(dict.fromkeys(one.sample))[:_SAMPLES]]
    while len(texts) > 1 and len(" | ".join(texts)) > _SAMPLE_WIDTH:
        texts.pop()
    return " | ".join(texts)


def _shortened(frame: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, run in frame.groupby((frame["read as"] != frame["read as"].shift()).cumsum()):
        records = run.to_dict("records")
        if len(run) > _LONGEST_RUN and records[0]["read as"] not in ("skipped", UNDECIDED):
            between: dict[Any, str] = dict.fromkeys(frame.columns, "") | {"column": f"and {len(run) - 2:,} more, up to"}
            records = [records[0], between, records[-1]]
        rows += records
    return pd.DataFrame(rows, columns=frame.columns)
