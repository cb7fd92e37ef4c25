"""The role of each column of a stock list. A column of figures that is not understood stops the reading."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotsize.base.words import listing
from lotsize.core.exports.fields import Field
from lotsize.core.exports.keys import SEPARATOR, completing, joined
from lotsize.core.exports.roles import SKIPPED, Export
from lotsize.core.exports.topics import topics
from lotsize.core.problem import NAME
from lotsize.tables.columns import TableFormat
from lotsize.tables.headers import match_headers

LISTS = ("pipeline", "booked")
FIGURES = ("on_hand", "backlog", "on_order", "received", "blocked")
ROLES = ("name", *FIGURES, *LISTS, "due", "location", "order")
ALIASES = {"item": "name", "allocated": "backlog", "reserved": "backlog", "in_transit": "on_order"}
# Whole numbers from here up are codes, such as barcodes, or dates written as 20270104.
_LEAST_CODE = 10_000_000
_IDENTIFIER = re.compile(
    r"#|(?:\b|_|(?-i:(?<=[a-z])(?=[A-Z])))(?:no|nr|num|id|ref|line)\b|number|nummer|n[uú]mero", re.I
)
_NET_OF_BLOCKED = re.compile("unrestricted|freiverwendbar")


def assign_roles(export: Export, names: Sequence[str], orders_only: bool = False) -> None:
    """`names` are the problem's items, if known. A list of open orders has no stock on hand."""
    _find_name(export, pd.Index(names))
    by_topic: dict[str, list[Field]] = {}
    for one in export.free:
        by_topic.setdefault(_topic(one), []).append(one)

    def take(role: str, topic: str | None = None) -> None:
        found = by_topic.pop(topic or role, [])
        export.give(SKIPPED if role in export.absent else role, found)

    for role in (*LISTS, "location", "order"):
        take(role)
    if export.lacks("due"):
        take("due")
    has_lines = orders_only or bool(export.having("due", "order"))
    if not orders_only:
        _find_on_hand(export, by_topic)
        take("backlog")
        take("blocked")
    take("on_order")
    if has_lines:
        _find_open_quantity(export, by_topic)
    if orders_only and not export.having("on_order", "pipeline"):
        export.report_missing("on_order", "add the open quantity")
    for one in (*by_topic.get("quantity", ()), *by_topic.get("unknown", ())):
        if one not in export.roles and one not in export.settled:
            cure = f"{export.setting('on_order', one)} if it is coming, {export.setting('backlog', one)} if it is owed"
            export.faults.append(
                f"the figures in '{one.label}' may change what to order; "
                f"set {cure}, or {export.setting(SKIPPED, one)} if it does not matter"
            )
    _question_statuses(export, ("void", "closed") if has_lines else ("held",))
    if export.raw.strict:
        remarks = ("vendor", "supplier", "category", "description", "note", "notes", "comment")
        unknown = [one.label for one in export.free if one.header.key not in remarks and not topics(one.label)]
        export.faults += [f"unknown column '{label}'; use one of: {', '.join(ROLES)}" for label in unknown]


def _find_name(export: Export, names: pd.Index) -> None:
    """The column that holds the most of the problem's names; by its header, if several hold as many."""

    def held(fields: Sequence[Field], among: pd.Index) -> int:
        return int(pd.Index(joined(fields).spellings).isin(among).sum())

    keyed = names[names.str.contains(SEPARATOR, regex=False)] if len(names) else names
    items = names.union(keyed.str.split(SEPARATOR).str[0], sort=False) if len(keyed) else names
    if not export.having("name"):
        by_header = match_headers(export.raw, [NAME], TableFormat(), {}).positions.get("name", [])
        headed = [export.fields[at] for at in by_header if export.fields[at] not in export.roles]
        others = [one for one in export.free if _topic(one) not in (*FIGURES, *LISTS, "quantity", "available")]
        counts = {
            one: held([one], items) for one in (*headed, *others) if one in headed or items.isin(one.sample).any()
        }
        best = [one for one, count in counts.items() if count == max(counts.values())]
        export.choose("name", best[:1] if any(counts.values()) else best)
    if not export.having("name"):
        export.report_missing("name", "add the items' names")
        return
    if len(export.having("name")) == 1:
        for place in completing(export.having("name")[0], [*export.free, *export.having("location")], names.tolist()):
            export.roles.pop(place, None)
            export.give("name", [place])


