"""The plan is its orders: followed from empty shelves, they keep every limit and cost what the plan says."""

import math

import numpy as np
import pytest
from cyclic_instances import families, feasible_networks, networks, rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.cyclic.calendar import cycle_length
from lotsize.cyclic.costs import schedule_cost
from lotsize.cyclic.schedule import Schedule

CLASSES = st.sampled_from(["power-of-two", "integer-ratio"])
SLACK = 1 + 1e-9


def stock_areas(received, drawn, rate, start, end):
    """The areas above and below zero of a stock between two times, and its lowest level since time zero."""
    times = np.unique(np.r_[0, start, end, received["time"], drawn["time"]])

    def total(orders):
        return np.r_[0, orders["quantity"].cumsum()][np.searchsorted(orders["time"], times[:-1], side="right")]

    first = total(received) - total(drawn) - rate * times[:-1]
    last = first - rate * np.diff(times)
    inside = (times[:-1] >= start) & (times[:-1] < end)
    net = ((first + last) / 2 * np.diff(times))[inside].sum()
    owed = (np.minimum(last, 0) ** 2 - np.minimum(first, 0) ** 2)[inside].sum() / (2 * rate) if rate else 0
    return net + owed, owed, last.min()


def follow(plan, keys, cycles):
    """Check the limits of every order. Return the mean cost of some whole cycles, once the start is over."""
    cycle = cycle_length(plan.schedule)
    # The ends lie a little before an order, so that round-off moves none across them.
    start, end = (np.array([24, 24 + cycles]) - 1e-7) * cycle
    orders = plan.orders(end)
    counted = orders[orders["time"] >= start]
    rows, nothing = rows_of(keys), orders[:0]
    own = [orders[orders["name"] == row["name"]] for row in rows]
    noise = 1e-7 * end
    cost = 0
    for at, (row, received) in enumerate(zip(rows, own, strict=True)):
        feeds_next = keys["model"] == "serial" and at < len(rows) - 1
        rate = 0 if feeds_next else row.get("demand", keys.get("demand"))
        held, owed, lowest = stock_areas(received, own[at + 1] if feeds_next else nothing, rate, start, end)
        backorder_cost = 0 if feeds_next else row.get("backorder_cost", keys.get("backorder_cost", 0))
        assert backorder_cost or lowest > -noise
        assert received["quantity"].max() <= row.get("capacity", math.inf) * SLACK
        assert received["quantity"].min() * SLACK >= row.get("min_order", 0)
        assert np.diff(np.r_[0, received["time"]]).max() <= row.get("max_interval", math.inf) * SLACK
        if "pack_size" in row:
            packs = received["quantity"].to_numpy() / row["pack_size"]
            assert packs == pytest.approx(packs.round())
        cost += plan.problem.holding_costs[at] * held + backorder_cost * owed
        cost += row.get("setup_cost", 0) * (received["time"] >= start).sum()
    cost += keys.get("major_setup_cost", 0) * counted["time"].nunique()
    if store := {"distribution": "warehouse", "families": "intermediate"}.get(keys["model"]):
        supply = orders[orders["kind"] == store]
        held, _, lowest = stock_areas(supply, orders[orders["kind"] != store], 0, start, end)
        assert lowest > -noise
        assert supply["quantity"].max() <= keys.get("intermediate_capacity", math.inf) * SLACK
        cost += keys[f"{store}_holding_cost"] * held + keys[f"{store}_setup_cost"] * (supply["time"] >= start).sum()
    if keys["model"] == "families":
        assert (
            orders.groupby(["family", "time"])["quantity"].sum().max() <= keys.get("batch_capacity", math.inf) * SLACK
        )
        cost += keys["family_setup_cost"] * counted.groupby(["family", "time"]).ngroups
    if "base_period" in keys and "base_period" not in " ".join(plan.notes):
        bases = orders["time"].to_numpy() / keys["base_period"]
        assert bases == pytest.approx(bases.round())
    return cost / (end - start)


