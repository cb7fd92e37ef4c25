"""Simulated annealing over the periods in which each item is ordered (Kuik and Salomon 1990).

Given those periods, each lot covers the item's net need up to its next order, rounded up by its rules, and draws on
its components, whose lots follow in turn. A move adds, drops or shifts one order, often together with the orders of
the components that arrive for it. A move that costs d more is taken with the probability exp(-d / temperature).
Loads past a capacity, orders below a minimum value and stock outside its limits are allowed at a penalty.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.jit import compiled
from lotsize.base.progress import report_progress
from lotsize.dynamic.lagrangian import holding_per_load
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem

# Moves for each item and period, unless the time runs out first.
SWEEPS = 1500
MOVES_AT_ONCE = 20_000
# Temperatures are shares of the setup cost of the item that moves.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.2, 0.005
# At the start and at the end, an overload costs as much as doing its work this many periods early.
FIRST_PENALTY, LAST_PENALTY = 2.0, 200.0
_TASK = "Annealing the order periods"
inlined = partial(compiled, inline="always")


class _Data(NamedTuple):
    """Arrays of a NetProblem. The lines of an item's components start at `first_line[item]`."""

    need: Floats
    due: Floats
    setup: Floats
    unit: Floats
    price: Floats
    discounts: Floats
    holding: Floats
    backorder: Floats
    least_cover: Floats
    most_cover: Floats
    least: Floats
    pack: Floats
    most: Floats
    breaks: Floats
    setup_time: Floats
    unit_time: Floats
    uses: Flags
    capacity: Floats
    major: Floats
    min_value: Floats
    free_value: Floats
    group: Ints
    lead: Ints
    level: Ints
    first_line: Ints
    component: Ints
    quantity: Floats
    scale: Floats
    breach_cost: Floats


class _State(NamedTuple):
    """`drawn` is a running total. `lines` counts each group's orders."""

    orders: Floats
    drawn: Floats
    loads: Floats
    values: Floats
    lines: Floats
    costs: Floats


def anneal(net: NetProblem, setups: Flags, deadline: Deadline, sweeps: int = SWEEPS) -> Floats:
    """Orders, found from the order periods `setups`. They may still break a limit."""
    data = _data(net)
    by_load = holding_per_load(net)[:, 0] + 1e-3 * data.scale.mean() / np.maximum(net.capacity.mean(axis=1), TOLERANCE)
    state = _start(net, data, setups)
    moves = sweeps * setups.size
    _walk(data, state, by_load, 0.0, 0, 0)
    clock = Deadline(deadline.left if deadline.seconds else None)
    for turn in range(0, moves, MOVES_AT_ONCE):
        done = max(turn / moves, clock.elapsed / (clock.seconds or math.inf))
        if deadline.passed:
            break
        report_progress(_TASK, done, 1)
        penalty = FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY) ** done
        now = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** done
        _walk(data, state, penalty * by_load, now, min(MOVES_AT_ONCE, moves), turn)
    report_progress(_TASK, 1, 1)
    return net.tidied(state.orders)


def _data(net: NetProblem) -> _Data:
    lots, bill, suppliers = net.lots, net.bill, net.suppliers
    lines = np.argsort(bill.parent, kind="stable")
    major = (suppliers.major.mean(axis=1) / np.bincount(suppliers.group))[suppliers.group]
    setup = np.where(np.isfinite(net.setup), net.setup, 0).mean(axis=1)
    scale = np.maximum(setup + major, 0.1 * (net.holding * net.need).mean(axis=1))
    # A breach by a tenth of one period's need outweighs every setup of a period.
    breach_cost = 10 * (scale.sum() + 1) / np.maximum(net.need.mean(axis=1), 1e-3 * net.need.mean() + TOLERANCE)
    least_cover = np.where(bill.level[:, None] > 0, net.least_cover, -np.inf)
    arrays = (
        *(net.cumulative_need, net.cumulative_due, net.setup, net.unit, net.price, net.discounts, net.holding),
        *(
            net.backorder,
            least_cover,
            net.most_cover,
            lots.least,
            lots.pack_size,
            lots.most,
            lots.in_packs(lots.breaks),
        ),
        *(net.setup_time, net.unit_time, net.uses, net.capacity),
        *(suppliers.major, suppliers.min_value, suppliers.free_value, suppliers.group, net.lead, bill.level),
        *(np.searchsorted(bill.parent[lines], np.arange(len(scale) + 1)), bill.component[lines], bill.quantity[lines]),
        *(scale, breach_cost),
    )
    return _Data(*(np.array(array, order="C") for array in arrays))


