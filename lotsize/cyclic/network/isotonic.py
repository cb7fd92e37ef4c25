"""Isotonic regression by minimum cuts: minimise `sum(K / T + H * T)` where some intervals may not exceed others.

The nodes whose best interval is above `t` are the closed set with the largest gain, `sum(K / t**2 - H)`, which one
minimum cut finds (Maxwell and Muckstadt 1985). Each side is then a problem of its own.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE
from lotsize.cyclic.kernels.eoq import setup_rate, weighted_sum
from lotsize.cyclic.network.closure import best_closure, components, ratio


@dataclass(frozen=True)
class Graph:
    """Nodes with a `setup` K, a `slope` H and limits, and arcs that ask for `T[shorter] <= T[longer]`.

    `rank` rises along every arc.
    """

    setup: Floats
    slope: Floats
    shortest: Floats
    longest: Floats
    shorter: Ints
    longer: Ints
    rank: Ints

    def cost(self, intervals: Floats) -> float:
        return setup_rate(self.setup, intervals) + weighted_sum(self.slope, intervals)

    @cached_property
    def layers(self) -> list[Ints]:
        """The arcs, grouped by the rank of their longer end, lowest first."""
        ranks = self.rank[self.longer]
        order = np.argsort(ranks, kind="stable")
        starts = np.searchsorted(ranks[order], np.arange(ranks.max(initial=0) + 2))
        return [order[start:stop] for start, stop in pairwise(starts.tolist()) if stop > start]

    def raised(self, values: Floats) -> Floats:
        """The least values that keep the arcs and are at least `values`."""
        values = values.copy()
        for arcs in self.layers:
            np.maximum.at(values, self.longer[arcs], values[self.shorter[arcs]])
        return values

    def lowered(self, values: Floats) -> Floats:
        """The greatest values that keep the arcs and are at most `values`."""
        values = values.copy()
        for arcs in reversed(self.layers):
            np.minimum.at(values, self.shorter[arcs], values[self.longer[arcs]])
        return values

    @cached_property
    def floor(self) -> Floats:
        """Each node's lower limit, with those that the arcs imply."""
        return self.raised(self.shortest)

    @cached_property
    def ceiling(self) -> Floats:
        return self.lowered(self.longest)


@dataclass(frozen=True)
class Relaxation:
    """The best real `intervals`, which may be zero or infinite, and their Lagrange multipliers.

    `flows` has, for each arc, the slope that its longer end hands to its shorter end.
    """

    intervals: Floats
    flows: Floats


def relax(graph: Graph) -> Relaxation:
    """Cut every block at its own best interval, until none splits. The limits must leave a solution."""
    size = len(graph.setup)
    intervals, flows = np.zeros(size), np.zeros(len(graph.shorter))
    # What the cuts so far have shown: each node's interval lies between these.
    low, high = np.zeros(size), np.full(size, np.inf)
    nodes, arcs = np.arange(size), np.arange(len(graph.shorter))
    place, merged = np.zeros(size, np.int64), _Merged(graph)
    while len(nodes):
        nodes, arcs = merged.shrink(nodes, arcs)
        place[nodes] = np.arange(len(nodes))
        tail, head = place[merged.leader[graph.shorter[arcs]]], place[graph.longer[arcs]]
        block = components(len(nodes), tail, head)
        level, gain, forced = _trial(graph, nodes, merged.slope[nodes], block, low[nodes], high[nodes])
        above, flow = best_closure(np.where(forced == 0, gain, 0.0), block, tail, head, forced)
        splits = _splits(block, gain, above, forced)
        intervals[nodes] = level
        flows[arcs] = np.where(splits[tail], 0.0, flow)
        low[nodes[splits & above]] = level[splits & above]
        high[nodes[splits & ~above]] = level[splits & ~above]
        arcs = arcs[splits[tail] & (above[tail] == above[head])]
        nodes = nodes[splits]
    return Relaxation(intervals[merged.leader], merged.completed(flows))


