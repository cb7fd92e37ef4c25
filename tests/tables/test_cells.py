"""Headers, cells and defaults, whatever the table came from."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotsize
from lotsize.tables.dates import date_orders, parse_date
from lotsize.tables.numerals import parse_number

ROW = {"name": "A", "demand": 10, "setup_cost": 1, "holding_cost": 2}


def joint(items, **keys):
    return lotsize.JointProblem(items=items, major_setup_cost=1, **keys)


def faults(items, build=joint, **keys):
    with pytest.raises(lotsize.InputError) as caught:
        build(items, **keys)
    return str(caught.value).split("\n")


def stochastic(items, **keys):
    return lotsize.StochasticProblem(items=items, **{"cv": 0.2, "holding_cost": 1, "backorder_cost": 9} | keys)


@given(
    st.integers(-(10**13), 10**13), st.sampled_from([".,", ",.", ", ", ".'", ",\xa0"]), st.sampled_from(["${}", "{} €"])
)
def test_money_reads_back_in_every_notation(cents, marks, money):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(".,", marks))
    assert parse_number(money.format(text), marks[0]) == cents / 100


@pytest.mark.parametrize("text", ["1,23", "12,34.5", "1.2.3", "5 kg", "--5", "(5", "$", "1e", "1/2", "10-20"])
def test_a_malformed_number_is_not_read(text):
    assert math.isnan(parse_number(text))


@given(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%y", "%d/%m/%Y", "%d-%b-%y", "%A, %B %d, %Y", "%Y%m%d", "%FT%TZ"]),
)
def test_dates_read_back_in_the_usual_spellings(day, spelling):
    assert parse_date(day.strftime(spelling)) == day


def test_the_order_of_day_and_month_comes_from_the_whole_column():
    assert date_orders(["01/02/2027", "13/02/2027"]) == ["day-first"]
    assert date_orders(["01/02/2027", "2/13/2027"]) == ["month-first"]
    assert len(date_orders(["01/02/2027", "03/02/2027"])) == 2
    assert parse_date("46391") == datetime.date(2027, 1, 4)
    assert parse_date("31/02/2027") is None


def test_every_bad_cell_is_listed_at_once_in_the_order_of_the_rows(refusal):
    content = "SKU,Usage,setup_cost,holding_cost\nA,-1,x,1\nB,,1,inf\nA,1,1,\n,1,5%,NaN\n"
    expected = [
        "row 2 (A), column 'Usage': '-1' is negative",
        "row 2 (A), column 'setup_cost': 'x' is not a number",
        "row 3 (B), column 'Usage': the cell is empty",
        "row 3 (B), column 'holding_cost': the number is infinite",
        "row 4 (A), column 'SKU': duplicate name: row 2 has it too",
        "row 4 (A), column 'holding_cost': the cell is empty",
        "row 5, column 'SKU': the cell is empty",
        "row 5, column 'setup_cost': '5%' is a percentage",
        "row 5, column 'holding_cost': 'NaN' is not a number",
    ]
    for line, part in zip(refusal(content).split("\n"), expected, strict=True):
        assert f"items.csv, {part}" in line


def test_a_long_list_of_faults_ends_with_its_count():
    lines = faults(pd.DataFrame({**ROW, "name": ["A"] * 150, "demand": -1}))
    assert (len(lines), lines[-1]) == (101, "... and 199 more")


def test_a_name_with_a_line_break_keeps_its_fault_on_one_line():
    assert len(faults([ROW | {"name": "two\nlines", "demand": -1}])) == 1


@pytest.mark.parametrize("cell", [True, math.nan, math.inf, 10**400, [1, 2], {"a": 1}, "", None, 1j])
def test_a_typed_cell_that_is_no_number_is_one_fault(cell):
    (line,) = faults([ROW | {"demand": cell}])
    assert line.startswith("items, row 1 (A), column 'demand': ")


def test_a_misspelt_column_gets_a_suggestion(read, refusal):
    assert faults([{"name": "A", "demnad": 1}], setup_cost=1, holding_cost=1) == [
        "items: unknown column 'demnad'; did you mean 'demand'?"
    ]
    content = "name,demand,setup_cost,holding_cost,capacty\nA,1,1,1,5\n"
    assert "did you mean 'capacity'" in refusal(content)
    assert "capacity" not in read(content, columns={"capacity": ""}).table


def test_two_candidates_for_a_column_need_the_map(read, refusal):
    content = "name,usage,sales,setup_cost,holding_cost\nA,1,2,1,1\n"
    assert "columns.demand = 2" in refusal(content)
    assert read(content, columns={"demand": 3}).demands.tolist() == [2]


def test_an_abc_listing_is_planned_from_usage_and_unit_cost(read):
    content = (
        "\ufeff,Total Annual Usage,Average Unit Cost ($),Annual Dollar Usage ($),Cum. Annual % Usage\r\np1,10,40,400,80"
    )
    keys = {"setup_cost": 5, "holding_rate": 0.25, "time_unit": "year"}
    mapped = read(content, columns={"name": "", "demand": "Total Annual Usage", "unit_cost": 3}, **keys)
    assert (mapped.demands.tolist(), mapped.holding_costs.tolist()) == ([10], [10])
    assert read(content, **keys) == mapped


def test_a_setting_fills_a_missing_column_and_empty_cells_but_no_others():
    rows = [{"name": "A", "demand": 1, "setup_cost": 3}, {"name": "B", "demand": 2}]
    table = joint(rows, setup_cost=7, holding_cost="0,5", demand=9).table
    assert [table[key].tolist() for key in ("setup_cost", "holding_cost", "demand")] == [[3, 7], [0.5, 0.5], [1, 2]]
    assert "The setting demand is not used" in table.notes[0]
    assert "setup_cost for 1 empty cell" in table.notes[1]
    assert faults(rows, setup_cost=-1, holding_cost=1) == ["setup_cost: '-1' is negative; it must be zero or more"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("holding_rate", "26%"), ("holding_rate", "0.26"), ("Holding rate (%)", "26"), ("Holding cost %", "26")],
)
def test_a_rate_may_be_a_percentage(read, header, cell):
    assert read(f"name,demand,unit_cost,{header}\nA,1,100,{cell}\n", setup_cost=1).holding_costs.tolist() == [26]


def test_a_rate_in_words_is_converted_and_a_suspect_one_is_pointed_out():
    rows = [{"name": "A", "demand": "730/yr", "setup_cost": 1, "unit_cost": 365}]
    problem = joint(rows, holding_rate="20% per year", time_unit="week")
    assert (problem.demands[0], problem.holding_costs[0]) == pytest.approx((14, 1.4))
    assert '"20% per year"' in joint(rows, holding_rate=0.2, time_unit="week").table.notes[0]
    assert "set time_unit" in faults(rows, holding_rate=0.2)[0]


def test_units_in_headers_are_honoured(read, refusal):
    content = "name,Annual demand,Shelf life (days)\nA,10,73\nB,10,2 years\n"
    keys = {"setup_cost": 1, "holding_cost": 1}
    assert read(content, time_unit="year", **keys).table["max_interval"].tolist() == [0.2, 2]
    assert "'Annual demand' is by the year" in refusal(content, time_unit="week", **keys)
    assert "scales its numbers" in refusal("name,Demand (thousands)\nA,1\n", **keys)


def test_a_vendor_spelt_two_ways_is_one_vendor():
    rows = [ROW | {"name": at, "Supplier": vendor} for at, vendor in enumerate(["ACME", "Acme", "Acme", "Bolt"])]
    problem = joint(rows, group_by="vendor")
    assert list(problem.groups()) == ["Acme", "Bolt"]
    assert "read 'ACME' as 'Acme'" in problem.table.notes[-1]


@pytest.mark.parametrize(
    "cell", [[10, 20.5, 30], "10 20.5 30", "10;20.5;30", "[10, 20.5, 30]", np.array([10, 20.5, 30])]
)
def test_a_list_may_be_written_in_one_cell(cell):
    assert stochastic([{"name": "A", "mean": cell}]).table["mean"].tolist() == [[10, 20.5, 30]]


def test_a_list_may_be_numbered_columns_without_gaps():
    frame = pd.DataFrame({"name": ["A"], "Mean 2": [20], "mean_1": [10], "mean3": [30]})
    assert stochastic(frame).table["mean"].tolist() == [[10, 20, 30]]
    assert "column 'Mean 2': the cell is empty" in faults(frame.assign(**{"Mean 2": np.nan}), stochastic)[0]


@pytest.mark.parametrize(
    ("cell", "cause"), [([1, -2], "'-2' is negative"), ("1;;3", "empty entry"), ("10,20", "decimal"), ([], "missing")]
)
def test_a_bad_list_is_a_fault(cell, cause):
    assert cause in faults([{"name": "A", "mean": cell}], stochastic)[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("name"),
        lambda frame: frame.set_index("name", drop=False),
        lambda frame: frame.set_index("name").rename_axis(None),
        lambda frame: frame.set_index(["name", "demand"]),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype("category"),
    ],
)
def test_a_dataframe_in_any_form(clean, change):
    assert joint(change(pd.DataFrame(clean))).table.to_rows() == clean


def test_a_problem_does_not_share_its_numbers_with_the_frame(clean):
    frame = pd.DataFrame(clean)
    problem = joint(frame)
    frame.loc[0, ["name", "demand"]] = "other", -1
    assert problem.table.to_rows() == clean


def means(read, *cells):
    text = "name;mean\n" + "".join(f"item{at};{cell}\n" for at, cell in enumerate(cells))
    keys = {"model": "stochastic", "major_setup_cost": None, "cv": 0.2, "holding_cost": 1, "backorder_cost": 9}
    return [row["mean"] for row in read(text, **keys).table.to_rows()]


def test_spaces_group_thousands_where_a_cell_proves_it(read):
    assert means(read, "1 090", "2 310", "75") == [[1090], [2310], [75]]
    assert means(read, "80 120", "100 200") == [[80, 120], [100, 200]]
    assert means(read, "2 310", "4 30") == [[2, 310], [4, 30]]


@pytest.mark.parametrize("cells", [("2 310", "12 500"), ("1 090", "4 30")])
def test_spaces_that_may_group_thousands_or_separate_a_list_are_refused(read, cells):
    with pytest.raises(lotsize.InputError, match=f"'{cells[0]}' may be one number or a list"):
        means(read, *cells)
