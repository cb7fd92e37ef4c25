"""One period's decision, compiled. The simulation and `decide` both call it.

`scratch` is working space: SCRATCH_ROWS rows, each as long as the items and as the axes of the booked orders.
"""

import zlib
from pathlib import Path

import numpy as np

from lotsize.base import jit
from lotsize.base.arrays import Floats
from lotsize.base.jit import Function
from lotsize.stochastic.policies.rules import Plant, Rules

SCRATCH_ROWS = 5


def compiled(function: Function) -> Function:
    """These functions allocate nothing, so they go without reference counts; and they are inlined.

    Counting references and passing arrays would otherwise take most of their time.
    """
    # Numba renews its cache only when a function's own file changes, and functions elsewhere inline these.
    function.__qualname__ += f"_{zlib.crc32(Path(__file__).read_bytes()):x}"
    return jit.compiled(function, _nrt=False, error_model="numpy", forceinline=True)


@compiled
def _shift(rules: Rules, node: int, table: int, booked: Floats) -> float:
    """A table's entry at these booked quantities, interpolated between the points of its grid."""
    axes = 0
    while axes < rules.grid_sizes.shape[1] and rules.grid_sizes[table, axes]:
        axes += 1
    total = 0.0
    for corner in range(1 << axes):
        weight, cell = 1.0, 0
        for axis in range(axes):
            size = rules.grid_sizes[table, axis]
            point = min(booked[axis] / rules.grid_steps[table, axis], size - 1.0)
            below, upper = min(int(point), size - 2), corner >> axis & 1
            weight *= point - below if upper else 1 - (point - below)
            cell = cell * size + below + upper
        total += weight * rules.shifts[node, table, cell]
    return total


@compiled
def _read_book(rules: Rules, plant: Plant, node: int, due: Floats, now: int, scratch: Floats) -> None:
    """Fill `scratch[0]` with each item's own shift and `scratch[1]` with its shift for ordering."""
    count, lead, axes = len(plant.leads), plant.common_lead, rules.grid_sizes.shape[1]
    booked = scratch[2]
    for axis in range(axes):
        booked[axis] = 0.0
        for item in range(count):
            booked[axis] += due[now + plant.leads[item] + lead + 1 + axis, item]
    shared = _shift(rules, node, count, booked)
    for item in range(count):
        past = now + plant.leads[item] + 1
        for axis in range(axes):
            booked[axis] = due[past + axis, item]
        scratch[0, item] = _shift(rules, node, item, booked)
        scratch[1, item] = scratch[0, item] + rules.shares[item] * shared
        for period in range(past, past + min(lead, rules.usual_booked.shape[1])):
            scratch[1, item] += due[period, item]


@compiled
def _fill_rung(
    rules: Rules, plant: Plant, node: int, rung: int, due: Floats, now: int, scratch: Floats, row: int
) -> None:
    """What each item would take on one rung, given its booked orders, before its limits."""
    for item in range(len(plant.leads)):
        level = rules.rungs[rules.ladders[node], rung, item]
        amount = level + scratch[0, item]
        if rules.paces[item] > 0:
            lasts = (level - rules.bases[node, item]) / rules.paces[item]
            for later in range(rules.usual_booked.shape[1]):
                surprise = due[now + plant.leads[item] + 1 + later, item] - rules.usual_booked[item, later]
                amount += min(max(lasts - later, 0.0), 1.0) * surprise
        scratch[row, item] = amount


