"""A triggered group, period by period."""

from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled

STOCK, BACKLOG, COVERED, LATE, DEMAND, ORDERS = range(6)


class Trigger(NamedTuple):
    """Levels by item and season. Row `first_gain[item] + season % seasons[item]` of `gains` follows `depths`."""

    reorder_points: Floats
    order_up_to: Floats
    gains: Floats
    first_gain: Ints
    seasons: Ints
    depths: Floats
    threshold: float
    pack: Floats
    smallest: Floats
    max_stock: Floats


class State(NamedTuple):
    """`due[item, period % length]` arrives in that period."""

    positions: Floats
    net_stock: Floats
    due: Floats
    leads: Ints


@compiled
def run(trigger: Trigger, state: State, start: int, demands: Floats, totals: Floats, path: Floats) -> int:
    """Step through `demands`, by period and item, from period `start`.

    Add to `totals`, write each net stock in `path`, and return the number of orders.
    """
    positions, net_stock, due, leads = state
    count, length = due.shape
    quantities, orders = np.zeros(count), 0
    for period in range(start, start + len(demands)):
        season, gain = period % trigger.reorder_points.shape[1], 0.0
        for item in range(count):
            quantities[item] = 0.0
            depth = trigger.reorder_points[item, season] - positions[item]
            if depth < 0:
                continue
            pack, smallest = trigger.pack[item], trigger.smallest[item]
            wanted = max(np.ceil((trigger.order_up_to[item, season] - positions[item]) / pack) * pack, smallest)
            allowed = min(wanted, np.floor((trigger.max_stock[item] - positions[item]) / pack) * pack)
            if allowed >= smallest:
                quantities[item] = allowed
                row = trigger.first_gain[item] + season % trigger.seasons[item]
                left = min(np.searchsorted(trigger.depths, depth, side="right"), len(trigger.depths) - 1) - 1
                part = min((depth - trigger.depths[left]) / (trigger.depths[left + 1] - trigger.depths[left]), 1.0)
                gain += (1 - part) * trigger.gains[row, left] + part * trigger.gains[row, left + 1]
        ordering = gain >= trigger.threshold
        orders += ordering
        for item in range(count):
            if ordering and quantities[item]:
                positions[item] += quantities[item]
                due[item, (period + leads[item]) % length] += quantities[item]
                totals[ORDERS, item] += 1
            net_stock[item] += due[item, period % length]
            due[item, period % length] = 0.0
            demand = demands[period - start, item]
            totals[DEMAND, item] += demand
            totals[LATE, item] += max(demand - max(net_stock[item], 0.0), 0.0)
            positions[item] -= demand
            net_stock[item] -= demand
            path[period - start, item] = net_stock[item]
            totals[STOCK, item] += max(net_stock[item], 0.0)
            totals[BACKLOG, item] += max(-net_stock[item], 0.0)
            totals[COVERED, item] += net_stock[item] >= 0
    return orders
