"""The optimum of each item by itself (Wagner and Whitin 1958), in O(T log T); with backlogging, in O(T^2).

    best[t] = min over k > t of setup[t] + (unit[t] + holding from t to the end) * need[t:k] + best[k]

Going backwards, the least cost of periods k and later is a point over the demand that remains at k. The best end for
a lot is where a line whose slope is the lot's unit price touches the lower hull of those points (Wagelmans, van
Hoesel and Kolen 1992). Backlogging adds a choice of how long the first demand of a lot waits (Zangwill 1969).
"""

import math
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.jit import compiled
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.requirements import to_end

# Below this many steps, plain Python is done before Numba has loaded.
COMPILE_ABOVE = 200_000


def wagner_whitin(net: NetProblem, repeats: int = 1) -> Floats:
    """The cheapest orders when capacity and major setups are left out; NaN for an item that cannot be served.

    `repeats` is the number of such calls that the caller expects to make.
    """
    count, length = net.need.shape
    columns = (net.need, net.setup, net.unit, to_end(net.holding), net.backorder, net.may_wait)
    orders = np.zeros((count, length))
    if repeats * length * (count + net.may_wait.sum() * length / 20) > COMPILE_ABOVE:
        compiled(_plan_items)(orders, *(np.require(column, requirements=["C", "W"]) for column in columns))
    else:
        _plan_items(orders, *(column.tolist() for column in columns))
    return orders


def _plan_items(out: Any, needs: Any, setups: Any, units: Any, to_ends: Any, backorders: Any, may_wait: Any) -> None:
    """Runs on lists, or compiled on arrays. Each unit is charged its holding cost to the end of the horizon."""
    for item in range(len(needs)):
        need = needs[item]
        setup, unit = setups[item], units[item]
        held, backorder = to_ends[item], backorders[item]
        length = len(need)
        remaining = [0.0] * (length + 1)
        best = [0.0] * (length + 1)  # of this period and later, starting with neither stock nor backlog
        ordering = [math.inf] * length  # the same, with an order in this period
        source = [-1] * length  # the period that supplies this one; -1 passes over a period with no need
        lot_end = [0] * length
        hull = [length] * (length + 1)
        top = 0
        for now in range(length - 1, -1, -1):
            remaining[now] = remaining[now + 1] + need[now]
            price = unit[now] + held[now]
            low, high = 0, top
            while low < high:
                middle = (low + high) // 2
                far, near = hull[middle], hull[middle + 1]
                if best[near] - best[far] <= price * (remaining[near] - remaining[far]):
                    low = middle + 1
                else:
                    high = middle
            end = lot_end[now] = hull[low]
            cost = ordering[now] = setup[now] + price * (remaining[now] - remaining[end]) + best[end]
            source[now] = now
            if need[now] == 0 and best[now + 1] <= cost:
                cost, source[now] = best[now + 1], -1
            if may_wait[item] and need[now] > 0:
                waiting = charged = 0.0
                for later in range(now + 1, length):
                    waiting += need[later - 1]
                    charged += waiting * backorder[later - 1] + need[later - 1] * held[later - 1]
                    late = charged + waiting * unit[later] + ordering[later]
                    if late < cost:
                        cost, source[now] = late, later
            best[now] = cost
            if cost == math.inf:
                continue
            while top > 0:
                far, near = hull[top - 1], hull[top]
                rise = (cost - best[near]) * (remaining[near] - remaining[far])
                if rise > (best[near] - best[far]) * (remaining[now] - remaining[near]):
                    break
                top -= 1
            top += 1
            hull[top] = now

        if best[0] == math.inf:
            out[item, :] = math.nan
            continue
        now = 0
        while now < length:
            if source[now] < 0:
                now += 1
                continue
            end = lot_end[source[now]]
            lot = 0.0
            for period in range(now, end):
                lot += need[period]
            out[item, source[now]] = lot
            now = end
