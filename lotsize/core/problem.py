"""The base of every problem: checked settings and named tables."""

import dataclasses
import datetime
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, field_validator

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.periods import to_dates, unit_name
from lotsize.base.validation import explain
from lotsize.core import seam
from lotsize.core.settings import Options, Settings
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.source import checked_format, open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table, raw_table

# A file carries the lowest version that holds it, so an earlier release refuses only what it would misread.
FORMAT_VERSION = 1
NEWEST_FORMAT_VERSION = 2
READABLE_VERSIONS = range(1, NEWEST_FORMAT_VERSION + 1)
NAME = Column("name", "text")
# How the note on assumed values begins.
ASSUMED = "ASSUMED"
_TABLE_FIELDS = {"table", "other_tables"}


class Problem(Settings):
    """The base of every problem. It is built from keywords, and never changes afterwards.

    Parameters
    ----------
    **keys
        The model's settings, its tables, how to read the main table, and a value for any column of that table.
        A table is a list of rows, a DataFrame, the path of a CSV file or workbook, or a mapping with `file` and
        that table's own `sheet`, `columns` and so on.

    Attributes
    ----------
    table
        The main table, with a row for each item: `table.names`, `table[column]`, `table.notes`.
    tables
        Every table that was given, by its key.
    assumed
        The keys whose values nobody gave, with those values. Every result lists them, until they are changed.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 120, "setup_cost": 5, "holding_cost": 2}
    >>> problem = lotsize.JointProblem(major_setup_cost=100, items=[bolt])
    >>> problem.replace(demand=240).table["demand"]
    array([240.])
    """

    model: ClassVar[str]
    table_key: ClassVar[str] = "items"
    table_columns: ClassVar[tuple[Column, ...]]
    # Further tables by key, such as a bill of materials. Each may be left out; `_check` asks for one that may not.
    other_table_columns: ClassVar[Mapping[str, tuple[Column, ...]]] = {}
    options_type: ClassVar[type[Options]] = Options

    table: Table = Field(exclude=True)
    other_tables: dict[str, Table] = Field(default={}, exclude=True)
    time_unit: str | None = None
    assumed: dict[str, float | str] = Field(default={})

    def __init_subclass__(cls, init: bool = False) -> None:
        """Subclasses say `init=False`, or type checkers would take their fields for their only keywords."""
        super().__init_subclass__()

    def __init__(self, /, **keys: Any) -> None:
        kind = type(self)
        if stray := keys.keys() & _TABLE_FIELDS:
            raise InputError(f"unknown key '{stray.pop()}'; did you mean '{kind.table_key}'?")
        source = keys.pop(kind.table_key, None)
        given = dict(keys)
        other_sources = _taken(keys, kind.other_table_columns)
        defaults = _taken(keys, kind._column_keys())
        format_keys = _taken(keys, TableFormat.model_fields)
        checked_format(format_keys)
        try:
            # Settings come first: they say how to read the tables, and their faults are the cheaper to find.
            super().__init__(**keys | {"table": Table("", np.arange(0), {}, {})})
        except ValidationError as error:
            raise explain(error, kind.known_keys(), owners=seam.models_with_key) from None
        if source is None:
            raise InputError(f"the table '{kind.table_key}' is missing; add its rows or the path of a CSV or workbook")
        if not isinstance(source, Table):
            source = self._build_table(*open_table(source, kind.table_key, format_keys), defaults)
        self.__dict__["table"] = source
        self.__dict__["other_tables"] = {
            key: self._read_other_table(key, other) for key, other in other_sources.items() if other is not None
        }
        self.__dict__["assumed"] = {key: value for key, value in self.assumed.items() if self._is_assumed(key, given)}
        self._check()

    @classmethod
    def from_saved(cls, keys: Mapping[str, Any]) -> Self:
        """From the keys of a file that states its format. Overridden where that format held what is now refused."""
        return cls(**keys)

    @classmethod
    def known_keys(cls) -> list[str]:
        """Every key that a problem of this model may have."""
        settings = [name for name in cls.model_fields if name not in _TABLE_FIELDS]
        return [*settings, *cls.table_keys(), *cls._column_keys(), *TableFormat.model_fields]

    @classmethod
    def table_keys(cls) -> list[str]:
        """The keys of the model's tables, the main one first."""
        return [cls.table_key, *cls.other_table_columns]

    @classmethod
    def _column_keys(cls) -> list[str]:
        return sorted({column.name for column in cls.table_columns} - {"name", *cls.model_fields})

    @property
    def tables(self) -> dict[str, Table]:
        return {self.table_key: self.table, **self.other_tables}

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader skipped, inferred or assumed, in every table."""
        others = (f"{table.source}: {note}" for table in self.other_tables.values() for note in table.notes)
        return (*assumptions(self.assumed), *self.table.notes, *others)

    @field_validator("time_unit")
    @classmethod
    def _standard_unit(cls, text: str | None) -> str | None:
        return None if text is None else unit_name(text)

    def _build_table(self, raw: RawTable, table_format: TableFormat, defaults: Mapping[str, Any]) -> Table:
        """Overridden by models whose tables come in more than one shape."""
        return build_table(raw, self.table_columns, table_format, defaults, self.time_unit)

    def _read_other_table(self, key: str, source: Any) -> Table:
        if isinstance(source, Table):
            return source
        return self._build_other_table(key, *open_table(source, key, workbook=self.table.path))

    def _build_other_table(self, key: str, raw: RawTable, table_format: TableFormat) -> Table:
        """As `_build_table`, for a further table. The main one has been read by now."""
        return build_table(raw, self.other_table_columns[key], table_format, {}, self.time_unit)

    def _is_assumed(self, key: str, given: Mapping[str, Any]) -> bool:
        """An assumption ends when its key gets another value, or when a file of the user's supplies it."""
        from_file = self.table.path is not None and key in (self.table_key, *self.table.headers)
        value = given.get(key, self.assumed[key])
        return not from_file and (key == self.table_key or bool(np.all(value == self.assumed[key])))

    def _check(self) -> None:
        """Raise InputError for faults that involve more than one setting or cell."""

    def dates(self, times: Floats, start: datetime.date | str) -> pd.DatetimeIndex:
        """The day on which each time falls, if time zero is `start`."""
        return to_dates(times, self.time_unit, start)

    def alternatives(self) -> list[dict[str, Any]]:
        """The sets of options that `compare` puts side by side."""
        return [{"method": "best"}]

    def options(self, **given: Any) -> Options:
        """Checked options for this problem. None stands for the default."""
        try:
            return self.options_type(**{key: value for key, value in given.items() if value is not None})
        except ValidationError as error:
            raise explain(error, self.options_type.model_fields, f"{self.model} option") from None

    def settings(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a problem file, with each table as rows. `lotsize.load` reads it back."""
        head = {"format_version": FORMAT_VERSION, "model": self.model}
        return head | self.settings() | {key: table.to_rows() for key, table in self.tables.items()}

    def replace(self, **changes: Any) -> Self:
        """A copy with other settings. A column's name sets that column in every row; None removes a key."""
        names = {column.name for column in self.table_columns} - set(type(self).model_fields)
        keys = self.settings() | self.tables | changes
        keys = {key: value for key, value in keys.items() if value is not None}
        if replaced := names & set(changes):
            given = keys.get(self.table_key)
            table = given if isinstance(given, Table) else type(self)(**keys).table
            rows = [{key: cell for key, cell in row.items() if key not in replaced} for row in table.to_rows()]
            origin = {key: getattr(table, key) for key in ("source", "rows", "notes", "path")}
            keys[self.table_key] = dataclasses.replace(raw_table(rows, self.table_key), **origin)
        return type(self)(**keys)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() == other.to_dict()


def assumptions(assumed: Mapping[str, float | str]) -> list[str]:
    """The note that marks assumed values, if there are any."""
    values = [
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}" for key, value in assumed.items()
    ]
    return (
        [f"{ASSUMED}, since no input gives them: {'; '.join(values)}. Set your own before you act."] if values else []
    )


def input_files(problem: Problem) -> list[Path]:
    """The files that a problem's tables were read from."""
    return [table.path for table in problem.tables.values() if table.path]


def require_problem(problem: object, call: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"{call} takes a problem, not {type(problem).__name__}; read one with lotsize.load")


def _taken(keys: dict[str, Any], wanted: Collection[str]) -> dict[str, Any]:
    """Remove the wanted keys, and return them."""
    return {key: keys.pop(key) for key in list(keys) if key in wanted}
