import json
import math

import pandas as pd
import pytest

import lotsize
from lotsize.studies.instances import generated_kinds, random_problem

ITEMS = [
    {"name": "a", "demand": 100, "setup_cost": 10, "holding_cost": 2},
    {"name": "b", "demand": 1, "setup_cost": 8, "holding_cost": 2},
]
JOINT = lotsize.JointProblem(major_setup_cost=15, items=ITEMS)


def by_method(result):
    return result.to_frame().set_index("method")


@pytest.mark.parametrize("kind", [kind for kind in generated_kinds() if kind != "reorder"])
def test_every_method_passes_its_checks_and_best_is_optimal(kind):
    result = lotsize.benchmark(lotsize.random_problems(kind, sizes=[3], count=2, periods=6), time_limit=120)
    rows = result.to_frame()
    assert rows["error"].dropna().tolist() == []
    assert (rows["gap_to_optimum"] >= 0).all()
    assert (rows["gap_to_bound"] >= rows["gap_to_optimum"] - 1e-5).all()
    assert result.scores().set_index("method").loc[["best", "exact"], "optimal"].tolist() == [2, 2]


def test_a_model_with_no_exact_method_is_scored_against_its_bound():
    rows = lotsize.benchmark(lotsize.random_problems("reorder", sizes=[3], count=1)).to_frame().set_index("method")
    assert rows["error"].dropna().tolist() == []
    assert rows["gap_to_optimum"].isna().all()
    assert 0 <= rows.loc["best", "gap_to_bound"] == rows["gap_to_bound"].min()


def test_generated_problems_follow_their_seed_and_have_a_plan():
    assert random_problem("serial", 4, seed=1) == random_problem("serial", 4, seed=1) != random_problem("serial", 4, 2)
    for seed in range(12):
        plan = lotsize.solve(random_problem("dynamic-capacity", 1 + seed % 3, seed, periods=6, load=1), gap=10)
        assert not plan.replay.overloads


def test_a_researchers_heuristics_are_checked_and_scored():
    heuristics = {
        "together": lambda problem: {"intervals": {"a": 1, "b": 1}},
        "boastful": lambda problem: {"intervals": {"a": 1, "b": 1}, "cost": 1},
        "thirds": lambda problem: {"intervals": {"a": 1, "b": 3}, "options": {"intervals": "integer-ratio"}},
        "forgetful": lambda problem: {"intervals": {"a": 1}},
        "crashing": lambda problem: 1 / 0,
        "silent": lambda problem: None,
        "borrowed": lotsize.solve,
    }
    result = lotsize.benchmark(JOINT, ["exact"], heuristics=heuristics)
    rows = by_method(result)
    optimum = min(2 * math.sqrt((25 + 8 / ratio) * (100 + ratio)) for ratio in (1, 2, 4, 8, 16))
    assert rows["optimum"].tolist() == pytest.approx([optimum] * 8)
    assert rows.loc["together", "gap_to_optimum"] == pytest.approx((33 + 101) / optimum - 1, rel=1e-4)
    assert list(rows.index[rows["cost"].notna()]) == ["exact", "together", "borrowed"]
    assert list(rows.index[rows["error"].notna()]) == ["boastful", "thirds", "forgetful", "crashing", "silent"]
    assert not result.passed
    assert "ZeroDivisionError" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_heuristic_that_ignores_capacity_gets_no_score():
    item = {"name": "a", "demand": [5, 5], "setup_cost": 10, "holding_cost": 1}
    heuristics = {
        "greedy": lambda problem: {"orders": {"a": [10, 0]}},
        "fits": lambda problem: {"orders": {"a": [6, 4]}},
    }
    rows = by_method(lotsize.benchmark(lotsize.DynamicProblem(capacity=6, items=[item]), heuristics=heuristics))
    assert rows.loc["greedy", "error"].startswith("capacity: period '1' takes 10")
    assert rows.loc["fits", "gap_to_optimum"] == pytest.approx(21 / 20 - 1)


def test_integer_ratios_bring_in_the_baselines():
    rows = by_method(lotsize.benchmark(JOINT, intervals="integer-ratio", max_ratio=12))
    assert list(rows.index) == ["best", "silver", "rand", "exact"]
    assert rows["passed"].all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": ["exat"]}, "did you mean 'exact'"),
        ({"methods": [lotsize.solve]}, "pass a function as heuristics"),
        ({"heuristics": [lotsize.solve]}, "give each function a name"),
        ({"heuristics": {"best": lotsize.solve}}, "one of our methods"),
        ({"polcy": "nested"}, "did you mean 'policy'"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.benchmark(JOINT, **keys)


def test_the_command_runs_generated_problems_and_folders(cli, tmp_path):
    assert "silver-meal" in cli("benchmark", "dynamic", "--size", 2, "--count", 2, "--out", "runs.csv").stdout
    assert pd.read_csv(tmp_path / "runs.csv")["problem"].unique().tolist() == ["dynamic-2-0", "dynamic-2-1"]
    (tmp_path / "mine").mkdir()
    lotsize.save_problem(JOINT, tmp_path / "mine" / "two.toml")
    (tmp_path / "mine" / "bad.toml").write_text('model = "joint"')
    rows = json.loads(cli("benchmark", "mine", "--method", "best", "--json").stdout)["rows"]
    assert [(row["problem"], row["error"] is None) for row in rows] == [("bad", False), ("two", True)]
    assert "did you mean 'joint'" in cli("benchmark", "jiont").stderr
