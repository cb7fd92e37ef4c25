"""Every rule, against a textbook model of the raw keys."""

import pytest
from dynamic_textbook import problem_keys, textbook_optimum
from hypothesis import given, settings

import lotsize


def assert_solves(keys, methods=("best", "exact")):
    optimum = textbook_optimum(keys)
    for method in methods:
        if optimum is None:
            with pytest.raises(lotsize.InputError, match="period"):
                lotsize.solve(lotsize.load(keys), method)
            continue
        plan = lotsize.solve(lotsize.load(keys), method)
        assert plan.status == "optimal"
        assert [plan.cost, plan.lower_bound] == pytest.approx([optimum] * 2, rel=1e-5, abs=1e-3)
        assert not plan.replay.faults


@settings(max_examples=60)
@given(problem_keys(rules=True, most_periods=7, most_items=1))
def test_one_item_reaches_the_optimum_under_any_rules(keys):
    assert_solves(keys)


@settings(max_examples=25)
@given(problem_keys(rules=True, suppliers=True, most_periods=4))
def test_a_suppliers_items_reach_the_optimum(keys):
    assert_solves(keys)


@settings(max_examples=25)
@given(problem_keys(rules=True, factory=True, most_periods=5))
def test_a_factory_reaches_the_optimum(keys):
    assert_solves(keys)
