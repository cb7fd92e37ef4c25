"""One period's decision, compiled. The simulation and `decide` both call it."""

import zlib
from pathlib import Path

import numpy as np

from lotsize.base import jit
from lotsize.base.arrays import Floats
from lotsize.base.jit import Function
from lotsize.stochastic.policies.rules import Plant, Rules

# The rows of the working space `scratch`. All are by item, except BOOKED, which is by axis of the booked orders.
OWN_SHIFT, ORDER_SHIFT, BOOKED, LEAST, MOST, BELOW, GIVEN = range(7)
# Rounds half a unit up, whatever round-off the running sum has.
HALF = 0.500001


def scratch_for(rules: Rules) -> Floats:
    return np.zeros((GIVEN + 1, len(rules.shares) + rules.grid_sizes.shape[1]))


def compiled(function: Function) -> Function:
    """These functions allocate nothing, so they go without reference counts; and they are inlined.

    Counting references and passing arrays would otherwise take most of their time.
    """
    # Numba renews its cache only when a function's own file changes, and functions elsewhere inline these.
    function.__qualname__ += f"_{zlib.crc32(Path(__file__).read_bytes()):x}"
    return jit.compiled(function, _nrt=False, error_model="numpy", forceinline=True)


@compiled
def row_of(profile: Floats, period: int) -> int:
    """A profile's last period stands for all later ones."""
    return min(period, len(profile) - 1)


@compiled
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def _shift(rules: Rules, node: int, owner: int, booked: Floats) -> float:
    """The owner's shift at these booked quantities, interpolated between the points of its grid."""
    axes = 0
    while axes < rules.grid_sizes.shape[1] and rules.grid_sizes[owner, axes]:
        axes += 1
    total = 0.0
    for corner in range(1 << axes if axes else 0):
        weight = 1.0
        cell = 0
        for axis in range(axes):
            size = rules.grid_sizes[owner, axis]
            point = min(booked[axis] / rules.grid_steps[owner, axis], size - 1.0)
            below = min(int(point), size - 2)
            is_upper = corner >> axis & 1
            weight *= point - below if is_upper else 1 - (point - below)
            cell = cell * size + below + is_upper
        total += weight * rules.shifts[node, rules.shift_tables[owner], cell]
    return total


@compiled
def _read_booked(rules: Rules, plant: Plant, node: int, due: Floats, now: int, scratch: Floats) -> None:
    """Fill the rows OWN_SHIFT and ORDER_SHIFT: how far booked orders move each item's levels, and its target."""
    count = len(plant.leads)
    axes = rules.grid_sizes.shape[1]
    booked = scratch[BOOKED]
    for axis in range(axes):
        booked[axis] = 0.0
        for item in range(count):
            booked[axis] += due[now + plant.leads[item] + plant.common_lead + 1 + axis, item]
    shared = _shift(rules, node, count, booked)
    for item in range(count):
        past = now + plant.leads[item] + 1
        for axis in range(axes):
            booked[axis] = due[past + axis, item]
        scratch[OWN_SHIFT, item] = _shift(rules, node, item, booked)
        scratch[ORDER_SHIFT, item] = scratch[OWN_SHIFT, item] + rules.shares[item] * shared
        for period in range(past, past + min(plant.common_lead, rules.usual_booked.shape[1])):
            scratch[ORDER_SHIFT, item] += due[period, item]


@compiled
def _fill_split(
    rules: Rules, plant: Plant, node: int, split: int, due: Floats, now: int, scratch: Floats, row: int
) -> None:
    """Each item's position at one split, given its booked orders."""
    for item in range(len(plant.leads)):
        level = rules.splits[rules.split_tables[node], split, item]
        position = level + scratch[OWN_SHIFT, item]
        if rules.paces[item] > 0:
            lasts = (level - rules.bases[node, item]) / rules.paces[item]
            for later in range(rules.usual_booked.shape[1]):
                surprise = due[now + plant.leads[item] + 1 + later, item] - rules.usual_booked[item, later]
                position += _clip(lasts - later, 0.0, 1.0) * surprise
        scratch[row, item] = position


