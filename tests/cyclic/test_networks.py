"""Joint, distribution and serial plans against enumeration, the replay, and their theorems."""

import math

import brute_force
import numpy as np
import pytest
from cyclic_instances import feasible_networks, networks
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.cyclic.kernels import star_search
from lotsize.studies.instances import random_problem

POLICIES = st.sampled_from(["stationary", "nested", "nonstationary"])
EVEN_POLICIES = st.sampled_from(["stationary", "nested"])
CLASSES = st.sampled_from(["power-of-two", "integer-ratio"])
TIMES = {"base_period", "max_interval"}
RATES = {"demand", "holding_cost", "warehouse_holding_cost", "backorder_cost"}


def solve(keys, policy="stationary", **options):
    return lotsize.solve(lotsize.load(keys), policy="stationary" if keys["model"] == "joint" else policy, **options)


def table_key(keys):
    return next(key for key in ("items", "retailers", "stages") if key in keys)


@settings(max_examples=200)
@given(networks(limits=True, base=True) | networks(base=True), POLICIES, CLASSES)
def test_plan_is_feasible_and_no_enumerated_plan_is_cheaper(keys, policy, intervals):
    policy = "stationary" if keys["model"] == "joint" else policy
    best = brute_force.network(keys, policy, intervals)
    try:
        plan = solve(keys, policy, intervals=intervals)
    except lotsize.InputError as error:
        assert best == math.inf or "not supported" in str(error)
        return
    replay = plan.replay()
    assert replay.faults == ()
    assert replay.cost == pytest.approx(plan.cost, rel=1e-9)
    assert replay.backorder == pytest.approx(plan.cost_split.backorder, rel=1e-7, abs=1e-9)
    if "lots" in plan.to_dict():
        # Orders in several lots are a wider class than the one enumerated.
        assert plan.lower_bound <= plan.cost * (1 + 1e-12) <= best * (1 + 1e-9)
        return
    assert plan.lower_bound <= plan.class_bound * (1 + 1e-12) <= plan.cost * (1 + 2e-12) <= best * (1 + 1e-9)
    assert plan.status == "optimal" or (hasattr(plan, "lots") and plan.cost < best)
    assert policy != "nested" or plan.intervals.max() <= plan.upstream_interval
    assert intervals == "integer-ratio" or plan.schedule.in_powers_of_two
    if base := keys.get("base_period"):
        multiples = [interval / base for interval in (plan.upstream_interval, *plan.intervals)]
        assert multiples == pytest.approx([max(round(multiple), 1) for multiple in multiples])


@settings(max_examples=100)
@given(networks(("serial", "distribution"), most=7), CLASSES)
def test_uneven_cycles_cost_what_they_claim_and_are_within_two_percent_of_every_policy(keys, intervals):
    plan = solve(keys, "nonstationary", intervals=intervals)
    replay = plan.replay()
    assert replay.feasible
    assert replay.cost == pytest.approx(plan.cost, rel=1e-9)
    assert plan.gap <= 0.0202


@settings(max_examples=100)
@given(networks(base=True, most=6), POLICIES)
def test_published_rounding_keeps_its_guarantee(keys, policy):
    plan = solve(keys, policy, method="published")
    assert plan.cost <= plan.class_bound * (1.0607 if "base_period" in keys else 1.0202)
    assert plan.cost >= solve(keys, policy).cost * (1 - 1e-12)
    assert plan.replay().cost == pytest.approx(plan.cost)


@settings(max_examples=100)
@given(feasible_networks(wide=True), EVEN_POLICIES)
def test_published_rounding_keeps_to_limits(keys, policy):
    plan = solve(keys, policy, method="published")
    replay = plan.replay()
    assert replay.feasible
    assert replay.cost == pytest.approx(plan.cost)


@settings(max_examples=100)
@given(networks(("serial", "distribution"), most=6))
def test_stationary_plans_are_ln_2_effective(keys):
    plan = solve(keys)
    assert plan.bound_ratio >= 1 / math.sqrt(2)
    assert plan.lower_bound / plan.cost >= math.log(2)


@given(feasible_networks(most=5), EVEN_POLICIES, st.sampled_from([7, 1 / 365, 1e6]))
def test_the_time_unit_changes_nothing(keys, policy, factor):
    def scaled(row):
        powers = {key: (key in RATES) - (key in TIMES) for key in row}
        return {key: value * factor ** powers[key] if powers[key] else value for key, value in row.items()}

    other = scaled(keys) | {table_key(keys): [scaled(row) for row in keys[table_key(keys)]]}
    plan = solve(keys, policy)
    again = solve(other, policy)
    assert (again.cost, again.lower_bound) == pytest.approx((plan.cost * factor, plan.lower_bound * factor), rel=1e-9)