def _start(net: NetProblem, data: _Data, setups: Flags) -> _State:
    by_group = data.major.shape
    shapes = (setups.shape, setups.shape, net.capacity.shape, by_group, by_group, len(setups))
    state = _State(*(np.zeros(shape) for shape in shapes))
    _plan_all(data, state, net.bill.order, np.where(setups, TOLERANCE, 0.0))
    return state


@inlined
def _discount(data: Any, item: int, now: int, lot: float) -> float:
    discount = 0.0
    for tier in range(data.breaks.shape[1]):
        if lot >= data.breaks[item, tier] * (1 - TOLERANCE):
            discount = data.discounts[item, tier, now]
    return discount


@inlined
def _size_lots(data: Any, drawn: Any, item: int, marks: Any, lazy: bool, lots: Any, required: Any) -> float:
    """Fill `lots`, of at least `marks` where those are above zero, and return the item's cost with its penalties.

    If `lazy`, a lot waits for the first period with a net need.
    """
    length, lead = len(marks), data.lead[item]
    highest = breach = 0.0
    for now in range(length):
        needed = data.least_cover[item, now] + drawn[item, now]
        noise = TOLERANCE * (drawn[item, -1] + data.need[item, -1])
        if now < lead and needed > noise:
            breach += needed
        if now < lead and -drawn[item, now] > data.most_cover[item, now] + noise:
            breach += -drawn[item, now] - data.most_cover[item, now]
        if now + lead < length:
            highest = max(highest, data.least_cover[item, now + lead] + drawn[item, now + lead], data.need[item, now])
        required[now] = highest

    total = cost = 0.0
    noise = TOLERANCE * highest
    waits = data.due[item, 0] < data.need[item, 0] or data.backorder[item, 0] > 0
    for now in range(length):
        due = data.due[item, now] if waits else required[now]
        lot = 0.0
        wanted = marks[now] > 0 and not (lazy and required[now] <= total + noise)
        if (wanted or due > total + noise) and data.setup[item, now] < math.inf:
            end = now + 1
            while end < length and marks[end] == 0:
                end += 1
            if required[end - 1] > total + noise:
                lot = max(required[end - 1] - total, data.least[item], marks[now])
                if data.pack[item] > 0:
                    lot = math.ceil(lot / data.pack[item] * (1 - TOLERANCE)) * data.pack[item]
                lot = min(lot, data.most[item])
                cost += data.setup[item, now] + (data.unit[item, now] - _discount(data, item, now, lot)) * lot
        lots[now] = lot
        total += lot
        position = total - data.need[item, now]
        cost += position * (data.holding[item, now] if position > 0 else -data.backorder[item, now])
        if due > total + noise:
            breach += due - total
        if now + lead < length and total - drawn[item, now + lead] > data.most_cover[item, now + lead] + noise:
            breach += total - drawn[item, now + lead] - data.most_cover[item, now + lead]
    return float(cost + breach * data.breach_cost[item])


@inlined
def _supplier_cost(data: Any, state: Any, group: int, now: int) -> float:
    value, least = state.values[group, now], data.min_value[group, now]
    if state.lines[group, now] == 0:
        return 0.0
    cost = data.major[group, now] if value < data.free_value[group, now] * (1 - TOLERANCE) else 0.0
    # What an order lacks of its minimum could be bought and thrown away.
    return float(cost + max(least - value, 0.0))


