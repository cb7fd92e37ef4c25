"""Averages of a history: seasonal means, spread, trend and distribution, for every item at once. NaN is a gap."""

from dataclasses import dataclass
from typing import Self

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


@dataclass(frozen=True)
class _Line:
    """Least squares on time and a constant for each season. `spread` is time's sum of squares within the seasons."""

    slope: Floats
    residuals: Floats
    spread: Floats

    @classmethod
    def fitted(cls, sales: Floats, known: Floats, member: Floats) -> Self:
        time = np.arange(len(member)) - len(member) / 2
        counts = np.maximum(known @ member, 1)
        times, totals = known @ (member * time[:, None]), sales @ member
        spread = known @ time**2 - (times**2 / counts).sum(axis=1)
        slope = np.where(spread > ROUND_OFF, (sales @ time - (times * totals / counts).sum(axis=1)) / spread, 0)
        constants = (totals - slope[:, None] * times) / counts
        return cls(slope, known * (sales - np.c_[constants, slope] @ np.c_[member, time].T), spread)


def averaged(history: History, forced_seasons: int | None) -> Estimates:
    """With `forced_seasons`, every item gets its plain seasonal averages, untested."""
    seasons, season_count = season_numbers(history, forced_seasons)
    member, gaps = np.eye(season_count)[seasons], np.isnan(history.sales)
    # From here on a gap holds a zero, and weighs nothing.
    sales, known = np.where(gaps, 0, history.sales), 1.0 - gaps
    with np.errstate(divide="ignore", invalid="ignore"):
        counts = (known @ member).astype(np.int64)
        count = counts.sum(axis=1)
        plain = sales.sum(axis=1) / count
        averages = np.where(counts > 0, sales @ member / counts, plain[:, None])
        by_season, flat = (_Line.fitted(sales, known, each) for each in (member, np.ones((len(member), 1))))
        testable = (count >= 2 * season_count) & (season_count > 1)
        if forced_seasons is None:
            weight = _season_weight(sales, counts, by_season, flat, testable)
        else:
            weight = np.full(len(sales), float(season_count > 1))
        seasonal = weight > 0
        # Seasons count equally, so that an incomplete last cycle does not tilt the level.
        level = np.where(seasonal, averages.mean(axis=1), plain)
        means = level[:, None] + weight[:, None] * (averages - level[:, None])

        spare = count - np.where(seasonal, (counts > 0).sum(axis=1), 1)
        # With hardly a period to spare, seasonal averages fit by construction and show nothing of the spread.
        centres = np.where((spare > 2)[:, None], means, plain[:, None])
        spare = np.where(spare > 2, spare, count - 1)
        residuals = known * (sales - centres[:, seasons])
        squares = residuals**2 @ member
        is_whole = np.abs(sales - np.rint(sales)).max(axis=1) < ROUND_OFF
        scales, losses = _variance_models(squares, counts, centres, spare)
        distributions, variances = _distributions(scales, losses, is_whole, means, level, spare)
        # A seasonal mean rests on few periods, and its own error adds to the spread that a plan must cover.
        variances *= 1 + ((distributions != "poisson") * weight**2)[:, None] / np.maximum(counts, 1)

        slope, p_value = _slope(by_season, flat, counts, seasonal & (count > season_count + 2))
        span = sales.shape[1] - gaps[:, ::-1].argmin(axis=1) - gaps.argmin(axis=1) - 1
        trend = np.where((p_value < TREND_LEVEL) & (np.abs(slope * span / level) >= LEAST_TREND), slope, np.nan)
        error = np.sqrt(squares.sum(axis=1) / spare / _effective(residuals, count))
        sds = np.sqrt(variances)
        scaled = residuals / sds[:, seasons]
    scaled[gaps | ~np.isfinite(scaled)] = np.nan
    return Estimates(level, error, testable, seasonal, means, sds, distributions, trend, means[:, seasons], scaled)


