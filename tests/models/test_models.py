import math

import highspy
import pyomo.environ as pyo
import pytest

import lotsize
from lotsize.catalog.cyclic.exact import solve_exact
from lotsize.models import build, decisions, relaxation
from lotsize.solvers import solve_model
from lotsize.studies.instances import random_problem

MODELS = ["families", "joint", "distribution", "serial"]


def paper_example(**changes):
    """Anily and Federgruen (1991), section 4."""
    items = [{"name": f"item {h}", "demand": d, "echelon_holding_cost": h} for h, d in enumerate((5, 7, 4, 10), 1)]
    keys = {"intermediate_setup_cost": 400, "intermediate_holding_cost": 4, "family_setup_cost": 100}
    return lotsize.FamiliesProblem(items=items, **keys | {"max_family_demand": 8, "batch_capacity": 24} | changes)


def two_items(**keys):
    items = [
        {"name": "fast", "setup_cost": 1} | keys.pop("fast", {}),
        {"name": "slow", "setup_cost": 25} | keys.pop("slow", {}),
    ]
    return lotsize.JointProblem(items=items, major_setup_cost=0.01, demand=2, holding_cost=1, **keys)


def test_the_papers_example():
    problem = paper_example()
    assert solve_model(relaxation(problem)).objective == pytest.approx(524.170, abs=1e-3)
    plan = lotsize.solve(problem, method="exact")
    assert (plan.cost, plan.status) == (pytest.approx(526.783, abs=1e-3), "optimal")
    assert plan.replay().cost == pytest.approx(plan.cost)
    assert lotsize.solve(paper_example(base_period=3), method="exact").cost == pytest.approx(527.5)


