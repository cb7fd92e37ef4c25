"""Orders placed ahead (Ozer, 2003), and stock of the common product (Aviv and Federgruen, 2001, section 6.1)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from stochastic.instances import CRITERIA, assert_simulation_agrees, problem
from stochastic.reference import clark_scarf

import lotsize
from lotsize.demand.distributions import named_distribution
from lotsize.stochastic import closed_form_level, simulate
from lotsize.stochastic.programs.advance_orders import contract


def retailers(advance, common_lead, lead, count=2, **settings):
    item = {"advance": advance, "lead_time": lead, "backorder_cost": 19}
    return problem(*[item] * count, common_lead_time=common_lead, **{"distribution": "poisson"} | settings)


def bound(instance):
    return lotsize.solve(instance, "published", replications=0)


@pytest.mark.parametrize(
    ("advance", "common_lead", "level", "printed"),
    [([1, 0], 0, 10, 2334.37), ([0, 1], 1, 8, 2301.18), ([0, 0, 2], 1, 8, 4250.93), ([3], 1, 27, 6633.07)],
)
def test_ozers_table_1(advance, common_lead, level, printed):
    """He pays the unit cost of 10 again on the 51 periods' demand that the retailers receive."""
    plan = bound(retailers(advance, common_lead, 1, horizon=51, common_unit_cost=10))
    assert plan.base_stock == (level,)
    assert plan.aggregate_bound + 10 * 51 * 2 * sum(advance) == pytest.approx(printed, abs=0.05)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("advance", [[2], [0, 2], [1, 0.5, 1]])
def test_a_demand_lead_time_offsets_a_retailer_lead_time(advance, criterion):
    """Section 5.4. The same costs fall one period later, so they are discounted once more."""
    near, far = (bound(retailers([0] * more + advance, 1, 1 + more, **CRITERIA[criterion])) for more in (0, 1))
    assert far.base_stock == near.base_stock
    assert far.lower_bound == pytest.approx(near.lower_bound * near.problem.discount, rel=1e-6)


def test_earlier_orders_never_cost_more():
    bounds = [bound(retailers([0] * ahead + [2], 1, 1, max_production=5)).lower_bound for ahead in range(6)]
    assert (np.diff(bounds) < 0).all()


def test_demand_known_over_both_lead_times_needs_no_stock():
    plan = lotsize.solve(retailers([0, 0, 0, 2], 1, 1), replications=10)
    assert (plan.cost, plan.lower_bound, plan.gap, plan.simulation.fill_rate) == (0, 0, 0, 1)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_one_item_with_a_book_of_orders_costs_what_its_program_says(criterion):
    instance = retailers([1, 0, 1, 2], 0, 0, 1, max_production=5, **CRITERIA[criterion])
    plan = lotsize.solve(instance, replications=1000 if criterion == "average" else 9000)
    assert plan.status == "optimal"
    assert plan.base_stock_level(booked=[9, 9]) > plan.base_stock_level()
    assert_simulation_agrees(plan, plan.lower_bound)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_book_counted_in_coarse_steps_still_gives_a_true_bound(criterion, monkeypatch):
    settings = {"max_production": 30, "initial_position": 9, "common_unit_cost": 1} | CRITERIA[criterion]
    instance, steady = (problem({"advance": [6, 0, 10, 10], "sd": [2, 0, sd, sd]}, **settings) for sd in (2, 0))
    optimum, at_means = (lotsize.solve(one, replications=0).lower_bound for one in (instance, steady))
    monkeypatch.setattr("lotsize.stochastic.programs.advance_orders.MAX_BOOKED_CELLS", 40_000)
    plan = lotsize.solve(instance, replications=200)
    assert (plan.status, plan.approximate) == ("feasible", False)
    assert "The levels are rough" in plan.notes[0]
    assert optimum > plan.lower_bound > (optimum + at_means) / 2
    assert plan.cost < 1.03 * optimum + 2 * plan.cost_half_width


@given(st.sampled_from(["normal", "gamma"]), st.floats(5, 200), st.floats(0.05, 0.8), st.integers(1, 40))
def test_a_contraction_is_below_its_distribution_in_the_convex_order(family, mean, cv, step):
    demand = named_distribution(family, mean, cv * mean, 1)
    contracted = contract(demand, step)
    values = contracted.values + demand.mean - contracted.mean
    for level in np.r_[demand.values[::3], values]:
        ours = np.maximum(values - level, 0) @ contracted.probabilities
        assert ours <= np.maximum(demand.values - level, 0) @ demand.probabilities + 1e-5
    assert not (contracted.values % step)[contracted.probabilities > 0].any()


