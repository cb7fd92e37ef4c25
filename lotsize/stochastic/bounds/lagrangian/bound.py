"""The bound itself: the finest signal that a fixed amount of work allows, its multipliers, and their proof."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.stochastic.bounds.lagrangian.bins import Bins, Totals, centres_of
from lotsize.stochastic.bounds.lagrangian.item import Grid, PricedItem
from lotsize.stochastic.bounds.lagrangian.multipliers import Multipliers
from lotsize.stochastic.bounds.lagrangian.signal import Signal, build_signal, sampled_positions
from lotsize.stochastic.bounds.pooled import Pooled, unit_cost_of_demand

MOST_BINS, MOST_LEVELS = 16, 64
# Levels for each bin, where the total position spreads as widely as a period's total demand.
LEVELS_PER_BIN = 0.8
# Points of an item's grid for each deviation of its demand, and in all. The search uses a coarse grid.
SEARCH_DENSITY, SEARCH_POINTS = 1.5, 120
PROOF_DENSITY, PROOF_POINTS = 25, 1500


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """`totals` is the mean total position after allocation, by vertex. `items` hold their values at the best prices."""

    bound: float
    signal: Signal
    items: list[PricedItem]
    totals: Floats


def solve_lagrangian(pooled: Pooled, opening: Floats, most_arcs: float, deadline: Deadline) -> Lagrangian | None:
    """None if even the coarsest signal has more than `most_arcs` arcs."""
    system = pooled.system
    grids = [_grid(pooled, item, float(opening[item])) for item in range(system.count)]
    coarse_grids = [_spaced(pooled, item, grid, SEARCH_DENSITY, SEARCH_POINTS) for item, grid in enumerate(grids)]
    fine_grids = [_spaced(pooled, item, grid, PROOF_DENSITY, PROOF_POINTS) for item, grid in enumerate(grids)]
    signal = _finest_signal(pooled, float(opening.sum()), most_arcs)
    if signal is None:
        return None
    coarse = [PricedItem(pooled, signal, item, grid) for item, grid in enumerate(coarse_grids)]
    multipliers = Multipliers(system, signal)
    if not system.horizon:
        multipliers.start_from(_pooled_premiums(pooled, signal))
    multipliers.maximise(coarse, deadline.share(0.5))

    fine = [PricedItem(pooled, signal, item, grid) for item, grid in enumerate(fine_grids)]
    prices = multipliers.prices
    items_term = sum(item.bound(prices, start, deadline) for item, start in zip(fine, coarse, strict=True))
    bound = unit_cost_of_demand(system) + multipliers.batch_term + items_term
    masses = np.array([item.masses.sum(axis=1) for item in coarse])
    stock = np.array([item.masses @ item.grid.positions for item in coarse])
    totals = np.divide(stock, masses, out=np.zeros_like(stock), where=masses > 0).sum(axis=0)
    return Lagrangian(bound, signal, fine, totals)


def _pooled_premiums(pooled: Pooled, signal: Signal) -> Floats:
    """What one more unit in each batch would save the pooled model. Only one without a horizon keeps its curves."""
    after = pooled.orders.after
    batches = zip(signal.order_nodes, signal.order_positions, strict=True)
    savings = np.array([after.at(node, total) - after.at(node, total + 1) for node, total in batches])
    return np.asarray(savings / pooled.system.discount**pooled.system.common_lead)


def _finest_signal(pooled: Pooled, opening: float, most_arcs: float) -> Signal | None:
    system = pooled.system
    totals = Totals(system, pooled.lot)
    samples = sampled_positions(pooled, opening, totals)
    variances = system.demand.total_variances
    deviation = max(math.sqrt(variances.sum() / max(np.count_nonzero(variances), 1)), pooled.lot)
    spreads = np.array([sample.std() for sample in samples]) / deviation
    # The bins of a total are worked out for independent items.
    most_bins = MOST_BINS if system.problem.correlation_matrix is None else 1
    # Where backlogs run deep, the level says more than the bin, and rounding it costs in every period.
    wanted = LEVELS_PER_BIN * spreads * np.clip(spreads - 1, 1, 3)
    for fineness in range(MOST_BINS, -1, -1):
        bin_count = min(max(fineness, 1), most_bins)
        counts = np.clip(np.rint(fineness * wanted), 1, MOST_LEVELS)
        room = most_arcs / (counts @ system.paths_during_lead(bin_count))
        if room >= 1:
            counts = np.minimum(counts * min(room, 2), MOST_LEVELS)
            levels = [centres_of(one, np.ones(len(one)), int(n)) for one, n in zip(samples, counts, strict=True)]
            return build_signal(pooled, opening, levels, Bins(totals, bin_count))
    return None


def _grid(pooled: Pooled, item: int, opening: float) -> Grid:
    """The item's likely positions, were it to bear a third of a backlog or all that is built ahead."""
    cost = pooled.item_costs[item]
    mean = pooled.system.demand.means[:, item].max()
    low = min(cost.first * cost.lot, opening, 0) - mean - pooled.orders.program.margin / 3
    high = max(cost.end * cost.lot, opening) + mean + pooled.built_ahead
    return Grid(low, high, opening, cost.lot)


def _spaced(pooled: Pooled, item: int, grid: Grid, density: float, most_points: int) -> Grid:
    deviation = math.sqrt(pooled.system.demand.variances[:, item].mean())
    spacing = max(deviation / density, (grid.high - grid.low) / most_points)
    return replace(grid, lot=grid.lot * max(round(spacing / grid.lot), 1))
