"""Bounds and policies against optima found by other means."""

import numpy as np
import pytest
from scipy import stats
from stochastic.instances import CRITERIA, assert_simulation_agrees, first_valid, problem, tiny, two_items
from stochastic.reference import brute_force, newsvendor

import lotsize
from lotsize.catalog.stochastic.exact import linear_bound
from lotsize.stochastic import simulate
from lotsize.stochastic.bounds import itemwise
from lotsize.stochastic.bounds.fluid_prices import Prices
from lotsize.stochastic.exact.full_program import full_optimum
from lotsize.stochastic.planner import Planner

CHAINS = {"seasons": None, "markov": [[0.6, 0.4], [0.8, 0.2]]}


def solve(instance):
    return lotsize.solve(instance, replications=3000 if instance.horizon else 100)


def assert_encloses(plan, optimum):
    slack = 1e-4 * abs(optimum) + 1e-8
    assert max(plan.aggregate_bound, plan.item_bound or -np.inf, plan.lower_bound) <= optimum + slack
    assert optimum <= plan.cost + 2 * plan.cost_half_width + slack
    if plan.status == "optimal":
        assert plan.lower_bound == pytest.approx(optimum, abs=slack)


def peak(**settings):
    """The second state asks for more than the capacity, and one item is far cheaper to build ahead."""
    demand = {"histogram": [6, 3, 1, 0, 0, 1, 3, 6], "histogram_values": [0, 1, 2, 3]}
    return problem(demand | {"holding_cost": 0.2}, demand | {"holding_cost": 2}, max_production=4, **settings)


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("feature", ["plain", "common", "advance"])
def test_brute_force_lies_between_bound_and_cost(feature, seed):
    instance = first_valid(tiny, seed, feature)
    plan, optimum = solve(instance), brute_force(instance)
    assert_encloses(plan, optimum)
    if feature == "plain":
        assert full_optimum(plan.system, plan.opening) == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("seed", [2, 3, 5, 6, 7])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_full_program_lies_between_bound_and_cost(criterion, seed):
    plan = solve(first_valid(two_items, seed, criterion))
    assert_encloses(plan, full_optimum(plan.system, plan.opening))


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_any_prices_on_the_shared_limits_give_a_bound(criterion, chain, lead, monkeypatch):
    instance = peak(transition=CHAINS[chain], common_lead_time=lead, min_production=1, **CRITERIA[criterion])
    plan = solve(instance)
    optimum = full_optimum(plan.system, plan.opening)
    assert_encloses(plan, optimum)
    timeline = plan.system.timeline
    for by_state in ([0, 1.5], [-0.1, 0.5], [3, 3]):
        premiums = np.array(by_state)[timeline.state] * (timeline.period >= plan.system.first_arrival)
        prices = Prices(premiums, premiums * np.where(premiums > 0, 4, 1))
        monkeypatch.setattr(itemwise, "shadow_prices", lambda *_, prices=prices: prices)
        monkeypatch.setattr(itemwise, "QUICK", 0)
        assert Planner(instance, instance.options()).item_bounds[0] <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_prices_close_the_gap_when_demand_is_certain(criterion, lead):
    """The problem is then a linear program, whose dual has no gap."""
    items = [{"mean": [1, 1, 4], "sd": 0, "holding_cost": cost, "initial_position": 1} for cost in (0.2, 2)]
    plan = solve(problem(*items, max_production=5, common_lead_time=lead, **CRITERIA[criterion]))
    optimum = full_optimum(plan.system, plan.opening)
    assert optimum > 0.1
    assert plan.item_bound == pytest.approx(optimum, rel=1e-4)
    assert plan.cost == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_pooled_bound_is_the_linear_programs_optimum(criterion, seed):
    instance = first_valid(two_items, seed, criterion)
    bound = lotsize.solve(instance, "published", replications=0).aggregate_bound
    assert bound == pytest.approx(linear_bound(instance, None), rel=1e-4)


