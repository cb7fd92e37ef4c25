"""Formatted workbooks. Numbers and dates are stored as such, and text is never a formula or a link."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from rich.cells import cell_len

from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.base.progress import report_progress
from lotsize.core.display import Display, Sheet
from lotsize.report.words import (
    capitalised,
    cell_text,
    decimals_for,
    header_words,
    interval_text,
    is_missing,
    is_numeric,
    text_table,
)

MAX_ROWS, MAX_COLUMNS, MAX_TEXT, MAX_TAB_NAME = 1_048_576, 16_384, 32_767, 31  # Excel's limits
WIDEST_COLUMN = 60
SUMMARY_WIDTH = 110
LINE_HEIGHT = 15
INK = "#1F4E79"


class Workbook:
    """Sheets are added in the order of their tabs."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._tabs = {"history"}  # Excel keeps this name for itself

    def add_summary(self, display: Display) -> None:
        """The headline, the facts and the notes."""
        tab = self._add_tab("Summary")
        tab.hide_gridlines(2)
        labels = [capitalised(printable(label)) for label in display.facts]
        label_width = min(max(map(cell_len, labels), default=10) + 3, SUMMARY_WIDTH // 2)
        tab.set_column(0, 0, label_width)
        tab.set_column(1, 1, SUMMARY_WIDTH - label_width)
        _write(tab, 0, 0, display.title, self._format(bold=True, font_size=16, font_color=INK))
        lead = self._format(font_size=12, text_wrap=True)
        # Merged cells do not grow with their text.
        tab.set_row(1, (cell_len(display.headline) // 90 + 2) * (LINE_HEIGHT + 1))
        tab.merge_range(1, 0, 1, 1, "", lead)
        _write(tab, 1, 0, display.headline, lead)
        bold, wrapped = self._format(bold=True), self._format(text_wrap=True)
        rows = [*zip(labels, display.facts.values(), strict=True), *(("Note", note) for note in display.notes)]
        for row, (label, value) in enumerate(rows, start=2):
            _write(tab, row, 0, label, bold)
            _write(tab, row, 1, value, wrapped)

    def add_table(self, sheet: Sheet, time_unit: str | None = None, raw_headers: bool = False) -> None:
        """A table with a frozen, filtered header that repeats on each printed page.

        If the frame's `attrs` has `has_total`, its last row is bold, and stays put when the others are sorted.
        """
        if len(sheet.frame) >= MAX_ROWS or len(sheet.frame.columns) > MAX_COLUMNS:
            size = f"{len(sheet.frame):,} rows and {len(sheet.frame.columns):,} columns"
            raise InputError(f"'{sheet.title}' has {size}, more than a worksheet holds; write a .csv file")
        sheet = _with_intervals_in_words(sheet, time_unit)
        tab = self._add_tab(sheet.title)
        # A tab's name is cut short, so the printed page carries the whole title.
        tab.set_header("&L" + printable(sheet.title)[:100].replace("&", "&&") + "&RPage &P of &N")
        sample = text_table(sheet, None, 500).columns
        has_total = bool(sheet.frame.attrs.get("has_total"))
        formats, total_formats = [], []
        for at, (name, values) in enumerate(sheet.frame.items()):
            header = str(name) if raw_headers else header_words(name)
            align = "right" if sample[at].numeric else "left"
            _write(tab, 0, at, header, self._format(bold=True, font_color="white", bg_color=INK, align="left"))
            width = max([cell_len(header) + 2, *map(cell_len, sample[at].cells)]) + 2
            number = _number_format(values, sheet.formats.get(str(name)))
            indent = int(align == "left")
            formats.append(self._format(num_format=number, align=align, indent=indent, text_wrap=width > WIDEST_COLUMN))
            if has_total:
                total_formats.append(self._format(num_format=number, align=align, indent=indent, bold=True))
            tab.set_column(at, at, min(width, WIDEST_COLUMN))
        for row, cells in enumerate(sheet.frame.itertuples(index=False, name=None), start=1):
            if row % 10_000 == 0:
                report_progress(f"Writing {sheet.title}", row, len(sheet.frame))
            styles = total_formats if has_total and row == len(sheet.frame) else formats
            for at, cell in enumerate(cells):
                _write(tab, row, at, cell, styles[at])
        tab.freeze_panes(1, 0)
        tab.repeat_rows(0)
        if formats:
            tab.autofilter(0, 0, len(sheet.frame) - has_total, len(formats) - 1)
        if len(formats) > 6:
            tab.set_landscape()

    def _format(self, **properties: Any) -> Any:
        return self._book.add_format({"valign": "top", **properties})

    def _add_tab(self, title: str) -> Any:
        """Excel wants a short, unique name without certain marks."""
        stem = re.sub(r"[\[\]:*?/\\\U00010000-\U0010ffff]", "_", printable(title))
        name, count = stem[:MAX_TAB_NAME].strip("' ") or "Sheet", 1
        while name.casefold() in self._tabs:
            count += 1
            ending = f" ({count})"
            name = (stem[: MAX_TAB_NAME - len(ending)].strip("' ") or "Sheet") + ending
        self._tabs.add(name.casefold())
        tab = self._book.add_worksheet(name)
        tab.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        tab.fit_to_pages(1, 0)
        return tab


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    """A workbook that is written to `path` when the block ends well."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    # If the disk fills up, XlsxWriter leaves its parts behind, so they get a folder of their own.
    with TemporaryDirectory() as parts:
        book = xlsxwriter.Workbook(path, {"remove_timezone": True, "tmpdir": parts})
        yield Workbook(book)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _with_intervals_in_words(sheet: Sheet, time_unit: str | None) -> Sheet:
    """Each interval twice: in words to read, and as a number to sort and calculate with."""
    intervals = [name for name in sheet.frame.columns if sheet.formats.get(name) == "interval"]
    if not (time_unit and intervals):
        return sheet
    frame = sheet.frame.copy(deep=False)
    for name in intervals:
        lengths = frame[name]
        frame.insert(list(frame.columns).index(name) + 1, f"{name}_in_{time_unit}s", lengths)
        frame[name] = lengths.map({length: interval_text(length, time_unit) for length in lengths.dropna().unique()})
    return Sheet(sheet.title, frame, {name: style for name, style in sheet.formats.items() if name not in intervals})


def _number_format(values: "pd.Series[Any]", style: str | None) -> str:
    if style == "percent":
        return "0.00%"
    if is_numeric(values):
        decimals = decimals_for(values)
        # A price is sent as it is, so that quantity times price gives the line's value.
        return f"#,##0.{'0' * decimals}{'##' * (values.name == 'price' and decimals == 2)}".rstrip(".")
    kind = pd.api.types.infer_dtype(values)
    # In a cell formatted as text, "007" and "=1+1" survive an edit too.
    return "yyyy-mm-dd" if kind in ("date", "datetime", "datetime64") else "@" if kind == "string" else "General"


def _write(tab: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if is_missing(cell):
        return
    if isinstance(cell, float | Real) and not isinstance(cell, bool) and math.isfinite(cell):
        tab.write_number(row, column, cell, style)
    elif isinstance(cell, datetime.date):
        tab.write_datetime(row, column, cell, style)
    else:
        text = cell if isinstance(cell, str) else cell_text(cell)
        if len(text) > MAX_TEXT:
            text = f"{text[: MAX_TEXT - 40]}... (cut at the limit of a cell)"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy this into the file as markup.
            tab.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            tab.write_string(row, column, text, style)
