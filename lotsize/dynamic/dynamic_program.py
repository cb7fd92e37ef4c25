"""The optimum of one item under any rules for its lots and its stock: a dynamic program over the total ordered.

With F[t](X) the least cost of the periods up to t, given that X has been ordered by then,

    F[t](X) = carrying(X - need[t]) + min(F[t-1](X), setup[t] + min over allowed q of price(q) q + F[t-1](X - q))

for X between the floor and the ceiling of period t. This is the program of Florian, Lenstra and Rinnooy Kan (1980).
X is a whole number of packs, or of a grain that divides all of the item's figures. F is kept as linear pieces, so the
work depends on how many of those there are, and not on how fine the grain is.

The functions below `cheapest_lots` run as plain Python, or compiled.
"""

import math
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.jit import compiled
from lotsize.dynamic.lots import snapped
from lotsize.dynamic.net import NetProblem

# Below this many items times periods, plain Python is done before Numba has loaded.
COMPILE_ABOVE = 10_000
# Doubles count exactly up to here, with room for sums.
MOST_GRAINS = 1e14
# With more grains than this, a figure such as a third was rounded to fit, so upper limits allow one grain more.
ROUNDED_ABOVE = 1e10
# Costs that agree to this share are equal, so that round-off does not split a piece.
TIE = 1e-13

# The first and last X, the cost at the first, and the slope. A function is a list of pieces in rising order.
Piece = tuple[float, float, float, float]


def cheapest_lots(net: NetProblem, repeats: int = 1) -> Floats:
    """The cheapest orders of each item by itself; NaN for an item whose rules cannot all hold."""
    lots = net.lots
    total = net.cumulative_need[:, -1] + net.surplus
    grain = _grains(net, total)

    def counted(quantities: Floats) -> Floats:
        return snapped((quantities.T / grain).T)

    def at_most(quantities: Floats) -> Floats:
        counts = np.floor(counted(quantities))
        return counts + (counts > ROUNDED_ABOVE) * (grain < 1).reshape(-1, *[1] * (counts.ndim - 1))

    enough = np.ceil(counted(total))[:, None]
    least = np.maximum(np.ceil(counted(np.column_stack([lots.least, lots.breaks]))), 1)
    prices = np.concatenate([net.unit[:, None, :], net.unit[:, None, :] - net.discounts], axis=1)
    arrays = (
        counted(net.cumulative_need),
        np.ceil(counted(net.cumulative_due)),
        np.minimum(at_most(net.ceiling), enough),
        np.maximum(least, least[:, :1]),
        np.minimum(at_most(lots.most), enough[:, 0]),
        net.setup,
        prices * grain[:, None, None],
        net.holding * grain[:, None],
        net.backorder * grain[:, None],
    )
    counts = np.zeros(net.need.shape)
    if repeats * counts.size > COMPILE_ABOVE:
        helpers = (_cost_at, _add, _lower_envelope, _after_order, _after_carrying, _best_order)
        compiled(_plan_items, helpers=helpers)(counts, *(np.require(array, float, ["C", "W"]) for array in arrays))
    else:
        _plan_items(counts, *(array.tolist() for array in arrays))
    # 3 / 10 is 0.3, where 3 * 0.1 is not.
    return np.where(grain[:, None] < 1, counts / snapped(1 / grain)[:, None], counts * grain[:, None])


def _grains(net: NetProblem, total: Floats) -> Floats:
    """The pack, or else the largest of 1, 0.1, 0.01... that divides the item's figures. An optimum lies on that grid,
    since the problem is a network flow once the setups and price breaks are chosen."""
    lots = net.lots
    grain = np.where(lots.pack_size > 0, lots.pack_size, 10 ** np.ceil(np.log10(total / MOST_GRAINS + 1)))
    grain[(lots.pack_size == 0) & (total < MOST_GRAINS)] = 1
    items = np.flatnonzero(lots.pack_size == 0)
    figures = np.column_stack([net.cumulative_need, net.ceiling, lots.least, lots.most, lots.breaks])[items]
    while len(items):
        counts = figures / grain[items, None]
        uneven = (snapped(counts) != counts.round()) | ((counts > 0) & (counts < 0.5))
        finer = uneven.any(axis=1) & (10 * total[items] < MOST_GRAINS * grain[items]) & (total[items] > 0)
        items, figures = items[finer], figures[finer]
        grain[items] /= 10
    return grain


def _plan_items(
    out: Any, need: Any, floor: Any, ceiling: Any, least: Any, most: Any, setup: Any, price: Any, held: Any, owed: Any
) -> None:
    """Each argument has a row for each item, and counts in grains. `least` and `price` go by price tier."""
    for item in range(len(need)):
        length = len(need[item])
        costs = [[(0.0, 0.0, 0.0, 0.0)]]
        for now in range(length):
            best = costs[now]
            for tier in range(len(least[item])):
                if setup[item][now] < math.inf and least[item][tier] <= most[item]:
                    terms = (least[item][tier], most[item], setup[item][now], price[item][tier][now])
                    best = _lower_envelope(best, _after_order(costs[now], terms))
            limits = (floor[item][now], ceiling[item][now])
            costs.append(_after_carrying(best, limits, need[item][now], held[item][now], owed[item][now]))
        if not costs[length]:
            out[item, :] = math.nan
            continue

        total, lowest = 0.0, math.inf
        for piece in costs[length]:
            end = piece[0] if piece[3] >= 0 else piece[1]
            if _cost_at(piece, end) + TIE * abs(piece[2]) < lowest:
                total, lowest = end, _cost_at(piece, end)
        for now in range(length - 1, -1, -1):
            order, lowest = _best_order(costs[now], total, (0.0, 0.0, 0.0, 0.0))
            for tier in range(len(least[item])):
                terms = (least[item][tier], most[item], setup[item][now], price[item][tier][now])
                size, cost = _best_order(costs[now], total, terms)
                if cost + TIE * abs(cost) < lowest:
                    order, lowest = size, cost
            out[item, now] = order
            total -= order


