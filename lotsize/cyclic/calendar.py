"""Every order of a constant-demand schedule, from time zero, when all rows order together."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.cycles import Cycles, cycles_of
from lotsize.cyclic.problems import JointProblem, SerialProblem
from lotsize.cyclic.schedule import Schedule

# The `name` of upstream orders, and the `kind` of the others.
UPSTREAM = {"families": "intermediate", "distribution": "warehouse", "joint": "empty order"}
KIND = {"families": "item", "joint": "item", "distribution": "retailer", "serial": "stage"}
_EARLY = 1 - 1e-12


@dataclass(frozen=True)
class _Batches:
    """Batches in order of their owner, then of time. `span` is the time's worth of demand in each."""

    owner: Ints
    time: Floats
    span: Floats


def order_count(problem: CyclicProblem, schedule: Schedule, horizon: float) -> float:
    """About how many rows `order_calendar` would have."""
    intervals = schedule.intervals[schedule.partition.family] if schedule.partition else schedule.intervals
    upstream = np.ceil(horizon / schedule.upstream_interval * _EARLY)
    own = np.ceil(horizon / intervals * _EARLY).sum()
    return float(own + upstream if problem.model in ("families", "distribution") else max(own, upstream))


def cycle_length(schedule: Schedule) -> float:
    """The time after which the whole schedule repeats; infinite if that is out of reach."""
    hub, multiple = schedule.upstream_interval, 1
    for ratio in np.unique(np.round(schedule.intervals[np.isfinite(schedule.intervals)] / hub)):
        multiple = math.lcm(multiple, max(int(ratio), 1))
        if multiple > 1e15:
            return math.inf
    return hub * multiple


def opening_backlog(problem: CyclicProblem, schedule: Schedule, policy: str) -> Floats:
    """The backlog at each row just before time zero, in the steady cycle."""
    backlog = np.zeros(len(problem.table))
    if problem.has_backlog:
        delay = cycles_of(problem, schedule, policy).delay[0]
        backlog[-len(delay) :] = delay * problem.demands[-len(delay) :]
    return backlog


def order_calendar(
    problem: CyclicProblem, schedule: Schedule, policy: str, horizon: float, packs: bool = True
) -> pd.DataFrame:
    """The orders before `horizon`: `time`, `kind`, `name`, `quantity`, and `family` in the families model.

    A joint order is all the rows of one time; it has a row of its own only when it is charged but has no item.
    """
    hub = schedule.upstream_interval
    slots = math.ceil(horizon / hub * _EARLY)
    # An upstream order covers all that ships before the next one, even past the horizon.
    reach = horizon if isinstance(problem, SerialProblem) else slots * hub
    extra = {}
    if partition := schedule.partition:
        batches = _even(schedule.intervals[partition.family], reach)
        row, quantity = partition.item[batches.owner], partition.demand[batches.owner] * batches.span
        extra["family"] = pd.array(partition.family[batches.owner] + 1, dtype="Int64")
    else:
        uneven = policy == "nonstationary" and problem.has_backlog
        batches = (
            _uneven(problem, cycles_of(problem, schedule, policy), reach)
            if uneven
            else _even(schedule.intervals, reach)
        )
        row, quantity = batches.owner, problem.demands[batches.owner] * batches.span
    if packs and "pack_size" in problem.table:
        quantity = _in_packs(row, quantity, problem.table["pack_size"][row])
    slot = np.minimum(np.floor(batches.time / hub + 1e-9), slots - 1).astype(np.int64)
    # Orders that are meant to coincide get the very same time.
    time = np.where(np.abs(batches.time - slot * hub) < 1e-9 * hub, slot * hub, batches.time)
    columns = {
        "time": time,
        "kind": KIND[problem.model],
        **extra,
        "name": problem.table.names[row],
        "quantity": quantity,
    }
    orders = pd.DataFrame(columns)[quantity > 0]
    if not isinstance(problem, SerialProblem):
        label, totals = UPSTREAM[problem.model], np.bincount(slot, quantity, slots)
        upstream = pd.DataFrame(
            {"time": np.arange(slots) * hub, "kind": label, "name": f"({label})", "quantity": totals}
        )
        upstream = upstream[totals == 0] if isinstance(problem, JointProblem) else upstream
        orders = pd.concat([upstream, orders])[list(columns)]
    return orders[orders["time"] < horizon * _EARLY].sort_values("time", kind="stable", ignore_index=True)


def whole_packs(packs: Floats) -> Floats:
    """Rounded up, but not for round-off."""
    return np.ceil(packs * _EARLY - 1e-9)


def _numbered(counts: Floats) -> tuple[Ints, Ints]:
    """For `counts[i]` things of each owner `i`: each thing's owner, and its number from 0."""
    whole = counts.astype(np.int64)
    owner = np.repeat(np.arange(len(whole)), whole)
    return owner, np.arange(len(owner)) - (np.cumsum(whole) - whole)[owner]


def _even(intervals: Floats, horizon: float) -> _Batches:
    owner, number = _numbered(np.ceil(horizon / intervals * _EARLY))
    return _Batches(owner, number * intervals[owner], intervals[owner])


def _uneven(problem: CyclicProblem, cycles: Cycles, horizon: float) -> _Batches:
    stages = [_even(cycles.intervals[0], horizon)]
    for stage in range(1, len(cycles.intervals)):
        parent = stages[-1]
        splits, gap = cycles.splits[stage][parent.owner], cycles.gap[stage][parent.owner]
        at, number = _numbered(np.clip(np.ceil((horizon - parent.time) / gap), 1, splits))
        span = np.where(number > 0, gap[at], (parent.span - (splits - 1) * gap)[at])
        stages.append(_Batches(parent.owner[at], parent.time[at] + number * gap[at], span))
    if not isinstance(problem, SerialProblem):
        return stages[-1]
    owner = np.repeat(np.arange(len(stages)), [len(stage.time) for stage in stages])
    return _Batches(owner, np.concatenate([s.time for s in stages]), np.concatenate([s.span for s in stages]))


def _in_packs(row: Ints, quantity: Floats, pack: Floats) -> Floats:
    """Round each row's running total up to whole packs, so that it is never short and never a pack ahead."""
    packs = whole_packs(np.asarray(pd.Series(quantity / pack).groupby(row).cumsum(), float))
    before = np.where(np.diff(row, prepend=-1) == 0, np.roll(packs, 1), 0)
    return np.where(np.isnan(pack), quantity, (packs - before) * pack)
