"""Split tables: the items' best positions at each of a rising series of marginal costs.

A convex cost is divided best where every item's marginal cost is the same (Zipkin, 1980). Dividing any total among
the items is then a search for the two splits that enclose it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.stochastic.programs.curves import Curves, marginal_costs
from lotsize.stochastic.system.markov_chain import Timeline
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import NEVER, TIE, UNLIKELY

if TYPE_CHECKING:
    from lotsize.stochastic.bounds.lagrangian.bound import Lagrangian

# All nodes of a table share this many entries. One that needs more skips splits, and is interpolated across them.
TABLE_ENTRIES, FEWEST_SPLITS, MOST_SPLITS = 8_000_000, 128, 8192
# The splits of a table that follows the signal, within the totals that the signal meets.
SIGNAL_SPLITS = 32
_SPREADS = 2.0 ** np.arange(-3, 5)[:, None]


@dataclass(frozen=True, eq=False)
class SplitTable:
    """`splits[node, k, item]` never falls as `k` rises. `best[node]` is the split of no marginal cost."""

    timeline: Timeline
    splits: Floats
    best: Floats

    def split(self, node: int, wanted: Floats) -> Floats:
        """For each wanted total, the positions of least cost that add up to it."""
        splits = self.splits[node]
        totals = splits.sum(axis=1)
        above = np.clip(totals.searchsorted(wanted), 1, len(splits) - 1)
        rise = splits[above] - splits[above - 1]
        nearer = above - (wanted - totals[above - 1] < totals[above] - wanted)
        parts = (wanted - totals[nearer]) / np.maximum(rise.sum(axis=1), 1)
        return np.asarray(splits[nearer] + parts[:, None] * rise)


def build_split_table(items: Sequence[Curves], slope_scale: float) -> SplitTable:
    timeline = items[0].timeline
    best = np.array([item.levels(slope_scale) for item in items]).T
    if len(items) == 1:
        return SplitTable(timeline, np.tile([[NEVER], [-NEVER]], (len(timeline), 1, 1)), best)
    most = int(np.clip(TABLE_ENTRIES / (len(items) * len(timeline)), FEWEST_SPLITS, MOST_SPLITS))
    by_node = [_splits(items, node, TIE * slope_scale, most) for node in range(len(timeline))]
    splits = np.full((len(by_node), max(map(len, by_node)), len(items)), -NEVER)
    for padded, own in zip(splits, by_node, strict=True):
        padded[: len(own)] = own
    return SplitTable(timeline, splits, best)


def split_table_around(system: System, levels: Floats) -> SplitTable:
    """For items that always get their own `levels`. Any other total moves each by its deviation of demand."""
    return _extended(system, levels[:, None], levels)


def signal_split_table(system: System, lagrangian: "Lagrangian") -> SplitTable:
    """One step of policy improvement on the priced values.

    The signal is not known to whoever decides, but the total position is. So each total is divided by the items'
    values at the vertices whose own total is near it.
    """
    signal = lagrangian.signal
    deviation = max(np.sqrt(system.demand.total_variances.mean()), 1)
    marginals = [np.diff(item.values) / item.grid.lot for item in lagrangian.items]
    lowest = np.array([item.grid.positions[0] for item in lagrangian.items])
    lots = np.array([item.grid.lot for item in lagrangian.items])
    owners = np.repeat(np.arange(system.count), [one.shape[1] for one in marginals])
    splits = np.zeros((len(system.timeline), SIGNAL_SPLITS, system.count))
    for node, rows in enumerate(splits):
        here = np.flatnonzero((signal.nodes == node) & (signal.visits > 0))
        if not len(here):
            continue
        visits = signal.visits[here]
        likely = lagrangian.totals[here][visits > np.sqrt(UNLIKELY) * visits.max()]
        totals = np.linspace(likely.min() - 4 * deviation, likely.max() + 4 * deviation, SIGNAL_SPLITS)
        weights = visits / (1 + ((lagrangian.totals[here] - totals[:, None]) / deviation) ** 2) ** 3
        for row, total, slopes in zip(rows, totals, weights @ np.hstack([one[here] for one in marginals]), strict=True):
            cheapest_first = owners[np.argsort(slopes, kind="stable")]
            taken = lots[cheapest_first].cumsum().searchsorted(total - lowest.sum())
            row[:] = lowest + lots * np.bincount(cheapest_first[:taken], minlength=system.count)
    rising = np.maximum.accumulate(splits, axis=1)
    falling = np.minimum.accumulate(splits[:, ::-1], axis=1)[:, ::-1]
    splits = (rising + falling) // 2
    return _extended(system, splits, splits[:, SIGNAL_SPLITS // 2])


def _extended(system: System, splits: Floats, best: Floats) -> SplitTable:
    """With splits before the first and after the last, so that every total is enclosed."""
    reach = np.rint(1000 * np.sqrt(system.demand.variances.mean(axis=0)) + 1)
    low, high = splits[:, :1] - reach, splits[:, -1:] + reach
    rows = [np.full_like(low, NEVER), low, splits, high, np.full_like(high, -NEVER)]
    return SplitTable(system.timeline, np.concatenate(rows, axis=1).clip(NEVER, -NEVER).copy(order="C"), best)


def _splits(items: Sequence[Curves], node: int, tie: float, most: int) -> Floats:
    marginals = [np.rint(marginal_costs(item, node) / tie) for item in items]
    prices = np.unique(np.concatenate(marginals))
    if len(prices) > most:
        # Past these prices some item takes or gives without end, so they matter only to items held at a limit.
        left = max(one[0] for one in marginals)
        right = min(one[-1] for one in marginals)
        inner = prices[(prices >= left) & (prices <= right)]
        prices = np.r_[_thin(prices, most // 2), _thin(inner, most // 2), right + 1, left + 1]
    prices = np.unique(np.r_[prices, 0.0, prices.max() + 1])
    steps = [one.searchsorted(prices) for one in marginals]
    splits = np.array([item.as_levels(step) for item, step in zip(items, steps, strict=True)]).T
    # Among items that are equally cheap to overstock or starve, these keep the surplus or shortage even.
    spreads = np.rint(_SPREADS * [item.lot * item.values.shape[1] for item in items])
    low, high = splits[1] - spreads[::-1], splits[-2] + spreads
    splits = np.vstack([splits[:1], low, splits[1:-1], high, splits[-1:]])
    return np.maximum.accumulate(np.clip(splits, NEVER, -NEVER))


def _thin(prices: Floats, count: int) -> Floats:
    return prices[np.linspace(0, len(prices) - 1, min(count, len(prices))).astype(np.int64)]
