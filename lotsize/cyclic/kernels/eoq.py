"""The single-node cost `setup / T + slope * T`, of which every kernel is a sum."""

import numpy as np

from lotsize.base.arrays import Flags, Floats


def economic_interval(setup: Floats, slope: Floats) -> Floats:
    """The interval that minimises `setup / T + slope * T`; infinite where waiting never costs more.

    The slope is half the demand rate times the holding cost. With backorders at cost p, the holding cost h counts as
    `h * p / (h + p)`. For K = 8, h = 0.225, p = 5 and a demand of 1,300, the order quantity is:

    >>> slope = 1300 * effective_holding(np.array([0.225]), np.array([5.0])) / 2
    >>> (1300 * economic_interval(np.array([8.0]), slope)).round(4)
    array([310.8126])
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(slope > 0, np.sqrt(setup / slope), np.inf)


def effective_holding(holding: Floats, backorder: Floats) -> Floats:
    """The holding cost that gives the same cost without backlog as the best mix of stock and backlog."""
    return holding / (1 + holding / backorder)


def weighted_sum(weights: Floats, values: Floats | Flags) -> float:
    """The sum of products, in which a zero weight cancels an infinite value."""
    with np.errstate(invalid="ignore"):
        total = float(np.einsum("i,i", weights, values))
        return total if total == total else float(np.nansum(weights * values))


def setup_rate(setup: Floats, intervals: Floats) -> float:
    """Setup cost per time unit. Free setups stay free at an interval of zero."""
    with np.errstate(divide="ignore"):
        return weighted_sum(setup, 1 / intervals)


def best_scale(setup: float, slope: float, shortest: float, longest: float) -> float:
    """The best single interval within limits. Where round-off makes them cross, the upper one wins."""
    ideal = (setup / slope) ** 0.5 if slope > 0 else float("inf")
    return min(max(ideal, shortest), longest)


def scaled_within(ratios: Floats, scale: float, longest: Floats) -> float:
    """`scale`, lowered by the last digit if the product with some ratio would round above its limit."""
    return float(np.nextafter(scale, 0)) if (ratios * scale > longest).any() else scale
