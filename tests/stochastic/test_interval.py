"""Costs that are computed, and the coverage of those that are simulated."""

import numpy as np
import pytest
from stochastic.instances import CRITERIA, assert_simulation_agrees, problem

import lotsize
from lotsize.stochastic import simulate
from lotsize.stochastic.simulation.simulator import Simulator

PEAK = {"histogram": [9999, 1], "histogram_values": [11, 12000], "backorder_cost": 10}


def test_an_optimal_plan_has_its_exact_cost_even_if_no_run_meets_the_peak():
    plan = lotsize.solve(problem(PEAK, horizon=3, common_unit_cost=0.1), replications=50)
    # Each period owes 11,989 units once in 10,000 times, and the last two replace the demand before them.
    assert plan.cost == pytest.approx(3 * 10 * 1.1989 + 2 * 0.1 * 12.1989)
    assert (plan.cost_half_width, plan.gap) == (0, 0)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_items_that_do_not_interact_have_a_computed_cost(criterion):
    items = [{"mean": [3, 9], "max_production": 8}, {"mean": 4, "lead_time": 1}]
    plan = lotsize.solve(problem(*items, distribution="poisson", **CRITERIA[criterion]), replications=300)
    assert (plan.cost, plan.cost_half_width) == (plan.lower_bound, 0)
    assert_simulation_agrees(plan, plan.cost)


def test_newsvendors_need_no_simulation_and_agree_with_one(monkeypatch):
    items = [{"mean": 5 + 9 * lead, "lead_time": lead, "holding_cost": 1 + lead, "unit_cost": 2} for lead in range(4)]
    instance = problem(*items, cv=0.3, common_unit_cost=1)
    with monkeypatch.context() as patch:
        patch.delattr(Simulator, "simulate")
        plan = lotsize.solve(instance)
        shown = plan.to_dict()
        assert "computed, not simulated" in plan.summary()
    assert (shown["status"], shown["replications"], shown["gap"]) == ("optimal", 0, 0)
    assert plan.cost == pytest.approx(lotsize.solve(instance.replace(max_production=999), replications=0).lower_bound)
    assert_simulation_agrees(plan, plan.cost)
    assert shown["cost_split"] == pytest.approx(plan.simulation.cost_split, rel=0.02)
    for name, simulated in plan.simulation.items.set_index("name").iterrows():
        assert shown["items"][name] == pytest.approx(simulated.to_dict(), rel=0.03)


SKEWED = {"mean": 4, "cv": 1.5, "distribution": "gamma", "backorder_cost": 30}
RARE_STATE = {"transition": [[0.0005, 0.9995], [0.0005, 0.9995]], "initial_state": 2, "max_production": 20}
COVERED = {
    "two runs": (problem({"mean": 6}, distribution="poisson", horizon=3), 2),
    "skewed": (problem(SKEWED, horizon=4, max_production=6), 5),
    "rare peak": (problem(PEAK, horizon=3, max_production=20), 50),
    "peak met now and then": (problem(PEAK, horizon=3, max_production=20), 600),
    "rare state": (problem({"mean": [900, 10], "sd": 1}, horizon=3, **RARE_STATE), 20),
}


@pytest.mark.parametrize(("instance", "runs"), COVERED.values(), ids=COVERED)
def test_the_interval_covers_the_true_cost(instance, runs):
    """One item's true cost is known. Of 300 honest intervals, fewer than 275 cover it less than once in 100 times."""
    plan = lotsize.solve(instance, replications=0)
    simulator = Simulator(plan.system, plan.opening)
    results = [simulator.simulate([plan.policy.rules], runs, seed)[0] for seed in range(300)]
    assert sum(abs(one.cost - plan.lower_bound) <= one.half_width for one in results) >= 275


def test_the_interval_is_not_needlessly_wide():
    plan = lotsize.solve(problem(SKEWED, horizon=4, max_production=6), replications=100_000)
    widths = [simulate([plan], replications=10, seed=seed)[0].half_width for seed in range(30)]
    assert np.median(widths) == pytest.approx(1.96 * plan.simulation.costs.std() / 10**0.5, rel=0.15)


def test_a_rare_peak_widens_the_interval_of_items_that_share_a_capacity():
    plan = lotsize.solve(problem(PEAK, {"mean": 5, "sd": 0}, horizon=3, max_production=20), replications=50)
    assert plan.cost < plan.lower_bound < plan.cost + plan.cost_half_width
