"""The what-if studies, against newsvendor formulas and cases in which a change can be worth nothing."""

import json

import numpy as np
import pytest
from scipy import stats

import lotsize
from lotsize.studies.what_if.questions import QUESTIONS

RUNS = {"replications": 60, "runner": lotsize.Runner(workers=1)}
BOUNDS = RUNS | {"replications": 0}


def problem(count=2, **keys):
    demand = {} if {"mean", "advance", "histogram"} & set(keys) else {"mean": 6}
    keys = {"distribution": "poisson", "holding_cost": 1, "backorder_cost": 9} | demand | keys
    return lotsize.StochasticProblem(items=[{"name": f"item {at}"} for at in range(count)], **keys)


def cost_at(level, mean):
    demand = np.arange(400)
    return stats.poisson.pmf(demand, mean) @ np.maximum(level - demand, 9 * (demand - level))


def newsvendor(mean):
    return min(cost_at(level, mean) for level in range(200))


def rows(*arguments, **keys):
    frame = lotsize.what_if(*arguments, **keys).to_frame()
    assert frame["error"].isna().all(), frame["error"].tolist()
    return frame.set_index("case")


def agrees(row, expected, column="cost"):
    return abs(row[column] - expected) <= 2 * row[f"{column}_half_width"] + 1e-9


def test_postponement_starts_from_separate_newsvendors_and_saves_at_each_step():
    found = rows(problem(3, lead_time=2), "postponement", **RUNS)
    assert found["value"].tolist() == [0, 1, 2]
    assert found["lower_bound"].iloc[0] == pytest.approx(3 * newsvendor(18), rel=1e-6)
    assert (found["saving"].diff()[1:] > found["saving_half_width"][1:]).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"discount": 0.8},
        {"horizon": 5, "discount": 0.8},
        {"horizon": 6, "mean": [2, 9, 20]},
        {"horizon": 6, "discount": 0.8, "mean": [9, 0], "transition": [[0.8, 0.2], [0, 1]]},
        {"discount": 0.8, "mean": [9, 0], "transition": [[0.8, 0.2], [0, 1]]},
        {"horizon": 4, "max_production": 5, "initial_position": 7},
    ],
)
def test_one_item_gains_nothing_from_postponement_whatever_the_discount_or_horizon(keys):
    found = rows(problem(1, lead_time=3, unit_cost=5, common_unit_cost=3, **keys), "postponement", **BOUNDS)
    assert len(found) == 4
    assert found["saving"].abs().max() < 1e-4 * found["lower_bound"].iloc[0]


def test_capacity_has_falling_returns_and_ends_at_the_newsvendor():
    found = rows(problem(1, max_production=7), "capacity", [8, 9, 10, np.inf], **BOUNDS)
    gains = found["saving"].diff().to_numpy()[1:4]
    assert gains[0] > gains[1] > gains[2] > 0
    assert found.loc["no capacity limit", "lower_bound"] == pytest.approx(newsvendor(6), rel=1e-6)


def test_limits_by_season_and_by_item_are_scaled_alike():
    def plant(scale):
        items = [{"name": name, "mean": [3, 7], "max_production": 8 * scale} for name in "ab"]
        keys = {"distribution": "poisson", "holding_cost": 1, "backorder_cost": 9}
        return lotsize.StochasticProblem(items=items, max_production=[10 * scale, 14 * scale], **keys)

    found = rows(plant(1), "capacity", [18], **BOUNDS)
    assert found.index.tolist() == ["capacity 12", "capacity 18"]
    assert found["lower_bound"].iloc[1] == lotsize.solve(plant(1.5), replications=0).lower_bound


def test_with_a_horizon_no_case_gets_more_free_stock_than_another():
    stated = problem(1, horizon=4, common_unit_cost=20, max_production=5)
    found, opening = rows(stated, "capacity", [9], **BOUNDS), lotsize.solve(stated, replications=0).base_stock[0]
    fair = lotsize.solve(stated.replace(max_production=9, initial_position=opening), replications=0)
    assert found["lower_bound"].iloc[1] == pytest.approx(fair.lower_bound)
    assert found["saving"].iloc[1] >= 0


def test_a_lower_minimum_saves_until_it_no_longer_binds():
    found = rows(problem(1, min_production=5), "minimum", **BOUNDS).sort_values("value")
    assert found["lower_bound"].is_monotonic_increasing
    assert found.loc["no minimum", "lower_bound"] == pytest.approx(newsvendor(6), rel=1e-6)
    assert found.loc["no minimum", "saving"] > 0.1


