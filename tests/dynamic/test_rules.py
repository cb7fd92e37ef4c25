"""Every rule, against a textbook model of the raw keys."""

import numpy as np
import pytest
from dynamic_textbook import problem_keys, textbook_optimum
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.base.deadline import Deadline
from lotsize.catalog.dynamic.exact import solve_net
from lotsize.dynamic import lagrangian, multi_commodity
from lotsize.dynamic.annealing import anneal
from lotsize.dynamic.mrp import MRP_METHODS, mrp_run
from lotsize.dynamic.net import net_problem
from lotsize.dynamic.parts import part
from lotsize.dynamic.replay import replay
from lotsize.dynamic.search import Search


def without(keys, *columns):
    return keys | {"items": [{key: item[key] for key in item if key not in columns} for item in keys["items"]]}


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


@settings(max_examples=40)
@given(problem_keys(rules=True, factory=True, most_periods=5) | problem_keys(factory=True, most_periods=5))
def test_the_bound_through_a_bill_is_valid_and_annealing_keeps_the_rules(keys):
    optimum = textbook_optimum(keys)
    assume(optimum is not None)
    problem = lotsize.load(keys)
    net = net_problem(problem)
    for budget in (10**6, 20):
        search = Search(net, 0)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(multi_commodity, "MOST_SHARES", budget)
            multi_commodity.raise_bound(search, Deadline(), rounds=40)
        assert search.bound <= optimum * (1 + 1e-5) + 1e-3
    orders = anneal(net, net.need > 0, Deadline(), sweeps=50)
    played = replay(problem, orders)
    assert (search.offer(orders) and not search.breach) == (not played.faults)
    assert played.faults or played.cost == pytest.approx(net.cost(orders), abs=1e-6)


@settings(max_examples=25)
@given(problem_keys(rules=True, suppliers=True, shared=True, most_periods=4))
def test_the_lagrangian_bound_is_valid_under_a_suppliers_terms(keys):
    optimum = textbook_optimum(keys)
    assume(optimum is not None)
    search = Search(net_problem(lotsize.load(keys)), 0)
    lagrangian.raise_bound(search, Deadline(), rounds=30)
    assert search.bound <= optimum * (1 + 1e-5) + 1e-3
    assert search.breach or search.cost >= optimum * (1 - 1e-5) - 1e-3


@settings(max_examples=30)
@given(problem_keys(rules=True, factory=True, suppliers=True, most_periods=5), st.sampled_from(MRP_METHODS))
def test_an_mrp_run_meets_all_demand_that_is_not_late_in_allowed_lots(keys, method):
    problem = lotsize.load(without(keys, "max_stock", "max_order") | {"allow_late": True})
    played = replay(problem, mrp_run(net_problem(problem), method))
    assert {rule for rule, faults in played.breaches.items() if faults} <= {"capacity", "min_order_value"}


@settings(max_examples=25)
@given(problem_keys(rules=True, factory=True, suppliers=True, most_periods=5), st.data())
def test_replanning_a_part_of_the_optimum_gives_the_optimum(keys, data):
    assume(textbook_optimum(keys) is not None)
    plan = lotsize.solve(lotsize.load(keys), "exact")
    net, orders = net_problem(plan.problem), plan.quantities.copy()
    items = np.array(sorted(data.draw(st.sets(st.integers(0, len(orders) - 1), min_size=1))))
    start = data.draw(st.integers(0, orders.shape[1] - 2))
    small, kept = part(net, orders, items, slice(start, data.draw(st.integers(start + 1, orders.shape[1]))))
    orders[kept] = np.where(np.isfinite(small.setup), solve_net(small, Deadline(), 0).orders, orders[kept])
    played = replay(plan.problem, orders)
    assert (played.faults, played.cost) == ((), pytest.approx(plan.cost, rel=1e-5, abs=1e-3))
