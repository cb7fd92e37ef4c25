"""`inspect`: how each column of a file is understood, before anything is planned from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import counted
from lotsize.catalog.load import load, resolved_keys
from lotsize.catalog.registry import all_specs, spec_named
from lotsize.core.problem import Problem
from lotsize.core.stock.reader import StockOptions
from lotsize.files.problem_file import PROBLEM_SUFFIXES, is_table
from lotsize.history.fitting.inputs import FitOptions
from lotsize.history.fitting.items import item_columns
from lotsize.inspection.exports import history_reading, stock_reading
from lotsize.inspection.kinds import KINDS, guess_kind
from lotsize.inspection.problems import bom_reading, items_reading, model_reading
from lotsize.inspection.result import Inspection, Reading
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.source import open_table

# The table of columns says as much.
_PURPOSES: dict[str | None, str] = {"items": "table", "orders": "open_orders"}
_REPEATED = ("Read '", "Skipped the column")


def inspect(source: Any, kind: str | None = None, model: str | None = None, **settings: Any) -> Inspection:
    """Show how each column of a table is understood, with sample values and the setting that changes it.

    What would stop `solve`, `fit`, `decide` or `buy` is reported in the result, and not raised.

    Parameters
    ----------
    source
        A CSV file, a workbook, a DataFrame or a list of rows. Or a problem file, for each of its tables.
    kind
        `items`, `history`, `stock`, `orders` (open orders alone) or `bom`. By default it is told from the columns.
    model
        Read only this model's columns, and a table of items exactly as that model does.
    **settings
        How to read it, such as `sheet`, `columns`, `skip`, `where` or `keys`, and keys of the problem.

    Returns
    -------
    Inspection
        Print it, or take `to_frame()` and `faults`.

    Examples
    --------
    >>> import pandas as pd
    >>> stock = pd.DataFrame({"SKU": ["mug"], "QOH": [20], "In transit": [150], "Weight": [0.4]})
    >>> found = inspect(stock)
    >>> found.kind, found.to_frame()["read as"].tolist()
    ('stock', ['name', 'on_hand', 'on_order', 'skipped'])
    """
    if kind not in (None, *KINDS):
        raise InputError(f"kind: '{kind}' is not a kind of table; {suggestion(str(kind), list(KINDS))}")
    if isinstance(source, Mapping) and "file" in source:
        settings = {**source, **settings}
        source = settings.pop("file")
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "sales")
    if not is_table(source) and (isinstance(source, Mapping) or str(source).lower().endswith(PROBLEM_SUFFIXES)):
        return _of_problem(source, settings | ({"model": model} if model else {}))
    return _of_table(source, kind, model, settings)


def _of_table(source: Any, kind: str | None, model: str | None, settings: dict[str, Any]) -> Inspection:
    types = [spec_named(model).problem_type] if model else [spec.problem_type for spec in all_specs()]
    known = {key for one in types for key in one.known_keys()} | {*StockOptions.model_fields, *FitOptions.model_fields}
    if unknown := sorted(settings.keys() - known):
        raise InputError(f"unknown key '{unknown[0]}'; {suggestion(unknown[0], sorted(known))}")
    format_keys = {key: value for key, value in settings.items() if key in TableFormat.model_fields}
    unfiltered, _ = open_table(source, "the table", format_keys | {"where": None}, purpose=_PURPOSES.get(kind, kind))
    chosen = kind or guess_kind(unfiltered)
    # A model that is not fitted to past sales reads a table by period as its own demand.
    if model and (chosen == "items" or (not kind and chosen == "history" and spec_named(model).fitting is None)):
        return _of_problem(source, settings | {"model": model})
    facts = _merged([item_columns(one, settings.get("group_by")) for one in types])
    facts = [column for column in facts if column.name not in ("on_hand", "on_order", "backlog")]
    if chosen == "history":
        reading = history_reading(unfiltered, settings, facts)
    elif chosen in ("stock", "orders"):
        reading = stock_reading(unfiltered, settings, facts, chosen == "orders")
    elif chosen == "bom":
        reading = bom_reading(*open_table(unfiltered, "bom", format_keys))
    else:
        columns = _merged([*(one.table_columns for one in types), facts])
        reading = items_reading(*open_table(unfiltered, "items", format_keys), columns, settings.get("time_unit"))
        reading = replace(reading, notes=[*reading.notes, "These are the columns of all models; --model picks one."])
    notes = [note for note in dict.fromkeys(reading.notes) if not note.startswith(_REPEATED)]
    if kind is None:
        notes.append(f"If it is not {KINDS[chosen]}, say what it is with --kind: items, history, stock, orders or bom.")
    files = (unfiltered.path,) if unfiltered.path else ()
    title = f"{unfiltered.source}, read as {KINDS[chosen]}"
    return Inspection(chosen, title, (reading,), reading.content, tuple(reading.faults), tuple(notes), files)


def _merged(tables: Sequence[Sequence[Column]]) -> list[Column]:
    """Each column once, and none but the names required."""
    columns = {column.name: column for table in reversed(tables) for column in table}
    order = dict.fromkeys(column.name for table in tables for column in table)
    return [replace(columns[name], required=name == "name") for name in order]


def _of_problem(source: Any, overrides: Mapping[str, Any]) -> Inspection:
    kind, keys = resolved_keys(source, overrides)
    problem: Problem | None = None
    faults: list[str] = []
    try:
        problem = load(source, **overrides)
    except InputError as error:
        faults = str(error).split("\n")
    format_keys = {key: value for key, value in keys.items() if key in TableFormat.model_fields}
    readings: list[Reading] = []
    for key, columns in {kind.table_key: kind.table_columns, **kind.other_table_columns}.items():
        if keys[key] is not None:
            workbook = readings[0].raw.path if readings else None
            opened = open_table(keys[key], key, format_keys if key == kind.table_key else {}, workbook)
            readings.append(model_reading(*opened, columns, problem.tables.get(key) if problem else None))
    sizes = [f"{counted(len(table), 'row')} of {key}" for key, table in problem.tables.items()] if problem else []
    notes = tuple(note for note in (problem.notes if problem else ()) if not note.startswith(_REPEATED))
    files = [Path(source)] if isinstance(source, str | Path) else []
    title = f"{files[0] if files else 'The table'}, read as a problem of the {kind.model} model"
    files += [reading.raw.path for reading in readings if reading.raw.path]
    content = f"It has {' and '.join(sizes)}." if sizes else ""
    return Inspection("problem", title, tuple(readings), content, tuple(faults), notes, tuple(files))
