"""Which header of a table stands for which column of a model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lotsize.base.words import listing
from lotsize.tables.columns import Column, HeaderUse, RawTable, TableFormat, header_label
from lotsize.tables.headers.evidence import graded, same_cells
from lotsize.tables.headers.leftovers import NOT_KEPT, Leftovers
from lotsize.tables.headers.meanings import rank
from lotsize.tables.headers.naming import all_columns, placed_by, setting_for, skipped_positions
from lotsize.tables.headers.words import read_header


@dataclass(frozen=True)
class Matches:
    """The positions of each column's headers (several if they are numbered or combined), and the use of every header.

    `questions` are about columns that may matter and would be skipped. `faults` leave a column unplaced.
    """

    positions: dict[str, list[int]]
    notes: list[str]
    faults: list[str]
    questions: list[str]
    uses: tuple[HeaderUse, ...]


def match_headers(
    raw: RawTable,
    columns: Sequence[Column],
    table_format: TableFormat,
    defaults: Mapping[str, object],
    wary: bool = False,
) -> Matches:
    """Match by the `columns` map, and then by the headers' words and the cells. A header serves one column.

    With `wary`, any column of numbers that is not understood is a question, whatever its header says.
    """
    placing = _Placing(raw, columns, table_format)
    placing.by_name_and_cells()
    placing.untitled_names()
    positions, index = placing.positions, len(raw.headers) - 1 if raw.indexed else None
    leftovers = Leftovers(raw, columns, positions, table_format, wary)
    others = [leftovers.judge(at) for at in sorted(placing.free - {index})]
    questions = [use.reason for use in others if use.question]
    needed = [column for column in columns if column.required and column.name not in defaults]
    absent = [column for column in needed if not positions.get(column.name)]
    faults = placing.faults + [
        _missing(raw, column) for column in absent if not any(f"mean '{column.name}'" in text for text in questions)
    ]
    uses = tuple(sorted([*placing.uses, *others], key=lambda use: use.position))
    notes = [f"Read {', '.join(placing.synonyms)}."] if placing.synonyms else []
    notes += _skipped_notes([use for use in uses if use.column is None])
    return Matches({name: found for name, found in positions.items() if found}, notes, faults, questions, uses)


class _Placing:
    """Columns being placed, the user's own first."""

    def __init__(self, raw: RawTable, columns: Sequence[Column], table_format: TableFormat) -> None:
        self.raw, self.columns = raw, columns
        self.free = set(range(len(raw.headers)))
        self.positions: dict[str, list[int]] = {}
        self.uses: list[HeaderUse] = []
        self.synonyms: list[str] = []
        self.faults: list[str] = []
        for name, found in placed_by(raw, [column.name for column in columns], table_format.columns).items():
            self._place(name, found, f"columns.{name} says so")
        for at in skipped_positions(raw, table_format) & self.free:
            self.uses.append(HeaderUse(at, header_label(raw, at), None, "skip says so", "skip"))
            self.free.remove(at)

    def by_name_and_cells(self) -> None:
        """The surest match in the table is settled first."""
        open_columns = [column for column in self.columns if column.name not in self.positions]
        grades = {column.name: graded(self.raw, column, sorted(self.free)) for column in open_columns}
        for column in open_columns:
            is_named = any(grade <= (0, 1) for grade in grades[column.name].values())
            if column.kind == "series" and not is_named and (found := self._numbered(column.name)):
                self._place(column.name, found, "it is one of a numbered list")
        for grade in sorted({grade for by_position in grades.values() for grade in by_position.values()}):
            for name, by_position in grades.items():
                found = [at for at, own in by_position.items() if own == grade and at in self.free]
                if found and name not in self.positions:
                    self._choose(name, found)

    def untitled_names(self) -> None:
        """Names with no header are in the first column, or in a DataFrame's index."""
        if "name" in self.positions or all(column.name != "name" for column in self.columns):
            return
        last = len(self.raw.headers) - 1
        if 0 in self.free and read_header(self.raw.headers[0]).key in ("", "unnamed0"):
            self._place("name", [0], "it comes first, with no header")
            self.synonyms.append("the first column as name")
        elif self.raw.indexed and last in self.free:
            self._place("name", [last], "it is the index")
            self.synonyms.append("the index as name")

    def _choose(self, name: str, found: list[int]) -> None:
        label = header_label(self.raw, found[0])
        if not all(same_cells(self.raw, found[0], at) for at in found[1:]):
            rivals = " and ".join(f"'{header_label(self.raw, at)}' (column {at + 1})" for at in found[:4])
            cure = f"choose with columns.{name} = {found[0] + 1}, or another number"
            self.faults.append(f"{rivals} could each be '{name}'; {cure}")
            self._place(name, found, self.faults[-1], question=True)
        elif rank(self.raw.headers[found[0]], name) == 0:
            self._place(name, found[:1], "that is its name")
        else:
            header = read_header(label)
            self._place(name, found[:1], f"it says '{' '.join(header.words)}'")
            self.synonyms.append(f"'{label}' as {name}")

    def _place(self, name: str, found: list[int], reason: str, question: bool = False) -> None:
        self.positions[name] = found
        self.free -= set(found)
        for at in found:
            setting = f"columns.{name} = {setting_for(self.raw, at)}" if question else f"columns.{name}"
            self.uses.append(HeaderUse(at, header_label(self.raw, at), name, reason, setting, question))

    def _numbered(self, name: str) -> list[int]:
        """The headers name_1, name_2 and so on, in order."""
        pattern = re.compile(rf"(?:{read_header(name).key}|{read_header(name).stem or '$'})(\d{{1,7}})")
        headers = {at: read_header(self.raw.headers[at]) for at in self.free}
        matches = {
            at: pattern.fullmatch(header.key) or pattern.fullmatch(header.stem) for at, header in headers.items()
        }
        found = sorted((int(match[1]), at) for at, match in matches.items() if match)
        for expected, (number, _) in enumerate(found, found[0][0] if found else 0):
            if number != expected:
                cause = f"{name}_{expected} is missing" if number > expected else f"{name}_{number} appears twice"
                self.faults.append(f"the column {cause}; number the columns without gaps or repeats")
                break
        return [at for _, at in found]


def _missing(raw: RawTable, column: Column) -> str:
    cures = ["add it"]
    if not raw.strict:
        cures.append(f"set columns.{column.name} to one of {all_columns(raw)}")
    if column.kind not in ("text", "date"):
        cures.append(f"set {column.name} for every row")
    return f"the column '{column.name}' is missing; {', or '.join(cures)}"


def _skipped_notes(skipped: list[HeaderUse]) -> list[str]:
    limits = [use.header for use in skipped if use.reason == NOT_KEPT]
    rest = [use.header for use in skipped if use.reason != NOT_KEPT]
    notes = [f"Skipped the column{'s' if len(rest) > 1 else ''} {listing(rest)}."] if rest else []
    return [*notes, f"The plan does not keep to {listing(limits)}: {NOT_KEPT}."] if limits else notes
