"""A table's columns before anyone knows what they mean: what each header speaks of, and what its cells look like."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.tables.cells import Cells, as_text, objects
from lotsize.tables.columns import RawTable, header_label
from lotsize.tables.dates import parse_date
from lotsize.tables.headers.meanings import meaning, mentions, rank
from lotsize.tables.headers.words import Header, read_header
from lotsize.tables.numerals import proven_marks

# So many rows, spread over the table, tell what kind of cells a column has.
_SAMPLE_ROWS = 2000
_SAMPLE_DATES = 40
_YEARS = range(1900, 2100)
# A column is of one kind if this share of its filled cells is. The others are faults, once it is read.
MOST = 0.8


@dataclass(frozen=True, eq=False)
class Field:
    """One column of a table."""

    position: int
    label: str
    cells: NDArray[Any]

    @cached_property
    def header(self) -> Header:
        return read_header(self.label)

    @cached_property
    def meaning(self) -> str | None:
        return meaning(self.label)

    def speaks_of(self, *topics: str) -> bool:
        return any(mentions(self.label, topic) for topic in topics)

    def says(self, *words: str) -> bool:
        """Whether the header has one of these English words, or a translation."""
        return not set(words).isdisjoint(self.header.words)

    @cached_property
    def _distinct(self) -> tuple[Ints, Objects]:
        try:
            codes, values = pd.factorize(self.cells)
        except TypeError:  # Lists cannot be hashed.
            codes, values = pd.factorize(objects(list(map(as_text, self.cells))))
        texts = Cells(np.asarray(values)).texts()
        # A missing cell has the code -1, and so the last text.
        merged, spellings = pd.factorize(np.append(texts, "") if codes.min(initial=0) < 0 else texts)
        return merged[codes], np.asarray(spellings, object)

    @property
    def codes(self) -> Ints:
        """For each row, the position of its text among `spellings`."""
        return self._distinct[0]

    @property
    def spellings(self) -> Objects:
        return self._distinct[1]

    @property
    def texts(self) -> Objects:
        return self.spellings[self.codes]

    @cached_property
    def sampled(self) -> "Field":
        """The same few rows of every column."""
        if len(self.cells) <= _SAMPLE_ROWS:
            return self
        rows = np.random.default_rng(0).choice(len(self.cells), _SAMPLE_ROWS, replace=False)
        return replace(self, cells=self.cells[np.sort(rows)])

    @cached_property
    def sample(self) -> list[str]:
        """The texts of some filled cells."""
        texts = [text for text in self.sampled.texts if text]
        is_sparse = not texts and len(self.cells) > _SAMPLE_ROWS
        return [text for text in self.spellings[:_SAMPLE_ROWS] if text] if is_sparse else texts

    @cached_property
    def numbers(self) -> Floats:
        """The sampled rows as numbers, with NaN where there is none."""
        return loose_numbers(self.sampled.cells)

    @cached_property
    def figures(self) -> Floats:
        """The numbers in `sample`, or none if it is a column of something else."""
        values = loose_numbers(objects(self.sample))
        values = values[np.isfinite(values)]
        stated = sum(any(map(str.isalnum, text)) for text in self.sample)
        return values if len(values) >= MOST * stated else values[:0]

    @property
    def is_numeric(self) -> bool:
        return bool(len(self.figures))

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and bool((self.figures == np.round(self.figures)).all())

    @cached_property
    def is_dates(self) -> bool:
        """Whether the cells are dates. Of plain numbers, only those like 20270104 count."""
        texts = self.sample[:: len(self.sample) // _SAMPLE_DATES + 1]
        days = [parse_date(text) for text in texts if not re.fullmatch(r"\d{1,7}|\d*\.\d*", text)]
        return sum(day is not None and day.year in _YEARS for day in days) >= max(MOST * len(texts), 1)


def loose_numbers(cells: NDArray[Any]) -> Floats:
    """Numbers for judging a column, with no checks."""
    column = Cells(cells)
    return column.numbers([*proven_marks(column.text), "."][0])


def fields_of(raw: RawTable) -> list[Field]:
    return [Field(at, header_label(raw, at), cells) for at, cells in enumerate(raw.cells)]


def headed(fields: Sequence[Field], name: str) -> list[Field]:
    """The columns whose header may stand for the column `name`."""
    return [one for one in fields if rank(one.label, name) is not None]


def best_headed(fields: Sequence[Field], name: str) -> list[Field]:
    """Of those, the ones that no other stands for more surely."""
    ranks = {one: rank(one.label, name) or 0 for one in headed(fields, name)}
    return [one for one in ranks if ranks[one] == min(ranks.values())]


def distinct(fields: Sequence[Field]) -> list[Field]:
    """The first of each set of columns that hold the same figures."""
    return list({one.numbers.tobytes(): one for one in reversed(fields)}.values())[::-1]


def narrowed(fields: Sequence[Field], *tests: Callable[[Field], bool]) -> list[Field]:
    """Each test in turn keeps the candidates that pass it, unless none does."""
    kept = list(fields)
    for test in tests:
        kept = kept if len(kept) < 2 else [one for one in kept if test(one)] or kept
    return kept


def only(raw: RawTable, fields: Sequence[Field]) -> RawTable:
    """The table with these columns and no others, in this order."""
    headers = tuple(field.label for field in fields)
    # As in a file, NaN is an empty cell.
    return replace(raw, headers=headers, cells=tuple(field.cells for field in fields), indexed=False, strict=False)
