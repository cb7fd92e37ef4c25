"""An opened export, and the role that each of its columns is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.core.exports.fields import Field, all_labels, field_named, fields_of, only
from lotsize.core.exports.order_lines import with_heads_repeated
from lotsize.core.exports.row_filter import filtered, parse_conditions
from lotsize.core.settings import Settings
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.numerals import proven_marks
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

SKIPPED = "skipped"
_MOST_JUDGED = 100


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else () if value is None else value


def _comma_list(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else _as_list(value)


class ExportOptions(Settings):
    """`where` filters the rows, `keys` are the columns that name an item, and `skip` those that do not matter."""

    where: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()
    keys: Annotated[tuple[str | int, ...], BeforeValidator(_comma_list)] = ()
    skip: Annotated[tuple[str | int, ...], BeforeValidator(_as_list)] = ()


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

    def named(self, header: str | int, setting: str) -> Field:
        return field_named(self.fields, header, setting, self.raw.source)

    def choose(self, role: str, rivals: Sequence[Field]) -> None:
        """Give the role to the one candidate. Several are a tie, which only the user can settle."""
        if len(rivals) > 1:
            labels = " and ".join(f"'{one.label}' (column {one.position + 1})" for one in rivals[:6])
            self.faults.append(f"{labels} could each be '{role}'; choose, as in {self.setting(role, rivals[0])}")
        self.give(role, rivals[:1])

    def setting(self, role: str, one: Field) -> str:
        """What the user writes to give a column this role."""
        is_unique = self.raw.headers.count(one.label) == 1
        header = f'"{one.label}"' if is_unique else one.position + 1
        return f"skip = [{header}]" if role == SKIPPED else f"columns.{role} = {header}"

    def report_missing(self, role: str, cure: str) -> None:
        self.faults.append(f"no column is the {role}; {cure}, or set columns.{role} to its header")

    def raise_faults(self) -> None:
        if self.faults:
            lines = [f"{self.raw.source}: {fault}" for fault in self.faults]
            raise InputError("\n".join([*lines, f"Its columns are {all_labels(self.fields)}."]))

    def check(self, columns: Mapping[Field, Column], time_unit: str | None) -> Table:
        """Read and check some columns' cells."""
        places = {column.name: at for at, column in enumerate(columns.values(), 1)}
        table_format = self.table_format.model_copy(update={"columns": places, "decimal": self.decimal})
        raw = replace(only(self.raw, list(columns)), notes=())
        return build_table(raw, list(columns.values()), table_format, {}, time_unit)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if it is stated or the figures prove it. A skipped column of money often does."""
        marks = {
            mark for one in self.fields[:_MOST_JUDGED] if one.is_numeric for mark in proven_marks("\n".join(one.sample))
        }
        if self.table_format.decimal or len(marks) != 1:
            return self.table_format.decimal
        if marks == {","}:
            self.notes.append("Read commas in numbers as decimal commas.")
        return marks.pop()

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
    raw: RawTable, table_format: TableFormat, options: ExportOptions, roles: Sequence[str], aliases: Mapping[str, str]
) -> Export:
    """Filter the rows, and place the columns that the user's settings name. "A + B" gives two columns one role."""
    if not len(raw.rows):
        raise InputError(f"{raw.source}: the table has no rows; add at least one")
    conditions = parse_conditions(options.where)
    raw = filtered(with_heads_repeated(raw), conditions, table_format.date_order)
    export = Export(raw, table_format, fields_of(raw))
    export.give(SKIPPED, [export.named(header, "skip") for header in options.skip])
    for key, header in table_format.columns.items():
        role = aliases.get(key, key)
        if role not in roles:
            cure = f'write it as {header} = "{key}"' if header in roles else suggestion(key, roles)
            raise InputError(f"columns: '{key}' is not a column of this table; {cure}")
        if header == "":
            export.absent.add(role)
            continue
        is_sum = isinstance(header, str) and header not in raw.headers
        parts: Sequence[str | int] = str(header).split(" + ") if is_sum else [header]
        export.give(role, [export.named(part, f"columns.{key}") for part in parts])
    if options.keys:
        keys = [export.named(header, "keys") for header in options.keys]
        export.roles = {one: role for one, role in export.roles.items() if one not in keys}
        export.give("name", keys)
    export.settled = {*export.roles, *(export.named(condition.column, "where") for condition in conditions)}
    return export
