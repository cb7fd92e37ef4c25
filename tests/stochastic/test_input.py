"""What is refused, and what a plan says of its own limits."""

import json

import pytest
from stochastic.instances import problem

import lotsize

ITEM = {"mean": 10, "cv": 0.2}
SEASONAL = {"mean": [5, 15], "cv": 0.2}
OBSOLETE = {"transition": [[0.9, 0.1], [0, 1]]}

REFUSALS = [
    ([ITEM], {"max_production": 10}, "mean demand of 10.* at or above the capacity of 10"),
    ([SEASONAL], {"max_production": [14, 5], "discount": 0.9}, "at or above the capacity of 9.5"),
    ([SEASONAL], OBSOLETE | {"max_production": 12}, "mean demand of 15"),
    ([ITEM], {"min_production": 11}, "stock grows without end"),
    ([ITEM, ITEM | {"max_production": 9}], {}, "max_production.*at or above it in the long run"),
    ([ITEM, ITEM | {"min_production": 11}], {}, "min_production.*at or above mean demand"),
    ([ITEM], {"min_production": 5, "max_production": 4}, "no whole quantity lies between"),
    ([ITEM | {"min_production": 4.2, "max_production": 4.8}], {"horizon": 2}, "no whole quantity lies between"),
    ([ITEM | {"min_production": 8}] * 2, {"max_production": 15, "horizon": 3}, "at least 16 and at most 15"),
    ([{"mean": [10, 0], "cv": 0.2}], OBSOLETE, "can stop for good.*give a discount"),
    ([SEASONAL], {"transition": [[0.5, 0.4], [0, 1]]}, "row 1 sums to 0.9"),
    ([SEASONAL], {"transition": [[0.5, 0.5], [1]]}, "row 2 has 1 entries"),
    ([SEASONAL], {"transition": [[1.5, -0.5], [0, 1]]}, "transition"),
    ([SEASONAL], {"transition": []}, "the list is empty"),
    ([SEASONAL], {"state_names": ["low", "Low"]}, "2 different names"),
    ([SEASONAL], {"initial_state": 3}, "no season '3'"),
    ([SEASONAL], {"max_production": [20, 20, 20]}, "it has 3 values; give one number, or 2"),
    ([SEASONAL | {"holding_cost": [1, 2, 3]}], {"horizon": 4}, "or 4 .one for each period"),
    ([SEASONAL, {"mean": [1, 2, 3], "cv": 0.2}], {}, "one for each season"),
    ([ITEM] * 3, {"correlation": -0.6}, "between -0.5 and 1"),
    ([ITEM] * 2, {"correlation": [[1, 0.5], [0.2, 1]]}, "symmetric"),
    ([ITEM] * 3, {"correlation": [[1, 0.5], [0.5, 1]]}, "3 rows of 3"),
    ([ITEM] * 3, {"correlation": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]}, "not positive semidefinite"),
    ([{"advance": [1, 1], "cv": 0.2}] * 2, {"correlation": 0.2}, "does not combine with advance"),
    ([{}], {}, "the demand is missing"),
    ([{"mean": 10}], {}, "give cv or sd"),
    ([ITEM | {"sd": 2}], {}, "keep one of the two"),
    ([ITEM | {"advance": [1]}], {}, "only one of"),
    ([ITEM], {"distribution": "poison"}, "poisson"),
    ([ITEM], {"distribution": "negative binomial"}, "variance must be at least its mean"),
    ([{"mean": 1e9, "cv": 0.1}], {}, "larger units"),
    ([{"histogram": [1, 2, 3], "histogram_values": [0, 1]}], {}, "give 2 weights"),
    ([{"histogram": [6, 3, 1, 1, 3, 6]}], {"state_names": ["low", "high"]}, "histogram_values: 0 to 2 .* 0 to 5"),
    ([{"histogram": [6, 3, 1, 1]}, SEASONAL], {}, "two ways; give histogram_values"),
    ([{"histogram": [6, 3, 1, 1], "holding_cost": [1, 2]}], {}, "two ways; give histogram_values"),
    ([{"histogram": [0, 0]}], {}, "all zero"),
    ([{"share": 0.5}, {"share": 0.4}], {"total_mean": 9, "total_cv": 0.1}, "sum to 0.9"),
    ([{"share": 1}], {}, "total_mean: it is missing"),
    ([{"share": 1}], {"total_mean": 9}, "one of total_cv and total_sd"),
    ([ITEM | {"lead_time": 1.5}], {}, "whole number of periods"),
    ([ITEM | {"backorder_cost": 0}], {}, "backorder_cost"),
    ([ITEM | {"initial_position": 3}, ITEM], {}, "for every item or for none"),
    ([ITEM], {"discount": 1.1}, "discount"),
    ([ITEM], {"max_production": float("nan")}, "finite number"),
    ([ITEM], {"common_holding_cost": 0}, "free storage"),
    ([ITEM | {"min_production": 1}], {"common_holding_cost": 0.1}, "does not combine with common_holding_cost"),
    ([ITEM | {"unit_cost": [1, 50]}], {"horizon": 2}, "no range of stock settles"),
    ([ITEM | {"unit_cost": [1, 50, 1]}, ITEM], {"horizon": 3}, "cannot be pooled"),
    ([SEASONAL], {"horizon": 150_000}, "past the state-space limit"),
    ([ITEM] * 5001, {"correlation": 0.1}, "at most 5,000 items may move together"),
    ([ITEM | {"mean": [9] * 400, "unit_cost": [1] * 401}] * 70, {"horizon": 401}, "times items pass 10,000,000"),
    ([ITEM] * 20, {"horizon": 100_000}, "past the memory limit of 2 GB"),
    ([{"advance": [3] * 12}], {"distribution": "poisson", "horizon": 9}, "10 periods past.*2,000,000 cells"),
]


