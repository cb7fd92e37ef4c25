"""What kind of table a file is, when the user does not say."""

import datetime

from lotsize.core.exports.roles import open_export
from lotsize.core.stock.kinds import kind_of
from lotsize.history.sales.columns import ITEM, PERIOD, assign_roles
from lotsize.tables.columns import RawTable
from lotsize.tables.dates import parse_date
from lotsize.tables.headers import mentions

KINDS = {
    "items": "a table of items",
    "history": "a sales history",
    "stock": "a stock list",
    "orders": "a list of open orders",
    "bom": "a bill of materials",
}


def guess_kind(raw: RawTable) -> str:
    """A bill has components, open orders are still due, a history has sales by date, and a stock list has stock."""
    export = open_export(raw, raw.source, {}, [], {})
    meanings = {one.meaning for one in export.fields}
    if "component" in meanings or (meanings >= {"level", "name"} and "on_hand" not in meanings):
        return "bom"
    kinds = {kind_of(one) for one in export.free}
    is_called_stock = raw.path is not None and mentions(raw.path.stem, "stock")
    has_stock = bool(kinds & {"on_hand", "available"}) or is_called_stock
    dues = [parse_date(text) for one in export.free if kind_of(one) == "due" for text in one.sample]
    is_ahead = any(day and day >= datetime.date.today() for day in dues)
    if not has_stock and (is_ahead or "received" in kinds) and kinds & {"order", "on_order"} and "due" in kinds:
        return "orders"
    assign_roles(export, [])
    dates = [one for one in export.having("date") if len(set(one.sample)) > 1]
    dates = [one for one in dates if not (has_stock and (kind_of(one) == "due" or one.speaks_of("past")))]
    has_stock |= not dates and kinds >= {"quantity", "location"}
    has_sales = export.having("quantity") or (export.having(ITEM) and not has_stock)
    if export.having(PERIOD) or (dates and (has_sales or not (has_stock or "holding_cost" in meanings))):
        return "history"
    has_demand = any(one.meaning in ("demand", "mean") and kind_of(one) != "quantity" for one in export.fields)
    return "stock" if has_stock and not (has_demand and meanings & {"holding_cost", "setup_cost"}) else "items"