def test_dedicated_plants_are_single_items_that_divide_the_capacity():
    found = rows(problem(2, max_production=14, common_lead_time=1), "flexibility", **RUNS)
    alone = lotsize.solve(problem(1, max_production=7, lead_time=1), replications=0).lower_bound
    assert found.loc["dedicated plants", "lower_bound"] == pytest.approx(2 * alone, rel=1e-5)
    assert agrees(found.loc["dedicated plants"], 2 * alone)
    assert found["cost"].is_monotonic_decreasing


def test_a_slow_item_gets_a_plant_that_can_keep_up():
    items = [{"name": "a", "mean": 10, "sd": 4}, {"name": "b", "mean": 1, "sd": 0.1}]
    stated = lotsize.StochasticProblem(items=items, holding_cost=1, backorder_cost=9, max_production=14)
    assert rows(stated, "flexibility", **BOUNDS)["saving"].iloc[1] > 0
    with pytest.raises(lotsize.InputError, match="need a capacity of 13"):
        lotsize.what_if(stated.replace(max_production=12), "flexibility", **BOUNDS)


def test_flexibility_is_worth_nothing_when_the_items_move_together():
    keys = {"distribution": "normal", "mean": 20, "sd": 4, "correlation": 1, "max_production": 44}
    flexible = rows(problem(2, **keys), "flexibility", **RUNS).loc["one flexible plant"]
    assert abs(flexible["saving"]) <= 2 * flexible["saving_half_width"] + 0.002 * flexible["cost"]


@pytest.mark.parametrize("keys", [{}, {"horizon": 4, "discount": 0.7, "common_unit_cost": 3, "unit_cost": 2}])
def test_a_period_of_notice_is_worth_a_period_of_lead_time(keys):
    found = rows(problem(1, lead_time=2, **keys), "advance", **BOUNDS)
    assert found["lower_bound"].tolist() == pytest.approx([newsvendor(18), newsvendor(12), newsvendor(6), 0], abs=1e-4)


def test_taking_notice_away_leaves_the_same_demand():
    found = rows(problem(1, lead_time=2, advance=[1, 2, 3]), "advance", **BOUNDS)
    assert found.loc["notice as stated", "lower_bound"] == pytest.approx(newsvendor(3 + 4 + 3), rel=1e-6)
    assert found.loc["no notice", "lower_bound"] == pytest.approx(newsvendor(18), rel=1e-6)


def test_ignoring_seasons_costs_what_one_level_for_both_does():
    level = stats.nbinom.ppf(0.9, 8**2 / 16, 8 / 24)  # mean 8, and variance 8 + 16
    found = rows(problem(1, mean=[4, 12]), "seasons", **RUNS)
    assert agrees(found.iloc[1], (cost_at(level, 4) + cost_at(level, 12)) / 2)
    assert found["saving"].iloc[1] < -1
    assert np.isnan(found["lower_bound"].iloc[1])


@pytest.mark.parametrize(
    "keys",
    [
        {"mean": [6, 6], "distribution": "normal", "sd": 2, "max_production": [15, 15], "backorder_cost": [9, 9]},
        {"histogram": [1, 2, 1, 1, 2, 1], "histogram_values": [0, 3, 8], "distribution": "histogram"},
    ],
)
def test_seasons_that_are_alike_cost_nothing_to_ignore(keys):
    found = rows(problem(1, **keys), "seasons", **RUNS)
    assert found["saving"].iloc[1] == pytest.approx(0, abs=1e-9)


def test_cost_rises_with_correlation_only_where_stock_is_pooled():
    keys = {"distribution": "normal", "mean": 40, "sd": 8}
    pooled = rows(problem(2, common_lead_time=3, **keys), "correlation", [-0.8, 0.8], **RUNS).sort_values("value")
    for correlation, row in zip([-0.8, 0, 0.8], pooled.to_dict("records"), strict=True):
        deviation = 8 * np.sqrt(3 * 2 * (1 + correlation) + 4)
        assert row["lower_bound"] == pytest.approx(10 * stats.norm.pdf(stats.norm.ppf(0.9)) * deviation, rel=0.01)
    apart = rows(problem(2, lead_time=3, **keys), "correlation", [0.8], **BOUNDS)
    assert apart["saving"].iloc[1] == pytest.approx(0, abs=1e-6)


