"""What follows from each position at a review: the stock and service that it leads to, and the next position."""

from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled

# A probability that is lost in the round-off of a sum of 1.
_NEGLIGIBLE = 1e-16


class Steps(NamedTuple):
    """The demand from one review to the next, by node. Node `t + 1` follows node `t`, in a cycle.

    `step[t, d]` is the probability of a drop by `d` rows, zero outside `span[t]`. `fold[t, d]` adds those of `d`,
    `d + pack`, `d + 2 * pack`... The lowest `pack` rows of a table are its floor: each stands for itself and for all
    the positions whole packs below it. `lump[t]` is the probability of the far tail, which `fold` spreads evenly.
    """

    step: Floats
    fold: Floats
    span: Ints
    lump: Floats
    pack: int


class Outlook(NamedTuple):
    """By node and position after ordering, summed over the periods that this review's order is the last to reach.

    `stock` and `backlog` are expected at the periods' ends, `covered` is the number of periods that end with no
    backlog, and `late` is the demand that has to wait.
    """

    stock: Floats
    backlog: Floats
    covered: Floats
    late: Floats


def _dot(one: Floats, start: int, other: Floats, other_start: int, stride: int, count: int) -> float:
    # Unsigned indices spare the test for negative ones, so that the loops use vector instructions.
    total = 0.0
    if stride > 0:
        for k in range(count):
            total += one[np.uint64(start + k)] * other[np.uint64(other_start + k)]
    else:
        for k in range(count):
            total += one[np.uint64(start + k)] * other[np.uint64(other_start - k)]
    return total


dot = compiled(_dot, fastmath=True)


@compiled
def tabulate(
    first: Ints, probabilities: Floats, mean: Floats, seasons: Ints, lead: int, review: int,
    lows: Ints, rows: int, pack: int, top: int,
) -> tuple[Steps, Outlook]:  # fmt: skip
    """The tables for reviews in `seasons`, each with `rows` positions from its entry of `lows`.

    The first three arguments are a Lattice. No demand is negative, so probabilities up to `top` and the mean give
    every figure exactly.
    """
    nodes = len(seasons)
    stock, backlog = np.zeros((nodes, rows)), np.zeros((nodes, rows))
    covered, late = np.zeros((nodes, rows)), np.zeros((nodes, rows))
    step, fold = np.zeros((nodes, rows)), np.zeros((nodes, rows + pack))
    span, lump = np.zeros((nodes, 2), np.int64), np.zeros(nodes)
    below, short = np.empty(rows), np.empty(rows)
    for node in range(nodes):
        low = lows[node]
        start, total, total_mean = 0, np.ones(1), 0.0
        for periods in range(lead + review + 1):
            if periods:
                season = (seasons[node] + periods - 1) % len(mean)
                start, total = _added(start + first[season], total, probabilities[season], top)
                total_mean += mean[season]
            if periods == review:
                drop = start + lows[(node + 1) % nodes] - low
                lump[node] = _fill_steps(drop, total, pack, step[node], fold[node])
                span[node, 0] = drop
                span[node, 1] = drop + len(total)
            if periods < lead:
                continue
            _shortage(start, total, total_mean, low, below, short)
            for row in range(rows):
                if periods == lead:
                    late[node, row] = -short[row]
                    continue
                stock[node, row] += max(short[row] + low + row - total_mean, 0.0)
                backlog[node, row] += short[row]
                covered[node, row] += below[row]
                if periods == lead + review:
                    late[node, row] += short[row]
    return Steps(step, fold, span, lump, pack), Outlook(stock, backlog, covered, late)


@compiled
def _added(start: int, one: Floats, other: Floats, top: int) -> tuple[int, Floats]:
    """The convolution, which begins at `start`, without its negligible ends and what lies above `top`."""
    width = len(other)
    while width > 1 and other[width - 1] == 0:
        width -= 1
    total = np.zeros(max(min(len(one) + width - 1, top - start + 1), 1))
    for k in range(len(total)):
        begin = max(k - width + 1, 0)
        total[k] = dot(one, begin, other, k - begin, -1, min(k + 1, len(one)) - begin)
    left, right = 0, len(total)
    while right > 1 and total[right - 1] < _NEGLIGIBLE:
        right -= 1
    while left < right - 1 and total[left] < _NEGLIGIBLE:
        left += 1
    return start + left, total[left:right].copy()


@compiled
def _fill_steps(start: int, demand: Floats, pack: int, step: Floats, fold: Floats) -> float:
    rows, lump = len(step), 1.0
    for k in range(len(demand)):
        lots = start + k
        lump -= demand[k]
        if lots < rows:
            step[lots] = demand[k]
        fold[lots if lots < rows else rows + (lots - rows) % pack] += demand[k]
    lump = max(lump, 0.0)
    for lots in range(rows + pack - 1, -1, -1):
        fold[lots] += lump / pack if lots >= rows else fold[lots + pack]
    return lump


@compiled
def _shortage(start: int, demand: Floats, mean: float, low: int, below: Floats, short: Floats) -> None:
    """P(D <= y) and E(D - y)+ = E(y - D)+ + mean - y, for each position y from `low`."""
    probability, left_over = 0.0, 0.0
    for k in range(min(low - start, len(demand))):
        probability += demand[k]
        left_over += demand[k] * (low - start - k)
    for row in range(len(below)):
        if 0 <= low + row - start < len(demand):
            probability += demand[low + row - start]
        below[row] = probability
        short[row] = max(left_over + mean - low - row, 0.0)
        left_over += probability
