"""Headers, numbers and cells in the words that people read. The terminal, the page and the workbook share them."""

import datetime
import math
import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.periods import describe_interval
from lotsize.base.printable import printable
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.display import Sheet

EMPTY = "-"
LONGEST_CELL = 300
NARROWEST_TEXT = 18
_SNAKE_CASE = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_ABBREVIATIONS = {"cv": "CV", "sd": "SD", "eoq": "EOQ", "cpu": "CPU", "sku": "SKU"}


@dataclass(frozen=True)
class TextColumn:
    header: str
    cells: list[str]
    numeric: bool

    @cached_property
    def short(self) -> bool:
        """No cell is long enough to be wrapped."""
        return max(map(len, self.cells), default=0) <= NARROWEST_TEXT


@dataclass(frozen=True)
class TextTable:
    """The first `shown` of a sheet's `total` rows, as text."""

    title: str
    columns: list[TextColumn]
    shown: int
    total: int


def header_words(column: object) -> str:
    """`batch_size` gives 'Batch size'. Anything that is not snake_case stays as it is."""
    if not _SNAKE_CASE.fullmatch(str(column)):
        return printable(column)
    return capitalised(" ".join(_ABBREVIATIONS.get(word, word) for word in str(column).split("_")))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_numeric(values: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def decimals_for(values: "pd.Series[Any]") -> int:
    """One number of decimals for a whole column, so that its figures line up."""
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if np.allclose(sizes, np.round(sizes), rtol=ROUND_OFF, atol=0) or sizes.min() >= 10_000:
        return 0
    return 2 if np.median(sizes) >= 1 else 4


def number_text(value: float, decimals: int) -> str:
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    # A figure that is not zero never reads as zero.
    if abs(value) >= 1e15 or 0 < abs(value) < 10.0**-decimals:
        return f"{value:.3g}"
    return f"{value:z,.{decimals}f}"


def interval_text(value: float, time_unit: str | None) -> str:
    return describe_interval(value, time_unit) if time_unit or math.isinf(value) else f"{value:,.4g}"


def is_missing(cell: Any) -> bool:
    return cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and math.isnan(cell))


def cell_text(cell: Any) -> str:
    """One cell of a column that is not all numbers."""
    if isinstance(cell, str):
        return printable(cell)
    if is_missing(cell):
        return EMPTY
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, Real):
        return number_text(float(cell), 0 if float(cell).is_integer() else 2 if abs(float(cell)) >= 1 else 4)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    if isinstance(cell, list | tuple | np.ndarray):
        return ", ".join(map(cell_text, cell))
    return printable(cell)


def _column_text(values: "pd.Series[Any]", style: str | None, time_unit: str | None) -> list[str]:
    cells = values.tolist()
    if style == "interval":
        words = {cell: interval_text(cell, time_unit) for cell in set(cells) if not is_missing(cell)}
        return [words.get(cell, EMPTY) for cell in cells]
    if style == "percent":
        return [EMPTY if is_missing(cell) or math.isinf(cell) else f"{cell:z,.2%}" for cell in cells]
    if is_numeric(values):
        decimals = decimals_for(values)
        return [EMPTY if is_missing(cell) else number_text(cell, decimals) for cell in cells]
    return [cell_text(cell) for cell in cells]


def _shortened(cell: str) -> str:
    extra = len(cell) - LONGEST_CELL
    return f"{cell[:LONGEST_CELL]}... ({extra:,} more characters)" if extra > 30 else cell


def text_table(sheet: Sheet, time_unit: str | None, max_rows: int | None) -> TextTable:
    """A sheet as text. Only the rows that are shown are looked at; `max_rows=None` cuts nothing."""
    frame = sheet.frame if max_rows is None else sheet.frame.head(max_rows)
    columns = []
    for name, values in frame.items():
        style = sheet.formats.get(str(name))
        cells = _column_text(values, style, time_unit)
        numeric = not time_unit if style == "interval" else style == "percent" or is_numeric(values)
        columns.append(
            TextColumn(header_words(name), cells if max_rows is None else [*map(_shortened, cells)], numeric)
        )
    return TextTable(printable(sheet.title), columns, len(frame), len(sheet.frame))
