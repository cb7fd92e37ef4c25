"""What kind of table a file is, when the user does not say."""

from lotsize.core.exports.roles import open_export
from lotsize.core.stock.kinds import kind_of
from lotsize.history.sales.columns import ITEM, PERIOD, assign_roles
from lotsize.tables.columns import RawTable

KINDS = {
    "items": "a table of items",
    "history": "a sales history",
    "stock": "a stock list",
    "orders": "a list of open orders",
    "bom": "a bill of materials",
    "problem": "a problem",
}


def guess_kind(raw: RawTable) -> str:
    export = open_export(raw, raw.source, {}, [], {})
    meanings = {one.meaning for one in export.fields}
    if "component" in meanings or ("level" in meanings and "name" in meanings):
        return "bom"
    kinds = {kind_of(one) for one in export.free}
    has_stock = bool(kinds & {"on_hand", "available"})
    assign_roles(export, [])
    dates = [one for one in export.having("date") if len(set(one.sample)) > 1 and kind_of(one) != "due"]
    if not has_stock and "due" in kinds and (kinds & {"received"} or "vendor" in meanings or not dates):
        return "orders"
    has_sales = export.having("quantity") or (export.having(ITEM) and not has_stock)
    if export.having(PERIOD) or (dates and (has_sales or not (has_stock or "holding_cost" in meanings))):
        return "history"
    has_demand = any(one.meaning in ("demand", "mean") and kind_of(one) != "quantity" for one in export.fields)
    return "stock" if has_stock and not (has_demand and meanings & {"holding_cost", "setup_cost"}) else "items"
