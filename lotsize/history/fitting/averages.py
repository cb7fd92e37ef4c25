"""Averages of a history: seasonal means, spread, trend and distribution, for every item at once. NaN is a gap."""

import numpy as np
from scipy import special

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.tolerances import ROUND_OFF
from lotsize.history.fitting.estimates import SLOW_MEAN, Estimates, season_numbers
from lotsize.history.forecast.seasons import discoveries
from lotsize.history.sales.history import History

PLAIN_RATIO = 20  # from this F ratio on, seasonal averages are taken as they are
TREND_LEVEL = 0.01
LEAST_TREND = 0.2  # the change from the first period to the last, as a share of the mean
NORMAL_CV = 1 / 3  # above this, a normal distribution would put noticeable weight below zero


def averaged(history: History, forced_seasons: int | None) -> Estimates:
    """With `forced_seasons`, every item gets its plain seasonal averages, untested."""
    sales, forced = history.sales, forced_seasons is not None
    seasons, season_count = season_numbers(history, forced_seasons)
    with np.errstate(divide="ignore", invalid="ignore"):
        member = np.eye(season_count)[seasons]
        known = ~np.isnan(sales)
        count, counts = known.sum(axis=1), (known @ member).astype(np.int64)
        plain = np.nanmean(sales, axis=1)
        averages = np.where(counts > 0, np.nan_to_num(sales) @ member / counts, plain[:, None])
        testable = (count >= 2 * season_count) & (season_count > 1)
        weight = np.full(len(sales), float(season_count > 1)) if forced else _season_weight(sales, member, testable)
        seasonal = weight > 0
        # Seasons count equally, so that an incomplete last cycle does not tilt the level.
        level = np.where(seasonal, averages.mean(axis=1), plain)
        means = level[:, None] + weight[:, None] * (averages - level[:, None])
        spare = count - np.where(seasonal, (counts > 0).sum(axis=1), 1)
        # With hardly a period to spare, seasonal averages fit by construction and show nothing of the spread.
        centres = np.where((spare > 2)[:, None], means[:, seasons], plain[:, None])
        spare = np.where(spare > 2, spare, count - 1)
        distributions, variances = _distributions(sales, centres, means, level, spare)
        # A seasonal mean rests on few periods, and its own error adds to the spread that a plan must cover.
        variances *= 1 + ((distributions != "poisson") * weight**2)[:, None] / np.maximum(counts, 1)
        residuals = sales - centres
        slope, p_value = _slope(sales, member, seasonal & (count > season_count + 2))
        change = slope * (sales.shape[1] - known[:, ::-1].argmax(axis=1) - known.argmax(axis=1) - 1) / level
        trend = np.where((p_value < TREND_LEVEL) & (np.abs(change) >= LEAST_TREND), slope, np.nan)
        error = np.sqrt(np.nansum(residuals**2, axis=1) / spare / _effective(residuals, count))
        scaled = residuals / np.sqrt(variances)[:, seasons]
    scaled[~np.isfinite(scaled)] = np.nan
    return Estimates(
        level, error, testable, seasonal, means, np.sqrt(variances), distributions, trend, means[:, seasons], scaled
    )


def _centred(values: Floats, member: Floats) -> Floats:
    """Each value less the average of its season."""
    averages = (np.nan_to_num(values) @ member) / (~np.isnan(values) @ member)
    return np.asarray(values - np.nan_to_num(averages) @ member.T)


def _within(sales: Floats, member: Floats) -> tuple[Floats, Floats, Floats]:
    """Least squares on time and a constant for each season: the slope, the residuals, and time's sum of squares."""
    time = _centred(np.where(np.isnan(sales), np.nan, np.arange(sales.shape[1])), member)
    spread, centred = np.nansum(time**2, axis=1), _centred(sales, member)
    slope = np.nan_to_num(np.nansum(time * centred, axis=1) / spread)
    return slope, centred - slope[:, None] * time, spread


