"""A stock list, as a system exports it, becomes a row for each of a problem's items."""

import datetime
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from lotsize.base.arrays import Flags, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.validation import explain
from lotsize.base.words import counted, listing
from lotsize.core.exports.keys import joined, positions_of
from lotsize.core.exports.roles import SKIPPED, Export, ExportOptions, NoRowsError, key_columns, open_export
from lotsize.core.problem import Problem
from lotsize.core.stock.columns import ALIASES, ROLES, assign_roles
from lotsize.core.stock.kinds import FACTS, LIMITS
from lotsize.core.stock.lines import Clock, Lines, added
from lotsize.tables.columns import TableFormat
from lotsize.tables.headers.fields import loose_numbers
from lotsize.tables.period_labels import is_period_label
from lotsize.tables.source import checked_format
from lotsize.tables.table import Table

FACT = "fact of the item"


class StockOptions(ExportOptions):
    """`open_orders` is a second table, of orders alone.

    `unlisted` says what an item with no row means: it is `empty`, or the caller will `skip` it, by its NaN on hand.
    With `has_sales`, the columns that are headed with periods hold past sales.
    """

    today: datetime.date | None = None
    unlisted: Literal["empty", "skip"] | None = None
    open_orders: Any = None
    has_sales: bool = False


def read_stock(
    problem: Problem, source: Any, format_keys: Mapping[str, Any], today: datetime.date | str | None = None
) -> Table:
    """The stock of the problem's items, in their order.

    The table has `on_hand`, and `backlog`, `pipeline` and `booked` if the list tells of them. The last two have a
    column for today and for each later period. `format_keys` holds keys of `TableFormat` and of `StockOptions`.
    """
    export, options = open_stock(source, "stock", ({"today": today} if today else {}) | dict(format_keys))
    names = problem.table.names
    assign_roles(export, names.tolist())
    _set_facts_aside(export, problem.table)
    clock = Clock(options.today or datetime.date.today(), problem.time_unit, problem.table.numbers("lead_time", 0))
    return stock_table(export, options, names, clock)


def _set_facts_aside(export: Export, items: Table) -> None:
    """Costs and limits come from the problem. Say so of a limit that only the stock list has."""
    facts = [one for one in export.free if one.meaning in FACTS]
    export.give(FACT, facts)
    if facts:
        export.notes.append(f"Took {listing([one.label for one in facts])} for facts of the items, not for stock.")
    limits = [one for one in facts if one.meaning in LIMITS and one.figures.any()]
    if unkept := [one.label for one in limits if one.meaning not in items.data]:
        export.notes.append(f"The orders do not keep to {listing(unkept)}, which the problem lacks.")


def open_stock(source: Any, label: str, keys: Mapping[str, Any]) -> tuple[Export, StockOptions]:
    """Besides the stock's own, `columns` may place facts of the items."""
    if isinstance(source, Mapping):
        keys = {**keys, **source}
        source = keys.pop("file", None)
    format_keys = {key: value for key, value in keys.items() if key in TableFormat.model_fields}
    try:
        options = StockOptions(**{key: value for key, value in keys.items() if key not in format_keys})
    except ValidationError as error:
        raise explain(error, [*StockOptions.model_fields, *TableFormat.model_fields]) from None
    format_keys["columns"] = {**checked_format(format_keys).columns, **key_columns(options.keys)}
    export = open_export(source, label, format_keys, [*ROLES, *FACTS], ALIASES)
    if options.has_sales:
        export.give(SKIPPED, [one for one in export.free if is_period_label(one.label)])
    return export, options


