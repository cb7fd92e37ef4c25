"""A demand distribution for each season, on multiples of a lot and cut off above, however long its tail is."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats, Ints
from lotsize.demand.distributions import cumulative, support


class Lattice(NamedTuple):
    """In a season, `probabilities[season, k]` is that of `first[season] + k` lots. What a row lacks of 1 lies above it.

    `mean` is in lots, and counts the tail that was cut off.
    """

    first: Ints
    probabilities: Floats
    mean: Floats


def on_lattice(family: str, mean: Floats, sd: Floats, lot: float, top: int) -> Lattice:
    """The distributions up to `top` lots. A value between two lots is shared between them, which keeps the mean.

    That sharing makes the cumulative probability at a point the slope of E(y - D)+ from there to the next point.

    >>> on_lattice("normal", np.array([5.0]), np.array([0.0]), lot=4, top=2).probabilities
    array([[0.75, 0.25]])
    """
    certain = (mean == 0) | (sd == 0)
    whole = np.floor(mean + 0.5)
    if certain.any():
        mean = np.where(certain, np.maximum(whole, 1), mean)
        sd = np.where(certain, np.sqrt(2 * mean), sd)
    least, most = support(family, mean, sd)
    first = (np.where(certain, whole, least) // lot).astype(np.int64)
    last = np.minimum(np.where(certain, whole, most) // lot + 1, top)
    lots = first[:, None] + np.arange(max((last - first).max(), 0) + 2)
    points = lots.astype(np.float64) * lot
    mean, sd = mean[:, None], sd[:, None]
    if lot == 1:
        below = cumulative(family, mean, sd, points[:, :-1] + 0.5)
    else:
        below = np.diff(_expected_stock(family, mean, sd, points)) / lot
    if certain.any():
        below[certain] = (points[certain, 1:] - whole[certain, None]) / lot
    below = np.maximum.accumulate(below.clip(0, 1), axis=1)
    probabilities = below.copy()
    probabilities[:, 1:] -= below[:, :-1]

    average = mean[:, 0]
    if family in ("normal", "gamma"):
        # Rounding, and cutting off at zero, move the mean.
        end = points[:, -1:]
        tail = _expected_stock(family, mean, sd, end) - end + mean
        average = (first + (1 - below).sum(axis=1)) * lot + np.where(below[:, -1] < 1, tail[:, 0].clip(0), 0)
    return Lattice(first, probabilities, np.where(certain, whole, average) / lot)


def _expected_stock(family: str, mean: Floats, sd: Floats, level: Floats) -> Floats:
    """E(level - D)+ = level * P(D <= level) - mean * P(D' <= level), where D' is the size-biased distribution."""
    variance = sd * sd
    if family == "normal":
        z = (level - mean) / sd
        return np.asarray(sd * (z * special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)))
    if family == "gamma":
        biased = special.gammainc(mean * mean / variance + 1, level * mean / variance)
        return np.asarray(level * cumulative(family, mean, sd, level) - mean * biased)
    whole = np.floor(level)
    # D' - 1 is of the same family, with the same ratio of variance to mean.
    dispersion = np.maximum(variance / mean, 1)
    shifted = mean + dispersion - 1
    biased = cumulative(family, shifted, np.sqrt(shifted * dispersion), np.maximum(whole - 0.5, 0.5)) * (whole > 0)
    return np.asarray(level * cumulative(family, mean, sd, whole + 0.5) - mean * biased)


def draw(family: str, mean: Floats, sd: Floats, random: np.random.Generator) -> Floats:
    """One demand in whole units for each entry of `mean` and `sd`, which have the same shape."""
    varies = (mean > 0) & (sd > 0)
    units = mean.copy()
    mean, variance = mean[varies], sd[varies] ** 2
    if family == "normal":
        units[varies] = random.normal(mean, np.sqrt(variance))
    elif family == "gamma":
        units[varies] = random.gamma(mean * mean / variance, variance / mean)
    else:
        # A negative binomial is a Poisson whose mean has a gamma distribution.
        mixed = variance > mean * (1 + 1e-9)
        scale = variance[mixed] / mean[mixed] - 1
        mean[mixed] = random.gamma(mean[mixed] / scale, scale)
        units[varies] = random.poisson(mean)
    return np.asarray(np.floor(units + 0.5).clip(0))
