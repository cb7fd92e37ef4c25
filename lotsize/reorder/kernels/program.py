"""The dynamic program of one item, for the least cost per period in the long run.

With G the cost of a review's periods, K the cost of an order and g the cost per review, the relative values satisfy

    F[t, y] = G[t, y] + E V[t + 1, y - D]        V[t, x] + g = min(F[t, x], K + min over allowed y of F[t, y])

Relative value iteration looks one review further with each step, which is slow if an order lasts long. But positions
only fall between orders, so one sweep up the positions looks a whole order further. With one season and no limits
that is policy iteration on (s,S), and ends after a few sweeps.
"""

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled
from lotsize.reorder.kernels.tables import Steps, dot

# Relative to the cost. The bound is proven wherever the iteration stops, and is then this close.
TOLERANCE = 1e-8
MAX_SWEEPS = 60
MAX_PASSES = 300
# Nearly certain demand makes the iteration circle. From this round on, it is averaged with the round before.
DAMPED_FROM = 8


@compiled
def expected(steps: Steps, node: int, values: Floats, least: int, row: int) -> float:
    """E values[row - D], over demands of at least `least`."""
    begin = max(steps.span[node, 0], least)
    inside = dot(steps.step[node], begin, values, row - begin, -1, min(steps.span[node, 1], row + 1) - begin)
    return inside + dot(steps.fold[node], row + 1, values, steps.pack - 1, -1, steps.pack)


@compiled
def best_targets(after: Floats, pack: int, smallest: int, targets: Ints) -> None:
    """For each row, the best row that an allowed order reaches; -1 if there is none. The floor has no minimum."""
    rows = len(after)
    for row in range(rows - 1, -1, -1):
        further = row + pack < rows and after[targets[row + pack]] < after[row]
        targets[row] = targets[row + pack] if further else row
    for row in range(rows):
        nearest = row + (pack if row < pack else smallest)
        targets[row] = targets[nearest] if nearest < rows else -1


@compiled
def relative_values(
    steps: Steps, costs: Floats, setup: float, smallest: int, guess: float, long_cycles: bool
) -> tuple[Floats, Floats]:
    """V and F, before and after ordering. `guess` is at g. Rows of the floor always order."""
    nodes, rows = costs.shape
    before, after = np.zeros((nodes, rows)), costs.copy()
    if long_cycles:
        _iterate_orders(steps, costs, setup, smallest, guess, before, after)
    targets = np.empty(rows, np.int64)
    start = before[0].copy()
    for done in range(MAX_PASSES):
        for node in range(nodes - 1, -1, -1):
            following = start if node == nodes - 1 else before[node + 1]
            for row in range(rows):
                after[node, row] = costs[node, row] + expected(steps, node, following, 0, row)
            best_targets(after[node], steps.pack, smallest, targets)
            for row in range(rows):
                ordered = setup + after[node, targets[row]] if targets[row] >= 0 else np.inf
                before[node, row] = ordered if row < steps.pack else min(ordered, after[node, row])
        least, most = np.inf, -np.inf
        for row in range(rows):
            least = min(least, before[0, row] - start[row])
            most = max(most, before[0, row] - start[row])
        if most - least <= 10 * TOLERANCE * abs(most):
            break
        weight = 1.0 if done < DAMPED_FROM else 0.5
        for row in range(rows):
            start[row] += weight * (before[0, row] - least - start[row])
    return before, after


