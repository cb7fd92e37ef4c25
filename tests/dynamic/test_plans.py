"""Plans as users meet them: printed, saved, compared, verified and tampered with."""

import copy
import json

import pandas as pd
import pytest

import lotsize
from lotsize.starters import FOLDER
from lotsize.studies.instances import random_problem


@pytest.fixture(scope="module")
def plan():
    return lotsize.solve(lotsize.load(FOLDER / "dynamic-capacity.toml"))


def failures(problem, saved):
    return [check.name for check in lotsize.verify(problem, saved).checks if check.result == "fail"]


def test_our_plan_passes_every_check_after_a_round_trip(plan):
    verification = lotsize.verify(plan.problem, json.loads(json.dumps(plan.to_dict())))
    assert [check.result for check in verification.checks] == ["pass"] * 6


def test_each_kind_of_tampering_is_caught(plan):
    def tampered(tonic=None, **changes):
        saved = copy.deepcopy(plan.to_dict()) | changes
        if tonic:
            saved = {"orders": saved["orders"] | {"Tonic": tonic}}
        return failures(plan.problem, saved)

    assert tampered(cost=plan.cost - 1) == ["cost"]
    assert tampered(lower_bound=plan.cost + 1) == ["bound"]
    assert tampered(gap=0.01) == ["bound"]
    assert tampered(stock={}) == ["stock"]
    assert tampered(tonic=[579, 0, 641, 0, 760, 0, 800, 0]) == ["demand"]
    assert tampered(tonic=[2780, 0, 0, 0, 0, 0, 0, 0]) == ["capacity"]


def test_a_false_claim_of_optimality_or_of_a_bound_is_caught():
    problem = lotsize.load(FOLDER / "dynamic.toml")
    saved = lotsize.solve(problem, "lot-for-lot").to_dict()
    assert failures(problem, saved) == []
    assert failures(problem, saved | {"status": "optimal"}) == ["exact model"]
    assert failures(problem, saved | {"lower_bound": saved["cost"], "gap": 0}) == ["exact model"]


def test_a_users_own_orders_are_costed_beside_the_bound():
    problem = lotsize.DynamicProblem(
        periods=["May", "Jun"], items=[{"name": "a", "demand": [4, 6], "setup_cost": 5, "holding_cost": 1}]
    )
    for orders in ({"a": [10, 0]}, {"a": {"May": 10}}, pd.DataFrame({"May": [10]}, ["a"])):
        own = lotsize.load_plan({"orders": orders}, problem)
        assert (own.cost, own.lower_bound, own.status) == (11, 10, "feasible")
    assert "cannot be carried out: a is 6 short in period 'Jun'" in str(
        lotsize.load_plan({"orders": {"a": [4, 0]}}, problem)
    )
    for orders in ({"b": [1, 1]}, {"a": [1]}, {"a": [11, -1]}, {"a": {"Jul": 1}}, {"a": "x"}, None):
        with pytest.raises(lotsize.InputError, match="orders"):
            lotsize.load_plan({"orders": orders}, problem)


def test_compare_ranks_the_rules_and_says_why_one_has_no_plan(plan):
    frame = lotsize.compare(lotsize.load(FOLDER / "dynamic.toml")).to_frame()
    assert (len(frame), frame["extra_cost"][0]) == (6, 0)
    assert frame["extra_cost"].max() > 0.1
    assert "the rule ignores capacity, and period" in str(lotsize.compare(plan.problem))


def test_a_long_horizon_prints_as_a_list_and_is_saved_as_a_table():
    long = lotsize.solve(random_problem("dynamic", size=2, periods=60))
    assert max(map(len, str(long).splitlines())) < 120
    assert long.to_frame().shape == long.tables()["Closing stock"].shape == (2, 61)


def test_the_command_writes_every_output(cli, tmp_path):
    cli("example", "dynamic-capacity")
    outputs = ["--out", "plan.xlsx", "--out", "plan.json", "--report", "plan.html"]
    assert "It is optimal" in cli("solve", "dynamic-capacity.toml", *outputs).stdout
    assert {"Orders", "Closing stock"} <= set(pd.read_excel(tmp_path / "plan.xlsx", None, engine="calamine"))
    assert "Load and capacity" in (tmp_path / "plan.html").read_text()
    assert cli("verify", "dynamic-capacity.toml", "--plan", "plan.json").returncode == 0
    refused = cli("solve", "dynamic-capacity.toml", "--set", "capacity=60")
    assert refused.returncode == 2
    assert "first falls short in period" in refused.stderr


def test_the_model_can_be_built_and_constrained(plan):
    from pyomo.environ import Constraint

    model = lotsize.models.build(plan.problem)
    assert lotsize.solvers.solve_model(model).objective == pytest.approx(plan.cost)
    model.small_lots = Constraint(expr=model.order[0, 5] <= 1000)
    assert lotsize.solvers.solve_model(model).objective > plan.cost + 1
