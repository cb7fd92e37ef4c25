"""Demand distributions, lots, correlation and shares."""

import numpy as np
import pytest
from scipy import stats
from stochastic.instances import assert_simulation_agrees, problem
from stochastic.reference import newsvendor

import lotsize

COUNTS = np.arange(600)


def rounded(distribution):
    return np.diff(distribution.cdf(COUNTS + 0.5), prepend=0.0)


DISTRIBUTIONS = {
    "normal": ({"mean": 20, "sd": 12}, rounded(stats.norm(20, 12))),
    "poisson": ({"mean": 0.4}, stats.poisson.pmf(COUNTS, 0.4)),
    "gamma": ({"mean": 12, "cv": 1 / 2}, rounded(stats.gamma(4, scale=3))),
    "negative-binomial": ({"mean": 6, "sd": 24**0.5}, stats.nbinom.pmf(COUNTS, 2, 0.25)),
    "histogram": ({"histogram": [5, 3, 2], "histogram_values": [0, 4, 30]}, np.bincount([0, 4, 30], [0.5, 0.3, 0.2])),
}


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_every_distribution_gives_the_newsvendors_answer(distribution):
    stated, probabilities = DISTRIBUTIONS[distribution]
    both = np.convolve(probabilities, probabilities)
    level, cost = newsvendor(np.arange(len(both)), both, 1, 9)
    plan = lotsize.solve(problem(stated | {"distribution": distribution, "lead_time": 1}), replications=200)
    assert (plan.base_stock, plan.approximate) == ((level,), False)
    assert plan.lower_bound == pytest.approx(cost, rel=1e-6)
    assert_simulation_agrees(plan, cost)


def test_a_mean_that_rounding_moves_is_reported():
    plan = lotsize.solve(problem({"mean": 2, "sd": 4}), replications=0)
    assert any("moves the mean of 1 item (most for a: +39" in note for note in plan.notes)


@pytest.mark.parametrize("mean", [60_000, 3_000_000])
def test_large_demand_is_counted_in_lots_of_a_reported_size(mean):
    plan = lotsize.solve(problem({"mean": mean, "cv": 0.2}), replications=200)
    quantile, sd = stats.norm.ppf(0.9), 0.2 * mean
    assert plan.approximate
    assert plan.status == "feasible"
    assert 1 < plan.to_dict()["lot_size"] < sd / 100
    assert f"lots of {plan.lot_size:,} units" in plan.summary()
    assert "Approximate lower bound" in plan.summary()
    assert plan.base_stock[0] == pytest.approx(mean + quantile * sd, abs=plan.lot_size)
    assert plan.lower_bound == pytest.approx(10 * sd * stats.norm.pdf(quantile), rel=1e-4)
    assert_simulation_agrees(plan, plan.lower_bound)


def test_a_slow_mover_keeps_single_units_beside_a_huge_item():
    items = [{"mean": 500_000, "cv": 0.1}, {"mean": 0.4, "distribution": "poisson"}]
    shown = lotsize.solve(problem(*items), replications=0).to_dict()
    assert shown["item_lot_sizes"]["a"] > shown["item_lot_sizes"]["b"] == 1
    assert shown["targets"]["b"] == [newsvendor(COUNTS, DISTRIBUTIONS["poisson"][1], 1, 9)[0]]


@pytest.mark.parametrize("correlation", [-0.4, 0, 0.7, [[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]]])
def test_correlation_sets_what_the_first_stage_pools(correlation):
    """Eppen and Schrage's formula, for three items with two periods in the first stage."""
    instance = problem(*[{"mean": 100, "sd": 15}] * 3, common_lead_time=2, correlation=correlation)
    plan = lotsize.solve(instance, "published", replications=200)
    pairs = np.where(np.eye(3), 1, correlation).sum()
    cost = 10 * stats.norm.pdf(stats.norm.ppf(0.9)) * 15 * np.sqrt(2 * pairs + 9)
    assert plan.approximate == (correlation != 0)
    assert plan.lower_bound == pytest.approx(cost, rel=3e-3)
    assert_simulation_agrees(plan, cost)


def test_shares_of_one_total_cost_what_the_total_does():
    """Atali and Ozer, Theorem 6."""
    settings = {"common_lead_time": 1, "max_production": 520, "lead_time": 1}
    shared = problem({"share": 0.25}, {"share": 0.75}, total_mean=[300, 500], total_cv=0.2, **settings)
    plan = lotsize.solve(shared, replications=200)
    whole = lotsize.solve(problem({"mean": [300, 500], "cv": 0.2}, **settings), replications=0)
    assert plan.lower_bound == pytest.approx(whole.lower_bound, rel=1e-3)
    assert plan.simulation.items["mean_demand"].tolist() == pytest.approx([100, 300], rel=0.01)
    assert_simulation_agrees(plan, whole.lower_bound)


def test_each_state_gets_its_own_histogram():
    item = {"histogram": [6, 3, 1, 1, 3, 6], "histogram_values": [0, 1, 2], "backorder_cost": 4}
    assert lotsize.solve(problem(item, state_names=["low", "high"]), replications=0).base_stock == (1, 2)
    shared = {"histogram": [6, 3, 1], "backorder_cost": 4}
    assert lotsize.solve(problem(shared, state_names=["low", "high"]), replications=0).base_stock == (1, 1)
