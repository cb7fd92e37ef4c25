"""Which column of a history has the date of each sale."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lotsize.base.arrays import Objects
from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import Export
from lotsize.tables.cells import as_text, objects
from lotsize.tables.headers import rank
from lotsize.tables.headers.fields import Field, best_headed, narrowed

_CLOCK = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d")
_LONGEST_DAY = 16


def find_date(export: Export) -> None:
    """Of several dates, a sale has the one on which it was placed."""
    if not export.having("date"):
        candidates = _candidates(export)
        rivals = narrowed(
            candidates,
            lambda one: one.is_dates,
            lambda one: not (one.speaks_of("due_date", "void") or one.says("updated", "modified")),
            lambda one: one.speaks_of("placed"),
            lambda one: len(one.sample) == max(len(other.sample) for other in candidates),
        )
        by_days = {tuple(days_of(one.sampled).texts): one for one in reversed(rivals)}
        export.choose("date", list(by_days.values())[::-1])
    if not export.having("date"):
        export.report_missing("date", "add one, or head each column of sales with its date")
    elif not export.having("date")[0].is_dates:
        export.give("year", [one for one in export.free if one.header.words == ("year",)][:1])


def _candidates(export: Export) -> list[Field]:
    named = best_headed([one for one in export.free if one.sample], "date")
    dated = [one for one in export.fields if one not in export.roles and one.is_dates]
    # Parts of a date, such as a month's number, may stand beside the date itself.
    are_parts = all(one.header.time_unit and not one.is_dates for one in named)
    if are_parts and _most_values(dated) > _most_values(named):
        return dated
    return named or [one for one in export.free if one.speaks_of("dates")]


def _most_values(fields: list[Field]) -> int:
    return max((len(set(one.sample)) for one in fields), default=0)


def period_label(one: Field) -> str:
    """A header less any word for what is counted, as in 'Qty Jan 2025'."""
    first, _, rest = one.label.partition(" ")
    start, _, last = one.label.rpartition(" ")
    if rest and rank(first, "quantity") is not None:
        return rest
    return start if start and rank(last, "quantity") is not None else one.label


def days_of(date: Field) -> Field:
    """The column without its times of day, so that it has few spellings."""
    if date.cells.dtype.kind == "M":
        return replace(date, cells=date.cells.astype("datetime64[D]").astype("datetime64[s]"))
    clocks = [_CLOCK.search(text) for text in date.sample[:50]]
    if not (clocks and all(match and " " not in match.string[: match.start()] for match in clocks)):
        return date
    mark = clocks[0][0][0] if clocks[0] else " "
    try:
        return replace(date, cells=_cut_at(date.cells, mark))
    except ValueError:
        return date


def _cut_at(cells: Objects, mark: str) -> Objects:
    """Each text up to `mark`, cut as bytes for speed. Raises ValueError unless each is one ASCII word and a time."""
    letters = cells.astype(f"S{_LONGEST_DAY}").view(np.uint8).reshape(len(cells), _LONGEST_DAY)
    is_mark = letters == ord(mark)
    hour_widths = (letters == ord(":")).argmax(axis=1) - is_mark.argmax(axis=1)
    letters[np.logical_or.accumulate(is_mark, axis=1)] = 0
    has_other_words = is_mark.any(axis=1) & ((hour_widths < 2) | (hour_widths > len(", 10")))
    if has_other_words.any() or letters[:, -1].any():
        raise ValueError(mark)
    codes = combined_codes([pd.factorize(half)[0] for half in letters.view(np.uint64).T])
    some_rows = np.zeros(codes.max() + 1, np.int64)
    some_rows[codes] = np.arange(len(codes))
    return objects([as_text(cell).partition(mark)[0] for cell in cells[some_rows]])[codes]
