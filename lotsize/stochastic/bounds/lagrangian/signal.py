"""A small Markov chain that summarises the past, on which the price of the common product may depend.

Any summary gives a valid bound. A good one tells how scarce the product is, so this one follows the pooled model's
total position, rounded to a few *levels*. Each period it makes a *move*, set by the next state and by the bin in
which the total demand falls. A batch's price depends on the level at which it was ordered, and on the moves since.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.stochastic.bounds.lagrangian.bins import Bins, Totals
from lotsize.stochastic.bounds.pooled import Pooled

# The levels are fitted to this many simulated paths, which run this long if there is no horizon.
PATHS, PERIODS = 400, 120
# Long-run shares of time are discounted visits, at a discount this near 1.
PATIENCE = 1 - 1e-11
# Stands for a move from before the start, and for no batch.
NONE = -1

# A node of the timeline, and the number of a level in it.
Place = tuple[int, int]


class Move(NamedTuple):
    """`outcome` numbers the origin's state and the demand's bin. `probability` is that of the bin and next state."""

    origin: Place
    target: Place
    outcome: int
    state_probability: float
    probability: float


class History(NamedTuple):
    """A vertex: where the signal is, its moves since the next batch to arrive was ordered, and whether one has."""

    place: Place
    moves: tuple[int, ...]
    is_charged: bool


@dataclass(frozen=True, eq=False)
class Signal:
    """A graph with a vertex for each recent history, in the order of the nodes. Vertex 0 comes before the start.

    An arc is one period's move, followed by the arrival of a batch. Arcs are in the order of their tails.
    """

    bins: Bins
    # By vertex. `visits` are discounted, or long-run shares.
    nodes: Ints
    is_charged: Flags
    visits: Floats
    # By arc. `factors` are the discount times the probability of the next state, and `weights` are its visits.
    tails: Ints
    heads: Ints
    outcomes: Ints
    factors: Floats
    weights: Floats
    batches: Ints
    # By batch: the node in which it is ordered, and the total position that it leads to.
    order_nodes: Ints
    order_positions: Floats


def sampled_positions(pooled: Pooled, opening: float, totals: Totals) -> list[Floats]:
    """By node, the pooled model's total positions after ordering, along some simulated paths."""
    system = pooled.system
    timeline = system.timeline
    random = np.random.default_rng(0)
    cumulative = system.chain.matrix.cumsum(axis=1)
    states = np.full(PATHS, system.start)
    positions = np.full(PATHS, opening)
    seen = []
    for period in range(timeline.periods if system.horizon else PERIODS + system.chain.size):
        nodes = timeline.index[min(period, timeline.periods - 1), states]
        positions = pooled.after_ordering(nodes, positions)
        seen.append((nodes, positions.copy()))
        for state in np.unique(states):
            total = totals.whole[state]
            here = states == state
            positions[here] -= random.choice(total.values, here.sum(), p=total.probabilities)
        states = (cumulative[states, :-1] <= random.random((PATHS, 1))).sum(axis=1)
    nodes, positions = np.concatenate(seen, axis=1)
    samples = [positions[nodes == node] for node in range(len(timeline))]
    return [sample if len(sample) else np.zeros(1) for sample in samples]


def build_signal(pooled: Pooled, opening: float, levels: list[Floats], bins: Bins) -> Signal:
    system = pooled.system
    lead = system.common_lead
    moves = _moves(pooled, levels, bins)
    leaving = defaultdict(list)
    for number, move in enumerate(moves):
        leaving[move.origin].append(number)

    first_node = system.timeline.node(0, system.start)
    start = (first_node, int(_nearest(pooled, levels, first_node, np.array(opening))))
    histories = [History(start, (NONE,) * max(lead - 1, 0), is_charged=lead == 0)]
    vertex_of = {histories[0]: 1}
    # A batch is known by all that its prices could reveal when it is ordered: the place, and whether it is the first.
    # With no lead time, it also knows the last move.
    batch_of = {} if lead else {(start, NONE, False): 0}
    no_demand = bins.probabilities.size
    arcs = [(0, 1, no_demand, 1.0, 1.0, NONE if lead else 0)]
    for tail, history in enumerate(histories, 1):
        for number in leaving[history.place]:
            move = moves[number]
            oldest, *since = *history.moves, number
            later = History(move.target, tuple(since), is_charged=oldest != NONE)
            if later not in vertex_of:
                histories.append(later)
                vertex_of[later] = len(histories)
            ordered_at, last_move = (moves[oldest].origin, NONE) if lead else (move.target, number)
            known = (ordered_at, last_move, history.is_charged)
            batch = batch_of.setdefault(known, len(batch_of)) if later.is_charged else NONE
            factor = system.discount * move.state_probability
            arcs.append((tail, vertex_of[later], move.outcome, factor, system.discount * move.probability, batch))

    nodes = np.array([first_node, *(history.place[0] for history in histories)])
    is_charged = np.array([False, *(history.is_charged for history in histories)])
    order = np.r_[0, 1 + np.argsort(nodes[1:], kind="stable")]
    rank = np.argsort(order)
    arcs.sort(key=lambda arc: rank[arc[0]])
    tails, heads, outcomes, factors, probabilities, batches = map(np.array, zip(*arcs, strict=True))
    visits = _visits(rank[tails], rank[heads], probabilities, system.problem.criterion == "average")
    return Signal(
        bins=bins,
        nodes=nodes[order],
        is_charged=is_charged[order],
        visits=visits,
        tails=rank[tails],
        heads=rank[heads],
        outcomes=outcomes,
        factors=factors,
        weights=visits[rank[tails]] * probabilities,
        batches=batches,
        order_nodes=np.array([node for (node, _), _, _ in batch_of]),
        order_positions=np.array([levels[node][level] for (node, level), _, _ in batch_of]),
    )


def _moves(pooled: Pooled, levels: list[Floats], bins: Bins) -> list[Move]:
    timeline = pooled.system.timeline
    moves = []
    for node, state in enumerate(timeline.state.tolist()):
        if pooled.system.horizon and timeline.period[node] == timeline.periods - 1:
            continue
        positions = levels[node][:, None] - bins.means[state]
        for later, state_probability in zip(*timeline.successors(node), strict=True):
            targets = _nearest(pooled, levels, later, positions)
            for (level, number), target in np.ndenumerate(targets):
                if probability := state_probability * bins.probabilities[state, number]:
                    outcome = state * bins.count + number
                    moves.append(
                        Move((node, level), (int(later), int(target)), outcome, state_probability, probability)
                    )
    return moves


def _nearest(pooled: Pooled, levels: list[Floats], node: int, positions: Floats) -> Ints:
    """The level that stands for each total position, once the node's batch is ordered."""
    ordered = pooled.after_ordering(node, positions)
    return np.asarray(np.abs(ordered[..., None] - levels[node]).argmin(axis=-1))


def _visits(tails: Ints, heads: Ints, probabilities: Floats, is_average: bool) -> Floats:
    size = int(heads.max()) + 1
    patience = PATIENCE if is_average else 1.0
    inflow = sparse.csc_array((patience * probabilities, (heads, tails)), shape=(size, size))
    visits = np.maximum(spsolve(sparse.eye_array(size, format="csc") - inflow, np.eye(1, size)[0]), 0)
    return np.asarray(visits / visits.sum() if is_average else visits)
