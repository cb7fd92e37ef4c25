"""An opened export, and the role that each of its columns is given."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.words import amount, listing
from lotsize.core.exports.order_lines import with_heads_repeated
from lotsize.core.settings import Settings
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.headers import all_columns, skipped_positions
from lotsize.tables.headers.fields import Field, fields_of, only
from lotsize.tables.headers.naming import placed_by, position_named, setting_for
from lotsize.tables.numerals import proven_marks
from lotsize.tables.row_filter import filtered, parse_conditions
from lotsize.tables.source import checked_format, open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

SKIPPED = "skipped"
_MOST_JUDGED = 100
_NOT_RECORDED = re.compile(r"#?n/?a|nan|null|none|tb[acd]|[-?]", re.IGNORECASE)


class NoRowsError(InputError):
    """An export has nothing under its headers."""


class ExportOptions(Settings):
    """`keys` are the columns that together name an item: a list, or their headers with commas between."""

    keys: str | tuple[str | int, ...] | None = None


def units(total: float) -> str:
    return f"{amount(total).removesuffix('.00')} unit{'' if total == 1 else 's'}"


def recorded(one: Field) -> Field:
    """The column with an empty cell for each way of writing that there is no figure."""
    if one.cells.dtype != object:
        return one
    unknown = np.array([bool(_NOT_RECORDED.fullmatch(text)) for text in one.spellings], bool)
    return replace(one, cells=np.where(unknown[one.codes], "", one.cells)) if unknown.any() else one


def key_columns(keys: str | Sequence[str | int] | None) -> dict[str, list[str | int]]:
    """The setting `keys` as an entry of the setting `columns`."""
    headers = [header.strip() for header in keys.split(",")] if isinstance(keys, str) else keys
    return {"name": list(headers)} if headers else {}


@dataclass
class Export:
    """A table whose columns are being given roles. Doubts gather in `faults`, so that a reading can be shown with them.

    `settled` are the columns that the user has placed, skipped or filtered on, and `absent` the roles that they have
    declared to have no column.
    """

    raw: RawTable
    table_format: TableFormat
    fields: list[Field]
    roles: dict[Field, str] = field(default_factory=dict)
    settled: set[Field] = field(default_factory=set)
    absent: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    questioned: set[Field] = field(default_factory=set)

    @property
    def free(self) -> list[Field]:
        """The columns that have no role yet, less a DataFrame's unnamed index."""
        return [one for one in self.fields if one not in self.roles and not self.is_row_index(one)]

    def is_row_index(self, one: Field) -> bool:
        return self.raw.indexed and one is self.fields[-1] and not self.raw.headers[-1]

    def having(self, *roles: str) -> list[Field]:
        return [one for one, role in self.roles.items() if role in roles]

    def lacks(self, role: str) -> bool:
        return role not in self.absent and not self.having(role)

    def give(self, role: str, fields: Sequence[Field]) -> None:
        self.roles |= dict.fromkeys(fields, role)

    def ask(self, one: Field, question: str) -> None:
        self.faults.append(question)
        self.questioned.add(one)

    def choose(self, role: str, rivals: Sequence[Field]) -> None:
        """Give the role to the one candidate. Several are a tie, which only the user can settle."""
        if len(rivals) > 1:
            labels = " and ".join(f"'{one.label}' (column {one.position + 1})" for one in rivals[:6])
            self.faults.append(f"{labels} could each be '{role}'; choose, as in {self.setting(role, rivals[0])}")
            self.questioned.update(rivals)
        self.give(role, rivals[:1])

    def setting(self, role: str, one: Field) -> str:
        """What the user writes to give a column this role."""
        header = setting_for(self.raw, one.position)
        return f"skip = [{header}]" if role == SKIPPED else f"columns.{role} = {header}"

    def report_missing(self, role: str, cure: str) -> None:
        self.faults.append(f"no column is the {role}; {cure}, or set columns.{role} to its header")

    def raise_faults(self) -> None:
        if self.faults:
            lines = [f"{self.raw.source}: {fault}" for fault in self.faults]
            raise InputError("\n".join([*lines, f"Its columns are {all_columns(self.raw)}."]))

    def check(self, columns: Mapping[Field, Column], time_unit: str | None, rows: Ints | None = None) -> Table:
        """Read and check some columns' cells, in all rows or in those at the positions `rows`."""
        raw = replace(only(self.raw, list(columns)), notes=())
        if rows is not None and len(rows) < len(raw.rows):
            raw = replace(raw, cells=tuple(cells[rows] for cells in raw.cells), rows=raw.rows[rows])
        if not (columns and len(raw.rows)):
            return Table(raw.source, raw.rows, {column.name: np.zeros(0) for column in columns.values()}, {})
        places: dict[str, Any] = {column.name: at for at, column in enumerate(columns.values(), 1)}
        table_format = TableFormat(columns=places, decimal=self.decimal, date_order=self.table_format.date_order)
        return build_table(raw, list(columns.values()), table_format, {}, time_unit)

    @cached_property
    def decimal(self) -> Literal[".", ","] | None:
        """The decimal mark, if it is stated or the figures prove it. A skipped column of money often does."""
        if self.table_format.decimal or self.raw.decimal:
            return self.table_format.decimal
        written = [one for one in self.fields[:_MOST_JUDGED] if one.cells.dtype == object and one.is_numeric]
        marks = {mark for one in written for mark in proven_marks("\n".join(one.sample))}
        if marks == {","}:
            self.notes.append("Read commas in numbers as decimal commas.")
            return ","
        return "." if marks == {"."} else None

    def reading_notes(self, *unsaid: str) -> list[str]:
        """Which headers were taken for what, and which were skipped. The roles `unsaid` go without saying."""
        read = [
            f"'{one.label}' as {role}"
            for one, role in self.roles.items()
            if role not in (SKIPPED, *unsaid) and not one.header.key.startswith(role.replace("_", ""))
        ]
        skipped = [one.label for one in (*self.having(SKIPPED), *self.free)]
        notes = [f"Read {', '.join(read)}."] if read else []
        if skipped:
            notes.append(f"Skipped the column{'s' if len(skipped) > 1 else ''} {listing(skipped)}.")
        return notes + self.notes


def open_export(
    source: Any, label: str, keys: Mapping[str, Any], roles: Sequence[str], aliases: Mapping[str, str]
) -> Export:
    """Filter the rows, and place the columns that the user's settings name. `keys` are those of `TableFormat`."""
    # The filter has to wait until every line of an order has that order's status.
    table_format = checked_format(keys)
    conditions = parse_conditions(table_format.where)
    raw, _ = open_table(source, label, {**keys, "where": None})
    if not len(raw.rows):
        raise NoRowsError(f"{raw.source}: the table has no rows; add at least one")
    raw = filtered(with_heads_repeated(raw), conditions, table_format.date_order)
    export = Export(raw, table_format, fields_of(raw))
    export.give(SKIPPED, [export.fields[at] for at in sorted(skipped_positions(raw, table_format))])
    for key, found in placed_by(raw, [*roles, *aliases], table_format.columns).items():
        export.give(aliases.get(key, key), [export.fields[at] for at in found])
        if not found:
            export.absent.add(aliases.get(key, key))
    filtering = [export.fields[position_named(raw, condition.column, "where")] for condition in conditions]
    export.settled = {*export.roles, *filtering}
    return export
