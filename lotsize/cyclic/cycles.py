"""When batches arrive and how late, in a series of stages. A retailer and its warehouse are a series of two.

A batch that covers a span of demand may arrive some delay after that span starts; customers wait meanwhile. The uneven
cycles are those of Atkins and Sun (1995) and Mitchell (1987); docs/serial.md has the formulas.
"""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.packs.cost import PackedRows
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
    if problem.in_series:
        intervals = schedule.intervals[:, None]
        holding = problem.holding_costs[:, None]
        backorder = problem.backorder_costs[:1]
    else:
        own = np.where(problem.demands > 0, schedule.intervals, schedule.upstream_interval)
        intervals = np.array([np.maximum(own, schedule.upstream_interval), own])
        holding = np.array([problem.upstream_holding_costs, problem.holding_costs])
        backorder = problem.backorder_costs
    splits = np.maximum(np.round(np.vstack([intervals[:1], intervals[:-1]]) / intervals), 1)
    if policy != "nonstationary":
        delay = intervals[-1] * holding[-1] / (holding[-1] + backorder)
        return Cycles(intervals, splits, intervals, np.broadcast_to(delay, intervals.shape))
    upstream = np.vstack([np.zeros_like(holding[:1]), holding[:-1]])
    early = np.empty_like(intervals)
    passed_up = np.zeros(intervals.shape[1])
    for stage in reversed(range(len(intervals))):
        rate = holding[stage] - upstream[stage] + passed_up
        early[stage] = 1 / (1 + rate / (backorder + upstream[stage]))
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


def backlog_of(problem: CyclicProblem, schedule: Schedule, policy: str, packs: bool = True) -> Backlog:
    """The backlog of the steady cycle; without `packs`, as if any quantity could be ordered."""
    points, mean, most = np.zeros((3, len(problem.table)))
    if not problem.has_backlog:
        return Backlog(points, mean, most)
    cycles = cycles_of(problem, schedule, policy)
    customers = slice(-cycles.delay.shape[1], None)
    mean[customers] = cycles.mean_delay
    most[customers] = cycles.max_delay
    delay = cycles.delay.copy()
    for stage in range(1, len(delay)):
        delay[stage] = np.where(cycles.splits[stage] > 1, delay[stage], delay[stage - 1])
    points = delay[:, 0] if problem.in_series else delay[-1]
    points, mean, most = (delays * problem.demands for delays in (points, mean, most))
    if packs and problem.pack_sizes is not None:
        packed = PackedRows.of(problem)
        depth, mean[packed.rows] = packed.backlog(schedule.intervals[packed.rows])
        points[packed.rows] = most[packed.rows] = depth
    return Backlog(0 - points, mean, most)


def opening_backlog(problem: CyclicProblem, schedule: Schedule, policy: str) -> Floats:
    """The backlog at each row just before time zero, in the steady cycle."""
    backlog = np.zeros(len(problem.table))
    if problem.has_backlog:
        delay = cycles_of(problem, schedule, policy).delay[0]
        backlog[-len(delay) :] = delay * problem.demands[-len(delay) :]
        if problem.pack_sizes is not None:
            packed = PackedRows.of(problem)
            backlog[packed.rows] = packed.backlog(schedule.intervals[packed.rows])[0]
    return backlog
