"""Workbooks written by three other libraries."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf.text import P

from lotsize.tables.formats import archive as unpacking

NOTES = [["Read me"], ["Costs are in euros"]]


def saved(suffix, sheets):
    file = io.BytesIO()
    if suffix == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(at, column, cell)
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine={"xlsx": "openpyxl", "ods": "odf"}[suffix]) as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return file.getvalue()


def edited(workbook, member, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new, name == member))
    return file.getvalue()


@pytest.fixture
def rows(clean):
    return [list(clean[0]), *(list(row.values()) for row in clean)]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
class TestEveryKind:
    def test_the_table_is_found_among_sheets_titles_and_totals(self, read, clean, rows, suffix):
        sheet = [["Plan for 2027"], [], *([None, *row] for row in rows), [None, "Total", 16900.5]]
        table = read(saved(suffix, {"Notes": NOTES, "Items": sheet}), f"items.{suffix}").table
        assert table.to_rows() == clean
        assert "Read the sheet 'Items' and skipped 'Notes'" in table.notes[0]
        assert table.rows.tolist() == [4, 5, 6]

    def test_two_like_sheets_need_the_setting(self, read, refusal, rows, suffix):
        content = saved(suffix, {"2026": rows[:2], "2027": rows})
        assert 'sheet = "2026"' in refusal(content, f"items.{suffix}")
        assert [len(read(content, sheet=sheet).table) for sheet in ("2026", 2027, 1, 2)] == [1, 3, 1, 3]
        assert "did you mean '2027'" in refusal(content, sheet="20277")

    def test_a_damaged_workbook_is_refused(self, refusal, rows, suffix):
        assert "damaged" in refusal(saved(suffix, {"Items": rows})[:900], f"items.{suffix}")

    def test_an_empty_workbook_is_refused(self, refusal, suffix):
        assert "empty" in refusal(saved(suffix, {"One": [], "Two": []}))


def test_codes_stored_as_numbers_and_numbers_stored_as_text(read, rows):
    table = read(saved("xlsx", {"Items": [rows[0], [1001, "1.200,5", 3, 0.5]]})).table
    assert table.to_rows() == [{"name": "1001", "demand": 1200.5, "setup_cost": 3, "holding_cost": 0.5}]


def test_errors_formulas_and_dates_do_not_pass_for_empty_cells(refusal, rows):
    rows[1][2], rows[2][2], rows[3][2] = "#N/A", "=1+1", datetime.date(2027, 1, 5)
    lines = refusal(saved("xlsx", {"Notes": NOTES, "Items": rows}), "items.xlsx", setup_cost=5).split("\n")
    assert "sheet 'Items', row 2 (007), column 'setup_cost': '#N/A' is not a number" in lines[0]
    assert "no saved result" in lines[1]
    assert "is a date" in lines[2]


def test_a_formula_is_read_by_its_saved_result(read, clean, rows):
    content = edited(saved("xlsx", {"Items": rows}), "xl/worksheets/sheet1.xml", b"<v>1200", b"<f>12*100</f><v>1200")
    assert read(content).table.to_rows() == clean


def test_an_ods_error_does_not_pass_for_an_empty_cell(refusal, rows):
    rows[1][2] = "#DIV/0!"
    marked = b'office:string-value="" calcext:value-type="error"'
    content = edited(saved("ods", {"Items": rows}), "content.xml", b'office:string-value="#DIV/0!"', marked)
    assert "'#DIV/0!' is not a number" in refusal(content, setup_cost=5)


def test_an_xls_error_reads_as_an_empty_cell(refusal, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Items")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            if (at, column) != (1, 2):
                sheet.write(at, column, cell)
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(file := io.BytesIO())
    assert "row 2 (007), column 'setup_cost': the cell is empty" in refusal(file.getvalue())


def test_a_far_cell_is_refused_but_far_formatting_is_not(read, refusal, clean, rows):
    book = openpyxl.load_workbook(io.BytesIO(saved("xlsx", {"Items": rows})))
    book.active["XFD1048576"].number_format = "0.00"
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).table.to_rows() == clean
    book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    assert "1,048,576 rows by 16,384 columns" in refusal(file.getvalue())


def test_repeated_ods_cells_count_only_if_filled(read, refusal, clean, rows):
    content = saved("ods", {"Items": rows})
    row = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell {}/></table:table-row></table:table>'
    padding = row.format('table:number-columns-repeated="1024"')
    assert read(edited(content, "content.xml", b"</table:table>", padding.encode())).table.to_rows() == clean
    filled = row.format('office:value-type="float" office:value="1" table:number-columns-repeated="1024"')
    assert "1,000,004 rows by 1,024" in refusal(edited(content, "content.xml", b"</table:table>", filled.encode()))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(refusal, rows, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED", 2_000_000)
    with zipfile.ZipFile(file := io.BytesIO(saved("xlsx", {"Items": rows})), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 3_000_000)
    assert "unpacks to 3 MB, and the limit is 2 MB" in refusal(file.getvalue())


def test_text_named_as_a_workbook_is_read_as_text(read):
    assert read("name\tdemand\nA\t5\n", "export.xls", setup_cost=1, holding_cost=1).demands.tolist() == [5]


def merged(suffix, rows, *ranges):
    """A workbook in which each range (top, bottom, left, right) is one cell."""
    file = io.BytesIO()
    if suffix == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(saved(suffix, {"Items": rows})))
        for top, bottom, left, right in ranges:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    elif suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Items", cell_overwrite_ok=True)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(at, column, cell)
        for cells in ranges:
            sheet.merge(*cells)
    else:
        book = opendocument.OpenDocumentSpreadsheet()
        book.spreadsheet.addElement(sheet := odf_table.Table(name="Items"))
        spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in ranges}
        for at, row in enumerate(rows):
            sheet.addElement(line := odf_table.TableRow())
            for column, value in enumerate(row):
                height, width = spans.get((at, column), (1, 1))
                cell = odf_table.TableCell(valuetype="string", numberrowsspanned=height, numbercolumnsspanned=width)
                cell.addElement(P(text=str(value)))
                line.addElement(odf_table.CoveredTableCell() if value is None else cell)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
class TestMergedCells:
    def test_they_fill_their_range_but_titles_and_headings_do_not(self, read, suffix):
        sheet = [
            [],
            ["Demand"],
            ["SKU", "Demand", "Setup cost", "Holding cost", "MOQ"],
            ["Fasteners"],
            ["a", 100, 2, None, 80],
            ["b", 50, 3, 1],
            ["c", 10, 3, 1],
        ]
        table = read(merged(suffix, sheet, (1, 1, 0, 4), (3, 3, 0, 4), (4, 4, 2, 3), (4, 5, 4, 4))).table
        assert [row.get("min_order") for row in table.to_rows()] == [80, 80, None]
        assert table["holding_cost"].tolist() == [2, 1, 1]
        assert "Skipped the headings in row 4, from 'Fasteners'." in table.notes

    def test_a_header_of_two_rows_is_one_header(self, read, clean, rows, suffix):
        sheet = [["SKU", "Demand", "Cost"], [None, None, "Setup", "Holding"], *rows[1:]]
        assert read(merged(suffix, sheet, (0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3))).table.to_rows() == clean

    def test_a_tall_remark_beside_the_table_takes_no_rows(self, read, clean, rows, suffix):
        rows[0] += [None, "Checked in June"]
        assert read(merged(suffix, rows, (0, 2, 5, 5))).table.to_rows() == clean

    def test_a_column_that_is_two_cells_wide_is_read_once(self, read, clean, rows, suffix):
        sheet = [[*row[:2], None, *row[2:]] for row in rows]
        table = read(merged(suffix, sheet, *((at, at, 1, 2) for at in range(4)))).table
        assert table.to_rows() == clean
        assert len(table.uses) == 4


def with_formulas(rows, *formulas):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet("R&D")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        for cell, *result in formulas:
            sheet.write_formula(cell, "=B2*2", None, *result)
    return file.getvalue()


def test_a_zero_that_only_stands_in_for_a_result_is_refused(read, refusal, rows):
    content = with_formulas(rows, ["C3"])
    assert "row 3 (NA), column 'setup_cost': '=(formula with no saved result)'" in refusal(content)
    assert "open the workbook in a spreadsheet and save it" in refusal(content)
    recalculated = edited(content, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert read(recalculated).table["setup_cost"].tolist() == [12.5, 0, 8]
    assert read(with_formulas(rows, ["C2", 7], ["C3", 0])).table["setup_cost"].tolist() == [7, 0, 8]


def test_an_ods_formula_with_no_result_is_refused(refusal, rows):
    formula = b'<table:table-cell table:formula="of:=1+1"/></table:table-row></table:table>'
    content = saved("ods", {"Items": [[*rows[0], "MOQ"], rows[1]]})
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        last_cell = b"<table:table-cell" + archive.read("content.xml").rpartition(b"<table:table-cell")[2]
    old = last_cell.partition(b"</table:table>")[0] + b"</table:table>"
    assert "no saved result" in refusal(edited(content, "content.xml", old, formula))


@pytest.mark.parametrize("result", [[], [25], ["#DIV/0!"], ["Reorder"]])
def test_formulas_dragged_below_the_table_are_not_rows(read, clean, rows, result):
    table = read(with_formulas(rows, ["C5", *result], ["C6", *result])).table
    assert table.to_rows() == clean
    assert "Skipped rows 5, 6 below the table" in table.notes[0]


def test_a_typed_row_with_no_name_is_still_a_fault(refusal, rows):
    assert "row 5, column 'name': the cell is empty" in refusal(with_formulas([*rows, [None, 5]], ["C5", 25]))
