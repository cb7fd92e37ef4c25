"""CSV files as people save them: each gives the clean table, or a message that names the cure."""

import csv
import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotsize
from lotsize.tables import text
from lotsize.tables.formats import grid

HEADER = "name,demand,setup_cost,holding_cost\n"
BODY = "007,1200,12.5,0.35\nNA,15400.5,1250.75,1.125\nMüsli,300,8,2.4\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "old mac": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '", "') + '" \n' for line in CLEAN.splitlines()),
    "protected codes": CLEAN.replace("007", '"=""007"""'),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,,\n\n",
    "offset": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "thousands": HEADER + '007,"1,200",$12.50,0.35\nNA,"15,400.5","$1,250.75",1.125\nMüsli,3E2,$8,2.4\n',
    "swiss": HEADER + "007,1'200,CHF 12.50,.35\nNA,15\u2019400.5,1'250.75,1.125\nMüsli,300,8.-,2.4\n",
    "header case": "NAME, Demand ,Setup Cost,holdingCost\n" + BODY,
}
REPORTED = {
    "windows": (CLEAN.encode("cp1252"), "Windows-1252, as in 'Müsli'"),
    "decimal commas": (GERMAN, "decimal commas"),
    "euros": (GERMAN.replace("1200", "1.200").replace("1250,75", "1\u202f250,75 €"), "decimal commas"),
    "titles": ("Items for 2027\nSupplier:,Acme\n\n" + CLEAN, "rows 1, 2 above the header"),
    "title with commas": ("Stock, costs, and so on\n" + GERMAN, "row 1 above the header"),
    "group row": ("Item,Figures,Costs,\n" + CLEAN, "row 1 above the header"),
    "units row": (HEADER + ",units,$/order,$\n" + BODY, "row 2 as the units"),
    "blank row": (CLEAN.replace("NA,", ",,,\nNA,"), "blank row 3"),
    "total": (CLEAN + 'Total,"16,900.5",,\n', "totals in row 5"),
    "rounded total": (CLEAN + "GRAND TOTAL:,16901,1271,4\n", "totals in row 5"),
    "unnamed total": (CLEAN + ",16900.5,1271.25,3.875\n", "totals in row 5"),
    "subtotals": (
        CLEAN.replace("Müsli", "Acme Total,16600.5,,\nMüsli") + "Bolt Total,300,8,2.4\nTotal,16900.5,,\n",
        "totals in rows 4, 6, 7",
    ),
    "total and footnote": (CLEAN + "Total,16900.5,,\n\nPrinted on Monday\n", "row 7 below the table"),
    "total and average": (CLEAN + "Total,16900.5,,\nAverage,5633.5,,\nPrinted on Monday\n", "rows 5, 6, 7"),
    "repeated header": (CLEAN.replace("NA,", HEADER + "NA,"), "header where it repeats, in row 3"),
    "synonyms": ("SKU,Annual Usage,Order cost ($),Carrying cost\n" + BODY, "'Annual Usage' as demand"),
    "no header for names": (CLEAN.removeprefix("name"), "the first column as name"),
    "extra column": (CLEAN.replace("\n", ",x\n"), "Skipped the column 'x'"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_gives_the_clean_table(read, clean, form):
    assert read(SAME[form]).table.to_rows() == clean


@pytest.mark.parametrize("form", REPORTED)
def test_what_is_skipped_or_inferred_is_reported(read, clean, form):
    content, note = REPORTED[form]
    table = read(content).table
    assert table.to_rows() == clean
    assert note in " ".join(table.notes)


def test_a_clean_file_has_no_notes(read):
    assert read(CLEAN).table.notes == ()


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Łódź", "cp1250"),
        ("Příbor", "cp1250"),
        ("Mąka żytnia", "cp1250"),
        ("Гайка", "cp1251"),
        ("Βίδα", "cp1253"),
        ("Şeker", "cp1254"),
        ("ねじ", "cp932"),
        ("螺丝", "gbk"),
        ("Müsli", "cp850"),
        ("Müsli", "mac_roman"),
    ],
)
def test_another_code_page_is_asked_for_and_not_guessed(read, refusal, name, page):
    content = CLEAN.replace("Müsli", name).encode(page)
    assert "line 4" in (message := refusal(content))
    assert "set encoding" in message
    assert read(content, encoding=page).table.names[2] == name


