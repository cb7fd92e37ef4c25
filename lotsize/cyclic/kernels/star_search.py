"""The best power-of-two and integer-ratio intervals of a star.

As the hub interval grows, each node's best ratio to it steps down. Between two steps the cost is
`A / T0 + B * T0`, so sorting the steps and summing their changes finds the optimum of a whole range at once
(Roundy 1985 for powers of two; Goyal 1974 for integer ratios).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE, ROUND_OFF
from lotsize.cyclic.kernels.eoq import best_scale, scaled_within, setup_rate, weighted_sum
from lotsize.cyclic.kernels.ratios import INTEGERS, POWERS_OF_TWO, RatioSet
from lotsize.cyclic.kernels.star import Intervals, Star

_STEPS_AT_ONCE = 2_000_000
_NODES_AT_ONCE = 16_384  # few enough that their arrays stay in the processor's cache
_GRID_POINTS = 2048
_NARROW_ENOUGH = 1.001  # in a narrower range, round-off hides the differences between grid points
_ROOT_TWO = math.sqrt(2)


def best_power_of_two(star: Star, base: float | None = None) -> Intervals | None:
    """The cheapest intervals that are powers of two times `base`, or times any base; None if the limits allow none.

    For any base, the best hub interval is within a factor of sqrt(2) of the relaxation's. Limits act on a base's
    intervals as if they were up to twice as tight, which widens that range by an octave on their side.
    """
    centre = star.relaxation.hub
    below = -1 if star.hub_longest < np.inf or star.has_longest else 0
    above = 1 if star.hub_shortest > 0 or star.has_shortest else 0
    if base is None:
        starts = (centre / _ROOT_TWO * 2.0**octave for octave in range(below, above + 1))
        return cheapest(_sweep(star, POWERS_OF_TWO, start, 2 * start) for start in starts)
    nearest = round(math.log2(centre / base))
    hubs = (base * 2.0**step for step in range(max(nearest + below, 0), nearest + above + 1))
    return cheapest(_at_hub(star, hub, _powers_around) for hub in hubs)


def best_integer_ratio(star: Star, base: float | None = None, time_limit: float = math.inf) -> Intervals | None:
    """The cheapest intervals that are whole multiples or fractions of the hub's, and whole multiples of `base`.

    The search moves outward from the relaxation's hub interval until the relaxation rules out the rest. If
    `time_limit` seconds pass first, the result is the best found, and is not `proven`.
    """
    deadline = Deadline(time_limit)
    best = best_power_of_two(star, base)
    if base is not None:
        # Limits that move inward to whole bases rule out no plan, and they tighten the relaxation.
        shortest, longest = (
            np.ceil(star.shortest * (1 - LIMIT_SLACK) / base),
            np.floor(star.longest * (1 + LIMIT_SLACK) / base),
        )
        if (shortest > longest).any():
            return None
        star = replace(star, shortest=base * shortest, longest=base * longest)
    sides = [_free_side(star, up) if base is None else _based_side(star, base, up) for up in (False, True)]
    fronts = {at: front for at, side in enumerate(sides) if (front := next(side, None))}
    while fronts:
        at = min(fronts, key=lambda at: fronts[at][0])
        bound, search = fronts.pop(at)
        if best and bound >= best.cost * (1 - NEGLIGIBLE):
            break
        if deadline.passed:
            return best and replace(best, proven=False)
        report_progress("Searching integer ratios", deadline.elapsed)
        best = cheapest([best, search()])
        if front := next(sides[at], None):
            fronts[at] = front
    return best


def best_at_hub(star: Star, hub: float, base: float | None, powers: bool) -> Intervals | None:
    """The best plan for one hub interval, in powers of two or else in integer ratios."""
    if powers:
        return _at_hub(star, hub, _powers_around)
    return _at_hub(star, hub, _divisors_around(round(hub / base)) if base else _integers_around)


def integer_ratio_cost_at(star: Star, hub: float, base: float | None) -> float:
    """The cost of `best_at_hub` in integer ratios, in one quick pass; infinite if there is no such plan."""
    cost = star.hub_setup / hub
    for part in star.in_parts(_NODES_AT_ONCE):
        if base:
            found = best_at_hub(part, hub, base, powers=False)
            cost += found.cost if found else math.inf
        else:
            intervals = hub * INTEGERS.ratio(_best_steps(part, INTEGERS, hub))
            cost += part.cost(hub, intervals) if (intervals >= part.shortest * (1 - LIMIT_SLACK)).all() else math.inf
    return cost


def cheapest(candidates: Iterable[Intervals | None]) -> Intervals | None:
    return min(filter(None, candidates), key=lambda candidate: candidate.cost, default=None)


def fit_hub(star: Star, ratios: Floats) -> Intervals:
    """The best hub interval for fixed ratios of the nodes' intervals to it."""
    shortest = max(star.hub_shortest, (star.shortest / ratios).max())
    longest = min(star.hub_longest, (star.longest / ratios).min())
    hub = float(best_scale(*_totals(star, ratios), shortest, longest))
    hub = scaled_within(ratios, hub, star.longest)
    nodes = ratios * hub
    return Intervals(hub, nodes, star.cost(hub, nodes))


