"""The closed set of largest gain in a graph, by one minimum cut."""

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints

# SciPy's capacities are 32-bit integers. The gains of each block are scaled to this sum, and an arc is never full.
_TOTAL_GAIN, _UNLIMITED = 2.0**30, 2**31 - 1


def best_closure(gain: Floats, block: Ints, tail: Ints, head: Ints, forced: Ints) -> tuple[Flags, Floats]:
    """The set of largest gain that no arc leaves (Picard 1976), and the flow on each arc. All blocks share one cut."""
    from scipy.sparse import csgraph, csr_array

    size, free = len(gain), (forced[tail] == 0) & (forced[head] == 0)
    flow = np.zeros(len(tail))
    if not free.any():
        return (gain > 0) | (forced > 0), flow
    scale = ratio(np.full(size, _TOTAL_GAIN), np.bincount(block, np.abs(gain))[block])
    capacity = np.maximum(np.rint(np.abs(gain) * scale), 1)
    source, sink = size, size + 1
    gains, losses = np.flatnonzero(gain > 0), np.flatnonzero(gain < 0)
    starts = np.concatenate([tail[free], np.full(len(gains), source), losses], dtype=np.int32)
    ends = np.concatenate([head[free], gains, np.full(len(losses), sink)], dtype=np.int32)
    capacities = np.concatenate([np.full(free.sum(), _UNLIMITED), capacity[gains], capacity[losses]]).astype(np.int32)
    network = csr_array((capacities, (starts, ends)), shape=(size + 2, size + 2))
    # Dinic's algorithm is quicker against the arcs.
    carried = csgraph.maximum_flow(network.T.tocsr(), sink, source).flow.T.tocsr()
    residual = (network > carried).astype(float)
    above = np.zeros(size + 2, bool)
    above[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = True
    flow[free] = ratio(carried[tail[free], head[free]], scale[tail[free]])
    return above[:size] | (forced > 0), flow


def components(size: int, tail: Ints, head: Ints) -> Ints:
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(tail)), (tail.astype(np.int32), head.astype(np.int32))), shape=(size, size))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], np.int64)


def ratio(part: Floats | Flags, whole: Floats | Ints) -> Floats:
    """`part / whole`, and zero where there is no whole."""
    return np.asarray(np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0))