def test_one_item_is_a_newsvendor():
    counts = np.arange(100)
    level, cost = newsvendor(counts, stats.poisson.pmf(counts, 4 * 6), 1, 9)
    plan = lotsize.solve(problem({"mean": 6, "lead_time": 1}, common_lead_time=2, distribution="poisson"))
    assert (plan.status, plan.base_stock) == ("optimal", (level,))
    assert plan.lower_bound == pytest.approx(cost, rel=1e-7)
    assert_simulation_agrees(plan, cost)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_items_that_do_not_interact_have_no_gap(criterion):
    items = [
        {"mean": [3, 9], "max_production": 8, "min_production": 2, "lead_time": 1, "initial_position": 10},
        {"mean": [7, 2], "max_production": 6, "holding_cost": 3, "unit_cost": 1, "initial_position": 2},
        {"mean": [1, 1], "max_production": 2, "lead_time": 2, "initial_position": 0},
    ]
    settings = {"distribution": "poisson", "transition": [[0.7, 0.3], [0.4, 0.6]], "common_unit_cost": 1} | CRITERIA[
        criterion
    ]
    plan = solve(problem(*items, max_production=16, **settings))
    alone = [lotsize.solve(problem(item, **settings), replications=0).lower_bound for item in items]
    assert plan.status == "optimal"
    assert plan.aggregate_bound < plan.lower_bound == pytest.approx(sum(alone), rel=1e-5)
    assert_simulation_agrees(plan, plan.lower_bound)


@pytest.mark.parametrize("seed", range(10, 14))
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_default_is_no_worse_than_the_published_rules(criterion, seed):
    instance = first_valid(two_items, seed, criterion)
    methods = ("best", "published-aggregate", "published-disaggregate")
    ours, *theirs = simulate([lotsize.solve(instance, one, replications=0) for one in methods], replications=300)
    for extra in map(ours.extra_cost, theirs):
        assert extra.mean <= 2 * extra.half_width + 1e-9


def test_looking_ahead_halves_the_gap_under_item_limits():
    """An instance of the design of Atali and Ozer's Table 7."""
    item = {"mean": [20, 60], "cv": 0.5, "min_production": 10, "max_production": 50, "lead_time": 3}
    item |= {"holding_cost": 0.05, "backorder_cost": 1}
    settings = {"horizon": 40, "discount": 0.95, "transition": [[0.6, 0.4], [0.4, 0.6]], "common_unit_cost": 0.5}
    instance = problem(item, item | {"mean": [60, 20]}, common_lead_time=1, **settings)
    ours, theirs = (lotsize.solve(instance, method, replications=4000) for method in ("best", "published"))
    assert ours.cost < theirs.cost
    assert ours.gap < theirs.gap / 2


@pytest.mark.parametrize("method", ["best", "published"])
def test_an_item_without_demand_changes_nothing(method):
    busy, idle = {"mean": [0, 20], "cv": 0.3}, {"mean": 0, "sd": 0, "holding_cost": 0.1}
    alone, beside = (
        lotsize.solve(problem(*items, common_lead_time=2, max_production=14), method, replications=200)
        for items in ([busy], [busy, idle])
    )
    assert beside.lower_bound == pytest.approx(alone.lower_bound, rel=1e-5)
    assert_simulation_agrees(beside, alone.lower_bound)


def test_an_item_without_demand_gains_nothing_from_changing_prices():
    busy, idle = {"mean": 3, "sd": 1}, {"mean": 0, "sd": 0, "backorder_cost": 0.5}
    alone, beside = (
        lotsize.solve(problem(*items, common_unit_cost=[0, 8]), replications=0) for items in ([busy], [busy, idle])
    )
    assert beside.lower_bound == pytest.approx(alone.lower_bound, rel=1e-5)


def test_an_item_at_its_limit_does_not_flood_the_other():
    """A batch for two periods of the first item's backlog would go half to the second, period after period."""
    tight = {"histogram": [26, 0, 56, 18], "histogram_values": [0, 1, 2, 3], "holding_cost": 0.3, "backorder_cost": 3}
    slack = {"histogram": [4, 2, 2, 2], "histogram_values": [0, 1, 2, 3]}
    instance = problem(tight | {"max_production": 2}, slack | {"max_production": 2}, common_lead_time=1)
    assert lotsize.solve(instance, replications=100).gap < 0.5


def test_stock_that_will_never_sell_is_held_for_ever():
    items = [{"mean": 5, "initial_position": 5}, {"mean": 0, "initial_position": 7}]
    plan = lotsize.solve(problem(*items, sd=0, discount=0.9), replications=2)
    assert (plan.lower_bound, plan.cost) == pytest.approx((70, 70), rel=1e-5)


def test_average_cost_converges_on_a_periodic_chain():
    """Two pairs of states alternate. The cost per period is what two more periods add to a long horizon."""
    transition = [[0, 0, 0.3, 0.7], [0, 0, 0.8, 0.2], [0.5, 0.5, 0, 0], [0.1, 0.9, 0, 0]]
    instance = problem({"mean": [1, 3, 6, 9]}, transition=transition, distribution="poisson", max_production=7)
    plan = lotsize.solve(instance, replications=0)
    short, long = (lotsize.solve(instance.replace(horizon=end), replications=0).lower_bound for end in (200, 202))
    assert plan.converged
    assert plan.lower_bound == pytest.approx((long - short) / 2, rel=1e-5)


