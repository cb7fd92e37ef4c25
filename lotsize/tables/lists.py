"""Cells that hold several numbers: a list by period, or pairs of a quantity and a price."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.tables.cells import LISTS, Cells, as_text, objects
from lotsize.tables.numerals import CURRENCY_SIGNS, parse_number

_MANY = re.compile(r"[ \t;|\[]|,[\d.]+,")
_GAP = re.compile(rf"(?<=[\d%{CURRENCY_SIGNS}])[ \t\r\n]+(?=[-+.{CURRENCY_SIGNS}]?\d)")
_COMMA_RUN = re.compile(r"^[1-9]\d{0,2}(,\d{3}){2,}$", re.MULTILINE)
_SPACED_THOUSANDS = re.compile(r"^\D{0,4}?([1-9]\d{0,2})((?: \d{3})+)(?:[.,]\d+)?\D{0,4}$", re.MULTILINE)
_PAIR_SIGN = re.compile(r"\+?\s*(?:->|[:@=→]| at )\s*")
_PAIR_SEPARATORS = (r"[;|\n]", r",\s+", r"(?<=\d)\s+(?=\d[\d.,]*\+?\s*[:@=])", ",")
_BRACKETED = re.compile(r"[\[(]([^\[\]()]+)[\])]")
# Demand seldom grows this many times from one period to the next, so "2 310" is unlikely to be a list.
_UNLIKELY_JUMP = 5


def split_lists(cells: Cells, typed: bool) -> tuple[Cells, Ints]:
    """The entries of cells that may be lists, end to end, and how many each cell has."""
    may_have_lists = cells.values.dtype.kind in "OUT" and (cells.of_type(*LISTS).any() or _MANY.search(cells.text))
    if not may_have_lists or _spaces_group_thousands(cells, typed):
        return Cells(cells.values, cells.nan_is_empty), np.ones(len(cells.values), np.int64)
    entries, counts = _end_to_end([_entries(cell) for cell in cells.values.tolist()], cells)
    entries.reject(entries.where(_COMMA_RUN), "{} may be one number or a list; separate a list with spaces")
    return entries, counts


def split_pairs(cells: Cells) -> tuple[Cells, Ints]:
    """As `split_lists`, for cells that list pairs of numbers."""
    lists = [_pairs(cell) for cell in cells.values.tolist()]
    odd = np.array([any(len(pair) != 2 for pair in pairs) for pairs in lists])
    cells.reject(odd, '{} is not a list of quantities and prices; write it as "100: 9.5; 500: 9"')
    flat = [[] if bad else list(chain.from_iterable(pairs)) for pairs, bad in zip(lists, odd, strict=True)]
    return _end_to_end(flat, cells)


def _end_to_end(lists: Sequence[Sequence[Any]], cells: Cells) -> tuple[Cells, Ints]:
    entries = Cells(objects(list(chain.from_iterable(lists))), cells.nan_is_empty)
    return entries, np.fromiter(map(len, lists), np.int64, len(lists))


def _spaces_group_thousands(cells: Cells, typed: bool) -> bool:
    """Whether "1 090" proves that the column has no lists. Cells such as "2 310" that stay in doubt are faults."""
    spaced = cells.where(_SPACED_THOUSANDS)
    if not spaced.any():
        return False
    has_lists = (cells.of_type(*LISTS) | (cells.where(_MANY) & ~spaced)).any()
    doubtful = np.zeros(len(spaced), bool)
    for at in np.flatnonzero(spaced):
        for head, tail in _SPACED_THOUSANDS.findall(cells.values[at].strip()):
            is_proven = " 0" in tail
            if is_proven and not has_lists:
                return True
            is_jump = int(tail.split()[0]) > _UNLIKELY_JUMP * int(head)
            doubtful[at] = is_proven or (is_jump and not has_lists and not typed)
    cells.reject(doubtful, "{} may be one number or a list; leave out the spaces, or write a list as [1, 200]")
    return False


def _pairs(cell: Any) -> list[Sequence[Any]]:
    if isinstance(cell, dict):
        return list(cell.items())
    if isinstance(cell, LISTS):
        return [_entries(pair) for pair in cell]
    text = as_text(cell)
    if bracketed := _BRACKETED.findall(text):
        rest = _BRACKETED.sub("", text).strip("[](),; \t\n")
        return [[text]] if rest else [_entries(f"[{pair}]") for pair in bracketed]
    parts = [text.strip("{}[]")]
    for separator in _PAIR_SEPARATORS:
        if len(parts) == 1 and len(_PAIR_SIGN.findall(text)) > 1:
            parts = re.split(separator, parts[0])
    return [_PAIR_SIGN.split(part.strip(" ;|")) for part in parts if part.strip()]


def _entries(cell: Any) -> Sequence[Any]:
    if isinstance(cell, LISTS):
        return (np.atleast_1d(cell).tolist() if isinstance(cell, np.ndarray) else list(cell)) or [None]
    if not isinstance(cell, str):
        return [cell]
    text = cell.strip()
    if bracketed := text.startswith("[") and text.endswith("]"):
        text = text[1:-1].strip()
    for separator in (r"[;|]", r",\s+"):
        if re.search(separator, text):
            return re.split(separator, text.rstrip(";|,"))
    if len(parts := _GAP.split(text)) > 1:
        is_one_amount = len(parts) == 2 and not parts[0].strip(CURRENCY_SIGNS)
        return [text] if is_one_amount else parts
    has_commas_between = text.count(",") > 1 and np.isnan(parse_number(text))
    return text.split(",") if bracketed or has_commas_between else [text]