def test_service_levels_are_met_and_charged_at_the_problems_own_costs():
    found = rows(problem(1, mean=30, common_unit_cost=50), "service", [0.7, 0.99], **RUNS)
    for aim in (0.7, 0.99):
        row, level = found.loc[f"aim at {aim:.0%}"], stats.poisson.ppf(aim, 30)
        assert row["in_stock"] == pytest.approx(stats.poisson.cdf(level, 30), abs=0.01)
        assert agrees(row, cost_at(stats.poisson.ppf(0.9, 30), 30) - cost_at(level, 30), "saving")
        assert row["saving"] < 0


def test_a_savings_interval_is_that_of_the_run_by_run_differences():
    stated = problem(2, horizon=8, initial_position=5, max_production=13, common_unit_cost=4)
    found = rows(stated, "capacity", [15], **RUNS).iloc[1]
    tight, roomy = (lotsize.solve(stated.replace(max_production=most), replications=60).simulation for most in (13, 15))
    assert (found["saving"], found["saving_half_width"]) == pytest.approx(tuple(vars(tight.extra_cost(roomy)).values()))
    assert found["saving_half_width"] < found["cost_half_width"]


def test_a_case_that_cannot_be_solved_is_a_row_with_its_cause():
    result = lotsize.what_if(problem(1, max_production=8), "capacity", [5, 9], **BOUNDS)
    assert result.rows["error"].notna().tolist() == [False, True, False]
    assert "capacity 5: max_production: mean demand" in result.summary()
    assert "lower bound" in result.display().headline


@pytest.mark.parametrize(
    ("stated", "question", "keys", "cause"),
    [
        ({}, "postponment", {}, "did you mean 'postponement'"),
        ({}, "postponement", {}, "needs a lead time"),
        ({"lead_time": 2}, "postponement", {"values": [3]}, "from 0 to 2"),
        ({"lead_time": 2}, "postponement", {"values": [0.5]}, "whole number"),
        ({}, "capacity", {"values": ["x"]}, "list of numbers"),
        ({}, "capacity", {"values": [np.nan]}, "not nan"),
        ({"max_production": 12}, "capacity", {}, "at or above the capacity"),
        ({}, "flexibility", {}, "set max_production"),
        ({"max_production": 20}, "flexibility", {"values": [1]}, "fixed cases"),
        ({"mean": [1, 2]}, "advance", {}, "without seasons"),
        ({"horizon": 3, "max_production": 5}, "advance", {}, "shift orders"),
        ({}, "seasons", {}, "only one"),
        ({"mean": [1, 2]}, "seasons", {"replications": 0}, "only a simulation"),
        ({"count": 1}, "correlation", {}, "only one"),
        ({"count": 3}, "correlation", {"values": [-0.9]}, "from -0.5 to 1"),
        ({}, "service", {"values": [95]}, "such as 0.95"),
    ],
)
def test_refusals(stated, question, keys, cause):
    with pytest.raises(lotsize.InputError, match=cause):
        lotsize.what_if(problem(**stated), question, **keys)


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_question_has_a_table_and_a_plot(question):
    keys = {"mean": [4, 8]} if question == "seasons" else {}
    result = lotsize.what_if(problem(2, lead_time=1, max_production=16, **keys), question, **RUNS | {"replications": 3})
    assert result.rows["error"].isna().all()
    assert all(case in result.summary() for case in result.rows["case"])
    assert result.plot().axes[0].has_data()
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))["rows"]) == len(result.rows) > 1


def test_the_command_prints_a_table_and_writes_a_plot(cli, tmp_path):
    lotsize.save_problem(problem(1, max_production=7), tmp_path / "plant.toml")
    done = cli("what-if", "plant.toml", "capacity", "--values", "8,inf", "--replications", 0, "--plot", "cost.svg")
    assert f"{newsvendor(6):.2f}" in done.stdout.split("no capacity limit")[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cost.svg", "plant.toml"]
    assert "with commas" in cli("what-if", "plant.toml", "capacity", "--values", "8;9").stderr
    cli("example", "joint")
    refused = cli("what-if", "joint.toml", "capacity")
    assert refused.returncode == 2
    assert "not the joint model" in refused.stderr
