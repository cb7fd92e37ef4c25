"""A schedule on a bill of materials: the size of its orders, the lots that they come in, and its cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.costs import CostSplit
from lotsize.cyclic.kernels.eoq import best_scale, setup_rate
from lotsize.cyclic.network.lots import lot_counts
from lotsize.cyclic.network.problem import NetworkProblem

_MOST_RATES = 50_000_000


@dataclass(frozen=True, eq=False)
class NetworkSchedule:
    """Each item is ordered at its interval, from time zero. An order covers all that is drawn until the next.

    `spans` double, up to the longest interval. `rates[i, k]` is the part of item i's demand whose route has `spans[k]`
    as its longest interval: it is ordered once in each such span. An unused item's interval is infinite.
    """

    problem: NetworkProblem
    intervals: Floats
    spans: Floats
    rates: Floats

    @classmethod
    def of(cls, problem: NetworkProblem, intervals: Floats) -> Self:
        """The schedule of any `intervals`. Unless it is `in_powers_of_two`, it has only the formula's cost."""
        spans, own = _spans(problem, intervals)
        if not np.allclose(spans[own][problem.used], intervals[problem.used], rtol=ROUND_OFF, atol=0):
            spans = np.unique(intervals[problem.used])
            own = np.searchsorted(spans, np.minimum(intervals, spans[-1]))
        if len(spans) * len(own) > _MOST_RATES:
            raise InputError(f"the intervals take {len(spans):,} different values, too many for this bill; round them")
        rates = _customer_rates(problem, spans)
        for items, lines in _levels(problem):
            rates[items] = _gathered(rates[items], own[items])
            _pass_down(problem, rates, lines)
        return cls(problem, np.where(problem.used, spans[own], np.inf), spans, rates)

    @classmethod
    def fitted(cls, problem: NetworkProblem, intervals: Floats) -> Self:
        """The schedule nearest to `intervals` in which no order is empty and every lot reaches `min_order`.

        From the top of the bill down, each item takes the first such span from its interval up. If it finds none, it
        takes the longest, at which all its orders are equal.
        """
        spans, own = _spans(problem, intervals)
        least, most = problem.table.numbers("min_order", 0.0), problem.lot_capacities
        rates = _customer_rates(problem, spans)
        for items, lines in _levels(problem):
            drawn = rates[items]
            for at in range(len(spans) - 1):
                trying = np.flatnonzero(own[items] == at)
                rows = items[trying]
                sizes = (_gathered(drawn[trying], own[rows]) * spans).cumsum(axis=1)[:, at:]
                smallest = (sizes / lot_counts(sizes, most[rows, None])).min(axis=1)
                own[rows[(smallest == 0) | (smallest < least[rows] * (1 - ROUND_OFF))]] += 1
            rates[items] = _gathered(drawn, own[items])
            _pass_down(problem, rates, lines)
        return cls(problem, np.where(problem.used, spans[own], np.inf), spans, rates)

    @cached_property
    def sizes(self) -> Floats:
        """`sizes[i, k]` is item i's order at the times that `spans[k]` divides, and no longer span does."""
        return (self.rates * self.spans).cumsum(axis=1)

    @cached_property
    def lots(self) -> Floats:
        """The number of lots in each of `sizes`; zero where the item is not ordered."""
        return lot_counts(self.sizes, self.problem.lot_capacities[:, None]) * (self.spans >= self.intervals[:, None])

    @property
    def in_powers_of_two(self) -> bool:
        return bool((self.spans[1:] == 2 * self.spans[:-1]).all())

    @property
    def smallest_orders(self) -> Floats:
        return np.asarray((self.sizes * (self.spans == self.intervals[:, None])).sum(axis=1))

    @property
    def group_intervals(self) -> Floats:
        """Each shared setup is paid at the shortest interval among its items."""
        shortest = np.full(len(self.problem.group_costs) + 1, np.inf)
        np.minimum.at(shortest, self.problem.setup_group, self.intervals)
        return shortest[:-1]

    @cached_property
    def cost(self) -> CostSplit:
        """Roundy's formula, with the routes summed by their longest interval. Every lot pays the item's setup cost."""
        problem = self.problem
        frequencies = -np.diff(1 / self.spans, append=0)
        setup = float(problem.setup_costs @ self.lots @ frequencies)
        setup += setup_rate(problem.group_costs, self.group_intervals)
        return CostSplit(setup, float(problem.echelon_costs @ self.sizes[:, -1]) / 2, 0.0)

    @cached_property
    def outside_limits(self) -> Flags:
        shortest, longest = self._scale_limits()
        return np.asarray((shortest > 1 + ROUND_OFF) | (longest < 1 - ROUND_OFF))

    def rescaled(self) -> Self:
        """The same ratios on the base that suits them best, if each order keeps its number of lots."""
        shortest, longest = self._scale_limits()
        scale = best_scale(self.cost.setup, self.cost.holding, shortest.max(), longest.min())
        return type(self)(self.problem, self.intervals * scale, self.spans * scale, self.rates)

    def _scale_limits(self) -> tuple[Floats, Floats]:
        """For each item, the least and the greatest factor on all intervals that keeps its limits."""
        table, lots = self.problem.table, self.lots
        lot_sizes = self.sizes / np.maximum(lots, 1)
        smallest = lot_sizes.min(axis=1, where=lots > 0, initial=np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            longest = np.fmin(
                table.numbers("capacity", np.inf) / lot_sizes.max(axis=1),
                np.where(self.problem.used, table.numbers("max_interval", np.inf) / self.intervals, np.inf),
            )
            return table.numbers("min_order", 0.0) / smallest, longest


def _spans(problem: NetworkProblem, intervals: Floats) -> tuple[Floats, Ints]:
    """Every doubling from the shortest interval to the longest, and each item's place among them."""
    shortest = intervals[problem.used].min()
    own = np.rint(np.log2(np.where(problem.used, intervals / shortest, 1))).astype(np.int64)
    return shortest * np.exp2(np.arange(own.max() + 1)), own


def _levels(problem: NetworkProblem) -> list[tuple[Ints, slice]]:
    """From the top of the bill down: the items in use on each level, and the lines to their components."""
    bill = problem.bill
    order = bill.order[problem.used[bill.order]]
    lines = [*bill.by_level(), slice(0)]
    return list(zip(np.split(order, np.searchsorted(bill.level[order], range(1, len(lines)))), lines, strict=True))


def _customer_rates(problem: NetworkProblem, spans: Floats) -> Floats:
    rates = np.zeros((len(problem.table), len(spans)))
    rates[:, 0] = problem.customer_demands
    return rates


def _gathered(rates: Floats, own: Ints) -> Floats:
    """What is drawn more often than an item is ordered moves to the item's `own` span."""
    spans = np.arange(rates.shape[1])
    return np.where(spans > own[:, None], rates, np.where(spans == own[:, None], rates.cumsum(axis=1), 0.0))


def _pass_down(problem: NetworkProblem, rates: Floats, lines: slice) -> None:
    bill = problem.bill
    np.add.at(rates, bill.component[lines], rates[bill.parent[lines]] * bill.quantity[lines, None])
