"""Product families against enumeration, the replay, and Anily and Federgruen (1991)."""

import math

import brute_force
import numpy as np
import pytest
from cyclic_instances import amounts, families
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import lotsize
from lotsize.cyclic import EXACT_UNITS, CyclicPlan, best_families, published_partition, published_steps

BASES = st.sampled_from([0.25, 0.7, 1])


def problem(demands, echelon, **keys):
    rows = enumerate(zip(demands, echelon, strict=True))
    items = [{"name": f"item {at}", "demand": demand, "echelon_holding_cost": cost} for at, (demand, cost) in rows]
    costs = {"intermediate_setup_cost": 400, "intermediate_holding_cost": 4, "family_setup_cost": 100}
    return lotsize.FamiliesProblem(items=items, **costs | keys)


def load(keys):
    try:
        return lotsize.load(keys)
    except lotsize.InputError:
        reject()


def assert_feasible(plan):
    keys, partition, replay = plan.problem, plan.schedule.partition, plan.replay()
    assert replay.faults == ()
    assert replay.cost == pytest.approx(plan.cost, rel=1e-9)
    assert plan.schedule.in_powers_of_two
    assert np.bincount(partition.item, partition.demand, len(keys.table)) == pytest.approx(keys.demands)
    assert partition.sizes.max() <= (keys.max_family_demand or math.inf) * (1 + 1e-12)
    count = len(partition.sizes)
    assert (keys.family_count or keys.min_families or 1) <= count <= (keys.family_count or keys.max_families or count)
    assert plan.lower_bound <= plan.cost
    if keys.base_period:
        assert math.log2(plan.upstream_interval / keys.base_period) % 1 == 0
        assert min(plan.upstream_interval, plan.intervals.min()) >= keys.base_period


def test_the_papers_example():
    example = problem([5, 7, 4, 10], [1, 2, 3, 4], max_family_demand=8, batch_capacity=24)
    published, best = lotsize.solve(example, "published"), lotsize.solve(example)
    assert published.published_bound == pytest.approx(524.170, abs=5e-4)
    assert published.cost == pytest.approx(527.5)
    assert published.intervals.tolist() == [6, 3, 3, 3]
    assert best.cost == pytest.approx(526.783, abs=5e-4)
    assert best.lower_bound == pytest.approx(524.170, abs=5e-4)


def test_the_papers_value_is_not_passed_off_as_a_bound():
    keys = {"intermediate_setup_cost": 50, "intermediate_holding_cost": 10, "max_family_demand": 5, "batch_capacity": 6}
    counterexample = problem([3, 2, 1], [1, 2, 3], **keys)
    best, published = lotsize.solve(counterexample), lotsize.solve(counterexample, "published")
    assert best.cost == pytest.approx(195)
    assert published.published_bound == pytest.approx(206.35, abs=0.005)
    assert published.lower_bound <= best.cost


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        ({"max_family_demand": 4}, [2, 4, 4]),
        ({"max_family_demand": 5}, [5, 5]),
        ({"max_family_demand": 4, "family_count": 5}, [1, 1, 1, 3, 4]),
        ({"max_family_demand": 1}, [1] * 10),
        ({"min_families": 2, "max_families": 6}, [1, 9]),
        ({}, [10]),
    ],
)
def test_the_published_partition(keys, sizes):
    assert published_partition(problem([6, 4], [1, 2], **keys)).tolist() == sizes


def test_a_tight_capacity_fills_the_sets_i1_and_i2():
    keys = {"max_family_demand": 8, "batch_capacity": 12}
    steps = published_steps(problem([5, 7, 4, 10], [1, 2, 3, 4], intermediate_holding_cost=3, **keys))
    assert steps.sets.tolist() == ["G", "I2", "I2", "I2"]
    steps = published_steps(
        problem([5, 7, 4, 10], [1, 2, 3, 4], intermediate_setup_cost=1, family_setup_cost=500, **keys)
    )
    assert steps.sets[0] == "I1"


@settings(max_examples=300)
@given(families(base_period=BASES))
def test_no_enumerated_plan_is_cheaper(keys):
    plan = lotsize.solve(load(keys))
    assert_feasible(plan)
    assert plan.status == "optimal"
    assert plan.cost <= brute_force.families(keys) * (1 + 1e-8)


@settings(max_examples=60)
@given(families())
def test_the_bound_is_the_relaxation_over_all_partitions(keys):
    bound, relaxation = lotsize.solve(load(keys)).lower_bound, brute_force.families_relaxation(keys)
    assert relaxation * (1 - 1e-4) <= bound <= relaxation * (1 + 1e-12)


@settings(max_examples=60)
@given(families(intermediate_capacity=amounts(2, 30), base_period=BASES))
def test_the_intermediate_capacity_holds_and_no_enumerated_plan_is_cheaper(keys):
    loaded, best = load(keys), brute_force.families(keys)
    assert_feasible(lotsize.solve(loaded, "published"))
    plan = lotsize.solve(loaded)
    assert_feasible(plan)
    assert plan.lower_bound <= best * (1 + 1e-9)
    assert plan.cost <= best * (1 + 1e-6)


@settings(max_examples=60)
@given(families(amounts(0, 9) | st.integers(700, 9000), base_period=BASES.map(lambda base: base / 1000)))
def test_large_and_fractional_demands_beat_the_published_plan_which_keeps_its_guarantee(keys):
    loaded = load(keys)
    best = CyclicPlan.of(loaded, loaded.options(), best_families(loaded))
    published = lotsize.solve(loaded, "published")
    assert best.lower_bound <= best.cost <= published.cost * (1 + 1e-12)
    for plan in (best, published):
        if plan.schedule.longest_interval < 1e4 * plan.intervals.min():
            assert_feasible(plan)
    if published.guarantee:
        assert published.cost <= published.guarantee.factor * published.published_bound


@settings(max_examples=25)
@given(families(st.integers(20, 90)), st.integers(1, 12))
def test_the_bound_above_the_size_limit_never_exceeds_the_exact_one(keys, scale):
    loaded = load(keys | {"batch_capacity": 20 * scale})
    exact = best_families(loaded)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lotsize.cyclic.families.best.EXACT_UNITS", 0)
        coarse = best_families(loaded)
    assert coarse.bounds.lower_bound <= exact.bounds.lower_bound * (1 + 1e-7)


def test_a_few_fractional_demands_are_solved_to_optimality():
    """Halving every demand, size and capacity and doubling the holding costs keeps each whole-unit plan on offer."""
    whole = problem([5, 7, 3], [1, 2, 6], max_family_demand=7, batch_capacity=12)
    halves = {"max_family_demand": 3.5, "batch_capacity": 6, "intermediate_holding_cost": 8}
    plan = lotsize.solve(problem([2.5, 3.5, 1.5], [2, 4, 12], **halves))
    assert_feasible(plan)
    assert plan.status == "optimal"
    assert plan.cost <= lotsize.solve(whole).cost * (1 + 1e-9)


def test_the_search_is_exact_at_its_size_limit():
    rng = np.random.default_rng(1)
    demands = rng.multinomial(EXACT_UNITS, np.full(40, 1 / 40))
    plan = lotsize.solve(problem(demands, rng.uniform(0, 1, 40), max_family_demand=300, batch_capacity=120))
    assert plan.status == "optimal"
    assert_feasible(plan)


def test_the_size_of_the_demands_does_not_matter():
    plan = lotsize.solve(problem([3e14, 5e14], [1, 2], max_family_demand=2e14, batch_capacity=1e7))
    assert plan.schedule.partition.sizes.sum() == 8e14
    assert plan.gap < 0.07
