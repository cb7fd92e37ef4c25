"""Demand distributions on whole units, or on whole lots."""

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
class Distribution:
    """`probabilities[k]` is the probability of `(first + k) * lot` units."""

    first: int
    probabilities: Floats
    lot: int = 1

    @classmethod
    def of(cls, values: Floats, probabilities: Floats, lot: int) -> "Distribution":
        """A value between two lots is shared between them, which keeps the mean."""
        steps = np.round(values / lot, 9)
        below = np.floor(steps)
        upper = probabilities * (steps - below)
        cells = (below - below.min()).astype(np.int64)
        size = int(cells.max()) + 2
        weights = np.bincount(cells, probabilities - upper, size) + np.bincount(cells + 1, upper, size)
        return cls(int(below.min()), weights / weights.sum(), lot).trimmed()

    @property
    def last(self) -> int:
        return self.first + len(self.probabilities) - 1

    @property
    def values(self) -> Floats:
        return np.arange(self.first, self.last + 1.0) * self.lot

    @cached_property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    @cached_property
    def variance(self) -> float:
        return float((self.values - self.mean) ** 2 @ self.probabilities)

    def in_lots(self, lot: int) -> "Distribution":
        return self if lot == self.lot else Distribution.of(self.values, self.probabilities, lot)

    def trimmed(self, tail: float = TAIL) -> "Distribution":
        below, above = self.probabilities.cumsum(), self.probabilities[::-1].cumsum()
        left, right = int(below.searchsorted(tail)), int(above.searchsorted(tail))
        kept = self.probabilities[left : len(below) - right].copy()
        kept[0] += below[left] - self.probabilities[left]
        kept[-1] += above[right] - self.probabilities[-1 - right]
        return Distribution(self.first + left, kept, self.lot)


def certain(value: float, lot: int) -> Distribution:
    return Distribution.of(np.array([float(value)]), np.ones(1), lot)


@lru_cache(maxsize=256)
def named_distribution(family: str, mean: float, sd: float, lot: int) -> Distribution:
    """A continuous distribution is rounded to whole units, and what lies below zero counts as zero."""
    if mean == 0 and (family != "normal" or sd == 0):
        return certain(0, lot)
    if sd == 0:
        return certain(math.floor(mean + 0.5), lot)
    step = lot // 8 | 1  # Odd, so that each cell of whole units has its centre on one.
    least, most = support(family, mean, sd)
    cells = np.arange(float(least) // step, float(most) // step + 2)
    below = cumulative(family, mean, sd, cells[:-1] * step + step / 2)
    probabilities = np.maximum(np.diff(below, prepend=0.0, append=1.0), 0)
    return Distribution(int(cells[0]), probabilities, step).trimmed().in_lots(lot)


def support(family: str, mean: Floats | float, sd: Floats | float) -> tuple[Floats, Floats]:
    """The least and the most demand whose probability is not negligible."""
    skew = 0.0 if family == "normal" else 30 * sd * sd / mean
    return np.maximum(mean - 8 * sd, 0), np.asarray(mean + 8 * sd + skew)


def cumulative(family: str, mean: Floats | float, sd: Floats | float, edges: Floats) -> Floats:
    """The probability of a demand below each of `edges`. A negative binomial with no excess variance is a Poisson."""
    variance = sd * sd
    if family == "normal":
        return np.asarray(special.ndtr((edges - mean) / sd))
    if family == "gamma":
        return np.asarray(special.gammainc(mean * mean / variance, edges * mean / variance))
    poisson = np.asarray(variance <= mean * (1 + 1e-9))
    if family == "poisson" or poisson.all():
        return np.asarray(special.gammaincc(np.ceil(edges), mean))
    variance = variance + poisson * mean
    below = special.betainc(mean * mean / (variance - mean), np.ceil(edges), mean / variance)
    return np.asarray(np.where(poisson, special.gammaincc(np.ceil(edges), mean), below) if poisson.any() else below)


def sum_of(distributions: Sequence[Distribution], lot: int) -> Distribution:
    """The distribution of a sum of independent demands."""
    # Adding in finer lots keeps the rounding of many terms from piling up.
    fine = max(
        math.gcd(lot, *(term.lot for term in distributions)), int(lot / (4 * math.sqrt(len(distributions) or 1)))
    )
    terms = [term.in_lots(fine) for term in distributions] or [certain(0, fine)]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        sums = [
            Distribution(a.first + b.first, np.maximum(convolve(a.probabilities, b.probabilities), 0), fine)
            for a, b in pairs
        ]
        terms = [term.trimmed() for term in sums] + terms[2 * len(sums) :]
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
