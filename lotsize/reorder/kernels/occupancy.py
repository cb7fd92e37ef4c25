"""The long-run distribution of one item's position under given levels: the stationary distribution of its chain."""

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled
from lotsize.reorder.kernels.program import DAMPED_FROM, target_of
from lotsize.reorder.kernels.tables import Outlook, Steps, dot

# Of the total probability that still moves in a round.
TOLERANCE = 1e-10


@compiled
def occupancy(
    steps: Steps, levels: Ints, smallest: int, rows: int, long_cycles: bool, rounds: int
) -> tuple[Floats, Floats]:
    """By node: the probability of each row after ordering, and that of an order. The floor must lie at or below s.

    A round follows the item from one order to the next if `long_cycles`, and otherwise once through the seasons.
    """
    nodes = levels.shape[1]
    targets = np.empty((nodes, rows), np.int64)
    state = np.zeros((nodes, rows))
    for node in range(nodes):
        for row in range(rows):
            orders = row <= levels[0, node]
            targets[node, row] = target_of(row, levels[1, node], steps.pack, smallest, rows) if orders else row
        for row in range(steps.pack):
            state[node, targets[node, row]] = 1 / (nodes * steps.pack)
    visits, ordered = np.zeros((nodes, rows)), np.zeros(nodes)
    for done in range(rounds):
        following = np.zeros((nodes, rows))
        if long_cycles:
            _next_orders(steps, targets, state, visits, ordered, following)
        else:
            _next_cycle(steps, targets, state, visits, ordered, following)
        moved = 0.0
        weight = 1.0 if done < DAMPED_FROM else 0.7
        for node in range(nodes):
            for row in range(rows):
                moved += abs(following[node, row] - state[node, row])
                state[node, row] += weight * (following[node, row] - state[node, row])
        if moved < TOLERANCE:
            break
    scale = nodes / visits.sum()
    return visits * scale, ordered * scale


@compiled
def _reaching(steps: Steps, node: int, visits: Floats, least: int, row: int) -> float:
    """The probability that a demand of at least `least` takes `visits` to `row`."""
    rows, begin = len(visits), max(steps.span[node, 0], least)
    total = dot(steps.step[node], begin, visits, row + begin, 1, min(steps.span[node, 1], rows - row) - begin)
    if row < steps.pack:
        total += dot(steps.fold[node], steps.pack - row, visits, 0, 1, rows)
    return total


@compiled
def _next_cycle(steps: Steps, targets: Ints, state: Floats, visits: Floats, ordered: Floats, following: Floats) -> None:
    """From the last node's positions in `state`, through every node."""
    nodes, rows = targets.shape
    latest = state[-1] / state[-1].sum()
    for node in range(nodes):
        visits[node] = 0.0
        ordered[node] = 0.0
        for row in range(rows):
            arriving = _reaching(steps, (node - 1) % nodes, latest, 0, row)
            visits[node, targets[node, row]] += arriving
            ordered[node] += arriving * (targets[node, row] != row)
        latest = visits[node]
    for row in range(rows):
        following[-1, row] = latest[row]


@compiled
def _next_orders(
    steps: Steps, targets: Ints, state: Floats, visits: Floats, ordered: Floats, following: Floats
) -> None:
    """From where one order ends, in `state`, down the rows to where the next one ends."""
    nodes, rows = targets.shape
    arriving = np.empty(nodes)
    visits[:] = 0.0
    ordered[:] = 0.0
    for row in range(rows - 1, -1, -1):
        # With no demand the row stays, and the season moves on. Once round, v becomes carry + stay * v.
        carry, stay = 0.0, 1.0
        for node in range(nodes):
            earlier = (node - 1) % nodes
            arriving[node] = _reaching(steps, earlier, visits[earlier], 1, row)
            waits = targets[node, row] == row
            carry = state[node, row] + waits * (arriving[node] + steps.step[earlier, 0] * carry)
            stay *= waits * steps.step[earlier, 0]
        latest = carry / (1 - stay)
        for node in range(nodes):
            here = arriving[node] + steps.step[(node - 1) % nodes, 0] * latest
            latest = state[node, row]
            if targets[node, row] == row:
                latest += here
            else:
                following[node, targets[node, row]] += here
                ordered[node] += here
            visits[node, row] = latest


@compiled
def averages(visits: Floats, outlook: Outlook) -> tuple[float, float, float, float]:
    """The entries of `outlook` in an average review."""
    nodes, rows = visits.shape
    stock, backlog, covered, late = 0.0, 0.0, 0.0, 0.0
    for node in range(nodes):
        stock += dot(visits[node], 0, outlook.stock[node], 0, 1, rows)
        backlog += dot(visits[node], 0, outlook.backlog[node], 0, 1, rows)
        covered += dot(visits[node], 0, outlook.covered[node], 0, 1, rows)
        late += dot(visits[node], 0, outlook.late[node], 0, 1, rows)
    return stock / nodes, backlog / nodes, covered / nodes, late / nodes
