"""Network plans against enumeration, the replay, the exact model and the other steady models."""

from unittest import mock

import numpy as np
import pyomo.environ as pyo
import pytest
from bill_instances import POLICIES, bills, enumerated, setup_and_holding
from cyclic_instances import networks
from hypothesis import given, settings

import lotsize
from lotsize.cyclic.network import routes
from lotsize.solvers import solve_model
from lotsize.starters import FOLDER
from lotsize.studies.instances import random_problem


@settings(max_examples=80)
@given(bills(), POLICIES)
def test_no_enumerated_plan_is_cheaper_and_the_guarantee_holds(keys, policy):
    plan = lotsize.solve(lotsize.load(keys), policy=policy)
    replay = plan.replay()
    assert replay.faults == ()
    assert plan.status == "optimal"
    assert replay.cost == pytest.approx(plan.cost, rel=1e-9)
    assert sum(setup_and_holding(keys, plan.intervals)) == pytest.approx(plan.cost, rel=1e-9)
    assert plan.lower_bound <= plan.class_bound <= plan.cost <= enumerated(keys, policy) * (1 + 1e-9)
    assert plan.cost <= plan.class_bound * (1.0607 if "base_period" in keys else 1.0202)


@settings(max_examples=25)
@given(bills(most=3, limits=True, bases=(None, 0.25)), POLICIES)
def test_every_check_passes_under_limits(keys, policy):
    problem = lotsize.load(keys)
    checks = {check.name: check for check in lotsize.verify(problem, policy=policy).checks}
    assert [check for check in checks.values() if check.result == "fail"] == []
    assert {checks[name].result for name in ("replay", "certificate", "exact model")} == {"pass"}


def as_network(keys):
    settings = {"model": "network", "base_period": keys.get("base_period")}
    if keys["model"] == "joint":
        items = [row | {"shared_setup": "order"} for row in keys["items"]]
        return settings | {"items": items, "bom": [], "shared_setups": {"order": keys["major_setup_cost"]}}
    if keys["model"] == "serial":
        *upstream, last = stages = keys["stages"]
        lines = [{"parent": to["name"], "component": row["name"]} for row, to in zip(upstream, stages[1:], strict=True)]
        return settings | {"items": [*upstream, last | {"demand": keys["demand"]}], "bom": lines}
    hub = {"name": "hub", "setup_cost": keys["warehouse_setup_cost"], "holding_cost": keys["warehouse_holding_cost"]}
    lines = [{"parent": row["name"], "component": "hub"} for row in keys["retailers"]]
    return settings | {"items": [hub, *keys["retailers"]], "bom": lines}


def without_backlog(keys):
    if isinstance(keys, dict):
        return {key: without_backlog(value) for key, value in keys.items() if key != "backorder_cost"}
    return [without_backlog(row) for row in keys] if isinstance(keys, list) else keys


def plan_or_none(keys, policy):
    try:
        return lotsize.solve(lotsize.load(keys), policy=policy)
    except lotsize.InputError:
        return None


@settings(max_examples=80)
@given((networks(base=True, most=5) | networks(("joint", "distribution"), True, True)).map(without_backlog), POLICIES)
def test_it_agrees_with_the_joint_distribution_and_serial_models(keys, policy):
    policy = "stationary" if keys["model"] == "joint" else policy
    special, general = plan_or_none(keys, policy), plan_or_none(as_network(keys), policy)
    assert (special is None) == (general is None)
    if special:
        for figure in ("cost", "lower_bound", "class_bound"):
            assert getattr(general, figure) == pytest.approx(getattr(special, figure), rel=1e-7), figure


@pytest.mark.parametrize("policy", ["stationary", "nested"])
def test_the_exact_model_agrees_on_a_larger_bill(policy):
    problem = random_problem("network", 25, seed=3)
    fast, exact = (lotsize.solve(problem, method, policy=policy) for method in ("best", "exact"))
    assert exact.status == "optimal"
    assert fast.cost == pytest.approx(exact.cost, rel=1e-7)


def test_a_constraint_of_ones_own_goes_into_the_model():
    problem = random_problem("network", 5).replace(base_period=1 / 16)
    free, model = lotsize.solve(problem), lotsize.models.build(problem)
    model.rarer = pyo.Constraint(expr=model.interval["item 1"] >= 2 * free.intervals["item 1"])
    outcome = solve_model(model)
    plan = lotsize.load_plan(lotsize.models.decisions(model), problem)
    assert free.cost < plan.cost == pytest.approx(outcome.objective)


