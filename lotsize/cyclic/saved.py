"""Read a schedule from the keys of a saved plan, or from a user's own intervals. Nothing here judges it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lotsize.base.errors import InputError, suggestion
from lotsize.base.periods import parse_period
from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.schedule import Partition, Schedule
from lotsize.tables.table import raise_faults


def read_schedule(problem: CyclicProblem, saved: Mapping[str, Any]) -> Schedule:
    """Intervals are numbers, or words such as "2 weeks". A joint plan's major interval defaults to its shortest."""
    upstream = saved.get("upstream_interval")
    if problem.has_families:
        intervals, partition = _families(problem, saved.get("families"))
        hub = _interval(problem, upstream, "upstream_interval")
        return Schedule(hub, intervals, partition, _offsets(problem, saved["families"], hub, intervals))
    intervals = _intervals(problem, saved.get("intervals"))
    if problem.in_series:
        upstream = intervals[0]
    elif problem.orders_jointly and upstream is None:
        upstream = intervals.min()
    return Schedule(_interval(problem, upstream, "upstream_interval"), intervals)


def named_values(problem: CyclicProblem, values: Any, key: str) -> dict[str, Any]:
    """A mapping whose keys are all names of the problem."""
    if not hasattr(values, "items"):
        raise InputError(f'plan, {key}: give a value for each name, such as {{"{problem.table.names[0]}": 2}}')
    named = {str(name): value for name, value in values.items()}
    unknown = [name for name in named if name not in problem.positions]
    cure = suggestion(unknown[0], problem.table.names[:50]) if unknown else ""
    raise_faults([f"plan, {key}: '{name}' is not in the problem; {cure}" for name in unknown[:1]], len(unknown))
    return named


def _intervals(problem: CyclicProblem, values: Any) -> np.ndarray:
    named = named_values(problem, values, "intervals")
    intervals = np.full(len(problem.table), np.inf)
    for row in np.flatnonzero(problem.demands):
        name = problem.table.names[row]
        intervals[row] = _interval(problem, named.get(name), f"the interval of '{name}'")
    return intervals


def _families(problem: CyclicProblem, families: Any) -> tuple[np.ndarray, Partition]:
    if not isinstance(families, Sequence) or not families or not all(isinstance(each, Mapping) for each in families):
        raise InputError('plan, families: give a list such as [{"interval": 2, "demand": {"name": 5}}]')
    intervals, entries = [], []
    for number, family in enumerate(families):
        place = f"family {number + 1}"
        intervals.append(_interval(problem, family.get("interval"), f"the interval of {place}"))
        demands = named_values(problem, family.get("demand"), f"the demand of {place}")
        for name, rate in demands.items():
            if isinstance(rate, bool) or not isinstance(rate, int | float | np.number) or not 0 <= rate < math.inf:
                raise InputError(f"plan, the demand of '{name}' in {place}: enter a number of 0 or more, not {rate!r}")
        if not any(demands.values()):
            raise InputError(f"plan, {place}: it has no demand; add some, or remove the family")
        entries += [(number, problem.positions[name], rate) for name, rate in demands.items() if rate]
    family_of, item, demand = zip(*entries, strict=True)
    return np.array(intervals), Partition(np.array(family_of), np.array(item), np.array(demand, float))


def _offsets(problem: CyclicProblem, families: Any, hub: float, intervals: np.ndarray) -> np.ndarray | None:
    offsets = np.zeros(len(families))
    for number, family in enumerate(families):
        if family.get("offset"):
            place = f"the offset of family {number + 1}"
            turn = _interval(problem, family["offset"], place) / hub
            if abs(turn - round(turn)) > ROUND_OFF * turn or round(turn) >= round(intervals[number] / hub):
                raise InputError(f"plan, {place}: must be a whole multiple of upstream_interval, below its interval")
            offsets[number] = round(turn) * hub
    return offsets if offsets.any() else None


def _interval(problem: CyclicProblem, value: Any, place: str) -> float:
    if value is None:
        raise InputError(f"plan: {place} is missing; add it")
    try:
        length = math.nan if isinstance(value, bool) else parse_period(value, problem.time_unit)
    except InputError as error:
        raise InputError(f"plan, {place}: {error}") from None
    if not 0 < length < math.inf:
        raise InputError(f"plan, {place}: must be a finite length above zero, not {value!r}")
    return length
