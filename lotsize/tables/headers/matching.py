"""Which header of a table stands for which column of a model."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from lotsize.tables.columns import Column, HeaderUse, RawTable, TableFormat
from lotsize.tables.headers.doubts import Doubts
from lotsize.tables.headers.evidence import Fit, Grade, graded, same_cells
from lotsize.tables.headers.fields import Field, best_headed, fields_of
from lotsize.tables.headers.leftovers import Leftovers, skipped_notes
from lotsize.tables.headers.meanings import rank
from lotsize.tables.headers.naming import placed_by, placing, skipped_positions
from lotsize.tables.headers.words import read_header

_MOST_RIVALS_SHOWN = 4


class Matches:
    """The positions of each column's headers (several if they are numbered or combined), and the use of every header.

    `questions` are about columns that may matter and would be skipped. `faults` leave a column unplaced. The other
    columns are judged only when asked for, since a table may have thousands.
    """

    def __init__(self, matcher: "_Matcher", table_format: TableFormat, defaults: Mapping[str, object]) -> None:
        self._matcher = matcher
        self._table_format = table_format
        self._defaults = defaults
        self.positions = {name: [one.position for one in found] for name, found in matcher.placed.items() if found}

    @cached_property
    def _others(self) -> list[HeaderUse]:
        matcher = self._matcher
        names = dict.fromkeys(column.name for column in matcher.columns)
        leftovers = Leftovers(Doubts(matcher.raw, matcher.fields, names, matcher.placed), self._table_format)
        return [leftovers.judge(one) for one in matcher.free if one is not matcher.index]

    @property
    def uses(self) -> tuple[HeaderUse, ...]:
        return tuple(sorted([*self._matcher.uses, *self._others], key=lambda use: use.position))

    @property
    def questions(self) -> list[str]:
        return [use.reason for use in self._others if use.question]

    @property
    def faults(self) -> list[str]:
        asked = " ".join(self.questions)
        missing = [
            _missing(self._matcher.raw, column)
            for column in self._matcher.columns
            if column.required and column.name not in self._defaults and column.name not in self.positions
            if f"did you mean '{column.name}'" not in asked
        ]
        return self._matcher.faults + missing

    @property
    def notes(self) -> list[str]:
        synonyms = self._matcher.synonyms
        read = [f"Read {', '.join(synonyms)}."] if synonyms else []
        return read + skipped_notes([use for use in self.uses if use.column is None])


def match_headers(
    raw: RawTable, columns: Sequence[Column], table_format: TableFormat, defaults: Mapping[str, object]
) -> Matches:
    """Match by the `columns` map, and then by the headers' words and the cells. A header serves one column."""
    matcher = _Matcher(raw, columns, table_format)
    matcher.by_words_and_cells()
    matcher.untitled_names()
    return Matches(matcher, table_format, defaults)


class _Matcher:
    """Columns being placed, the user's own first."""

    def __init__(self, raw: RawTable, columns: Sequence[Column], table_format: TableFormat) -> None:
        self.raw = raw
        self.columns = columns
        self.fields = fields_of(raw)
        self.index = self.fields[-1] if raw.indexed else None
        self.free = dict.fromkeys(self.fields)
        self.placed: dict[str, list[Field]] = {}
        self.uses: list[HeaderUse] = []
        self.synonyms: list[str] = []
        self.faults: list[str] = []
        for name, found in placed_by(raw, [column.name for column in columns], table_format.columns).items():
            self._place(name, [self.fields[at] for at in found], f"columns.{name} says so")
        for one in (self.fields[at] for at in skipped_positions(raw, table_format)):
            if one in self.free:
                self.uses.append(HeaderUse(one.position, one.label, None, "skip says so", "skip"))
                del self.free[one]

    def by_words_and_cells(self) -> None:
        """The surest match in the table is settled first."""
        dates = self._dates()
        grades = {}
        for column in (column for column in self.columns if column.name not in self.placed):
            grades[column.name] = graded(column, list(self.free), dates)
            is_named = any(grade <= Grade(Fit.FITS, 1) for grade in grades[column.name].values())
            if column.kind == "series" and not is_named and (found := self._numbered(column.name)):
                self._place(column.name, found, "it is one of a numbered list")
        for grade in sorted({grade for by_field in grades.values() for grade in by_field.values()}):
            for name, by_field in grades.items():
                found = [one for one, own in by_field.items() if own == grade and one in self.free]
                if found and name not in self.placed:
                    self._choose(name, found)

    def untitled_names(self) -> None:
        """Names with no header are in the first column, or in a DataFrame's index."""
        if "name" in self.placed or all(column.name != "name" for column in self.columns) or not self.fields:
            return
        if self.fields[0] in self.free and read_header(self.raw.headers[0]).key in ("", "unnamed0"):
            self._place("name", self.fields[:1], "it comes first, with no header")
            self.synonyms.append("the first column as name")
        elif self.index and self.index in self.free:
            self._place("name", [self.index], "it is the index")
            self.synonyms.append("the index as name")

    def _dates(self) -> Field | None:
        """The column of periods, if the model may have one."""
        if all(column.name != "period" for column in self.columns):
            return None
        return next(iter(self.placed.get("period") or best_headed(list(self.free), "period")), None)

    def _choose(self, name: str, found: list[Field]) -> None:
        first = found[0]
        if not all(same_cells(first, other) for other in found[1:]):
            rivals = " and ".join(f"'{one.label}' (column {one.position + 1})" for one in found[:_MOST_RIVALS_SHOWN])
            cure = f"choose with columns.{name} = {first.position + 1}, or another number"
            self.faults.append(f"{rivals} could each be '{name}'; {cure}")
            self._place(name, found, self.faults[-1], question=True)
        elif rank(first.label, name) == 0:
            self._place(name, [first], "that is its name")
        else:
            self._place(name, [first], f"it says '{' '.join(first.header.words)}'")
            self.synonyms.append(f"'{first.label}' as {name}")

    def _place(self, name: str, found: list[Field], reason: str, question: bool = False) -> None:
        self.placed[name] = found
        for one in found:
            self.free.pop(one, None)
            setting = placing(self.raw, name, one.position) if question else f"columns.{name}"
            self.uses.append(HeaderUse(one.position, one.label, name, reason, setting, question))

    def _numbered(self, name: str) -> list[Field]:
        """The headers name_1, name_2 and so on, in order."""
        own = read_header(name)
        pattern = re.compile(rf"(?:{own.key}|{own.stem or own.key})(\d{{1,7}})")
        numbers = {
            one: int(match[1])
            for one in self.free
            if (match := pattern.fullmatch(one.header.key) or pattern.fullmatch(one.header.stem))
        }
        ordered = sorted(numbers, key=numbers.__getitem__)
        for expected, one in enumerate(ordered, min(numbers.values(), default=0)):
            number = numbers[one]
            if number != expected:
                cause = f"{name}_{expected} is missing" if number > expected else f"{name}_{number} appears twice"
                self.faults.append(f"the column {cause}; number the columns without gaps or repeats")
                break
        return ordered


def _missing(raw: RawTable, column: Column) -> str:
    cures = ["add it"]
    if not raw.strict:
        cures.append(f"set columns.{column.name} to its header")
    if column.kind not in ("text", "date"):
        cures.append(f"set {column.name} for every row")
    return f"the column '{column.name}' is missing; {', or '.join(cures)}"
