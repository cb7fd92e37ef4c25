"""The classical rounding of real-valued intervals to powers of two (Roundy 1985)."""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.cyclic.kernels.ratios import POWERS_OF_TWO
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.kernels.star_search import best_power_of_two

# The most that rounding can cost, as a factor on the relaxation.
FIXED_BASE_FACTOR = (math.sqrt(2) + math.sqrt(0.5)) / 2
FREE_BASE_FACTOR = 1 / (math.sqrt(2) * math.log(2))


def round_to_base(
    intervals: Floats, base: float, shortest: Floats | float = 0, longest: Floats | float = np.inf
) -> Floats:
    """Each interval's nearest power of two times `base` within its limits; NaN where there is none.

    >>> round_to_base(np.array([4.472, 2.887, 2.5]), base=3)
    array([6., 3., 3.])
    """
    lowest = POWERS_OF_TWO.at_least(np.asarray(shortest) * ((1 - LIMIT_SLACK) / base))
    highest = POWERS_OF_TWO.at_most(np.asarray(longest) * ((1 + LIMIT_SLACK) / base))
    steps = np.clip(POWERS_OF_TWO.nearest(intervals / base), lowest, highest)
    return np.where(lowest <= highest, base * POWERS_OF_TWO.ratio(steps), np.nan)


def best_base(intervals: Floats, setups: Floats) -> float:
    """The base for which rounding an unconstrained relaxation costs least.

    At the optimum each setup cost is matched by an equal holding cost, and rounding keeps the order of the
    intervals. So the loss is that of independent nodes with those costs.
    """
    paying = setups > 0
    if not paying.any():
        return float(intervals[0])
    setups, zeros = setups[paying], np.zeros(paying.sum())
    best = best_power_of_two(Star(0, setups, zeros, setups / intervals[paying] ** 2, zeros, zeros + np.inf))
    assert best is not None, "a star without limits always has a plan"
    return best.hub
