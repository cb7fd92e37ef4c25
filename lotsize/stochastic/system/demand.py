"""A problem's demand as distributions: for each item, state and number of periods ordered ahead."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.demand.distributions import Distribution, sum_of
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.system.stated import stated_demand, stated_total

# An item's cost curves share this many points with the other items'; each has between FEWEST and MOST.
ITEM_POINTS = 6_000_000
FEWEST_POINTS = 512
MOST_POINTS = 16_384
CORRELATED_DRAWS = 30_000_000


@dataclass(frozen=True)
class Stream:
    """The orders for one item that are placed `ahead` periods before they are due, by state."""

    item: int
    ahead: int
    distributions: Sequence[Distribution]


class Demand:
    """`nodes` is the number of periods and states for which each item's curves are kept; it sets the lots."""

    def __init__(self, problem: StochasticProblem, nodes: int) -> None:
        self.problem = problem
        self.states = problem.state_count
        count = len(problem.table)
        self._sums: dict[tuple[object, ...], list[Distribution]] = {}
        self.shares = None if problem.total_mean is None else problem.table["share"] / problem.table["share"].sum()
        stated = stated_demand(problem)
        points = int(np.clip(ITEM_POINTS / (count * nodes), FEWEST_POINTS, MOST_POINTS))
        self.lots = np.array([one.lot(lead, points) for one, lead in zip(stated, problem.lead_times, strict=True)])
        self.stated_means = np.array([one.mean.sum(axis=1) for one in stated]).T
        self.whole: Sequence[Distribution] | None = None
        if self.shares is None:
            by_item = [one.distributions(int(lot)) for one, lot in zip(stated, self.lots, strict=True)]
        else:
            total = stated_total(problem)
            self.whole = total.distributions(total.lot(0, MOST_POINTS))[0]
            parts = zip(self.shares, self.lots.tolist(), strict=True)
            by_item = [
                [
                    [
                        Distribution.of(distribution.values * share, distribution.probabilities, lot)
                        for distribution in self.whole
                    ]
                ]
                for share, lot in parts
            ]
        self.by_item = [
            [
                Stream(item, ahead, distributions)
                for ahead, distributions in enumerate(streams)
                if not ahead or distributions[0].last
            ]
            for item, streams in enumerate(by_item)
        ]
        self.streams = [stream for streams in self.by_item for stream in streams]
        self.notice: Ints = np.array([streams[-1].ahead for streams in self.by_item])

    @cached_property
    def means(self) -> Floats:
        """By state and item."""
        return self.mean_within(self.notice)

    @cached_property
    def variances(self) -> Floats:
        """By state and item."""
        return self._moments("variance", self.notice)

    @cached_property
    def total_variances(self) -> Floats:
        """By state. For correlated items it is close, not exact."""
        deviations = np.sqrt(self.variances)
        matrix = self.problem.correlation_matrix
        mixed = deviations if matrix is None else deviations @ matrix
        return np.asarray(np.maximum((mixed * deviations).sum(axis=1), 0))

    @property
    def is_correlated(self) -> bool:
        return self.shares is None and self.problem.correlation_matrix is not None

    @cached_property
    def mixing(self) -> Floats:
        """Independent normal scores times this matrix have the stated correlations. Its main rows come first."""
        matrix = self.problem.correlation_matrix
        assert matrix is not None
        strengths, directions = np.linalg.eigh(matrix)
        mixing = (directions * np.sqrt(np.maximum(strengths, 0))).T[::-1]
        return np.asarray(mixing / np.linalg.norm(mixing, axis=0))

    def mean_within(self, furthest: Ints) -> Floats:
        """By state and item, the mean of a period's orders that are due within `furthest[item]` periods."""
        return self._moments("mean", furthest)

    def of_item(self, item: int, furthest: int, nearest: int = 0) -> list[Distribution]:
        """By state, a period's orders for one item that are due between `nearest` and `furthest`."""
        streams = [stream for stream in self.by_item[item] if nearest <= stream.ahead <= furthest]
        return self._sum(streams, int(self.lots[item]))

    def of_all(self, lot: int, furthest: Ints, only_furthest: bool = False) -> list[Distribution]:
        """By state, a period's orders for all items that are due within `furthest[item]` periods."""
        if self.whole is not None:
            return [distribution.in_lots(lot) for distribution in self.whole]
        nearest = furthest * only_furthest
        return self._sum([one for one in self.streams if nearest[one.item] <= one.ahead <= furthest[one.item]], lot)

    def _moments(self, name: str, furthest: Ints) -> Floats:
        moments = np.zeros((self.states, len(furthest)))
        for stream in self.streams:
            if stream.ahead <= furthest[stream.item]:
                moments[:, stream.item] += [getattr(distribution, name) for distribution in stream.distributions]
        return moments

    def _sum(self, streams: list[Stream], lot: int) -> list[Distribution]:
        if len(streams) == 1:
            return [distribution.in_lots(lot) for distribution in streams[0].distributions]
        key = (lot, *((stream.item, stream.ahead) for stream in streams))
        if key not in self._sums and self.is_correlated:
            self._sums[key] = self._correlated_sum(lot)
        elif key not in self._sums:
            self._sums[key] = [
                sum_of([one.distributions[state] for one in streams], lot) for state in range(self.states)
            ]
        return self._sums[key]

    def _correlated_sum(self, lot: int) -> list[Distribution]:
        """The total over an even spread of joint draws, scaled to have the exact mean."""
        from scipy.stats import qmc

        count = len(self.streams)
        power = int(np.clip(np.log2(CORRELATED_DRAWS / (count * self.states)), 11, 16))
        points = qmc.Sobol(count, seed=np.random.default_rng(0)).random_base2(power)
        ranks = special.ndtr(special.ndtri(np.clip(points, NEGLIGIBLE, 1 - NEGLIGIBLE)) @ self.mixing).T
        totals = np.zeros((self.states, 2**power))
        for stream, rank in zip(self.streams, ranks, strict=True):
            order = np.argsort(rank)
            ordered = rank[order]
            for total, distribution in zip(totals, stream.distributions, strict=True):
                total[order] += distribution.values[distribution.probabilities.cumsum()[:-1].searchsorted(ordered)]
        drawn = totals.mean(axis=1)
        exact = self.means.sum(axis=1)
        totals *= np.divide(exact, drawn, out=np.zeros(self.states), where=drawn > 0)[:, None]
        return [Distribution.of(total, np.ones(len(total)), lot) for total in totals]
