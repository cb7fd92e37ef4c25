"""The simulation's figures, and `decide` as its step."""

import numpy as np
import pytest
from scipy import stats
from stochastic.instances import assert_simulation_agrees, problem

import lotsize
from lotsize.stochastic import simulate
from lotsize.stochastic.simulation.scenarios import Draws
from lotsize.stochastic.simulation.simulator import Simulator, Tally

SEASONAL = problem(
    {"mean": [4, 12], "lead_time": 1}, {"mean": [3, 9], "max_production": 9}, distribution="poisson", max_production=17
)


def test_service_stock_and_capacity_use_match_their_formulas():
    plan = lotsize.solve(problem({"mean": 6}, distribution="poisson", max_production=30, common_unit_cost=2))
    counts, [level], result = np.arange(60), plan.base_stock, plan.simulation
    stock, backlog = (np.maximum(sign * (level - counts), 0) @ stats.poisson.pmf(counts, 6) for sign in (1, -1))
    item = {"mean_demand": 6, "fill_rate": 1 - backlog / 6, "stockout_chance": stats.poisson.sf(level, 6)}
    item |= {"mean_stock": stock, "mean_backlog": backlog}
    assert result.items.set_index("name").loc["a"].to_dict() == pytest.approx(item, rel=0.02)
    split = {"common production": 12, "holding": stock, "backorders": 9 * backlog}
    assert result.cost_split == pytest.approx(split, rel=0.02)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost)
    assert result.capacity_use == pytest.approx(0.2, rel=0.01)
    assert result.half_width <= 0.002 * plan.cost


def test_the_interval_covers_the_true_cost_95_times_in_100():
    plan = lotsize.solve(problem({"mean": 6, "unit_cost": 3}, distribution="poisson", horizon=30), replications=0)
    results = [simulate([plan], replications=100, seed=seed)[0] for seed in range(200)]
    assert 180 <= sum(abs(one.cost - plan.lower_bound) <= one.half_width for one in results) <= 198


def test_a_discount_near_one_counts_the_periods_past_the_end_of_a_run():
    plan = lotsize.solve(problem({"mean": [2, 9], "cv": 0.3}, discount=0.9999, max_production=7), replications=300)
    assert_simulation_agrees(plan, plan.lower_bound)


def test_a_seed_fixes_every_run_whatever_their_number():
    plan = lotsize.solve(SEASONAL, replications=0)
    few, many, other = (simulate([plan], None, *run)[0].costs for run in ((5, 1), (90, 1), (5, 2)))
    assert few.tolist() == many[:5].tolist() != other.tolist()


def test_common_random_numbers_narrow_a_difference():
    plans = [lotsize.solve(SEASONAL, method, replications=0) for method in ("best", "published")]
    first, second = simulate(plans, replications=100)
    assert first.items["mean_demand"].equals(second.items["mean_demand"])
    assert first.extra_cost(second).half_width < first.half_width
    assert lotsize.solve(SEASONAL, "published", replications=100).cost == second.cost


def test_a_plan_that_ignores_seasons_costs_more_in_them():
    flat = problem({"mean": 8, "lead_time": 1}, {"mean": 6, "max_production": 9}, distribution="poisson")
    aware, blind = simulate([lotsize.solve(one, replications=0) for one in (SEASONAL, flat)], replications=30)
    extra = blind.extra_cost(aware)
    assert extra.mean > extra.half_width


def test_a_plan_runs_only_where_it_makes_sense():
    plan = lotsize.solve(SEASONAL.replace(horizon=4), replications=0)
    others = {"lead times": {"common_lead_time": 1}, "only 4 periods": {"horizon": 5}, "seasons": {"initial_state": 2}}
    for message, change in others.items():
        with pytest.raises(lotsize.InputError, match=message):
            simulate([plan], plan.problem.replace(**change))
    with pytest.raises(lotsize.InputError, match="list of plans"):
        simulate(plan)


def test_a_long_run_reports_its_progress():
    steps = []
    with lotsize.watch_progress(lambda *step: steps.append(step)):
        lotsize.solve(SEASONAL, "published", replications=300)
    assert len({done for stage, done, _ in steps if stage == "Simulating"}) > 2


@pytest.mark.parametrize("method", ["best", "published"])
@pytest.mark.parametrize(
    "instance",
    [
        SEASONAL.replace(horizon=12),
        SEASONAL.replace(horizon=12, common_lead_time=2, transition=[[0.7, 0.3], [0.5, 0.5]], min_production=5),
        SEASONAL.replace(horizon=12, common_lead_time=1, common_holding_cost=0.2),
        problem(
            {"advance": [2, 1, 1, 2], "lead_time": 1},
            {"advance": [0, 1, 0, 3]},
            **{"distribution": "poisson", "horizon": 12, "common_lead_time": 1, "max_production": 11},
        ),
    ],
    ids=["seasons", "markov", "common", "advance"],
)
def test_following_decide_costs_what_the_simulator_says(instance, method):
    """A planner keeps the books, and asks each period what to do."""
    plan, lead, leads = lotsize.solve(instance, method, replications=0), instance.common_lead_time, instance.lead_times

    simulator, tally = Simulator(plan.system, plan.opening, plan.opening_common_stock), Tally(plan.system)
    draws = simulator.scenarios.draw(1, np.random.default_rng(3))
    simulator.setting.cost_weights[11] = 0  # An item's lead time takes the last batch past the last decision.
    simulator.run(plan.policy.rules, Draws(draws.states, draws.demands), tally)

    net, common, batches, cost = plan.opening.copy(), plan.opening_common_stock, [0] * lead, 0.0
    sent, due = np.zeros((2, 30, 2))
    for now in range(12 + lead):
        stock = [
            {"name": name, "on_hand": max(net[item], 0), "backlog": max(-net[item], 0)}
            | {"pipeline": sent[now:, item].tolist(), "booked": due[now:, item].tolist()}
            for item, name in enumerate("ab")
        ]
        decision = lotsize.decide(plan, stock, int(draws.states[0, now]) + 1, now + 1, batches, common)
        batches, common = [*batches, decision.start][1:], decision.held
        sent[now + leads, [0, 1]] += list(decision.allocation.values())
        due[now + simulator.setting.stream_aheads, simulator.setting.stream_items] += draws.demands[0, now]
        net += sent[now] - due[now]
        cost += np.maximum(net, -9 * net) @ np.isin(now - lead - leads, range(11))
        cost += (instance.common_holding_cost or 0) * common * (now - lead in range(11))
    assert cost == pytest.approx(tally.totals[0])
