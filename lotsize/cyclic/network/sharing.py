"""A bound for a bill with too many routes to list. Its time grows with the lines of the bill.

Any way to share each route's slope among its items, and each shared setup among its members, proves a bound, and so
does a mean of such ways. The bound is concave in the shares, so the Frank-Wolfe method raises it: for the items' best
intervals, give each route to its longest item and each shared setup to its shortest, and move a step that way.
"""

from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.cyclic.network.certificate import Shares
from lotsize.cyclic.network.problem import NetworkProblem
from lotsize.cyclic.network.routes import item_limits

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STEPS = 60
# Routes are told apart only by the class of their longest interval.
_CLASSES = 24
_GOLDEN = (5**0.5 - 1) / 2


def share_costs(problem: NetworkProblem) -> Shares:
    bill, group = problem.bill, problem.setup_group
    levels = _levels(problem)
    limits = item_limits(problem)
    shared = problem.shared_costs / np.bincount(group + 1)[group + 1]
    best = shares = Shares(problem, shared, problem.demands * problem.echelon_costs / 2)
    for step in range(_STEPS):
        with np.errstate(divide="ignore", invalid="ignore"):
            intervals = np.clip(np.nan_to_num(np.sqrt(shares.setups / shares.slopes), posinf=np.inf), *limits)
        # The borders of the classes move, so that no two intervals stay tied.
        slopes = _to_longest(problem, levels, _classes(intervals, offset=step * _GOLDEN % 1))
        shortest = np.lexsort((intervals, group))
        pays = np.bincount(shortest[np.diff(group[shortest], prepend=-1) > 0], minlength=len(bill.level))
        weight = 2 / (step + 4)
        shared = shares.shared + weight * (pays * problem.shared_costs - shares.shared)
        shares = Shares(problem, shared, shares.slopes + weight * (slopes - shares.slopes))
        best = max(best, shares, key=lambda each: each.bound)
    return best


def _levels(problem: NetworkProblem) -> "list[tuple[Ints, csr_array, csr_array]]":
    """From the top down: the items of each level, with the quantities of their parents and of their components."""
    from scipy.sparse import csr_array

    bill, size = problem.bill, len(problem.table)
    down = csr_array((bill.quantity, (bill.parent, bill.component)), shape=(size, size))
    up = down.T.tocsr()
    levels = np.split(bill.order, np.flatnonzero(np.diff(bill.level[bill.order])) + 1)
    return [(items, up[items], down[items]) for items in levels]


def _classes(intervals: Floats, offset: float) -> Ints:
    """Each class has about as many items."""
    borders = np.quantile(intervals, (np.arange(_CLASSES - 1) + offset) / (_CLASSES - 1), method="lower")
    return np.searchsorted(borders, intervals)


def _to_longest(problem: NetworkProblem, levels: "list[tuple[Ints, csr_array, csr_array]]", own: Ints) -> Floats:
    """Each item's slope, if every route goes to the last of its items that is in its highest class."""
    classes, size = np.arange(_CLASSES), len(own)
    # `rates[i, k]`: of the routes that end at item i, those whose highest class is k.
    rates = np.zeros((size, _CLASSES))
    for items, parents, _ in levels:
        drawn = parents @ rates
        longer = classes > own[items, None]
        rates[items] = drawn * longer
        rates[items, own[items]] = problem.customer_demands[items] + drawn.sum(axis=1, where=~longer)
    # `passed[i, k]`: for a unit of item i, the slope of the routes from it down that stay below class k.
    passed, slopes = np.zeros((size, _CLASSES)), np.zeros(size)
    for items, _, components in reversed(levels):
        below = components @ passed + problem.echelon_costs[items, None] / 2
        slopes[items] = rates[items, own[items]] * below[np.arange(len(items)), own[items]]
        passed[items] = below * (classes > own[items, None])
    return slopes
