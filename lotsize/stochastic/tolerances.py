"""The tolerances of the stochastic model, each with its reason. Those that all models share are in `base`."""

import numpy as np

from lotsize.base.arrays import Flags, Floats

# The level of a period in which nothing is worth making. Its negative is a level that is never reached.
NEVER = -1e13
# No real level is this far from zero, and NEVER stays past it when it is shared out or weighted by a probability.
FAR = 1e10
# Marginal costs closer than this part of their scale are equal.
TIE = 1e-9
# What a few convolutions leave of a curve's slopes, relative to the steepest.
SLOPE_NOISE = 1e-11
# Value iteration has converged when a sweep changes no curve's shape by more than this part of a period's cost.
CONVERGED = 1e-7
# How well figures that a user typed must agree, such as probabilities that sum to 1.
TYPED = 1e-6
# A long-run probability this small is round-off: the Markov chain never returns there.
UNREACHED = 1e-15
# A probability or a discount factor this small has no effect on a simulated cost or on a price.
UNLIKELY = 1e-6
# The tail that is cut off a distribution whose range sets the size of a state space.
STATE_TAIL = 1e-9


def is_level(levels: Floats) -> Flags:
    """Which entries are real levels, and not NEVER or its negative."""
    return np.asarray(np.abs(levels) < FAR)
