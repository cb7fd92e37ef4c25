"""Choose a star's intervals with whole packs in view.

For one hub interval the rows are independent. Each walks away from its ideal ratio, in both directions, until its cost
without rounding exceeds the best with it; that cost is convex, so nothing further out can win. With a base period the
hub intervals can be listed, and the result is optimal. With a free base the cost dips wherever a row's order is a
simple fraction of packs, so those hub intervals are tried beside a grid, and nothing is proven.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.kernels.ratios import INTEGERS, POWERS_OF_TWO
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.kernels.star_search import fit_hub
from lotsize.cyclic.packs.cost import PackedRows

# Pairs of a hub interval and a row: in all, and at once.
_MOST_PAIRS = 300_000
_PAIRS_AT_ONCE = 50_000
_FEWEST_HUBS = 6
# How far a row walks from its ideal ratio, and the hub from its ideal interval, by whether the base is fixed.
_MOST_STEPS = {True: 256, False: 3}
_MOST_OCTAVES = {True: 16, False: 3}
_GRID_POINTS = 48
# Of each row, this many order sizes near its ideal are tried, in halves, thirds and so on of a pack as well.
_SIZES = 12
_PACK_FRACTIONS = (1, 2, 3, 4)
_RATIOS = 8


def best_with_packs(
    problem: CyclicProblem, options: CyclicOptions, star: Star, start: float, deadline: Deadline
) -> Intervals | None:
    """The cheapest intervals found, from the hub interval `start` outward; None if none keeps the limits."""
    rows = PackedRows.of(problem, np.flatnonzero(problem.demands))
    search = _Search(problem, star, rows, options.intervals == "power-of-two", deadline)
    if base := problem.base_period:
        start = (
            base * 2 ** max(round(math.log2(start / base)), 0) if search.powers else base * max(round(start / base), 1)
        )
    search.try_hubs(np.array([start]))
    low, high = search.hub_range(start)
    most = max(_MOST_PAIRS // len(rows.rows), _FEWEST_HUBS)
    if base:
        search.try_hubs(search.hubs_on_base(base, start, low, high, most))
    else:
        search.try_hubs(search.promising_hubs(start, low, high, most))
    if not base and search.best:
        search.try_hubs(np.array([search.refitted_hub(search.best)]))
    # Packs make a backlogging row's batches uneven, so its cost without them is no bound.
    uneven = ((rows.backorder < np.inf) & ~np.isnan(rows.pack)).any()
    return search.best and replace(search.best, proven=bool(base) and search.complete and not uneven)


@dataclass
class _Search:
    """`complete` stays true while nothing that could be cheaper has been left out."""

    problem: CyclicProblem
    star: Star
    rows: PackedRows
    powers: bool
    deadline: Deadline
    best: Intervals | None = None
    complete: bool = True

    def hub_range(self, start: float) -> tuple[float, float]:
        """The hub intervals outside which the bound on all policies rules out a cheaper plan."""
        general = self.problem.kernel("nonstationary")
        assert isinstance(general, Star)
        centre = general.relaxation.hub
        ends = []
        for factor, limit in ((0.5, self.star.hub_shortest), (2.0, self.star.hub_longest)):
            hub = start
            for _ in range(_MOST_OCTAVES[bool(self.problem.base_period)]):
                hub *= factor
                outward = (hub > centre) == (factor > 1)
                too_dear = outward and self.best and general.relax_at(hub).cost >= self.best.cost
                if too_dear or (hub > limit) == (factor > 1):
                    break
            else:
                self.complete = False
            ends.append(hub)
        return max(ends[0], self.star.hub_shortest), min(ends[1], self.star.hub_longest)

    def hubs_on_base(self, base: float, start: float, low: float, high: float, most: int) -> Floats:
        first = math.ceil(low / base * (1 - LIMIT_SLACK))
        last = math.floor(high / base * (1 + LIMIT_SLACK))
        if self.powers:
            counts = 2.0 ** np.arange((first - 1).bit_length(), last.bit_length())
        else:
            middle = round(start / base)
            counts = np.arange(max(first, middle - most), min(last, middle + most) + 1.0)
        self.complete &= len(counts) <= most
        return base * counts[np.argsort(np.abs(np.log(counts * base / start)))[:most]]

    def promising_hubs(self, start: float, low: float, high: float, most: int) -> Floats:
        """A grid, and the hub intervals that put some row on a simple fraction of packs or on a limit."""
        grid = np.geomspace(low, high, min(_GRID_POINTS, most) + 2)[1:-1]
        ideal = self.star.relax_at(start).nodes
        # The rows with the most to gain come first.
        gain = np.nan_to_num(self.rows.pack * self.rows.holding)
        ranked = np.argsort(-gain, kind="stable")[: min(np.count_nonzero(gain), most // _SIZES + 1)]
        one_pack = (self.rows.pack / self.rows.demand)[ranked]
        nearest_first = np.array(sorted(range(1 - _SIZES // 2, 1 + _SIZES // 2), key=lambda step: abs(step - 0.4)))
        intervals = []
        for parts in _PACK_FRACTIONS:
            counts = np.floor(ideal[ranked] / one_pack * parts) + nearest_first[:, None]
            intervals.append((counts * one_pack / parts).ravel())
        limits = np.append(self.star.shortest, self.star.longest)[: 2 * most]
        wanted = np.concatenate([intervals[0], limits, *intervals[1:]])
        wanted = wanted[(wanted > 0) & (wanted < np.inf)]
        ratio_set = POWERS_OF_TWO if self.powers else INTEGERS
        reach = _MOST_OCTAVES[False] if self.powers else _RATIOS
        steps = ratio_set.nearest(wanted / start)[:, None] + np.arange(-reach, reach + 1)
        hubs = (wanted[:, None] / ratio_set.ratio(steps)).ravel()
        hubs = hubs[(hubs >= low * (1 - LIMIT_SLACK)) & (hubs <= high * (1 + LIMIT_SLACK))]
        first_seen = np.sort(np.unique(hubs.astype(np.float32), return_index=True)[1])
        return np.append(hubs[first_seen][: most - len(grid)], grid)

    def refitted_hub(self, plan: Intervals) -> float:
        """The best hub interval for the same ratios, away from the dips. A row that skips pays the same setups."""
        keeps = ~self.rows.may_skip(plan.nodes)
        star = replace(self.star, setup=self.star.setup * keeps, shortest=self.star.shortest * keeps)
        return fit_hub(star, plan.nodes / plan.hub).hub or plan.hub

    def try_hubs(self, hubs: Floats) -> None:
        star = self.star
        count = len(star.setup)
        hubs = hubs[(hubs >= star.hub_shortest * (1 - LIMIT_SLACK)) & (hubs <= star.hub_longest * (1 + LIMIT_SLACK))]
        at_once = max(_PAIRS_AT_ONCE // count, 1)
        for first in range(0, len(hubs), at_once):
            if self.best and self.deadline.passed:
                self.complete = False
                return
            some = hubs[first : first + at_once]
            costs, intervals = self._best_rows(np.repeat(some, count), np.tile(np.arange(count), len(some)))
            totals = star.hub_setup / some + costs.reshape(-1, count).sum(axis=1)
            at = int(totals.argmin())
            if totals[at] < (self.best.cost * (1 - ROUND_OFF) if self.best else np.inf):
                self.best = Intervals(float(some[at]), intervals.reshape(-1, count)[at], float(totals[at]))

    def _best_rows(self, hubs: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """For each pair of a hub interval and a row, the least cost and the interval that has it."""
        star = self.star
        ratio_set = POWERS_OF_TWO if self.powers else INTEGERS
        costs = np.full(len(hubs), np.inf)
        intervals = hubs.copy()
        one_pack = np.nan_to_num(self.rows.pack / self.rows.demand)

        def offer(pairs: Ints, offered: Floats) -> None:
            cost = self._cost(hubs[pairs], rows[pairs], offered)
            better = cost < costs[pairs] * (1 - ROUND_OFF)
            costs[pairs[better]] = cost[better]
            intervals[pairs[better]] = offered[better]

        ideal = np.clip(hubs, *(end[rows] for end in star.following))
        below = ratio_set.at_most(ideal / hubs * (1 + LIMIT_SLACK))
        for first, direction in ((below, -1), (below + 1, 1)):
            pairs = np.arange(len(hubs))
            for step in range(_MOST_STEPS[bool(self.problem.base_period)]):
                offered = hubs[pairs] * ratio_set.ratio(first[pairs] + direction * step)
                hub, row = hubs[pairs], rows[pairs]
                bound = star.node_costs(hub, np.maximum(offered, one_pack[row]), row)
                hopeful = (bound < costs[pairs]) & self._in_reach(hub, row, offered, direction)
                pairs = pairs[hopeful]
                if not len(pairs):
                    break
                offer(pairs, offered[hopeful])
            else:
                self.complete = False
        # A row that skips does best by joining every order, which may be a long walk away.
        far = np.flatnonzero(one_pack[rows] > hubs)
        offer(far, hubs[far])
        return costs, intervals

    def _in_reach(self, hubs: Floats, rows: Ints, intervals: Floats, direction: int) -> Flags:
        """Whether these intervals, or any further in this direction, can be allowed."""
        if direction > 0:
            longest = np.minimum(self.star.longest[rows], hubs if self.star.nested else np.inf)
            return intervals <= longest * (1 + LIMIT_SLACK)
        single_packs = self.rows.smallest_order[rows] <= self.rows.pack[rows]
        shortest = np.where(single_packs, self.problem.base_period or 0, self.star.shortest[rows])
        return intervals >= np.maximum(shortest, hubs * self.problem.orders_jointly) * (1 - LIMIT_SLACK)

    def _cost(self, hubs: Floats, rows: Ints, intervals: Floats) -> Floats:
        """Each row's cost with its packs; infinite at an interval that it may not have."""
        long_enough = intervals >= self.star.shortest[rows] * (1 - LIMIT_SLACK)
        allowed = self._in_reach(hubs, rows, intervals, 1) & self._in_reach(hubs, rows, intervals, -1)
        if base := self.problem.base_period:
            allowed &= np.abs(intervals / base - np.round(intervals / base)) < ROUND_OFF * intervals / base
        costs = self.star.node_costs(hubs, intervals, rows)
        at = np.flatnonzero(allowed & ~np.isnan(self.rows.pack[rows]))
        packed = self.rows.take(rows[at])
        costs[at] += sum(packed.extra_costs(hubs[at], intervals[at]))
        long_enough[at] |= packed.may_skip(intervals[at])
        return np.where(allowed & long_enough, costs, np.inf)