def _season_weight(sales: Floats, counts: Ints, by_season: _Line, flat: _Line, testable: Flags) -> Floats:
    """How much of the seasonal averages' swing to believe: none unless an F test, net of any trend, finds seasons."""
    groups = (counts > 0).sum(axis=1)
    spare = counts.sum(axis=1) - groups - 1
    with_seasons, without = _sum_of_squares(by_season.residuals), _sum_of_squares(flat.residuals)
    gain = np.where(without > ROUND_OFF**2 * _sum_of_squares(sales), np.maximum(without - with_seasons, 0), np.nan)
    ratio = gain / (groups - 1) / (with_seasons / spare)
    p_value = np.nan_to_num(special.fdtrc(groups - 1, spare, ratio), nan=1)
    found = np.zeros(len(sales), bool)
    found[testable] = discoveries(p_value[testable])
    return np.where(found, np.where(ratio < PLAIN_RATIO, 1 - 1 / ratio, 1), 0)


def _slope(by_season: _Line, flat: _Line, counts: Ints, seasonal: Flags) -> tuple[Floats, Floats]:
    """The change per period, and its p-value."""
    slope = np.where(seasonal, by_season.slope, flat.slope)
    spread = np.where(seasonal, by_season.spread, flat.spread)
    residuals = np.where(seasonal[:, None], by_season.residuals, flat.residuals)
    count = counts.sum(axis=1)
    share = _effective(residuals, count) / count
    spare = count - np.where(seasonal, counts.shape[1], 1) - 1
    score = np.abs(slope) / np.sqrt(_sum_of_squares(residuals) / spare / spread / share)
    return slope, np.where(spare >= 4, 2 * special.stdtr(np.maximum(spare * share, 2), -score), 1)


def _effective(residuals: Floats, count: Ints) -> Floats:
    """How many independent periods the history is worth, when a high period tends to follow a high one."""
    lagged = np.vecdot(residuals[:, 1:], residuals[:, :-1]) / _sum_of_squares(residuals)
    lagged = np.nan_to_num(lagged).clip(0, 0.9)
    return np.asarray(np.maximum(count * (1 - lagged) / (1 + lagged), 1))


def _sum_of_squares(values: Floats) -> Floats:
    return np.asarray(np.vecdot(values, values))


def _variance_models(squares: Floats, counts: Ints, centres: Floats, spare: Ints) -> tuple[Floats, Floats]:
    """For a variance that is constant, or grows with the mean, or with its square: the factor, and the deviance.

    The first three arguments are by item and season.
    """
    centres = np.where(centres > 0, centres, np.nan)
    powers = np.arange(3)[:, None]
    scales = np.nan_to_num(np.nansum(np.where(centres > 0, squares / centres ** powers[..., None], 0), axis=2) / spare)
    sizes = np.nansum(counts * np.log(centres), axis=1)
    return scales, (counts * (centres > 0)).sum(axis=1) * np.log(scales + np.finfo(float).tiny) + powers * sizes


def _distributions(
    scales: Floats, losses: Floats, is_whole: Flags, means: Floats, level: Floats, spare: Ints
) -> tuple[Objects, Floats]:
    """Each item's distribution, and its variance in each season, by the likeliest of `_variance_models`."""
    counts = (level < SLOW_MEAN) & is_whole
    dispersion = scales[1]
    p_value = special.chdtrc(np.maximum(spare, 1), dispersion * spare)
    lumpy = counts & (p_value < 0.05)
    steady = (p_value > 0.975) & (level >= 2)
    poisson = (counts & ~lumpy & ~steady) | (spare < 1) | (level == 0)
    power = np.where(lumpy, 1, losses.argmin(axis=0))
    variances = scales[power, np.arange(len(level))][:, None] * means ** power[:, None] * (means > 0)
    variances = np.where(poisson[:, None], means, variances)
    narrow = (variances <= (NORMAL_CV * means) ** 2).all(axis=1)
    distributions = np.select([poisson, lumpy, narrow], ["poisson", "negative-binomial", "normal"], "gamma")
    return distributions.astype(object), variances
