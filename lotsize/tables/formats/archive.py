"""The XML inside xlsx and ods files: what must be checked before they are parsed, and what the parser leaves out."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath

from lotsize.base.errors import InputError
from lotsize.tables.cells import UNCALCULATED
from lotsize.tables.formats.grid import Merge, refuse_large

MAX_UNPACKED = 1_000_000_000
STRAY_CELLS = "delete the cells outside the table, or save it as CSV"

_XLSX_FAR = re.compile(rb' r="(?:[A-Z]{2}|[A-Z]\d{8})')
_XLSX_FILLED = re.compile(rb' r="([A-Z]{1,5})(\d{1,12})"[^>]*(?<!/)>')
_XLSX_TYPED = re.compile(rb'<c r="[A-Z]+(\d{1,12})"[^>]*(?<!/)><(?:v|is)>')
_XLSX_FORMULA = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<row>\d+)"(?P<attributes>[^>]*)>'
    rb"<f[^<]*(?:</f>)?(?:<v ?/>|<v>(?P<result>[^<]*)</v>)?</c>"
)
_XLSX_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ODS_ERROR = re.compile(rb'(?: office:(?:value-type|value|string-value)="[^"]*"| calcext:value-type="error")+')
_ODS_UNCALCULATED = re.compile(rb"(<table:table-cell\b(?![^>]*value-type)[^>]* table:formula=[^>]*)/>")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")


@dataclass(frozen=True)
class Archive:
    """A workbook that is safe to parse, and in which a failed formula passes neither for zero nor for an empty cell.

    By sheet, `merges` has the merged cells of an ods file, and `last_typed` the number of the last row that has a
    cell other than a formula.
    """

    data: bytes
    merges: Mapping[str, list[Merge]] = field(default_factory=dict)
    last_typed: Mapping[str, int] = field(default_factory=dict)


def open_archive(data: bytes, source: str) -> Archive:
    """The parser makes room for every cell up to the furthest filled one, so that extent is measured first."""
    parts = _unpacked(data, source)
    if content := parts.get("content.xml"):
        merges = {_attribute(sheet, b"table:name"): _ods_merges(sheet, source) for sheet in _ods_sheets(content)}
        return Archive(_repacked(data, parts, {"content.xml": _ods_marked(content)}), merges)
    sheets = {path: part for path, part in parts.items() if b"sheetData" in part}
    for part in sheets.values():
        _refuse_far_cells(part, source)
    is_stale = bool(_XLSX_RECALCULATE.search(parts.get("xl/workbook.xml", b"")))
    marked = {path: _xlsx_marked(part, is_stale) for path, part in sheets.items()}
    last_typed = {
        name: max(map(int, _XLSX_TYPED.findall(part)), default=0)
        for name, part in _xlsx_sheets(parts)
        if _has_formulas(part)
    }
    return Archive(_repacked(data, parts, marked), last_typed=last_typed)


def _unpacked(data: bytes, source: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED:
            limit = f"the limit is {MAX_UNPACKED // 10**6:,} MB"
            raise InputError(f"{source}: it unpacks to {size / 1e6:,.0f} MB, and {limit}; save the table as CSV")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{source}: binary workbooks (xlsb) are not read; save it as xlsx or CSV")
        parts = {}
        for member in archive.infolist():
            with archive.open(member) as file:
                parts[member.filename] = file.read(member.file_size)
        return parts


def _repacked(data: bytes, parts: dict[str, bytes], edited: dict[str, bytes]) -> bytes:
    if all(parts[path] == part for path, part in edited.items()):
        return data
    with zipfile.ZipFile(repacked := io.BytesIO(), "w") as archive:
        for path, part in (parts | edited).items():
            archive.writestr(path, part)
    return repacked.getvalue()


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"(?:^|\s)" + name + rb'="([^"]*)"', tag)
    return unescape(found[1].decode(errors="replace")) if found else ""


def _xlsx_sheets(parts: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """The name and the XML of each sheet."""
    links = re.findall(rb"<Relationship [^>]*>", parts.get("xl/_rels/workbook.xml.rels", b""))
    files = {_attribute(link, b"Id"): PurePosixPath(_attribute(link, b"Target")).name for link in links}
    for tag in re.findall(rb"<sheet [^>]*>", parts.get("xl/workbook.xml", b"")):
        file = files.get(_attribute(tag, b"r:id"))
        yield _attribute(tag, b"name"), parts.get(f"xl/worksheets/{file}", b"")


def _refuse_far_cells(sheet: bytes, source: str) -> None:
    if not _XLSX_FAR.search(sheet):
        return
    height = 0
    letters = set()
    for cell in _XLSX_FILLED.finditer(sheet):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    numbers = (sum((code - 64) * 26**place for place, code in enumerate(text[::-1])) for text in letters)
    refuse_large(source, height, max(numbers, default=1), STRAY_CELLS)


def _has_formulas(sheet: bytes) -> bool:
    return b"<f>" in sheet or b"<f " in sheet


def _xlsx_marked(sheet: bytes, is_stale: bool) -> bytes:
    """The sheet with its errors, and its formulas that were never calculated, as text.

    A program that writes formulas without calculating them saves no result, or saves 0 and marks the book as stale.
    """
    sheet = sheet.replace(b' t="e"', b' t="str"')
    if not _has_formulas(sheet):
        return sheet
    calculated = {cell["column"] for cell in _XLSX_FORMULA.finditer(sheet) if cell["result"] not in (None, b"", b"0")}

    def marked(cell: re.Match[bytes]) -> bytes:
        is_missing = not cell["result"] and b't="str"' not in cell["attributes"]
        is_placeholder = cell["result"] == b"0" and is_stale and cell["column"] not in calculated
        if is_missing or is_placeholder:
            return b'<c r="%s%s" t="str"><v>%s</v></c>' % (cell["column"], cell["row"], UNCALCULATED.encode())
        return cell[0]

    return _XLSX_FORMULA.sub(marked, sheet)


def _ods_sheets(content: bytes) -> list[bytes]:
    return re.split(rb"<table:table[ >]", content)[1:]


def _ods_merges(sheet: bytes, source: str) -> list[Merge]:
    """The merged cells of a sheet, once its extent has been found to be within the limits."""
    merges = []
    reached = height = width = 0
    for row in re.split(rb"<table:table-row(?=[\s/>])", sheet)[1:]:
        top = reached
        reached += _count(row[: row.find(b">")], b"rows-repeated")
        last_filled = max(row.rfind(b"value-type"), row.rfind(b"<text:p"), row.rfind(b"table:formula"))
        if last_filled < 0:
            continue
        height = reached
        left = 0
        for cell in _ODS_CELL.findall(row, 0, row.find(b">", last_filled) + 1):
            if b"-spanned" in cell:
                bottom = top + _count(cell, b"rows-spanned")
                merges.append(Merge(top, left, bottom, left + _count(cell, b"columns-spanned")))
            left += _count(cell, b"columns-repeated")
        width = max(width, left)
    refuse_large(source, height, width, STRAY_CELLS)
    return merges


def _count(tag: bytes, attribute: bytes) -> int:
    found = attribute in tag and re.search(attribute + rb'="(\d{1,18})', tag)
    return int(found[1]) if found else 1


def _ods_marked(content: bytes) -> bytes:
    """As `_xlsx_marked`."""
    as_text = b' office:value-type="string"'
    if b'value-type="error"' in content:
        content = _ODS_ERROR.sub(lambda found: as_text if b'"error"' in found[0] else found[0], content)
    if b"table:formula" in content:
        content = _ODS_UNCALCULATED.sub(rb'\1%s office:string-value="%s"/>' % (as_text, UNCALCULATED.encode()), content)
    return content
