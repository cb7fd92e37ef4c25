"""The reading of a sales history or a stock list, by the readers that `fit`, `decide` and `buy` use."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from lotsize.base.errors import InputError
from lotsize.base.validation import explain
from lotsize.base.words import counted
from lotsize.core.exports.facts import facts_table, place_facts
from lotsize.core.exports.keys import joined
from lotsize.core.exports.roles import SKIPPED, Export, units
from lotsize.core.stock.columns import assign_roles
from lotsize.core.stock.lines import Clock, Lines
from lotsize.core.stock.reader import StockOptions, open_stock, stock_table
from lotsize.core.stock.statuses import retired_rows
from lotsize.history.sales.columns import ITEM, PERIOD, ROLES
from lotsize.history.sales.history import HistoryOptions
from lotsize.history.sales.reader import history_of, open_history
from lotsize.inspection.result import Reading
from lotsize.tables.columns import Column, HeaderUse, RawTable, TableFormat
from lotsize.tables.headers.fields import Field
from lotsize.tables.source import checked_format

_EFFECTS = {
    "name": "names the item",
    "date": "places a sale in its period",
    "year": "completes the date",
    "quantity": "units sold",
    "revenue": "money, not units",
    "order number": "a period with no order sold nothing",
    "location": "its rows are added up",
    "status": "sets some rows apart",
    "on_hand": "units in stock",
    "backlog": "units owed to customers",
    "blocked": "taken off the stock",
    "on_order": "units that are coming",
    "received": "taken off what was ordered",
    "due": "when an order arrives",
    "order": "tells order lines apart",
    "pipeline": "arrivals by period",
    "booked": "customers' orders by period",
    PERIOD: "its header is a period",
    ITEM: "figures under a name",
}
# With no problem at hand, an order is late for the lead time only if it is a year away.
_WEEKS_AHEAD = 52.0


def history_reading(raw: RawTable, settings: Mapping[str, Any], facts: Sequence[Column]) -> Reading:
    table_format = checked_format(_of(TableFormat.model_fields, settings))
    try:
        options = HistoryOptions(**_of(HistoryOptions.model_fields, settings))
    except ValidationError as error:
        raise explain(error, HistoryOptions.model_fields) from None
    export = open_history(raw, table_format, options, facts)

    def read() -> tuple[str, Sequence[str]]:
        history = history_of(export, options, facts, settings.get("time_unit"))
        periods = history.periods
        span = f"{counted(len(periods), periods.noun)}, from {periods.label(0)} to {periods.label(len(periods) - 1)}"
        content = f"{counted(len(history.names), 'item')} sold {units(np.nansum(history.sales))} in {span}."
        return content, (*history.warnings, *history.notes)

    return _reading(export, read, ROLES)


def stock_reading(raw: RawTable, settings: Mapping[str, Any], facts: Sequence[Column], orders_only: bool) -> Reading:
    export, options = open_stock(raw, "stock", _of([*TableFormat.model_fields, *StockOptions.model_fields], settings))
    assign_roles(export, [], orders_only)
    place_facts(export, [] if orders_only else facts)

    def read() -> tuple[str, Sequence[str]]:
        export.raise_faults()
        written = joined(export.having("name"))
        names = pd.unique(written.texts[~retired_rows(export) & (written.texts != "")])
        if not len(names):
            return "It has no item that is still stocked.", export.raw.notes
        items = pd.Index(names).get_indexer(pd.Index(written.spellings))[written.codes]
        clock = Clock(options.today or datetime.date.today(), "week", np.full(len(names), _WEEKS_AHEAD))
        if orders_only:
            lines = Lines(export, items >= 0, items, clock)
            content = f"{counted(len(names), 'item')}: {units(lines.arrivals().sum())} coming."
            return content, (*export.raw.notes, *export.notes, *lines.notes)
        stock = stock_table(export, options, names, clock)
        details = facts_table(export, facts, "day", names, items, np.arange(len(items)))
        on_hand, coming, owed = (stock[key].sum() if key in stock else 0 for key in ("on_hand", "pipeline", "backlog"))
        content = (
            f"{counted(len(names), 'item')}: {units(on_hand)} on hand, {units(coming)} coming, {units(owed)} owed."
        )
        notes = [
            note.replace("that the problem lacks", "with no name, or marked as discontinued") for note in stock.notes
        ]
        return content, (*notes, *details.notes)

    return _reading(export, read, ["name", "on_hand", "on_order", "backlog", "blocked", "received", "due", "location"])


def _of(wanted: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key in wanted}


def _reading(export: Export, read: Callable[[], tuple[str, Sequence[str]]], roles: Sequence[str]) -> Reading:
    content = ""
    notes = (*export.raw.notes, *export.notes)
    faults: list[str] = []
    try:
        content, found = read()
        notes = tuple(found)
    except InputError as error:
        faults = export.faults or str(error).split("\n")
    uses = [_use(export, one) for one in export.fields if one in export.roles or not export.is_row_index(one)]
    if any("NAME" in use.setting for use in uses):
        notes += (f"NAME may be {', '.join(roles)}, or a fact such as unit_cost, vendor or lead_time.",)
    return Reading(export.raw, uses, content, notes, faults)


def _use(export: Export, one: Field) -> HeaderUse:
    role = export.roles.get(one, SKIPPED)
    if role == SKIPPED:
        is_set = one in export.settled
        reason = "a setting skips it, or filters on it" if is_set else "nothing says that it matters"
        return HeaderUse(one.position, one.label, None, reason, export.setting("NAME", one), one in export.questioned)
    if role == "location":
        setting = f'keys = "{",".join(key.label for key in (*export.having("name"), one))}"'
    elif role == "status":
        setting = f'where = "{one.label} != VALUE"'
    elif role in ("revenue", "order number"):
        setting = export.setting("NAME", one)
    else:
        setting = export.setting(SKIPPED if role in (PERIOD, ITEM, "year") else role, one)
    return HeaderUse(
        one.position, one.label, role, _EFFECTS.get(role, "a fact of the item"), setting, one in export.questioned
    )
