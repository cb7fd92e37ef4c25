"""The quick reader of long files gives what the careful one gives: the same rows, notes and refusals."""

import csv
import io
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.tables.formats import bulk
from lotsize.tables.formats.reader import read_table

HEADER = ["SKU", "Demand", "Holding cost", "MOQ", "Note"]
HEAD_LINES = 6
ODD_CELLS = [
    "",
    " ",
    "007",
    "1.200",
    "1,200",
    "-3",
    "n/a",
    "nan",
    "inf",
    "1e3",
    "$4",
    "True",
    "a;b",
    'x"y',
    "p\nq",
    "A0",
]
ODD_LINES = [
    "",
    "{0}{0}{0}{0}",
    "Source: ERP",
    "{0}0{0}0{0}{0}",
    "Z{0}1{0}1",
    "Z{0}1{0}1{0}1{0}x{0}y",
    '"Z{0}1{0}1{0}1{0}',
]


def outcome(path, head_lines):
    with patch.object(bulk, "HEAD_LINES", head_lines):
        try:
            table = lotsize.load(path, model="joint", major_setup_cost=100, setup_cost=5).table
        except lotsize.InputError as error:
            return [line.partition(": ")[0] for line in str(error).split("\n")]
    return table.to_rows(), table.rows.tolist(), sorted(table.notes)


@st.composite
def files(draw):
    delimiter, mark = draw(st.sampled_from([",.", ";,", ";.", "\t."]))
    rows = [[f"A{at}", str(10 + at), f"1{mark}{at + 1}", draw(st.sampled_from(["5", ""])), ""] for at in range(12)]
    for row, column, cell in draw(
        st.lists(st.tuples(st.integers(0, 11), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=2)
    ):
        rows[row][column] = cell
    lines = []
    for row in [HEADER, *rows]:
        csv.writer(line := io.StringIO(), delimiter=delimiter).writerow(row)
        lines.append(line.getvalue().rstrip("\r\n"))
    for at, line in draw(st.lists(st.tuples(st.integers(1, 16), st.sampled_from([*ODD_LINES, lines[0]])), max_size=1)):
        lines.insert(at, line.format(delimiter))
    return draw(st.sampled_from(["", "Items\n\n"])) + "\n".join(lines) + draw(st.sampled_from(["", "\n", "\n\n"]))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(text=files())
def test_both_readers_agree(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "items.csv"
    path.write_text(text)
    assert outcome(path, HEAD_LINES) == outcome(path, 1000)


@pytest.mark.parametrize("form", ["{},{},{}.25\n", "{};{};{},25\n"])
def test_figures_arrive_as_numbers_and_codes_as_text(tmp_path, form):
    path = tmp_path / "items.csv"
    header = form[2].join(HEADER[:3])
    path.write_text(f"{header}\n" + "".join(form.format(f"{at:05}", at, at) for at in range(1500)))
    names, demands, costs = read_table(path).cells
    assert (names[-1], demands[-1], costs[-1]) == ("01499", 1499, 1499.25)


def test_totals_are_skipped_in_a_long_file(read):
    text = "name,demand,holding_cost\n" + "".join(f"a{at},2,0.5\n" for at in range(1500)) + "Total,3000,\n"
    assert len(read(text, setup_cost=1).table) == 1500
