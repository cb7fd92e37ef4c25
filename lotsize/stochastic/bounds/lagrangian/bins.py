"""A period's total demand in a few bins, and each item's demand jointly with the bin."""

from functools import cached_property
from itertools import accumulate

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.demand.distributions import Distribution, certain, sum_of
from lotsize.stochastic.system.system import System

LLOYD_STEPS = 4
# Values this much less likely than the mode do not pull the bins towards them.
OUTLIER = 1e-4


class Totals:
    """Sums of the items' demands, by state. Each demand is first rounded at random to a multiple of `lot`.

    The rounding only sets the bin. It lets a total, and the same total less one item, agree exactly.
    """

    def __init__(self, system: System, lot: int) -> None:
        self.lot = lot
        by_item = [system.demand.of_item(item, notice) for item, notice in enumerate(system.demand.notice)]
        self.items: list[tuple[Distribution, ...]] = list(zip(*by_item, strict=True))
        self.whole = [self._sum(*own) for own in self.items]

    @cached_property
    def others(self) -> list[list[Distribution]]:
        """By state and item, the total demand of all other items."""
        nothing = certain(0, self.lot)
        by_state = []
        for own in self.items:
            before = accumulate(own[:-1], self._sum, initial=nothing)
            after = list(accumulate(own[:0:-1], self._sum, initial=nothing))
            by_state.append(list(map(self._sum, before, reversed(after))))
        return by_state

    def _sum(self, *terms: Distribution) -> Distribution:
        return sum_of([term.in_lots(self.lot) for term in terms], self.lot)


class Bins:
    """`probabilities[state, bin]` and `means[state, bin]` describe the total. One bin suits dependent items too."""

    def __init__(self, totals: Totals, count: int) -> None:
        self.totals = totals
        self.count = count
        self.tops = np.array([_tops(total, count) for total in totals.whole])
        self.probabilities = np.zeros((len(totals.whole), count))
        self.means = np.zeros_like(self.probabilities)
        for state, total in enumerate(totals.whole):
            bins = self.tops[state].searchsorted(total.values)
            probabilities = self.probabilities[state] = np.bincount(bins, total.probabilities, count)
            amounts = np.bincount(bins, total.probabilities * total.values, count)
            np.divide(amounts, probabilities, out=self.means[state], where=probabilities > 0)

    def jointly(self, item: int, lot: int) -> list[Distribution]:
        """For each state and bin in turn, the probability of each of the item's demands together with that bin."""
        joints = []
        for state, by_item in enumerate(self.totals.items):
            own = by_item[item]
            at_most = np.diff(self._at_most(state, item), axis=0, prepend=0, append=1)
            for joint in at_most.clip(0) * own.probabilities:
                given = Distribution.of(own.values, joint, lot) if joint.any() else certain(0, lot)
                joints.append(Distribution(given.first, given.probabilities * joint.sum(), lot))
        return joints

    def _at_most(self, state: int, item: int) -> Floats:
        """P(total <= top of a bin | the item's demand), by bin and demand. Interpolation is the random rounding."""
        room: Floats = self.tops[state][:, None] - self.totals.items[state][item].values
        if not len(room):
            return room
        others = self.totals.others[state][item]
        values = np.r_[others.values[0] - others.lot, others.values]
        return np.asarray(np.interp(room, values, np.r_[0, others.probabilities.cumsum()]))


def centres_of(values: Floats, weights: Floats, count: int) -> Floats:
    """Up to `count` points that lie near the values in the mean square.

    They start with a density of the cube root of the values' (Panter and Dite, 1951), and take Lloyd's (1982) steps.
    """
    masses, edges = np.histogram(values, 4 * count, weights=weights)
    density = np.r_[0, np.cbrt(masses).cumsum()]
    centres = np.interp((np.arange(count) + 0.5) / count * density[-1], density, edges)
    for _ in range(LLOYD_STEPS):
        cells = ((centres[1:] + centres[:-1]) / 2).searchsorted(values)
        masses = np.bincount(cells, weights, count)
        np.divide(np.bincount(cells, weights * values, count), masses, out=centres, where=masses > 0)
    return np.asarray(centres[masses > 0])


def _tops(total: Distribution, count: int) -> Floats:
    """The largest total in each bin but the last."""
    likely = total.probabilities > OUTLIER * total.probabilities.max()
    centres = centres_of(total.values[likely], total.probabilities[likely], count)
    tops = (centres[1:] + centres[:-1]) / 2 // total.lot * total.lot
    return np.asarray(np.r_[tops, np.full(count - len(centres), np.inf)])
