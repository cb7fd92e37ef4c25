import copy
import json
from dataclasses import replace

import pytest

import lotsize
from lotsize.catalog.cyclic import checks_exact as cyclic_exact
from lotsize.studies.instances import random_problem

ITEMS = [
    {"name": "a", "demand": 20, "setup_cost": 4, "holding_cost": 2, "capacity": 30},
    {"name": "b", "demand": 2, "setup_cost": 30, "holding_cost": 1.5, "min_order": 3},
]
JOINT = lotsize.JointProblem(major_setup_cost=15, items=ITEMS)
WAREHOUSE = lotsize.DistributionProblem(warehouse_setup_cost=15, warehouse_holding_cost=1, retailers=ITEMS)
SERIAL = lotsize.SerialProblem(
    demand=2,
    backorder_cost=6,
    stages=[{"name": "a", "setup_cost": 100, "holding_cost": 3}, {"name": "b", "setup_cost": 1, "holding_cost": 6}],
)
FAMILIES = lotsize.FamiliesProblem(
    intermediate_setup_cost=50,
    intermediate_holding_cost=10,
    family_setup_cost=100,
    batch_capacity=6,
    max_family_demand=5,
    items=[{"name": name, "demand": 4 - rank, "echelon_holding_cost": rank} for rank, name in enumerate("abc", 1)],
)


def results(problem, plan=None, **options):
    return {check.name: check.result for check in lotsize.verify(problem, plan, **options).checks}


def failures(problem, plan):
    return {name for name, result in results(problem, plan).items() if result == "fail"}


def family(interval, **demand):
    return {"interval": interval, "demand": demand}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (FAMILIES, {}),
        (FAMILIES, {"method": "published"}),
        (JOINT, {"intervals": "integer-ratio"}),
        (WAREHOUSE, {"policy": "nested"}),
        (SERIAL, {}),
        (SERIAL, {"policy": "nonstationary"}),
        (random_problem("joint", 3), {"method": "silver"}),
    ],
)
def test_our_plans_pass_fresh_and_saved(problem, options):
    found = results(problem, **options)
    assert "fail" not in found.values()
    assert {found[name] for name in ("intervals", "replay", "cost", "bound", "relaxation", "exact model")} == {"pass"}
    assert results(problem, json.loads(json.dumps(lotsize.solve(problem, **options).to_dict()))) == found


@pytest.mark.parametrize(
    ("problem", "path", "change", "caught"),
    [
        (JOINT, ["cost"], lambda cost: cost * 0.9999, "cost"),
        (JOINT, ["lower_bound"], lambda bound: bound * 1.0001, "bound"),
        (JOINT, ["lower_bound"], lambda bound: bound * 1.0001, "relaxation"),
        (JOINT, ["gap"], lambda gap: 0.0, "bound"),
        (JOINT, ["cost_split", "setup"], lambda cost: cost + 1, "figures"),
        (JOINT, ["intervals", "a"], lambda interval: interval * 2, "replay"),
        (JOINT, ["intervals", "b"], lambda interval: interval * 1.1, "intervals"),
        (JOINT, ["intervals", "b"], lambda interval: interval * 3, "intervals"),
        (JOINT, ["intervals", "b"], lambda interval: interval * 2, "cost"),
        (JOINT, ["intervals", "b"], lambda interval: interval / 4, "replay"),
        (JOINT, ["upstream_interval"], lambda interval: interval * 2, "intervals"),
        (JOINT, ["guarantee"], lambda _: {"source": "me", "factor": 1.02, "reference": "class_bound"}, "guarantee"),
        (WAREHOUSE, ["options", "policy"], lambda _: "nested", "intervals"),
        (SERIAL, ["options", "policy"], lambda _: "nonstationary", "bound"),
        (SERIAL, ["intervals", "b"], lambda interval: interval * 64, "intervals"),
        (SERIAL, ["guarantee", "factor"], lambda factor: 1.001, "guarantee"),
        (SERIAL, ["class_bound"], lambda bound: bound * 1.1, "bound"),
        (FAMILIES, ["lower_bound"], lambda _: 206.35, "bound"),
        (FAMILIES, ["published_bound"], lambda _: 190, "figures"),
        (FAMILIES, ["families"], lambda both: both[:1], "families"),
        (FAMILIES, ["families", 0, "interval"], lambda interval: interval * 2, "replay"),
        (FAMILIES, ["families"], lambda _: [family(1, a=3, b=2, c=1)], "families"),
        (FAMILIES, ["families"], lambda _: [family(1, a=2.5), family(1, a=0.5, b=2, c=1)], "families"),
    ],
)
def test_tampering_is_caught(problem, path, change, caught):
    saved = place = copy.deepcopy(lotsize.solve(problem).to_dict())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = change(place[path[-1]])
    assert caught in failures(problem, saved)


