"""Replay a schedule for as long as it takes to repeat."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.core.plan import MAX_ORDERS, refuse_long_calendar
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.calendar import cycle_length, cycle_orders, order_count
from lotsize.cyclic.cycles import opening_backlog
from lotsize.cyclic.packs.cost import PackedRows
from lotsize.cyclic.replay import Replay, replay
from lotsize.cyclic.schedule import Schedule

# The most orders that are followed while waiting for the patterns of packs to repeat.
_PACK_ORDERS = 200_000


def replay_schedule(problem: CyclicProblem, schedule: Schedule, policy: str) -> Replay:
    cycle = cycle_length(schedule)
    if problem.in_series or schedule.partition:
        return _replay(problem, schedule, policy, cycle)
    if problem.pack_sizes is None and order_count(problem, schedule, cycle) <= MAX_ORDERS:
        return _replay(problem, schedule, policy, cycle)
    # Rows meet only in the upstream setup, so those that share a period can be replayed apart from the rest.
    hub = schedule.upstream_interval
    periods = np.maximum(np.round(schedule.intervals / hub), 1)
    margin = 0.0
    if problem.pack_sizes is not None:
        packed = PackedRows.of(problem)
        repeats, margin = _pack_periods(packed, hub, schedule.intervals[packed.rows])
        periods[packed.rows] *= repeats
    parts = []
    for period in np.unique(periods[periods < np.inf]):
        rows = np.flatnonzero(periods == period)
        parts.append(_replay(problem.select(rows), schedule.select(rows), policy, period * hub))
    return replace(Replay.total(parts, upstream_setup=parts[0].upstream_setup), margin=margin)


def _pack_periods(packed: PackedRows, hub: float, intervals: Floats) -> tuple[Ints, float]:
    """The cycles after which each row's surplus repeats, or nearly does, and the error in cost that this leaves.

    Over the denominator `n` of a best rational approximation, a mean is within a few times `variation / n` of its
    limit (the Denjoy-Koksma inequality).
    """
    orders_per_cycle = np.maximum(intervals / hub, hub / intervals).sum()
    most = max(int(_PACK_ORDERS / max(orders_per_cycle, 1)), 1)
    packs = packed.demand * np.maximum(intervals, hub) / packed.pack
    fractions = [Fraction(each).limit_denominator(most) for each in packs.tolist()]
    repeats = np.array([fraction.denominator for fraction in fractions], np.int64)
    inexact = ~np.isclose(np.array(fractions, float), packs, rtol=NEGLIGIBLE, atol=0)
    backorder = np.where(packed.backorder < np.inf, packed.backorder, 0)
    variation = (packed.holding + backorder) * packed.pack + packed.setup / intervals
    return repeats, float((4 * variation / repeats)[inexact].sum())


def _replay(problem: CyclicProblem, schedule: Schedule, policy: str, horizon: float) -> Replay:
    refuse_long_calendar(order_count(problem, schedule, horizon), "one cycle is too long to replay")
    owed = opening_backlog(problem, schedule, policy)
    if schedule.partition and schedule.offsets is not None:
        # A family that waits for its turn opens with the stock that its last run left.
        partition = schedule.partition
        owed -= np.bincount(partition.item, partition.demand * schedule.offsets[partition.family], len(owed))
    return replay(problem, cycle_orders(problem, schedule, policy, horizon), horizon, owed)