def _cost_at(piece: Piece, total: float) -> float:
    return piece[2] + piece[3] * (total - piece[0])


def _add(pieces: list[Piece], piece: Piece, first: float, last: float) -> None:
    """Append `piece` from `first` to `last`, joined to the one before if it goes on in the same line."""
    if first > last:
        return
    cost = _cost_at(piece, first)
    if pieces:
        before = pieces[-1]
        if before[1] + 1 == first and before[3] == piece[3] and abs(_cost_at(before, first) - cost) <= TIE * abs(cost):
            pieces[-1] = (before[0], last, before[2], before[3])
            return
    pieces.append((first, last, cost, piece[3]))


def _lower_envelope(ones: list[Piece], others: list[Piece]) -> list[Piece]:
    """The lower of two functions, wherever either is defined."""
    if not others:
        return ones
    lower = ones[:0]
    beyond = (math.inf, math.inf, 0.0, 0.0)
    at_one = at_other = 0
    start = -math.inf
    while at_one < len(ones) or at_other < len(others):
        one = ones[at_one] if at_one < len(ones) else beyond
        other = others[at_other] if at_other < len(others) else beyond
        start = max(start, min(one[0], other[0]))
        if other[0] > start:
            end = min(one[1], other[0] - 1)
            _add(lower, one, start, end)
        elif one[0] > start:
            end = min(other[1], one[0] - 1)
            _add(lower, other, start, end)
        else:
            end = min(one[1], other[1])
            above_at_start = _cost_at(one, start) - _cost_at(other, start)
            above_at_end = _cost_at(one, end) - _cost_at(other, end)
            tie = TIE * abs(_cost_at(one, start))
            if max(above_at_start, above_at_end) <= tie:
                _add(lower, one, start, end)
            elif min(above_at_start, above_at_end) >= -tie:
                _add(lower, other, start, end)
            else:
                crossing = start + math.floor((end - start) * above_at_start / (above_at_start - above_at_end))
                _add(lower, one if above_at_start < 0 else other, start, crossing)
                _add(lower, other if above_at_start < 0 else one, crossing + 1, end)
        start = end + 1
        at_one += one[1] < start
        at_other += other[1] < start
    return lower


def _after_order(pieces: list[Piece], terms: tuple[float, float, float, float]) -> list[Piece]:
    """The cost of each total after an order on these `terms`: the least and most quantity, the setup and the price.

    From a piece whose units were cheaper, the best order is the least, or else starts at the piece's last total. From
    any other it is the most, or starts at the first total. Orders from one total form a ray whose slope is the price.
    """
    least, most, setup, price = terms
    smallest, largest, rays = pieces[:0], pieces[:0], pieces[:0]
    for piece in pieces:
        cheaper = piece[3] <= price
        size = least if cheaper else most
        if piece[0] < piece[1]:
            shifted = (piece[0] + size, piece[1] + size, piece[2] + setup + price * size, piece[3])
            (smallest if cheaper else largest).append(shifted)
        origin = piece[1] if cheaper else piece[0]
        ray = (origin + least, origin + most, _cost_at(piece, origin) + setup + price * least, price)
        # The rays are parallel and equally long, so this is the minimum over a sliding window.
        while rays and rays[-1][1] >= ray[0] and _cost_at(rays[-1], ray[0]) > ray[2]:
            dearer = rays.pop()
            _add(rays, dearer, dearer[0], ray[0] - 1)
        _add(rays, ray, max(ray[0], rays[-1][1] + 1) if rays else ray[0], ray[1])
    return _lower_envelope(_lower_envelope(rays, smallest), largest)


def _after_carrying(
    pieces: list[Piece], limits: tuple[float, float], need: float, holding: float, backorder: float
) -> list[Piece]:
    """The totals within `limits`, with the cost of the stock or the backlog that each leaves."""
    carried = pieces[:0]
    enough = float(math.ceil(need))
    for piece in pieces:
        first = max(piece[0], limits[0])
        last = min(piece[1], limits[1])
        if first < enough:
            short = (first, last, _cost_at(piece, first) + backorder * (need - first), piece[3] - backorder)
            _add(carried, short, first, min(last, enough - 1))
            first = enough
        _add(carried, (first, last, _cost_at(piece, first) + holding * (first - need), piece[3] + holding), first, last)
    return carried


def _best_order(pieces: list[Piece], total: float, terms: tuple[float, float, float, float]) -> tuple[float, float]:
    """The order on these `terms` that reaches `total` at the least cost, and that cost."""
    least, most, setup, price = terms
    order, lowest = 0.0, math.inf
    for piece in pieces:
        first = max(piece[0], total - most)
        last = min(piece[1], total - least)
        if first <= last:
            origin = last if piece[3] < price else first
            cost = _cost_at(piece, origin) + setup + price * (total - origin)
            if cost + TIE * abs(cost) < lowest:
                order, lowest = total - origin, cost
    return order, lowest