@compiled
def _iterate_orders(
    steps: Steps, costs: Floats, setup: float, smallest: int, gain: float, before: Floats, after: Floats
) -> None:
    """Alternate a sweep, for given values of ordering, with a Newton step on g and new values of ordering."""
    nodes, rows = costs.shape
    ordering, waits = np.full((nodes, rows), np.inf), np.zeros((nodes, rows))
    targets = np.empty(rows, np.int64)
    change = np.inf
    for done in range(MAX_SWEEPS):
        weight = 1.0 if done < DAMPED_FROM else 0.7
        for node in range(nodes):
            best_targets(after[node], steps.pack, smallest, targets)
            best = max(int(np.argmin(after[node])), steps.pack)
            for row in range(rows):
                value = setup + after[node, targets[row]] if row < best and targets[row] >= 0 else np.inf
                if np.isfinite(value) and np.isfinite(ordering[node, row]):
                    value = ordering[node, row] + weight * (value - ordering[node, row])
                if min(value, ordering[node, row]) <= after[node, row]:
                    change = max(change, abs(min(value, after[node, row]) - before[node, row]))
                ordering[node, row] = value
        if change <= TOLERANCE * abs(gain):
            return
        _sweep(steps, costs, gain, ordering, before, after, waits)

        # The order that lasts longest sets the step, since a shorter one would overshoot.
        excess, reviews = 0.0, 0.0
        for node in range(nodes):
            best_targets(after[node], steps.pack, smallest, targets)
            longest = 0
            for row in range(rows):
                orders = before[node, row] == ordering[node, row] and targets[row] >= 0
                if orders and waits[node, targets[row]] > waits[node, targets[longest]]:
                    longest = row
            excess += setup + after[node, targets[longest]] - ordering[node, longest]
            reviews += waits[node, targets[longest]]
        gain += excess / reviews
        for node in range(nodes):
            for row in range(rows):
                after[node, row] -= excess / reviews * waits[node, row]
        change = abs(excess) / nodes


@compiled
def _sweep(
    steps: Steps, costs: Floats, gain: float, ordering: Floats, before: Floats, after: Floats, waits: Floats
) -> None:
    """Solve for when to order, from the lowest row up. `waits` becomes the expected reviews until the next order."""
    nodes, rows = costs.shape
    remaining = np.zeros((nodes, rows))
    for node in range(nodes):
        for row in range(steps.pack):
            before[node, row] = ordering[node, row]
    for row in range(rows):
        for node in range(nodes):
            after[node, row] = costs[node, row] - gain + expected(steps, node, before[(node + 1) % nodes], 1, row)
            waits[node, row] = 1 + expected(steps, node, remaining[(node + 1) % nodes], 1, row)
        # With no demand the row stays, and the season moves on. Once round, v becomes min(stop, carry + stay * v).
        stop, carry, stay = np.inf, 0.0, 1.0
        for node in range(nodes - 1, -1, -1):
            idle = steps.step[node, 0]
            stop = min(ordering[node, row], after[node, row] + idle * stop if stop < np.inf else np.inf)
            carry = after[node, row] + idle * carry
            stay *= idle
        value = before[0, row] if row < steps.pack else min(stop, carry / (1 - stay))
        carry, stay = 0.0, 1.0
        for node in range(nodes - 1, -1, -1):
            idle = steps.step[node, 0]
            after[node, row] += idle * value
            goes_on = row >= steps.pack and after[node, row] < ordering[node, row]
            value = after[node, row] if goes_on else ordering[node, row]
            before[node, row] = value
            carry = goes_on * (waits[node, row] + idle * carry)
            stay *= goes_on * idle
        value = carry / (1 - stay)
        for node in range(nodes - 1, -1, -1):
            waits[node, row] += steps.step[node, 0] * value
            value = waits[node, row] if before[node, row] < ordering[node, row] else 0.0
            remaining[node, row] = value


@compiled
def target_of(row: int, up_to: int, pack: int, smallest: int, rows: int) -> int:
    """The row to which an order takes `row`: the compiled form of `BuyingRules.quantities`."""
    wanted = max(-((row - up_to) // pack) * pack, smallest)
    allowed = min(wanted, (rows - 1 - row) // pack * pack)
    return row + allowed if allowed >= smallest else row


@compiled
def levels_of(after: Floats, setup: float, pack: int, smallest: int) -> Ints:
    """The rows of s and of S, by node. Orders end within a pack above S, so S starts the best such stretch."""
    nodes, rows = after.shape
    levels = np.empty((2, nodes), np.int64)
    for node in range(nodes):
        up_to, least, total = pack, 0.0, 0.0
        for row in range(pack + 1, rows - pack + 1):
            total += after[node, row + pack - 1] - after[node, row - 1]
            if total < least:
                up_to, least = row, total
        row = pack
        while row < up_to and setup + after[node, target_of(row, up_to, pack, smallest, rows)] < after[node, row]:
            row += 1
        levels[0, node] = row - 1
        levels[1, node] = up_to
    return levels
