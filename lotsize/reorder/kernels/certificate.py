"""A proven lower bound on one item's cost, from any relative values at all.

If V[t, x] + r[t] <= min(F[t, x], K + F[t, y]) for every position x and allowed y, no policy costs less than the sum
of r in each cycle of the seasons (Odoni, 1969). The test covers the positions outside the table too, and those
between its rows, so neither the table's ends nor its lot nor an early stop can make the bound wrong.
"""

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.jit import compiled
from lotsize.reorder.kernels.program import best_targets, expected
from lotsize.reorder.kernels.tables import Steps


@compiled
def certify(
    steps: Steps, costs: Floats, before: Floats, setup: float, smallest: int, capped: bool, in_lots: bool
) -> tuple[float, float, float]:
    """The bound on a cycle's cost, and how much of it was lost to the positions below the table and above it.

    The true costs must be at least `costs` joined by lines, and must not fall outward from the floor or the top row.
    If `capped`, no position lies above the table.
    """
    nodes, rows = costs.shape
    pack = steps.pack
    after, least_above, targets = np.empty(rows), np.empty(rows), np.empty(rows, np.int64)
    bound, lost_below, lost_above = 0.0, 0.0, 0.0
    for node in range(nodes):
        following = before[(node + 1) % nodes]
        lowered = _less_curvature(following, pack) if in_lots else following
        unknown_packs = steps.lump[node] * (lowered[:pack].max() - lowered[:pack].min())
        for row in range(rows):
            after[row] = costs[node, row] + expected(steps, node, lowered, 0, row) - unknown_packs
        best_targets(after, pack, smallest, targets)
        inside, below, above = np.inf, np.inf, np.inf
        for row in range(rows):
            if targets[row] >= 0:
                inside = min(inside, setup + after[targets[row]] - before[node, row])
            if row < pack:
                below = min(below, after[row] - before[node, row])
            else:
                inside = min(inside, after[row] - before[node, row])
        if not capped:
            # Above the table V is its greatest value less K, so that ordering to there gains nothing.
            least = following.max() - setup
            for row in range(rows - 1, -1, -1):
                least = min(least, following[row])
                least_above[row] = least
            least_above[:pack] = least
            above = costs[node, -1] + expected(steps, node, least_above, 0, rows - 1) - before[node].max() + setup
        bound += min(inside, below, above)
        lost_below += max(inside - below, 0.0)
        lost_above += max(inside - above, 0.0)
    return bound, lost_below, lost_above


@compiled
def _less_curvature(values: Floats, pack: int) -> Floats:
    """V less half its second difference, where that is positive.

    Join V's rows by lines. For any position y and demand D, E V(y - D) is then at least the line through these values'
    expectations under the demand in lots. It is enough to check one kink and one certain demand.
    """
    lowered = values.copy()
    for row in range(len(values) - 1):
        left = values[row - 1] if row else values[pack - 1]
        right = max(values[row + 1], values[0]) if row == pack - 1 else values[row + 1]
        lowered[row] -= max(left - 2 * values[row] + right, 0.0) / 2
    return lowered


def rounding_allowance(cumulative: Floats, lead: int) -> Floats:
    """How far counting in lots can overstate E(D - y)+ within a lot of each row, with D the demand of lead + 1 periods.

    `cumulative` is that of D, with `margin(lead)` more rows at each end. One period's rounding adds at most a quarter
    of a lot, and only if the sum is within a lot of y. By Chebyshev, the other periods' rounding then leaves it within
    the margin three times in four. And all the roundings together have a deviation of at most sqrt(lead + 1) / 2.
    """
    reach = margin(lead)
    near = cumulative[:, 2 * reach - 1 : -1] - cumulative[:, : -2 * reach]
    return np.asarray(np.minimum((lead + 1) * near / 3, np.sqrt(lead + 1) / 4))


def margin(lead: int) -> int:
    return int(np.ceil(np.sqrt(lead))) + 2
