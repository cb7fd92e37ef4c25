"""The 95% interval of a mean over runs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Probes:
    """The costs of extra runs that meet rare demands more often than is real, and weights that undo that.

    A few runs cannot show their own spread: costs are skewed, and a rare peak may be in none of them.
    """

    costs: Floats
    weights: Floats

    @property
    def variance(self) -> float:
        if not np.ptp(self.costs):
            return 0.0
        mean = np.average(self.costs, weights=self.weights)
        return float(np.average((self.costs - mean) ** 2, weights=self.weights))

    def less(self, other: "Probes | None") -> "Probes | None":
        """The difference run by run, if both met the same demands."""
        if other is None or not np.array_equal(self.weights, other.weights):
            return None
        return Probes(self.costs - other.costs, self.weights)


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, and the half-width of its 95% interval.

    Attributes
    ----------
    mean, half_width
        The truth lies within `half_width` of `mean` in at least 95 simulations out of 100.

    Examples
    --------
    >>> import numpy as np
    >>> Estimate.of(np.array([7.0, 7.0, 7.0]))
    Estimate(mean=7.0, half_width=0.0)
    """

    mean: float
    half_width: float

    @classmethod
    def of(cls, values: Floats, probes: Probes | None = None) -> "Estimate":
        """Student's interval, with the variance of the probes if that is larger."""
        variance = float(values.var(ddof=1)) if np.ptp(values) else 0.0
        degrees = len(values) - 1
        if probes is not None:
            variance = max(variance, probes.variance)
            degrees += len(probes.costs) // 2  # The other half are the unusual runs.
        return cls(float(values.mean()), float(special.stdtrit(degrees, 0.975)) * math.sqrt(variance / len(values)))
