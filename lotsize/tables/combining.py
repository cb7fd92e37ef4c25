"""One column from several: a key of texts, a list or a sum, or a table's cells and a setting for its empty ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.base.words import counted
from lotsize.tables.cells import Cells, objects
from lotsize.tables.columns import KEY_SEPARATOR, Column
from lotsize.tables.headers.meanings import STOCK_MOVEMENTS


def empty_cells(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values.reshape(len(values), -1)[:, 0]))


def combined(column: Column, cells: Sequence[Cells], parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Several columns as one: a key of texts, a list, or a sum."""
    if len(parts) == 1:
        return parts[0]
    if column.kind == "text":
        return objects([KEY_SEPARATOR.join(filter(None, key)) for key in zip(*parts, strict=True)])
    if column.kind in ("date", "pairs"):
        raise InputError(f"columns.{column.name}: several columns cannot make one; give one header")
    if column.kind == "series" and column.name not in STOCK_MOVEMENTS:
        return _side_by_side(cells, parts)
    total = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    return total[:, None] if column.kind == "series" else total


def _side_by_side(cells: Sequence[Cells], columns: Sequence[Floats]) -> Floats:
    """Numbered columns as one column of lists. A list may stop early, but may not have a gap."""
    values = np.column_stack(columns)
    later = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    for at, column in enumerate(cells):
        column.reject(np.isnan(values[:, at]) & later[:, at], "the cell is empty; enter a number, or 0 for none")
    return values


def filled(
    column: Column, values: NDArray[Any] | None, fill: NDArray[Any], length: int, notes: list[str]
) -> NDArray[Any]:
    if values is None:
        return np.repeat(fill, length, axis=0)
    empty = empty_cells(values)
    if not empty.any():
        notes.append(f"The setting {column.name} is not used, because every row has its own.")
        return values
    notes.append(f"Used the setting {column.name} for {counted(int(empty.sum()), 'empty cell')}.")
    if values.ndim == 1:
        return np.where(empty, fill, values)
    width = max(values.shape[1], fill.shape[1])
    merged = np.full((len(values), width, *values.shape[2:]), np.nan)
    merged[:, : values.shape[1]] = values
    merged[empty, : fill.shape[1]] = fill
    return merged