# A stretch of hub intervals: a bound on it and on all beyond it, and the search of it.
_Stretch = tuple[float, Callable[[], Intervals | None]]


def _free_side(star: Star, up: bool) -> Iterator[_Stretch]:
    near = star.relaxation.hub
    while (near < star.hub_longest if up else near > star.hub_shortest) or near == star.relaxation.hub:
        factor = 2.0 if up else 0.5
        steps = _best_steps(star, INTEGERS, near)
        while np.abs(_best_steps(star, INTEGERS, near * factor) - steps).sum() > max(_STEPS_AT_ONCE, 2 * len(steps)):
            factor **= 0.5
        start, end = sorted((near, near * factor))
        yield star.relax_at(near).cost, lambda start=start, end=end: _sweep(star, INTEGERS, start, end)  # type: ignore[misc]
        near *= factor


def _based_side(star: Star, base: float, up: bool) -> Iterator[_Stretch]:
    count = math.floor(star.relaxation.hub / base * (1 + LIMIT_SLACK)) + up
    while count >= 1 and star.hub_shortest * (1 - LIMIT_SLACK) <= count * base <= star.hub_longest * (1 + LIMIT_SLACK):
        hub = count * base
        around = _divisors_around(count)
        yield star.relax_at(hub).cost, lambda hub=hub, around=around: _at_hub(star, hub, around)  # type: ignore[misc]
        count += 1 if up else -1


def _powers_around(ratio: Floats) -> Floats:
    return POWERS_OF_TWO.ratio(POWERS_OF_TWO.at_most(ratio) + np.array([[0], [1]]))


def _integers_around(ratio: Floats) -> Floats:
    return INTEGERS.ratio(INTEGERS.at_most(ratio) + np.array([[0], [1]]))


