"""Which sheet of a workbook suits the table that is asked for, where sales, stock and items share one file."""

from collections.abc import Sequence
from typing import Any

from lotsize.tables.cells import as_text
from lotsize.tables.headers import meaning, mentions, read_header
from lotsize.tables.period_labels import is_period_label

# For each purpose, the topics and the words that its sheet's name may have.
_SHEET_NAMES = {
    "history": ("sold", "sales", "history"),
    "stock": ("stock",),
    "table": ("item",),
    "open_orders": ("inbound", "remaining", "purchase"),
}


def suitability(purpose: str, sheet: str, header: Sequence[Any]) -> tuple[bool, bool]:
    """Whether the headers suit the purpose, and whether the sheet's name does. For other purposes, neither does."""
    if purpose not in _SHEET_NAMES:
        return False, False
    texts = [text for text in map(as_text, header) if text]
    meanings = set(map(meaning, texts))
    is_dated = "date" in meanings or sum(map(is_period_label, texts)) > 1
    has_stock = not meanings.isdisjoint(["on_hand", "available"])
    is_named = any(mentions(sheet, cue) or cue in read_header(sheet).words for cue in _SHEET_NAMES[purpose])
    suits = {
        "history": is_dated,
        "stock": has_stock,
        "table": not is_dated,
        "open_orders": not has_stock and not meanings.isdisjoint(["on_order", "due_date", "order_number"]),
    }
    return suits[purpose], is_named
