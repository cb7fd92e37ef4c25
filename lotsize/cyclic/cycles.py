"""When batches arrive and how late, in a series of stages. A retailer and its warehouse are a series of two.

A batch that covers a span of demand may arrive some delay after that span starts; customers wait meanwhile. The uneven
cycles are those of Atkins and Sun (1995) and Mitchell (1987); docs/serial.md has the recursion.
"""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.problems import SerialProblem
from lotsize.cyclic.schedule import Schedule


@dataclass(frozen=True)
class Cycles:
    """Arrays of stages (supplier end first) by customers: one customer in a serial system, else one for each row.

    A stage passes each batch on in `splits` batches. The first leaves as its parent arrives and has its delay. The
    others follow `gap` apart; they cover `gap` each, and arrive `delay` late.
    """

    intervals: Floats
    splits: Floats
    gap: Floats
    delay: Floats

    @property
    def max_delay(self) -> Floats:
        return np.asarray(np.where(self.fresh > 0, self.delay, 0).max(axis=0))

    @property
    def fresh(self) -> Floats:
        """How often a batch with each stage's own delay starts, per time unit."""
        return np.diff(1 / self.intervals, axis=0, prepend=0)

    @property
    def mean_delay(self) -> Floats:
        """The mean backlog for each unit of demand rate."""
        return np.asarray((self.fresh * self.delay**2).sum(axis=0) / 2)


def cycles_of(problem: CyclicProblem, schedule: Schedule, policy: str) -> Cycles:
    """The cycles of a serial, distribution or joint schedule."""
    if isinstance(problem, SerialProblem):
        intervals, holding, back = (
            schedule.intervals[:, None],
            problem.holding_costs[:, None],
            problem.backorder_costs[:1],
        )
    else:
        own = np.where(problem.demands > 0, schedule.intervals, schedule.upstream_interval)
        intervals = np.array([np.maximum(own, schedule.upstream_interval), own])
        holding, back = np.array([problem.upstream_holding_costs, problem.holding_costs]), problem.backorder_costs
    splits = np.maximum(np.round(np.vstack([intervals[:1], intervals[:-1]]) / intervals), 1)
    if policy != "nonstationary":
        delay = intervals[-1] * holding[-1] / (holding[-1] + back)
        return Cycles(intervals, splits, intervals, np.broadcast_to(delay, intervals.shape))
    upstream = np.vstack([np.zeros_like(holding[:1]), holding[:-1]])
    early = np.empty_like(intervals)
    passed_up = np.zeros(intervals.shape[1])
    for stage in reversed(range(len(intervals))):
        rate = holding[stage] - upstream[stage] + passed_up
        early[stage] = 1 / (1 + rate / (back + upstream[stage]))
        passed_up = rate * early[stage] / (early[stage] + splits[stage] - 1)
    gap = intervals.copy()
    for stage in range(1, len(intervals)):
        gap[stage] = gap[stage - 1] * early[stage - 1] / (splits[stage] - 1 + early[stage])
    return Cycles(intervals, splits, gap, gap * (1 - early))


@dataclass(frozen=True)
class Backlog:
    """In units, for each row. In a serial system only the last stage has a backlog.

    A row orders when its stock, with all the stock after it and less the backlog, falls to `reorder_points`.
    """

    reorder_points: Floats
    mean_backlog: Floats
    max_backlog: Floats


def backlog_of(problem: CyclicProblem, schedule: Schedule, policy: str) -> Backlog:
    points, mean, most = np.zeros((3, len(problem.table)))
    if problem.has_backlog:
        cycles = cycles_of(problem, schedule, policy)
        customers, delay = slice(-cycles.delay.shape[1], None), cycles.delay.copy()
        mean[customers], most[customers] = cycles.mean_delay, cycles.max_delay
        for stage in range(1, len(delay)):
            delay[stage] = np.where(cycles.splits[stage] > 1, delay[stage], delay[stage - 1])
        points = delay[:, 0] if isinstance(problem, SerialProblem) else delay[-1]
    return Backlog(0 - points * problem.demands, mean * problem.demands, most * problem.demands)