@compiled
def _allocate(
    rules: Rules, plant: Plant, node: int, position: Floats, total: float, due: Floats, now: int, scratch: Floats
) -> None:
    """Divide `total` into the row GIVEN, between the rows LEAST and MOST, at one marginal cost for all items."""
    count = len(position)
    table = rules.split_tables[node]
    has_booked = rules.usual_booked.shape[1] > 0
    top = rules.splits.shape[1] - 1
    below, above = 0, top
    while above - below > 1:
        middle = (below + above) >> 1
        if has_booked:
            _fill_split(rules, plant, node, middle, due, now, scratch, BELOW)
        taken = 0.0
        for item in range(count):
            level = scratch[BELOW, item] if has_booked else rules.splits[table, middle, item]
            taken += _clip(level - position[item], scratch[LEAST, item], scratch[MOST, item])
        below, above = (middle, above) if taken < total else (below, middle)
    _fill_split(rules, plant, node, below, due, now, scratch, BELOW)
    _fill_split(rules, plant, node, above, due, now, scratch, GIVEN)
    low = high = 0.0
    for item in range(count):
        least, most = scratch[LEAST, item], scratch[MOST, item]
        scratch[BELOW, item] = least if below == 0 else _clip(scratch[BELOW, item] - position[item], least, most)
        scratch[GIVEN, item] = most if above == top else _clip(scratch[GIVEN, item] - position[item], least, most)
        low += scratch[BELOW, item]
        high += scratch[GIVEN, item]
    part = (total - low) / (high - low) if high > low else 0.0
    exact = given = 0.0
    for item in range(count):
        # Rounding the running sum keeps every quantity within its limits, and their total exact.
        exact += scratch[BELOW, item] + part * (scratch[GIVEN, item] - scratch[BELOW, item])
        scratch[GIVEN, item] = np.floor(exact + HALF) - given
        given += scratch[GIVEN, item]


@compiled
def _wanted(rules: Rules, plant: Plant, node: int, position: Floats, common: float, scratch: Floats) -> float:
    """The batch that the targets ask for, with `common` units in the first stage or waiting."""
    periods = plant.common_lead + 1
    wanted = -common
    room = 0.0
    for item in range(len(position)):
        floor, ceiling = rules.floors[node, item], rules.ceilings[node, item]
        short = rules.targets[node, item] + scratch[ORDER_SHIFT, item] - position[item]
        wanted += _clip(short, floor, ceiling)
        room += _clip(short, floor / periods, ceiling / periods)
    # What the items that are short cannot take in one period would go to items that need nothing.
    return float(np.floor(min(wanted, room) + 0.5))


@compiled
def _released(rules: Rules, node: int, position: Floats, most: Floats, scratch: Floats) -> float:
    """What the items ask of the common stock."""
    release = 0.0
    for item in range(len(position)):
        short = rules.releases[node, item] + scratch[OWN_SHIFT, item] - position[item]
        release += _clip(short, rules.release_floor, most[item] if rules.release_floor == 0 else np.inf)
    return float(np.floor(release + 0.5))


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
    """The batch to start; the allocation is left in `scratch[GIVEN]`.

    `position` is net of the orders due within each item's lead time, and `due[now + k]` are those due `k` periods on.
    `available` is the common product at hand, this period's arrival included; `coming` is the rest of it.
    """
    count = len(position)
    node = rules.nodes[min(period, len(rules.nodes) - 1), state]
    if rules.usual_booked.shape[1]:
        _read_booked(rules, plant, node, due, now, scratch)
    batch = _clip(
        _wanted(rules, plant, node, position, coming + available, scratch),
        plant.least[row_of(plant.least, period), state],
        plant.most[row_of(plant.most, period), state],
    )
    total = available if plant.common_lead else available + batch
    least = plant.item_least[row_of(plant.item_least, period), state]
    most = plant.item_most[row_of(plant.item_most, period), state]
    low = high = 0.0
    for item in range(count):
        low += least[item]
        high += most[item]
    if plant.holds_common:
        total = _clip(_released(rules, node, position, most, scratch), 0.0, min(total, high))
    for item in range(count):
        # A batch from before the start, or from outside the policy, may not fit the limits; it is placed all the same.
        if total < low:
            floor, ceiling = 0.0, least[item]
        elif total > high:
            floor, ceiling = most[item], total
        else:
            floor, ceiling = least[item], min(most[item], total)
        scratch[LEAST, item] = floor
        scratch[MOST, item] = ceiling
    _allocate(rules, plant, node, position, total, due, now, scratch)
    return batch