def assert_plan_is_its_orders(keys, **options):
    plan = lotsize.solve(lotsize.load(keys), **options)
    if plan.problem.pack_sizes is None:
        assert follow(plan, keys, 4) == pytest.approx(plan.cost, rel=1e-7)
    else:
        # The surplus of a pack may take any number of cycles to repeat.
        assert follow(plan, keys, 840) == pytest.approx(plan.cost, rel=0.005)
    replay = plan.replay()
    assert replay.feasible
    assert replay.cost == pytest.approx(plan.cost, rel=1e-8, abs=replay.margin)
    assert plan.lower_bound <= plan.class_bound * SLACK <= plan.cost * SLACK**2
    return plan


def policies(keys):
    return st.sampled_from({"distribution": ["stationary", "nested"]}.get(keys["model"], ["stationary"]))


@settings(max_examples=120)
@given(feasible_networks(packs=True), CLASSES, st.data())
def test_the_best_plan_with_limits_packs_and_backlog(keys, intervals, data):
    assert_plan_is_its_orders(keys, intervals=intervals, policy=data.draw(policies(keys)))


@given(feasible_networks(wide=True), st.sampled_from(["published", "exact"]), st.data())
@settings(max_examples=25)
def test_the_other_methods(keys, method, data):
    assert_plan_is_its_orders(keys, method=method, policy=data.draw(policies(keys)))


@settings(max_examples=10)
@given(networks(("joint",)), st.sampled_from(["silver", "rand"]))
def test_the_heuristics(keys, method):
    assert_plan_is_its_orders(keys, method=method)


@given(networks(("distribution", "serial"), base=True), CLASSES)
def test_uneven_cycles(keys, intervals):
    assert_plan_is_its_orders(keys, policy="nonstationary", intervals=intervals)


@settings(max_examples=30)
@given(families(free_count=True), st.sampled_from([None, 1, 1.4, 2, 3]), st.booleans(), st.integers(0, 2))
def test_families(keys, vessel, based, choice):
    keys |= {"base_period": 1} if based else {}
    keys |= {"intermediate_capacity": vessel * sum(row["demand"] for row in keys["items"])} if vessel else {}
    assert_plan_is_its_orders(keys, **[{}, {"method": "published"}, {"intervals": "integer-ratio"}][choice])


TAPE = {"name": "tape", "demand": 100, "setup_cost": 0, "holding_cost": 10, "pack_size": 10}


def test_one_pack_at_a_time_beats_the_rounded_eoq():
    keys = {"model": "joint", "major_setup_cost": 5.5, "items": [TAPE]}
    plan = assert_plan_is_its_orders(keys)
    assert (plan.cost, plan.rounding_cost) == pytest.approx((105, 0))
    for method in ("published", "exact"):
        rounded = assert_plan_is_its_orders(keys, method=method)
        assert (rounded.cost, rounded.status) == (pytest.approx(154.88, abs=0.01), "feasible")


@pytest.mark.parametrize(("pack", "surplus"), [(5, 0), (4, 1), (3, 1)])
def test_the_cost_of_packs_by_hand(pack, surplus):
    """Orders of 10: packs of 4 leave 2 and 0 over in turn, and packs of 3 leave 2, 1 and 0."""
    row = {"name": "a", "demand": 10, "setup_cost": 5, "holding_cost": 2, "pack_size": pack}
    problem = lotsize.JointProblem(items=[row], major_setup_cost=5)
    assert lotsize.load_plan({"intervals": {"a": 1}}, problem).cost == pytest.approx(20 + 2 * surplus)


def test_a_large_pack_is_ordered_only_when_it_is_needed():
    """A pack lasts 3.5 periods. Its stock averages 20, where a batch every 4 periods would average 35."""
    slow = {"name": "slow", "demand": 10, "setup_cost": 7, "holding_cost": 1, "pack_size": 35}
    keys = {"model": "joint", "major_setup_cost": 100, "base_period": 1, "items": [TAPE, slow]}
    plan = assert_plan_is_its_orders(keys)
    assert (plan.cost, plan.status) == (pytest.approx(600 + 20 + 2), "optimal")
    assert "'slow': order one only when the stock would run out" in plan.summary()
    assert lotsize.verify(plan.problem, plan.to_dict()).passed


