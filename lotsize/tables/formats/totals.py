"""Rows of totals, which would otherwise be planned as items."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from lotsize.base.arrays import Flags, Floats, Objects
from lotsize.base.errors import InputError
from lotsize.tables.cells import Cells, as_text, is_number, quoted
from lotsize.tables.columns import RawTable
from lotsize.tables.formats.layout import rows_text
from lotsize.tables.numerals import proven_marks

_WORDS = (
    r"(?:grand |sub[- ]?)?total(?:s|e|es|t|aal)?|totaal|sum|summe|summa|suma|gesamt(?:summe|ergebnis)?"
    r"|合计|合計|итого|всего"
)
# "Total" alone must be explained. "Total Care" and "Acme Total" are names, unless their figures add up.
_PLAIN = re.compile(rf"(?:{_WORDS})\W*(?:\(.*\))?", re.IGNORECASE)
_MENTION = re.compile(rf"(?<!\w)(?:{_WORDS})(?!\w)", re.IGNORECASE)
_STATISTIC = re.compile(r"(?:average|avg|mean|median|count|min|max|minimum|maximum)\W*", re.IGNORECASE)
_SHOWN_ROUNDED = 1e-2
_EXACT = 1e-6
_FIRST_CELLS = 20_000
_STEMS = ("tota", "sum", "gesamt", "合", "итого", "всего")


def without_totals(table: RawTable, totals_row: bool | None) -> RawTable:
    """The table less the rows that add up those above. `totals_row` says outright whether the last row is one."""
    last = len(table.rows) - 1
    if totals_row is False or last < 1:
        return table
    labels = _labels(table)
    skipped = _sums(table, labels) if labels else np.zeros(last + 1, bool)
    skipped[last] |= bool(totals_row)
    for at in (at for at, label in labels.items() if not skipped[at] and _PLAIN.fullmatch(label)):
        cure = "set totals_row = true to skip it, or" if at == last else "delete it, or set totals_row ="
        raise InputError(
            f"{table.source}, row {table.rows[at]}: it says {quoted(labels[at])}, but is not the sum of the "
            f"rows above; {cure} false to keep it"
        )
    if not skipped.any():
        return table
    after = np.flatnonzero(skipped)[-1] + 1
    skipped[after:] = all(_is_remark(table, at) for at in range(after, last + 1))
    return table.without(skipped, f"Skipped the totals in {rows_text(table.rows[skipped])}.")


def _labels(table: RawTable) -> dict[int, str]:
    """The rows whose only text speaks of a total, and that text. The last row may also have no name, or more text."""
    rows: set[int] = set()
    for cells in table.cells:
        if cells.dtype == object and _may_mention_totals(cells):
            rows.update(np.flatnonzero(Cells(cells).where(_MENTION)).tolist())
    labels = {at: words[0] for at in sorted(rows) if len(words := _words(table, at)) == 1}
    last = len(table.rows) - 1
    if not as_text(table.cells[0][last]) and as_text(table.cells[0][last - 1]) and not _words(table, last):
        labels[last] = ""
    if word := next(filter(_PLAIN.fullmatch, _words(table, last)), None):
        labels[last] = word
    return labels


def _may_mention_totals(cells: Objects) -> bool:
    """A quick look at a long column. Where texts repeat, as in a log of sales, each is looked at once."""
    texts: Collection[Any] = cells.tolist()
    if len(set(cells[:_FIRST_CELLS].tolist())) < _FIRST_CELLS / 2:
        texts = set(texts)
    try:
        text = "\n".join(texts).lower()
    except TypeError:
        text = "\n".join(cell for cell in texts if isinstance(cell, str)).lower()
    return any(stem in text for stem in _STEMS)


def _is_remark(table: RawTable, row: int) -> bool:
    """Whether a row under the totals is a line of text or another statistic."""
    words = _words(table, row)
    figures = any(is_number(cells[row]) for cells in table.cells)
    return len(words) == 1 and (not figures or bool(_STATISTIC.fullmatch(words[0])))


def _words(table: RawTable, row: int) -> list[str]:
    # A merged cell repeats its text.
    texts = dict.fromkeys(as_text(cells[row]) for cells in table.cells)
    return [text for text in texts if text.strip("-") and not is_number(text)]


def _sums(table: RawTable, labels: dict[int, str]) -> Flags:
    """The labelled rows whose figures add up all the rows above, or those since the previous total."""
    numeric = [cells for cells in table.cells if any(is_number(cells[at]) for at in labels)]
    figures = np.array([_readings(cells) for cells in numeric]).reshape(len(numeric), 2, len(table.rows)).T
    above = figures.cumsum(axis=0) - figures
    found = np.zeros(len(table.rows), bool)
    start = 0
    counted_twice = np.zeros(figures.shape[1:])
    sure = False
    for at, label in labels.items():
        plain = bool(_PLAIN.fullmatch(label))
        given = figures[at] != 0
        count = given.any(axis=0).sum()
        # A lone "Total" at the end needs one column to agree, even if its figures were rounded for display.
        needed = min(count, 1) if plain and _is_lone_end(table, at) else count // 2 + 1
        sums = np.array([above[at] - above[start], above[at] - counted_twice])
        agree = given & np.isclose(sums, figures[at], rtol=_SHOWN_ROUNDED if plain else _EXACT, atol=0)
        if at and agree.any(axis=1).sum(axis=1).max() >= needed:
            # Two items may well have the same figures, so the total of one row proves nothing.
            sure |= plain or at - start > 1
            found[at] = True
            start = at + 1
            counted_twice += figures[at]
    return found & sure


def _is_lone_end(table: RawTable, row: int) -> bool:
    return len(_words(table, row)) == 1 and all(_is_remark(table, at) for at in range(row + 1, len(table.rows)))


def _readings(cells: Objects) -> Floats:
    """A column's numbers twice: under each decimal mark, unless they prove which is theirs."""
    column = Cells(cells)
    marks = proven_marks(column.text)[:1] or [".", ","]
    readings = np.nan_to_num([column.numbers(mark) for mark in marks], posinf=0, neginf=0)
    return np.broadcast_to(readings, (2, len(cells)))