def _season_weight(sales: Floats, member: Floats, testable: Flags) -> Floats:
    """How much of the seasonal averages' swing to believe: none unless an F test, net of any trend, finds seasons."""
    weight = np.zeros(len(sales))
    if not testable.any():
        return weight
    sales = sales[testable]
    known = ~np.isnan(sales)
    groups = ((known @ member) > 0).sum(axis=1)
    spare = known.sum(axis=1) - groups - 1
    with_seasons = np.nansum(_within(sales, member)[1] ** 2, axis=1)
    without = np.nansum(_within(sales, np.ones((len(member), 1)))[1] ** 2, axis=1)
    gain = np.where(without > 1e-18 * np.nansum(sales**2, axis=1), np.maximum(without - with_seasons, 0), np.nan)
    ratio = gain / (groups - 1) / (with_seasons / spare)
    p_value = np.nan_to_num(special.fdtrc(groups - 1, spare, ratio), nan=1)
    weight[testable] = np.where(discoveries(p_value), np.where(ratio < PLAIN_RATIO, 1 - 1 / ratio, 1), 0)
    return weight


def _slope(sales: Floats, member: Floats, seasonal: Flags) -> tuple[Floats, Floats]:
    """The change per period, and its p-value."""
    fits = zip(_within(sales, member), _within(sales, np.ones((len(member), 1))), strict=True)
    slope, residuals, spread = (np.where(seasonal, by_season.T, flat.T).T for by_season, flat in fits)
    count = (~np.isnan(sales)).sum(axis=1)
    share = _effective(residuals, count) / count
    spare = count - np.where(seasonal, member.shape[1], 1) - 1
    score = np.abs(slope) / np.sqrt(np.nansum(residuals**2, axis=1) / spare / spread / share)
    return slope, np.where(spare >= 4, 2 * special.stdtr(np.maximum(spare * share, 2), -score), 1)


def _effective(residuals: Floats, count: Ints) -> Floats:
    """How many independent periods the history is worth, when a high period tends to follow a high one."""
    lagged = np.nansum(residuals[:, 1:] * residuals[:, :-1], axis=1) / np.nansum(residuals**2, axis=1)
    lagged = np.nan_to_num(lagged).clip(0, 0.9)
    return np.asarray(np.maximum(count * (1 - lagged) / (1 + lagged), 1))


def _distributions(sales: Floats, centres: Floats, means: Floats, level: Floats, spare: Ints) -> tuple[Objects, Floats]:
    """Each item's distribution, and its variance in each season."""
    squares = np.where(centres > 0, (sales - centres) ** 2, np.nan)
    # The variance is constant, or grows with the mean, or with its square: whichever is likeliest.
    scales = np.array([np.nan_to_num(np.nansum(squares / centres**power, axis=1) / spare) for power in range(3)])
    sizes = np.nansum(np.where(np.isnan(squares), np.nan, np.log(centres)), axis=1)
    losses = (~np.isnan(squares)).sum(axis=1) * np.log(scales + 1e-300) + np.arange(3)[:, None] * sizes
    counts = (level < SLOW_MEAN) & (np.nan_to_num(np.abs(sales - np.rint(sales))).max(axis=1) < ROUND_OFF)
    dispersion = scales[1]
    p_value = special.chdtrc(np.maximum(spare, 1), dispersion * spare)
    lumpy = counts & (p_value < 0.05)
    steady = (p_value > 0.975) & (level >= 2)
    poisson = (counts & ~lumpy & ~steady) | (spare < 1) | (level == 0)
    power = np.where(lumpy, 1, losses.argmin(axis=0))
    variances = scales[power, np.arange(len(sales))][:, None] * means ** power[:, None] * (means > 0)
    variances = np.where(poisson[:, None], means, variances)
    narrow = (variances <= (NORMAL_CV * means) ** 2).all(axis=1)
    distributions = np.select([poisson, lumpy, narrow], ["poisson", "negative-binomial", "normal"], "gamma")
    return distributions.astype(object), variances