@pytest.mark.parametrize(
    "name", ["Crème brûlée", "Größe 5 m³", "Piña", "Smørrebrød", "Ação 20°", "Œuf à 5€", "L\u2019été"]
)
def test_western_text_is_read_without_a_setting(read, name):
    assert read(CLEAN.replace("Müsli", name).encode("cp1252")).table.names[2] == name


def test_a_stray_byte_in_utf8_is_located(refusal):
    assert "line 5: it is not valid UTF-8" in refusal(CLEAN.encode() + b"Caf\xe9,1,1,1\n")


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.200", 1.2, 1200), ("1,200", 1200, 1.2)])
def test_a_number_that_reads_two_ways_needs_the_setting(read, refusal, cell, point, comma):
    content = f"name;demand;setup_cost;holding_cost\nA;{cell};5;2\n"
    assert f"row 2 (A), column 'demand': '{cell}' may have decimals" in refusal(content)
    assert [read(content, decimal=mark).demands[0] for mark in ".,"] == [point, comma]


def test_one_number_with_the_other_mark_is_a_fault(refusal):
    assert "row 4 (Müsli), column 'holding_cost': '2.4' does not fit" in refusal(GERMAN.replace("2,4", "2.4"))


def test_a_decimal_comma_without_quotes_does_not_shift_the_columns(refusal):
    assert "row 4: it has 5 cells, and the header has 4" in refusal(CLEAN.replace("300,8", "300,8,5"))


@pytest.mark.parametrize("tail", ["", 'Pipe 5" wide,1,1,1\n'])
def test_an_open_quote_does_not_swallow_rows(refusal, tail):
    assert "row 3: a quotation mark is left open" in refusal(CLEAN.replace("NA", '"NA') + tail)


def test_a_total_that_does_not_add_up_needs_the_setting(read, refusal):
    content = CLEAN + "Total,5,5,5\n"
    assert "set totals_row" in refusal(content)
    assert [len(read(content, totals_row=flag).table) for flag in (True, False)] == [3, 4]


@pytest.mark.parametrize("name", ["Total Care", "Dim sum", "Summer hat", "Store"])
def test_an_item_is_not_taken_for_a_total_or_a_header(read, name):
    assert read(f"{CLEAN}{name},300,8,2.4\n").table.names[-1] == name
    assert len(read(f"{HEADER}A,300,8,2.4\n{name},300,8,2.4\nB,1,1,1\n").table) == 3


def test_a_total_with_other_text_is_skipped_and_one_out_of_place_is_queried(read, refusal):
    content = "name,vendor,demand,setup_cost\nOil,Acme,5,8\nWax,Bolt,6,8\nTotal,All,11,16\n"
    assert len(read(content, holding_cost=1).table) == 2
    assert "row 3: it says 'Total'" in refusal(CLEAN.replace("NA,", "Total,"))


def test_a_table_without_a_header_does_not_lose_its_first_row(refusal):
    columns = {"name": 1, "demand": 2, "setup_cost": 3, "holding_cost": 4}
    assert "row 1: it looks like data" in refusal(BODY, columns=columns)


def test_names_alone_are_not_taken_for_units_or_remarks(read):
    content = f"{HEADER}Cases,,,\n{BODY}#10 screw,,,\n"
    assert len(read(content, demand=1, setup_cost=1, holding_cost=1).table) == 5


def test_a_total_adds_up_under_the_mark_that_another_column_proves(read):
    content = "name;demand;holding_cost\nA;1.200;4,5\nB;300;2\nTotal;1.500;\n"
    assert read(content, setup_cost=1).demands.tolist() == [1200, 300]