def stock_table(export: Export, options: StockOptions, names: Objects, clock: Clock) -> Table:
    """Read an export whose columns have their roles."""
    export.raise_faults()
    source = export.raw.source
    notes: list[str] = []
    items = _items(export, names, notes)
    if (items < 0).all():
        theirs = listing(joined(export.having("name")).spellings.tolist(), 3)
        cure = "set columns.name to the column with the problem's names, or keys to the columns that make them up"
        raise InputError(f"{source}: it has no row for {listing(names.tolist(), 3)}, only for {theirs}; {cure}")
    notes += _owed_elsewhere(export, items < 0)
    lines = Lines(export, items >= 0, items, clock)
    if options.unlisted is None:
        lines.reject_empty_stock()
    rows = np.zeros(len(names), np.int64)
    rows[lines.items[::-1]] = lines.table.rows[::-1]

    net = lines.total("on_hand") - lines.total("blocked")
    if options.unlisted == "skip":
        net[rows == 0] = np.nan
        net[lines.items[lines.unstated()]] = np.nan
    else:
        _settle_unlisted(names[rows == 0], options, source, notes)
    data = {"name": names, "on_hand": np.maximum(net, 0)}
    if (short := net < 0).any():
        notes.append(f"Took the negative stock of {listing(names[short].tolist(), 5)} to be owed to customers.")
    if export.having("backlog") or short.any():
        data["backlog"] = lines.total("backlog") + np.fmax(-net, 0)
    if export.having("on_order", "pipeline") or options.open_orders is not None:
        data["pipeline"] = added(lines.by_period("pipeline"), lines.arrivals())
    if export.having("booked"):
        data["booked"] = lines.by_period("booked")
    notes += lines.notes
    if options.open_orders is not None:
        data["pipeline"] = added(data["pipeline"], _open_orders(export, options, names, clock, notes))
    headers = {role: one.label for one, role in reversed(export.roles.items()) if role in data}
    notes = [*export.raw.notes, *export.reading_notes(FACT, *FACTS), *notes]
    return Table(source, rows, data, headers, tuple(notes), export.raw.path)


def _open_orders(
    stock: Export, options: StockOptions, names: Objects, clock: Clock, notes: list[str]
) -> np.typing.NDArray[np.float64]:
    """The arrivals in a second table."""
    if coming := [one.label for one in stock.having("on_order", "pipeline") if one not in stock.settled]:
        raise InputError(
            f"{stock.raw.source}: '{coming[0]}' and open_orders may count the same orders twice; "
            f'set skip = ["{coming[0]}"], or columns.on_order = "{coming[0]}" if they are other orders'
        )
    try:
        export, _ = open_stock(options.open_orders, "open_orders", {})
    except NoRowsError:
        notes.append("The list of open orders has no rows, so it adds none.")
        return np.zeros((len(names), 1))
    assign_roles(export, names.tolist(), orders_only=True)
    export.raise_faults()
    own: list[str] = []
    items = _items(export, names, own)
    arrivals = np.zeros((len(names), 1))
    if (items >= 0).any():
        lines = Lines(export, items >= 0, items, clock)
        arrivals = added(lines.by_period("pipeline"), lines.arrivals())
        own += lines.notes
    notes += [f"{export.raw.source}: {note}" for note in (*export.raw.notes, *export.reading_notes(), *own)]
    return arrivals


def _items(export: Export, names: Objects, notes: list[str]) -> Ints:
    """Each row's position among `names`, or -1."""
    column = joined(export.having("name"))
    written = column.spellings
    found = positions_of(written, names, notes)
    if len(others := written[found < 0]):
        notes.append(f"Left out {counted(len(others), 'item')} that the problem lacks: {listing(others.tolist(), 5)}.")
    return np.asarray(found[column.codes])


def _owed_elsewhere(export: Export, left_out: Flags) -> list[str]:
    """A note of the rows left out that owe more than they have, as a new item with no sales yet may."""
    if not (left_out.any() and export.having("backlog")):
        return []
    lacking = np.zeros(left_out.sum())
    for one in export.having("backlog", "on_hand", "on_order"):
        figures = np.nan_to_num(loose_numbers(one.cells[left_out]))
        lacking += figures if export.roles[one] == "backlog" else -figures
    owed = list(dict.fromkeys(joined(export.having("name")).texts[left_out][lacking > 0]))
    return [f"Left out, though customers are owed more than is in stock: {listing(owed, 5)}."] if owed else []


def _settle_unlisted(absent: Objects, options: StockOptions, source: str, notes: list[str]) -> None:
    if not len(absent):
        return
    if options.unlisted is None:
        cure = 'add one, or set unlisted = "empty" if the list leaves out what is not in stock'
        raise InputError(f"{source}: there is no row for {listing(absent.tolist())}; {cure}")
    notes.append(f"Took {counted(len(absent), 'item')} with no row to have no stock: {listing(absent.tolist())}.")
