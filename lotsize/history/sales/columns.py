"""The shape of a sales history and the role of each column, chosen by headers and by cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from lotsize.core.exports.fields import MOST, Field, best_headed, headed, narrowed
from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import SKIPPED, Export
from lotsize.tables.columns import Column
from lotsize.tables.headers import is_known_header
from lotsize.tables.period_labels import is_period_label

ROLES = ("name", "date", "quantity")
ALIASES = {"item": "name", "demand": "quantity", "period": "date"}
# The roles of a wide table's columns of sales.
PERIOD, ITEM = "sales in a period", "sales of an item"
# Discounts and rounding spoil the product on some lines. Chance explains it on far fewer than this share.
_LEAST_PRODUCTS = 0.4
_ROUNDING = 0.005
# With fewer rows than this, names that never recur prove nothing.
_FEW_ROWS = 6
_MOST_FACTORS = 12
_TOTALS = ("total", "totals", "grandtotal", "sum", "all")
_CLOCK = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d")


def assign_roles(export: Export, extras: Sequence[Column]) -> None:
    """`extras` are the columns to read besides the sales."""
    if not _find_periods_across(export):
        _find_date(export)
        if not export.having("date"):
            return
        _find_quantity(export, extras)
    _find_name(export)
    if not export.having("quantity", PERIOD):
        _find_items_across(export, extras)
    if not export.having(ITEM):
        for column in extras:
            if export.lacks(column.name):
                exact = [one for one in export.free if one.label == column.name]
                export.choose(column.name, exact or best_headed(export.free, column.name))
    for one in export.free:
        if one.speaks_of("location") and not one.speaks_of("money", "quantity") and len(set(one.sample)) > 1:
            export.give("location", [one])
        elif _is_order_number(one, export):
            export.give("order number", [one])


def days_of(date: Field) -> Field:
    """The column without its times of day, so that it has few spellings."""
    clocks = [_CLOCK.search(text) for text in date.sample[:50]]
    if date.cells.dtype.kind == "M":
        return replace(date, cells=date.cells.astype("datetime64[D]").astype("datetime64[s]"))
    if not (clocks and all(match and " " not in match.string[: match.start()] for match in clocks)):
        return date
    mark = clocks[0][0][0] if clocks[0] else " "
    cells = (cell.lstrip().partition(mark)[0] if isinstance(cell, str) else cell for cell in date.cells)
    return replace(date, cells=np.fromiter(cells, object, len(date.cells)))


def _find_periods_across(export: Export) -> bool:
    """A column for each period, perhaps with a row for each year."""
    labelled = [one for one in export.free if is_period_label(one.label) and export.raw.headers[one.position]]
    if len(labelled) < 2 or export.having("quantity"):
        return False
    others = [one for one in export.fields if one not in labelled and export.roles.get(one) != SKIPPED]
    dates = export.having("date") or headed(others, "date")
    years = [one for one in dates if one.header.time_unit == "year"]
    by_year = len(dates) == len(years) == 1 and not any(one.label.isdigit() or one.is_dates for one in labelled)
    by_year = by_year and all(re.fullmatch(r"[^\W\d]+\.?|[QqWw]\w* ?\d+", one.label) for one in labelled)
    # Items may have codes that look like periods, such as 1001 or P2.
    has_dates_down = any(one.is_dates for one in others[:1]) or (
        headed(others, "quantity") and any(one.is_dates for one in others)
    )
    if (dates and not by_year) or has_dates_down:
        return False
    export.give("year", years)
    export.give(PERIOD, labelled)
    return True


def _find_date(export: Export) -> None:
    if not export.having("date"):
        rivals = best_headed([one for one in export.free if one.sample], "date")
        dated = [one for one in export.fields if one not in export.roles and one.is_dates]
        if dated and not any(one.is_dates for one in rivals):
            # Parts of a date, such as a month's number, stand beside the date itself.
            rivals = (
                dated
                if all(one.header.time_unit for one in rivals)
                and len(set(map(_spread, rivals + dated))) > 1
                and max(map(_spread, dated)) > max(map(_spread, rivals), default=0)
                else rivals or dated
            )
        rivals = rivals or [one for one in export.free if re.search("date|datum|fecha|дата", one.header.key)]
        rivals = narrowed(
            rivals,
            lambda one: one.is_dates,
            lambda one: not one.speaks_of("due", "void") and "update" not in one.header.key,
            lambda one: one.speaks_of("placed"),
            lambda one: len(one.sample) == max(len(other.sample) for other in rivals),
        )
        days = {tuple(days_of(replace(one, cells=np.array(one.sample, object))).texts): one for one in reversed(rivals)}
        export.choose("date", list(days.values())[::-1])
    if not export.having("date"):
        export.report_missing("date", "add one, or head each column of sales with its date")
    elif not export.having("date")[0].is_dates:
        export.give("year", [one for one in export.free if one.header.key == "year"][:1])


def _spread(one: Field) -> int:
    return len(set(one.sample))


def _find_quantity(export: Export, extras: Sequence[Column]) -> None:
    """Of the columns that could be units sold, one that is another times a price is revenue."""
    if not export.lacks("quantity"):
        return
    named = headed(export.free, "quantity")
    claimed = {one for column in extras for one in headed(export.free, column.name)}
    figures = [one for one in export.free if (one.speaks_of("quantity", "sold", "money") or named) and one.is_numeric]
    worded = [
        one
        for one in figures
        if one.speaks_of("quantity", "sold")
        and not one.speaks_of("money", "void", "stock", "owed", "available", "attribute")
        and not (one.header.money or one.header.percent or one in claimed)
    ]
    rivals = list(dict.fromkeys(named + worded))
    prices = [one for one in figures if _may_be_price(one) and one not in rivals][:_MOST_FACTORS]
    for revenue in (
        one for one in figures[: 4 * _MOST_FACTORS] if one not in claimed and not one.speaks_of("quantity", "price")
    ):
        for price in prices:
            factors = [
                one
                for one in figures[: 4 * _MOST_FACTORS]
                if one in rivals or (revenue in rivals and price.speaks_of("price"))
            ]
            if units := [one for one in factors if _is_product(revenue, one, price)]:
                export.give("revenue", [revenue])
                rivals = list(dict.fromkeys(units + [one for one in rivals if one in export.free]))
    surest = best_headed(rivals, "quantity")
    rivals = narrowed(
        rivals,
        lambda one: one.is_numeric,
        lambda one: one.header.key == "quantity",
        lambda one: one.is_whole or not _in_cents(one),
        lambda one: one.speaks_of("quantity", "sold"),
        lambda one: one in surest,
    )
    export.choose("quantity", list({one.numbers.tobytes(): one for one in reversed(rivals)}.values())[::-1])
    for one in export.having("quantity"):
        if not one.speaks_of("quantity") and _in_cents(one) and any(_is_multiple(one, price) for price in prices):
            cure = f"add the units sold, or set {export.setting('quantity', one)} if it counts units"
            export.faults.append(f"'{one.label}' is a multiple of the price, so it looks like revenue; {cure}")


def _may_be_price(one: Field) -> bool:
    return one.speaks_of("money") or one.header.money or not one.speaks_of("descriptive", "container", "quantity")


def _in_cents(one: Field) -> bool:
    return one.is_numeric and not one.is_whole and np.allclose(one.figures, one.figures.round(2))


def _is_product(total: Field, units: Field, price: Field) -> bool:
    if len({total, units, price}) < 3:
        return False
    # A line of one unit, or at a price of one, fits either way round.
    telling = (np.abs(units.numbers) > 0) & (np.abs(price.numbers) > 0) & (price.numbers != 1)
    fits = np.isclose(total.numbers, units.numbers * price.numbers, rtol=_ROUNDING)
    return bool(telling.any() and fits[telling].mean() >= _LEAST_PRODUCTS)


def _is_multiple(total: Field, price: Field) -> bool:
    telling = (price.numbers > 0) & (total.numbers > 0)
    ratios = total.numbers[telling] / price.numbers[telling]
    return price.speaks_of("price") and len(ratios) > 0 and np.isclose(ratios, ratios.round()).mean() >= MOST


def _find_name(export: Export) -> None:
    """An item recurs across dates, and an order's number does not."""
    if not export.lacks("name"):
        return
    is_wide = bool(export.having(PERIOD))
    named = headed(export.free, "name")
    worded = [
        one
        for one in export.free
        if (is_wide or export.having("quantity") or not one.is_numeric)
        and one.speaks_of("item")
        and one.sample
        and (one.is_whole or not one.is_numeric)
        and not (
            one.is_dates
            or (
                one.speaks_of("money", "quantity", "status", "document")
                and not one.speaks_of("code")
                and "lines" not in one.header.key
            )
        )
        and not (one.speaks_of("attribute") and not re.search("line ?item|lines", one.label.lower()))
    ]
    rivals = list(dict.fromkeys(named + worded))
    first = export.fields[0]
    if not rivals and first in export.free and not is_known_header(first.label):
        untitled = not export.raw.headers[0] or first.header.key == "unnamed0"
        alone = is_wide and len(export.free) == 1
        rivals = [first] if alone or (untitled and (is_wide or _recurs(first, export))) else []
    if not rivals and is_wide and export.is_row_index(export.fields[-1]) and not export.having("year"):
        rivals = [export.fields[-1]]
    rivals = narrowed(rivals, lambda one: bool(one.sample), lambda one: is_wide or _recurs(one, export))
    export.choose("name", _likeliest_names(rivals))
    for one in export.having("name"):
        if not is_wide and len(one.cells) >= _FEW_ROWS and not _recurs(one, export):
            cure = 'set columns.name to the column of items, or to "" if it is all one item'
            export.faults.append(
                f"nothing in '{one.label}' is on two dates, so these look like orders, not items; {cure}"
            )
    if is_wide and not export.having("name", "year"):
        export.report_missing("name", "add one")


