"""Exponential smoothing with a damped trend, for every item at once.

With seasonal index `i`, each period moves the level `l` and the trend `b` by the error `e = sales - (l + phi b) i`:

    l <- l + phi b + alpha e,    b <- phi b + beta e

No one pair of constants is chosen. Each pair is weighted by its likelihood on the item's past, and by how well it
serves the other items, which is what decides for an item with few sales.
"""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF

# An alpha of zero gives the plain average.
ALPHA, BETA = np.array([(0, 0), (0.05, 0), (0.1, 0), (0.2, 0), (0.35, 0), (0.6, 0), (0.9, 0), (0.3, 0.05)]).T[..., None]
PHI = 0.9
# The other items' verdict on the constants counts as much as this many items would.
PEER_WEIGHT = 8
# An error moves the level by no more than this many usual errors, so that one promotion is not taken for a new level.
OUTLIER = 6
ERROR_SMOOTHING = 0.1
# Until it has seen this many periods, an item has no trend, no outliers, and no forecast whose error counts.
WARM_UP = 4


@dataclass(frozen=True)
class Smoothed:
    """Each item's deseasonalised `level` and `trend` at the end of each period, from the sales until then."""

    level: Floats
    trend: Floats

    def rate(self, periods: Ints) -> Floats:
        """From each origin, the mean demand per period over each item's next `periods`."""
        damping = (PHI ** np.arange(1, periods.max() + 1)).cumsum().cumsum()[periods - 1] / periods
        return np.asarray(np.maximum(self.level + self.trend * damping[:, None], 0))


def smooth(sales: Floats, indices: Floats) -> Smoothed:
    """`indices` has each period's seasonal index. A period whose sales are NaN teaches nothing."""
    level, trend, squares = np.zeros((3, len(ALPHA), len(sales)))
    seen, exposure, usual_error = np.zeros((3, len(sales)))
    levels, trends = np.empty((2, *sales.T.shape))
    for period, (sold, index) in enumerate(zip(sales.T.copy(), indices.T.copy(), strict=True)):
        known = ~np.isnan(sold)
        trend *= PHI
        level = np.maximum(level + trend, 0)
        error = np.where(known, sold - level * index, 0)
        squares += error**2 * (seen > 0)

        limit = np.where(seen > WARM_UP, OUTLIER * np.maximum(usual_error, 1), np.inf)
        error = error.clip(-limit, limit)
        gain = known * (seen > 0) * np.maximum(ERROR_SMOOTHING, 1 / np.maximum(seen, 1))
        usual_error += gain * (np.abs(error).mean(axis=0) - usual_error)

        seen += known
        exposure += known * index
        # The level starts as the average so far, and never moves past the period's own sales.
        alpha = np.maximum(ALPHA, 1 / np.maximum(exposure, ROUND_OFF))
        level += error * alpha / np.maximum(alpha * index, 1)
        trend += error * BETA * (seen > WARM_UP)

        weights = _weights(squares, seen)
        levels[period], trends[period] = (weights * level).sum(axis=0), (weights * trend).sum(axis=0)
    return Smoothed(levels.T, trends.T)


def _weights(squares: Floats, seen: Floats) -> Floats:
    """Each pair's posterior for each item. With normal errors, its likelihood is `squares ** (-n / 2)`."""
    log_likelihood = -np.maximum(seen - 1, 0) / 2 * np.log(squares + ROUND_OFF)
    own = np.exp(log_likelihood - log_likelihood.max(axis=0))
    own /= own.sum(axis=0)
    weights = own * own.mean(axis=1, keepdims=True) ** PEER_WEIGHT
    return np.asarray(weights / weights.sum(axis=0))
