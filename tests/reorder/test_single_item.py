"""One item: against published optima, and against a program that shares no code with the algorithm."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lotsize
from lotsize.reorder import ReorderProblem, grid


def one(**keys):
    return ReorderProblem(items=[{"name": "a", "holding_cost": 1} | keys])


@pytest.mark.parametrize(
    ("mean", "levels", "cost"), [(10, (6, 40), 35.022), (21, (15, 65), 50.406), (64, (55, 74), 78.402)]
)
def test_veinott_and_wagner(mean, levels, cost):
    plan = lotsize.solve(one(mean=mean, distribution="poisson", backorder_cost=9, setup_cost=64))
    assert (plan.reorder_points["a"], plan.order_up_to["a"]) == levels
    assert (round(plan.cost, 3), round(plan.lower_bound, 3), plan.status) == (cost, cost, "optimal")


@st.composite
def items(draw):
    means = draw(st.lists(st.sampled_from([0, 0.05, 0.7, 3, 8]), min_size=1, max_size=3).filter(any))
    keys = {"mean": means, "lead_time": draw(st.integers(0, 2)), "setup_cost": draw(st.sampled_from([0, 3, 40]))}
    keys["distribution"] = draw(st.sampled_from(["poisson", "negative-binomial", "normal", "gamma"]))
    keys["sd"] = [(3 * mean) ** 0.5 for mean in means]
    keys["backorder_cost"] = draw(st.sampled_from([0.5, 4, 49]))
    limits = [{}, {"min_order": 14}, {"pack_size": 6}, {"min_order": 10, "pack_size": 4}, {"max_stock": 9}]
    return keys, draw(st.sampled_from(limits))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(items())
def test_the_bound_is_the_optimum_and_so_is_the_cost_without_limits(drawn):
    keys, limits = drawn
    plan = lotsize.solve(one(**keys, **limits), method="exact")
    assert plan.lower_bound == pytest.approx(plan.optimum, rel=1e-5)
    assert plan.optimum * (1 - 1e-5) <= plan.cost <= plan.optimum * (1.03 if limits else 1 + 1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"mean": 40, "sd": 15, "distribution": "negative-binomial", "lead_time": 3, "setup_cost": 300},
        {"mean": 6, "sd": 25, "distribution": "negative-binomial", "lead_time": 2, "setup_cost": 50},
        {"mean": [90, 20], "sd": 1, "lead_time": 1, "setup_cost": 200},
        {"mean": [300, 500, 400], "distribution": "poisson", "lead_time": 1, "setup_cost": 5},
        {"mean": 37, "cv": 0.3, "distribution": "gamma", "pack_size": 53, "min_order": 100},
        {"mean": 37, "cv": 0.3, "pack_size": 3, "max_stock": 71, "setup_cost": 100},
    ],
)
@pytest.mark.parametrize("rows", [12, 50])
def test_a_bound_in_lots_is_never_above_the_optimum(keys, rows, monkeypatch):
    exact = lotsize.solve(one(**keys, backorder_cost=9))
    monkeypatch.setattr(grid, "FULL_ROWS", rows)
    monkeypatch.setattr(grid, "MAX_ROWS", rows)
    coarse = lotsize.solve(one(**keys, backorder_cost=9))
    assert exact.lots[0] == 1 < coarse.lots[0]
    assert coarse.lower_bound <= exact.lower_bound
    assert rows == 12 or coarse.lower_bound > 0.3 * exact.lower_bound


def test_a_table_that_moves_with_the_seasons_gives_the_optimum():
    plan = lotsize.solve(one(mean=[120, 200, 150], sd=3, lead_time=1, backorder_cost=9, setup_cost=160), method="exact")
    assert (plan.cost, plan.lower_bound) == pytest.approx((plan.optimum, plan.optimum), rel=1e-5)


@pytest.mark.parametrize("keys", [{"cv": 0.2}, {"distribution": "poisson"}, {"distribution": "poisson", "seasons": 1}])
def test_demand_in_the_millions_costs_what_the_newsvendor_formula_says(keys):
    means = np.array([4e6, 7e6, 5e6] if keys.pop("seasons", 0) else [5e6])
    plan = lotsize.solve(one(mean=means.tolist(), service_level=0.95, **keys))
    if "cv" in keys:
        expected = 20 * stats.norm.pdf(stats.norm.ppf(0.95)) * 0.2 * means.mean()
    else:
        levels = stats.poisson.ppf(0.95, means)
        stock = levels * stats.poisson.cdf(levels, means) - means * stats.poisson.cdf(levels - 1, means)
        expected = (20 * stock - 19 * (levels - means)).mean()
    assert plan.cost == pytest.approx(expected, rel=2e-3)
    assert 0.99 * expected < plan.lower_bound <= expected
    assert plan.service_level[0] == pytest.approx(0.95, abs=0.003)


def test_a_tail_far_longer_than_the_table_is_counted_in_full():
    plan = lotsize.solve(one(mean=0.1, sd=30, distribution="negative-binomial", lead_time=1, backorder_cost=19))
    assert (plan.order_up_to["a"], plan.lots[0], plan.status) == (0, 1, "optimal")
    assert plan.cost == pytest.approx(19 * 0.2)


def test_certain_demand_gets_the_eoq():
    plan = lotsize.solve(one(mean=10, sd=0, backorder_cost=100, setup_cost=80))
    assert (plan.order_up_to["a"], plan.cost) == (40, pytest.approx(80 / 4 + 15))


@pytest.mark.parametrize("target", ["service_level", "fill_rate"])
@pytest.mark.parametrize("keys", [{"mean": 50, "sd": 10}, {"mean": [4, 9], "sd": 12, "pack_size": 5}])
def test_a_target_is_met_and_hardly_passed(target, keys):
    plan = lotsize.solve(one(**keys, distribution="negative-binomial", lead_time=2, setup_cost=60, **{target: 0.93}))
    assert 0.93 <= getattr(plan, target)[0] < 0.94


def test_a_fill_rate_is_the_share_of_demand_met_from_stock():
    plan = lotsize.solve(one(mean=1, distribution="poisson", backorder_cost=1))
    assert plan.order_up_to["a"] == 1
    assert (plan.fill_rate[0], plan.service_level[0]) == pytest.approx((1 - np.exp(-1), 2 * np.exp(-1)))


def test_a_maximum_stock_that_rules_out_the_target_is_reported():
    plan = lotsize.solve(one(mean=10, distribution="poisson", fill_rate=0.99, max_stock=9))
    assert plan.order_up_to["a"] == 9
    assert "max_stock leaves too little room" in plan.notes[0]
