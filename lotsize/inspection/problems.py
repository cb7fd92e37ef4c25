"""The reading of a problem's tables: its items, or its bill of materials."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lotsize.base.errors import InputError
from lotsize.base.words import counted
from lotsize.core.bom_table import BOM_COLUMNS, read_bom
from lotsize.inspection.result import Reading
from lotsize.tables.columns import Column, HeaderUse, RawTable, TableFormat
from lotsize.tables.headers import match_headers, rank, read_header
from lotsize.tables.period_labels import is_period_label
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table


def items_reading(raw: RawTable, table_format: TableFormat, columns: Sequence[Column], time_unit: Any) -> Reading:
    """With no model, `columns` are those of every model, and only the names must be there."""
    uses = match_headers(raw, columns, table_format, {}).uses
    try:
        table = build_table(raw, columns, table_format, {}, time_unit or _stated_unit(uses))
    except InputError as error:
        return Reading(raw, uses, "", raw.notes, str(error).split("\n"))
    return Reading(raw, uses, f"It has {counted(len(table), 'row')}.", table.notes)


def bom_reading(raw: RawTable, table_format: TableFormat) -> Reading:
    uses = match_headers(raw, BOM_COLUMNS, table_format, {}).uses
    try:
        table = read_bom(raw, table_format)
    except InputError as error:
        return Reading(raw, uses, "", raw.notes, str(error).split("\n"))
    parents = len(set(table["parent"])) if len(table) else 0
    return Reading(raw, uses, f"{counted(len(table), 'line')} for {counted(parents, 'parent')}.", table.notes)


def model_reading(raw: RawTable, table_format: TableFormat, columns: Sequence[Column], table: Table | None) -> Reading:
    """A table as its model has read it. If the model refused it, its headers are matched afresh.

    A model may reshape a table first, so its columns are found again by their headers.
    """
    columns = [*columns, Column("period", "text", required=False)] if "period" in table_format.columns else columns
    matched = match_headers(raw, columns, table_format, {}).uses
    if table is None or not table.uses:
        return Reading(raw, matched)
    own = {use.header: use for use in table.uses}
    if len(own) < len(table.uses):
        return Reading(raw, table.uses if len(table.uses) == len(matched) else matched)
    uses = []
    for use in matched:
        found = own.get(use.header)
        if found is None or (found.column and is_period_label(use.header)):
            role = "period" if rank(use.header, "period") is not None else "demand"
            found = replace(use, column=role, reason="the table gives demand by period", setting="skip", question=False)
        uses.append(replace(found, position=use.position))
    return Reading(raw, uses)


def _stated_unit(uses: Sequence[HeaderUse]) -> str:
    """The time unit that the headers of the rates state. Any will do if they state none."""
    rates = [read_header(use.header).time_unit for use in uses if use.column in ("demand", "mean", "holding_cost")]
    return next(filter(None, rates), "year")
