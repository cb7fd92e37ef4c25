"""The shape of a sales history, long or wide, and the role of each column."""

import re
from collections.abc import Sequence

import numpy as np

from lotsize.core.exports.facts import place_facts
from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import SKIPPED, Export
from lotsize.history.sales.dates import find_date, period_label
from lotsize.history.sales.names import find_name, is_order_number
from lotsize.history.sales.quantities import factors_by_cells, find_quantity, is_line_total
from lotsize.tables.columns import Column
from lotsize.tables.headers.fields import Field, headed
from lotsize.tables.period_labels import is_period_label

ROLES = ("name", "date", "quantity")
ALIASES = {"item": "name", "demand": "quantity", "period": "date"}
# The roles of a wide table's columns of sales.
PERIOD, ITEM = "sales in a period", "sales of an item"
_TOTALS = ("total", "totals", "grandtotal", "sum", "all")
# A header with one of these meanings belongs to a table with a row for each sale.
_LONG = ("name", "description", "quantity", "demand", "mean")
# What a history says of stock is of the past.
_STOCK = ("on_hand", "on_order")
_WITHIN_YEAR = re.compile(r"[^\W\d]+\.?|[QqWw]\w* ?\d+")


def assign_roles(export: Export, extras: Sequence[Column]) -> None:
    """`extras` are the columns to read besides the sales."""
    claimed = {one for column in extras for one in headed(export.free, column.name)}
    is_wide = _find_periods_across(export)
    if is_wide:
        find_name(export, is_wide)
    else:
        find_date(export)
        if not export.having("date"):
            return
        if not _has_items_across(export):
            find_quantity(export, claimed)
            find_name(export, is_wide)
    if not export.having("quantity", PERIOD):
        _find_items_across(export, claimed)
    export.give("revenue", [one for one in headed(export.free, "unit_cost") if is_line_total(one, export)])
    if not export.having(ITEM):
        place_facts(export, [column for column in extras if column.name not in _STOCK])
    for one in export.free:
        if one.speaks_of("location") and not one.speaks_of("money", "quantity") and len(set(one.sample)) > 1:
            export.give("location", [one])
        elif is_order_number(one, export):
            export.give("order number", [one])


def _find_periods_across(export: Export) -> bool:
    """A column for each period, perhaps with a row for each year."""
    labelled = [one for one in export.free if is_period_label(period_label(one)) and export.raw.headers[one.position]]
    if len(labelled) < 2 or export.having("quantity"):
        return False
    taken = {*labelled, *export.having(SKIPPED)}
    others = [one for one in export.fields if one not in taken]
    dates = export.having("date") or [one for one in headed(others, "date") if not one.speaks_of("past")]
    years = [one for one in dates if one.header.time_unit == "year"]
    by_year = len(dates) == len(years) == 1 and all(_WITHIN_YEAR.fullmatch(period_label(one)) for one in labelled)
    # Items may have codes that look like periods, such as 1001 or P2.
    dated = [one for one in others if one.is_dates]
    has_dates_down = bool(dated) and (dated[0] is others[0] or bool(headed(others, "quantity")))
    if (dates and not by_year) or has_dates_down:
        return False
    export.give("year", years)
    export.give(PERIOD, labelled)
    return True


def _has_items_across(export: Export) -> bool:
    """Whether dates come once each, beside columns of figures that are items, though one be called 'Product A'."""
    figures = [one for one in export.free if one.is_numeric]
    items = [one for one in figures if not _is_no_item(one) and not one.speaks_of("money")]
    if len(items) < 2 or export.having("name", "quantity"):
        return False
    factors = factors_by_cells(figures) if export.lacks("quantity") else None
    if factors and len(items) < len(figures):
        return False
    is_long = any(one not in items and one.meaning in _LONG for one in export.free if not one.speaks_of("remark"))
    counted = [one for one in items if one.says("quantity") or one.speaks_of("sold")]
    when = [one.sampled.codes for one in export.having("date", "year")]
    is_across = not is_long and len(counted) != 1 and combined_codes(when).max() + 1 == len(when[0])
    if is_across and factors:
        revenue, units = factors
        export.ask(
            units,
            f"'{revenue.label}' is often '{units.label}' times another column, as one item's revenue would be; "
            f'set {export.setting("quantity", units)} if so, or columns.quantity = "" if each column is an item',
        )
    return bool(is_across)


def _find_items_across(export: Export, claimed: set[Field]) -> None:
    """With no column of quantities, it is the only one left, or else each column of figures is an item."""
    spare = [one for one in export.free if export.raw.headers[one.position]]
    if export.having("name"):
        spare = [one for one in spare if one not in claimed and not (one.header.money or one.speaks_of("price"))]
        if len(spare) == 1 and (not spare[0].speaks_of("money") or (spare[0].says("amount") and spare[0].is_whole)):
            export.give("quantity", spare)
        else:
            export.report_missing("quantity", "add the units sold")
        return
    unknown = [one for one in spare if one.header.key not in _TOTALS and not _is_no_item(one)]
    items = [one for one in unknown if len(one.sample) == 0 or np.isfinite(one.numbers).any()]
    words = [one for one in unknown if one not in items and len(one.sample) == len(one.numbers)]
    words = [one for one in words if not one.speaks_of("remark")]
    if not items:
        export.report_missing("quantity", "add one, or a column of sales for each item")
    elif len(items) == 1 and words:
        cure = f"{export.setting('name', words[0])} and {export.setting('quantity', items[0])}"
        export.ask(
            items[0],
            f"'{items[0].label}' may be an item, or the quantity of the items in '{words[0].label}'; "
            f"set {cure}, or {export.setting(SKIPPED, words[0])}",
        )
    export.give(ITEM, items)


def _is_no_item(one: Field) -> bool:
    """Whether the header is that of another column. An item may be called 'Pack' or 'Store A', but not 'Unit cost'."""
    is_lettered = len(one.label.split()[-1]) == 1 and len(one.header.words) > 1
    return not is_lettered and one.meaning not in (None, "resource", "component", "parent", "level", "pack_size")
