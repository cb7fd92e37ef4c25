"""Demand as a problem states it, before it is put on a grid."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.demand.distributions import Distribution, named_distribution, round_lot
from lotsize.stochastic.problem import StochasticProblem

MAX_DEMAND = 1e8
# A deviation that was rounded for typing may leave the variance this far below the mean.
TYPED_VARIANCE = 1e-3


@dataclass(frozen=True)
class Stated:
    """Means and deviations by state and number of periods ahead, and for a histogram its values and weights."""

    family: str
    mean: Floats
    sd: Floats
    histogram: tuple[Floats, Floats] | None = None

    @property
    def is_skewed(self) -> bool:
        return self.family in ("gamma", "negative-binomial")

    def lot(self, lead_time: int, points: int) -> int:
        """The lot that fits the demand of a lead time into this many points."""
        mean = self.mean.sum(axis=1).max()
        sd = np.linalg.norm(self.sd, axis=1).max()
        tail = self.histogram[0].max() if self.histogram else 0.0
        if self.is_skewed:
            tail = 8 * (self.sd**2 / np.where(self.mean > 0, self.mean, np.inf)).max()
        return round_lot(max((lead_time + 1) * mean + 12 * sd * np.sqrt(lead_time + 1), tail) / points)

    def distributions(self, lot: int) -> list[list[Distribution]]:
        """By number of periods ahead, then by state."""
        if self.histogram:
            values, rows = self.histogram
            return [[Distribution.of(values, row, lot) for row in rows]]
        streams = zip(self.mean.T.tolist(), self.sd.T.tolist(), strict=True)
        return [[named_distribution(self.family, *pair, lot) for pair in zip(*one, strict=True)] for one in streams]

    def fault(self) -> str:
        if (self.mean + self.sd).max() > MAX_DEMAND:
            return f"demand is above {MAX_DEMAND:,.0f} a period; count it in larger units"
        if self.family == "negative-binomial" and (self.sd**2 < self.mean * (1 - TYPED_VARIANCE)).any():
            return "a negative binomial's variance must be at least its mean; raise the spread, or use poisson"
        if self.is_skewed and (self.sd > 100 * self.mean)[self.mean > 0].any():
            return "the deviation is over 100 times the mean; give a histogram instead"
        return ""


def stated_demand(problem: StochasticProblem) -> list[Stated]:
    """Each item's demand."""
    if problem.total_mean is not None:
        total = stated_total(problem)
        return [Stated(total.family, share * total.mean, share * total.sd) for share in problem.table["share"]]
    items = [_of_item(problem, item) for item in range(len(problem.table))]
    faults = np.array([item.fault() for item in items])
    for fault in faults[faults != ""][:1]:
        problem.table.reject(faults == fault, None, fault)
    return items


def stated_total(problem: StochasticProblem) -> Stated:
    """The one demand of which the items have fixed shares."""
    mean = np.broadcast_to(np.array(problem.total_mean, float), problem.state_count)
    sd = np.sqrt(mean) if problem.total_sd is None else np.broadcast_to(problem.total_sd, problem.state_count)
    sd = sd if problem.total_cv is None else mean * np.array(problem.total_cv)
    total = Stated(problem.distribution, mean[:, None], sd[:, None])
    if total.fault():
        raise InputError(f"total_mean: {total.fault()}")
    return total


def _cell(problem: StochasticProblem, column: str, item: int) -> Floats:
    values = problem.table[column][item] if column in problem.table else np.empty(0)
    return np.asarray(values[~np.isnan(values)])


def _of_item(problem: StochasticProblem, item: int) -> Stated:
    family = problem.distributions[item]
    ahead = problem.orders_ahead[item]
    states = problem.state_count
    if family == "histogram":
        return _histogram(problem, item)
    mean, cv, sd = (_cell(problem, column, item) for column in ("advance" if ahead else "mean", "cv", "sd"))
    if family == "poisson":
        sd = np.sqrt(mean)
    elif len(cv):
        sd = cv * mean
    if ahead:
        # One sd serves the entries that have orders.
        return Stated(family, np.tile(mean, (states, 1)), np.tile(sd * (mean > 0), (states, 1)))
    return Stated(family, np.broadcast_to(mean, states)[:, None], np.broadcast_to(sd, states)[:, None])


def _histogram(problem: StochasticProblem, item: int) -> Stated:
    weights = _cell(problem, "histogram", item)
    values = _cell(problem, "histogram_values", item)
    values = values if len(values) else np.arange(float(len(weights)))
    place = problem.table.place(item, "histogram")
    states = problem.state_count
    if len(weights) not in (len(values), len(values) * states):
        raise InputError(f"{place}: give {len(values)} weights, one for each value, or that many for each state")
    rows = np.broadcast_to(weights.reshape(-1, len(values)), (states, len(values)))
    if not rows.sum(axis=1).all():
        raise InputError(f"{place}: the weights are all zero; give at least one above zero")
    rows = rows / rows.sum(axis=1, keepdims=True)
    mean = (rows @ values)[:, None]
    sd = np.sqrt((rows * (values - mean) ** 2).sum(axis=1, keepdims=True))
    return Stated("histogram", mean, sd, (values, rows))
