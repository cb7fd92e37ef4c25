"""What a history says of each item's demand, by averaging or by forecasting."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.history.forecast.demand import Forecast, forecast
from lotsize.history.sales.history import History

SLOW_MEAN = 20  # below this, whole-number sales get a distribution for counts
CLEAR_TREND = 0.001  # a smaller change per period, as a share of the level, is not shown


@dataclass(frozen=True)
class Estimates:
    """One entry, or one row, for each item. `means` and `sds` are by season; `fitted` and `residuals` by past period.

    `trend` is NaN unless it is clear. `forecast` is None where the history was averaged.
    """

    level: Floats
    level_error: Floats
    testable: Flags
    seasonal: Flags
    means: Floats
    sds: Floats
    distributions: Objects
    trend: Floats
    fitted: Floats
    residuals: Floats
    forecast: Forecast | None = None

    @property
    def spread(self) -> Floats:
        """The standard deviation of one period, over all seasons."""
        return np.asarray(np.sqrt((self.sds**2).mean(axis=1)))


def season_numbers(history: History, forced_seasons: int | None) -> tuple[Ints, int]:
    """Each past period's season, and how many there are."""
    count = forced_seasons or history.periods.cycle
    return history.periods.seasons(count)[:-1], count


def forecasted(history: History, forced_seasons: int | None, risk_periods: Ints) -> Estimates:
    """Negative binomial where the errors exceed Poisson's; else Poisson for slow items, and normal for fast ones."""
    found = forecast(history.sales, *season_numbers(history, forced_seasons), risk_periods, forced_seasons is not None)
    is_lumpy = (found.dispersion > 1) & (found.level > 0)
    is_poisson = ~is_lumpy & (found.level < SLOW_MEAN)
    dispersion = np.where(is_poisson, 1, found.dispersion)[:, None]
    means = found.level[:, None] * found.seasons.indices
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = (history.sales - found.fitted) / np.sqrt(dispersion * found.fitted)
    return Estimates(
        level=found.level,
        level_error=np.full(len(means), np.nan),
        testable=found.seasons.testable,
        seasonal=found.seasons.seasonal & ~found.dead,
        means=means,
        sds=np.sqrt(dispersion * means),
        distributions=np.select([is_lumpy, is_poisson], ["negative-binomial", "poisson"], "normal").astype(object),
        trend=np.where(np.abs(found.trend) > CLEAR_TREND * found.level, found.trend, np.nan),
        fitted=found.fitted,
        residuals=np.where(np.isfinite(residuals), residuals, np.nan),
        forecast=found,
    )