def test_a_vendor_called_total_is_a_vendor(read):
    content = "vendor,name,demand,setup_cost\nAcme,Oil,5,8\nTotal,Grease,5,8\nAcme,Wax,10,16\n"
    assert len(read(content, holding_cost=1).table) == 3


def test_a_row_with_only_a_name_is_a_fault_and_not_a_footnote(refusal):
    assert "row 5 (Tea), column 'demand': the cell is empty" in refusal(CLEAN + "Tea\n")


def test_unknown_headers_are_mapped_by_text_or_number(read, refusal, clean):
    content = "Liste\n\nArtikel;Bedarf;Rüsten;Lager\n" + GERMAN.partition("\n")[2]
    assert "Its columns are 'Artikel', 'Bedarf', 'Rüsten', 'Lager'." in refusal(content)
    columns = {"name": 1, "demand": "bedarf", "setup_cost": "Rüsten", "holding_cost": 4}
    assert read(content, columns=columns).table.to_rows() == clean
    assert read(content, columns=columns, header_row=3, delimiter="semicolon").table.to_rows() == clean


def test_rows_are_numbered_as_a_spreadsheet_shows_them(refusal):
    assert "row 7 (B)" in refusal(f'sep=,\nTitle\n{HEADER}"two\nlines",1,1,1\n\nA,1,1,1\nB,x,1,1\n')


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (None, {}, "no such file"),
        ("", {}, "it is empty"),
        (HEADER, {}, "has no rows"),
        (b"%PDF-1.7\n", {}, "not a table"),
        ("<html><table>", {}, "web page"),
        (CLEAN, {"encoding": "klingon"}, "'klingon' is unknown"),
        (CLEAN, {"encoding": "ascii"}, "line 4: it is not valid ascii"),
        (CLEAN, {"delimiter": ";;"}, "use one character"),
        (CLEAN, {"header_row": 9}, "row 9"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(refusal, content, keys, expected):
    assert expected in refusal(content, **keys)


def test_too_many_rows_are_refused_before_they_are_parsed(refusal):
    assert "limit is 5,000,000" in refusal(b"a\n" * 5_000_002)


def test_a_file_past_the_limit_is_refused_unread(refusal, tmp_path):
    with (tmp_path / "items.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    assert "limit is 500 MB" in refusal(None)


def test_one_very_wide_row_cannot_make_a_huge_grid(refusal):
    assert f"{grid.MAX_CELLS:,} cells" in refusal(HEADER + "A,1,1,1\n" * 6000 + "," * 10_000)


NAMES = st.text(st.characters(exclude_categories=["Cs", "Cc"], include_characters='\n\t",;'), min_size=1, max_size=12)


@given(
    st.lists(
        NAMES.map(lambda name: f"x{unicodedata.normalize('NFC', 'x' + name)}x"), min_size=1, max_size=6, unique=True
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.floats(1e-9, 1e12),
)
def test_what_a_csv_writer_saves_comes_back(tmp_path_factory, names, delimiter, encoding, demand):
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter).writerows(
        [["name", "demand", "setup_cost"], *([n, demand, 0.5] for n in names)]
    )
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(saved.getvalue().encode(encoding))
    table = lotsize.load(path, model="joint", major_setup_cost=1, holding_cost=1).table
    assert table.names.tolist() == [unicodedata.normalize("NFC", name) for name in names]
    assert set(table["demand"]) == {demand}


@given(st.lists(st.sampled_from([*CLEAN.replace("\n", " \n ").replace(",", " , ").split(" "), *'";\0%-(', "Total"])))
def test_a_jumbled_file_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "jumbled.csv"
    path.write_text(HEADER + "".join(pieces), encoding="utf-8")
    try:
        outcome = (lotsize.load(path, model="joint", major_setup_cost=1).demands >= 0).all()
    except lotsize.InputError as error:
        outcome = "jumbled.csv" in str(error)
    assert outcome
