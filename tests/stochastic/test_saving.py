"""A saved plan holds its whole policy, and one of format 1 is read as faithfully as it allows."""

import json
from pathlib import Path

import pytest
from stochastic.instances import problem

import lotsize
from lotsize.stochastic import simulate
from lotsize.stochastic.planner import Planner

SAVED = Path(__file__).parent.parent / "saved" / "format-1"
FAN, HEATER = {"mean": [10, 10, 110, 10]}, {"mean": [70, 10, 10, 20], "holding_cost": 2}
SEASONS = problem(FAN, HEATER, common_lead_time=1, max_production=70, cv=0.25)
KINDS = {
    "seasons": SEASONS,
    "horizon": SEASONS.replace(horizon=6, transition=[[0.25] * 4] * 4),
    "common stock": SEASONS.replace(common_holding_cost=0.3),
    "booked": problem({"advance": [1, 0, 2]}, {"advance": [2, 0, 1]}, distribution="poisson", max_production=8),
    "separate": SEASONS.replace(common_lead_time=0, max_production=None),
    "newsvendors": problem({"mean": 5}, {"mean": 9}, cv=0.3),
}


def saved(instance):
    plan = lotsize.solve(instance, replications=20)
    return plan, json.loads(json.dumps(plan.to_dict()))


@pytest.mark.parametrize("instance", KINDS.values(), ids=KINDS)
def test_a_plan_is_read_back_without_choosing_a_policy(instance, monkeypatch):
    _, keys = saved(instance)
    monkeypatch.delattr(Planner, "choose")
    monkeypatch.delattr(Planner, "pilot")
    assert keys["format_version"] == 2
    assert lotsize.load_plan(keys, instance).to_dict() == keys


@pytest.mark.parametrize(
    "change", [{"max_production": 80}, {"backorder_cost": 3}, {"horizon": 7}, {"items": SEASONS.table.to_rows()[::-1]}]
)
def test_another_problem_gets_the_same_decisions(change):
    plan, keys = saved(SEASONS)
    again = lotsize.load_plan(keys, SEASONS.replace(**change))
    stock = [{"name": "a", "on_hand": 130}, {"name": "b", "on_hand": 0}]
    ours, theirs = (lotsize.decide(one, stock, 2, period=2, in_process=[60]) for one in (plan, again))
    assert (ours.start, ours.allocation) == (theirs.start, theirs.allocation)


@pytest.mark.parametrize("version", [1, 2])
def test_more_capacity_does_not_cost_the_allocation_rule(version):
    plan, keys = saved(SEASONS)
    if version == 1:
        del keys["policy_tables"]
    again = lotsize.load_plan(keys | {"format_version": version}, SEASONS.replace(max_production=80))
    assert again.to_dict()["policy"] == keys["policy"]
    assert again.cost < 1.1 * plan.cost


def test_changed_targets_keep_the_rules_and_say_so():
    _, keys = saved(SEASONS)
    keys["targets"]["a"] = [target + 50 for target in keys["targets"]["a"]]
    again = lotsize.load_plan(keys, SEASONS).to_dict()
    assert (again["targets"], again["policy"]) == (keys["targets"], keys["policy"])
    assert again["cost"] > keys["cost"]
    assert "were changed after" in again["notes"][0]


def test_tables_that_do_not_fit_are_refused():
    _, keys = saved(KINDS["horizon"])
    text = keys["policy_tables"]
    for damaged in (text[:-200], text[:900] + text[904:], "", 5):
        with pytest.raises(lotsize.InputError, match="policy_tables: they are damaged"):
            lotsize.load_plan(keys | {"policy_tables": damaged}, KINDS["horizon"])
    with pytest.raises(lotsize.InputError, match="covers only 6 periods"):
        lotsize.load_plan(keys, KINDS["horizon"].replace(horizon=7))
    with pytest.raises(lotsize.InputError, match="same items; see 'c'"):
        lotsize.load_plan(keys, problem(FAN, HEATER, FAN, cv=0.2, horizon=2))


@pytest.mark.parametrize("name", ["seasonal", "markov", "advance"])
def test_a_plan_of_format_1_keeps_its_targets_rules_and_cost(name):
    keys = json.loads((SAVED / f"{name}.json").read_text(encoding="utf-8"))
    keys["options"]["replications"] = 0
    plan = lotsize.load_plan(keys, lotsize.load(SAVED / f"{name}.toml"))
    shown = plan.to_dict()
    assert (shown["targets"], shown["policy"]) == (keys["targets"], keys["policy"])
    assert "saved in format 1" in plan.notes[0]
    [result] = simulate([plan], replications=300)
    assert result.cost == pytest.approx(keys["cost"], abs=2 * (result.half_width + keys["cost_half_width"]))
