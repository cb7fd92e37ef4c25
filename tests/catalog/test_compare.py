import json
from dataclasses import replace

import pytest

import lotsize
from lotsize.starters import FOLDER


@pytest.fixture(scope="module")
def comparison():
    return lotsize.compare(lotsize.load(FOLDER / "distribution.toml"))


def test_each_row_is_the_plan_that_solve_gives(comparison):
    problem, frame = comparison.cheapest.problem, comparison.to_frame()
    assert len(frame) == 6
    for row in frame.itertuples():
        plan = lotsize.solve(problem, policy=row.policy, intervals=row.intervals)
        assert (row.cost, row.gap) == pytest.approx((plan.cost, plan.gap))
        assert row.cost == pytest.approx(comparison.cheapest.cost * (1 + row.extra_cost))
    assert frame["extra_cost"].min() == 0


def test_a_plan_without_a_cost_is_never_the_cheapest(comparison):
    first, *others = comparison.plans
    partial = replace(comparison, plans=(replace(first, cost=None), *others))
    assert partial.cheapest.cost == min(plan.cost for plan in others)
    assert json.loads(json.dumps(partial.to_dict(), allow_nan=False))["alternatives"][0]["gap"] is None


def test_an_alternative_that_does_not_apply_is_named(monkeypatch, comparison):
    problem = comparison.cheapest.problem
    monkeypatch.setattr(type(problem), "alternatives", lambda _: [{"method": "best"}, {"method": "guess"}])
    result = lotsize.compare(problem)
    assert len(result.plans) == 1
    assert "Note: guess: " in result.summary()
