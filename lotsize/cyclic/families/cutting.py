"""The dynamic program that cuts a line of equal cells into families, for one intermediate interval.

Given the intervals, it is best to fill the families with the shortest intervals first, with the dearest units. So
some optimal partition is consecutive, with sizes that never grow from the dearest end; sizes can be tried largest
first, as in a knapsack.
"""

import math
import sys
from collections.abc import Callable

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled

# Below this many (cell, size) pairs, the interpreter is done before Numba has loaded.
_WORTH_COMPILING = 1000

Cutter = Callable[[Floats, float, Floats, float, float, float, bool, int, int], tuple[float, Ints]]


def cutter(cells: int, largest: int) -> Cutter:
    return compiled(_cut) if cells * largest > _WORTH_COMPILING or "numba" in sys.modules else _cut


def _cut(
    slopes: Floats,
    shared: float,
    longest: Floats,
    setup: float,
    hub: float,
    shortest: float,
    powers: bool,
    fewest: int,
    most: int,
) -> tuple[float, Ints]:
    """The least cost of all families, and their sizes in cells, cheapest end first.

    `slopes[j]` is half the echelon cost of the dearest `j` cells, `shared` half the intermediate cost of one, and
    `longest[m]` the longest interval of `m` cells. With `powers`, intervals are powers of two times `hub`.
    `most = 0` leaves the number of families free.
    """
    cells = len(slopes) - 1
    best = np.full((most + 1, cells + 1), np.inf)
    last = np.zeros((most + 1, cells + 1), np.int16)
    best[0, 0] = 0.0
    costs = np.empty(cells + 1)
    for size in range(len(longest) - 1, 0, -1):
        upstream = shared * size
        limit = longest[size]
        interval = hub
        while interval > limit:
            interval /= 2
        for end in range(size, cells + 1):
            if size < end < 2 * size:
                continue
            own = slopes[end] - slopes[end - size]
            if powers:
                # T beats 2T where setup / (2 T^2) is below the slope between them.
                while interval >= 2 * shortest and (own + upstream * (interval > hub)) * interval**2 > 2 * setup:
                    interval /= 2
                while 2 * interval <= limit and 2 * (own + upstream * (interval >= hub)) * interval**2 < setup:
                    interval *= 2
            else:
                interval = hub
                if own * hub**2 > setup:
                    interval = math.sqrt(setup / own)
                elif (own + upstream) * hub**2 < setup:
                    interval = math.sqrt(setup / (own + upstream)) if own + upstream > 0 else limit
                interval = min(max(interval, shortest), limit)
            costs[end] = setup / interval + own * interval + upstream * max(hub, interval)
        for count in range(1, min(most, cells // size) + 1) if most else range(1):
            before, after, choice = best[max(count - 1, 0)], best[count], last[count]
            low = max(max(count, 1) * size, cells - (most - count) * size if most else 0)
            high = size if count == 1 else cells - max(fewest - count, 0) * (most > 0)
            for end in range(low, high + 1):
                if not size < end < 2 * size and before[end - size] + costs[end] < after[end]:
                    after[end] = before[end - size] + costs[end]
                    choice[end] = size
    count = fewest + int(np.argmin(best[fewest:, cells])) if most else 0
    total = best[count, cells]
    sizes = np.empty(cells, np.int64)
    found = 0
    while cells > 0 and total < np.inf:
        sizes[found] = last[count, cells]
        cells -= sizes[found]
        count = max(count - 1, 0)
        found += 1
    return total, sizes[:found]
