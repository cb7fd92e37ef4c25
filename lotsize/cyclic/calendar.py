"""Every order of a repeating schedule, from time zero."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.core.mrp.netting import in_packs, numbered
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.cycles import Cycles, cycles_of
from lotsize.cyclic.schedule import Schedule

# An order at the horizon itself is left out, whatever the round-off.
_EARLY = 1 - NEGLIGIBLE
_LONGEST_CYCLE = 10**15


@dataclass(frozen=True)
class _Batches:
    """Batches in order of their owner, then of time. `span` is the time's worth of demand in each."""

    owner: Ints
    time: Floats
    span: Floats


def order_count(problem: CyclicProblem, schedule: Schedule, horizon: float) -> float:
    """About how many rows `cycle_orders` would have."""
    intervals = schedule.intervals[schedule.partition.family] if schedule.partition else schedule.intervals
    upstream = np.ceil(horizon / schedule.upstream_interval * _EARLY)
    own = np.ceil(horizon / intervals * _EARLY).sum()
    return float(own + upstream if problem.stocks_upstream else max(own, upstream))


def cycle_length(schedule: Schedule) -> float:
    """The time after which the whole schedule repeats; infinite if that is out of reach."""
    ratios = schedule.intervals[np.isfinite(schedule.intervals)] / schedule.upstream_interval
    multiple = 1
    for ratio in np.unique(np.round(ratios)):
        multiple = math.lcm(multiple, max(int(ratio), 1))
        if multiple > _LONGEST_CYCLE:
            return math.inf
    return schedule.upstream_interval * multiple


def cycle_orders(
    problem: CyclicProblem, schedule: Schedule, policy: str, horizon: float, packs: bool = True, start_up: bool = False
) -> pd.DataFrame:
    """The orders before `horizon`: `time`, `kind`, `name`, `quantity`, `node`, and `family` in the families model.

    A node is a row of the table, or an entry of the partition; the last is the store upstream. A joint order is all
    the rows of one time; it has a row of its own only when it is charged but has no item. With `start_up`, a node that
    has an offset gets a short batch at time zero, which lasts until then.
    """
    hub = schedule.upstream_interval
    slots = math.ceil(horizon / hub * _EARLY)
    # An upstream order covers all that ships before the next one, even past the horizon.
    batches = _batches(problem, schedule, policy, horizon if problem.in_series else slots * hub, start_up)
    if partition := schedule.partition:
        row = partition.item[batches.owner]
        quantity = partition.demand[batches.owner] * batches.span
        family = {"family": pd.array(partition.family[batches.owner] + 1, dtype="Int64")}
    else:
        row = batches.owner
        quantity = problem.demands[row] * batches.span
        family = {}
    if packs and problem.pack_sizes is not None:
        quantity = in_packs(row, quantity, problem.pack_sizes[row])
    slot = np.minimum(np.floor(batches.time / hub + ROUND_OFF), slots - 1).astype(np.int64)
    # Orders that are meant to coincide get the very same time.
    time = np.where(np.abs(batches.time - slot * hub) < ROUND_OFF * hub, slot * hub, batches.time)
    columns = {"time": time, "kind": problem.words.row, **family, "name": problem.table.names[row]}
    orders = pd.DataFrame(columns | {"quantity": quantity, "node": batches.owner})[quantity > 0]
    if not problem.in_series:
        totals = np.bincount(slot, quantity, slots).astype(np.float64)
        upstream = upstream_orders(problem, np.arange(slots, dtype=np.float64) * hub, totals)
        upstream["node"] = len(partition.item) if partition else len(problem.table)
        orders = pd.concat([upstream if problem.stocks_upstream else upstream[totals == 0], orders])[orders.columns]
    return orders[orders["time"] < horizon * _EARLY].sort_values("time", kind="stable", ignore_index=True)


def upstream_orders(problem: CyclicProblem, times: Floats, quantities: Floats | float) -> pd.DataFrame:
    kind = problem.words.upstream
    return pd.DataFrame({"time": times, "kind": kind, "name": f"({kind})", "quantity": quantities})


def _batches(problem: CyclicProblem, schedule: Schedule, policy: str, horizon: float, start_up: bool) -> _Batches:
    owners = schedule.partition.family if schedule.partition else slice(None)
    offsets = None if schedule.offsets is None else schedule.offsets[owners]
    if policy != "nonstationary" or not problem.has_backlog:
        return _even(schedule.intervals[owners], offsets, horizon, start_up)
    cycles = cycles_of(problem, schedule, policy)
    stages = _uneven(cycles, _even(cycles.intervals[0], offsets, horizon, start_up), horizon)
    if not problem.in_series:
        return stages[-1]
    owner = np.repeat(np.arange(len(stages)), [len(stage.time) for stage in stages])
    times = np.concatenate([stage.time for stage in stages])
    return _Batches(owner, times, np.concatenate([stage.span for stage in stages]))


def _even(intervals: Floats, offsets: Floats | None, horizon: float, start_up: bool) -> _Batches:
    if offsets is None:
        owner, number = numbered(np.ceil(horizon / intervals * _EARLY))
        return _Batches(owner, number * intervals[owner], intervals[owner])
    extra = (offsets > 0) * int(start_up)
    regular = np.ceil(np.maximum(horizon * _EARLY - offsets, 0) / intervals)
    owner, number = numbered(regular + extra)
    number -= extra[owner]
    time = np.where(number < 0, 0, offsets[owner] + number * intervals[owner])
    return _Batches(owner, time, np.where(number < 0, offsets[owner], intervals[owner]))


def _uneven(cycles: Cycles, first_stage: _Batches, horizon: float) -> list[_Batches]:
    """Each stage's batches. A batch is passed on at once in part, and then in equal batches `gap` apart."""
    stages = [first_stage]
    for stage in range(1, len(cycles.intervals)):
        parent = stages[-1]
        splits = cycles.splits[stage][parent.owner]
        gap = cycles.gap[stage][parent.owner]
        source, number = numbered(np.clip(np.ceil((horizon - parent.time) / gap), 1, splits))
        first_span = parent.span - (splits - 1) * gap
        span = np.where(number > 0, gap[source], first_span[source])
        stages.append(_Batches(parent.owner[source], parent.time[source] + number * gap[source], span))
    return stages
