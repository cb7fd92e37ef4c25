"""A group that orders as soon as its items together gain the major cost by it.

Under its share of the major cost, an item's relative values say what it gains by ordering now, net of its own setup
cost. Its reorder point is where that gain turns positive: from there down it joins any order that is placed.
"""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.reorder.estimate import Triggered, simulate
from lotsize.reorder.item import DEPTHS, NO_DEMAND, Item
from lotsize.reorder.kernels.program import levels_of
from lotsize.reorder.periodic import Group
from lotsize.reorder.single import ItemProgram

# The values assume that each item pays a share whenever it orders, which is not quite so. These correct for it.
_SCALES = (1.0, 0.8, 1.25, 1.55)
# A group too large for its paths to be kept orders in nearly every period, and then needs no correction.
_MOST_KEPT = 10_000_000
# Levels are moved only if the simulated service is off by this many standard errors.
_SIGNIFICANT = 1.5


def design(group: Group, shares: Floats, periods: int, seed: tuple[int, ...]) -> Triggered:
    """The policy, tuned on other random numbers than those that will cost it."""
    parts = [_item_rule(program, share, group.major) for program, share in zip(group.programs, shares, strict=True)]
    policy = Triggered([levels for levels, _ in parts], [gains for _, gains in parts])
    if periods * len(parts) > _MOST_KEPT or group.deadline.passed:
        return policy
    policy = _shifted(group, policy, periods // 2, (*seed, 1))
    scaled = [Triggered(policy.levels, [gains * scale for gains in policy.gains]) for scale in _SCALES]
    costs = [estimate.costs.mean() for estimate in simulate(group, scaled, periods // 4, 1, (*seed, 2))]
    return _shifted(group, scaled[int(np.argmin(costs))], periods, (*seed, 3))


def _item_rule(program: ItemProgram, share: float, major: float) -> tuple[tuple[Floats, Floats], Floats]:
    if not program.has_demand:
        return (NO_DEMAND.reorder_points, NO_DEMAND.order_up_to), np.full((1, 2), 2 * major)
    item, solution = program.item, program.solve(1, share)
    rows = levels_of(solution.values, item.setup, program.pack, program.smallest)
    reorder_points, up_to = program.in_units(solution.tables, rows)
    # From this depth on, the item triggers an order by itself.
    deepest = (reorder_points - solution.tables.lows * program.lot).max() + 2 * major / item.backorder
    depths = DEPTHS[: DEPTHS.searchsorted(deepest) + 2]
    gains = np.empty((len(up_to), len(depths)))
    for season, row in enumerate(gains):
        positions = reorder_points[season] - depths
        after = positions + item.rules.quantities(positions, reorder_points[season], up_to[season])
        row[:] = program.values_at(solution, season, positions) - program.values_at(solution, season, after)
    gains = np.maximum.accumulate((gains - item.setup).clip(0, 2 * major), axis=1)
    gains[:, -1] = 2 * major
    return (reorder_points, up_to), gains[:, : max((gains.min(axis=0) == 2 * major).argmax() + 1, 2)]


def _shifted(group: Group, policy: Triggered, periods: int, seed: tuple[int, ...]) -> Triggered:
    """An item's values assume that it may order in any period, but it often waits for the others.

    Moving both its levels changes no order, only its net stock. So the best move is a newsvendor's quantile.
    """
    (estimate,) = simulate(group, [policy], periods, 1, seed, paths=True)
    assert estimate.path is not None
    levels = []
    for at, (program, outcome) in enumerate(zip(group.programs, estimate.outcomes, strict=True)):
        item, (net_stock, demands) = program.item, estimate.path[:, :, at]
        level = item.backorder / (item.backorder + item.holding)
        cycles = len(net_stock) * min(outcome.orders, 1 / (item.lead + 1))
        shift = 0.0
        if cycles * min(level, 1 - level) >= 1:
            error = math.sqrt(level * (1 - level) / cycles)
            if abs(outcome.service_level - level) > _SIGNIFICANT * error:
                shift = float(np.quantile(-net_stock, level, method="inverted_cdf"))
            shift = _for_fill_rate(item, net_stock, demands, shift) if item.fill_rate else shift
        shift = min(shift, item.max_stock - outcome.order_up_to.max())
        levels.append((outcome.reorder_points + shift, outcome.order_up_to + shift))
    return Triggered(levels, policy.gains)


def _for_fill_rate(item: Item, net_stock: Floats, demands: Floats, least: float) -> float:
    """The smallest shift from `least` up that meets the fill rate on this path, by bisection."""
    allowed = (1 - item.fill_rate) * demands.sum()
    short, enough = least - 1, max(-net_stock.min(), least)
    while enough - short > 1:
        middle = (short + enough) // 2
        if (-net_stock - middle).clip(0, demands).sum() > allowed:
            short = middle
        else:
            enough = middle
    return float(enough)