@pytest.mark.parametrize(("items", "settings", "message"), REFUSALS, ids=[message for *_, message in REFUSALS])
def test_refusals(items, settings, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.solve(problem(*items, **settings), replications=0)


def test_the_items_curves_count_against_the_memory_limit(monkeypatch):
    monkeypatch.setattr("lotsize.stochastic.system.system.MEMORY_LIMIT", 2**23)
    instance = problem(*[{"mean": 300, "cv": 0.3, "max_production": 350}] * 40, horizon=8)
    assert lotsize.solve(instance, "published", replications=0).converged
    with pytest.raises(lotsize.InputError, match=r"memory limit.*a published method"):
        lotsize.solve(instance, replications=0)


def test_one_run_is_refused():
    with pytest.raises(lotsize.InputError, match="one run gives no interval"):
        lotsize.solve(problem(ITEM), replications=1)


def test_a_horizon_allows_an_overload_and_says_so():
    plan = lotsize.solve(problem(ITEM, max_production=8, horizon=5), replications=0)
    assert any("at or above the capacity of 8" in note for note in plan.notes)


def test_a_run_that_does_not_converge_says_so_and_its_bound_holds(monkeypatch):
    instance = problem({"mean": 9.5}, distribution="poisson", max_production=10)
    truth = lotsize.solve(instance, replications=0).lower_bound
    monkeypatch.setattr("lotsize.stochastic.programs.dynamic_program.MAX_UPDATES", 30_000)
    plan = lotsize.solve(instance, replications=20)
    assert (plan.converged, plan.status) == (False, "feasible")
    assert "did not converge" in plan.summary()
    assert 0 < plan.lower_bound < truth
    assert not lotsize.verify(instance, plan).passed


def test_a_time_limit_still_gives_a_plan():
    plan = lotsize.solve(problem(ITEM, ITEM, max_production=21), time_limit=1e-6)
    assert (plan.status, plan.converged) == ("time-limit", False)
    assert plan.lower_bound <= plan.cost


@pytest.mark.parametrize(
    ("items", "settings"),
    [
        ([{"mean": 0, "sd": 0}], {"horizon": 1}),
        ([ITEM, {"mean": 0, "sd": 0}], {"max_production": 12, "common_lead_time": 1}),
        ([ITEM, {"mean": 0, "sd": 0, "max_production": 0}], {}),
        ([ITEM, ITEM], {"horizon": 3, "max_production": 0}),
        ([ITEM, ITEM], {"horizon": 2, "common_unit_cost": 100, "common_lead_time": 3}),
        ([{"mean": [10, 0], "cv": 0.2}] * 2, OBSOLETE | {"discount": 0.9, "common_holding_cost": 0.2}),
        ([SEASONAL] * 2, {"max_production": [45, 0]}),
        ([SEASONAL] * 2, {"transition": [[1, 0], [0, 1]], "max_production": 33, "initial_state": 2}),
    ],
)
def test_odd_problems_give_plans_that_can_be_shown(items, settings):
    plan = lotsize.solve(problem(*items, **settings), replications=100)
    assert plan.converged
    assert plan.lower_bound <= plan.cost + 2 * plan.cost_half_width + 1e-9
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["cost"] == plan.cost
    assert "nan" not in plan.summary().lower()
    assert plan.display().charts()
