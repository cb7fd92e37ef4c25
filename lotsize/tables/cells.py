"""Reading one column's cells as text, numbers, lengths of time, lists or dates."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS, parse_period
from lotsize.tables.dates import date_orders, parse_date
from lotsize.tables.numerals import CURRENCY_SIGNS, OTHER_MARK, TWO_WAY, parse_number, parse_numbers, unwrapped
from lotsize.tables.table import MAX_FAULTS_SHOWN

UNCALCULATED = "=(formula with no saved result)"
LISTS = (list, tuple, range, np.ndarray, pd.Series)
_LENGTH = re.compile(r"\s*((?:every\s+)?)([\d.,]*)(\s*[a-z]{2,}\s*)", re.IGNORECASE)
_RATE_UNITS = {unit: unit for unit in DAYS} | {"annum": "year", "yr": "year", "mo": "month", "wk": "week", "hr": "hour"}
_RATE = re.compile(rf"(?:/ ?| per | an? )({'|'.join(_RATE_UNITS)})$", re.IGNORECASE | re.MULTILINE)
_MARK_NAMES = {".": "point", ",": "comma"}


def objects(values: Sequence[Any]) -> Objects:
    """An array with one entry for each value, even where the values are lists."""
    return np.fromiter(values, object, len(values))


def as_text(cell: Any) -> str:
    """A cell as its author sees it: a workbook stores the code 1001 as 1001.0."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", unwrapped(cell.strip()))
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)


