"""Calendars that can be followed from today: stock, lead times, whole units and working days."""

import json

import holidays
import numpy as np
import pandas as pd
import pytest
from cyclic_instances import amounts, families, networks, rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize

MONDAY = "2027-01-04"


def joint(*rows, **keys):
    common = {"demand": 10, "setup_cost": 0, "holding_cost": 2}
    items = [common | {"name": name} | row for name, row in zip("abc", rows, strict=False)]
    return lotsize.JointProblem(items=items, **{"major_setup_cost": 10, "base_period": 1, "time_unit": "week"} | keys)


def lines(orders, name):
    return orders.loc[orders["name"] == name, ["time", "quantity"]].round(6).to_numpy().tolist()


def test_stock_and_lead_time_date_the_first_order():
    orders = lotsize.solve(joint({"on_hand": 35, "lead_time": "7 days"})).orders(4, MONDAY)
    assert lines(orders, "a") == [[2, 5], [3, 10]]
    assert orders["date"].dt.strftime("%d %b").tolist() == ["18 Jan", "25 Jan"]
    assert orders["arrives"].dt.strftime("%d %b").tolist() == ["25 Jan", "01 Feb"]


def test_the_chart_of_a_calendar_shows_its_own_orders():
    charts = lotsize.solve(joint({"on_hand": 35})).calendar(6, MONDAY).display().charts()
    assert [chart.kind for chart in charts] == ["timeline", "bars"]
    assert charts[0].data["x"].tolist() == [3, 4, 5]


def test_what_is_on_order_counts_as_stock():
    calendar = lotsize.solve(joint({"on_hand": 5, "on_order": 20})).calendar(4)
    assert lines(calendar.orders, "a") == [[2, 5], [3, 10]]
    assert "taken to arrive before it is needed" in calendar.summary()


def test_a_slow_item_waits_for_the_last_joint_order_before_it_runs_out():
    plan = lotsize.solve(joint({"on_hand": 0}, {"on_hand": 35, "setup_cost": 160}))
    assert lines(plan.orders(8), "b") == [[3, 35], [7, 40]]


def test_each_group_starts_when_its_own_stock_runs_low():
    problem = joint({"vendor": "x", "on_hand": 0}, {"vendor": "y", "on_hand": 50, "lead_time": 2}, group_by="vendor")
    orders = lotsize.solve(problem).orders()
    assert orders[["vendor", "time", "arrives"]].to_numpy().tolist() == [["x", 0, 0], ["y", 3, 5]]


def test_a_shortage_that_no_order_can_prevent_is_pointed_out():
    calendar = lotsize.solve(joint({"on_hand": 5, "lead_time": 2})).calendar(2)
    assert lines(calendar.orders, "a") == [[0, 25], [1, 10]]
    assert "'a' runs out before an order can arrive" in calendar.summary()


def test_the_warehouse_orders_a_lead_time_ahead_of_its_retailers():
    shop = {"name": "shop", "demand": 100, "setup_cost": 50, "holding_cost": 2, "on_hand": 500}
    keys = {"warehouse_setup_cost": 800, "warehouse_holding_cost": 1, "base_period": 1, "time_unit": "week"}
    problem = lotsize.DistributionProblem(retailers=[shop], warehouse_lead_time="14 days", warehouse_on_hand=50, **keys)
    orders = lotsize.solve(problem).orders(8)
    assert lines(orders, "(warehouse)") == [[3, 350], [7, 400]]
    assert lines(orders, "shop") == [[5, 100], [6, 100], [7, 100]]


def test_whole_units_do_not_drift():
    orders = lotsize.solve(joint({"demand": 10.25})).orders(8, whole_units=True)
    assert orders["quantity"].tolist() == [11, 10, 10, 10] * 2


