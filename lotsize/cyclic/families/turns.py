"""Families that take turns, so that each intermediate batch fits its vessel.

A family that runs every `m` intermediate intervals may start in any of the first `m`, at the same cost. A batch is then
`sum(D * max(T0, T))` over the families that draw on it. Levelling these is a bin-packing problem, enumerated if it is
small, and otherwise solved by the longest-processing-time rule (Graham 1969): the largest run first, each in the turn
whose fullest batch is least full.
"""

import heapq
import itertools
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.kernels.star_search import fit_hub

# A family that runs less often than once in this many batches counts as if it ran that often.
_MOST_TURNS = 4096
# More families than this are dealt out in rotation.
_ONE_BY_ONE = 200
# The share of the fullest batch's families whose intervals are halved at once.
_HALVED = 0.2
_EXPLORED_PLANS = 400
# Up to this many ways of taking turns are all tried.
_ENUMERATED_TURNS = 1024


@dataclass(frozen=True)
class Rotation:
    """`turns[f]` is the first intermediate batch on which family `f` draws, and `loads` has the size of each batch."""

    turns: Ints
    loads: Floats


def batch_loads(sizes: Floats, hub: float, intervals: Floats, turns: Ints) -> Floats:
    """The intermediate batches of one cycle."""
    periods = _periods(hub, intervals)
    draws = sizes * np.maximum(hub, intervals)
    loads = np.zeros(periods.max())
    for period in np.unique(periods):
        members = periods == period
        loads += np.tile(np.bincount(turns[members] % period, draws[members], period), len(loads) // period)
    return loads


def take_turns(sizes: Floats, hub: float, intervals: Floats) -> Rotation:
    """Turns that keep the largest intermediate batch small."""
    periods = _periods(hub, intervals)
    draws = sizes * np.maximum(hub, intervals)
    by_period = np.lexsort((-draws, periods))
    if len(sizes) > _ONE_BY_ONE:
        turns = np.empty(len(sizes), np.int64)
        turns[by_period] = np.arange(len(sizes)) % periods[by_period]
        choices = [turns]
    elif np.log2(periods).sum() <= np.log2(_ENUMERATED_TURNS):
        choices = [_enumerated(draws, periods)]
    else:
        choices = [_greedy(draws, periods, order) for order in (by_period, np.lexsort((periods, -draws)))]
    rotations = (Rotation(turns, batch_loads(sizes, hub, intervals, turns)) for turns in choices)
    return min(rotations, key=lambda rotation: rotation.loads.max())


@dataclass
class TurnSearch:
    """Looks for a plan of these families that fits `capacity` and costs less than `ceiling`, which it then lowers."""

    star: Star
    sizes: Floats
    capacity: float
    base: float | None
    ceiling: float
    best: tuple[Intervals, Ints] | None = None

    def descend(self, start: Intervals) -> None:
        """Halve the intervals in the fullest batch that lose least for the room that they free, until the rest fit."""
        hub = start.hub
        intervals = start.nodes.copy()
        while (unlimited := self._unlimited(hub, intervals)).cost < self.ceiling:
            rotation = self._offer(unlimited)
            periods = _periods(hub, intervals)
            crowded = np.flatnonzero((periods > 1) & (rotation.loads.argmax() % periods == rotation.turns))
            if not len(crowded):
                return
            longer = intervals[crowded]
            loss = self.star.node_costs(hub, longer / 2, crowded) - self.star.node_costs(hub, longer, crowded)
            ranked = crowded[np.argsort(loss / (self.sizes[crowded] * longer), kind="stable")]
            intervals[ranked[: 1 + int(_HALVED * len(ranked))]] /= 2

    def explore(self, start: Intervals) -> None:
        """Best-first search: try the cheapest plans that halving or doubling one family at a time can reach."""
        hub = start.hub
        first = tuple(start.nodes.tolist())
        seen = {first}
        queue = [(self._unlimited(hub, start.nodes).cost, first)]
        while queue and queue[0][0] < self.ceiling and len(seen) < _EXPLORED_PLANS:
            intervals = heapq.heappop(queue)[1]
            self._offer(self._unlimited(hub, np.array(intervals)))
            for family, factor in itertools.product(range(len(intervals)), (0.5, 2)):
                changed = intervals[family] * factor
                neighbour = (*intervals[:family], changed, *intervals[family + 1 :])
                too_long = self.base and changed > self.star.longest[family] * (1 + LIMIT_SLACK)
                if changed >= hub and not too_long and neighbour not in seen:
                    seen.add(neighbour)
                    heapq.heappush(queue, (self._unlimited(hub, np.array(neighbour)).cost, neighbour))

    def _unlimited(self, hub: float, intervals: Floats) -> Intervals:
        """The best plan with these ratios, whatever its largest batch."""
        if self.base:
            return Intervals(hub, intervals.copy(), self.star.cost(hub, intervals))
        return fit_hub(self.star, intervals / hub)

    def _offer(self, plan: Intervals) -> Rotation:
        """Keep the plan if it fits in turns. A free base shrinks until it does."""
        rotation = take_turns(self.sizes, plan.hub, plan.nodes)
        room = self.capacity / rotation.loads.max()
        if room * (1 + LIMIT_SLACK) < 1:
            if self.base:
                return rotation
            plan = fit_hub(replace(self.star, hub_longest=plan.hub * room), plan.nodes / plan.hub)
        if plan.cost < self.ceiling:
            self.ceiling = plan.cost
            self.best = plan, rotation.turns
        return rotation


def _periods(hub: float, intervals: Floats) -> Ints:
    multiples = np.clip(np.round(intervals / hub), 1, 2.0**62).astype(np.int64)
    return np.gcd(multiples, _MOST_TURNS)


def _enumerated(draws: Floats, periods: Ints) -> Ints:
    """The best turns of all."""
    waiting = np.flatnonzero(periods > 1)
    choices = np.array(list(itertools.product(*map(range, periods[waiting]))), np.int64)
    batches = np.arange(periods.max())[:, None] % periods[waiting]
    loads = (choices[:, None, :] == batches) @ draws[waiting]
    turns = np.zeros(len(draws), np.int64)
    turns[waiting] = choices[loads.max(axis=1).argmin()]
    return turns


def _greedy(draws: Floats, periods: Ints, order: Ints) -> Ints:
    loads = np.zeros(periods.max())
    turns = np.zeros(len(draws), np.int64)
    for family in order:
        by_turn = loads.reshape(-1, periods[family])
        turns[family] = by_turn.max(axis=0).argmin()
        by_turn[:, turns[family]] += draws[family]
    return turns
