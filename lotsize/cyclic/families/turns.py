"""Families that take turns, so that each intermediate batch fits its vessel.

A family that runs every `m` intermediate intervals may start in any of the first `m`, at the same cost. A batch is then
`sum(D * max(T0, T))` over the families that draw on it. Levelling these is a bin-packing problem, solved here by the
longest-processing-time rule (Graham 1969): the largest run first, each in the turn whose fullest batch is least full.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.kernels.star_search import best_at_hub, fit_hub

# A family that runs less often than once in this many batches counts as if it ran that often.
_MOST_TURNS = 4096
# More families than this are dealt out in rotation.
_ONE_BY_ONE = 200
# The share of the fullest batch's families whose intervals are halved at once.
_HALVED = 0.2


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
    else:
        choices = [_greedy(draws, periods, order) for order in (by_period, np.lexsort((periods, -draws)))]
    rotations = (Rotation(turns, batch_loads(sizes, hub, intervals, turns)) for turns in choices)
    return min(rotations, key=lambda rotation: rotation.loads.max())


def plans_in_turn(
    star: Star, sizes: Floats, hub: float, capacity: float, base: float | None, ceiling: float
) -> Iterator[tuple[Intervals, Ints]]:
    """Ever cheaper plans that fit and cost less than `ceiling`, with their turns.

    From the best intervals for `hub`, halve those in the fullest batch that lose least for the room that they free.
    With a free base, each set of ratios also gives a plan, by shrinking the base until it fits.
    """
    start = best_at_hub(star, hub, base, powers=True)
    if start is None:
        return
    intervals = start.nodes.copy()
    while True:
        ratios = intervals / hub
        unlimited = Intervals(hub, hub * ratios, star.cost(hub, intervals)) if base else fit_hub(star, ratios)
        if unlimited.cost >= ceiling:
            return
        rotation = take_turns(sizes, hub, intervals)
        longest_hub = hub * capacity / rotation.loads.max()
        if unlimited.hub <= longest_hub * (1 + LIMIT_SLACK):
            yield unlimited, rotation.turns
            return
        if not base and (shrunk := fit_hub(replace(star, hub_longest=longest_hub), ratios)).cost < ceiling:
            ceiling = shrunk.cost
            yield shrunk, rotation.turns
        periods = _periods(hub, intervals)
        crowded = np.flatnonzero((ratios > 1) & (rotation.loads.argmax() % periods == rotation.turns))
        if not len(crowded):
            return
        longer = intervals[crowded]
        loss = star.node_costs(hub, longer / 2, crowded) - star.node_costs(hub, longer, crowded)
        ranked = crowded[np.argsort(loss / (sizes[crowded] * longer), kind="stable")]
        intervals[ranked[: 1 + int(_HALVED * len(ranked))]] /= 2


def _periods(hub: float, intervals: Floats) -> Ints:
    multiples = np.clip(np.round(intervals / hub), 1, 2.0**62).astype(np.int64)
    return np.gcd(multiples, _MOST_TURNS)


def _greedy(draws: Floats, periods: Ints, order: Ints) -> Ints:
    loads = np.zeros(periods.max())
    turns = np.zeros(len(draws), np.int64)
    for family in order:
        by_turn = loads.reshape(-1, periods[family])
        turns[family] = by_turn.max(axis=0).argmin()
        by_turn[:, turns[family]] += draws[family]
    return turns
