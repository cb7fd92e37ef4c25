"""The compiled inner loop of `annealing`. `data` and `state` are that module's named tuples."""

import math
from functools import partial
from typing import Any

import numpy as np

from lotsize.base.jit import compiled
from lotsize.dynamic.lots import TOLERANCE

inlined = partial(compiled, inline="always")


@inlined
def _discount(data: Any, item: int, now: int, lot: float) -> float:
    discount = 0.0
    for tier in range(data.breaks.shape[1]):
        if lot >= data.breaks[item, tier] * (1 - TOLERANCE):
            discount = data.discounts[item, tier, now]
    return discount


@compiled
def _size_lots(data: Any, drawn: Any, item: int, marks: Any, lazy: bool | np.bool_, lots: Any, required: Any) -> float:
    """Fill `lots`, of at least `marks` where those are above zero, and return the item's cost with its penalties.

    If `lazy`, a lot waits for the first period with a net need.
    """
    length, lead = len(marks), data.lead[item]
    highest = breach = 0.0
    noise = TOLERANCE * (drawn[item, -1] + data.need[item, -1])
    for now in range(length):
        needed = data.least_cover[item, now] + drawn[item, now]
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


@compiled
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
def plan_all(data: Any, state: Any, order: Any, marks: Any) -> None:
    lots = np.zeros(marks.shape[1])
    required = np.zeros(marks.shape[1])
    for item in order:
        state.costs[item] = _size_lots(data, state.drawn, item, marks[item], np.bool_(False), lots, required)
        _set_lots(data, state, item, lots, np.zeros(len(data.capacity)))


@compiled
def walk(data: Any, state: Any, overload_cost: Any, temperature: float, moves: int, seed: int) -> None:
    np.random.seed(seed)
    count, length = state.orders.shape
    lots, required, marks = np.zeros(length), np.zeros(length), np.zeros(length)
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
        size = 1
        at = 0
        added = 0.0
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
