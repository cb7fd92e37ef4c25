"""Reading the sheets of xlsx, xls and ods workbooks."""

import io
import re
import zipfile
import zlib
from itertools import chain

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.tables.columns import TableFormat
from lotsize.tables.formats.grid import Grid, refuse_large
from lotsize.tables.formats.layout import table_likeness

MAX_UNPACKED = 1_000_000_000

_STRAY = "delete the cells outside the table, or save it as CSV"
_XLSX_FAR = re.compile(rb' r="(?:[A-Z]{2}|[A-Z]\d{8})')
_XLSX_FILLED = re.compile(rb' r="([A-Z]{1,5})(\d{1,12})"[^>]*(?<!/)>')
_XLSX_UNCALCULATED = re.compile(rb'(<c r="\w+")(?:(?!t="str")[^>])*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_ODS_ERROR = re.compile(rb'(?: office:(?:value-type|value|string-value)="[^"]*"| calcext:value-type="error")+')
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,18})')


def read_spreadsheet(data: bytes, source: str, table_format: TableFormat) -> Grid:
    """The sheet that `table_format` names, or else the one that holds the table."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_inspected(data, source) if data[:2] == b"PK" else data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if table_format.sheet is not None:
            return _grid(book, _named(table_format.sheet, names, source), source)
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        return _grid(book, _likeliest(book, visible or names, source, table_format), source, names)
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


def _named(sheet: str | int, names: list[str], source: str) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return names[sheet - 1]
    raise InputError(f"sheet: {source} has no sheet '{sheet}'; {suggestion(str(sheet), names)}")


def _likeliest(book: CalamineWorkbook, names: list[str], source: str, table_format: TableFormat) -> str:
    if len(names) == 1:
        return names[0]
    heads = {name: book.get_sheet_by_name(name).to_python(nrows=100) for name in names}
    scores = {name: table_likeness(head, table_format) for name, head in heads.items() if head}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if not best:
        raise InputError(f"{source}: every sheet is empty; add a header row and a row for each item")
    if len(best) > 1:
        raise InputError(f'{source}: the table may be on {listing(best)}; choose one, as in sheet = "{best[0]}"')
    return best[0]


def _grid(book: CalamineWorkbook, name: str, source: str, among: list[str] | None = None) -> Grid:
    sheet = book.get_sheet_by_name(name)
    source = f"{source}, sheet '{name}'" if len(book.sheet_names) > 1 else source
    top, left = sheet.start or (0, 0)
    refuse_large(source, sheet.height, left + sheet.width, _STRAY)
    cells = np.full((sheet.height, left + sheet.width), "", object)
    if cells.size:
        values = np.fromiter(chain.from_iterable(sheet.to_python()), object, sheet.height * sheet.width)
        cells[:, left:] = values.reshape(sheet.height, sheet.width)
    others = [other for other in among or () if other != name]
    notes = [f"Read the sheet '{name}' and skipped {listing(others)}; set sheet to choose another."] if others else []
    return Grid(source, cells, top + 1, notes=tuple(notes))


def _inspected(data: bytes, source: str) -> bytes:
    """A zipped workbook that is safe to parse, and in which a failed formula does not pass for an empty cell.

    The parser makes room for every cell up to the furthest filled one, so that extent is measured first.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED:
            limit = f"the limit is {MAX_UNPACKED // 10**6:,} MB"
            raise InputError(f"{source}: it unpacks to {size / 1e6:,.0f} MB, and {limit}; save the table as CSV")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{source}: binary workbooks (xlsb) are not read; save it as xlsx or CSV")
        parts, changed = {}, False
        for member in archive.infolist():
            with archive.open(member) as file:
                part = file.read(member.file_size)
            parts[member.filename] = _ods(part, source) if member.filename == "content.xml" else _xlsx(part, source)
            changed |= parts[member.filename] is not part
    if not changed:
        return data
    with zipfile.ZipFile(repacked := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return repacked.getvalue()


def _xlsx(part: bytes, source: str) -> bytes:
    if b"sheetData" not in part:
        return part
    if _XLSX_FAR.search(part):
        rows, letters = 0, set()
        for cell in _XLSX_FILLED.finditer(part):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        numbers = (sum((code - 64) * 26**place for place, code in enumerate(text[::-1])) for text in letters)
        refuse_large(source, rows, max(numbers, default=1), _STRAY)
    if b"<f" in part:
        part = _XLSX_UNCALCULATED.sub(rb'\1 t="str"><v>=(formula with no saved result)</v></c>', part)
    return part.replace(b' t="e"', b' t="str"')


def _ods(part: bytes, source: str) -> bytes:
    for table in re.split(rb"<table:table[ >]", part)[1:]:
        reached = height = width = 0
        for row in re.split(rb"<table:table-row(?=[\s/>])", table)[1:]:
            reached += _repeats(row[: row.find(b">")])
            if b"value-type" in row or b"<text:p" in row:
                height = reached
                filled = row[: row.find(b">", max(row.rfind(b"value-type"), row.rfind(b"<text:p"))) + 1]
                repeated = b"columns-repeated" in filled
                cells = _ODS_CELL.findall(filled)
                width = max(width, sum(map(_repeats, cells)) if repeated else len(cells))
        refuse_large(source, height, width, _STRAY)
    if b'value-type="error"' not in part:
        return part
    return _ODS_ERROR.sub(lambda found: b' office:value-type="string"' if b'"error"' in found[0] else found[0], part)


def _repeats(tag: bytes) -> int:
    found = _ODS_REPEAT.search(tag)
    return int(found[1]) if found else 1