def _likeliest_names(rivals: list[Field]) -> list[Field]:
    """One column, or several that tell the rows apart in different ways."""
    plain = [one for one in rivals if one.header.key == "name"]
    rivals = narrowed(
        rivals,
        lambda one: one.speaks_of("item"),
        lambda one: len(one.sample) >= MOST * max(len(other.sample) for other in rivals),
        lambda one: not _counts_lines(one),
    )
    surest = best_headed(rivals, "name")
    rivals = narrowed(
        rivals, lambda one: one.speaks_of("code"), lambda one: one in surest, lambda one: "sku" in one.header.key
    )
    if len(rivals) == 1 and not plain:
        return rivals
    if all(_alike(one, other) for one, other in permutations(rivals, 2)):
        return [one for one in plain if _alike(one, rivals[0])][:1] or rivals[:1]
    return rivals


def _alike(one: Field, other: Field) -> bool:
    """Whether two columns group the rows in the same way, as a code and its description do."""
    return bool(np.array_equal(one.codes, other.codes))


def _counts_lines(one: Field) -> bool:
    """Whether a column headed 'Item' numbers the lines of orders: 1, 2, 3 or 10, 20, 30."""
    values = np.unique(one.figures)
    return one.header.key == "item" and one.is_whole and values[0] in (1, 10) and (np.diff(values) == values[0]).all()


