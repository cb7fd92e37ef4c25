"""Two classical heuristics for joint replenishment, for comparison."""

import numpy as np

from lotsize.cyclic.kernels.ratios import INTEGERS
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.kernels.star_search import fit_hub


def silver(star: Star) -> Intervals:
    """Silver (1976): the item with the shortest economic interval is in every order, and sets the others' multiples."""
    first = int(star.ideal_above.argmin())
    reference = np.sqrt((star.hub_setup + star.setup[first]) / star.shared[first])
    return fit_hub(star, np.maximum(np.floor(star.ideal_above / reference + 0.5), 1))


def rand(star: Star, starts: int = 10) -> Intervals:
    """RAND (Kaspi and Rosenblatt 1991): from evenly spaced major intervals, fit multiples and interval in turn."""
    longest = fit_hub(star, np.ones(len(star.setup))).hub
    shortest = star.ideal_above.min() or longest / starts
    results = []
    for hub in np.linspace(shortest, longest, starts):
        best = None
        while True:
            fitted = fit_hub(star, INTEGERS.ratio(INTEGERS.nearest(np.maximum(star.ideal_above / hub, 1))))
            if best and fitted.cost >= best.cost:
                break
            best, hub = fitted, fitted.hub
        results.append(best)
    return min(results, key=lambda result: result.cost)
