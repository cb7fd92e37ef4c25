"""Families that take turns, against enumeration of their intervals and turns."""

import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.cyclic import CyclicPlan, best_families


def fits(hub, intervals, capacity):
    periods = [max(interval // hub, 1) for interval in intervals]
    return any(
        all(
            sum(10 * hub * period for period, turn in zip(periods, turns, strict=True) if batch % period == turn)
            <= capacity
            for batch in range(max(periods))
        )
        for turns in itertools.product(*map(range, periods))
    )


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, 7), min_size=2, max_size=4), st.integers(1, 60), st.integers(50, 600), st.integers(10, 25)
)
def test_no_enumerated_rotation_is_cheaper(echelon, upstream_setup, setup, room):
    capacity = room * len(echelon)
    problem = lotsize.FamiliesProblem(
        items=[{"name": str(at), "demand": 10, "echelon_holding_cost": cost} for at, cost in enumerate(echelon)],
        intermediate_setup_cost=upstream_setup,
        intermediate_holding_cost=1,
        family_setup_cost=setup,
        intermediate_capacity=capacity,
        max_family_demand=10,
        base_period=1,
    )
    cheapest = math.inf
    for hub, *intervals in itertools.product((1, 2), *[(1, 2, 4, 8)] * len(echelon)):
        times = np.array(intervals)
        cost = upstream_setup / hub + (setup / times + 5 * (echelon * times + np.maximum(times, hub))).sum()
        if cost < cheapest and fits(hub, intervals, capacity):
            cheapest = cost
    plan = CyclicPlan.of(problem, problem.options(), best_families(problem))
    assert plan.replay().feasible
    assert plan.lower_bound <= plan.cost <= cheapest * (1 + 1e-9) < math.inf