def _recurs(one: Field, export: Export) -> bool:
    """Whether some value is on two dates. Sampled rows usually show it."""
    date = export.having("date")[0]
    for column, days in ((one.sampled(), days_of(date.sampled())), (one, date)):
        days = days_of(days) if column is one else days
        filled = (column.spellings != "")[column.codes]
        pairs = combined_codes([column.codes[filled], days.codes[filled]])
        if pairs.max(initial=-1) + 1 > (column.spellings != "").sum():
            return True
    return False


def _is_order_number(one: Field, export: Export) -> bool:
    if not export.having("quantity") or one.is_dates or not any(map(str.isdigit, "".join(one.sample[:5]))):
        return False
    is_named = one.speaks_of("document") and not one.speaks_of("money", "quantity", "status", "sold")
    if not ((is_named and (one.speaks_of("code") or not one.is_numeric)) or one.header.key == "name"):
        return False
    column, days = one.sampled(), days_of(export.having("date")[0].sampled())
    return bool(len(column.spellings) >= MOST * (combined_codes([column.codes, days.codes]).max() + 1))


def _find_items_across(export: Export, extras: Sequence[Column]) -> None:
    """With no column of quantities, it is the only one left, or else each column of figures is an item."""
    spare = [one for one in export.free if export.raw.headers[one.position]]
    if export.having("name"):
        claimed = {one for column in extras for one in headed(spare, column.name)}
        spare = [one for one in spare if one not in claimed and not (one.header.money or one.speaks_of("price"))]
        if len(spare) == 1 and (not spare[0].speaks_of("money") or spare[0].is_whole):
            export.give("quantity", spare)
        else:
            export.report_missing("quantity", "add the units sold")
        return
    unknown = [one for one in spare if one.header.key not in _TOTALS and not is_known_header(one.label)]
    items = [one for one in unknown if len(one.sample) == 0 or np.isfinite(one.numbers).any()]
    words = [one for one in unknown if one not in items and len(one.sample) == len(one.numbers)]
    if not items:
        export.report_missing("quantity", "add one, or a column of sales for each item")
    elif len(items) == 1 and (words := [one for one in words if not one.speaks_of("remark")]):
        cure = f"{export.setting('name', words[0])} and {export.setting('quantity', items[0])}"
        export.faults.append(
            f"'{items[0].label}' may be an item, or the quantity of the items in '{words[0].label}'; "
            f"set {cure}, or {export.setting(SKIPPED, words[0])}"
        )
    export.give(ITEM, items)