@compiled
def _allocate(
    rules: Rules, plant: Plant, node: int, position: Floats, total: float, due: Floats, now: int, scratch: Floats
) -> None:
    """Divide `total` into `scratch[4]`, between `scratch[1]` and `scratch[2]`, at one marginal cost for all items."""
    count, ladder, has_book = len(position), rules.ladders[node], rules.usual_booked.shape[1] > 0
    below, above = 0, rules.rungs.shape[1] - 1
    while above - below > 1:
        middle, taken = (below + above) >> 1, 0.0
        if has_book:
            _fill_rung(rules, plant, node, middle, due, now, scratch, 3)
        for item in range(count):
            level = scratch[3, item] if has_book else rules.rungs[ladder, middle, item]
            taken += min(max(level - position[item], scratch[1, item]), scratch[2, item])
        below, above = (middle, above) if taken < total else (below, middle)
    _fill_rung(rules, plant, node, below, due, now, scratch, 3)
    _fill_rung(rules, plant, node, above, due, now, scratch, 4)
    low = high = 0.0
    for item in range(count):
        least, most = scratch[1, item], scratch[2, item]
        scratch[3, item] = min(max(scratch[3, item] - position[item], least), most) if below else least
        is_top = above == rules.rungs.shape[1] - 1
        scratch[4, item] = most if is_top else min(max(scratch[4, item] - position[item], least), most)
        low, high = low + scratch[3, item], high + scratch[4, item]
    part = (total - low) / (high - low) if high > low else 0.0
    exact = given = 0.0
    for item in range(count):
        # Rounding the running sum keeps every quantity within its limits, and their total exact.
        exact += scratch[3, item] + part * (scratch[4, item] - scratch[3, item])
        scratch[4, item] = np.floor(exact + 0.500001) - given
        given += scratch[4, item]


@compiled
def decide(
    rules: Rules,
    plant: Plant,
    period: int,
    state: int,
    position: Floats,
    coming: float,
    available: float,
    due: Floats,
    now: int,
    scratch: Floats,
) -> float:
    """The batch to start; the allocation is left in `scratch[4]`.

    `position` is net of the orders due within each item's lead time, and `due[now + k]` are those due `k` periods on.
    `available` is the common product at hand, this period's arrival included; `coming` is the rest of it.
    """
    count, node = len(position), rules.nodes[min(period, len(rules.nodes) - 1), state]
    if rules.usual_booked.shape[1]:
        _read_book(rules, plant, node, due, now, scratch)
    else:
        for item in range(count):
            scratch[0, item] = scratch[1, item] = 0.0
    wanted, room, periods = -coming - available, 0.0, plant.common_lead + 1
    for item in range(count):
        short = rules.targets[node, item] + scratch[1, item] - position[item]
        wanted += min(max(short, rules.floors[node, item]), rules.ceilings[node, item])
        room += min(max(short, rules.floors[node, item] / periods), rules.ceilings[node, item] / periods)
    # What the items that are short cannot take in one period would go to items that need nothing.
    wanted = min(wanted, room)
    least, most = (
        plant.least[min(period, len(plant.least) - 1), state],
        plant.most[min(period, len(plant.most) - 1), state],
    )
    batch = min(max(np.floor(wanted + 0.5), least), most)
    total = available + (0.0 if plant.common_lead else batch)
    low_row, high_row = min(period, len(plant.item_least) - 1), min(period, len(plant.item_most) - 1)
    low = high = release = 0.0
    for item in range(count):
        low, high = low + plant.item_least[low_row, state, item], high + plant.item_most[high_row, state, item]
        if plant.holds_common:
            short = rules.releases[node, item] + scratch[0, item] - position[item]
            cap = plant.item_most[high_row, state, item] if rules.release_floor == 0 else np.inf
            release += min(max(short, rules.release_floor), cap)
    if plant.holds_common:
        total = max(min(np.floor(release + 0.5), total, high), 0.0)
    for item in range(count):
        # A batch from before the start, or from outside the policy, may not fit the limits; it is placed all the same.
        floor, ceiling = plant.item_least[low_row, state, item], plant.item_most[high_row, state, item]
        scratch[1, item] = 0.0 if total < low else ceiling if total > high else floor
        scratch[2, item] = floor if total < low else total if total > high else min(ceiling, total)
    _allocate(rules, plant, node, position, total, due, now, scratch)
    return float(batch)
