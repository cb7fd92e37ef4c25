"""`inspect` must tell what the other commands do with a file."""

import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import lotsize
from lotsize.cli import app

MONTHS = [f"2025-{month:02}-01" for month in range(1, 13)]
ORDERS = "Order,Date,SKU,Status,Qty,Price,Sales | " + " | ".join(
    f"#{at},{date},mug,{'Cancelled' if at == 3 else 'Paid'},{at + 2},2.5,{2.5 * (at + 2)}"
    for at, date in enumerate(MONTHS)
)


@pytest.fixture
def write(tmp_path):
    def file(text, name="export.csv"):
        (tmp_path / name).write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return tmp_path / name

    return file


@pytest.mark.parametrize(
    ("text", "kind", "roles"),
    [
        (ORDERS, "history", "order number,date,name,status,quantity,unit_cost,revenue"),
        ("SKU,2025-01,2025-02 | mug,4,5", "history", "name,sales in a period,sales in a period"),
        (
            "SKU,QOH,In transit,ETA,MOQ,Weight | mug,2,5,2027-01-04,9,1",
            "stock",
            "name,on_hand,on_order,due,min_order,skipped",
        ),
        ("PO no,Item,Ordered,Received,Due | 7,mug,9,2,2020-01-04", "orders", "order,name,on_order,received,due"),
        ("Part,Annual usage,Unit cost,Colour | mug,100,2,red", "items", "name,demand,unit_cost,skipped"),
        ("Level,Part No,Qty per | 0,bike,1 | 1,wheel,2", "bom", "level,component,quantity"),
    ],
    ids=["long", "wide", "stock", "orders", "items", "bom"],
)
def test_each_kind_of_table_is_recognised_and_explained(write, text, kind, roles):
    found = lotsize.inspect(write(text))
    assert (found.kind, found.faults) == (kind, ())
    assert ",".join(found.to_frame()["read as"]) == roles
    assert found.to_frame()["sample values"].all()


def test_the_totals_follow_the_filter(write):
    assert "1 item sold 90 units in 12 months" in lotsize.inspect(write(ORDERS)).summary()
    assert "1 item sold 85 units in 12 months" in lotsize.inspect(write(ORDERS), where="Status != Cancelled").summary()


def test_what_would_stop_a_command_is_shown_and_its_setting_settles_it(write):
    path = write("SKU,On hand,At sea | mug,20,150")
    found = lotsize.inspect(path)
    problem = lotsize.StochasticProblem(cv=0.2, holding_cost=1, backorder_cost=9, items=[{"name": "mug", "mean": 5}])
    with pytest.raises(lotsize.InputError) as refusal:
        lotsize.decide(problem, path)
    assert found.faults[0] in str(refusal.value)
    row = found.to_frame().iloc[-1]
    assert (row["read as"], row["sample values"]) == ("undecided", "150")

    setting = row["setting"].replace("NAME", "on_order")
    run = CliRunner().invoke(app, ["inspect", str(path), "--set", setting, "--json"])
    assert json.loads(run.stdout)["headline"] == "1 item: 20 units on hand, 150 units coming, 0 units owed."


def test_a_problem_file_shows_each_of_its_tables_even_if_it_is_faulty(write):
    write("SKU,Usage,Holding cost | bike,5,2 | wheel,,1", "items.csv")
    write("Assembly,Child,Qty | bike,wheel,2", "bill.csv")
    path = write('model = "network" | items = "items.csv" | bom = "bill.csv"', "plant.toml")
    faulty, sound = lotsize.inspect(path), lotsize.inspect(path, setup_cost=5)
    assert ("setup_cost" in faulty.faults[0], sound.faults) == (True, ())
    for found in (faulty, sound):
        roles = [frame["read as"].tolist() for frame in found.tables().values()]
        assert roles == [["name", "demand", "holding_cost"], ["parent", "component", "quantity"]]


def test_a_model_that_reshapes_its_table(write):
    found = lotsize.inspect(write("Item,Jan,Feb | mug,1,2"), model="dynamic", setup_cost=5, holding_cost=1)
    assert found.to_frame()["read as"].tolist() == ["name", "demand", "demand"]


def test_a_long_run_of_periods_is_shown_by_its_ends(write):
    found = lotsize.inspect(write(f"SKU,{','.join(MONTHS)} | mug{',5' * 12}"))
    assert len(found.to_frame()) == 13
    assert "and 10 more" in found.summary()


@pytest.mark.parametrize(("keys", "message"), [({"kind": "stok"}, "did you mean 'stock'"), ({"shet": 1}, "'sheet'")])
def test_a_misspelt_setting_is_refused(write, keys, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.inspect(write(ORDERS), **keys)


HEADERS = ["Date", "Year", "SKU", "Name", "Item", "Qty", "Sales", "Price", "Status", "Site", "PO no", "Due", "On hand"]
HEADERS += [
    "On order",
    "Available",
    "Received",
    "Opening stock",
    "MOQ",
    "Cost",
    "Jan",
    "Feb",
    "2025-01",
    "pipeline",
    "x",
    "",
]
CELLS = [
    ["1", "2", "30"],
    ["0", "-4", "2.5", ""],
    MONTHS[:3],
    ["a", "b"],
    ["Cancelled", "n/a", "", "Obsolete"],
    [""],
    ["2025"],
]
COLUMNS = st.sampled_from(CELLS).flatmap(lambda cells: st.lists(st.sampled_from(cells), min_size=4, max_size=4))


@settings(max_examples=40)
@given(
    st.dictionaries(st.sampled_from(HEADERS), COLUMNS, min_size=1, max_size=6),
    st.sampled_from([None, "history", "stock", "orders"]),
)
def test_any_table_is_explained_column_by_column(columns, kind):
    found = lotsize.inspect(pd.DataFrame(columns), kind)
    assert len(found.to_frame()) >= len(columns)
    assert bool(found.content) != bool(found.faults)
