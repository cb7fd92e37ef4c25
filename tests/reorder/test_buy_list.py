import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import lotsize
from lotsize.cli import app
from lotsize.reorder import ReorderProblem

ITEMS = [
    {"name": "bolt", "vendor": "Acme", "mean": 10, "unit_cost": 2, "pack_size": 12},
    {"name": "nut", "vendor": "Acme", "mean": 5, "unit_cost": 1, "min_order": 40},
    {"name": "pin", "vendor": "Acme", "mean": 1, "unit_cost": 3, "max_stock": 30},
    {"name": "=oil", "vendor": "Bell, Sons", "mean": 3, "unit_cost": 9},
]
TERMS = {"distribution": "poisson", "holding_cost": 0.5, "backorder_cost": 10, "lead_time": 2, "time_unit": "week"}
TODAY = "2027-01-04"


def solved(**keys):
    return lotsize.solve(ReorderProblem(**{"items": ITEMS, "major_setup_cost": 5, **TERMS} | keys))


def stock(*on_hand, **columns):
    return pd.DataFrame({"name": [item["name"] for item in ITEMS][: len(on_hand)], "on_hand": on_hand, **columns})


@pytest.fixture(scope="module")
def plan():
    return solved()


@pytest.fixture(scope="module")
def with_minimum():
    return solved(min_order_value=90)


def test_an_item_orders_at_its_reorder_point_and_not_above(plan):
    points, up_to = plan.levels()
    assert not any(lotsize.decide(plan, stock(*points + 1)).quantities.values())
    assert "Order nothing today" in str(lotsize.decide(plan, stock(*points + 1)))
    expected = {"bolt": 12 * np.ceil((up_to - points)[0] / 12), "nut": 40, "=oil": (up_to - points)[3]}
    assert lotsize.decide(plan, stock(*points)).quantities.items() >= expected.items()


def test_only_the_suppliers_that_are_due_order(plan):
    buy = lotsize.decide(plan, stock(0, 0, 0, 0), due="bell, sons")
    assert buy.lines["name"].tolist() == ["=oil"]
    assert "not due: 'bolt'" in str(buy)
    with pytest.raises(lotsize.InputError, match="did you mean 'Acme'"):
        lotsize.decide(plan, stock(0, 0, 0, 0), due=["Acmee"])


def test_open_orders_count_by_their_due_dates(plan):
    def bolts(due):
        table = stock(15, 99, 9, 20, on_order=[120, 0, 0, 0], due_date=[due, None, None, None])
        return lotsize.decide(plan, table, today=TODAY)

    soon, in_time, late = bolts("2027-01-11"), bolts("2027-01-18"), bolts("2027-06-01")
    assert (soon.quantities["bolt"], len(soon.shortages)) == (0, 0)
    assert in_time.quantities["bolt"] == 0
    assert in_time.shortages[["name", "short_by"]].to_numpy().tolist() == [["bolt", 5]]
    assert in_time.to_dict()["shortages"][0]["runs_out"] == "2027-01-11"
    assert late.quantities["bolt"] == lotsize.decide(plan, stock(15, 99, 9, 20)).quantities["bolt"] > 0
    assert "120 on order come too late" in late.lines["why"][0]


def test_shortages_surplus_and_absent_items_come_first(plan):
    buy = lotsize.decide(plan, stock(3, 900, 5))
    assert list(buy.tables())[:3] == ["Will run out", "Surplus stock", "Not in the stock list"]
    assert (buy.surplus["name"].tolist(), buy.unlisted) == (["nut"], ["=oil"])
    assert "=oil" not in buy.quantities
    assert lotsize.decide(plan, stock(3, 900, 5), unlisted="empty").quantities["=oil"] > 0


def test_an_urgent_small_order_is_filled_with_what_is_needed_soonest(with_minimum):
    points = with_minimum.levels()[0]
    buy = lotsize.decide(with_minimum, stock(points[0] - 20, points[1] + 1, points[2] + 20, 99))
    assert [order.filled_up for order in buy.small_orders] == [True]
    assert (buy.quantities["nut"], buy.quantities["pin"]) == (40, 0)


