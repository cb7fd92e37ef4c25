"""What one column of a stock list holds, by its header and its cells."""

import re

from lotsize.core.exports.roles import SKIPPED
from lotsize.core.exports.statuses import is_flag
from lotsize.tables.headers import is_harmless
from lotsize.tables.headers.fields import Field
from lotsize.tables.headers.vocabulary import vocabulary

LISTS = ("pipeline", "booked")
# The headers that say what they are, by their meaning in the vocabulary.
_BY_MEANING = {name: name for name in ("on_hand", "available", "on_order", "backlog", "blocked")}
_BY_MEANING |= {"in_transit": "on_order", "allocated": "backlog"}
# Meanings that leave it open, as that of 'Quantity' does.
_UNSETTLED = (None, "demand", "quantity", "mean", "due_date", "period", "location", "order_number")
# Other headers go by the first of these topics that they speak of.
_BY_TOPIC = {"blocked": "blocked", "received": "received", "available": "available", "stock": "on_hand"}
# Facts of the items that a stock list often carries.
LIMITS = ("min_order", "max_order", "pack_size", "lead_time")
FACTS: tuple[str, ...] = (
    *LIMITS,
    "vendor",
    "supplier",
    "unit_cost",
    "price_breaks",
    "setup_cost",
    "holding_cost",
    "holding_rate",
)
FACTS += ("description", "min_order_value", "backorder_cost", "service_level", "fill_rate", "safety_stock")
FACTS += ("max_stock", "reorder_point", "order_up_to")
_MOVING = ("on_order", "in_transit", "backlog", "allocated", "remaining")
FACT_TOPICS = ("min_order", "max_order", "pack_size", "lead_time", "safety_stock", "price_breaks")
# Whole numbers from here up are codes, such as barcodes, or dates written as 20270104.
_LEAST_CODE = 10_000_000
# So many cells of nothing but 0 and 1 say no and yes.
_LEAST_FLAGS = 20


def kind_of(one: Field) -> str:
    """A role; SKIPPED; "available"; a bare "quantity"; or "unknown" figures, which need an answer."""
    if match := re.fullmatch(rf"({'|'.join(LISTS)})\d*", one.header.key):
        return match[1]
    if one.label.endswith("?") and is_flag(one):
        return SKIPPED
    is_due = (one.speaks_of("due_date") or one.meaning == "due_date") and not one.speaks_of("past")
    if one.is_dates or one.speaks_of("dates") or (one.meaning == "due_date" and not one.is_numeric):
        return "due" if is_due else SKIPPED
    if one.meaning in _BY_MEANING and not (_is_text(one) and one.meaning in ("blocked", "available")):
        is_unclear = one.speaks_of("container") or (one.says("count") and one.meaning != "on_hand")
        return "unknown" if is_unclear else _BY_MEANING[one.meaning]
    is_count = one.speaks_of("quantity", "stock") or one.header.words[:2] in (("number", "on"), ("number", "in"))
    is_code = one.says("number", "id", "code", "reference", "line") and not is_count
    is_label = is_code or _is_text(one) or (one.is_whole and one.figures.min() >= _LEAST_CODE)
    counts_units = one.speaks_of("stock", "on_order", "in_transit", "backlog", "allocated", "quantity")
    if one.speaks_of("location", "place") and (is_label or not (counts_units or _describes(one))):
        return "location"
    if is_label:
        has_digits = any(map(str.isdigit, "".join(one.sample[:5])))
        return "order" if one.speaks_of("document") and has_digits and not one.speaks_of("past", "item") else SKIPPED
    if one.header.time_unit and is_due and one.header.core <= {"due", "eta", "arrival", "arrive"}:
        return "due"
    return _kind_of_figures(one)


def _kind_of_figures(one: Field) -> str:
    is_money = one.speaks_of("money") and not (one.speaks_of("quantity") or one.says("amount"))
    # In French, 'Stock N' would be the item's number.
    is_other = one.meaning not in _UNSETTLED and not (one.meaning == "name" and one.header.translated)
    is_switch = is_flag(one) and one.says("allowed", "enabled", "is")
    if is_money or is_other or is_switch or one.header.money or one.header.percent or one.speaks_of("past"):
        return SKIPPED
    if (one.speaks_of(*_MOVING) or one.says("order")) and not (one.says("reorder") or one.speaks_of(*FACT_TOPICS)):
        return _direction(one) or ("unknown" if one.figures.any() else SKIPPED)
    if one.speaks_of("container") and one.speaks_of("stock"):
        return "unknown"
    if _describes(one):
        return SKIPPED
    if kind := next((kind for topic, kind in _BY_TOPIC.items() if one.speaks_of(topic)), None):
        return kind
    if one.speaks_of("quantity"):
        return "quantity"
    is_plain = is_harmless(one.label) or one.speaks_of("status") or (is_flag(one) and len(one.sample) >= _LEAST_FLAGS)
    return "unknown" if one.figures.any() and not is_plain else SKIPPED


def _direction(one: Field) -> str | None:
    """Whether stock that is to move is coming or owed. None unless the header's words agree."""
    if one.speaks_of("vague", "container") or one.header.time_unit:
        return None
    if one.speaks_of("backlog", "allocated"):
        return None if one.says("supplier", "vendor", "purchase", "po") else "backlog"
    coming = "received" if one.speaks_of("received") and not one.speaks_of("remaining") else "on_order"
    if one.speaks_of("inbound") and not one.says("customer", "sales", "demand"):
        return coming
    if one.speaks_of("outbound"):
        return "backlog" if one.speaks_of("remaining") and not one.speaks_of("supply") else None
    if not _speaks_only_of(one, *_MOVING, "supply", "neutral") or one.header.core <= {"receipt", "total", "quantity"}:
        return None
    if one.speaks_of(*_MOVING, "supply"):
        return coming
    return "quantity" if one.speaks_of("quantity") else None


def _speaks_only_of(one: Field, *topics: str) -> bool:
    """Whether these topics account for every word of the header."""
    known = vocabulary()
    words = set(one.header.words) - known.fillers
    return words <= {word for topic in topics for phrase in known.topics[topic] if phrase <= words for word in phrase}


def _describes(one: Field) -> bool:
    return one.speaks_of("descriptive", *FACT_TOPICS)


def _is_text(one: Field) -> bool:
    has_numbers = any(text[-1].isdigit() and text[0] in "-0123456789" for text in one.sample)
    return bool(one.sample) and not (has_numbers or one.is_numeric)
