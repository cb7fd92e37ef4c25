"""The cost formulas of a constant-demand schedule."""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.cycles import backlog_of
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.eoq import economic_interval, setup_rate, weighted_sum
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.packs.cost import PackedRows
from lotsize.cyclic.schedule import Partition, Schedule


@dataclass(frozen=True)
class CostSplit:
    """Cost per time unit."""

    setup: float
    holding: float
    backorder: float

    @property
    def total(self) -> float:
        return self.setup + self.holding + self.backorder

    def __add__(self, other: "CostSplit") -> "CostSplit":
        return CostSplit(self.setup + other.setup, self.holding + other.holding, self.backorder + other.backorder)


def schedule_cost(problem: CyclicProblem, schedule: Schedule, policy: str = "stationary") -> CostSplit:
    """The long-run cost of the orders of a schedule whose intervals are in whole ratios."""
    hub = schedule.upstream_interval
    if schedule.partition:
        kernel: Star | Chain = problem.partition_kernel(schedule.partition)
        intervals = schedule.intervals
    else:
        kernel = problem.kernel(policy)
        intervals = schedule.intervals[problem.with_demand]
    total = kernel.at(intervals).cost if isinstance(kernel, Chain) else kernel.cost(hub, intervals)
    setup = float(problem.upstream_setup_cost / hub) + setup_rate(kernel.setup, intervals)
    backorder = 0.0
    if problem.has_backlog:
        mean_backlog = backlog_of(problem, schedule, policy, packs=False).mean_backlog
        backorder = weighted_sum(mean_backlog, problem.backorder_costs)
    return CostSplit(setup, float(total) - setup - backorder, backorder) + pack_costs(problem, schedule)


def pack_costs(problem: CyclicProblem, schedule: Schedule) -> CostSplit:
    """What whole packs add to the cost of the same intervals with any quantities."""
    if problem.pack_sizes is None:
        return CostSplit(0.0, 0.0, 0.0)
    packed = PackedRows.of(problem)
    extras = packed.extra_costs(schedule.upstream_interval, schedule.intervals[packed.rows])
    return CostSplit(*(float(extra.sum()) for extra in extras))


def independent_cost(problem: CyclicProblem) -> float:
    """The cost of ordering each item alone at its EOQ, paying the major setup every time. Packs are not rounded to."""
    kernel = problem.kernel("stationary")
    setup = kernel.setup + problem.upstream_setup_cost
    intervals = np.clip(economic_interval(setup, kernel.slope), kernel.shortest, kernel.longest)
    return setup_rate(setup, intervals) + weighted_sum(kernel.slope, intervals)


def current_cost(problem: CyclicProblem, schedule: Schedule) -> float | None:
    """The least that even orders at `current_interval` can cost, however well the rest is timed around them.

    In the families model each item runs alone, in as many batches as the capacity needs. A row with no current
    interval has the one that `schedule` gives it.
    """
    if "current_interval" not in problem.table:
        return None
    used = np.flatnonzero(problem.demands)
    planned = schedule.intervals
    if schedule.partition:
        planned = np.zeros(len(problem.table))
        np.maximum.at(planned, schedule.partition.item, schedule.intervals[schedule.partition.family])
    stated = problem.table["current_interval"]
    current = np.where(np.isnan(stated), planned, stated)[used]
    if schedule.partition:
        demands = problem.demands[used]
        alone = problem.partition_kernel(Partition(np.arange(len(used)), used, demands))
        batches = np.maximum(np.ceil(demands * current / problem.batch_limits[0] - ROUND_OFF), 1)
        kernel: Star | Chain = replace(alone, setup=alone.setup * batches)
    else:
        kernel = problem.kernel("stationary")
    if isinstance(kernel, Chain):
        longest_downstream = np.maximum.accumulate(current[::-1])[::-1]
        return setup_rate(kernel.setup, current) + weighted_sum(kernel.slope, longest_downstream)
    hub_longest = current.min() if problem.orders_jointly else np.inf
    return replace(kernel, shortest=current, longest=current, hub_shortest=0, hub_longest=hub_longest).relaxation.cost