class _Merged:
    """A node with only a slope, and only one arc that holds it up, has the interval of that arc's other end.

    It joins that node, its `leader`. After a cut or two this is true of most routes, so the later cuts are small.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.leader = np.arange(len(graph.setup))
        self.slope = graph.slope.copy()
        self.passive = (graph.setup == 0) & (graph.shortest == 0) & (graph.longest == np.inf)
        self.joined_by = np.zeros(len(graph.shorter), bool)

    def shrink(self, nodes: Ints, arcs: Ints) -> tuple[Ints, Ints]:
        """The nodes and arcs that are left to cut. Of arcs that have come to join the same two nodes, one is kept."""
        graph, size = self.graph, len(self.leader)
        while True:
            arcs = arcs[np.unique(graph.longer[arcs] * size + self.leader[graph.shorter[arcs]], return_index=True)[1]]
            head = graph.longer[arcs]
            only = self.passive[head] & (np.bincount(head, minlength=size)[head] == 1)
            if not only.any():
                return nodes[self.leader[nodes] == nodes], arcs
            self.leader[head[only]] = graph.shorter[arcs[only]]
            while not np.array_equal(further := self.leader[self.leader], self.leader):
                self.leader = further
            np.add.at(self.slope, self.leader[head[only]], self.slope[head[only]])
            self.joined_by[arcs[only]] = True
            arcs = arcs[~only]

    def completed(self, flows: Floats) -> Floats:
        """A node hands all the slope that it has or receives along the arc by which it joined."""
        graph, slope = self.graph, self.graph.slope.copy()
        for arcs in reversed(graph.layers):
            flows[arcs] = np.where(self.joined_by[arcs], slope[graph.longer[arcs]], flows[arcs])
            np.add.at(slope, graph.shorter[arcs], flows[arcs])
        return flows


def best_powers(graph: Graph, base: float, lowest: Floats, highest: Floats) -> Floats:
    """The cheapest exponents `n` for intervals `base * 2**n`, between finite limits that keep the arcs.

    Doubling `T` gains `K / (2 * T) - H * T`, so each cut halves the range of every node.
    """
    low, high = np.full(len(lowest), lowest.min()), np.full(len(lowest), highest.max())
    tail, head = graph.shorter, graph.longer
    while (low < high).any():
        middle = (low + high) // 2
        forced = (lowest > middle).astype(np.int64) - (highest <= middle) * (low < high) - (low == high)
        interval = base * np.exp2(middle)
        gain = np.where(forced == 0, graph.setup / (2 * interval) - graph.slope * interval, 0.0)
        above, _ = best_closure(gain, components(len(low), tail, head), tail, head, forced)
        low = np.where(above, middle + 1, low)
        high = np.where(above, high, middle)
        together = above[tail] == above[head]
        tail, head = tail[together], head[together]
    return low


def dual_bound(graph: Graph, flows: Floats) -> float:
    """The Lagrangian bound of any `flows`: with the slopes handed on, each node takes its own best interval."""
    slope = graph.slope.copy()
    for arcs in reversed(graph.layers):
        givers, which = np.unique(graph.longer[arcs], return_inverse=True)
        asked: Floats = np.bincount(which, flows[arcs]).astype(float)
        # Round-off must not leave a node without an upper limit with a negative slope.
        given = np.where(graph.ceiling[givers] < np.inf, asked, np.minimum(asked, slope[givers]))
        slope[givers] -= given
        np.add.at(slope, graph.shorter[arcs], flows[arcs] * ratio(given, asked)[which])
    return float(least_costs(graph.setup, slope, graph.floor, graph.ceiling).sum())


def least_costs(setup: Floats, slope: Floats, shortest: Floats, longest: Floats) -> Floats:
    """The least `K / T + H * T` of each node on its own: `2 * sqrt(K * H)`, unless a limit binds."""
    with np.errstate(divide="ignore", invalid="ignore"):
        intervals = np.clip(np.where(slope > 0, np.sqrt(setup / slope), np.inf), shortest, longest)
        return np.where(setup > 0, setup / intervals, 0) + np.where(slope != 0, slope * intervals, 0)


def _trial(
    graph: Graph, nodes: Ints, slope: Floats, block: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats, Ints]:
    """For each node: the interval at which its block is cut, its gain there, and the side (1, -1) that limits force."""
    setup, shortest, longest = graph.setup[nodes], graph.shortest[nodes], graph.longest[nodes]
    floor, ceiling = _by_block(np.maximum, shortest, block), _by_block(np.minimum, longest, block)
    clash = floor > ceiling * (1 + LIMIT_SLACK)
    with np.errstate(divide="ignore", invalid="ignore"):
        ideal = np.sqrt(np.bincount(block, setup) / np.bincount(block, slope))[block]
        # A block that costs nothing at any interval takes one that its neighbours have.
        ideal = np.where(np.isnan(ideal), np.where(low > 0, low, high), ideal)
        level = np.where(clash, np.sqrt(floor * ceiling), np.clip(ideal, floor, ceiling))
        level = np.clip(level, low, high)
        pull = setup / level**2
    finite = (level > 0) & (level < np.inf)
    gain = np.where(finite, pull - slope, 0.0)
    # The nodes on a limit that holds the block back take up the force, so that the gains add up to zero.
    excess = np.bincount(block, gain)[block]
    holds = finite & ~clash & np.where(excess < 0, shortest >= level, longest <= level)
    gain -= excess * ratio(holds, np.bincount(block, holds)[block])
    forced = (graph.floor[nodes] > level).astype(np.int64) - (graph.ceiling[nodes] < level)
    return level, gain, forced * clash


def _splits(block: Ints, gain: Floats, above: Flags, forced: Ints) -> Flags:
    """Whether each node's block falls in two, by its limits or for a gain that is more than round-off."""
    count = np.bincount(block, above)
    worthwhile = np.bincount(block, gain * above) > NEGLIGIBLE * np.bincount(block, np.abs(gain))
    needed = np.bincount(block, forced != 0) > 0
    return np.asarray(((worthwhile | needed) & (count > 0) & (count < np.bincount(block)))[block])


def _by_block(extreme: np.ufunc, values: Floats, block: Ints) -> Floats:
    """For each node, the greatest or least value in its block."""
    found = np.empty(block.max() + 1)
    found[block] = values
    extreme.at(found, block, values)
    return found[block]
