"""The Markov chain of seasons or states, and its periods laid out as nodes."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.stochastic.tolerances import UNREACHED

# The start is forgotten once no probability is further than this from its long-run value.
SETTLED = 1e-3
MOST_SQUARINGS = 64


class MarkovChain:
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)
        self.moves = [(np.flatnonzero(row), row[row > 0]) for row in matrix]
        self.is_cycle = np.array_equal(matrix, np.roll(np.eye(self.size), 1, axis=1))

    @cached_property
    def long_run(self) -> Floats:
        """The share of time spent in each state (column) from each start (row), on periodic chains too."""
        if self.is_cycle:
            return np.full_like(self.matrix, 1 / self.size)
        for power, square in pairwise(self._lazy_powers()):
            if (np.abs(square - power) <= LIMIT_SLACK * square + UNREACHED**2).all():
                break
        return square

    @cached_property
    def settling_time(self) -> int:
        """About how many periods it takes to forget the start."""
        if self.is_cycle:
            return self.size
        distances = (np.abs(power - self.long_run).max() for power in self._lazy_powers())
        return int(2 ** next(squarings for squarings, distance in enumerate(distances) if distance < SETTLED))

    def _lazy_powers(self) -> Iterator[Floats]:
        """Powers 1, 2, 4... of the chain that stays put half the time: it has the same limit and no period."""
        power = (self.matrix + np.eye(self.size)) / 2
        for _ in range(MOST_SQUARINGS + 1):
            yield power
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)

    @cached_property
    def classes(self) -> Floats:
        """The long-run shares within each set of states that the chain never leaves."""
        recurrent = self.long_run[np.diag(self.long_run) > UNREACHED]
        return recurrent[np.unique((recurrent > UNREACHED).argmax(axis=1), return_index=True)[1]]

    def reaches(self, steps: int) -> Flags:
        """Whether each state (column) can follow each state (row) after this many periods."""
        if self.is_cycle:
            return np.roll(np.eye(self.size, dtype=bool), steps, axis=1)
        return np.asarray(np.linalg.matrix_power(self.matrix > 0, steps))

    def lasting_value(self, costs: Floats, discount: float) -> Floats:
        """From each start, the discounted sum of a cost that depends on the state; undiscounted, its mean."""
        if discount == 1:
            return self.long_run @ costs
        return np.asarray(np.linalg.solve(np.eye(self.size) - discount * self.matrix, costs), float)


class Timeline:
    """One node for each period and state. The last period stands for all later ones.

    With `start`, a cycle of seasons keeps only the season that each period really has.
    """

    def __init__(self, chain: MarkovChain, periods: int = 1, start: int | None = None) -> None:
        self.chain = chain
        self.periods = periods
        self.index: Ints
        if start is not None and chain.is_cycle:
            self.period = np.arange(periods)
            self.state = (start + self.period) % chain.size
            self.index = np.repeat(self.period[:, None], chain.size, axis=1)
        else:
            self.period, self.state = np.divmod(np.arange(periods * chain.size), chain.size)
            self.index = np.arange(periods * chain.size).reshape(periods, chain.size)

    def __len__(self) -> int:
        return len(self.period)

    def node(self, period: int, state: int) -> int:
        return int(self.index[min(period, self.periods - 1), state])

    def nodes_for(self, other: "Timeline") -> Ints:
        """Our node for each node of `other`."""
        return other.pick(self.index)

    def pick(self, profile: NDArray[Any]) -> NDArray[Any]:
        """Each node's entry of an array by period and state."""
        return np.asarray(profile[np.minimum(self.period, len(profile) - 1), self.state])

    def successors(self, node: int) -> tuple[Ints, Floats]:
        """The nodes that can come next, and their probabilities."""
        states, probabilities = self.chain.moves[self.state[node]]
        return self.index[min(self.period[node] + 1, self.periods - 1), states], probabilities

    def ahead(self, values: Floats, steps: int = 1) -> Floats:
        """For each node, the expectation of `values[node]` this many periods later."""
        for _ in range(steps):
            values = np.array(
                [probabilities @ values[nodes] for nodes, probabilities in map(self.successors, range(len(self)))]
            )
        return values
