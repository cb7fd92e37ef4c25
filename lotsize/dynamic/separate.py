"""Each item's optimum when all that it shares with others is left out."""

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.dynamic.dynamic_program import cheapest_lots
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.parts import select
from lotsize.dynamic.wagner_whitin import wagner_whitin

# Items are planned in batches of this many items times periods, which bounds the memory for their working arrays.
BATCH = 1_000_000


def separate_optima(net: NetProblem, repeats: int = 1) -> Floats:
    """The orders; NaN for an item that cannot be served. The caller expects to make `repeats` such calls."""
    orders = np.zeros(net.need.shape)
    size = max(BATCH // net.need.shape[1], 1)
    for ruled, algorithm in ((False, wagner_whitin), (True, cheapest_lots)):
        items = np.flatnonzero(net.ruled == ruled)
        for start in range(0, len(items), size):
            batch = items[start : start + size]
            orders[batch] = algorithm(select(net, batch), repeats)
    return orders
