"""What a column's cells say about it: whether it could be the column that its header suggests."""

import re
from collections.abc import Collection
from itertools import product

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.tables.cells import as_text
from lotsize.tables.columns import Column, RawTable
from lotsize.tables.dates import parse_date
from lotsize.tables.headers.meanings import DATES, LOOSE, QUANTITIES, rank
from lotsize.tables.headers.words import read_header
from lotsize.tables.numerals import CURRENCY_SIGNS, parse_number, proven_marks

_SAMPLE = 200
# Prices and totals are shown rounded.
_PRODUCT_TOLERANCE = 0.01
FITS, DOUBTFUL, EMPTY, UNFIT = range(4)


def sample(raw: RawTable, position: int) -> list[str]:
    """The cells of some rows from all through the table, the same rows for every column."""
    return [as_text(cell) for cell in raw.cells[position][:: max(len(raw.rows) // _SAMPLE, 1)]]


def holds_amounts(raw: RawTable, position: int) -> bool:
    """Whether any cell has a number other than zero."""
    cells = raw.cells[position]
    if cells.dtype.kind in "iuf":
        return bool(np.nan_to_num(cells).any())
    return any(re.search("[1-9]", str(cell)) for cell in cells)


def same_cells(raw: RawTable, one: int, other: int) -> bool:
    return all(as_text(a) == as_text(b) for a, b in zip(raw.cells[one], raw.cells[other], strict=True))


def candidates(raw: RawTable, column: Column) -> list[int]:
    """The positions of the headers that may stand for `column`, the best first."""
    grades = graded(raw, column, range(len(raw.headers)))
    return sorted(grades, key=grades.__getitem__)


def graded(raw: RawTable, column: Column, positions: Collection[int]) -> dict[int, tuple[int, int]]:
    """How well the cells fit, and the header's rank, at each position that may be `column`. Less is better."""
    ranks = {at: step for at in positions if (step := rank(raw.headers[at], column.name)) is not None}
    grades = {}
    for at, step in ranks.items():
        fit = _fit(raw, at, column)
        if column.name in QUANTITIES and len(ranks) > 1 and _is_revenue(raw, at, ranks.keys() - {at}):
            fit = UNFIT
        # A column under its own name is always read, so that its bad cells are reported.
        if step == 0:
            grades[at] = (-1, fit)
        elif fit != UNFIT or raw.strict or step < LOOSE:
            grades[at] = (fit, step)
    return grades


def _fit(raw: RawTable, position: int, column: Column) -> int:
    filled = [text for text in sample(raw, position) if text]
    if not filled:
        return EMPTY
    if column.name in DATES or column.kind == "date":
        is_loose = (rank(raw.headers[position], column.name) or 0) >= LOOSE
        return UNFIT if is_loose and not any(map(_is_period, filled[:20])) else FITS
    if column.kind == "text":
        return FITS
    if any(re.match(r"\W*(?:\w{1,3}\W+)?\d", text) for text in filled):
        return FITS
    return DOUBTFUL if column.kind == "period" or re.search(r"\d", "".join(filled)) else UNFIT


def _is_period(text: str) -> bool:
    return bool(parse_date(text) or parse_date(f"{text} 2000") or re.fullmatch(r"\D{0,8}\d{1,3}", text))


def _numbers(raw: RawTable, position: int) -> Floats:
    texts = sample(raw, position)
    mark = (proven_marks("\n".join(texts)) or ["."])[0]
    return np.array([parse_number(text, mark) for text in texts])


def _is_revenue(raw: RawTable, position: int, rivals: Collection[int]) -> bool:
    """Whether a column has currency signs, or is one of its rivals times a price."""
    if set(CURRENCY_SIGNS) & set("".join(sample(raw, position))):
        return True
    prices = [at for at, text in enumerate(raw.headers) if re.search("price|cost", read_header(text).stem)]
    own = _numbers(raw, position)
    for rival, price in product(rivals, prices):
        units = _numbers(raw, rival)
        telling = (units != 0) & (units != own) & ~np.isnan(units + own)
        agree = np.isclose(units * _numbers(raw, price), own, rtol=_PRODUCT_TOLERANCE)
        if telling.any() and agree[telling].mean() > 0.5:
            return True
    return False
