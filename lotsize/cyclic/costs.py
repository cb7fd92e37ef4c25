"""The cost formulas of a constant-demand schedule."""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.words import listing
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.calendar import whole_packs
from lotsize.cyclic.cycles import Backlog, backlog_of
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.eoq import economic_interval, setup_rate, weighted_sum
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.problems import FamiliesProblem, JointProblem
from lotsize.cyclic.schedule import Partition, Schedule
from lotsize.cyclic.translate import kernel_of

ROUNDING_ORDERS = 240


@dataclass(frozen=True)
class CostSplit:
    """Cost per time unit."""

    setup: float
    holding: float
    backorder: float

    @property
    def total(self) -> float:
        return self.setup + self.holding + self.backorder


def schedule_cost(problem: CyclicProblem, schedule: Schedule, policy: str = "stationary") -> CostSplit:
    """The long-run cost of a schedule whose intervals are in whole ratios."""
    hub, intervals = schedule.upstream_interval, schedule.intervals
    if isinstance(problem, FamiliesProblem) and schedule.partition:
        kernel: Star | Chain = _partition_star(problem, schedule.partition)
    else:
        kernel, intervals = kernel_of(problem, policy), intervals[problem.demands > 0]
    total = kernel.at(intervals).cost if isinstance(kernel, Chain) else kernel.cost(hub, intervals)
    setup = float(problem.upstream_setup_cost / hub) + setup_rate(kernel.setup, intervals)
    backorder = 0.0
    if problem.has_backlog:
        backorder = weighted_sum(backlog_of(problem, schedule, policy).mean_backlog, problem.backorder_costs)
    return CostSplit(setup, float(total) - setup - backorder, backorder)


def independent_cost(problem: JointProblem) -> float:
    """The cost of ordering each item alone, at its best interval, paying the major setup every time."""
    star = kernel_of(problem)
    assert isinstance(star, Star)
    setup = star.setup + star.hub_setup
    intervals = np.clip(economic_interval(setup, star.shared), star.shortest, star.longest)
    return setup_rate(setup, intervals) + weighted_sum(star.shared, intervals)


def current_cost(problem: CyclicProblem, schedule: Schedule) -> float | None:
    """The least that even orders at `current_interval` can cost, however well the rest is timed around them.

    In the families model each item runs alone, in as many batches as the capacity needs. A row with no current
    interval has the one that `schedule` gives it.
    """
    if "current_interval" not in problem.table:
        return None
    used = problem.demands > 0
    planned = schedule.intervals
    if schedule.partition:
        planned = np.zeros(len(used))
        np.maximum.at(planned, schedule.partition.item, schedule.intervals[schedule.partition.family])
    stated = problem.table["current_interval"]
    current, demands = np.where(np.isnan(stated), planned, stated)[used], problem.demands[used]
    if isinstance(problem, FamiliesProblem):
        alone = Partition(np.arange(len(current)), np.flatnonzero(used), demands)
        batches = np.maximum(np.ceil(demands * current / (problem.batch_capacity or np.inf) - 1e-9), 1)
        kernel: Star | Chain = replace(_partition_star(problem, alone), setup=problem.family_setup_cost * batches)
    else:
        kernel = kernel_of(problem)
    if isinstance(kernel, Chain):
        return setup_rate(kernel.setup, current) + weighted_sum(
            kernel.slope, np.maximum.accumulate(current[::-1])[::-1]
        )
    hub_longest = current.min() if isinstance(problem, JointProblem) else np.inf
    return replace(kernel, shortest=current, longest=current, hub_shortest=0, hub_longest=hub_longest).relaxation.cost


def rounding_cost(problem: CyclicProblem, schedule: Schedule, backlog: Backlog) -> float | None:
    """An estimate of what it costs to round each row's running total up to whole packs.

    It is the mean over each row's first `ROUNDING_ORDERS` orders. A row that needs less than a pack skips some.
    """
    if "pack_size" not in problem.table:
        return None
    rows = np.flatnonzero(~np.isnan(problem.table["pack_size"]) & (problem.demands > 0))
    pack, interval, short = problem.table["pack_size"][rows], schedule.intervals[rows], backlog.max_backlog[rows]
    quantity, holding = problem.demands[rows] * interval, problem.holding_costs[rows]
    backorder = np.where(short > 0, problem.backorder_costs[rows], 0)
    extra = -problem.setup_costs[rows] / interval * np.maximum(1 - quantity / pack, 0)
    for order in range(1, ROUNDING_ORDERS + 1):
        surplus = whole_packs(order * quantity / pack) * pack - order * quantity
        # The surplus first fills the backlog, whose depth is already at its best; the rest is plain stock.
        filled = np.minimum(surplus, short)
        extra += ((holding + backorder) * filled**2 / (2 * quantity) + holding * (surplus - filled)) / ROUNDING_ORDERS
    return float(extra.sum())


def pack_notes(problem: CyclicProblem, schedule: Schedule) -> tuple[str, ...]:
    """The part of a pack that is left over waits for the next order, so it can outlast a shelf life."""
    if not ("pack_size" in problem.table and "max_interval" in problem.table):
        return ()
    used = problem.demands > 0
    pack, demand, interval = problem.table["pack_size"][used], problem.demands[used], schedule.intervals[used]
    packs = demand * interval / pack
    late = (interval + pack / demand > problem.table["max_interval"][used]) & (np.abs(packs - packs.round()) > 1e-9)
    names = listing(problem.table.names[used][late].tolist())
    return (f"With whole packs, some stock of {names} may be held for longer than max_interval.",) * bool(late.any())


def _partition_star(problem: FamiliesProblem, partition: Partition) -> Star:
    shared = partition.sizes * (problem.intermediate_holding_cost / 2)
    own = partition.total(partition.demand * problem.holding_costs[partition.item]) / 2 - shared
    zeros = np.zeros(len(own))
    return Star(problem.intermediate_setup_cost, zeros + problem.family_setup_cost, shared, own, zeros, zeros + np.inf)
