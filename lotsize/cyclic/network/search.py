"""The best power-of-two intervals of a graph, for a fixed base or for the best one."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.cyclic.kernels.eoq import best_scale
from lotsize.cyclic.network.isotonic import Graph, best_powers

# The search over bases stops once it has solved this many nodes in all, so that it gives the same plan on any machine.
_MOST_WORK = 1_500_000
# What one solve costs beside its nodes, in the same measure.
_OVERHEAD = 2_000


@dataclass(frozen=True)
class Found:
    intervals: Floats
    proven: bool = True


def best_intervals(graph: Graph, relaxed: Floats, base: float | None, deadline: Deadline) -> Found | None:
    """The cheapest powers of two within the limits, if there are any. `relaxed` is the relaxation, all finite.

    Without limits, rounding the relaxation is optimal for every base: the gain of doubling `T` has the sign of the
    derivative at `T * sqrt(2)`, so the two problems have the same cuts.
    """
    start = math.log2(base) if base else _best_rounding_base(graph, relaxed)
    if (graph.ceiling == np.inf).all() and (graph.shortest <= (base or 0)).all():
        exponents = np.rint(np.log2(relaxed) - start)
        return Found((base or _scale(graph, exponents)) * np.exp2(exponents))
    search = _Search(graph, relaxed, deadline)
    if base:
        within = search.exponents(start, *search.limits(start, start, LIMIT_SLACK))
        return None if within is None else Found(base * np.exp2(within))
    return search.run(start)


def _best_rounding_base(graph: Graph, relaxed: Floats) -> float:
    """The logarithm of the base at which rounding costs least. As the base doubles, each interval halves once."""
    values, which = np.unique(relaxed, return_inverse=True)
    exponents, turn = np.divmod(np.log2(values) + 0.5, 1)
    order = np.argsort(turn)
    setups = (np.bincount(which, graph.setup) / np.exp2(exponents))[order]
    slopes = (np.bincount(which, graph.slope) * np.exp2(exponents))[order]
    products = (setups.sum() + setups.cumsum()) * (slopes.sum() - slopes.cumsum() / 2)
    turns = np.append(turn[order], turn.min() + 1)
    # Intervals that turn together cannot be parted by any base.
    best = int(np.where(np.diff(turns) > ROUND_OFF, products, np.inf).argmin())
    return float(turns[best] + turns[best + 1]) / 2


def _line(graph: Graph, exponents: Floats) -> tuple[float, float]:
    """`A` and `B`, for which these exponents cost `A / base + B * base`."""
    multiples = np.exp2(exponents)
    return float((graph.setup / multiples).sum()), float((graph.slope * multiples).sum())


def _scale(graph: Graph, exponents: Floats) -> float:
    """The best base for these exponents; NaN if none keeps the limits."""
    multiples = np.exp2(exponents)
    shortest, longest = (graph.shortest / multiples).max(), (graph.longest / multiples).min()
    return (
        best_scale(*_line(graph, exponents), shortest, longest) if shortest <= longest * (1 + ROUND_OFF) else math.nan
    )


@dataclass
class _Search:
    """Branch and bound over the logarithm of the base, through one octave.

    For a range of bases, allow each node every exponent that keeps its limits somewhere in the range. The least
    `A + B * base**2` is then concave in `base**2`, so the chord between the two ends bounds it.
    """

    graph: Graph
    relaxed: Floats
    deadline: Deadline
    work: int = 0
    cost: float = math.inf
    best: Floats | None = None
    queue: list[tuple[float, float, float, float]] = field(default_factory=list)

    def run(self, start: float) -> Found | None:
        limits = np.append(self.graph.shortest, self.graph.longest)
        turns = start + np.unique((np.log2(limits[(limits > 0) & (limits < np.inf)]) - start) % 1)
        self._try(start)
        self._add(start, start + 1, turns)
        while self.queue and self.queue[0][0] < self.cost * (1 - ROUND_OFF):
            if self.best is not None and (self.work > _MOST_WORK or self.deadline.passed):
                return Found(self.best, proven=False)
            _, left, middle, right = heapq.heappop(self.queue)
            self._try(middle)
            self._add(left, middle, turns)
            self._add(middle, right, turns)
        return None if self.best is None else Found(self.best)

    def limits(self, left: float, right: float, slack: float) -> tuple[Floats, Floats]:
        """The exponents that keep each node's limits for some base in a range. A negative `slack` omits its ends."""
        with np.errstate(divide="ignore"):
            lowest = np.ceil(np.log2(self.graph.floor) - right - slack)
            highest = np.floor(np.log2(self.graph.ceiling) - left + slack)
        return lowest, highest

    def exponents(self, at: float, lowest: Floats, highest: Floats) -> Floats | None:
        if (lowest > highest).any():
            return None
        self.work += len(lowest) + _OVERHEAD
        # Moving the limits by less than an octave moves no interval by more, and rounding adds half an octave.
        ideal = np.log2(self.relaxed) - at
        near = [np.clip(bound, lowest, highest) for bound in (np.floor(ideal) - 1, np.ceil(ideal) + 1)]
        return best_powers(self.graph, 2**at, self.graph.raised(near[0]), self.graph.lowered(near[1]))

    def _try(self, at: float) -> None:
        self._offer(self.exponents(at, *self.limits(at, at, LIMIT_SLACK)))

    def _offer(self, exponents: Floats | None) -> None:
        if exponents is not None:
            intervals = _scale(self.graph, exponents) * np.exp2(exponents)
            if not np.isnan(intervals[0]) and (cost := self.graph.cost(intervals)) < self.cost:
                self.cost, self.best = cost, intervals

    def _add(self, left: float, right: float, turns: Floats) -> None:
        """Queue a range by its bound. It will be split where a limit turns, or where the ends' plans cost alike."""
        if right - left <= 2 * ROUND_OFF:
            return
        limits = self.limits(left, right, -LIMIT_SLACK)
        first, last = (self.exponents(at, *limits) for at in (left, right))
        if first is None or last is None:
            return
        self._offer(first)
        self._offer(last)
        (setup, slope), (last_setup, last_slope) = _line(self.graph, first), _line(self.graph, last)
        low, high = 4.0**left, 4.0**right
        rise = (last_setup + last_slope * high - setup - slope * low) / (high - low)
        intercept = setup + (slope - rise) * low
        base = best_scale(max(intercept, 0), rise, 2**left, 2**right)
        inside = turns[(turns > left + LIMIT_SLACK) & (turns < right - LIMIT_SLACK)]
        if len(inside):
            middle = float(inside[len(inside) // 2])
        elif slope > last_slope and low < (crossing := (last_setup - setup) / (slope - last_slope)) < high:
            middle = math.log2(crossing) / 2
        else:
            return
        heapq.heappush(self.queue, (intercept / base + rise * base, left, middle, right))
