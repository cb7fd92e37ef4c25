"""The demand to plan for: level, trend and season, with the spread that covers the forecast's error."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.history.forecast.errors import PastForecasts
from lotsize.history.forecast.lifecycle import is_dead, since_launch
from lotsize.history.forecast.seasons import Seasons, find_seasons
from lotsize.history.forecast.smoothing import WARM_UP, smooth

# Errors are measured over at most this share of the history, so that there are enough of them.
LONGEST_SPAN = 0.25


@dataclass(frozen=True)
class Forecast:
    """By item. Demand in a season has the mean `level * seasons.indices`, and `dispersion` times that as variance.

    `fitted` has the forecast that was made for each past period, one period before.
    """

    level: Floats
    trend: Floats
    dispersion: Floats
    seasons: Seasons
    new: Flags
    dead: Flags
    fitted: Floats


def forecast(sales: Floats, season: Ints, season_count: int, risk_periods: Ints, forced: bool = False) -> Forecast:
    """`risk_periods` is each item's lead time plus review period. The other arguments are those of `find_seasons`.

    The dispersion is such that independent periods add up to the error of the forecast over the risk period.
    """
    sales = since_launch(sales)
    known = ~np.isnan(sales)
    seasons = find_seasons(sales, season, season_count, forced)
    smoothed = smooth(sales, seasons.held_out)

    span = np.clip(risk_periods, 1, max(int(LONGEST_SPAN * sales.shape[1]), 1))
    rates = np.where(known.cumsum(axis=1) >= WARM_UP, smoothed.rate(span), np.nan)
    past = PastForecasts.of(sales, seasons.held_out, rates, span)
    average = np.nanmean(sales, axis=1)
    level = smoothed.rate(risk_periods)[:, -1] * past.bias(average)
    dispersion = past.dispersion(level)
    dispersion = np.where(np.isnan(dispersion), _plain_dispersion(sales, average), dispersion)

    dead = is_dead(sales, seasons.indices[:, season])
    fitted = np.pad(rates[:, :-1], ((0, 0), (1, 0)), constant_values=np.nan) * seasons.held_out
    new = known.argmax(axis=1) >= WARM_UP
    return Forecast(level * ~dead, smoothed.trend[:, -1] * ~dead, dispersion, seasons, new, dead, fitted)


def _plain_dispersion(sales: Floats, average: Floats) -> Floats:
    """For a history too short to show an error: the scatter about the mean, and Poisson's at least."""
    count = (~np.isnan(sales)).sum(axis=1)
    variance = np.nansum((sales - average[:, None]) ** 2, axis=1) / np.maximum(count - 1, 1) * (1 + 1 / count)
    return np.asarray(np.maximum(variance / np.where(average > 0, average, 1), 1))
