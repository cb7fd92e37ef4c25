"""Seasonal indices by classical multiplicative decomposition: sales over their moving average, season by season."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import ROUND_OFF

# The false discovery rate among the items that are called seasonal.
SEASON_LEVEL = 0.05


@dataclass(frozen=True)
class Seasons:
    """`indices` has a row of seasons for each item: all ones unless it is `seasonal`.

    `held_out` has each past period's index as the other cycles give it, so that past errors are not flattered.
    """

    testable: Flags
    seasonal: Flags
    indices: Floats
    held_out: Floats


def find_seasons(sales: Floats, season: Ints, count: int, forced: bool = False) -> Seasons:
    """`season` is that of each period, out of `count`. With `forced`, every item gets its indices untested."""
    testable = ((~np.isnan(sales)).sum(axis=1) >= 2 * count) & (count > 1)
    rows = np.flatnonzero(testable | (forced and count > 1))
    weight, indices, held_out = np.zeros(len(sales)), np.ones((len(sales), count)), np.ones(sales.shape)
    if len(rows):
        member = np.eye(count)[season]
        trend = _moving_average(sales[rows], count)
        known = ~np.isnan(sales[rows]) & (trend > 0)
        ratios = np.divide(sales[rows], trend, out=np.zeros(trend.shape), where=known)
        sums, sizes = ratios @ member, known @ member
        averages = np.divide(sums, sizes, out=np.ones(sums.shape), where=sizes > 0)
        weight[rows] = 1 if forced else _credibility(ratios, known, averages[:, season], sizes)
        others = sizes[:, season] - known
        without = np.divide(sums[:, season] - ratios, others, out=np.ones(ratios.shape), where=others > 0)
        scale = np.maximum(averages.mean(axis=1, keepdims=True), ROUND_OFF)
        indices[rows] = 1 + weight[rows, None] * (averages / scale - 1)
        held_out[rows] = 1 + weight[rows, None] * (without / scale - 1)
    return Seasons(testable, weight > 0, indices, held_out)


def discoveries(p_values: Floats, level: float = SEASON_LEVEL) -> Flags:
    """The tests that pass Benjamini and Hochberg's step-up rule."""
    ordered = np.sort(p_values)
    limits = level * np.arange(1, len(ordered) + 1) / len(ordered)
    return np.asarray(p_values <= ordered[ordered <= limits].max(initial=-1))


def _moving_average(sales: Floats, count: int) -> Floats:
    """The mean over one cycle about each period. Near the ends of an item's history, the nearest whole cycle serves."""
    known, length = ~np.isnan(sales), sales.shape[1]
    first, stop = known.argmax(axis=1)[:, None], length - known[:, ::-1].argmax(axis=1)[:, None]
    start = np.maximum(np.minimum(np.arange(length) - count // 2, stop - count), first)
    end = np.minimum(start + count, length)

    def window_sums(values: Floats) -> Floats:
        running = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(np.take_along_axis(running, end, 1) - np.take_along_axis(running, start, 1))

    return window_sums(np.nan_to_num(sales)) / np.maximum(window_sums(known * 1.0), 1)


def _credibility(ratios: Floats, known: Flags, fitted: Floats, sizes: Floats) -> Floats:
    """How much of the indices' swing to believe: `1 - 1/F` where the F test finds seasons, and else none."""
    total, groups = known.sum(axis=1), (sizes > 0).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        overall = (ratios.sum(axis=1) / total)[:, None]
        between = (known * (fitted - overall) ** 2).sum(axis=1) / (groups - 1)
        within = (known * (ratios - fitted) ** 2).sum(axis=1) / (total - groups)
        ratio = between / (within + ROUND_OFF)
        p_values = np.nan_to_num(special.fdtrc(groups - 1, total - groups, ratio), nan=1)
        # The test takes errors to be normal, which a handful of sales are not.
        p_values[(ratios > 0).sum(axis=1) < groups / 2] = 1
        return np.where(discoveries(p_values), 1 - 1 / ratio, 0)