@given(networks(("joint", "distribution"), most=6), POLICIES, CLASSES, st.randoms(use_true_random=False))
def test_the_row_order_changes_nothing(keys, policy, intervals, random):
    rows = keys[table_key(keys)]
    shuffled = solve(keys | {table_key(keys): random.sample(rows, len(rows))}, policy, intervals=intervals)
    plan = solve(keys, policy, intervals=intervals)
    assert (shuffled.cost, shuffled.lower_bound) == pytest.approx((plan.cost, plan.lower_bound), rel=1e-12)


@given(networks(("joint",), most=8))
def test_baselines_are_feasible_and_never_beat_the_optimum(keys):
    best = solve(keys, intervals="integer-ratio")
    for method in ("silver", "rand"):
        plan = solve(keys, method=method)
        assert plan.status == "feasible"
        assert plan.replay().cost == pytest.approx(plan.cost)
        assert plan.cost >= best.cost * (1 - 1e-12)


@given(networks(("distribution", "serial"), most=4), POLICIES)
def test_reported_backlog_is_that_of_the_orders(keys, policy):
    plan = solve({"backorder_cost": 3} | keys, policy)
    orders = plan.orders(2 * plan.schedule.longest_interval)
    rows = list(enumerate(plan.intervals.index))
    for row, name in rows[-1:] if keys["model"] == "serial" else rows:
        own = orders[orders["name"] == name]
        owed_before_each = plan.problem.demands[row] * own["time"] - (own["quantity"].cumsum() - own["quantity"])
        assert owed_before_each.max() == pytest.approx(plan.backlog.max_backlog[row], abs=1e-7)
        assert owed_before_each.iloc[1] == pytest.approx(-plan.backlog.reorder_points[row], abs=1e-7)


def test_a_min_order_does_not_hide_the_nested_optimum_above_it():
    """Below the largest min_order a nested cost is not convex, so the search must start there."""
    rows = [
        {"name": "a", "demand": 1, "setup_cost": 170, "holding_cost": 0.15, "min_order": 5},
        {"name": "b", "demand": 20, "setup_cost": 160, "holding_cost": 3},
    ]
    keys = {"model": "distribution", "warehouse_setup_cost": 0.2, "warehouse_holding_cost": 0.08, "retailers": rows}
    plan = solve(keys, "nested")
    assert plan.class_bound <= plan.cost == pytest.approx(brute_force.network(keys, "nested"))


def test_round_off_at_a_min_order_never_breaks_the_nesting():
    tight = {"name": "a", "demand": 1.44, "setup_cost": 0.44, "holding_cost": 0.31, "capacity": 1.585}
    slow = {"name": "b", "demand": 1.13, "setup_cost": 1.56, "holding_cost": 2.9, "backorder_cost": 0.065}
    quick = {"name": "c", "demand": 1.35, "setup_cost": 0.2, "holding_cost": 1}
    for least in np.linspace(1.15, 1.24, 60):
        rows = [tight, slow | {"capacity": 2.575, "min_order": least}, quick]
        keys = {"model": "distribution", "warehouse_setup_cost": 0.82, "warehouse_holding_cost": 0.27}
        plan = solve(keys | {"retailers": rows}, "nested")
        assert plan.intervals.max() <= plan.upstream_interval


@pytest.mark.parametrize("intervals", ["power-of-two", "integer-ratio"])
@pytest.mark.parametrize("model", ["joint", "distribution"])
def test_narrowing_the_search_of_a_large_star_keeps_the_optimum(model, intervals, monkeypatch):
    problems = [random_problem(model, size, seed) for size in (8, 60) for seed in range(5)]
    policies = problems[0].policies

    def costs():
        return [lotsize.solve(each, policy=kind, intervals=intervals).cost for each in problems for kind in policies]

    searched_whole = costs()
    monkeypatch.setattr(star_search, "_NODES_AT_ONCE", 7)
    assert costs() == pytest.approx(searched_whole, rel=1e-12)


@given(networks(), POLICIES)
def test_narrowing_is_right_where_costs_tie_or_are_zero(keys, policy):
    searched_whole = solve(keys, policy).cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(star_search, "_NODES_AT_ONCE", 1)
        assert solve(keys, policy).cost == pytest.approx(searched_whole, rel=1e-12)
