"""What a model asks of a table, and a table as it was found."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, field_validator

from lotsize.base.arrays import Flags, Ints

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_LISTED = 200
# Between the parts of a name that comes from several columns, as in "mug @ Leeds".
KEY_SEPARATOR = " @ "


@dataclass(frozen=True)
class Column:
    """One column that a model reads.

    A `period` cell is a number or words ("2 weeks"); a `series` cell is a number or a list of numbers; a `pairs`
    cell is a list of [quantity, price], or text such as "100: 9.5; 500: 9".
    An optional column may have empty cells: NaN, or "" for text.
    With `round_up`, a length of time that came with a unit is rounded up to whole periods.
    A `dispensable` column does not change the plan's cost. The message for a bad cell offers to skip it, and a length
    of time that the problem has no `time_unit` to convert to is skipped with a note.
    """

    name: str
    kind: Literal["number", "whole", "period", "series", "pairs", "text", "date"] = "number"
    required: bool = True
    sign: Literal["any", "nonnegative", "positive"] = "nonnegative"
    round_up: bool = False
    dispensable: bool = False


class TableFormat(BaseModel):
    """The settings that say how to read a table. They are keys of every problem."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    columns: dict[str, str | int | list[str | int]] = {}
    skip: list[str | int] = []
    where: str | list[str] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    header_row: int | None = Field(default=None, ge=1)
    totals_row: bool | None = None

    @field_validator("skip", mode="before")
    @classmethod
    def _as_list(cls, headers: object) -> object:
        return [headers] if isinstance(headers, str | int) else headers


@dataclass(frozen=True)
class HeaderUse:
    """How one header was understood: the column that it was taken for, if any, why, and the setting that changes it.

    A `question` stops the reading until a setting answers it, and its `reason` is the whole message.
    """

    position: int
    header: str
    column: str | None
    reason: str
    setting: str
    question: bool = False


@dataclass(frozen=True)
class RawTable:
    """Headers and unchecked cells, one array for each header.

    `rows` are the row numbers that the user sees in `source`. In a `strict` table, typed as keys and values,
    an unknown header is a mistake; elsewhere it is skipped and reported. In an `indexed` table the last column
    is a DataFrame's index. A text file's `delimiter` hints at its decimal mark; `decimal` is the mark
    with which some of its columns have been made numbers already.
    """

    source: str
    headers: tuple[str, ...]
    cells: tuple[NDArray[Any], ...]
    rows: Ints
    strict: bool = False
    notes: tuple[str, ...] = ()
    indexed: bool = False
    delimiter: str | None = None
    path: Path | None = None
    decimal: str | None = None

    def without(self, skipped: Flags, note: str) -> "RawTable":
        """The table less some of its rows, with a note that says so."""
        cells = tuple(column[~skipped] for column in self.cells)
        return replace(self, cells=cells, rows=self.rows[~skipped], notes=(*self.notes, note))


def header_label(raw: RawTable, position: int) -> str:
    """A header for a message. A blank one goes by its number."""
    is_index = raw.indexed and position == len(raw.headers) - 1
    return " ".join(raw.headers[position].split()) or ("index" if is_index else f"column {position + 1}")