def test_an_order_on_a_holiday_moves_to_the_working_day_before():
    orders = lotsize.solve(joint({})).orders(3, "2027-03-22", holidays="DE")
    assert orders["date"].dt.strftime("%a %d %b").tolist() == ["Mon 22 Mar", "Thu 25 Mar", "Mon 05 Apr"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"working_days": True}, "need a start"), ({"start": MONDAY, "holidays": "Narnia"}, "such as US")],
)
def test_bad_calendar_options_are_refused(options, cause):
    with pytest.raises(lotsize.InputError, match=cause):
        lotsize.solve(joint({})).orders(4, **options)


def test_the_command_takes_an_export_with_stock_and_lead_times(cli, tmp_path):
    (tmp_path / "items.csv").write_text("name,demand,holding_cost,On hand,Lead time (days)\na,10.5,2,42,14\n")
    keys = [f"--set={key}" for key in ("major_setup_cost=10", "setup_cost=0", "time_unit=week", "base_period=1")]
    flags = ["--start", "2027-03-15", "--horizon", "3 weeks", "--whole-units", "--holidays", "DE", "--json"]
    result = cli("solve", "items.csv", "--model", "joint", *keys, *flags)
    (order,) = json.loads(result.stdout)["calendar"]["orders"]
    assert (order["date"], order["arrives"], order["quantity"]) == ("2027-03-25", "2027-04-08", 11)


@st.composite
def stocked(draw):
    """Problems without backlog, in which every row has the stock to last until an order can reach it."""
    keys = draw(networks(base=True) | families(free_count=True)) | {"time_unit": "week"}
    keys.pop("backorder_cost", None)
    rows = rows_of(keys)
    for row in rows:
        row.pop("backorder_cost", None)
        row["lead_time"] = draw(amounts(0, 2))
        row["on_hand"] = draw(amounts(0, 12)) * row.get("demand", keys.get("demand"))
    for row in rows[-1:] if keys["model"] == "serial" else rows:
        row["on_hand"] += 14 * row.get("demand", keys.get("demand"))
    if store := {"distribution": "warehouse", "families": "intermediate"}.get(keys["model"]):
        keys |= {f"{store}_on_hand": draw(amounts(0, 40)), f"{store}_lead_time": draw(amounts(0, 3))}
    return keys


def total_by(orders, column, times):
    return (orders["quantity"].to_numpy() * (orders[column].to_numpy() <= times[:, None] + 1e-9)).sum(axis=1)


@settings(max_examples=80)
@given(stocked(), st.booleans(), st.sampled_from([None, "US", "IL"]))
def test_nothing_runs_short_and_no_stock_piles_up(keys, whole_units, country):
    problem, horizon = lotsize.load(keys), 40
    plan = lotsize.solve(problem, "published")
    dated = plan.orders(horizon, MONDAY, whole_units=whole_units, holidays=country)
    if country:
        days_off = holidays.country_holidays(country)
        assert all(days_off.is_working_day(date) for date in dated["date"])
    if whole_units:
        assert dated["quantity"].to_numpy() == pytest.approx(dated["quantity"].round().to_numpy())
    table = problem.table
    lead_times = dict(zip(table.names, table["lead_time"], strict=True))
    store_stock, store_lead_time = problem.upstream_stock
    orders = dated.assign(arrives=dated["time"] + dated["name"].map(lead_times).fillna(store_lead_time))
    own = [orders[orders["name"] == name] for name in table.names]
    clock = np.union1d(np.linspace(0, horizon, 400), orders["time"])
    for row, received in enumerate(own):
        feeds_next = keys["model"] == "serial" and row < len(own) - 1
        taken = total_by(own[row + 1], "time", clock) if feeds_next else problem.demands[row] * clock
        assert (table["on_hand"][row] + total_by(received, "arrives", clock) - taken).min() > -1e-6
        enough = problem.demands[row] * (horizon + 2 * plan.schedule.longest_interval + 10) + 8
        assert received["quantity"].sum() <= max(enough - table["on_hand"][row], 0) + 1e-6
    if store_stock is not None:
        supplied = total_by(orders[~orders["name"].isin(table.names)], "arrives", clock)
        assert (store_stock + supplied - total_by(pd.concat(own), "time", clock)).min() > -1e-6
