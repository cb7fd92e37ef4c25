"""The Lagrangian bound whose prices follow a signal, against the full dynamic program."""

import numpy as np
import pytest
from stochastic.instances import CRITERIA, first_valid, problem, tiny, two_items
from stochastic.reference import brute_force

import lotsize
from lotsize.stochastic.bounds.lagrangian import bound
from lotsize.stochastic.bounds.lagrangian.bins import Bins, Totals
from lotsize.stochastic.bounds.lagrangian.multipliers import Multipliers
from lotsize.stochastic.exact.full_program import full_optimum
from lotsize.stochastic.planner import Planner
from lotsize.stochastic.system.system import System


def lagrangian_bound(instance, arcs=300):
    planner = Planner(instance, instance.options(method="published"))
    return bound.solve_lagrangian(planner.pooled, planner.policies.opening, arcs, planner.deadline).bound


def optimum_of(instance):
    plan = lotsize.solve(instance, "published", replications=0)
    return full_optimum(plan.system, plan.opening)


@pytest.mark.parametrize("seed", [2, 3, 6])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_it_is_below_the_optimum_at_any_prices_and_on_any_grid(criterion, seed, monkeypatch):
    instance = first_valid(two_items, seed, criterion)
    optimum = optimum_of(instance)
    ceiling = optimum + 1e-4 * abs(optimum)
    assert 0.85 * optimum < lagrangian_bound(instance) <= ceiling

    search = Multipliers.maximise

    def disturbed(self, *arguments):
        search(self, *arguments)
        self.point *= np.random.default_rng(seed).uniform(0.5, 1.5, len(self.point))

    monkeypatch.setattr(Multipliers, "maximise", disturbed)
    assert lagrangian_bound(instance) <= ceiling
    monkeypatch.setattr(bound, "PROOF_POINTS", 8)
    assert lagrangian_bound(instance) <= ceiling


@pytest.mark.parametrize("seed", range(4, 10))
def test_it_is_below_brute_force_with_lead_times_of_up_to_two_periods(seed):
    instance = first_valid(tiny, seed, "plain")
    assert lagrangian_bound(instance) <= brute_force(instance) + 1e-6


@pytest.mark.parametrize("lead", [0, 1, 2])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_no_ordering_rule_can_profit_from_the_deviations_of_prices(criterion, lead):
    """The proof needs them to have mean zero, given all that is known when the batch is ordered."""
    settings = {"transition": [[0.7, 0.3], [0.4, 0.6]], "max_production": 9, "common_lead_time": lead}
    instance = problem({"mean": [2, 5]}, {"mean": 3}, distribution="poisson", **settings, **CRITERIA[criterion])
    planner = Planner(instance, instance.options(method="published"))
    signal = bound.solve_lagrangian(planner.pooled, planner.policies.opening, 300, planner.deadline).signal
    multipliers = Multipliers(planner.system, signal)
    deviations = multipliers.point[2 * len(multipliers.most) :]
    deviations[:] = np.random.default_rng(0).normal(size=len(deviations))
    probabilities = signal.weights / signal.visits[signal.tails]
    expected = multipliers.prices
    for _ in range(lead):
        by_vertex = np.bincount(signal.tails, probabilities * expected, len(signal.visits))
        expected = by_vertex[signal.heads]
    assert np.ptp(multipliers.prices) > 1 or not lead
    assert expected == pytest.approx(0, abs=1e-8)


def test_a_grid_that_skips_positions_loses_little(monkeypatch):
    instance = problem({"mean": 300, "max_production": 347}, cv=0.3, horizon=5, initial_position=11)
    optimum = lotsize.solve(instance, replications=0).lower_bound
    assert 0.99 * optimum < lagrangian_bound(instance) <= optimum
    monkeypatch.setattr(bound, "PROOF_DENSITY", 1)
    assert lagrangian_bound(instance) <= optimum


@pytest.mark.parametrize("lot", [1, 5])
def test_every_item_sees_the_same_bins(lot):
    system = System(problem({"mean": [20, 7]}, {"mean": 3}, {"mean": 40}, cv=0.4))
    bins = Bins(Totals(system, lot), 5)
    for item in range(3):
        joints = bins.jointly(item, 3)
        assert [joint.probabilities.sum() for joint in joints] == pytest.approx(bins.probabilities.ravel(), abs=1e-9)
        assert sum(joint.mean for joint in joints) == pytest.approx(system.demand.means[:, item].sum())


def test_it_closes_the_gap_of_an_uneven_start():
    items = [{"mean": 3, "initial_position": 24}, {"mean": 3, "initial_position": -4, "holding_cost": 2}]
    instance = problem(*items, distribution="poisson", horizon=8, max_production=5)
    plan = lotsize.solve(instance, replications=4000)
    optimum = optimum_of(instance)
    assert 1.4 * plan.aggregate_bound < 0.98 * optimum < plan.lower_bound <= optimum * (1 + 1e-5)
