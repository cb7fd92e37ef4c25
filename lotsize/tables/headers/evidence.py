"""What a column's cells say about it: whether it could be the column that its header suggests."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lotsize.tables.columns import Column
from lotsize.tables.dates import parse_date
from lotsize.tables.headers.fields import Field
from lotsize.tables.headers.meanings import DATES, LOOSE, QUANTITIES, names_a_pack, ranks
from lotsize.tables.numerals import CURRENCY_SIGNS

# Discounts and rounding spoil a product on some lines. Chance explains it on far fewer than this share.
_LEAST_PRODUCTS = 0.4
_ROUNDING = 0.005
# A number, perhaps after a currency, or a formula that should have given one.
_FIGURE = re.compile(r"\W*(?:\w{1,3}\W+)?\d|[#=]")
_NUMBERED_PERIOD = re.compile(r"\D{0,8}\d{1,3}")
_JUDGED_CELLS = 20


class Fit(IntEnum):
    """How well a column's cells suit a model's column. A header that is the column's own name is `NAMED`."""

    NAMED = 0
    FITS = 1
    DOUBTFUL = 2
    EMPTY = 3
    UNFIT = 4


class Grade(NamedTuple):
    """The lower, the likelier. The cells count before the header's rank."""

    fit: Fit
    rank: int


def graded(column: Column, fields: Sequence[Field], dates: Field | None) -> dict[Field, Grade]:
    """The fields that may be `column`. `dates` are those of the rows, if the table has a row for each item and date."""
    steps = zip(fields, ranks((one.label for one in fields), column.name), strict=True)
    headed = {one: step for one, step in steps if step is not None}
    if column.name == "pack_size" and not headed:
        return {one: Grade(Fit.FITS, LOOSE) for one in fields if names_a_pack(one.label) and one.is_whole}
    if list(headed.values()) == [0]:
        return dict.fromkeys(headed, Grade(Fit.NAMED, 0))
    grades = {}
    for one, step in headed.items():
        rivals = [other for other in headed if other is not one]
        fit = _fit(one, column, step)
        if column.name in QUANTITIES and rivals and _is_revenue(one, rivals, fields):
            grades[one] = Grade(Fit.UNFIT, step)
        elif column.name == "name" and dates and _is_order_number(one, rivals, dates):
            grades[one] = Grade(Fit.DOUBTFUL, step)
        elif step == 0:
            grades[one] = Grade(Fit.NAMED, int(fit == Fit.EMPTY))
        # Under a sure header, cells that do not fit are read all the same, so that they are reported.
        elif fit != Fit.UNFIT or step < LOOSE:
            grades[one] = Grade(fit, step)
    return grades


def is_product(total: Field, units: Field, price: Field) -> bool:
    """Whether `total` is `units` times `price`, as revenue is."""
    if len({total, units, price}) < 3:
        return False
    # A line of no units, or at a price of one, fits either way round.
    telling = (np.abs(units.numbers) > 0) & (np.abs(price.numbers) > 0) & (price.numbers != 1)
    fits = np.isclose(total.numbers, units.numbers * price.numbers, rtol=_ROUNDING)
    return bool(telling.any() and fits[telling].mean() >= _LEAST_PRODUCTS)


def varies_within(one: Field, groups: Field) -> bool:
    """Whether some rows that agree in `groups` differ in `one`. Rows with no group do not count."""
    some_row = np.zeros(len(groups.spellings), np.int64)
    some_row[groups.codes] = one.codes
    differs = one.codes != some_row[groups.codes]
    return bool((differs & (groups.spellings != "")[groups.codes]).any())


def same_cells(one: Field, other: Field) -> bool:
    return np.array_equal(one.codes, other.codes) and np.array_equal(one.spellings, other.spellings)


def holds_amounts(one: Field) -> bool:
    """Whether the cells are not dates, and any has a number other than zero."""
    if one.cells.dtype.kind in "iuf":
        return bool(np.nan_to_num(one.cells).any())
    return not one.is_dates and any(re.search("[1-9]", text) for text in one.spellings)


def _fit(one: Field, column: Column, step: int) -> Fit:
    if not one.sample:
        return Fit.EMPTY
    if column.name in DATES or column.kind == "date":
        return Fit.FITS if step < LOOSE or any(map(_is_period, one.sample[:_JUDGED_CELLS])) else Fit.UNFIT
    if column.kind == "text":
        return Fit.FITS
    if any(map(_FIGURE.match, one.sample)):
        return Fit.FITS
    return Fit.DOUBTFUL if column.kind == "period" or re.search(r"\d", "".join(one.sample)) else Fit.UNFIT


def _is_period(text: str) -> bool:
    return bool(parse_date(text) or parse_date(f"{text} 2000") or _NUMBERED_PERIOD.fullmatch(text))


def _is_revenue(one: Field, rivals: Sequence[Field], fields: Sequence[Field]) -> bool:
    if set(CURRENCY_SIGNS) & set("".join(one.sample)):
        return True
    prices = [other for other in fields if other.says("price") or other.meaning == "unit_cost"]
    return any(is_product(one, rival, price) for rival in rivals for price in prices)


def _is_order_number(one: Field, rivals: Sequence[Field], dates: Field) -> bool:
    """An item recurs across dates, and an order's number does not."""
    return any(varies_within(dates, rival) for rival in rivals) and not varies_within(dates, one)