@given(bills(most=6) | bills(limits=True, bases=(None, 0.25)))
def test_past_the_limit_on_routes_the_bound_still_holds_and_nesting_is_the_worst_case(keys):
    problem = lotsize.load(keys)
    best, nested = lotsize.solve(problem), lotsize.solve(problem, policy="nested")
    with mock.patch.object(routes, "MOST_ROUTES", 0):
        plan = lotsize.solve(problem)
    assert plan.replay().cost == pytest.approx(plan.cost)
    assert plan.cost <= nested.cost * (1 + 1e-9)
    assert 0.95 * best.lower_bound < plan.lower_bound <= best.lower_bound * (1 + 1e-7)
    assert (plan.status, plan.guarantee, plan.certificate) == ("feasible", None, None)
    assert "more than 0 routes" in plan.notes[0]


def test_a_bill_with_a_trillion_routes_is_planned():
    names = [[f"{level}{side}" for side in "ab"] for level in range(41)]
    items = [{"name": name, "demand": int(name in names[0])} for pair in names for name in pair]
    pairs = [(up, down) for level in range(40) for up in names[level] for down in names[level + 1]]
    lines = [{"parent": up, "component": down, "quantity": 0.5} for up, down in pairs]
    plan = lotsize.solve(lotsize.NetworkProblem(items=items, bom=lines, setup_cost=8, echelon_holding_cost=1))
    assert plan.cost == pytest.approx(82 * 4) == pytest.approx(plan.lower_bound)


def test_limits_hold_for_the_largest_and_the_smallest_lot():
    items = [
        {"name": "rare", "demand": 5, "setup_cost": 400, "holding_cost": 2},
        {"name": "part", "demand": 10, "setup_cost": 3, "holding_cost": 1, "capacity": 25, "min_order": 12},
    ]
    plan = lotsize.solve(lotsize.NetworkProblem(items=items, bom=[{"parent": "rare", "component": "part"}]))
    orders = plan.orders(40).query("name == 'part'")
    assert 12 - 1e-9 <= orders["quantity"].min() <= orders["quantity"].max() <= 25 + 1e-9
    assert orders.groupby("time").size().nunique() > 1
    assert plan.replay().cost == pytest.approx(plan.cost)


def test_a_max_interval_makes_some_parent_draw_that_often():
    items = [
        {"name": "cake", "demand": 10, "setup_cost": 500, "holding_cost": 2},
        {"name": "cream", "setup_cost": 1, "holding_cost": 1, "max_interval": 2},
    ]
    plan = lotsize.solve(lotsize.NetworkProblem(items=items, bom=[{"parent": "cake", "component": "cream"}]))
    assert np.allclose(plan.intervals, 2)


def test_fixed_lot_sizes_that_no_power_of_two_fits_go_to_the_exact_model():
    items = [
        {"name": "kiln", "demand": 10, "setup_cost": 50, "holding_cost": 2, "min_order": 30, "capacity": 30},
        {"name": "clay", "setup_cost": 5, "holding_cost": 1, "min_order": 10, "capacity": 10},
    ]
    plan = lotsize.solve(lotsize.NetworkProblem(items=items, bom=[{"parent": "kiln", "component": "clay"}]))
    assert plan.orders()["quantity"].tolist() == pytest.approx([10, 10, 10, 30])


def test_compare_shows_what_nesting_and_eoqs_cost_and_benchmark_scores_them():
    problem = lotsize.load(FOLDER / "network.toml")
    costs = lotsize.compare(problem).to_frame().set_index(["method", "policy"])["cost"]
    assert costs["best", "stationary"] < costs["best", "nested"] < costs["eoq", "stationary"]
    own = {"alike": lambda problem: {"intervals": dict.fromkeys(problem.table.names, 4)}}
    result = lotsize.benchmark(problem, heuristics=own, runner=lotsize.Runner(workers=1))
    gaps = result.rows.set_index("method")["gap_to_optimum"]
    assert result.passed
    assert gaps["best"] == gaps["exact"] == 0 < min(gaps["eoq"], gaps["alike"])