def _topic(one: Field) -> str:
    """What a column holds, by its header and its cells. The first rule that fits decides."""
    if match := re.fullmatch(rf"({'|'.join(LISTS)})\d*", one.header.key):
        return match[1]
    counts_units = one.speaks_of("quantity")
    if one.header.key == "due" and not one.is_whole:
        return "due"
    if one.is_dates or re.search("date|datum|fecha|дата", one.header.key):
        return "due" if one.speaks_of("due") and "last" not in one.header.key else SKIPPED
    is_code = bool(_IDENTIFIER.search(one.label)) or (one.is_whole and one.figures.min() >= _LEAST_CODE)
    is_text = bool(one.sample) and not any(text[-1].isdigit() and text[0] in "-0123456789" for text in one.sample)
    is_text = is_text and not one.is_numeric
    if one.speaks_of("location") and (is_text or is_code or not one.speaks_of("stock", "coming", "owed", "quantity")):
        return "location"
    if one.speaks_of("document") and not counts_units and (is_code or is_text):
        return "order" if is_code or any(map(str.isdigit, "".join(one.sample[:5]))) else SKIPPED
    if one.header.stem in ("onhand", "backlog", "onorder") and not (one.header.money or one.speaks_of("container")):
        return {"onhand": "on_hand", "onorder": "on_order"}.get(one.header.stem, "backlog")
    if is_code or is_text or one.header.percent:
        return SKIPPED
    if one.header.money or (one.speaks_of("money") and not counts_units and "amount" not in one.header.key):
        return SKIPPED
    if one.header.time_unit and one.speaks_of("due") and not counts_units and "last" not in one.header.key:
        return "due"
    if one.speaks_of("container") and not one.speaks_of("descriptive"):
        return "unknown"
    if one.speaks_of("owed"):
        return "backlog"
    if one.speaks_of("coming") and not re.search("last|reorder|min|avg|average|demand|puntode|pointde", one.header.key):
        return "on_order"
    if one.speaks_of("descriptive"):
        return SKIPPED
    for topic, role in (
        ("held", "blocked"),
        ("received", "received"),
        ("available", "available"),
        ("stock", "on_hand"),
    ):
        if one.speaks_of(topic):
            return role
    if counts_units:
        return "quantity"
    return "unknown" if one.figures.any() and not one.speaks_of("money") else SKIPPED


def _find_on_hand(export: Export, by_topic: dict[str, list[Field]]) -> None:
    """Stock on hand; failing that, what is available; failing that, a bare quantity."""
    for topic in ("on_hand", "available", "quantity"):
        if not export.having("on_hand") and topic in by_topic:
            found = by_topic.pop(topic)
            plain = [one for one in found if re.search("onhand|closing", one.header.key)]
            export.choose("on_hand", plain if len(plain) == 1 else _distinct(found))
    if not export.having("on_hand"):
        export.report_missing("on_hand", "add the stock on hand")
        return
    stock = export.having("on_hand")[0]
    is_net = stock.speaks_of("available") and not stock.speaks_of("held")
    if is_net or _NET_OF_BLOCKED.search(stock.header.key):
        by_topic.pop("blocked", None)
    if is_net:
        owed = by_topic.get("backlog", [])
        # What is available has had the allocations taken off, but not the orders that could not be filled.
        allocated = [one for one in owed if not re.search("back|short|ruckstand|rückstand|reliquat", one.header.key)]
        by_topic["backlog"] = [one for one in owed if one not in allocated]
        if allocated:
            export.notes.append(f"Took '{stock.label}' to be net of {listing([one.label for one in allocated])}.")


def _distinct(fields: Sequence[Field]) -> list[Field]:
    """The first of each set of columns that hold the same figures."""
    return list({one.numbers.tobytes(): one for one in reversed(fields)}.values())[::-1]


def _find_open_quantity(export: Export, by_topic: dict[str, list[Field]]) -> None:
    """Order lines give what is open, or what was ordered and what has been received."""
    if export.lacks("on_order") and not export.having("pipeline") and "quantity" in by_topic:
        export.choose("on_order", by_topic.pop("quantity"))
    coming = export.having("on_order")
    gross = [one for one in coming if re.search("ordered|bestellt", one.header.key) or not one.speaks_of("coming")]
    if gross and len(gross) < len(coming):
        export.give(SKIPPED, [one for one in gross if one not in export.settled])
    elif gross and export.lacks("received"):
        export.give("received", by_topic.pop("received", []))
    elif coming:
        # Beside the open quantity, a bare one that is never smaller is what was ordered at first.
        whole = [one for one in by_topic.get("quantity", []) if not np.any(one.numbers < coming[0].numbers)]
        export.give(SKIPPED, whole)


def _question_statuses(export: Export, doubtful: Sequence[str]) -> None:
    """Rows that are marked as cancelled, or as blocked, are the user's to keep or leave out."""
    for one in export.free:
        if one.speaks_of("status") and one not in export.settled:
            marks = [text for text in one.spellings[:100] if not topics(text).isdisjoint(doubtful)]
            if marks:
                cure = f'set where = "{one.label} not in ({", ".join(marks)})" to leave them out'
                export.faults.append(
                    f"some rows have {listing(marks)} in '{one.label}'; {cure}, "
                    f"or {export.setting(SKIPPED, one)} to count them"
                )
