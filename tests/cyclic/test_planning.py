"""Calendars, packs, groups, today's practice and saved plans."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotsize
from lotsize.cyclic import replay
from lotsize.starters import FOLDER

ITEMS = [
    {"name": "bolt", "vendor": "North", "demand": 90, "setup_cost": 4, "holding_cost": 0.3},
    {"name": "glue", "vendor": "South", "demand": 11, "setup_cost": 9, "holding_cost": 0.2},
    {"name": "old", "vendor": "West", "demand": 0, "setup_cost": 9, "holding_cost": 0.2},
    {"name": "nut", "vendor": "North", "demand": 3, "setup_cost": 30, "holding_cost": 0.1},
]


def joint(rows=ITEMS, **keys):
    rows = [{key: cell for key, cell in row.items() if key != "vendor" or "group_by" in keys} for row in rows]
    return lotsize.JointProblem(items=rows, **{"major_setup_cost": 50, "time_unit": "week"} | keys)


def test_a_dated_calendar():
    orders = lotsize.solve(joint(base_period="7 days")).orders("5 weeks", start="2027-01-04")
    bolts = orders[orders["name"] == "bolt"]
    assert bolts["date"].dt.strftime("%d %b").tolist() == ["04 Jan", "18 Jan", "01 Feb"]
    assert bolts["quantity"].tolist() == [180] * 3
    assert "old" not in set(orders["name"])


def test_a_calendar_that_is_too_long_is_refused_with_its_size():
    with pytest.raises(lotsize.InputError, match=r"would have [\d,]{9,} orders"):
        lotsize.solve(joint()).orders("100000 years")


def test_groups_are_separate_problems():
    plan = lotsize.solve(joint(group_by="vendor"))
    parts = [lotsize.solve(joint([row for row in ITEMS if row["vendor"] == name])) for name in ("North", "South")]
    assert list(plan.groups) == ["North", "South"]
    assert plan.cost == pytest.approx(sum(part.cost for part in parts))
    assert plan.replay().cost == pytest.approx(plan.cost)
    assert plan.to_frame()["name"].tolist() == ["bolt", "glue", "old", "nut"]
    assert set(map(tuple, plan.orders(20)[["vendor", "name"]].to_numpy())) == {
        ("North", "bolt"),
        ("North", "nut"),
        ("South", "glue"),
    }


def test_the_saving_against_todays_practice():
    plan = lotsize.solve(joint(current_interval="1 week"))
    assert plan.current_cost == pytest.approx(50 + 4 + 9 + 30 + (90 * 0.3 + 11 * 0.2 + 3 * 0.1) / 2)
    assert f"saves {plan.current_cost - plan.cost:.2f}" in plan.summary()


def test_a_schedule_with_a_very_long_cycle_is_replayed_in_parts():
    rng = np.random.default_rng(0)
    rows = [{"name": str(at), "demand": 2 ** rng.uniform(-7, 7), "setup_cost": 9} for at in range(60)]
    plan = lotsize.solve(joint(rows, holding_cost=1), intervals="integer-ratio")
    assert np.lcm.reduce((plan.intervals / plan.upstream_interval).round().astype(int).astype(object)) > 1e9
    assert plan.replay().feasible
    assert plan.replay().cost == pytest.approx(plan.cost)


def test_a_search_that_runs_out_of_time_is_not_called_optimal():
    for name in ("joint", "serial"):
        problem = lotsize.load(FOLDER / f"{name}.toml")
        plan = lotsize.solve(problem, intervals="integer-ratio", time_limit=1e-9)
        assert plan.status == "time-limit"
        assert "not proven" in plan.summary()
        assert plan.replay().feasible


@pytest.mark.parametrize("name", ["families", "joint", "distribution", "serial", "groups"])
def test_a_saved_plan_opens_whole_and_its_charts_have_data(name, tmp_path):
    problem = joint(group_by="vendor") if name == "groups" else lotsize.load(FOLDER / f"{name}.toml")
    plan = lotsize.solve(problem)
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict(), allow_nan=False))
    assert lotsize.load_plan(problem=problem, source=tmp_path / "plan.json").to_dict() == plan.to_dict()
    charts = plan.display().charts()
    assert len(charts) >= 3
    assert all(len(chart.data) and np.isfinite(chart.data["y"]).all() for chart in charts)


def without_backlog(problem):
    return problem.replace(backorder_cost=None) if problem.has_backlog else problem


@given(st.sampled_from(["joint", "distribution", "serial", "families"]), st.integers(0, 200), st.booleans())
def test_the_replay_notices_a_missing_or_short_order(name, position, missing):
    plan = lotsize.solve(without_backlog(lotsize.load(FOLDER / f"{name}.toml")))
    horizon = plan.schedule.longest_interval
    orders = plan.orders(horizon)
    assert replay(plan.problem, orders, horizon).feasible
    orders.loc[position % len(orders), "quantity"] *= 0 if missing else 0.99
    assert not replay(plan.problem, orders, horizon).feasible


def two_items(first=None, second=None):
    row = {"demand": 100, "setup_cost": 5, "holding_cost": 1}
    return [row | {"name": "a"} | (first or {}), row | {"name": "b"} | (second or {})]


@pytest.mark.parametrize(
    "keys",
    [
        {"model": "joint", "major_setup_cost": 100},
        {"model": "distribution", "warehouse_setup_cost": 100, "warehouse_holding_cost": 0.5},
        {"model": "serial", "demand": 100},
    ],
)
def test_a_row_with_no_current_interval_saves_nothing(keys):
    rows = pd.DataFrame(two_items())
    plan = lotsize.solve(lotsize.load(rows, **keys))
    same = lotsize.solve(lotsize.load(rows.assign(current_interval=[plan.intervals["a"], None]), **keys))
    slow = lotsize.solve(lotsize.load(rows.assign(current_interval=[8 * plan.intervals["a"], None]), **keys))
    assert plan.lower_bound * (1 - 1e-9) <= same.current_cost <= plan.cost * (1 + 1e-9) < slow.current_cost


def test_each_vendor_may_have_its_own_major_setup_cost():
    rows = two_items({"vendor": "x", "major_setup_cost": 45}, {"vendor": "y"})
    problem = lotsize.JointProblem(items=rows, group_by="vendor", major_setup_cost=195)
    assert lotsize.solve(problem).intervals.tolist() == pytest.approx([1, 2])
    assert lotsize.load(problem.to_dict()) == problem
    assert lotsize.solve(problem.replace(major_setup_cost=45)).intervals.tolist() == pytest.approx([1, 1])
    with pytest.raises(lotsize.InputError, match=r"row 2 .b.*its group has none"):
        lotsize.JointProblem(items=rows, group_by="vendor")
    with pytest.raises(lotsize.InputError, match="give each group one"):
        lotsize.JointProblem(items=[rows[0], rows[0] | {"name": "c", "major_setup_cost": 1}], group_by="vendor")


def test_packs_that_can_outlast_a_shelf_life_are_pointed_out():
    limits = {"demand": 10, "max_interval": 2}
    rows = two_items(limits | {"pack_size": 15}, limits | {"pack_size": 10})
    plan = lotsize.solve(lotsize.JointProblem(items=rows, major_setup_cost=100, base_period=1))
    assert plan.orders(2).set_index("name")["quantity"][["a", "b"]].tolist() == [30, 20]
    assert plan.notes == ("With whole packs, some stock of 'a' may be held for longer than max_interval.",)


def test_verify_passes_an_unused_row_with_a_limit_and_reads_a_saved_calendar():
    problem = lotsize.JointProblem(items=two_items(second={"demand": 0}), major_setup_cost=100, max_interval=3)
    saved = lotsize.solve(problem).calendar(5).to_dict()
    assert lotsize.verify(problem, saved).passed
    saved["calendar"]["orders"][-1]["quantity"] = 1
    assert [check.name for check in lotsize.verify(problem, saved).checks if check.result == "fail"] == ["calendar"]


@pytest.mark.parametrize(
    ("changes", "keys", "cause"),
    [
        ({"demand": 1e300, "holding_cost": 1e300}, {}, "too large or too small"),
        ({"MOQ (cases)": 100}, {}, "counted in cases"),
        ({}, {"major_setup_cost": "1,000"}, "thousands separators"),
        ({"Holding cost %": 0.25, "unit_cost": 4}, {}, "may be a fraction or a percentage"),
    ],
)
def test_figures_that_would_be_misread_are_refused(changes, keys, cause):
    rows = pd.DataFrame(two_items(changes, {"Holding cost %": 1.2}))
    with pytest.raises(lotsize.InputError, match=cause):
        lotsize.JointProblem(items=rows, **{"major_setup_cost": 1} | keys)