def test_a_small_order_that_can_wait_is_put_off(with_minimum):
    points = with_minimum.levels()[0]
    buy = lotsize.decide(with_minimum, stock(200, 200, points[2], 99))
    assert not any(buy.quantities.values())
    assert "It is put off" in str(buy)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(-20, 70), min_size=4, max_size=4))
def test_every_order_can_be_sent(with_minimum, on_hand):
    buy = lotsize.decide(with_minimum, stock(*on_hand))
    bolts, nuts, pins, _ = buy.quantities.values()
    assert bolts % 12 == 0
    assert nuts == 0 or nuts >= 40
    assert pins == 0 or pins + on_hand[2] <= 30
    assert (buy.orders["order_value"] >= 90).all()


def test_a_triggered_supplier_waits_until_an_order_pays():
    plan = lotsize.solve(ReorderProblem(items=ITEMS[:3], major_setup_cost=90, **TERMS), policy="triggered")
    point = plan.reorder_points["pin"]
    assert not any(lotsize.decide(plan, stock(200, 200, point)).quantities.values())
    assert lotsize.decide(plan, stock(0, 200, point)).quantities["pin"] > 0


def test_the_season_sets_the_levels():
    items = [{"name": "bolt", "mean": [1, 50]}]
    plan = solved(items=items, lead_time=0, major_setup_cost=0, season_names=["low", "high"])
    quantities = [
        lotsize.decide(plan, stock(0), **when).quantities["bolt"] for when in ({}, {"state": "high"}, {"period": 3})
    ]
    low, high = plan.order_up_to["bolt"]
    assert low < 5 < 50 < high
    assert quantities == [low, high, low]


def test_the_command_writes_a_workbook_a_table_and_the_levels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = {"model": "reorder", "items": ITEMS, "major_setup_cost": 5, "assumed": {"holding_cost": 0.5}, **TERMS}
    (tmp_path / "p.json").write_text(json.dumps(problem))
    stock(3, 0, 20, 1).to_csv("stock.csv", index=False)
    command = f"decide p.json --stock stock.csv --today {TODAY} --out o.xlsx --out o.csv --levels l.csv --report o.html"
    assert CliRunner().invoke(app, command.split()).exit_code == 0

    book, lines, levels = openpyxl.load_workbook("o.xlsx"), pd.read_csv("o.csv"), pd.read_csv("l.csv")
    assert book.sheetnames[-3:] == ["Acme", "Bell, Sons", "Minimum and maximum"]
    header, bolt, nut, total = book["Acme"].values
    assert header[:5] == ("Item", "Quantity", "Price", "Line value", "Expected arrival")
    assert {"On hand", "On order", "Forecast", "Reorder point", "Why"} <= set(header)
    assert (total[3], str(bolt[4].date())) == (2 * bolt[1] + nut[1], "2027-01-18")
    assert book["Bell, Sons"]["A2"].data_type == "s"
    assert lines[["name", "quantity"]].to_numpy().tolist()[:2] == [["bolt", bolt[1]], ["nut", nut[1]]]
    assert (levels["minimum_if_below"] == levels["minimum"] + 1).all()
    assert lines["assumed"][0] == levels["assumed"][0] == "holding_cost = 0.5"
    assert "ASSUMED" in str(list(book["Summary"].values))
    assert "ASSUMED" in (tmp_path / "o.html").read_text()


def test_an_item_that_runs_out_and_is_not_ordered_has_its_reason():
    terms = {"mean": 10, "setup_cost": 4000, "holding_cost": 0.1, "service_level": 0.9}
    items = [{"name": name, **terms} for name in ("planned", "late")]
    problem = ReorderProblem(items=items, distribution="poisson", lead_time=5)
    rows = [
        {"name": "planned", "on_hand": 20, "pipeline": [0]},
        {"name": "late", "on_hand": 0, "pipeline": [0, 0, 900]},
    ]
    buy = lotsize.decide(problem, rows)
    assert (buy.shortages["order_now"] == 0).tolist() == [True, True]
    notes = buy.display().notes
    assert any(note.endswith("Ask for it sooner: 'late'.") for note in notes)
    assert any(note.startswith("The plan lets these run out") and "'planned'" in note for note in notes)
