"""A bill of materials as systems export it: a list of parents and components, or an indented bill."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.base.words import counted
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

BOM_COLUMNS = (
    Column("parent", "text", required=False),
    Column("component", "text"),
    Column("quantity", required=False),
    Column("level", "text", required=False),
)
_LEVEL = re.compile(r"[\s.*_>+…-]*(\d{1,6})(?:\.0+)?\.*")
_OUTLINE = re.compile(r"\d+(?:\.[1-9]\d*)*")


def read_bom(raw: RawTable, table_format: TableFormat) -> Table:
    """The lines of a parent and component list, or of an indented bill, as `parent`, `component` and `quantity`."""
    if not len(raw.rows):
        return Table(raw.source, raw.rows, {}, {}, raw.notes, raw.path)
    table = build_table(raw, BOM_COLUMNS, table_format, {})
    if "level" in table:
        table = _without_levels(table)
    if "parent" not in table:
        cure = "add it, or a 'level' column for an indented bill, or name either in columns"
        raise InputError(f"{table.source}: the column 'parent' is missing; {cure}")
    table.reject(table["parent"] == "", "parent", "the cell is empty; enter the item that this component goes into")
    unused = table.numbers("quantity", 1.0) == 0
    if unused.any():
        note = f"Skipped {counted(int(unused.sum()), 'line')} with a quantity of 0."
        table = replace(table.take(np.flatnonzero(~unused)), notes=(*table.notes, note))
    return table


def _without_levels(table: Table) -> Table:
    """An indented bill as a list of parents and components. A list that merely has a level column is kept."""
    depth = _depths(table["level"].tolist())
    listed = replace(table, data={column: cells for column, cells in table.data.items() if column != "level"})
    above = _rows_above(depth)
    parents = np.where(above >= 0, table["component"][above], "")
    if "parent" in table:
        if (depth < 0).any() or (parents != table["parent"])[above >= 0].any():
            return listed
        parents = table["parent"]
    else:
        table.reject(depth < 0, "level", "not a level; write it as 2, ..2 or 1.4")
        skips = np.where(above >= 0, depth > depth[above] + 1, depth > depth.min())
        table.reject(skips, "level", "no row above it is one level higher; keep the rows in the order of the export")
    listed = replace(listed, data={"parent": parents, **listed.data})
    return listed.take(np.array(sorted(_first_listings(listed, above)), np.int64))


def _depths(texts: list[str]) -> Ints:
    """The depth that each level cell states, or -1.

    >>> _depths(["0", ".1", "..2", "top"]), _depths(["1", "1.1", "1.1.4", "2"])
    (array([ 0,  1,  2, -1]), array([1, 2, 3, 1]))
    """
    if any(_OUTLINE.fullmatch(text) and "." in text for text in texts):
        outlined = np.array([text.count(".") + 1 if _OUTLINE.fullmatch(text) else -1 for text in texts])
        return np.where(np.array(texts) == "0", 0, outlined)
    numbers = map(_LEVEL.fullmatch, texts)
    return np.array([int(number[1]) if number else -1 for number in numbers])


def _rows_above(depth: Ints) -> Ints:
    """For each row, the nearest earlier row that is less deep, or -1."""
    depths = depth.tolist()
    above = []
    path: list[int] = []
    for row, own in enumerate(depths):
        while path and depths[path[-1]] >= own:
            path.pop()
        above.append(path[-1] if path else -1)
        path.append(row)
    return np.array(above, np.int64)


def _first_listings(table: Table, above: Ints) -> Iterator[int]:
    """The rows that count. An indented bill lists an assembly again wherever it is used, and these must agree."""
    listings: dict[tuple[str, int], list[int]] = {}
    for row, (parent, head) in enumerate(zip(table["parent"].tolist(), above.tolist(), strict=True)):
        if parent:
            listings.setdefault((parent, head), []).append(row)
    quantity = table.numbers("quantity", 1.0).tolist()
    first: dict[str, tuple[int, Counter[tuple[str, float]]]] = {}
    for (parent, _), rows in listings.items():
        parts = Counter((table["component"][row], quantity[row]) for row in rows)
        if parent not in first:
            first[parent] = (rows[0], parts)
            yield from rows
        elif parts != first[parent][1]:
            raise InputError(
                f"{table.place(rows[0])}: the components of '{printable(parent[:60])}' differ from those listed from "
                f"row {table.rows[first[parent][0]]}; give each quantity for one unit of its parent"
            )