def test_a_dearer_plan_passes_unless_it_is_called_optimal():
    own = {"intervals": {"a": 1, "b": 2}}
    verification = lotsize.verify(JOINT, own)
    assert verification.passed
    assert verification.plan.cost == pytest.approx(15 + 4 + 20 + 15 + 3)
    assert "% more" in verification.to_frame().set_index("name").loc["exact model", "detail"]
    assert failures(JOINT, own | {"status": "optimal"}) == {"exact model"}


def test_a_guarantee_fails_only_a_plan_that_claims_it():
    poor = {"intervals": {"a": 16, "b": 1}}
    assert results(SERIAL, poor)["guarantee"] == "skip"
    assert "guarantee" in failures(SERIAL, poor | {"guarantee": lotsize.solve(SERIAL).to_dict()["guarantee"]})


def test_base_period_and_the_family_limits_are_checked():
    assert failures(JOINT.replace(base_period=0.4), {"intervals": {"a": 1, "b": 2}}) == {"intervals"}
    saved = {"upstream_interval": 2, "families": [family(2, a=3), family(2, b=2, c=1)]}
    assert failures(FAMILIES, saved) == set()
    assert failures(FAMILIES.replace(family_count=3), saved) == {"families"}
    assert failures(FAMILIES.replace(intermediate_capacity=11), saved) == {"families", "replay"}


def test_a_wrong_bound_of_our_own_would_be_caught():
    plan = lotsize.solve(JOINT)
    assert failures(JOINT, replace(plan, lower_bound=plan.cost, class_bound=plan.cost)) == {"relaxation"}


def test_a_large_problem_skips_the_models_and_says_why():
    verification = lotsize.verify(random_problem("joint", cyclic_exact.MOST_RELAXED_ROWS + 1))
    skipped = [check for check in verification.checks if check.result == "skip"]
    assert verification.passed
    assert [check.name for check in skipped] == ["relaxation", "exact model"]
    assert all("the limit is" in check.detail for check in skipped)


def test_a_model_that_runs_out_of_time_is_skipped_and_not_passed():
    found = results(JOINT, lotsize.solve(JOINT), time_limit=1e-9)
    assert (found["relaxation"], found["exact model"]) == ("skip", "skip")


def test_each_group_is_checked():
    items = [row | {"name": row["name"] + shop, "shop": shop} for shop in "xy" for row in ITEMS]
    problem = lotsize.JointProblem(major_setup_cost=15, items=items, group_by="shop")
    saved = lotsize.solve(problem).to_dict()
    assert failures(problem, saved) == set()
    assert failures(problem, saved | {"cost": 1.0}) == {"figures"}
    saved["intervals"]["ay"] *= 2
    assert "1 of 2 groups; in y" in lotsize.verify(problem, saved).checks[0].detail


def test_a_claim_that_is_no_number_is_bad_input():
    with pytest.raises(lotsize.InputError, match="cost: must be a finite number"):
        lotsize.verify(JOINT, {"intervals": {"a": 1, "b": 2}, "cost": "low"})


def test_the_command_prints_a_line_for_each_check_and_exits_with_the_verdict(cli, tmp_path):
    lotsize.save_problem(JOINT, tmp_path / "problem.toml")
    (tmp_path / "good.toml").write_text("intervals = { a = 1, b = 2 }")
    (tmp_path / "bad.toml").write_text("intervals = { a = 2, b = 2 }")
    good, bad = (cli("verify", "problem.toml", "--plan", name) for name in ("good.toml", "bad.toml"))
    assert (good.returncode, bad.returncode) == (0, 1)
    assert "PASS  exact model" in good.stdout
    assert "FAIL  replay" in bad.stdout
