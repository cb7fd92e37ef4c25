"""Order lines as a buyer sends them: a table for each supplier, and one that sums them up.

`lines` has a row for each order line, with the columns `vendor` (may be empty), `name`, `quantity` and `price` (NaN if
unknown), and perhaps `description` and `arrival`. Any other column says why, and follows these on the supplier's tab.
"""

import numpy as np
import pandas as pd

from lotsize.base.words import amount, counted
from lotsize.core.display import Sheet

NO_VENDOR = "(no supplier)"
# Nobody finds a tab among more than these, and each costs time and memory.
MAX_TABS = 500
# Enough for any price, and few enough to drop the round-off of a sum.
_DIGITS = 8
_FIRST = ("vendor", "name", "description", "quantity", "price", "line_value", "arrival")


def priced(lines: pd.DataFrame) -> pd.DataFrame:
    """The lines with their `line_value`, and the columns in a buyer's order. Each supplier's lines stand together."""
    values = (lines["quantity"] * lines["price"]).astype(float)
    # To the cent, as on an invoice, unless the prices are so small that they must be in larger units of money.
    lines = lines.assign(line_value=values.round(2).where(values >= 1, values))
    first = [column for column in _FIRST if column in lines]
    rest = [column for column in lines if column not in _FIRST]
    return lines[first + rest].sort_values("vendor", kind="stable", ignore_index=True)


def order_totals(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each supplier: `vendor`, `lines`, `units` and `order_value`, which sums the lines that have a price."""
    orders = priced(lines).replace({"vendor": {"": NO_VENDOR}}).groupby("vendor", sort=False)
    totals = {
        "lines": orders.size(),
        "units": orders["quantity"].sum(),
        "order_value": orders["line_value"].sum(min_count=1).round(_DIGITS),
    }
    return pd.DataFrame(totals).reset_index()


def order_sentence(lines: pd.DataFrame) -> str:
    """What the lines come to: '12 lines from 3 suppliers, worth 1,250.00'."""
    values = priced(lines)["line_value"]
    text = counted(len(lines), "line")
    if (lines["vendor"] != "").any():
        text += f" from {counted(lines['vendor'].nunique(), 'supplier')}"
    if values.notna().any():
        text += f", worth {amount(values.sum())}"
    if values.notna().any() and values.isna().any():
        text += f" without the {counted(int(values.isna().sum()), 'line')} with no price"
    return text


def supplier_sheets(lines: pd.DataFrame) -> tuple[Sheet, ...]:
    """A table for each supplier, under its name, that ends with the order's value. There is none past `MAX_TABS`."""
    if lines["vendor"].nunique() > MAX_TABS:
        return ()
    unnamed = NO_VENDOR if (lines["vendor"] != "").any() else "Order"
    orders = priced(lines).groupby("vendor", sort=False)
    return tuple(Sheet(_title(str(vendor)) or unnamed, _with_total(order)) for vendor, order in orders)


def _title(vendor: str) -> str:
    return f"Supplier {vendor}" if vendor.isdecimal() else vendor


def _with_total(order: pd.DataFrame) -> pd.DataFrame:
    order = order.drop(columns="vendor").rename(columns={"name": "item", "arrival": "expected_arrival"})
    values = order["line_value"]
    if values.isna().all():
        return order.drop(columns=["price", "line_value"]).reset_index(drop=True)
    order = order.reset_index(drop=True).reindex(np.arange(len(order) + 1))
    label = "Order value" if values.notna().all() else "Order value, without unpriced lines"
    order.loc[len(order) - 1, ["item", "line_value"]] = [label, round(values.sum(), _DIGITS)]
    order.attrs["has_total"] = True
    return order
