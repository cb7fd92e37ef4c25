"""How wrong the forecasts were, from each past origin, over the periods that an order must cover."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF

# An error keeps this share of its weight from one period to the next. A shared drift is followed more closely.
SPREAD_MEMORY, BIAS_MEMORY = 0.95, 0.85
# Items of a similar volume count for as much as this many of an item's own errors.
PEER_ERRORS = 6
VOLUME_CLASSES, LEAST_CLASS = 6, 20
# With this many items, half of their shared bias is believed.
BIAS_ITEMS = 10
# Added to a forecast, in units, so that a sale against a forecast of nothing is a large error and not an infinite one.
LEAST_FORECAST = 0.03
# After a long pause the forecasts have decayed to nearly nothing, and any ratio to them is meaningless. So sales count
# as at most this many times their forecast in the bias, and a mean forecast as at least this much in the spread.
MOST_BIAS, LEAST_EXPOSURE = 3, 0.003


@dataclass(frozen=True)
class PastForecasts:
    """The `forecast` and `actual` totals that followed each origin, by item. Both are NaN where either is unknown."""

    forecast: Floats
    actual: Floats

    @classmethod
    def of(cls, sales: Floats, indices: Floats, rates: Floats, periods: Ints) -> Self:
        """`rates` are the forecasts per period that were made at the end of each period, for the next `periods`."""
        length = sales.shape[1]
        start = np.arange(1, length + 1)
        stop = start + periods[:, None]

        def totals(values: Floats) -> Floats:
            running = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
            return np.asarray(np.take_along_axis(running, np.minimum(stop, length), 1) - running[:, 1:])

        unknown = (stop > length) | (totals(np.isnan(sales) * 1.0) > 0) | np.isnan(rates)
        forecast, actual = rates * totals(indices), totals(np.nan_to_num(sales))
        return cls(np.where(unknown, np.nan, forecast), np.where(unknown, np.nan, np.maximum(actual, 0)))

    def bias(self, volume: Floats) -> float:
        """Recent sales over their forecasts, for the items together. Each counts alike, whatever its `volume`."""
        weights = self._weights(BIAS_MEMORY) / (volume[:, None] + 0.5)
        forecast, actual = np.nansum(weights * self.forecast), np.nansum(weights * self.actual)
        items = weights.any(axis=1).sum()
        ratio = min(actual, MOST_BIAS * forecast) / forecast if forecast > 0 else 1.0
        return float(1 + (ratio - 1) * items / (items + BIAS_ITEMS))

    def dispersion(self, volume: Floats) -> Floats:
        """Each item's variance of error over its forecast; NaN if no item of its volume has an error to show.

        An error counts by its Poisson deviance, `2 (a ln(a / f) - a + f)`. That is about `(a - f)^2 / f`, but a rare
        peak does not swamp it.
        """
        weights = self._weights(SPREAD_MEMORY)
        forecast = self.forecast + LEAST_FORECAST
        deviance = 2 * special.kl_div(self.actual, forecast)
        exposure = np.nansum(weights * self.forecast, axis=1)
        measured = exposure > 0
        exposure = np.maximum(exposure, LEAST_EXPOSURE * weights.sum(axis=1))
        own = np.nansum(weights * forecast * deviance, axis=1) / np.where(measured, exposure, 1)
        own = np.maximum(own, ROUND_OFF)

        peers = np.full(len(own), np.nan)
        classes = np.clip(len(own) // LEAST_CLASS, 1, VOLUME_CLASSES)
        for members in np.array_split(np.argsort(volume, kind="stable"), classes):
            if measured[members].any():
                peers[members] = np.median(own[members[measured[members]]])
        evidence = weights.sum(axis=1) * measured
        credibility = evidence / (evidence + PEER_ERRORS)
        return np.asarray(own**credibility * peers ** (1 - credibility))

    def _weights(self, memory: float) -> Floats:
        """Counted back from each item's latest known error."""
        known = ~np.isnan(self.actual)
        later = known[:, ::-1].cumsum(axis=1)[:, ::-1] - 1
        return np.asarray(known * memory ** np.maximum(later, 0))
