"""Reading the numeric columns of one table, which share a decimal mark."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.tables.cells import Cells, quoted
from lotsize.tables.columns import MAX_CELLS, Column
from lotsize.tables.headers import read_header
from lotsize.tables.headers.units import NEARLY_WHOLE, apply_header_units, round_up
from lotsize.tables.lists import split_lists, split_pairs
from lotsize.tables.numerals import TWO_WAY, proven_marks

# Columns whose numbers grow in step with the time unit, so that "25% per year" can be converted.
_RATES = ("demand", "holding_cost", "holding_rate", "backorder_cost")


@dataclass(frozen=True)
class Notation:
    """The decimal mark, and the marks that stay in doubt in a number such as 1,234."""

    mark: str = "."
    doubtful: str = ""


class NumberColumn:
    """One column's cells, with their lists split, waiting for the table's notation."""

    def __init__(self, column: Column, label: str, cells: Cells, time_unit: str | None, typed: bool) -> None:
        self.column = column
        self.label = label
        self.time_unit = time_unit
        self.factors: Floats | None = None
        if cells.text and column.name.endswith(_RATES):
            cells, self.factors = cells.take_rates(time_unit)
        self.cells = self.entries = cells
        self.counts: Ints | None = None
        if column.kind == "series":
            self.entries, self.counts = split_lists(cells, typed)
        elif column.kind == "pairs":
            self.entries, self.counts = split_pairs(cells)

    def read(self, notation: Notation, notes: list[str]) -> Floats:
        """The numbers, with NaN for empty cells. A series has one row for each cell. Faults go to `cells`."""
        column = self.column
        entries = self.entries
        if notation.doubtful:
            entries.reject_two_way(notation.doubtful)
        in_words = entries.take_periods(notation.mark, self.time_unit) if column.kind == "period" else None
        values = apply_header_units(column, self.label, entries, entries.numbers(notation.mark), self.time_unit, notes)
        if in_words is not None:
            values = self._lengths_of_time(values, in_words, notes)
        if column.sign == "positive":
            entries.reject(values <= 0, "must be above zero, not {}")
        elif column.sign == "nonnegative":
            entries.reject(values < 0, "{} is negative; it must be zero or more")
        if column.kind == "whole":
            entries.reject(values > np.floor(values), "must be a whole number, not {}")
        if self.counts is not None:
            values = self._as_rows(values, self.counts)
        return values if self.factors is None else (values.T * self.factors).T

    def _lengths_of_time(self, numbers: Floats, in_words: Floats, notes: list[str]) -> Floats:
        values = np.where(np.isnan(in_words), numbers, in_words)
        has_unit = ~np.isnan(in_words) | bool(read_header(self.label).time_unit)
        self.cells.bare_time = bool((~has_unit & (values > 0)).any())
        if not self.column.round_up:
            return values
        whole = round_up(values)
        if (raised := has_unit & (whole > values + NEARLY_WHOLE)).any():
            at = int(raised.argmax())
            example = f"{quoted(self.entries.values[at])} to {whole[at]:g}"
            notes.append(f"Rounded '{self.label}' up to whole {self.time_unit}s, such as {example}.")
        return np.where(has_unit & (values >= 0), whole, values)

    def _as_rows(self, values: Floats, counts: Ints) -> Floats:
        if len(counts) * int(counts.max()) > MAX_CELLS:
            size = f"{len(counts):,} lists of up to {counts.max():,} numbers"
            raise InputError(f"'{self.label}' has {size}, and the limit is {MAX_CELLS:,} in all; split the table")
        owners = np.repeat(np.arange(len(counts)), counts)
        self.entries.reject(
            np.isnan(values) & (counts[owners] > 1), "the list has an empty entry; enter 0, or remove it"
        )
        self.cells.adopt_faults(self.entries, owners)
        is_pairs = self.column.kind == "pairs"
        width = max(int(counts.max()), 2 if is_pairs else 1)
        rows = np.full((len(counts), width), np.nan)
        rows[np.arange(width) < counts[:, None]] = values
        return rows.reshape(len(counts), -1, 2) if is_pairs else rows


def proven_notation(mark: str, notes: list[str]) -> Notation:
    if mark == ",":
        notes.append("Read commas in numbers as decimal commas.")
    return Notation(mark)


def find_notation(columns: Iterable[NumberColumn], delimiter: str | None, typed: bool, notes: list[str]) -> Notation:
    """The decimal mark that the numbers prove, or else the one that the kind of table implies.

    In rows that are `typed` in a problem file or in Python, and between commas, a point is a decimal point.
    """
    pointed = typed or delimiter == ","
    votes = {".": 0, ",": 0}
    texts = []
    for column in columns:
        texts.append(column.entries.text)
        for mark in proven_marks(texts[-1]):
            # Where commas separate things, 10,20 in a column of lists may as well be two numbers.
            if not (pointed and mark == "," and column.counts is not None):
                votes[mark] += texts[-1].count(mark) + 1
    if any(votes.values()):
        return proven_notation(max(votes, key=votes.__getitem__), notes)
    if delimiter != ",":
        return Notation(".", "," if typed else ".,")
    if any("," in text and TWO_WAY[","].search(text) for text in texts):
        notes.append('Read commas in numbers as thousands separators; if they mark decimals, set decimal = ",".')
    return Notation(".")
