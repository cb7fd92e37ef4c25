"""The role of each column of a stock list. A column of figures that is not understood stops the reading."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations, product

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.words import listing
from lotsize.core.exports.keys import completing
from lotsize.core.exports.roles import SKIPPED, Export
from lotsize.core.stock.kinds import LISTS, kind_of
from lotsize.tables.columns import KEY_SEPARATOR
from lotsize.tables.headers import is_harmless, rank
from lotsize.tables.headers.evidence import is_product
from lotsize.tables.headers.fields import Field, best_headed, distinct, headed, narrowed
from lotsize.tables.period_labels import is_period_label

FIGURES = ("on_hand", "backlog", "on_order", "received", "blocked")
ROLES = ("name", *FIGURES, *LISTS, "due", "location", "order")
ALIASES = {"item": "name", "allocated": "backlog", "reserved": "backlog", "in_transit": "on_order", "due_date": "due"}
_MOST_MOVEMENTS = 30
_Kinds = defaultdict[str, list[Field]]


def assign_roles(export: Export, names: Sequence[str], orders_only: bool = False) -> None:
    """`names` are the problem's items, if known. A list of open orders has no stock on hand."""
    _find_name(export, pd.Index(names, dtype=object))
    _drop_past_movements(export)
    kinds: _Kinds = defaultdict(list)
    for one in export.free:
        kinds[kind_of(one)].append(one)

    def take(*roles: str) -> None:
        for role in roles:
            export.give(SKIPPED if role in export.absent else role, kinds.pop(role, []))

    take(*LISTS, "location")
    if not orders_only:
        _find_on_hand(export, kinds)
        take("backlog", "blocked")
    _find_order_numbers(kinds)
    take("on_order")
    _drop_totals(export)
    if orders_only or kinds["due"] or kinds["order"] or export.having("due", "order"):
        _find_open_quantity(export, kinds)
    if export.having("on_order"):
        take("order", *(["due"] if export.lacks("due") else []))
    elif orders_only and not export.having("pipeline"):
        export.report_missing("on_order", "add the open quantity")
    _question_figures(export, kinds)
    if export.raw.strict:
        unknown = [one for one in export.free if not (one.meaning or is_harmless(one.label))]
        export.faults += [f"unknown column '{one.label}'; use one of: {', '.join(ROLES)}" for one in unknown]


def _find_name(export: Export, names: pd.Index) -> None:
    """The column that holds the most of the problem's names; by its header, if several hold as many."""
    items = names.union(pd.Index([name.split(KEY_SEPARATOR)[0] for name in names], dtype=object), sort=False)
    if not export.having("name"):
        named = sorted(headed(export.free, "name"), key=lambda one: rank(one.label, "name") or 0)
        worded = [one for one in export.free if one.speaks_of("item") and kind_of(one) == SKIPPED and one.sample]
        untitled = [one for one in (export.fields[0], export.fields[-1]) if _is_untitled(one, export)]
        labels = [one for one in export.free if kind_of(one) in (SKIPPED, "location", "unknown")]
        held = {one: items.isin(one.spellings).sum() for one in (*named, *worded, *untitled, *labels)}
        if most := max(held.values(), default=0):
            export.give("name", [one for one in held if held[one] == most][:1])
        else:
            export.choose(
                "name", best_headed(narrowed(named, _is_code), "name") or untitled or narrowed(worded, _is_code)
            )
    if not export.having("name"):
        export.report_missing("name", "add the items' names")
    elif len(export.having("name")) == 1:
        for place in completing(export.having("name")[0], [*export.free, *export.having("location")], names.tolist()):
            export.roles.pop(place, None)
            export.give("name", [place])


def _is_code(one: Field) -> bool:
    return one.speaks_of("code") and one.speaks_of("item") and bool(one.sample)


def _is_untitled(one: Field, export: Export) -> bool:
    is_index = export.raw.indexed and one is export.fields[-1]
    return is_index or (one.position == 0 and re.fullmatch("(Unnamed: 0)?", export.raw.headers[0]) is not None)


def _find_on_hand(export: Export, kinds: _Kinds) -> None:
    """Stock on hand; failing that, what is available; failing that, a bare quantity."""
    if not export.having("on_hand"):
        found = kinds.pop(next((kind for kind in ("on_hand", "available") if kinds[kind]), "quantity"), [])
        found = narrowed(found, lambda one: not _is_opening(one))
        rivals = narrowed(
            found,
            lambda one: one.header.key == "onhand",
            lambda one: one.says("total", "closing"),
            lambda one: one.meaning == "on_hand",
        )
        export.choose("on_hand", distinct(rivals))
        if not any(one.says("total") for one in rivals):
            kinds["quantity"] += [one for one in distinct([*rivals, *found]) if one not in rivals]
        _prefer_available(export, kinds)
    if not export.having("on_hand"):
        export.report_missing("on_hand", "add the stock on hand")
        return
    stock = export.having("on_hand")[0]
    is_net = stock.speaks_of("available") and not stock.speaks_of("blocked")
    if is_net or stock.says("unrestricted"):
        kinds.pop("blocked", None)
    # What is available has had the allocations taken off, but not the orders that could not be filled.
    if is_net and (allocated := [one for one in kinds["backlog"] if one.speaks_of("allocated")]):
        kinds["backlog"] = [one for one in kinds["backlog"] if one not in allocated]
        export.notes.append(f"Took '{stock.label}' to be net of {listing([one.label for one in allocated])}.")


