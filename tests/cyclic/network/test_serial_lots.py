"""Serial problems whose limits clash with nesting."""

import numpy as np
import pytest
from cyclic_instances import BACKORDER, amounts, some
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize

KILN = {"name": "kiln", "setup_cost": 200, "holding_cost": 2, "min_order": 40}


def kiln_fed_by(store, **settings):
    stages = [{"name": "store", "setup_cost": 10, "holding_cost": 1} | store, KILN]
    return lotsize.SerialProblem(demand=10, stages=stages, **settings)


@pytest.mark.parametrize(
    ("store", "keys", "cost"),
    [({"capacity": 10}, {}, 100), ({"capacity": 10}, {"base_period": 2}, 100), ({"max_interval": 1}, {}, 115)],
)
def test_small_deliveries_feed_a_large_batch(store, keys, cost):
    problem = kiln_fed_by(store, **keys)
    plan = lotsize.solve(problem)
    saved = plan.to_dict()
    assert plan.cost == pytest.approx(cost)
    assert isinstance(plan, lotsize.cyclic.CyclicPlan)
    assert lotsize.solve(kiln_fed_by({})).to_dict().keys() | {"lots"} == saved.keys()
    assert saved["format_version"] == 2
    assert lotsize.load_plan(saved, problem).to_dict() == saved
    assert lotsize.verify(problem, saved).passed
    assert not lotsize.verify(problem, saved | {"lots": {"store": 2}}).passed
    assert "several lots" in plan.display().facts["Status"]


def test_spaced_lots_keep_their_max_interval_from_empty_shelves():
    orders = lotsize.solve(kiln_fed_by({"max_interval": 1})).orders(9)
    assert orders.query("name == 'store'")["time"].tolist() == pytest.approx([0, 0, 0, *range(9)])
    assert orders.query("name == 'kiln'")["time"].tolist() == pytest.approx([0, 4, 8])


def test_the_nested_policy_keeps_single_lots_and_the_exact_method_proves_the_split():
    problem = kiln_fed_by({"capacity": 40, "setup_cost": 1}).replace(demand=40)
    nested, exact = lotsize.solve(problem, policy="nested"), lotsize.solve(problem, "exact")
    assert (nested.cost, nested.status, nested.to_dict()["format_version"]) == (pytest.approx(241), "optimal", 1)
    assert (exact.cost, exact.status, exact.lots["store"]) == (pytest.approx(2 * (203 * 40) ** 0.5), "optimal", 3)


STAGE = st.builds(
    lambda costs, limits: costs | limits,
    st.fixed_dictionaries({"setup_cost": amounts(2, 200), "echelon_holding_cost": amounts(1, 3)}),
    st.builds(
        lambda lot, keys: {key: lot * times for key, times in keys.items()},
        amounts(2, 60),
        some(min_order=st.just(1), capacity=st.just(2.2)),
    ),
)


@settings(max_examples=30)
@given(st.lists(STAGE, min_size=2, max_size=3), BACKORDER, st.sampled_from(["power-of-two", "integer-ratio"]))
def test_the_listed_lots_keep_every_limit_and_cost_what_the_plan_says(stages, backlog, intervals):
    rows = [{"name": f"s{at}"} | row for at, row in enumerate(stages)]
    problem = lotsize.SerialProblem(demand=10, stages=rows, **backlog)
    plan = lotsize.solve(problem, intervals=intervals)
    replay, orders = plan.replay(), plan.orders(3 * plan.upstream_interval)
    assert replay.faults == ()
    assert plan.lower_bound * (1 - 1e-9) <= replay.cost == pytest.approx(plan.cost, rel=1e-9)
    for row in rows:
        lots = orders["quantity"][orders["name"] == row["name"]]
        assert (
            row.get("min_order", 0) * (1 - 1e-9) <= lots.min() <= lots.max() <= row.get("capacity", np.inf) * (1 + 1e-9)
        )
