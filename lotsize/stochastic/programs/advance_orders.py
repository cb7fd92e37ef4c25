"""Orders booked for the periods past the lead time, as extra axes of a dynamic program's state (Ozer, 2003)."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.demand.distributions import Distribution, certain, sum_of
from lotsize.stochastic.tolerances import STATE_TAIL

# The state-space limit: combinations of booked quantities, times stock positions, times states.
MAX_BOOKED_CELLS = 2_000_000
FEWEST_AXIS_POINTS = 9
# A contracted distribution keeps values up to where this much probability lies beyond them.
CONTRACTED_TAIL = 0.004


class BookedOrders:
    """`arrivals[m]` is the distribution of a period's new orders for axis `m`. Each period, every axis moves nearer.

    Axis `m` has `sizes[m]` points, `steps[m]` lots apart, and `step` at first. They are set further apart to fit
    `width` cells for each combination into the limit; `fits` says whether that was enough.
    """

    def __init__(self, arrivals: Sequence[Distribution] = (), width: int = 1, step: int = 1) -> None:
        self.arrivals = arrivals
        self.width = width
        self.lot = arrivals[0].lot if arrivals else 1
        self._totals = [sum_of(arrivals[axis:], self.lot).trimmed(STATE_TAIL) for axis in range(len(arrivals))]
        self.steps = [step] * len(arrivals)
        self.sizes = self._sizes()
        while not self.fits and max(self.sizes) > FEWEST_AXIS_POINTS:
            axis = int(np.argmax(self.sizes))
            self.steps[axis] += 1 + self.steps[axis] // 8
            self.sizes = self._sizes()
        self.usual = tuple(
            round(one.mean / self.lot / step) for one, step in zip(self._totals, self.steps, strict=True)
        )

    def _sizes(self) -> tuple[int, ...]:
        return tuple(max(math.ceil(one.last / step) + 1, 2) for one, step in zip(self._totals, self.steps, strict=True))

    @property
    def fits(self) -> bool:
        return not self.arrivals or math.prod(self.sizes) * self.width <= MAX_BOOKED_CELLS

    @property
    def is_exact(self) -> bool:
        return all(step == 1 for step in self.steps)

    @property
    def usual_drop(self) -> int:
        """The lots that booked orders usually take from the position in a period."""
        return self.usual[0] * self.steps[0] if self.sizes else 0

    @property
    def empty(self) -> tuple[int, ...]:
        return (0,) * len(self.sizes)

    def contracted(self, copies: int) -> "BookedOrders":
        """Arrivals that vary less, on points so far apart that `copies` of the state fit without any rounding.

        Each starts from zero, so it lacks a constant part of the real arrivals' mean.
        """
        step = 1
        while True:
            ranges = [len(_offsets(arrivals, step)) - 1 for arrivals in self.arrivals]
            sizes = np.maximum(np.cumsum(ranges[::-1]) + 1.0, 2)
            if not any(ranges):
                return BookedOrders()
            if sizes.prod() * self.width * copies <= MAX_BOOKED_CELLS:
                return BookedOrders([contract(arrivals, step) for arrivals in self.arrivals], self.width, step)
            step += 1 + step // 16

    @cached_property
    def _moves(self) -> list[Floats]:
        """For each axis, the probability of each of its points next period, given the next axis's point now."""
        moves = []
        for axis, arrivals in enumerate(self.arrivals):
            is_last = axis + 1 == len(self.sizes)
            now = np.zeros(1) if is_last else np.arange(self.sizes[axis + 1]) * self.steps[axis + 1]
            matrix = np.zeros((len(now), self.sizes[axis]))
            for row, booked in zip(matrix, now, strict=True):
                points = np.minimum((booked + arrivals.values / arrivals.lot) / self.steps[axis], len(row) - 1)
                after = Distribution.of(points, arrivals.probabilities, 1)
                row[after.first : after.last + 1] = after.probabilities
            moves.append(matrix)
        return moves

    def before_new_orders(self, values: Floats) -> Floats:
        """The mean of next period's `values`, by what is booked now on every axis but the first."""
        for axis, matrix in enumerate(self._moves):
            values = np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)
        return values[..., 0, :]


def contract(demand: Distribution, step: int) -> Distribution:
    """The Y of most variance, on points `step` lots apart, that is below the demand X in the convex order.

    That is, E Y = E X and E(Y - x)+ <= E(X - x)+ for every x. Y in place of X can only lower a convex cost (Shaked and
    Shanthikumar, 2007, section 3.A). The result is Y less its lowest point.
    """
    from scipy import optimize

    offsets = _offsets(demand, step)
    if len(offsets) == 1:
        return certain(0, demand.lot)
    values = _in_steps(demand, demand, step)
    # The left side is linear between these points, and the right side too.
    corners = np.r_[offsets, values][:, None]
    found = optimize.linprog(
        -(offsets**2),
        A_ub=np.maximum(offsets - corners, 0),
        b_ub=np.maximum(values - corners, 0) @ demand.probabilities,
        A_eq=np.array([np.ones(len(offsets)), offsets]),
        b_eq=np.array([1.0, values @ demand.probabilities]),
    )
    if not found.success or found.x is None:
        return certain(0, demand.lot)
    return Distribution.of((offsets - offsets[0]) * step * demand.lot, np.maximum(found.x, 0), demand.lot)


def _offsets(demand: Distribution, step: int) -> Floats:
    """The points of a contraction. With only one, Y is the mean."""
    likely = _in_steps(demand.trimmed(CONTRACTED_TAIL), demand, step)
    low, high = math.ceil(likely[0]), math.floor(likely[-1])
    return np.arange(low, high + 1.0) if low < 0 < high else np.zeros(1)


def _in_steps(part: Distribution, demand: Distribution, step: int) -> Floats:
    """The values of `part`, in steps from the whole lot that is nearest the mean."""
    return (part.values / demand.lot - round(demand.mean / demand.lot)) / step
