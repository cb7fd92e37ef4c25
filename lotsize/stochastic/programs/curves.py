"""Convex cost curves on a grid of stock positions.

A curve goes on as a straight line beyond its grid. That line lies below a convex curve, so a grid that is too short
can lower a bound but never raise it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.demand.distributions import Distribution, convolve
from lotsize.stochastic.system.markov_chain import Timeline
from lotsize.stochastic.tolerances import NEVER, SLOPE_NOISE, TIE


def sample(values: Floats, points: Floats) -> Floats:
    """A curve, along the last axis, at points that may lie between or beyond those of its grid."""
    cells = np.minimum(np.maximum(points, 0), values.shape[-1] - 2).astype(np.int64)
    left = values[..., cells]
    return np.asarray(left + (points - cells) * (values[..., cells + 1] - left))


def window(values: Floats, first: int, end: int) -> Floats:
    """Points `first` up to `end` of a curve along the last axis. They may lie beyond its grid."""
    size = values.shape[-1]
    parts = [values[..., max(first, 0) : max(end, 0)]]
    if first < 0:
        parts.insert(0, _line(values, 0, 1, np.arange(first, min(end, 0), dtype=float)))
    if end > size:
        parts.append(_line(values, -1, -2, np.arange(size - 1 - max(first, size), size - 1 - end, -1, dtype=float)))
    return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]


def _line(values: Floats, edge: int, neighbour: int, steps: Floats) -> Floats:
    """The line through two points of a curve, so many steps from the first toward the second."""
    start = values[..., edge, None]
    other = values[..., neighbour, None]
    return np.asarray(start + (other - start) * steps)


def expect(values: Floats, distribution: Distribution, first: int, end: int) -> Floats:
    """The mean of the curve at `point - demand`, for the points `first` up to `end`."""
    return convolve(
        window(values, first - distribution.last, end - distribution.first), distribution.probabilities, valid=True
    )


def lowest_point(values: Floats, tie: float) -> Floats:
    """The first point from which a convex curve no longer falls by more than `tie` or round-off."""
    noise = tie + LIMIT_SLACK * max(abs(values.flat[0]), abs(values.flat[-1]))
    return np.asarray(np.add.reduce(values[..., :-1] - values[..., 1:] > noise, axis=-1), float)


@dataclass(frozen=True, eq=False)
class Curves:
    """`values[node, k]` is a cost at a stock position of `(first + k) * lot`."""

    timeline: Timeline
    first: int
    lot: int
    values: Floats

    @property
    def end(self) -> int:
        return self.first + int(self.values.shape[1])

    @property
    def positions(self) -> Floats:
        return np.arange(self.first, self.end, dtype=float) * self.lot

    def at(self, node: int, position: float) -> float:
        return float(sample(self.values[node], np.array([position / self.lot - self.first]))[0])

    def tilted(self, slopes: Floats) -> "Curves":
        """With `slopes[node]` times the position added."""
        return replace(self, values=self.values + slopes[:, None] * self.positions) if slopes.any() else self

    def on(self, timeline: Timeline) -> "Curves":
        return replace(self, timeline=timeline, values=self.values[self.timeline.nodes_for(timeline)])

    def levels(self, scale: float) -> Floats:
        """Each node's lowest position of least cost."""
        return self.as_levels(np.array([lowest_point(row, TIE * scale * self.lot) for row in self.values]))

    def as_levels(self, points: Floats | Ints) -> Floats:
        inner = np.where(points == 0, NEVER, (self.first + points) * self.lot)
        return np.where(points == self.end - self.first - 1, -NEVER, inner)

    def before_demand(self, distributions: Sequence[Distribution]) -> "Curves":
        """The expected cost of a position from which this period's demand, by state, is still to be taken."""
        first = min(distribution.first for distribution in distributions)
        end = self.end - self.first + max(distribution.last for distribution in distributions)
        rows = zip(self.values, self.timeline.state.tolist(), strict=True)
        values = np.array([expect(row, distributions[state], first, end) for row, state in rows])
        return replace(self, first=self.first + first, values=values)._without_straight_ends()

    def step_back(self, distributions: Sequence[Distribution], discount: float) -> "Curves":
        """The same costs, seen from one period earlier."""
        return replace(self, values=discount * self.timeline.ahead(self.values)).before_demand(distributions)

    def _without_straight_ends(self) -> "Curves":
        slopes = np.diff(self.values)
        noise = (
            SLOPE_NOISE * np.abs(slopes[:, [0, -1]]).max() + LIMIT_SLACK / 10 * np.abs(self.values[:, [0, -1]]).max()
        )
        left = int((slopes - slopes[:, :1] > noise).any(axis=0).argmax())
        right = int((slopes[:, -1:] - slopes > noise).any(axis=0)[::-1].argmax())
        left, right = max(left - 2, 0), max(right - 2, 0)
        if left + right > slopes.shape[1] - 2:
            return self
        return replace(self, first=self.first + left, values=self.values[:, left : self.values.shape[1] - right].copy())


def marginal_costs(curves: Curves, node: int) -> Floats:
    """The cost of each further unit, with round-off kept from making it fall."""
    return np.maximum.accumulate(np.diff(curves.values[node])) / curves.lot


def pool(items: Sequence[Curves], lot: int) -> Curves:
    """The least total cost of each total position, if stock could be moved freely: a merge of marginal costs."""
    if len(items) == 1 and items[0].lot == lot:
        return items[0]
    merged = [_on_lots(*_merge(items, node), lot) for node in range(len(items[0].timeline))]
    first = min(start for start, _ in merged)
    end = max(start + len(values) for start, values in merged)
    rows = [window(values, first - start, end - start) for start, values in merged]
    return Curves(items[0].timeline, first, lot, np.array(rows))


def _on_lots(positions: Floats, costs: Floats, left: float, right: float, lot: int) -> tuple[int, Floats]:
    """A curve's first point on whole lots, and its values from there until it has been straight for a lot."""
    first = int(positions[0] // lot) - 1
    grid = np.arange(first, positions[-1] // lot + 3) * lot
    beyond = left * np.minimum(grid - positions[0], 0) + right * np.maximum(grid - positions[-1], 0)
    return first, np.interp(grid, positions, costs) + beyond


def _merge(items: Sequence[Curves], node: int) -> tuple[Floats, Floats, float, float]:
    """The corners of one pooled curve, and its slopes beyond them."""
    marginals = [marginal_costs(item, node) for item in items]
    # Backlog goes to the item for which it is cheapest, and so does surplus.
    left = max(float(one[0]) for one in marginals)
    right = min(float(one[-1]) for one in marginals)
    if left > right + ROUND_OFF * abs(right):
        raise InputError(
            "unit_cost: it changes by more than the items' holding and backorder costs, and by different amounts, "
            "so the items cannot be pooled; move what they share to common_unit_cost"
        )
    noise = SLOPE_NOISE * (right - left)
    position = cost = 0.0
    slopes = []
    for item, one in zip(items, marginals, strict=True):
        low = int(one.searchsorted(left + noise, "right"))
        high = int(one.searchsorted(right - noise))
        position += (item.first + low) * item.lot
        cost += item.values[node, low]
        slopes.append(one[low:high])
    widths = np.repeat([float(item.lot) for item in items], [len(one) for one in slopes])
    joined = np.concatenate(slopes)
    order = np.argsort(joined)
    widths = widths[order]
    return np.r_[position, widths].cumsum(), np.r_[cost, widths * joined[order]].cumsum(), left, right