@inlined
def _set_lots(data: Any, state: Any, item: int, lots: Any, overload_cost: Any) -> float:
    """Give an item these lots, and return what that adds to the costs that it shares."""
    added = 0.0
    group = data.group[item]
    for now in range(len(lots)):
        old, new = state.orders[item, now], lots[now]
        if old == new:
            continue
        state.orders[item, now] = new
        setups = (new > 0) * 1.0 - (old > 0)
        for line in range(data.first_line[item], data.first_line[item + 1]):
            for later in range(now, len(lots)):
                state.drawn[data.component[line], later] += data.quantity[line] * (new - old)
        for resource in range(len(overload_cost)):
            if data.uses[resource, item]:
                before = max(state.loads[resource, now] - data.capacity[resource, now], 0.0)
                state.loads[resource, now] += data.unit_time[item] * (new - old) + data.setup_time[item] * setups
                after = max(state.loads[resource, now] - data.capacity[resource, now], 0.0)
                added += overload_cost[resource] * (after - before)
        if data.major[group, now] > 0 or data.min_value[group, now] > 0:
            added -= _supplier_cost(data, state, group, now)
            state.lines[group, now] += setups
            state.values[group, now] += (data.price[item, now] - _discount(data, item, now, new)) * new
            state.values[group, now] -= (data.price[item, now] - _discount(data, item, now, old)) * old
            added += _supplier_cost(data, state, group, now)
    return added


@compiled
def _plan_all(data: Any, state: Any, order: Any, marks: Any) -> None:
    lots, required = np.zeros((2, marks.shape[1]))
    for item in order:
        state.costs[item] = _size_lots(data, state.drawn, item, marks[item], False, lots, required)
        _set_lots(data, state, item, lots, np.zeros(len(data.capacity)))


@compiled
def _walk(data: Any, state: Any, overload_cost: Any, temperature: float, moves: int, seed: int) -> None:
    np.random.seed(seed)
    count, length = state.orders.shape
    lots, required, marks = np.zeros((3, length))
    # The items that a move touches, by level, with their earlier lots and costs.
    queue = np.zeros(count, np.int64)
    old_lots, old_costs = np.zeros((count, length)), np.zeros(count)
    queued = np.zeros(count, np.bool_)
    # For each touched item: the period whose order goes, and the one that gets an order; negative for none.
    goes, comes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for _ in range(moves):
        mover, period = np.random.randint(count), np.random.randint(length)
        goes[mover], comes[mover] = -1, period
        if state.orders[mover, period] > 0:
            shift = (-length, -length, -1, -1, 1, 1, -2, 2, 0)[np.random.randint(9 if data.breaks.shape[1] else 8)]
            goes[mover], comes[mover] = period, period + shift
        following = (0.0, 0.5, 1.0, 1.0)[np.random.randint(4)]
        lazy = np.random.random() < 0.7
        queue[0] = mover
        size, at, added = 1, 0, 0.0
        while at < size:
            item = queue[at]
            for now in range(length):
                lot = old_lots[at, now] = state.orders[item, now]
                marks[now] = TOLERANCE if lot > 0 else 0.0
                for tier in range(data.breaks.shape[1]):
                    if lot == data.breaks[item, tier]:
                        marks[now] = lot
            if goes[item] >= 0:
                marks[goes[item]] = 0
            if 0 <= comes[item] < length:
                marks[comes[item]] = TOLERANCE
                tier = np.random.randint(2 * data.breaks.shape[1]) if data.breaks.shape[1] else 0
                if tier < data.breaks.shape[1] and data.breaks[item, tier] < math.inf:
                    marks[comes[item]] = data.breaks[item, tier]
            old_costs[at] = state.costs[item]
            state.costs[item] = _size_lots(data, state.drawn, item, marks, lazy and at > 0, lots, required)
            added += state.costs[item] - old_costs[at] + _set_lots(data, state, item, lots, overload_cost)

            changed = False
            for now in range(length):
                changed |= lots[now] != old_lots[at, now]
            for line in range(data.first_line[item], data.first_line[item + 1] if changed else 0):
                part = data.component[line]
                if not queued[part]:
                    queued[part] = True
                    goes[part] = comes[part] = -1
                    place = size
                    while data.level[queue[place - 1]] > data.level[part]:
                        queue[place] = queue[place - 1]
                        place -= 1
                    queue[place] = part
                    size += 1
                source = goes[item] - data.lead[part]
                aligned = goes[item] < 0 or (source >= 0 and state.orders[part, source] > 0)
                if max(goes[item], comes[item]) >= 0 and aligned and np.random.random() < following:
                    goes[part], comes[part] = source, comes[item] - data.lead[part]
            at += 1

        refused = added > -temperature * data.scale[mover] * math.log(1 - np.random.random())
        for at in range(size):
            queued[queue[at]] = False
            if refused:
                _set_lots(data, state, queue[at], old_lots[at], overload_cost)
                state.costs[queue[at]] = old_costs[at]
