"""Each cause that `reproduce` gives, and each erratum that can be computed, holds."""

import numpy as np
import pytest

import lotsize
from lotsize.studies.published import atali_ozer, aviv_federgruen, ozer
from lotsize.studies.published.run import EXPERIMENTS
from lotsize.studies.published.simulated import BOUNDS_ONLY, plan_for


def row_of(name, **columns):
    [row] = [row for row in EXPERIMENTS[name].rows if columns.items() <= row.case.items()]
    return row


def in_transit(case):
    """Every unit waits through both lead times, at a holding cost of 1, for 51 periods and two retailers."""
    return 51 * 2 * sum(map(float, case["advance"].split())) * (int(case["common_lead_time"]) + int(case["lead_time"]))


def test_a_familys_cost_has_a_convex_kink_where_the_capacity_meets_the_intermediate_interval():
    """Anily and Federgruen's c_T, by search, with K1 = 100, h0 = 10, b = 6 and T = 2: so the kink is at m = 3."""

    def cost(size):
        intervals = np.linspace(0.01, 6 / size, 10_001)
        return (100 / intervals + size * intervals / 2 + 10 * size * np.maximum(intervals, 2) / 2).min()

    left, right = (cost(3) - cost(2.99)) / 0.01, (cost(3.01) - cost(3)) / 0.01
    assert right - left == pytest.approx(10 * 2 / 2)


def test_pattern_b_is_not_the_printed_one(monkeypatch):
    row = row_of("aviv-federgruen-3", pattern="B", cv="0")
    assert " ".join(map(str, plan_for(aviv_federgruen.problem(row.case)).base_stock)) == row.figures["level"]
    monkeypatch.setitem(aviv_federgruen.PATTERNS, "B", [[25] * 4] * 2)
    assert plan_for(aviv_federgruen.problem(row.case)).base_stock == (150,) * 4


def test_ozers_level_rises_with_the_orders_booked():
    plan = plan_for(ozer.problem({"advance": "2 0 0 2", "common_lead_time": "0", "lead_time": "1"}, horizon=4))
    assert [plan.base_stock_level(period=4, booked=[units]) for units in (0, 2, 4, 8)] == [12, 13, 14, 16]


def test_ozers_policy_costs_its_bound_where_no_stock_is_needed():
    row = row_of("ozer-2", items="2", advance="0 0 0 2 0", common_lead_time="0")
    plan = plan_for(ozer.problem(row.case), sampling={"replications": 2000})
    assert plan.simulation.cost_split["holding"] == plan.simulation.cost_split["backorders"] == 0
    assert plan.cost == pytest.approx(plan.aggregate_bound, abs=2 * plan.cost_half_width)
    assert float(row.figures["gap"]) == 7.59


def test_the_first_row_of_ozers_table_4_has_the_longer_lead_time():
    row = row_of("ozer-4", advance="1 0 0 0", common_lead_time="0")
    ours = ozer.measure({**row.case, "lead_time": "2"}, BOUNDS_ONLY)
    assert ours["level"] == (int(row.figures["level"]),)
    assert ours["bound"] == pytest.approx(float(row.figures["bound"]), abs=0.05)


def test_the_bound_that_repeats_a_cost_follows_from_the_gap():
    row = row_of("ozer-4", items="2", advance="2 0 0 0", common_lead_time="0")
    implied = float(row.figures["cost"]) / (1 + float(row.figures["gap"]) / 100)
    assert ozer.measure(row.case, BOUNDS_ONLY)["bound"] == pytest.approx(implied, rel=5e-5)


def test_ozers_table_5_pays_for_stock_in_transit_and_an_odd_unit():
    for row in EXPERIMENTS["ozer-5"].rows[6:]:
        ours = ozer.measure(row.case, BOUNDS_ONLY)
        printed = float(row.figures["bound"].replace("6765.43", "6795.43"))
        assert ours["bound"] + in_transit(row.case) + 10 * (ours["level"][0] % 2) == pytest.approx(printed, abs=0.05)


def test_ozers_table_6_pays_for_stock_in_transit_and_opening_stock_and_has_a_lower_p():
    for row in EXPERIMENTS["ozer-6"].rows:
        if "bound" in row.figures:
            base = float(row.figures["bound"])
        ours = ozer.measure({**row.case, "costs": "1 9 10" if "1" in row.case["advance"] else "1 19 10"}, BOUNDS_ONLY)
        assert ours["level"] == (int(row.figures["level"]),)
        index = 100 * (ours["bound"] + in_transit(row.case) + 10 * ours["level"][0]) / base
        assert index == pytest.approx(float(row.figures["index"]), abs=0.006)


def test_atali_and_ozers_accounting_against_equation_7_run_by_hand():
    """Certain demand of 80 a period from a start at 240, with L = l = 1: from period 3 on, 80 are allocated."""
    item = {"name": "all", "mean": [80, 80], "cv": 0, "lead_time": 1, "initial_position": 240}
    item |= {"unit_cost": 0.5, "holding_cost": 0.05, "backorder_cost": 1}
    problem = lotsize.StochasticProblem(items=[item], horizon=39, discount=0.95, common_lead_time=1)
    purchases = sum(0.95 ** (period - 1) * 0.5 * 80 for period in range(3, 41))
    # The last position is 80, which the last lead time's demand takes, so nothing is salvaged.
    assert plan_for(problem).aggregate_bound + atali_ozer.end_costs(problem) == pytest.approx(purchases)


def test_atali_and_ozers_cost_meets_our_bound_where_demand_hardly_varies():
    row = row_of("atali-ozer-10", pattern="A", cv="0.05")
    ours = atali_ozer.measure(10, row.case, BOUNDS_ONLY)["bound"]
    assert ours == pytest.approx(float(row.figures["cost"]), rel=2e-4)
    assert ours > 1.012 * float(row.figures["bound"])


def test_atali_and_ozers_intervals_are_far_too_narrow_for_their_10000_runs():
    row = row_of("atali-ozer-6", pattern="A", chain="P0", cv="0.5")
    plan = lotsize.solve(atali_ozer.problem(6, row.case), "published", replications=10_000)
    assert 70 < plan.cost_half_width / float(row.figures["half_width"]) < 130