def test_a_discounted_cost_is_the_limit_of_long_horizons():
    instance = peak(discount=0.8, common_lead_time=1, common_unit_cost=1)
    endless, long = (
        lotsize.solve(one, "published", replications=0) for one in (instance, instance.replace(horizon=90))
    )
    assert endless.base_stock == long.base_stock
    assert endless.lower_bound == pytest.approx(long.lower_bound, rel=1e-6)


@pytest.mark.parametrize("limit", [{"max_production": 1002}, {"min_production": 998}])
def test_steady_demand_near_a_limit_costs_what_its_spread_does(limit):
    """Moving the mean and the limit together changes no cost, though the value's bends then lie far apart."""
    large = lotsize.solve(problem({"mean": 1000, "sd": 5}, **limit), replications=1000)
    small = problem({"mean": 50, "sd": 5}, **{key: value - 950 for key, value in limit.items()})
    assert large.lower_bound == pytest.approx(lotsize.solve(small, replications=0).lower_bound, rel=1e-5)
    assert_simulation_agrees(large, large.lower_bound)


def test_certain_demand_within_its_limits_ignores_them():
    free = problem({"mean": 40, "sd": 0, "unit_cost": 0.5}, horizon=9, discount=0.95, initial_position=0)
    plans = [lotsize.solve(one, replications=2) for one in (free, free.replace(min_production=10, max_production=60))]
    assert [plan.base_stock for plan in plans] == [(40,), (40,)]
    assert plans[1].lower_bound == pytest.approx(plans[0].cost)


def test_stock_is_bought_ahead_of_a_rise_in_price():
    # Everything at 1, and then 5, 4, 3, 2 and 1 periods' demand are held.
    instance = problem({"mean": 1000, "sd": 0}, horizon=6, common_unit_cost=[1, 8, 8, 8, 8, 8], initial_position=0)
    plan = lotsize.solve(instance, replications=2)
    assert (plan.base_stock, plan.cost, plan.lower_bound) == ((6000,), 21_000, pytest.approx(21_000))


def test_the_range_of_stock_widens_by_itself(monkeypatch):
    instance = problem({"mean": 9.5}, distribution="poisson", max_production=10)
    usual = lotsize.solve(instance, replications=0)
    monkeypatch.setattr("lotsize.stochastic.bounds.pooled._margin", lambda _: 0.0)
    cramped = lotsize.solve(instance, replications=0)
    assert cramped.base_stock == usual.base_stock
    assert cramped.lower_bound == pytest.approx(usual.lower_bound, rel=1e-5)
    # The shortfall below the level is a queue, and the level is the newsvendor's for it plus a period's demand.
    demand, shortfall = stats.poisson.pmf(np.arange(50), 9.5), np.eye(400)[0]
    for _ in range(5000):
        total = np.convolve(shortfall, demand)
        shortfall = np.r_[total[:11].sum(), total[11:410]]
    level, cost = newsvendor(np.arange(len(total)), total, 1, 9)
    assert (usual.base_stock[0], usual.lower_bound) == (level, pytest.approx(cost, rel=1e-5))


@pytest.mark.parametrize("limits", [{"max_production": 1.12}, {"min_production": 0.95, "horizon": 12}])
def test_prices_from_groups_keep_many_items_near_their_bound(limits, monkeypatch):
    """The cheap items must carry the surplus, and no more of it than they will sell."""
    monkeypatch.setattr("lotsize.stochastic.bounds.fluid_prices.MOST_GROUPS", 10)
    random = np.random.default_rng(0)
    means = random.uniform(10, 40, (30, 1)) * [0.6, 0.6, 1, 1.4, 1.4, 1]
    rows = zip(means.tolist(), random.uniform(0.4, 2, 30), strict=True)
    items = [{"mean": row, "holding_cost": cost, "backorder_cost": 19 * cost} for row, cost in rows]
    scaled = {key: round(value * means.sum() / 6) for key, value in limits.items() if key != "horizon"}
    plan = lotsize.solve(problem(*items, cv=0.15, **limits | scaled), replications=100)
    assert plan.item_bound > plan.aggregate_bound
    assert plan.gap < 0.03
