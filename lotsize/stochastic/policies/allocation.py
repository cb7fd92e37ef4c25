"""Ladders: the items' best positions at each of a rising series of marginal costs.

Dividing any total among the items is then a search for the two rungs that enclose it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.stochastic.programs.curves import NEVER, TIE, Curves, marginal_costs
from lotsize.stochastic.system.markov_chain import Timeline

# All ladders of a policy share this many entries. One that needs more skips rungs, and is interpolated across them.
LADDER_ENTRIES, FEWEST_RUNGS, MOST_RUNGS = 8_000_000, 128, 8192
_SPREADS = 2.0 ** np.arange(-3, 5)[:, None]


@dataclass(frozen=True, eq=False)
class Ladder:
    """`rungs[node, rung, item]` never falls from one rung to the next. `best[node]` is the rung of no marginal cost."""

    timeline: Timeline
    rungs: Floats
    best: Floats

    def split(self, node: int, wanted: Floats) -> Floats:
        """For each wanted total, the positions of least cost that add up to it."""
        rungs = self.rungs[node]
        totals = rungs.sum(axis=1)
        above = np.clip(totals.searchsorted(wanted), 1, len(rungs) - 1)
        rise = rungs[above] - rungs[above - 1]
        nearer = above - (wanted - totals[above - 1] < totals[above] - wanted)
        parts = (wanted - totals[nearer]) / np.maximum(rise.sum(axis=1), 1)
        return np.asarray(rungs[nearer] + parts[:, None] * rise)


def build_ladder(items: Sequence[Curves], slope_scale: float) -> Ladder:
    timeline = items[0].timeline
    best = np.array([item.levels(slope_scale) for item in items]).T
    if len(items) == 1:
        return Ladder(timeline, np.tile([[NEVER], [-NEVER]], (len(timeline), 1, 1)), best)
    most = int(np.clip(LADDER_ENTRIES / (len(items) * len(timeline)), FEWEST_RUNGS, MOST_RUNGS))
    ladders = [_rungs(items, node, TIE * slope_scale, most) for node in range(len(timeline))]
    rungs = np.full((len(ladders), max(map(len, ladders)), len(items)), -NEVER)
    for padded, ladder in zip(rungs, ladders, strict=True):
        padded[: len(ladder)] = ladder
    return Ladder(timeline, rungs, best)


def _rungs(items: Sequence[Curves], node: int, tie: float, most: int) -> Floats:
    marginals = [np.rint(marginal_costs(item, node) / tie) for item in items]
    prices = np.unique(np.concatenate(marginals))
    if len(prices) > most:
        # Past these prices some item takes or gives without end, so they matter only to items held at a limit.
        left, right = max(one[0] for one in marginals), min(one[-1] for one in marginals)
        inner = prices[(prices >= left) & (prices <= right)]
        prices = np.r_[_thin(prices, most // 2), _thin(inner, most // 2), right + 1, left + 1]
    prices = np.unique(np.r_[prices, 0.0, prices.max() + 1])
    steps = [one.searchsorted(prices) for one in marginals]
    rungs = np.array([item.as_levels(step) for item, step in zip(items, steps, strict=True)]).T
    # Among items that are equally cheap to overstock or starve, these keep the surplus or shortage even.
    spreads = np.rint(_SPREADS * [item.lot * item.values.shape[1] for item in items])
    low, high = rungs[1] - spreads[::-1], rungs[-2] + spreads
    rungs = np.vstack([rungs[:1], low, rungs[1:-1], high, rungs[-1:]])
    return np.maximum.accumulate(np.clip(rungs, NEVER, -NEVER))


def _thin(prices: Floats, count: int) -> Floats:
    return prices[np.linspace(0, len(prices) - 1, min(count, len(prices))).astype(np.int64)]
