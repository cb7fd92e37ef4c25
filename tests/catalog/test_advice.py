"""A steady plan says what to do first, among which plans it is optimal, and which flag would be cheaper."""

import re

import pytest
from cyclic_instances import feasible_networks
from hypothesis import given

import lotsize
from lotsize.catalog.cyclic import advice
from lotsize.starters import FOLDER

ITEMS = [
    {"name": "often", "vendor": "x", "demand": 100, "setup_cost": 0, "holding_cost": 2},
    {"name": "third", "vendor": "x", "demand": 100, "setup_cost": 900, "holding_cost": 2},
]


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("searched", [0, 10])
def test_integer_ratios_are_pointed_out_with_their_saving(grouped, searched, monkeypatch):
    """Every third order costs 600, and every fourth 625."""
    monkeypatch.setattr(advice, "_SEARCHED_ROWS", searched)
    items = [{key: cell for key, cell in row.items() if grouped or key != "vendor"} for row in ITEMS]
    problem = lotsize.JointProblem(
        items=items, major_setup_cost=100, base_period=1, group_by="vendor" if grouped else None
    )
    note = "Integer ratios are cheaper, by 25.00 (3.0%) or more. Try --intervals integer-ratio."
    assert lotsize.solve(problem).notes == (note,)
    assert lotsize.solve(problem, intervals="integer-ratio").notes == ()


def test_families_may_gain_from_integer_ratios_too():
    costs = {"intermediate_setup_cost": 900, "intermediate_holding_cost": 2, "family_setup_cost": 100}
    problem = lotsize.FamiliesProblem(items=[{"name": "a", "demand": 100, "holding_cost": 4}], base_period=1, **costs)
    assert "by 25.00" in lotsize.solve(problem).notes[0]
    assert lotsize.solve(problem, intervals="integer-ratio").cost == pytest.approx(800)


def test_another_policy_is_pointed_out():
    problem = lotsize.load(FOLDER / "serial.toml")
    plan = lotsize.solve(problem)
    saving = plan.cost - lotsize.solve(problem, policy="nonstationary").cost
    assert re.search(rf"by {saving:.2f} .* Try --policy nonstationary", plan.notes[0])


@given(feasible_networks(("joint", "distribution"), most=5))
def test_the_note_appears_just_when_integer_ratios_save_over_one_percent(keys):
    problem = lotsize.load(keys)
    plan = lotsize.solve(problem)
    saves = plan.cost > 1.01 * lotsize.solve(problem, intervals="integer-ratio").cost
    assert any(note.startswith("Integer ratios") for note in plan.notes) == saves


@pytest.mark.parametrize(
    ("name", "action"),
    [("joint", "Order every"), ("distribution", "Order for the"), ("serial", "Replenish"), ("families", "Make the")],
)
def test_a_summary_starts_with_what_to_do_and_names_its_class(name, action):
    plan = lotsize.solve(lotsize.load(FOLDER / f"{name}.toml"))
    assert re.match(rf"{action}.*This plan costs {plan.cost:,.2f} per .* can cost less", plan.summary().splitlines()[1])
    assert f"optimal among {plan.to_dict()['plan_class']}" in plan.summary()
    assert "`" not in plan.summary()
