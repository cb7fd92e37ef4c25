"""A checked table: one array for each column, and enough about its source to name a bad row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.base.words import listing
from lotsize.tables.columns import MAX_LISTED, HeaderUse

MAX_FAULTS_SHOWN = 100


@dataclass(frozen=True, eq=False)
class Table:
    """Empty cells are NaN. A series column is a 2-D array whose short rows end in NaN, and a column of pairs
    is such an array with a third axis of two. `bare_times` names the lengths of time that came with no unit.
    `uses` says how each of the source's headers was understood.
    """

    source: str
    rows: Ints
    data: Mapping[str, NDArray[Any]]
    headers: Mapping[str, str]
    notes: tuple[str, ...] = ()
    path: Path | None = None
    bare_times: frozenset[str] = frozenset()
    uses: tuple[HeaderUse, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.data

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.data[column]

    def __repr__(self) -> str:
        return f"<{len(self)} rows of {', '.join(self.data)}>"

    @property
    def names(self) -> Objects:
        return self.data["name"]

    @property
    def columns_line(self) -> str:
        """A last line for an error about a missing column. Empty if the rows were not read from a file."""
        return f"\nIts columns are {listing([use.header for use in self.uses], MAX_LISTED)}." if self.path else ""

    def numbers(self, column: str, default: float = np.nan) -> Floats:
        """A column with `default` in its empty cells, or in all of them if it is absent."""
        if column not in self:
            return np.full(len(self), default)
        return np.where(np.isnan(self[column]), default, self[column])

    def series(self, column: str, length: int, default: float = np.nan, each: str = "period") -> Floats:
        """A series column as `length` values in every row. A single value stands for all of them."""
        if column not in self:
            return np.full((len(self), length), default)
        values = self[column]
        counts = (~np.isnan(values)).sum(axis=1)
        self.reject((counts > 1) & (counts != length), column, f"give one number, or {length}: one for each {each}")
        first = np.where(counts == 0, default, values[:, 0])[:, None]
        if values.shape[1] != length:
            return np.repeat(first, length, axis=1)
        return np.where(counts[:, None] > 1, values, first)

    def take(self, positions: Ints) -> "Table":
        data = {column: values[positions] for column, values in self.data.items()}
        return replace(self, rows=self.rows[positions], data=data)

    def place(self, position: int, column: str | None = None) -> str:
        """Where a cell is, as the user would look for it."""
        name = f" ({printable(self.names[position][:60])})" if "name" in self and self.names[position] else ""
        cell = f", column '{self.headers.get(column, column)}'" if column else ""
        return f"{self.source}, row {self.rows[position]}{name}{cell}"

    def reject(self, bad: Flags, column: str | None, cause: str) -> None:
        """Raise an InputError that lists every row in `bad`, if there is one."""
        positions = np.flatnonzero(bad)
        raise_faults([f"{self.place(at, column)}: {cause}" for at in positions[:MAX_FAULTS_SHOWN]], len(positions))

    def to_rows(self) -> list[dict[str, Any]]:
        """The table as plain rows, without its empty cells."""
        columns = {column: [_plain(cell) for cell in values.tolist()] for column, values in self.data.items()}
        rows = zip(*columns.values(), strict=True)
        return [{key: cell for key, cell in zip(columns, row, strict=True) if cell is not None} for row in rows]


def raise_faults(faults: list[str], count: int) -> None:
    """Raise one error for `count` faults, of which `faults` are the first."""
    if count:
        shown = faults[:MAX_FAULTS_SHOWN]
        rest = [f"... and {count - len(shown):,} more"] if count > len(shown) else []
        raise InputError("\n".join(shown + rest))


def _plain(cell: Any) -> Any:
    if isinstance(cell, list):
        return [value for value in cell if _plain(value) is not None] or None
    return cell if cell == cell and cell != "" else None
