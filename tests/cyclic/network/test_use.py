"""A network from its files to its calendar, its picture and its saved plan."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
from bill_instances import bills
from hypothesis import given
from hypothesis import strategies as st

import lotsize
from lotsize.starters import FOLDER
from lotsize.studies.instances import random_problem

BIKE = {"name": "bike", "demand": 10, "setup_cost": 40, "holding_cost": 3}
WHEEL = {"name": "wheel", "setup_cost": 160, "holding_cost": 1}
LINE = {"parent": "bike", "component": "wheel", "quantity": 2}


def problem_of(bike=None, wheel=None, more=(), bom=(LINE,), **settings):
    items = [BIKE | (bike or {}), WHEEL | (wheel or {}), *more]
    return lotsize.NetworkProblem(items=items, bom=list(bom), **settings)


@pytest.fixture(scope="module")
def starter():
    return lotsize.solve(lotsize.load(FOLDER / "network.toml"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bom": [LINE, {"parent": "wheel", "component": "bike"}]}, "'bike' needs 'wheel' needs 'bike'"),
        ({"bom": [LINE, LINE | {"component": "bell"}]}, r"row 2.*'bell' is not in"),
        ({"bom": [LINE, LINE]}, r"\(bike\): its holding cost, 3, is below .* sum to 4"),
        ({"wheel": {"shared_setup": "Acne"}, "shared_setups": {"Acme": 5}}, r"'Acne' is not in shared_setups.*Acme"),
        ({"shared_setups": {"Acme": 5}}, "no item has one"),
        ({"bike": {"demand": 0}}, "every demand is zero"),
        ({"bike": {"setup_cost": 0}}, r"\(bike\).*costs nothing to order"),
        ({"holding_cost": 0, "bike": {"holding_cost": 0}, "wheel": {"holding_cost": 0}}, "no stock costs anything"),
        ({"wheel": {"min_order": 9, "capacity": 8}}, r"\(wheel\).*more than capacity"),
        ({"bike": {"min_order": 50}, "wheel": {"max_interval": 1}}, r"\(wheel\).*no plan was found"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.solve(problem_of(**changes))


def test_unit_costs_roll_up_the_bill_where_a_made_item_has_none():
    items = [
        {"name": "bike", "demand": 1},
        {"name": "wheel", "added_cost": 4},
        {"name": "spoke", "unit_cost": 0.5},
        {"name": "frame", "unit_cost": 100},
    ]
    lines = [LINE, {"parent": "wheel", "component": "spoke", "quantity": 36}, {"parent": "bike", "component": "frame"}]
    problem = lotsize.NetworkProblem(items=items, bom=lines, setup_cost=1, holding_rate=0.1)
    assert problem.holding_costs == pytest.approx([14.4, 2.2, 0.05, 10])


def test_unused_and_free_parts_are_ordinary():
    more = [{"name": "old", "setup_cost": 5, "holding_cost": 0}, {"name": "label", "setup_cost": 8, "holding_cost": 0}]
    lines = [LINE, {"parent": "old", "component": "wheel"}, {"parent": "bike", "component": "label"}]
    problem = problem_of({"setup_cost": 30}, more=more, bom=lines, base_period=1)
    plan = lotsize.solve(problem)
    assert plan.to_dict()["intervals"] == {"bike": 2, "wheel": 4, "old": None, "label": 4}
    assert ["'old'" in plan.notes[0], "'label'" in plan.notes[1]] == [True, True]
    assert plan.status == "feasible"
    assert lotsize.verify(problem, plan.to_dict()).passed
    limited = problem_of(more=[more[0], more[1] | {"max_interval": 20}], bom=lines, base_period=1)
    assert lotsize.solve(limited).intervals["label"] == 16


def test_one_workbook_is_planned_through_a_problem_file_that_names_its_sheets(cli, tmp_path):
    stages = {"Stage Name": ["A", "B", "C"], "stageCost": [40, 10, 25], "avgDemand": [30, 2, None], "Depth": [0, 0, 1]}
    with pd.ExcelWriter(tmp_path / "chains.xlsx") as book:
        pd.DataFrame({"About": ["Our chains"]}).to_excel(book, sheet_name="Introduction", index=False)
        pd.DataFrame(stages).to_excel(book, sheet_name="01_SD", index=False)
        pd.DataFrame({"source": ["C", "C"], "destination": ["A", "B"]}).to_excel(book, sheet_name="01_LL", index=False)
    (tmp_path / "chain.toml").write_text(
        'model = "network"\ntime_unit = "day"\nsetup_cost = 100\nholding_rate = "25% per year"\n'
        'items = "chains.xlsx"\nsheet = "01_SD"\n'
        'columns = { name = "Stage Name", added_cost = "stageCost", demand = "avgDemand" }\n'
        'bom = { sheet = "01_LL", columns = { component = "source", parent = "destination" } }\n'
    )
    result = cli("solve", "chain.toml", "--json")
    retailers = [
        {"name": "A", "demand": 30, "holding_cost": 65 / 1460},
        {"name": "B", "demand": 2, "holding_cost": 35 / 1460},
    ]
    costs = {"setup_cost": 100, "warehouse_setup_cost": 100, "warehouse_holding_cost": 25 / 1460}
    same = lotsize.solve(lotsize.DistributionProblem(retailers=retailers, **costs))
    assert json.loads(result.stdout)["cost"] == pytest.approx(same.cost)


@given(bills(limits=True, bases=(0.25,)), st.data())
def test_no_order_is_released_before_its_components_are_there(keys, data):
    for row in keys["items"]:
        row |= {"lead_time": data.draw(st.integers(0, 3)), "on_hand": data.draw(st.integers(0, 60))}
    whole_units = data.draw(st.booleans())
    orders = lotsize.solve(lotsize.load(keys)).orders(30, whole_units=whole_units)
    arrives = orders.get("arrives", orders["time"])
    assert not whole_units or (orders["quantity"] % 1 == 0).all()
    for row in keys["items"]:
        usage = {line["parent"]: line["quantity"] for line in keys["bom"] if line["component"] == row["name"]}
        drawn = orders["name"].map(usage).fillna(0) * orders["quantity"]
        received = orders["quantity"] * (orders["name"] == row["name"])
        for time in orders["time"][drawn > 0]:
            supply = row["on_hand"] + received[arrives <= time + 1e-9].sum()
            assert drawn[orders["time"] <= time].sum() <= supply + 1e-6


def test_the_dated_calendar_releases_components_a_lead_time_ahead(starter):
    first = starter.orders("8 weeks", "2027-01-04").groupby("name")["date"].first().dt.strftime("%m-%d")
    assert first[["Rim", "Wheel", "City bike"]].tolist() == ["01-04", "01-25", "02-01"]
    assert first["Tube"] == first["Spoke"] == "01-11"


def test_a_saved_plan_and_problem_reopen(starter, tmp_path):
    starter.save(tmp_path / "plan.json")
    lotsize.save_problem(starter.problem, tmp_path / "problem.toml")
    problem = lotsize.load(tmp_path / "problem.toml")
    assert lotsize.load_plan(tmp_path / "plan.json", problem).to_dict() == starter.to_dict()
    assert {check.result for check in lotsize.verify(problem, tmp_path / "plan.json").checks} == {"pass"}


@pytest.mark.parametrize(
    ("path", "change", "failing"),
    [
        (["cost"], lambda cost: cost * 0.99, "cost"),
        (["lower_bound"], lambda bound: bound * 1.01, "bound"),
        (["intervals", "Rim"], lambda interval: interval * 1.5, "intervals"),
        (["intervals", "Rim"], lambda interval: interval * 2, "cost"),
        (["options", "policy"], lambda _: "nested", "intervals"),
        (["certificate", "route_shares"], lambda shares: [1] * len(shares), "certificate"),
        (["certificate", "route_shares"], lambda shares: [2] * len(shares), "certificate"),
        (["certificate", "route_items"], lambda names: names[::-1], "certificate"),
        (["certificate", "setup_shares"], lambda shares: dict.fromkeys(shares, 1), "certificate"),
        (["shared_intervals", "Steelworks"], lambda interval: interval * 2, "figures"),
        (["guarantee", "factor"], lambda _: 1.001, "guarantee"),
    ],
)
def test_verify_catches(starter, path, change, failing):
    saved = holder = copy.deepcopy(starter.to_dict())
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    checks = lotsize.verify(starter.problem, saved).checks
    assert failing in [check.name for check in checks if check.result == "fail"]


def test_verify_catches_a_dear_plan_that_is_called_optimal_and_a_lot_outside_its_limits():
    own = {"intervals": {"bike": 8, "wheel": 8}}
    assert lotsize.verify(problem_of(), own).passed
    assert lotsize.verify(problem_of(), own | {"status": "optimal"}).checks[-1].result == "fail"
    assert "wheel: orders less than min_order" in str(lotsize.verify(problem_of(wheel={"min_order": 200}), own))


def test_todays_intervals_are_costed():
    plan = lotsize.solve(problem_of({"current_interval": 1}, {"current_interval": 3}))
    assert plan.current_cost == pytest.approx(40 + 160 / 3 + 10 * 1 / 2 + 20 * 3 / 2)


def test_the_picture_names_few_items_and_clusters_many(starter, tmp_path):
    small = starter.display().charts()[0]
    assert sorted(small.data["label"]) == sorted(starter.problem.table.names)
    assert len(small.links) == 8
    plan = lotsize.solve(random_problem("network", 2000))
    large = plan.display().charts()[0]
    counts = large.data["label"].str.replace(",", "").str.split().str[0].astype(int)
    assert counts.groupby(large.data["series"], observed=True).sum().tolist() == [*np.unique_counts(plan.intervals)[1]]
    assert large.data["x"].max() < 8
    assert not large.data.duplicated(["x", "y"]).any()
    plan.save(tmp_path / "plan.html")
    assert "items</text>" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_names_stay_text_in_the_picture(names, tmp_path):
    items = [{"name": name, "demand": 1} for name in names]
    lines = [{"parent": names[0], "component": name} for name in names[1:]]
    plan = lotsize.solve(lotsize.NetworkProblem(items=items, bom=lines, setup_cost=1, echelon_holding_cost=1))
    plan.save(tmp_path / "plan.html")
    assert "<script>alert" not in (tmp_path / "plan.html").read_text(encoding="utf-8")
