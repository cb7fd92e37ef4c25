"""Workbooks written by three other libraries."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from lotsize.tables.formats import spreadsheet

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
    monkeypatch.setattr(spreadsheet, "MAX_UNPACKED", 2_000_000)
    with zipfile.ZipFile(file := io.BytesIO(saved("xlsx", {"Items": rows})), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 3_000_000)
    assert "unpacks to 3 MB, and the limit is 2 MB" in refusal(file.getvalue())


def test_text_named_as_a_workbook_is_read_as_text(read):
    assert read("name\tdemand\nA\t5\n", "export.xls", setup_cost=1, holding_cost=1).demands.tolist() == [5]