def test_the_default_allocation_uses_the_orders_already_seen():
    instance = retailers([0, 0, 3], 0, 0, 3, max_production=11)
    plans = [lotsize.solve(instance, method, replications=0) for method in ("best", "published")]
    stock = [{"name": name, "on_hand": 0, "booked": [0, 11] if name == "c" else [0]} for name in "abc"]
    ours, theirs = (lotsize.decide(plan, stock).allocation["c"] for plan in plans)
    assert ours > theirs
    ours, theirs = simulate(plans, replications=100)
    saving = theirs.extra_cost(ours)
    assert saving.mean > saving.half_width


def test_the_closed_form_by_hand():
    # Two retailers, L = 2, l = 1: the weights of the means are 4, 3, 2; of the variances 2, 1, 0 and 2, 2, 2.
    instance = retailers([30, 20, 10], 2, 1)
    variance = 2 * (2 * 30 + 20) + 4 * 2 * 60
    assert closed_form_level(instance) == pytest.approx(2 * 200 + stats.norm.ppf(0.95) * variance**0.5)


@pytest.mark.parametrize(
    ("advance", "common_lead", "lead", "count"), [([80, 60, 40], 0, 2, 3), ([80], 3, 1, 5), ([80, 60, 40, 20], 2, 1, 1)]
)
def test_the_closed_form_is_the_programs_level_for_normal_demand(advance, common_lead, lead, count):
    instance = retailers(advance, common_lead, lead, count, distribution="normal", cv=0.2)
    assert closed_form_level(instance) == pytest.approx(bound(instance).base_stock[0], abs=1 + count / 2)


def test_the_program_pools_the_orders_that_come_in_during_the_first_stage_and_the_closed_form_does_not():
    instance = retailers([0, 100], 1, 0, 4, distribution="normal", sd=20)
    assert closed_form_level(instance) == pytest.approx(400 + 1.645 * 4 * 20, abs=0.1)
    assert bound(instance).base_stock[0] == pytest.approx(400 + 1.645 * 2 * 20, abs=1)


def test_the_closed_form_names_what_it_lacks():
    with pytest.raises(lotsize.InputError, match="needs one season or state and no production limits"):
        closed_form_level(problem({"mean": [4, 5], "cv": 0.2}, max_production=9))


@pytest.mark.parametrize(
    ("mean", "common_lead", "lead", "common_holding"), [(4, 2, 1, 0.3), (5, 1, 0, 0.7), (1.5, 3, 2, 0.1)]
)
def test_one_item_with_common_stock_is_clark_and_scarfs_optimum(mean, common_lead, lead, common_holding):
    cost, release, order = clark_scarf(mean, common_lead, lead, common_holding, 1, 9)
    settings = {"common_lead_time": common_lead, "common_holding_cost": common_holding, "distribution": "poisson"}
    plan = lotsize.solve(problem({"mean": mean, "lead_time": lead}, **settings), replications=1000)
    assert (plan.status, plan.base_stock, plan.release_levels) == ("optimal", (order,), (release,))
    assert plan.lower_bound == pytest.approx(cost, rel=1e-6)
    assert_simulation_agrees(plan, cost)


@pytest.mark.parametrize("criterion", ["finite", "discounted"])
def test_the_two_part_bound_is_reached_by_one_item_under_capacity(criterion):
    settings = {"common_lead_time": 1, "common_holding_cost": 0.3, "max_production": 7, "common_unit_cost": 1}
    instance = problem({"mean": [2, 9], "lead_time": 1, "cv": 0.4}, **settings, **CRITERIA[criterion])
    plan = lotsize.solve(instance, replications=9000)
    assert_simulation_agrees(plan, plan.lower_bound)


def test_cheap_common_stock_carries_the_build_up_for_a_peak():
    instance = problem(*[{"mean": [5, 5, 5, 25], "cv": 0.3}] * 3, max_production=36, common_lead_time=1)
    passed, cheap, dear = (
        lotsize.solve(instance.replace(common_holding_cost=cost), replications=100) for cost in (None, 0.2, 5)
    )
    assert cheap.lower_bound < cheap.cost + 2 * cheap.cost_half_width < passed.lower_bound
    assert cheap.simulation.cost_split["common holding"] > 0
    assert dear.cost == pytest.approx(passed.cost, rel=0.02)
