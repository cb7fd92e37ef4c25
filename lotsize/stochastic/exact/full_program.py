"""The full dynamic program for two small items: both positions, every batch in process, and every decision.

It assumes no convexity and no form of policy, which makes it a check on the bounds and the policies.
"""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import ROUND_OFF
from lotsize.demand.distributions import Distribution
from lotsize.stochastic.exact.direct import TooLarge, entry, item_cost, refuse_uncovered
from lotsize.stochastic.programs.dynamic_program import NO_DEADLINE
from lotsize.stochastic.system.system import System

MAX_WORK = 6e9
# The iteration stops at this relative spread, and the range of stock first covers all but this much probability.
TOLERANCE, FIRST_TAIL = 1e-6, 1e-4


def full_optimum(system: System, opening: Floats, deadline: Deadline = NO_DEADLINE) -> float:
    """The least expected cost of any policy from `opening`. The range of stock is widened until that stays put."""
    if system.count != 2:
        raise TooLarge("it is for two items")
    if system.problem.correlation_matrix is not None:
        raise TooLarge("it is for independent items")
    refuse_uncovered(system, 0)
    margin = 1.0
    previous = math.inf
    while True:
        value = _Program(system, opening, margin, deadline).solve()
        if abs(value - previous) <= 20 * TOLERANCE * abs(value) + ROUND_OFF:
            return value
        margin = margin * 1.5
        previous = value


class _Program:
    """Values are arrays by state, batches in process (oldest first) and the two positions."""

    def __init__(self, system: System, opening: Floats, margin: float, deadline: Deadline) -> None:
        self.system = system
        self.opening = opening
        self.deadline = deadline
        self.axes = []
        self.moves = []
        for item, lead in enumerate(system.leads):
            drops = system.demand.of_item(item, lead + 1)
            most = max(distribution.trimmed(FIRST_TAIL).last for distribution in drops) + 1
            periods = system.common_lead + lead + 1
            mean = max(distribution.mean for distribution in drops)
            spare = margin * most * math.sqrt(system.common_lead + 1)
            low = min(opening[item], 0) - spare
            high = max(opening[item], periods * mean) + spare
            self.axes.append(np.arange(math.floor(low), math.ceil(high) + 1.0))
            self.moves.append([_after_demand(distribution, len(self.axes[-1])) for distribution in drops])
        first, second = map(len, self.axes)
        self.batches = int(min(system.most.max(), max(first, second, system.least.max()))) + 1
        self.shape = (system.chain.size, *[self.batches] * system.common_lead, first, second)
        choices = self.batches / 2 if system.common_lead else self.batches**2 / 2
        work = max(math.prod(self.shape), 2000) * choices * (system.horizon or 100)
        if work > MAX_WORK:
            raise TooLarge(f"it would have {math.prod(self.shape):,} states, each with up to {self.batches:,} batches")
        self._costs: dict[tuple[int, int], Floats] = {}

    def solve(self) -> float:
        system = self.system
        lead = self.system.common_lead
        values = np.zeros(self.shape)
        periods = system.horizon + lead if system.horizon else lead
        if not system.horizon:
            while True:
                change = self._step(values, lead) - values
                # Half steps converge on periodic chains too; the least change then bounds what is still to come.
                values += change / 2
                values -= values.min()
                least = change.reshape(len(change), -1).min(axis=1)
                if system.discount == 1:
                    spread = np.ptp(change.reshape(len(change), -1), axis=1).max()
                    gain = float(system.chain.long_run[system.start] @ least)
                    if spread <= TOLERANCE * abs(gain) + ROUND_OFF / 10:
                        return gain
                elif np.ptp(change) <= TOLERANCE * np.abs(change).max() + ROUND_OFF / 10:
                    values += (self._step(values, lead) - values).min() / (1 - system.discount)
                    break
        for period in reversed(range(periods)):
            values = self._step(values, period)
        cell = [int(position - axis[0]) for position, axis in zip(self.opening, self.axes, strict=True)]
        return float(values[system.start, *[0] * lead, *cell])

    def _step(self, later: Floats, period: int) -> Floats:
        if self.deadline.passed:
            raise TooLarge("it did not finish within the time limit")
        report_progress("Solving the full dynamic program", 0)
        system = self.system
        lead = self.system.common_lead
        values = np.empty(self.shape)
        for state, probabilities in enumerate(system.chain.matrix):
            after = (
                system.discount * self.moves[0][state] @ np.tensordot(probabilities, later, 1) @ self.moves[1][state].T
            )
            after += self._cost(period, state) * (period >= lead)
            price = entry(system.common_cost, period)[state] * (period < (system.horizon or math.inf))
            least, most = (entry(limit, period)[state] for limit in (system.least, system.most))
            allowed = range(int(least), int(min(most, self.batches - 1)) + 1)
            if lead:
                ordered = np.min([after[..., batch, :, :] + price * batch for batch in allowed], axis=0)
                values[state] = [self._allocated(ordered, batch, period, state) for batch in range(self.batches)]
            else:
                options = [self._allocated(after, batch, period, state) + price * batch for batch in allowed]
                values[state] = np.min(options, axis=0)
        return values

    def _allocated(self, after: Floats, batch: int, period: int, state: int) -> Floats:
        """The least value over the ways to divide a batch. Stock past the range is taken to cost no more."""
        least, most = (entry(limit, period)[state] for limit in (self.system.item_least, self.system.item_most))
        if not least.sum() <= batch <= most.sum():
            least, most = (np.zeros(2), least) if batch < least.sum() else (most, np.full(2, np.inf))
        padded = np.pad(after, [(0, 0)] * (after.ndim - 2) + [(0, batch)] * 2, mode="edge")
        best = np.full(after.shape, np.inf)
        (rows, columns) = after.shape[-2:]
        for first in range(int(max(least[0], batch - most[1])), int(min(most[0], batch - least[1])) + 1):
            np.minimum(best, padded[..., first : first + rows, batch - first : batch - first + columns], out=best)
        return best

    def _cost(self, period: int, state: int) -> Floats:
        key = (period * self.system.problem.costs_vary_by_period, state)
        if key not in self._costs:
            first, second = (item_cost(self.system, item, *key, axis) for item, axis in enumerate(self.axes))
            self._costs[key] = first[:, None] + second
        return self._costs[key]


def _after_demand(distribution: Distribution, size: int) -> Floats:
    """The probability of each position (column) after demand from each (row). Backlog past the range is let off."""
    matrix = np.zeros((size, size))
    rows = np.arange(size)
    for demand, probability in enumerate(distribution.probabilities, distribution.first):
        matrix[rows, np.maximum(rows - demand, 0)] += probability
    return matrix