def _divisors_around(count: int) -> Callable[[Floats], Floats]:
    """The two neighbours of a ratio among those that keep an interval whole when the hub's is `count` bases."""
    small = np.arange(1, math.isqrt(count) + 1)
    small = small[count % small == 0]
    fractions = np.union1d(small, count // small) / count

    def around(ratio: Floats) -> Floats:
        at = np.clip(np.searchsorted(fractions, ratio) - np.array([[1], [0]]), 0, len(fractions) - 1)
        return np.asarray(np.where(ratio >= 1, np.floor(ratio) + np.array([[0], [1]]), fractions[at]))

    return around


def _at_hub(star: Star, hub: float, around: Callable[[Floats], Floats]) -> Intervals | None:
    """The best plan for one hub interval. A node's cost is convex, so a neighbour of its ideal ratio is best."""
    if not star.hub_shortest * (1 - LIMIT_SLACK) <= hub <= star.hub_longest * (1 + LIMIT_SLACK):
        return None
    ratios = around(star.relax_at(hub).nodes / hub)
    allowed = (ratios * hub >= star.shortest * (1 - LIMIT_SLACK)) & (ratios * hub <= star.longest * (1 + LIMIT_SLACK))
    if star.nested:
        allowed &= ratios <= 1
    if not allowed.any(axis=0).all():
        return None
    holding = star.shared * np.maximum(ratios, 1) + star.own * ratios
    costs = np.where(allowed, star.setup / (ratios * hub) + holding * hub, np.inf)
    nodes = hub * np.where(costs[0] <= costs[1], ratios[0], ratios[1])
    return Intervals(hub, nodes, star.cost(hub, nodes))


def _totals(star: Star, ratios: Floats) -> tuple[float, float]:
    """A and B for these ratios."""
    holding = weighted_sum(star.shared, np.maximum(ratios, 1)) + weighted_sum(star.own, ratios)
    return star.hub_setup + setup_rate(star.setup, ratios), holding


def _best_steps(star: Star, ratio_set: RatioSet, hub: float) -> Floats:
    """Each node's best step at one hub interval. Where no step fits its limits, the one below them."""
    steps = ratio_set.nearest(np.clip(1.0, star.ideal_above / hub, star.ideal_below / hub))
    if star.has_shortest:
        steps = np.maximum(steps, ratio_set.at_least(star.shortest * ((1 - LIMIT_SLACK) / hub)))
    if star.has_longest:
        steps = np.minimum(steps, ratio_set.at_most(star.longest * ((1 + LIMIT_SLACK) / hub)))
    return np.minimum(steps, 0) if star.nested else steps


class _Steps(NamedTuple):
    """Each node's step at the start of a range, and every step down within it, in no order."""

    first: Floats
    node: Ints
    when: Floats
    allowed_from: Floats | None  # the hub interval from which the step keeps its node's lower limit, if any has one
    changes: tuple[Floats, Floats]


def _steps_between(star: Star, ratio_set: RatioSet, start: float, end: float) -> _Steps:
    first = _best_steps(star, ratio_set, start)
    counts = (first - _best_steps(star, ratio_set, end)).astype(np.int64)
    node = np.repeat(np.arange(len(counts)), counts)
    step = (first + np.cumsum(counts) - counts)[node] - np.arange(len(node))
    old, new = ratio_set.ratio(step), ratio_set.ratio(step - 1)
    when = np.where(step > 0, star.ideal_above[node], star.ideal_below[node]) / np.sqrt(old * new)
    allowed_from = star.shortest[node] * (1 - LIMIT_SLACK) / new if star.has_shortest else None
    if allowed_from is not None:
        when = np.maximum(when, allowed_from)
    if star.has_longest:
        when = np.minimum(when, star.longest[node] * (1 + LIMIT_SLACK) / old)
    changes = star.setup[node] * (1 / new - 1 / old), (new - old) * (star.own[node] + star.shared[node] * (step > 0))
    return _Steps(first, node, when, allowed_from, changes)


def _narrowed(star: Star, ratio_set: RatioSet, start: float, end: float) -> tuple[float, float]:
    """The part of a range that holds its best plan, found without a sort. The nodes must have no limits.

    Scaling the best plan by `exp(x)` raises its cost by `cosh(x)`. So on a geometric grid of hub intervals, the points
    on either side of it cost at most `cosh(spacing)` times the least on the grid.
    """
    spacing = math.log(end / start) / _GRID_POINTS
    totals = np.zeros((2, _GRID_POINTS + 2))
    totals[0, 0] = star.hub_setup
    for part in star.in_parts(_NODES_AT_ONCE):
        steps = _steps_between(part, ratio_set, start, end)
        totals[:, 0] += _totals(part, ratio_set.ratio(steps.first))
        point = np.ceil(np.log(np.clip(steps.when, start, end) / start) / spacing).astype(np.int64)
        totals += [np.bincount(point, change, _GRID_POINTS + 2) for change in steps.changes]
    setups, holding = totals.cumsum(axis=1)[:, :-1]
    hubs = np.geomspace(start, end, _GRID_POINTS + 1)
    costs = setups / hubs + holding * hubs
    near = np.flatnonzero(costs <= costs.min() * (math.cosh(spacing) + ROUND_OFF))
    return float(hubs[max(near[0] - 1, 0)]), float(hubs[min(near[-1] + 1, _GRID_POINTS)])


def _sweep(star: Star, ratio_set: RatioSet, start: float, end: float) -> Intervals | None:
    """The best plan with a hub interval from `start` to `end`."""
    start, end = max(start, star.hub_shortest * (1 - LIMIT_SLACK)), min(end, star.hub_longest * (1 + LIMIT_SLACK))
    if start > end:
        return None
    limited = star.has_shortest or star.has_longest
    if len(star.setup) > _NODES_AT_ONCE and end > _NARROW_ENOUGH * start and not limited:
        start, end = _narrowed(star, ratio_set, start, end)
    first, node, when, allowed_from, changes = _steps_between(star, ratio_set, start, end)
    order = np.argsort(when)
    edges = np.concatenate([[start], np.clip(when[order], start, end), [end]])
    left, right = edges[:-1], edges[1:]

    initial = ratio_set.ratio(first)
    if allowed_from is not None:
        # Ratios only fall, so the tightest lower limit so far is the one in force.
        floors = np.append((star.shortest * (1 - LIMIT_SLACK) / initial).max(), allowed_from[order])
        left = np.maximum(left, np.maximum.accumulate(floors))
    setups, holding = (
        np.cumsum(np.append(total, change[order]))
        for total, change in zip(_totals(star, initial), changes, strict=True)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        hubs = np.fmin(np.maximum(np.sqrt(np.abs(setups / holding)), left), right)
    costs = np.where(left <= right, setups / hubs + holding * hubs, np.inf)
    best = int(costs.argmin())
    if costs[best] == np.inf:
        return None
    return fit_hub(star, ratio_set.ratio(first - np.bincount(node[order[:best]], minlength=len(first))))
