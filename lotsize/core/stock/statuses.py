"""What a stock list's statuses say: that an order is no longer open, stock is held, or an item is retired."""

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.words import counted, listing
from lotsize.core.exports.roles import SKIPPED, Export
from lotsize.core.exports.statuses import excluding, marks, rows_with, unknown_states
from lotsize.tables.headers.fields import Field


def closed_lines(export: Export, kept: Flags) -> Flags:
    """The rows whose order was cancelled or has arrived, among the rows `kept`."""
    closed = np.zeros(len(kept), bool)
    for one in export.free if export.having("on_order") else ():
        if found := _held(one, marks(one, "void", "closed"), kept):
            lines = kept & rows_with(one, found)
            size = counted(int(lines.sum()), "order line")
            export.notes.append(f"Nothing is coming on {size} with {listing(found)} in '{one.label}'.")
            export.give("status", [one])
            closed |= lines
    return closed


def question_statuses(export: Export, kept: Flags) -> None:
    """Stock that is marked as held, or in a way that is not understood, is the user's to count or leave out."""
    known = ("usual", "void", "closed") if export.having("on_order") else ("usual",)
    for one in (*export.free, *export.having("location", "status")):
        if one in export.settled:
            continue
        if one in export.free and one.speaks_of("status"):
            export.give("status", [one])
        keep = export.setting("location" if one in export.having("location") else SKIPPED, one)
        if found := _held(one, marks(one, "retired"), kept):
            cure = f"take those items out of the problem, or set {keep} to order them all the same"
        elif found := _held(one, marks(one, "blocked"), kept) or unknown_states(one, kept, *known):
            cure = f'set where = "{excluding(one, found)}" to leave them out, or {keep} to count them'
        else:
            continue
        export.ask(one, f"some rows have {listing(found)} in '{one.label}'; {cure}")


def retired_rows(export: Export) -> Flags:
    retired = np.zeros(len(export.raw.rows), bool)
    for one in export.free:
        if one not in export.settled and (found := marks(one, "retired")):
            export.give("status", [one])
            retired |= rows_with(one, found)
    return retired


def _held(one: Field, values: list[str], kept: Flags) -> list[str]:
    """Those of `values` that the rows `kept` have."""
    present = set(one.spellings[np.unique(one.codes[kept])]) if values else set()
    return [text for text in values if text in present]
