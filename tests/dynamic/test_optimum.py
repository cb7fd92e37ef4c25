"""The fast algorithm, the MILP and a textbook model of the raw data must agree."""

import math
import re

import numpy as np
import pytest
from dynamic_textbook import problem_keys, textbook_optimum
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.dynamic import wagner_whitin as kernel
from lotsize.dynamic.mrp import RULES
from lotsize.dynamic.net import net_problem
from lotsize.models.dynamic import facility_location as formulation
from lotsize.studies.instances import random_problem


def one_item(demand, setup_cost, holding_cost=1, capacity=None, **keys):
    item = {"name": "a", "demand": demand, "setup_cost": setup_cost, "holding_cost": holding_cost, **keys}
    return lotsize.DynamicProblem(items=[item], capacity=capacity)


def assert_solves(keys, methods):
    optimum = textbook_optimum(keys)
    for method in methods:
        if optimum is None:
            with pytest.raises(lotsize.InputError, match="short"):
                lotsize.solve(lotsize.load(keys), method)
            continue
        plan = lotsize.solve(lotsize.load(keys), method)
        assert plan.status == "optimal"
        assert [plan.cost, plan.lower_bound, plan.replay.cost] == pytest.approx([optimum] * 3, rel=2e-6, abs=1e-4)
        assert not plan.replay.faults


@settings(max_examples=120)
@given(problem_keys())
def test_separate_items_reach_the_optimum_of_both_models(keys):
    assert_solves(keys, ["best", "exact"])


@settings(max_examples=80)
@given(problem_keys(shared=True, most_periods=6))
def test_items_that_share_limits_reach_the_optimum(keys):
    assert_solves(keys, ["best", "exact"])


@settings(max_examples=60)
@given(problem_keys(shared=True, most_periods=7), st.integers(0, 2))
def test_the_model_is_exact_however_short_its_reach(keys, reach):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formulation, "reaches", lambda net: np.full(len(net.need), reach))
        assert_solves(keys, ["exact"])


@given(problem_keys(shared=True, most_periods=6), st.sampled_from(["fix-and-optimise", *RULES]))
def test_a_heuristic_is_feasible_and_its_bound_is_valid(keys, method):
    optimum = textbook_optimum(keys)
    try:
        plan = lotsize.solve(lotsize.load(keys), method)
    except lotsize.InputError as error:
        assert optimum is None or "ignores capacity" in str(error)
    else:
        assert plan.lower_bound - 1e-4 <= optimum <= plan.cost + 1e-4
        assert not plan.replay.faults


def test_the_example_of_wagner_and_whitin():
    demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
    plan = lotsize.solve(one_item(demand, [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]))
    assert (plan.cost, plan.gap) == (864, 0)
    assert plan.quantities.tolist() == [[98, 0, 97, 0, 121, 0, 0, 112, 0, 67, 135, 0]]


def test_holding_is_charged_period_by_period():
    assert lotsize.solve(one_item([10, 10, 10], 50, [1, 100, 1])).cost == 110


def test_periods_without_demand_need_no_setup():
    assert lotsize.solve(one_item([0, 0, 5, 0], 30)).quantities.tolist() == [[0, 0, 5, 0]]
    assert lotsize.solve(one_item([0, 0], 30, capacity=1), "exact").cost == 0


def test_the_compiled_kernel_gives_the_same_orders():
    net = net_problem(random_problem("dynamic", size=20, periods=60).replace(backorder_cost=4))
    assert (kernel.wagner_whitin(net) == kernel.wagner_whitin(net, repeats=10**6)).all()


# Demand 20, 50, 10, 50, 50, 10, with a setup cost of 100 and a holding cost of 1, worked by hand.
@pytest.mark.parametrize(
    ("method", "orders"),
    [
        ("lot-for-lot", [20, 50, 10, 50, 50, 10]),
        ("periodic-order-quantity", [80, 0, 0, 110, 0, 0]),  # sqrt(200 / 31.7) = 2.51 periods
        ("silver-meal", [80, 0, 0, 110, 0, 0]),  # 100, 75, 56.7, 80 a period
        ("least-unit-cost", [80, 0, 0, 100, 0, 10]),  # 2, 1.5, 1.55 a unit from period 4
        ("part-period-balancing", [80, 0, 0, 110, 0, 0]),  # holding 70 is nearer 100 than 220 is
    ],
)
def test_the_rules_of_erp_systems(method, orders):
    assert lotsize.solve(one_item([20, 50, 10, 50, 50, 10], 100), method).quantities.tolist() == [orders]


def test_the_rules_differ_where_they_should():
    problem = one_item([10, 10, 45, 200, 10], 100)
    lots = {rule: lotsize.solve(problem, rule).quantities[0, 0] for rule in list(RULES)[1:]}
    assert list(lots.values()) == [20, 20, 265, 65]


def test_a_shortfall_names_its_period_and_size():
    with pytest.raises(lotsize.InputError, match="first falls short in period '3', by 15;"):
        lotsize.solve(one_item([10, 20, 75, 90], 5, capacity=30))
    # Three setups of 10 leave 60, where a count of one setup would see 80 and no shortfall.
    with pytest.raises(lotsize.InputError, match="first falls short in period '3', by 5;"):
        lotsize.solve(one_item([15, 20, 30, 0], 5, capacity=30, setup_time=10))
    with pytest.raises(lotsize.InputError, match="first falls short in period '3', by 5;"):
        lotsize.solve(one_item([15, 20, 30, 500], 5, capacity=30, setup_time=10))


@given(problem_keys(shared=True, most_periods=6).filter(lambda keys: "capacity" in keys))
def test_adding_the_shortfall_moves_it_to_a_later_period(keys):
    def shortfall():
        try:
            lotsize.solve(lotsize.load(keys), "exact")
        except lotsize.InputError as error:
            if found := re.search(r"first falls short in period '(\d)', by ([\d.]+)", str(error)):
                return int(found[1]) - 1, float(found[2])
            assert "lead_time" in str(error)
        return math.inf, 0

    period, size = shortfall()
    if size:
        keys["capacity"][period] += size - 0.25
        assert shortfall() == (period, 0.25)
        keys["capacity"][period] += 0.25
        assert shortfall()[0] > period


def test_fix_and_optimise_improves_a_plan_too_large_to_solve_at_once():
    problem = random_problem("dynamic-capacity", size=12, periods=12, load=0.95)
    plan = lotsize.solve(problem, "fix-and-optimise", gap=0.02, time_limit=600)
    assert plan.status == "feasible"
    assert 0 < plan.gap <= 0.02
    assert plan.replay.cost == pytest.approx(plan.cost)
    assert not plan.replay.faults


def test_a_search_that_runs_out_of_time_says_so():
    plan = lotsize.solve(random_problem("dynamic-capacity", size=30, periods=20, load=0.7), time_limit=1e-6)
    assert plan.status == "time-limit"
    assert plan.lower_bound < plan.cost
    assert "time_limit" in plan.notes[0]


@pytest.mark.parametrize("scale", [1e-6, 1e7])
def test_the_units_do_not_matter(scale):
    def cost(units):
        demand = [10 * units, 20 * units, 30 * units, 40 * units]
        return lotsize.solve(one_item(demand, 40, 1 / units, capacity=33 * units, setup_time=units), "exact").cost

    assert cost(scale) == pytest.approx(cost(1))
