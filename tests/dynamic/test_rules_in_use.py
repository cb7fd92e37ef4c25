"""The rules as users meet them: read from files, refused, late, verified, compared and listed by supplier."""

import json

import numpy as np
import pandas as pd
import pytest
from pyomo.environ import Constraint

import lotsize
from lotsize import InputError
from lotsize.dynamic.dynamic_program import cheapest_lots
from lotsize.dynamic.net import net_problem
from lotsize.starters import FOLDER
from lotsize.studies.instances import random_problem


def item(name="a", demand=(10, 10, 10), **keys):
    return {"name": name, "demand": list(demand), "setup_cost": 5, "holding_cost": 1, **keys}


def solved(*items, method="best", **keys):
    return lotsize.solve(lotsize.DynamicProblem(items=list(items), **keys), method)


def failures(problem, orders):
    checks = lotsize.verify(problem, {"orders": orders}).checks
    return [check.name for check in checks if check.result == "fail"]


@pytest.fixture(scope="module")
def buying():
    return lotsize.solve(lotsize.load(FOLDER / "dynamic-buying.toml"))


@pytest.fixture(scope="module")
def factory():
    return lotsize.solve(lotsize.load(FOLDER / "dynamic-factory.toml"))


@pytest.mark.parametrize("units", [1 / 3, 1e-6, 0.1, 1e9])
@pytest.mark.parametrize("rules", [{"min_order": 25, "max_order": 35}, {"pack_size": 7, "max_stock": 20}])
def test_the_units_do_not_matter(units, rules):
    def cost(size):
        scaled = {rule: value * size for rule, value in rules.items()}
        return solved(item(demand=np.array([10, 35, 35, 3, 20]) * size, holding_cost=1 / size, **scaled)).cost

    assert cost(units) == pytest.approx(cost(1))


def test_the_compiled_program_gives_the_same_orders():
    rules = {"min_order": 150.5, "max_order": 400, "unit_cost": 3, "price_breaks": [[300, 2]], "backorder_cost": 4}
    net = net_problem(random_problem("dynamic", size=5, periods=20).replace(**rules))
    assert (cheapest_lots(net) == cheapest_lots(net, repeats=10**6)).all()


def test_a_capacity_is_not_passed_within_a_tolerance():
    for method in ("best", "exact"):
        tight = item(demand=[5e8, 5e8 + 50], setup_cost=100, holding_cost=1e-9)
        assert solved(tight, method=method, capacity=1e9).cost == pytest.approx(200)


@pytest.mark.parametrize(("keys", "cost"), [({}, 65), ({"on_hand": 30}, 5 + 60 + 50 + 40), ({"pack_size": 25}, 95)])
def test_a_users_constraint_may_force_a_surplus(keys, cost):
    model = lotsize.models.build(lotsize.DynamicProblem(items=[item(**keys)]))
    model.at_least = Constraint(expr=model.order[0, 0] >= 40)
    assert lotsize.solvers.solve_model(model).objective == pytest.approx(cost)


@pytest.mark.parametrize(
    ("items", "keys", "message"),
    [
        ([item(min_order=21, pack_size=10, max_order=25)], {}, r"\(a\).*below .* min_order and pack_size .* 30"),
        ([item(safety_stock=[0, 9, 0], max_stock=8)], {}, r"\(a\).*8 is below the safety_stock in period '2'"),
        ([item(on_hand=50, max_stock=30)], {}, r"\(a\).*on_hand and on_order leave in period '1', 40"),
        (
            [item("b"), item(min_order=50, max_stock=30, pack_size=5, on_hand=10)],
            {},
            r"row 2 \(a\).* period '2' and keep min_order 50 together with max_stock 30;",
        ),
        ([item(demand=[5, 5, 30], max_order=12)], {}, r"\(a\).* period '3' and keep max_order 12;"),
        (
            [item(unit_cost=1, max_stock=15, on_hand=10)],
            {"min_order_value": 40},
            r"\(a\).* period '2' and keep max_stock 15 together with min_order_value 40;",
        ),
        (
            [item(demand=[0, 10, 0], min_order=30, resource="line")],
            {"resources": {"line": 20}},
            r"period '2' and keep min_order 30 together with capacity 20 of 'line';",
        ),
        ([item(resource="line")], {"resources": {"line": [10, 5, 20]}}, "resources.line: first .* '2', by 5;"),
        ([item(resource="lien")], {"resources": {"line": 50}}, "'lien' is not among the resources"),
        ([item()], {"resources": {"line": -1}}, "resources: give each name a capacity"),
        ([item()], {"min_order_value": 5}, "'unit_cost'.*need a price"),
        ([item()], {"group_by": "plant"}, "no column 'plant'"),
        ([item(price_breaks=[[10, 2]])], {}, "needs the price of smaller orders"),
        ([item(unit_cost=5, price_breaks=[[10, 3], [20, 4]])], {}, "a larger order has a higher price"),
        ([item(), item("b") | {"demand": None}], {}, r"\(b\).*'demand'.*empty"),
    ],
)
def test_rules_that_cannot_hold_are_refused(items, keys, message):
    with pytest.raises(InputError, match=message):
        solved(*items, **keys)


