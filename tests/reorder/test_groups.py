"""Suppliers: plans, bounds, checks, and what the other commands do with them."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import lotsize
from lotsize.catalog.claims import differing
from lotsize.reorder import ReorderProblem
from lotsize.starters import FOLDER

PAIR = [
    {"name": "a", "mean": 1.2, "lead_time": 2, "holding_cost": 1, "backorder_cost": 9, "setup_cost": 3},
    {"name": "b", "mean": 4, "lead_time": 0, "holding_cost": 0.5, "backorder_cost": 12, "setup_cost": 2},
]


def pair(**keys):
    return ReorderProblem(**{"items": PAIR, "distribution": "poisson", "major_setup_cost": 40} | keys)


@pytest.fixture(scope="module")
def triggered():
    return lotsize.solve(pair(), policy="triggered")


def failed(verification):
    return [check.name for check in verification.checks if check.result == "fail"]


def test_the_optimum_lies_between_the_bound_and_both_policies(triggered):
    periodic = lotsize.solve(pair(), method="exact")
    assert 0.9 * periodic.optimum < periodic.lower_bound < periodic.optimum < periodic.cost < 1.18 * periodic.optimum
    assert periodic.optimum < triggered.cost + triggered.cost_half_width < 1.03 * periodic.optimum
    assert triggered.lower_bound == periodic.lower_bound
    assert "estimated" in triggered.summary()


def test_the_shares_give_the_bound_of_the_linear_program():
    model = lotsize.models.build(pair())
    lotsize.solvers.solve_model(model)
    assert model.cost() * (1 - 3e-4) < lotsize.solve(pair()).lower_bound <= model.cost() * (1 + 1e-6)


@pytest.mark.parametrize("method", ["best", "alone", "textbook"])
def test_an_independent_simulation_confirms_a_seasonal_plan_with_limits(method):
    items = [PAIR[0] | {"mean": [1, 6, 3], "pack_size": 4}, PAIR[1] | {"min_order": 9, "max_stock": 25}]
    verification = lotsize.verify(pair(items=items), method=method)
    assert {check.result for check in verification.checks} == {"pass"}


@pytest.mark.parametrize(
    ("claims", "names"),
    [({"cost": 19}, ["figures", "cost"]), ({"lower_bound": 30}, ["bound"]), ({"status": "optimal"}, ["optimal"])],
)
def test_a_false_claim_fails(claims, names):
    problem = pair()
    assert failed(lotsize.verify(problem, lotsize.solve(problem).to_dict() | claims)) == names


def test_a_triggered_plan_reopens_whole_and_passes(triggered, tmp_path):
    triggered.save(tmp_path / "plan.json")
    again = lotsize.load_plan(tmp_path / "plan.json", triggered.problem)
    assert again.to_dict() == json.loads((tmp_path / "plan.json").read_text())
    assert lotsize.verify(triggered.problem, again).passed


def test_a_seasonal_plan_in_lots_with_a_fill_rate_reopens_whole():
    big = {"name": "c", "mean": [9e4, 2e5, 1e5, 5e4], "cv": 0.3, "distribution": "gamma", "holding_cost": 1e-5}
    problem = pair(items=[*PAIR, big | {"fill_rate": 0.97}])
    plan = lotsize.solve(problem)
    assert plan.review_periods["all"] > 1
    assert not differing(lotsize.load_plan(plan.to_dict(), problem).to_dict(), plan.to_dict())


def test_levels_of_ones_own_are_costed():
    problem = ReorderProblem(items=[PAIR[1] | {"mean": 10, "holding_cost": 1}], sd=0, major_setup_cost=8)
    own = {"reorder_points": {"b": 5}, "order_up_to": {"b": 45}, "review_periods": {"all": 2}}
    assert lotsize.load_plan(own, problem).cost == pytest.approx((35 + 25 + 15 + 5 + 10) / 4)
    with pytest.raises(lotsize.InputError, match=r"order_up_to\.b: must be above"):
        lotsize.load_plan(own | {"order_up_to": {"b": 5}}, problem)


def test_triggered_orders_give_slow_items_their_service():
    plan = lotsize.solve(lotsize.load(FOLDER / "reorder.toml"), policy="triggered")
    assert plan.service_level[plan.problem.rules.max_stock > 1e9].min() > 0.94


def test_compare_shows_both_policies_beside_the_baselines():
    costs = lotsize.compare(pair()).to_frame().set_index(["method", "policy"])["cost"]
    assert costs.sort_values().index.tolist() == [
        ("best", "triggered"),
        ("best", "periodic"),
        ("alone", "periodic"),
        ("textbook", "periodic"),
    ]


def test_suppliers_have_their_own_costs_and_may_be_solved_elsewhere():
    rows = [row | {"name": f"{row['name']}{n}", "vendor": f"v{n}"} for row in PAIR for n in (1, 2)]
    rows[0]["major_setup_cost"] = 7
    with ThreadPoolExecutor(1) as executor:
        plan = lotsize.solve(pair(items=rows), runner=lotsize.Runner(executor=executor))
    apart = [lotsize.solve(pair(major_setup_cost=cost)) for cost in (7, 40)]
    assert plan.group_costs == pytest.approx([one.cost for one in apart])
    assert plan.order_up_to["b1"] == apart[0].order_up_to["b"]
    assert plan.problem.replace(major_setup_cost=3).major_costs.tolist() == [3, 3]


@pytest.mark.parametrize("policy", ["periodic", "triggered"])
def test_dead_and_free_items_are_ordinary(policy):
    odd = [{"name": "dead", "mean": 0, "holding_cost": 1}, {"name": "free", "mean": 2, "holding_cost": 0}]
    problem = pair(items=[PAIR[0], *(row | {"service_level": 0.9} for row in odd)])
    plan = lotsize.solve(problem, policy=policy)
    assert (plan.reorder_points["dead"], plan.order_up_to["dead"]) == (-1, 0)
    assert plan.item_costs[1:].tolist() == [0, 0]
    assert plan.service_level[2] > 0.89
    assert plan.lower_bound == pytest.approx(lotsize.solve(pair(items=PAIR[:1])).cost)
    assert lotsize.verify(problem, plan).passed


def test_a_supplier_of_free_items_is_not_bought_from_without_end():
    free, paid = (lotsize.solve(pair().replace(holding_cost=cost)) for cost in (0, 1))
    assert free.order_up_to == paid.order_up_to


def test_a_lone_item_reaches_the_minimum_value_at_the_cost_of_a_minimum_order():
    by_value = lotsize.solve(pair(items=PAIR[1:], unit_cost=2, min_order_value=150))
    by_units = lotsize.solve(pair(items=PAIR[1:], min_order=75))
    assert by_value.cost == pytest.approx(by_units.cost, rel=0.1)
    assert 2 * 4 / by_value.group_order_rates[0] >= 150


def test_the_average_order_reaches_the_minimum_value():
    plan = lotsize.solve(pair(unit_cost=10, min_order_value=700))
    assert 700 <= 52 / plan.group_order_rates[0] < 1400


def test_a_study_and_a_benchmark_take_the_model():
    rows = lotsize.study(pair(), {"major_setup_cost": [0, 40]}, runner=lotsize.Runner(workers=1)).to_frame()
    assert rows["cost"].tolist() == pytest.approx([lotsize.solve(pair(major_setup_cost=k)).cost for k in (0, 40)])
    assert lotsize.benchmark(lotsize.random_problems("reorder", [3], 1), ["best"]).passed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"backorder_cost": None}, "set service_level"),
        ({"backorder_cost": None, "service_level": 95}, "write 95% as 0.95"),
        ({"fill_rate": 0.9}, "give one of backorder_cost"),
        ({"distribution": "normal"}, "give cv or sd"),
        ({"distribution": "negative-binomial", "sd": 0.1}, "variance must be at least"),
        ({"mean": [1, 2, 3], "sd": [1, 2], "distribution": "normal"}, "one for each season"),
        ({"lead_time": 1.5}, "whole number of periods"),
        ({"pack_size": 12, "max_stock": 10}, "no order of whole packs"),
        ({"min_order_value": 5}, "needs a price"),
    ],
)
def test_bad_input_is_refused_with_its_cure(keys, message):
    row = {key: value for key, value in (PAIR[0] | {"distribution": "poisson"} | keys).items() if value is not None}
    with pytest.raises(lotsize.InputError, match=message):
        ReorderProblem(items=[row])
