"""The smoothing heuristic for the capacitated lot-sizing problem (CLSP; Trigeiro, Thomas and McClain 1989).

It fits orders into one capacity by moving to nearby periods the quantities that cost least for the load they free.
"""

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem

REACH = 6
PASSES = 3


def smooth(net: NetProblem, orders: Floats, prices: Floats) -> Floats:
    """Orders that still meet demand, and usually fit. `prices` are what a unit of capacity is worth in each period.

    Without setup times, they fit whenever any orders do, unless a period has no capacity for more than REACH periods.
    """
    orders = orders.copy()
    length = orders.shape[1]
    for step in (-1, 1, -1) * PASSES:
        if not net.overload(orders).any():
            break
        for now in range(length - 1) if step > 0 else range(length - 1, 0, -1):
            while _relieve(net, orders, prices[0], now, step):
                pass
    return orders


def _relieve(net: NetProblem, orders: Floats, prices: Floats, now: int, step: int) -> bool:
    """Move some of the overload of period `now` in the direction `step`. False when there is no more to do."""
    items = np.flatnonzero(orders[:, now])
    lots = orders[items, now]
    excess = net.unit_time[items] @ lots + net.setup_time[items].sum() - net.capacity[0, now]
    if excess <= TOLERANCE / 10 * net.capacity[0, now]:
        return False
    targets = np.arange(now + step, np.clip(now + step * (REACH + 1), -1, orders.shape[1]), step)
    moved, freed, cost = _moves(net, orders, prices, items, now, targets, excess)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(freed > 0, cost / np.minimum(freed, excess), np.inf)
    choice = np.arange(len(items)), rates.argmin(axis=1)
    rate, moved, freed = rates[choice], moved[choice], freed[choice]
    ranked = np.argsort(rate, kind="stable")[: np.isfinite(rate).sum()]
    # Take moves together while they leave half of the overload, and the last ones singly, sized to fit.
    taken = ranked[: max(1, int(np.searchsorted(freed[ranked].cumsum(), excess / 2)))]
    orders[items[taken], now] -= moved[taken]
    orders[items[taken], targets[choice[1][taken]]] += moved[taken]
    return len(taken) > 0


def _moves(
    net: NetProblem, orders: Floats, prices: Floats, items: Ints, now: int, targets: Ints, excess: float
) -> tuple[Floats, Floats, Floats]:
    """For each item and target: the quantity to move, the capacity that it frees, and its cost."""
    later = targets[0] > now
    rows = items[:, None]
    crossed = targets - 1 if later else targets
    lots, unit_time, setup_time = orders[rows, now], net.unit_time[rows], net.setup_time[rows]
    ordered = orders[items].cumsum(axis=1)[:, crossed]
    with np.errstate(divide="ignore"):
        moved = np.minimum(lots, excess / unit_time) * np.ones(len(targets))
    if later:
        moved = np.minimum(moved, np.minimum.accumulate(ordered - net.cumulative_due[rows, crossed], axis=1))
    crumb = NEGLIGIBLE * net.cumulative_need[rows, -1]
    moved = np.where(moved >= lots - crumb, lots, np.where(moved > crumb, moved, 0))
    whole = moved == lots
    fresh = orders[rows, targets] == 0

    position = ordered - net.cumulative_need[rows, crossed]
    holding, backorder = net.holding[rows, crossed], net.backorder[rows, crossed]
    # What the move adds to backlog, or takes from it, is priced at the backorder cost, and the rest at holding.
    if later:
        late = np.clip(moved - position, 0, moved)
        carrying = late * backorder - (moved - late) * holding
    else:
        late = np.clip(-position, 0, moved)
        carrying = (moved - late) * holding - late * backorder
    cost = moved * (carrying / np.where(moved > 0, moved, 1)).cumsum(axis=1)
    cost += moved * (net.unit[rows, targets] - net.unit[rows, now] + unit_time * (prices[targets] - prices[now]))
    cost += np.where(fresh, net.setup[rows, targets] + setup_time * prices[targets], 0)
    cost -= whole * (net.setup[rows, now] + setup_time * prices[now])
    cost += net.suppliers.major[0, targets] * ~orders[:, targets].any(axis=0)
    return moved, moved * unit_time + whole * setup_time, cost
