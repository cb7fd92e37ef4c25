"""Reading the sheets of xlsx, xls and ods workbooks."""

import io
import zipfile
import zlib
from dataclasses import replace
from itertools import chain

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.tables.columns import TableFormat
from lotsize.tables.formats.archive import STRAY_CELLS, Archive, open_archive
from lotsize.tables.formats.grid import Grid, Merge, refuse_large
from lotsize.tables.formats.header_row import SEARCHED_ROWS, table_likeness


def read_spreadsheet(data: bytes, source: str, table_format: TableFormat, purpose: str = "") -> Grid:
    """The sheet that `table_format` names, or else the one that holds the table."""
    try:
        archive = open_archive(data, source) if data[:2] == b"PK" else Archive(data)
        return _chosen_sheet(archive, source, table_format, purpose)
    except PasswordError:
        raise InputError(f"{source}: it is protected by a password; save a copy without one") from None
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
        # The parser's own crashes come as an exception that cannot be imported.
        if not (isinstance(error, damage) or type(error).__name__ == "PanicException"):
            raise
        cure = "open it in a spreadsheet and save it again as xlsx or CSV"
        raise InputError(f"{source}: it is damaged, or is not an xlsx, xls or ods workbook; {cure}") from None


def _chosen_sheet(archive: Archive, source: str, table_format: TableFormat, purpose: str) -> Grid:
    book = CalamineWorkbook.from_filelike(io.BytesIO(archive.data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if table_format.sheet is not None:
        return _grid(book, archive, _named(table_format.sheet, names, source), source)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    name = _likeliest(book, visible or names, source, table_format, purpose)
    grid = _grid(book, archive, name, source)
    others = [other for other in names if other != name]
    note = f"Read the sheet '{name}' and skipped {listing(others)}; set sheet to choose another." if others else ""
    return replace(grid, notes=(note,)) if note else grid


def _named(sheet: str | int, names: list[str], source: str) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return names[sheet - 1]
    raise InputError(f"sheet: {source} has no sheet '{sheet}'; {suggestion(str(sheet), names)}")


def _likeliest(book: CalamineWorkbook, names: list[str], source: str, table_format: TableFormat, purpose: str) -> str:
    if len(names) == 1:
        return names[0]
    heads = {name: book.get_sheet_by_name(name).to_python(nrows=SEARCHED_ROWS) for name in names}
    scores = {name: table_likeness(head, table_format, name, purpose) for name, head in heads.items() if head}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if not best:
        raise InputError(f"{source}: every sheet is empty; add a header row and a row for each item")
    if len(best) > 1:
        raise InputError(f'{source}: the table may be on {listing(best)}; choose one, as in sheet = "{best[0]}"')
    return best[0]


def _grid(book: CalamineWorkbook, archive: Archive, name: str, source: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    source = f"{source}, sheet '{name}'" if len(book.sheet_names) > 1 else source
    top, left = sheet.start or (0, 0)
    refuse_large(source, sheet.height, left + sheet.width, STRAY_CELLS)
    cells = np.full((sheet.height, left + sheet.width), "", object)
    if cells.size:
        values = np.fromiter(chain.from_iterable(sheet.to_python()), object, sheet.height * sheet.width)
        cells[:, left:] = values.reshape(sheet.height, sheet.width)
    ranges = [Merge(*first, last[0] + 1, last[1] + 1) for first, last in sheet.merged_cell_ranges or ()]
    merges = tuple(
        replace(merge, top=merge.top - top, bottom=min(merge.bottom - top, len(cells)))
        for merge in archive.merges.get(name, ranges)
        if 0 <= merge.top - top < len(cells) and merge.left < cells.shape[1]
    )
    return Grid(source, cells, top + 1, merges=merges, last_typed=archive.last_typed.get(name))