def test_demand_inside_a_lead_time_is_reported_and_the_rest_is_planned():
    items = [item("cart", [4, 4, 4, 4]), item("wheel", [0] * 4, lead_time=2, on_hand=24, safety_stock=8)]
    bom = [{"parent": "cart", "component": "wheel", "quantity": 4}]
    with pytest.raises(InputError) as refusal:
        solved(*items, bom=bom)
    assert "(cart): for want of components, 2 will be late, from period '2' until period '3'" in str(refusal.value)
    assert "allow_late" in str(refusal.value)
    plan = solved(*items, bom=bom, allow_late=True)
    assert plan.to_dict()["late"] == {"cart": [0, 2, 0, 0]}
    assert plan.quantities[0, :2].sum() == 6
    assert plan.tables()["Late"]["below_safety_stock"].tolist() == [0, 8]
    assert lotsize.verify(plan.problem, plan).passed


def test_verify_catches_a_breach_of_each_rule():
    rules = {"min_order": 10, "max_order": 30, "pack_size": 5, "safety_stock": 2, "max_stock": 30, "unit_cost": 1}
    problem = lotsize.DynamicProblem(items=[item(**rules)])
    assert failures(problem, {"a": [15, 10, 10]}) == []
    assert failures(problem, {"a": [30, 5, 0]}) == ["min_order"]
    assert failures(problem, {"a": [35, 0, 0]}) == ["max_order"]
    assert failures(problem, {"a": [16, 10, 10]}) == ["pack_size"]
    assert failures(problem, {"a": [10, 15, 10]}) == ["safety_stock"]
    assert failures(problem, {"a": [30, 30, 0]}) == ["max_stock"]
    assert failures(problem.replace(min_order_value=12), {"a": [15, 10, 10]}) == ["min_order_value"]


def test_verify_follows_the_bill_and_the_resources(factory):
    saved = json.loads(json.dumps(factory.to_dict()))
    assert {check.result for check in lotsize.verify(factory.problem, saved).checks} == {"pass"}
    assert failures(factory.problem, saved["orders"] | {"Tube": [0] * 8}) == ["demand"]
    assert failures(factory.problem.replace(resources={"assembly": 30, "welding": 70}), saved["orders"]) == ["capacity"]


def test_an_mrp_record_balances(factory):
    record = factory.mrp_records.loc["Wheel"]
    bikes, trikes = factory.quantities[:2]
    assert record.loc["gross need"].tolist() == (2 * bikes + 3 * trikes).tolist()
    assert record.loc["receipts"].tolist() == [0, 0, *record.loc["releases"].iloc[:-2]]
    assert record.loc["stock"].tolist() == (120 + (record.loc["receipts"] - record.loc["gross need"]).cumsum()).tolist()
    assert factory.load_table["used"].max() <= 1


def test_an_mrp_run_rounds_up_level_by_level():
    items = [item("cart", [3, 3, 3, 9], pack_size=5), item("wheel", [0] * 4, min_order=30)]
    plan = solved(*items, method="lot-for-lot", bom=[{"parent": "cart", "component": "wheel", "quantity": 4}])
    assert plan.quantities.tolist() == [[5, 5, 0, 10], [30, 30, 0, 30]]


def test_compare_shows_the_saving_against_an_mrp_run(buying):
    frame = lotsize.compare(buying.problem).to_frame().set_index("method")
    assert frame["extra_cost"]["best"] == 0 < frame["extra_cost"]["level-by-level"]
    assert frame["extra_cost"]["lot-for-lot"] > 0.01


def test_each_supplier_has_a_priced_tab(buying, tmp_path):
    buying.save(tmp_path / "orders.xlsx")
    tabs = pd.read_excel(tmp_path / "orders.xlsx", None, engine="calamine", header=None)
    values = buying.to_dict()["order_values"]
    for vendor in ("Alto Roasters", "Brightpack"):
        assert tabs[vendor].iloc[-1].dropna().tolist() == ["Order value", pytest.approx(sum(values[vendor]))]
    assert buying.display().headline.startswith(
        f"Order now: 4 lines from 2 suppliers, worth {sum(row[0] for row in values.values()):,.2f}."
    )


@pytest.mark.parametrize(
    "text",
    [
        "SKU,Supplier,MOQ,Price,Price breaks,min_order_value,W1,W2\na,x,8,2,10: 1,30,5,5\nb,y,,3,,,1,1\n",
        "SKU,Week,Qty,Supplier,MOQ,Price,Price breaks,min_order_value\n"
        "a,W1,5,x,8,2,10: 1,30\na,W2,5,,,2,10: 1,\nb,W1,1,y,,3,,\nb,W2,1,y,,3,,\n",
    ],
)
def test_the_rules_are_read_from_each_shape_of_table(text, tmp_path):
    (tmp_path / "items.csv").write_text(text)
    problem = lotsize.load(tmp_path / "items.csv", model="dynamic", setup_cost=5, holding_cost=1, group_by="vendor")
    assert lotsize.solve(problem).quantities.tolist() == [[30, 0], [2, 0]]
    assert lotsize.load(problem.to_dict()) == problem


def test_a_bill_comes_close_to_its_bound_and_beats_level_by_level():
    problem = random_problem("dynamic-bom", size=30, periods=14)
    plan = lotsize.solve(problem, gap=0.02, time_limit=600)
    assert plan.gap <= 0.02
    assert plan.cost < lotsize.solve(problem, "level-by-level").cost
