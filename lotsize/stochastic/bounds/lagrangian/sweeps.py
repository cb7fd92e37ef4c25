"""One item's dynamic program on the signal's graph, compiled.

With H the value of a position after allocation, and `d` the item's demand jointly with the bin of the total::

    H[tail](y) = cost(y) + sum over arcs of factor * E V[arc](y - d)
    V[arc](x)  = min of price[arc] * a + H[head](x + a), over least <= a <= most

H is convex, so the best `a` goes as near to one level as the limits allow. Past its grid, H goes on as a line.
Positions and quantities are in points of the grid.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lotsize.base import jit
from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.tolerances import FAR

compiled = partial(jit.compiled, error_model="numpy", fastmath=True)
# The anchor of values that are not kept relative to a point.
ABSOLUTE = -1


class Graph(NamedTuple):
    """The signal, as one item sees it. A `most` of FAR is no limit."""

    # By vertex: where its arcs begin, among those out and those in; and its row of `costs`.
    first_out: Ints
    first_in: Ints
    cost_rows: Ints
    costs: Floats
    # By arc.
    arcs_in: Ints
    tails: Ints
    heads: Ints
    outcomes: Ints
    factors: Floats
    least: Floats
    most: Floats
    # By outcome: the probability of each demand together with the bin, from the largest demand down.
    largest: Ints
    widths: Ints
    probabilities: Floats


@compiled
def _level(values: Floats, price: float, most: float) -> float:
    """The point past which a further unit is not worth its price."""
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) >> 1
        if values[middle + 1] - values[middle] + price < 0:
            low = middle + 1
        else:
            high = middle
    if low == len(values) - 1 and most < FAR:
        return FAR
    return float(low) if low else -FAR


@compiled
def _fill_shifted(result: Floats, values: Floats, start: float, paid: float) -> None:
    """`result[k] = paid + values(start + k)`, between and beyond the points of `values`."""
    cell = int(np.floor(start))
    part = start - cell
    first = min(max(-cell, 0), len(result))
    end = max(min(len(values) - 1 - cell, len(result)), first)
    for point in range(first):
        result[point] = paid + values[0] + (start + point) * (values[1] - values[0])
    inner = result[first:end]
    source = values[cell + first :]
    for point in range(end - first):
        inner[point] = paid + (1 - part) * source[point] + part * source[point + 1]
    for point in range(end, len(result)):
        result[point] = paid + values[-1] + (start + point - len(values) + 1) * (values[-1] - values[-2])


@compiled
def backward(graph: Graph, prices: Floats, values: Floats, fresh: Floats, levels: Floats, anchor: int) -> None:
    """One step from `values` into `fresh`, which may be the same array. Each arc's level goes into `levels`.

    Each row is kept relative to its point `anchor`.
    """
    size = values.shape[1]
    before = np.empty(size + graph.probabilities.shape[1])
    total = np.empty(size)
    for vertex in range(len(values) - 1, -1, -1):
        cost = graph.costs[graph.cost_rows[vertex]]
        for point in range(size):
            total[point] = cost[point]
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            later = values[graph.heads[arc]]
            outcome = graph.outcomes[arc]
            price = prices[arc]
            least, most = graph.least[arc], graph.most[arc]
            level = levels[arc] = _level(later, price, most)
            # `before[k]` is V at position `k - largest`: first the most is taken, then up to the level, then the least.
            largest = graph.largest[outcome]
            count = size + graph.widths[outcome] - 1
            first = int(min(max(np.ceil(level - most) + largest, 0), count))
            end = int(min(max(np.ceil(level - least) + largest, first), count))
            if first:
                _fill_shifted(before[:first], later, most - largest, price * most)
            for point in range(first, end):
                before[point] = price * (level + largest - point) + later[int(level)]
            _fill_shifted(before[end:count], later, end + least - largest, price * least)
            for step in range(graph.widths[outcome]):
                weight = graph.factors[arc] * graph.probabilities[outcome, step]
                shifted = before[step:]
                for point in range(size):
                    total[point] += weight * shifted[point]
        base = 0.0 if anchor == ABSOLUTE else total[anchor]
        for point in range(size):
            fresh[vertex, point] = total[point] - base


@compiled
def forward(graph: Graph, levels: Floats, masses: Floats, taken: Floats, negligible: float) -> None:
    """Carry the weight of each vertex and position one step on. What the item takes on each arc goes into `taken`."""
    size = masses.shape[1]
    before = np.empty(size + graph.probabilities.shape[1])
    total = np.empty(size)
    for vertex in range(1, len(masses)):
        total[:] = 0.0
        for arc in graph.arcs_in[graph.first_in[vertex] : graph.first_in[vertex + 1]]:
            earlier = masses[graph.tails[arc]]
            outcome = graph.outcomes[arc]
            before[:] = 0.0
            for step in range(graph.widths[outcome]):
                weight = graph.factors[arc] * graph.probabilities[outcome, step]
                shifted = before[step:]
                for point in range(size):
                    shifted[point] += weight * earlier[point]
            level = levels[arc]
            least, most = graph.least[arc], graph.most[arc]
            amount = 0.0
            for point in range(size + graph.widths[outcome] - 1):
                mass = before[point]
                if mass > negligible:
                    position = float(point - graph.largest[outcome])
                    after = min(max(level, position + least), position + most)
                    amount += mass * (after - position)
                    after = min(max(after, 0.0), size - 1.0)
                    cell = int(min(after, size - 2.0))
                    total[cell] += mass * (1 - (after - cell))
                    total[cell + 1] += mass * (after - cell)
            taken[arc] = amount
        for point in range(size):
            masses[vertex, point] = total[point]
