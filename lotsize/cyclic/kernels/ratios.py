"""The allowed ratios between two intervals, numbered by whole steps. Step 0 is the ratio 1."""

from abc import ABC, abstractmethod

import numpy as np

from lotsize.base.arrays import Floats


class RatioSet(ABC):
    """Steps are floats, so that ratios of zero and infinity have steps too."""

    @abstractmethod
    def ratio(self, step: Floats) -> Floats: ...

    @abstractmethod
    def at_most(self, ratio: Floats) -> Floats:
        """The highest step whose ratio is at most `ratio`."""

    @abstractmethod
    def nearest(self, ratio: Floats) -> Floats:
        """The step nearest to `ratio` on a logarithmic scale: the cheapest, if `ratio` is the ideal."""

    def at_least(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -self.at_most(1 / ratio)


class _PowersOfTwo(RatioSet):
    def ratio(self, step: Floats) -> Floats:
        return np.exp2(step)

    def at_most(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.floor(np.log2(ratio))

    def nearest(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.floor(np.log2(ratio) + 0.5)


class _Integers(RatioSet):
    """..., 1/3, 1/2, 1, 2, 3, ..."""

    def ratio(self, step: Floats) -> Floats:
        whole = np.abs(step) + 1
        return np.where(step >= 0, whole, 1 / whole)

    def at_most(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(ratio >= 1, np.floor(ratio) - 1, 1 - np.ceil(1 / ratio))

    def nearest(self, ratio: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            whole = np.ceil(np.sqrt(np.maximum(ratio, 1 / ratio) ** 2 + 0.25) - 0.5)
        return np.asarray(np.where(ratio >= 1, whole - 1, 1 - whole))


POWERS_OF_TWO, INTEGERS = _PowersOfTwo(), _Integers()
