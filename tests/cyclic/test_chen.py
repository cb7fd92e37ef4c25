"""The figures of Chen (1998), and the textbook cases beneath them."""

import math

import numpy as np
import pytest

import lotsize


def two_stages(customer_setup, supplier_setup, customer_echelon, supplier_echelon, backorder):
    stages = [
        {"name": "supplier", "setup_cost": supplier_setup, "echelon_holding_cost": supplier_echelon},
        {"name": "customer", "setup_cost": customer_setup, "echelon_holding_cost": customer_echelon},
    ]
    return lotsize.SerialProblem(demand=2, backorder_cost=backorder, stages=stages)


@pytest.mark.parametrize(
    ("data", "printed"),
    [
        ((0.93, 99.94, 2.98, 3.46, 6.48), 0.88),
        ((2.33, 82.17, 3.07, 1.43, 3.73), 0.89),
        ((0.62, 70.88, 4.24, 2.59, 8.30), 0.89),
        ((0.08, 62.39, 1.66, 3.87, 9.93), 0.90),
        ((1.29, 83.04, 2.49, 2.78, 4.35), 0.90),
    ],
)
def test_table_1(data, printed):
    assert round(lotsize.solve(two_stages(*data)).bound_ratio, 2) == printed


def test_the_random_design_of_1000_instances():
    draws = np.random.default_rng(0).uniform(0, [50, 100, 5, 5, 25], (1000, 5))
    ratios = np.array([lotsize.solve(two_stages(*data)).bound_ratio for data in draws])
    # The sample mean has a standard error of 0.0005.
    assert ratios.mean() == pytest.approx(0.992, abs=0.002)
    assert ratios.std() == pytest.approx(0.016, abs=0.004)
    assert ratios.min() > 1 / math.sqrt(2)


def test_the_sequence_that_tends_to_one_over_root_two():
    problems = [two_stages(1 / n, 1, n + 1 / n, 1 - 1 / n, 1 + 1 / n) for n in (10, 1000, 100_000, 10_000_000)]
    ratios = [lotsize.solve(problem).bound_ratio for problem in problems]
    assert ratios == sorted(ratios, reverse=True)
    assert 0 < ratios[-1] - 1 / math.sqrt(2) < 1e-3
    stationary, uneven = lotsize.solve(problems[2]), lotsize.solve(problems[2], policy="nonstationary")
    assert uneven.replay().cost < 0.72 * stationary.cost
    assert "nonstationary policy is cheaper" in stationary.summary()
    assert not uneven.notes


def test_nested_policies_get_arbitrarily_bad():
    """A remote retailer with little demand must order with the warehouse, or else hold the busy one back."""
    excess = []
    for n in (1e2, 1e4, 1e6):
        busy = {"name": "busy", "demand": 1, "setup_cost": 1, "holding_cost": 1}
        remote = {"name": "remote", "demand": 1 / n, "setup_cost": n, "holding_cost": 1}
        problem = lotsize.DistributionProblem(
            warehouse_setup_cost=1, warehouse_holding_cost=1, retailers=[busy, remote]
        )
        nested = lotsize.solve(problem, policy="nested")
        assert lotsize.solve(problem).gap < 0.0202
        assert "stationary policy is cheaper" in nested.notes[0]
        excess.append(nested.gap)
    assert np.all(np.array(excess) > [2, 30, 300])


@pytest.mark.parametrize(("backorder", "quantity", "cost"), [(5, 310.8126, 66.9214), (None, 304.0468, 68.4105)])
def test_one_stage_or_retailer_gives_the_economic_order_quantity(backorder, quantity, cost):
    row = {"name": "only", "setup_cost": 8, "holding_cost": 0.225}
    retailer = row | {"demand": 1300, "backorder_cost": backorder}
    for problem in (
        lotsize.SerialProblem(demand=1300, backorder_cost=backorder, stages=[row]),
        lotsize.DistributionProblem(warehouse_setup_cost=0, warehouse_holding_cost=0.1, retailers=[retailer]),
    ):
        plan = lotsize.solve(problem)
        assert plan.orders(2 * plan.upstream_interval)["quantity"].iloc[-1] == pytest.approx(quantity, abs=5e-5)
        assert (plan.cost, plan.gap) == pytest.approx((cost, 0), abs=5e-5)


def test_silvers_heuristic_agrees_with_the_example_in_stockpyls_manual():
    rows = [("a", 120, 160), ("b", 840, 20), ("c", 300, 50)]
    items = [{"name": name, "setup_cost": setup, "holding_cost": holding} for name, setup, holding in rows]
    plan = lotsize.solve(lotsize.JointProblem(major_setup_cost=600, demand=1, items=items), "silver")
    assert (plan.intervals / plan.upstream_interval).tolist() == pytest.approx([1, 3, 1])
    assert (plan.upstream_interval, plan.cost) == pytest.approx((3.103164, 837.854403))
    assert plan.independent_cost == pytest.approx(sum(math.sqrt(2 * (600 + k) * h) for _, k, h in rows))