def _is_opening(one: Field) -> bool:
    return one.says("opening", "initial", "beginning", "starting")


def _drop_past_movements(export: Export) -> None:
    """Where opening stock + one column - another = closing stock, those two are the movements of the past."""
    figures = [one for one in export.fields if one.is_numeric][:_MOST_MOVEMENTS]
    closings = [one for one in figures if kind_of(one) == "on_hand" and not _is_opening(one)]
    for opening, closing in product(filter(_is_opening, figures), closings):
        for came, went in permutations([one for one in figures if one not in (opening, closing)], 2):
            moved = _sum([came]) - np.abs(_sum([went]))
            if moved.any() and np.allclose(_sum([opening]) + moved, _sum([closing])):
                export.give(SKIPPED, [one for one in (opening, came, went) if one in export.free])
                return


def _prefer_available(export: Export, kinds: _Kinds) -> None:
    """Where less is available than is on hand, and no column says why, the rest is spoken for."""
    if not (kinds["available"] and export.having("on_hand")) or kinds["backlog"] or kinds["blocked"]:
        return
    stock, available = export.having("on_hand")[0], kinds["available"][0]
    spoken_for = stock.numbers - available.numbers
    if (spoken_for > 0).any() and not (spoken_for < 0).any() and not export.having("backlog", "blocked"):
        export.give(SKIPPED, [stock])
        export.give("on_hand", [available])
        export.notes.append(f"Took what '{stock.label}' has beyond '{available.label}' to be promised already.")


def _find_order_numbers(kinds: _Kinds) -> None:
    """Figures under a bare 'PO' are the orders' numbers if none is zero, and another column has the quantity."""
    bare = [one for one in (*kinds["on_order"], *kinds["unknown"]) if one.meaning == "order_number"]
    numbers = [one for one in bare if one.is_whole and one.figures.all()]
    others = [one for one in kinds["on_order"] if one not in numbers]
    if kinds["quantity"] or any(one.meaning != "in_transit" for one in others):
        kinds["on_order"] = others
        kinds["order"] += numbers


def _drop_totals(export: Export) -> None:
    """A column that adds up others of its role would count them twice."""
    for role in ("on_order", "backlog", "blocked"):
        parts = [one for one in export.having(role) if not one.says("total")]
        totals = [one for one in export.having(role) if one not in parts and one not in export.settled]
        export.give(SKIPPED, [one for one in totals if parts and np.allclose(_sum([one]), _sum(parts))])


def _find_open_quantity(export: Export, kinds: _Kinds) -> None:
    """Order lines give what is open, or what was ordered and what has been received."""
    if export.lacks("on_order") and not export.having("pipeline"):
        export.choose("on_order", kinds.pop("quantity", []))
    coming = export.having("on_order")
    still_open = [one for one in coming if one.speaks_of("remaining")]
    if still_open:
        # Beside the open quantity, one that is never smaller is what was ordered at first.
        others = [one for one in (*coming, *kinds["quantity"]) if one not in still_open and one not in export.settled]
        export.give(SKIPPED, [one for one in others if (_sum([one]) >= _sum(still_open)).all()])
    elif coming and export.lacks("received") and (coming[0].says("ordered") or coming[0].meaning != "on_order"):
        export.give("received", kinds.pop("received", []))


def _question_figures(export: Export, kinds: _Kinds) -> None:
    """Ask about every other column of figures, unless it follows from those that are understood."""
    stock, coming, owed = (_sum(export.having(role)) for role in ("on_hand", "on_order", "backlog"))
    derived = [figure for figure in (stock - owed, stock + coming, stock + coming - owed) if np.any(figure != stock)]
    prices = [one for one in export.fields if one.speaks_of("price") or one.meaning == "unit_cost"]
    for one in (*kinds["quantity"], *kinds["unknown"]):
        if one in export.roles or one in export.settled or any(np.allclose(_sum([one]), sums) for sums in derived):
            continue
        if any(is_product(one, units, price) for units, price in product(export.having(*FIGURES), prices)):
            continue
        cures = [
            f"{export.setting('on_order', one)} if it is coming",
            f"{export.setting('backlog', one)} if it is owed",
        ]
        if not export.having("on_hand"):
            cures.insert(0, f"{export.setting('on_hand', one)} if it is in stock")
        use = "give them in units" if one.speaks_of("container") else f"set {', '.join(cures)}"
        cure = f"{use}, or set {export.setting(SKIPPED, one)} if it does not matter"
        if is_period_label(one.label):
            cure += "; has_sales = true (--stock-format) skips all columns of past sales"
        export.ask(one, f"the figures in '{one.label}' may change what to order; {cure}")


def _sum(fields: Sequence[Field]) -> Floats:
    return np.asarray(np.sum([np.nan_to_num(one.numbers) for one in fields], axis=0))