def test_the_relaxations_give_chens_ratio():
    stages = [
        {"name": "2", "setup_cost": 99.94, "echelon_holding_cost": 3.46},
        {"name": "1", "setup_cost": 0.93, "echelon_holding_cost": 2.98},
    ]
    problem = lotsize.SerialProblem(demand=2, backorder_cost=6.48, stages=stages)
    every, even = (solve_model(relaxation(problem, policy)).objective for policy in (None, "stationary"))
    assert every / even == pytest.approx(0.885, abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_fixed_base_gives_a_milp_and_a_free_one_a_nonlinear_model(model):
    def is_linear(built):
        parts = [built.cost.expr, *(row.body for row in built.component_data_objects(pyo.Constraint))]
        return all(part.polynomial_degree() in (0, 1) for part in parts)

    problem = random_problem(model, 3)
    fixed = problem.replace(base_period=0.25)
    assert is_linear(build(fixed))
    assert is_linear(build(fixed, intervals="integer-ratio", max_ratio=6))
    assert not is_linear(build(problem))
    assert not is_linear(relaxation(problem))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("model", ["joint", "distribution", "serial"])
def test_the_units_of_time_and_money_change_nothing(model, unit):
    problem = random_problem(model, 4)
    keys = problem.to_dict()
    for row in [keys, *keys[problem.table_key]]:
        row |= {key: value * unit for key, value in row.items() if key.endswith("setup_cost")}
    scaled = lotsize.solve(lotsize.load(keys), method="exact")
    assert scaled.cost == pytest.approx(lotsize.solve(problem).cost * math.sqrt(unit), 1e-6)


@pytest.mark.parametrize("base_period", [None, 1])
def test_a_constraint_of_ones_own_is_obeyed_and_priced(base_period):
    problem = two_items(base_period=base_period)
    model = build(problem)
    model.together = pyo.Constraint(expr=model.interval["slow"] <= model.interval["fast"])
    assert solve_model(model).status == "optimal"
    plan = lotsize.load_plan(decisions(model), problem)
    assert plan.intervals.tolist() == pytest.approx(
        [base_period * 4 if base_period else math.sqrt(26.01 / 2)] * 2, 1e-3
    )
    assert plan.cost == pytest.approx(pyo.value(model.cost))


def test_a_constraint_out_of_reach_is_named_and_widen_reaches_it():
    def solved(**options):
        model = build(two_items(base_period=1), **options)
        model.rarely = pyo.Constraint(expr=model.interval["fast"] >= 200)
        return model, solve_model(model)

    model, outcome = solved()
    assert (outcome.status, "rarely" in outcome.conflict) == ("infeasible", True)
    with pytest.raises(lotsize.InputError, match="no solution"):
        decisions(model)
    assert decisions(solved(widen=100)[0])["intervals"]["fast"] == 256


def test_max_ratio_limits_the_plan_and_only_a_stated_one_is_called_optimal():
    plans = [lotsize.solve(two_items(), "exact", intervals="integer-ratio", max_ratio=ratio) for ratio in (3, 9, None)]
    assert [round(plan.intervals["slow"] / plan.upstream_interval) for plan in plans] == [3, 5, 5]
    assert [plan.status for plan in plans] == ["optimal", "optimal", "feasible"]
    assert "ratios up to 16" in plans[2].notes[0]
    assert all(lotsize.verify(two_items(), plan) for plan in plans)


@pytest.mark.parametrize("base_period", [None, 0.5])
def test_integer_ratios_for_families_lie_between_the_bound_and_powers_of_two(base_period):
    items = [{"name": "slow", "demand": 2, "holding_cost": 1}, {"name": "fast", "demand": 2, "holding_cost": 8}]
    keys = {
        "intermediate_setup_cost": 1,
        "intermediate_holding_cost": 1,
        "family_setup_cost": 9,
        "max_family_demand": 2,
    }
    problem = lotsize.FamiliesProblem(items=items, base_period=base_period, **keys)
    plan = lotsize.solve(problem, "exact", intervals="integer-ratio", max_ratio=6)
    assert plan.intervals.max() / plan.intervals.min() == pytest.approx(3)
    assert plan.lower_bound <= plan.replay().cost < lotsize.solve(problem).cost


def test_a_crumb_of_demand_beyond_the_last_level_is_not_called_optimal():
    keys = {"intermediate_setup_cost": 0, "intermediate_holding_cost": 0, "family_setup_cost": 1, "base_period": 1}
    items = [{"name": "bulk", "demand": 1 + 1e-5, "holding_cost": 0.001}]
    problem = lotsize.FamiliesProblem(items=items, batch_capacity=2, **keys)
    result = solve_exact(problem, problem.options(method="exact"))
    assert result.status == "feasible"
    assert result.bound <= 0.5 + 0.001 + 2 * math.sqrt(1e-5 * 0.001 / 2)


def test_limits_that_clash_are_named():
    exact = {"fast": {"min_order": 2, "capacity": 2}, "slow": {"min_order": 6, "capacity": 6}}
    with pytest.raises(lotsize.InputError, match="no power-of-two plan fits the limits of fast, slow"):
        lotsize.solve(two_items(**exact), "exact")
    assert lotsize.solve(two_items(**exact), "exact", intervals="integer-ratio").intervals.tolist() == [1, 3]


def test_a_plan_that_is_not_proven_says_so():
    problem = random_problem("joint", 40)
    loose = lotsize.solve(problem, "exact", gap=0.2)
    assert loose.status == "feasible"
    assert "no power-of-two plan costs less than" in loose.notes[0]
    with pytest.raises(lotsize.InputError, match="raise time_limit"):
        lotsize.solve(problem, "exact", time_limit=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: build(two_items(), intervals="integer-ratio"), "max_ratio"),
        (lambda: build(two_items(), max_ratio=4), "integer ratios only"),
        (lambda: build(two_items(), widen=0.5), "widen"),
        (lambda: build("problem.toml"), "lotsize.load"),
        (lambda: build(two_items(fast={"holding_cost": 0})), r"\(fast\).*no finite interval"),
        (lambda: build(two_items(fast={"shop": "a"}, slow={"shop": "b"}, group_by="shop")), "groups"),
        (lambda: relaxation(paper_example(max_family_demand=7.5)), "whole units"),
        (lambda: relaxation(random_problem("dynamic")), "use build"),
    ],
)
def test_what_cannot_be_modelled_is_refused(call, message):
    with pytest.raises(lotsize.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("model", "name", "base_period"),
    [("families", "a.mps", 0.25), ("joint", "a.lp", None), ("network", "a.lp", 0.25), ("dynamic", "a.mps", None)],
)
def test_an_exported_file_has_the_plans_optimum(cli, tmp_path, model, name, base_period):
    problem = random_problem(model, 3).replace(base_period=base_period)
    lotsize.save_problem(problem, tmp_path / "problem.toml")
    assert cli("export", "problem.toml", name).returncode == 0
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(lotsize.solve(problem).cost, 1e-5)


def test_export_refuses_another_format(cli, tmp_path):
    lotsize.save_problem(two_items(), tmp_path / "problem.toml")
    result = cli("export", "problem.toml", "--out", "problem.toml")
    assert result.returncode == 2
    assert lotsize.load(tmp_path / "problem.toml") == two_items()


def test_export_says_what_the_model_leaves_out(cli, tmp_path):
    lotsize.save_problem(two_items(base_period=1, fast={"pack_size": 5}), tmp_path / "packs.toml")
    assert cli("export", "packs.toml").stdout == "Wrote packs.lp\nNote: The model does not round orders to packs.\n"
