"""Files that users saved with a release open, whole, in every later one. Never edit those in `tests/saved/`."""

import json
import tomllib
from pathlib import Path

import pytest

import lotsize
from lotsize.catalog.registry import model_names

SAVED = Path(__file__).parent.parent / "saved"
PROBLEMS = sorted(SAVED.glob("*/*.toml"))
DECISIONS = ("upstream_interval", "intervals", "families", "orders", "targets", "lots", "reorder_points", "order_up_to")


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_problem_and_its_plan_open_whole(path):
    problem, stated = lotsize.load(path), tomllib.loads(path.read_text(encoding="utf-8"))
    assert problem.to_dict() | {"format_version": 0} == stated | {"format_version": 0}
    saved = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    plan = lotsize.load_plan(path.with_suffix(".json"), problem).to_dict()
    assert set(saved) <= set(plan)
    assert [plan[key] for key in DECISIONS if key in saved] == [saved[key] for key in DECISIONS if key in saved]
    assert plan["cost"] == pytest.approx(saved["cost"], rel=1e-9, abs=2 * (saved.get("cost_half_width") or 0))


def corrected(name):
    """A plan whose stated figures were wrong: its file's keys, the plan as it opens, and the checks that it fails."""
    path = SAVED / "format-1" / "corrected" / f"{name}.json"
    saved = json.loads(path.read_text(encoding="utf-8"))
    verification = lotsize.verify(lotsize.load(path.with_suffix(".toml")), path)
    assert verification.plan.intervals.to_dict() == saved["intervals"]
    return saved, verification.plan, {each.name: each.detail for each in verification.checks if each.result == "fail"}


def test_a_plan_that_left_packs_out_of_its_cost_opens_at_the_cost_of_its_orders():
    saved, plan, failed = corrected("packs")
    assert plan.cost == pytest.approx(saved["cost"] + saved["rounding_cost"], abs=0.01)
    assert (saved["status"], plan.status) == ("optimal", "feasible")
    assert "leaves out whole packs; solve again" in failed["cost"]


def test_a_calendar_that_assumed_an_opening_backlog_fails_alone():
    saved, plan, failed = corrected("backlog")
    assert plan.cost == pytest.approx(saved["cost"])
    assert list(failed) == ["calendar"]


def test_a_saved_histogram_that_divides_among_the_seasons_stays_one_histogram():
    path = SAVED / "format-1" / "corrected" / "histogram.toml"
    problem, saved = lotsize.load(path), json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert any("read as one for all seasons" in note for note in problem.notes)
    assert lotsize.solve(problem, replications=0).lower_bound == pytest.approx(saved["lower_bound"])
    assert lotsize.load_plan(saved, problem).to_dict()["targets"] == saved["targets"]
    with pytest.raises(lotsize.InputError, match="two ways"):
        lotsize.load(path, format_version=None)


def test_every_model_has_a_saved_plan():
    assert {lotsize.load(path).model for path in PROBLEMS} == set(model_names())