@settings(max_examples=25)
@given(networks(("joint", "distribution"), most=2), st.lists(st.integers(1, 25), min_size=2, max_size=2))
def test_no_power_of_two_plan_with_packs_beats_an_optimal_one(keys, packs):
    for row, pack in zip(rows_of(keys), packs, strict=False):
        row.pop("backorder_cost", None)
        row["pack_size"] = pack
    problem = lotsize.load(keys | {"base_period": 1})
    plan = lotsize.solve(problem)
    assert plan.status == "optimal"
    for steps in np.ndindex(*[6] * (1 + len(problem.table))):
        hub, *intervals = 2.0 ** np.array(steps)
        if keys["model"] == "distribution" or hub <= min(intervals):
            assert plan.cost <= schedule_cost(problem, Schedule(hub, np.array(intervals))).total * SLACK


def four_families(**changes):
    items = [{"name": name, "demand": 10, "holding_cost": 2} for name in "abcd"]
    keys = {"model": "families", "intermediate_setup_cost": 10, "intermediate_holding_cost": 1, "items": items}
    limits = {"intermediate_capacity": 40, "max_family_demand": 10, "base_period": 1}
    return keys | {"family_setup_cost": 400} | limits | changes


def test_families_take_turns():
    plan = assert_plan_is_its_orders(four_families())
    assert (plan.cost, plan.status) == (pytest.approx(570), "optimal")
    assert sorted(plan.schedule.offsets) == [0, 1, 2, 3]
    assert "2 extra intermediate batches" in plan.calendar().summary()
    saved = plan.to_dict()
    assert saved["format_version"] == 2
    assert lotsize.load_plan(saved, plan.problem).to_dict() == saved
    assert lotsize.verify(plan.problem, saved).passed
    saved["families"][1]["offset"] = saved["families"][0]["offset"]
    assert not lotsize.verify(plan.problem, saved).passed


def test_stock_on_hand_saves_the_start_up_runs():
    orders = lotsize.solve(lotsize.load(four_families(on_hand=30))).orders(11)
    runs = orders[orders["kind"] == "item"]
    assert runs["time"].tolist() == list(range(11))
    assert runs["quantity"].tolist() == [10, 20, 30] + [40] * 8


def test_the_exact_model_says_that_its_families_start_at_once():
    plan = lotsize.solve(lotsize.load(four_families()), "exact")
    assert (plan.cost, plan.status) == (pytest.approx(1650), "feasible")
    assert "Taking turns costs 570.00" in plan.summary()


SHOP = {"name": "shop", "setup_cost": 200, "holding_cost": 2}


@pytest.mark.parametrize(("limit", "first"), [({}, [0, 100]), ({"min_order": 200}, [1, 200])])
def test_a_calendar_assumes_no_opening_backlog(limit, first):
    keys = {"model": "serial", "demand": 100, "backorder_cost": 2, "base_period": 2, "stages": [SHOP | limit]}
    plan = assert_plan_is_its_orders(keys)
    assert plan.cost == pytest.approx(200)
    assert plan.orders()[["time", "quantity"]].to_numpy()[0] == pytest.approx(first)


def test_uneven_orders_that_leave_the_base_period_say_so():
    stages = [{"name": "depot", "setup_cost": 200, "holding_cost": 1}, SHOP | {"setup_cost": 10}]
    problem = lotsize.SerialProblem(demand=10, backorder_cost=2, base_period=1, stages=stages)
    assert "base_period" in " ".join(lotsize.solve(problem, policy="nonstationary").notes)
    assert "base_period" not in " ".join(lotsize.solve(problem).notes)