def is_number(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return not all(np.isnan(parse_number(as_text(cell), mark)) for mark in OTHER_MARK)


def quoted(cell: Any) -> str:
    """A cell on one short line of a message."""
    text = " ".join((as_text(cell) or str(cell)).split())
    return f"'{text if len(text) <= 40 else text[:37] + '...'}'"


@dataclass
class Cells:
    """Cells being read, and the faults found so far: (positions, cause), where {} in a cause is the cell.

    With `nan_is_empty` off, as in rows typed by hand, a NaN is a fault and not an empty cell.
    `bare_time` records that a length of time came with no unit.
    """

    values: NDArray[Any]
    nan_is_empty: bool = True
    faults: list[tuple[Ints, str]] = field(default_factory=list)
    bare_time: bool = False

    def reject(self, bad: Flags, cause: str) -> None:
        """Record a fault for the cells in `bad` that have none yet."""
        if bad.any():
            fresh = bad.copy()
            for positions, _ in self.faults:
                fresh[positions] = False
            self.faults.append((np.flatnonzero(fresh), cause))

    def first_faults(self, most: int) -> list[tuple[int, str]]:
        """The positions and causes of the earliest faults."""
        found = sorted((at, cause) for positions, cause in self.faults for at in positions[:most].tolist())[:most]
        return [(at, cause.replace("{}", quoted(self.values[at]), 1)) for at, cause in found]

    def adopt_faults(self, entries: "Cells", owners: Ints) -> None:
        """Take over the faults of `entries`, each of which came from the cell that `owners` gives."""
        for positions, cause in entries.faults:
            cells, first = np.unique(owners[positions], return_index=True)
            for cell, at in zip(cells[:MAX_FAULTS_SHOWN], positions[first], strict=False):
                self.reject(np.arange(len(self.values)) == cell, cause.replace("{}", quoted(entries.values[at]), 1))
            self.reject(np.isin(np.arange(len(self.values)), cells), cause)

    @cached_property
    def _types(self) -> set[type]:
        return set(map(type, self._objects))

    @cached_property
    def _objects(self) -> Objects:
        return self.values.astype(object, copy=False)

    def of_type(self, *kinds: type) -> Flags:
        wanted = {kind for kind in self._types if issubclass(kind, kinds)}
        if len(wanted) in (0, len(self._types)):
            return np.full(len(self.values), bool(wanted))
        return np.fromiter(map(wanted.__contains__, map(type, self._objects)), bool, len(self.values))

    @cached_property
    def _written(self) -> tuple[Ints, list[str]]:
        """Where the cells that hold text are, and their texts."""
        if self.values.dtype.kind not in "OUT":
            return np.arange(0), []
        positions = np.arange(len(self.values))
        try:
            texts = list(map(str.strip, self._objects.tolist()))
        except TypeError:
            positions = np.flatnonzero(self.of_type(str))
            texts = list(map(str.strip, self._objects[positions].tolist()))
        if all(texts):
            return positions, texts
        return positions[objects(texts) != ""], list(filter(None, texts))

    @cached_property
    def text(self) -> str:
        """All the text, a cell to a line, for searches that cover the column."""
        return "\n".join(self._written[1])

    def where(self, pattern: re.Pattern[str]) -> Flags:
        """The cells whose text has a match."""
        found = np.zeros(len(self.values), bool)
        if pattern.search(self.text):
            found[self._written[0]] = [bool(pattern.search(text)) for text in self._written[1]]
        return found

    def texts(self) -> Objects:
        if self.values.dtype.kind in "iu":
            return objects(list(map(str, self.values.tolist())))
        texts = self._objects.tolist()
        try:
            joined = "\n".join(texts)
        except TypeError:
            self.reject(self.of_type(dict, *LISTS), "{} is a list; enter text")
            return objects(list(map(as_text, pd.Series(self.values, dtype=self.values.dtype))))
        plain = '"' not in joined and unicodedata.is_normalized("NFC", joined)
        return objects(list(map(str.strip if plain else as_text, texts)))

    def numbers(self, mark: str) -> Floats:
        """NaN stands for an empty or faulty cell."""
        if self.values.dtype.kind in "iuf":
            values = self.values.astype(float)
        else:
            values = np.full(len(self.values), np.nan)
            if len(self._written[0]) < len(values):
                self._read_objects(values)
            self._read_texts(values, mark)
        self.reject(np.isinf(values), "the number is infinite; enter a finite one")
        return values

    def _read_objects(self, values: Floats) -> None:
        real = self.of_type(Real, Decimal) & ~self.of_type(bool) & (self.values.dtype.kind not in "mM")
        try:
            values[real] = self._objects[real]
        except OverflowError:
            values[real] = [cell if abs(cell) < 1e308 else np.inf for cell in self._objects[real]]
        if not self.nan_is_empty:
            self.reject(real & np.isnan(values), "{} is not a number; enter one, or leave it out")
        self.reject(self.of_type(*LISTS), "{} is a list; enter one number")
        self.reject(self.of_type(datetime.date), "{} is a date; enter a number, and format the cell as one")
        self.reject(~(real | self.of_type(str, type(None), type(pd.NA))), "{} is not a number; enter one")

    def _read_texts(self, values: Floats, mark: str) -> None:
        positions, texts = self._written
        if not texts:
            return
        values[positions] = parse_numbers(texts, mark)
        unread = np.zeros(len(values), bool)
        unread[positions] = np.isnan(values[positions])
        if unread.any():
            cure = "open the workbook in a spreadsheet and save it, so that it is calculated"
            self.reject(self.where(re.compile(re.escape(UNCALCULATED))), f"{{}} is not a number; {cure}")
            other = unread.copy()
            other[unread] = ~np.isnan(parse_numbers(self._objects[unread].tolist(), OTHER_MARK[mark]))
            cause = f"{{}} does not fit the decimal {_MARK_NAMES[mark]} in use; correct it"
            self.reject(other, f'{cause}, or set decimal = "{OTHER_MARK[mark]}"')
            self.reject(unread, "{} is not a number; enter one")
        signs = sorted((sign for sign in CURRENCY_SIGNS if sign in self.text), key=self.text.count)
        if len(signs) > 1:
            rarer = re.compile(f"[{''.join(signs[:-1])}]")
            self.reject(self.where(rarer), f"{{}} is not in {signs[-1]} like the others; use one currency")

    def reject_two_way(self, marks: str) -> None:
        """Reject the first number in which one of `marks` can be read in two ways. One setting cures them all."""
        cure = 'set decimal = "." or decimal = ","'
        for mark in marks:
            if mark in self.text:
                two_way = self.where(TWO_WAY[mark])
                self.reject(_first(two_way), f"{{}} may have decimals or a thousands separator; {cure}")

    def take_periods(self, mark: str, time_unit: str | None) -> Floats:
        """The lengths of the cells in words ("2 weeks"). Those cells are then no longer read as text."""
        lengths = np.full(len(self.values), np.nan)
        positions, texts = self._written
        if not texts:
            return lengths
        which, spellings = pd.factorize(objects(texts))
        matches = [_LENGTH.fullmatch(spelling) for spelling in spellings]
        read = np.full(len(matches), np.nan)
        for at, match in enumerate(matches):
            try:
                if match:
                    count = parse_number(match[2] or "1", mark)
                    read[at] = parse_period(match[0] if np.isnan(count) else f"{count} {match[3]}", time_unit)
            except InputError as error:
                self.faults.append((positions[which == at], str(error)))
        lengths[positions] = read[which]
        plain = np.array([match is None for match in matches], bool)[which]
        self._written = positions[plain], objects(texts)[plain].tolist()
        self.__dict__.pop("text", None)
        return lengths

    def take_rates(self, time_unit: str | None) -> "tuple[Cells, Floats]":
        """The cells without endings such as "per year", and the factors that convert each to `time_unit`."""
        factors = np.ones(len(self.values))
        if not any(sign in self.text for sign in "/aeAE"):
            return self, factors
        values = self._objects.copy()
        for at in np.flatnonzero(rated := self.where(_RATE)):
            match = _RATE.search(values[at].strip())
            if match and time_unit:
                values[at] = match.string[: match.start()]
                factors[at] = DAYS[time_unit] / DAYS[_RATE_UNITS[match[1].lower()]]
        if time_unit is None:
            self.reject(rated, '{} needs the unit of your other rates; set time_unit, such as "year"')
        return Cells(values, self.nan_is_empty, self.faults), factors

    def dates(self, order: str | None) -> NDArray[np.datetime64]:
        """NaT stands for an empty or faulty cell."""
        if self.values.dtype.kind == "M":
            return self.values.astype("datetime64[D]")
        which, spellings = pd.factorize(self.texts())
        orders = [order] if order else date_orders(spellings.tolist())
        readings = [np.array([parse_date(text, way) for text in spellings], "datetime64[D]") for way in orders]
        unread = np.isnat(readings[0]) & (spellings != "")
        self.reject(unread[which], "{} is not a date; write it as year-month-day, such as 2027-01-04")
        two_way = ((readings[0] != readings[-1]) & ~np.isnat(readings[0]))[which]
        cure = 'set date_order = "day-first" or "month-first"'
        self.reject(_first(two_way), f"{{}} may have the day or the month first; {cure}")
        return readings[0][which]


def _first(flags: Flags) -> Flags:
    return np.asarray(flags & (np.cumsum(flags) == 1))
