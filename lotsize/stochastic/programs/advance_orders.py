"""Orders booked for the periods past the lead time, as extra axes of a dynamic program's state."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.demand.distributions import Distribution, sum_of

# The state-space limit: combinations of booked quantities, times stock positions, times states.
MAX_BOOK_CELLS = 2_000_000
FEWEST_AXIS_POINTS = 9


class Book:
    """`arrivals[m]` is the law of a period's new orders for axis `m`. Each period, every axis moves one nearer.

    Axis `m` has `sizes[m]` points, `steps[m]` lots apart. They are set further apart to fit `width` cells for each
    combination into the limit; `fits` says whether that was enough.
    """

    def __init__(self, arrivals: Sequence[Distribution] = (), width: int = 1) -> None:
        self.arrivals = arrivals
        self.lot = arrivals[0].lot if arrivals else 1
        totals = [sum_of(arrivals[axis:], self.lot).trimmed(1e-9) for axis in range(len(arrivals))]
        self.steps = [1] * len(totals)
        self.sizes = tuple(max(total.last + 1, 2) for total in totals)
        while not self._within(width) and max(self.sizes, default=0) > FEWEST_AXIS_POINTS:
            axis = int(np.argmax(self.sizes))
            self.steps[axis] += 1 + self.steps[axis] // 8
            self.sizes = tuple(max(-(-one.last // step) + 1, 2) for one, step in zip(totals, self.steps, strict=True))
        self.fits = not arrivals or self._within(width)
        self.usual = tuple(round(one.mean / self.lot / step) for one, step in zip(totals, self.steps, strict=True))

    def _within(self, width: int) -> bool:
        return math.prod(self.sizes) * width <= MAX_BOOK_CELLS

    @property
    def is_exact(self) -> bool:
        return all(step == 1 for step in self.steps)

    @property
    def is_rough(self) -> bool:
        """Sharing quantities between distant points adds over 1% to their variance, which would overstate a cost."""
        added = sum((step * step - 1) * self.lot**2 / 6 for step in self.steps)
        return added > 0.01 * sum(law.variance for law in self.arrivals)

    @property
    def usual_drop(self) -> int:
        """The lots that booked orders usually take from the position in a period."""
        return self.usual[0] * self.steps[0] if self.sizes else 0

    @property
    def empty(self) -> tuple[int, ...]:
        return (0,) * len(self.sizes)

    @cached_property
    def _moves(self) -> list[Floats]:
        """For each axis, the chance of each of its points next period, given the next axis's point now."""
        moves = []
        for axis, law in enumerate(self.arrivals):
            now = np.arange(self.sizes[axis + 1]) * self.steps[axis + 1] if axis + 1 < len(self.sizes) else np.zeros(1)
            matrix = np.zeros((len(now), self.sizes[axis]))
            for row, booked in zip(matrix, now, strict=True):
                points = np.minimum((booked + law.values / law.lot) / self.steps[axis], len(row) - 1)
                after = Distribution.of(points, law.probabilities, 1)
                row[after.first : after.last + 1] = after.probabilities
            moves.append(matrix)
        return moves

    def before_new_orders(self, values: Floats) -> Floats:
        """The mean of next period's `values`, by what is booked now on every axis but the first."""
        for axis, matrix in enumerate(self._moves):
            values = np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)
        return values[..., 0, :]
