"""Tidy tables out, as CSV, JSON or a workbook."""

import datetime
import json
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.atomic import FilePath, atomic_path, refuse_input
from lotsize.base.errors import InputError
from lotsize.core.display import Sheet
from lotsize.files.workbook import open_workbook

TABLE_SUFFIXES = (".csv", ".json", ".xlsx")
PAGE_SUFFIXES = (".html", ".htm")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
# What a spreadsheet would run as a formula. A plain signed number is harmless.
_FORMULA = re.compile(r"[\t\r]|\s*(?:[=@]|[+-](?!\d+\.?\d*\Z))")


def check_output(path: FilePath, suffixes: Sequence[str] = TABLE_SUFFIXES, inputs: Iterable[FilePath] = ()) -> str:
    """Refuse a path that cannot be written, before the work that would fill it. Returns its suffix, in lower case."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder; give a file name, such as {target / f'plan{suffixes[0]}'}")
        refuse_input(target, inputs)
        if not target.parent.is_dir():
            raise InputError(f"{target}: the folder {target.parent} does not exist; create it, or choose another")
    except OSError as error:
        raise InputError(f"{target}: cannot write it ({error.strerror}); choose another name") from None
    if target.suffix.lower() not in suffixes:
        endings = " or ".join(", ".join(suffixes).rsplit(", ", 1))
        raise InputError(f"{target}: the ending of the name sets the format; use {endings}")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{target}: you have no permission to write it; choose another name or folder")
    return target.suffix.lower()


def write_frame(frame: pd.DataFrame, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Write a table, without its index, as CSV, JSON or xlsx by the suffix of `path`.

    The file appears whole or not at all, never replaces one of `inputs`, and holds no formula.
    """
    suffix = check_output(path, inputs=inputs)
    with atomic_path(path) as scratch:
        if suffix == ".csv":
            text = _csv(frame)
            # Excel needs the mark to recognise UTF-8, and scripts are happier without it.
            scratch.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
        elif suffix == ".json":
            scratch.write_text(to_json(frame) + "\n", encoding="utf-8")
        else:
            with open_workbook(scratch) as workbook:
                workbook.add_table(Sheet("Table", frame.apply(_flat)), raw_headers=True)


def to_json(value: Any) -> str:
    """Strict JSON: a DataFrame is a list of rows, a date is ISO text, and a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {str(key): _plain(cell) for key, cell in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(cell) for cell in value]
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if value is pd.NA or value is pd.NaT:
        return None
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, datetime.date) else str(value)


def _flat(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """A list in a cell becomes its values with spaces between, which is how tables are read."""
    if values.dtype != object:
        return values
    cells = [" ".join(map(str, cell)) if isinstance(cell, list | tuple | np.ndarray) else cell for cell in values]
    return pd.Series(cells, values.index, dtype=object)


def _defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _csv(frame: pd.DataFrame) -> str:
    safe = frame.copy(deep=False)
    for at, (_, values) in enumerate(frame.items()):
        if values.dtype.kind not in "biufM":
            safe.isetitem(at, np.array([_defused(cell) for cell in _flat(values).tolist()], dtype=object))
    # Both characters of this line ending get a cell quoted, so neither can start a new row.
    return safe.rename(columns=_defused).to_csv(index=False, lineterminator="\r\n")
