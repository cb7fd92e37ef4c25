"""Demand laws on whole units, or on whole lots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft, special

from lotsize.base.arrays import Floats

# Each tail's last TAIL of probability is moved to the nearest value that is kept.
TAIL = 1e-11


@dataclass(frozen=True, eq=False)
class Law:
    """`chances[k]` is the probability of `(first + k) * lot` units."""

    first: int
    chances: Floats
    lot: int = 1

    @classmethod
    def of(cls, values: Floats, chances: Floats, lot: int) -> "Law":
        """A value between two lots is shared between them, which keeps the mean."""
        steps = np.round(values / lot, 9)
        below = np.floor(steps)
        upper = chances * (steps - below)
        cells = (below - below.min()).astype(np.int64)
        size = int(cells.max()) + 2
        weights = np.bincount(cells, chances - upper, size) + np.bincount(cells + 1, upper, size)
        return cls(int(below.min()), weights / weights.sum(), lot).trimmed()

    @property
    def last(self) -> int:
        return self.first + len(self.chances) - 1

    @property
    def values(self) -> Floats:
        return np.arange(self.first, self.last + 1.0) * self.lot

    @cached_property
    def mean(self) -> float:
        return float(self.values @ self.chances)

    @cached_property
    def variance(self) -> float:
        return float((self.values - self.mean) ** 2 @ self.chances)

    def in_lots(self, lot: int) -> "Law":
        return self if lot == self.lot else Law.of(self.values, self.chances, lot)

    def trimmed(self, tail: float = TAIL) -> "Law":
        below, above = self.chances.cumsum(), self.chances[::-1].cumsum()
        left, right = int(below.searchsorted(tail)), int(above.searchsorted(tail))
        kept = self.chances[left : len(below) - right].copy()
        kept[0] += below[left] - self.chances[left]
        kept[-1] += above[right] - self.chances[-1 - right]
        return Law(self.first + left, kept, self.lot)


def certain(value: float, lot: int) -> Law:
    return Law.of(np.array([float(value)]), np.ones(1), lot)


@lru_cache(maxsize=256)
def named_law(family: str, mean: float, sd: float, lot: int) -> Law:
    """A continuous law is rounded to whole units, and what lies below zero counts as zero."""
    if mean == 0 and (family != "normal" or sd == 0):
        return certain(0, lot)
    if sd == 0:
        return certain(math.floor(mean + 0.5), lot)
    step = lot // 8 | 1  # Odd, so that each cell of whole units has its centre on one.
    skew = 0.0 if family == "normal" else 30 * sd * sd / mean
    cells = np.arange(max(0, (mean - 8 * sd) // step), (mean + 8 * sd + skew) // step + 2)
    below = _distribution(family, mean, sd, cells[:-1] * step + step / 2)
    chances = np.maximum(np.diff(below, prepend=0.0, append=1.0), 0)
    return Law(int(cells[0]), chances, step).trimmed().in_lots(lot)


def _distribution(family: str, mean: float, sd: float, edges: Floats) -> Floats:
    variance = sd * sd
    if family == "normal":
        return np.asarray(special.ndtr((edges - mean) / sd))
    if family == "gamma":
        return np.asarray(special.gammainc(mean * mean / variance, edges * mean / variance))
    if family == "poisson" or variance <= mean * (1 + 1e-9):
        return np.asarray(special.gammaincc(np.ceil(edges), mean))
    return np.asarray(special.betainc(mean * mean / (variance - mean), np.ceil(edges), mean / variance))


def add_laws(laws: Sequence[Law], lot: int) -> Law:
    """The law of a sum of independent demands."""
    # Adding in finer lots keeps the rounding of many terms from piling up.
    fine = max(math.gcd(lot, *(law.lot for law in laws)), int(lot / (4 * math.sqrt(len(laws) or 1))))
    terms = [law.in_lots(fine) for law in laws] or [certain(0, fine)]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        sums = [Law(a.first + b.first, np.maximum(convolve(a.chances, b.chances), 0), fine) for a, b in pairs]
        terms = [law.trimmed() for law in sums] + terms[2 * len(sums) :]
    return terms[0].in_lots(lot)


def convolve(values: Floats, weights: Floats, valid: bool = False) -> Floats:
    """Convolution along the last axis; with `valid`, only where `weights` lies wholly inside `values`."""
    size, width = values.shape[-1], len(weights)
    if width == 1:
        return np.asarray(values * weights[0])
    if values.ndim == 1 and min(size, width) < 256:
        return np.convolve(values, weights, "valid" if valid else "full")
    end = size if valid else size + width - 1
    length = fft.next_fast_len(end, real=True)
    result = fft.irfft(fft.rfft(values, length) * fft.rfft(weights, length), length)
    return np.asarray(result[..., width - 1 if valid else 0 : end])


def round_lot(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, 50... that is at least `least`."""
    power: int = 10 ** math.floor(math.log10(max(least, 1)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
