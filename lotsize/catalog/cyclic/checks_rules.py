"""The rules that a constant-demand schedule must keep, read from its problem and options alone."""

from typing import Any

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.packs.cost import PackedRows
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.schedule import Schedule

# A family's demands may have been typed, or read from a solver.
_DEMAND_SLACK = 1e-7


def whole_ratios(plan: CyclicPlan) -> bool:
    """Whether the intervals make a schedule that repeats, and can be replayed."""
    return not any(broken.any() for broken in _ratio_rules(plan).values())


def interval_faults(plan: CyclicPlan) -> list[str]:
    problem, options, schedule = plan.problem, plan.options, plan.schedule
    intervals = schedule.intervals
    ratios = _ratios(plan)
    rules = _ratio_rules(plan)
    powers = options.intervals == "power-of-two"
    if powers:
        whole = ~np.any([*rules.values()], axis=0)
        rules["is not a power of two times the upstream interval"] = whole & _fractional(np.log2(ratios))
    if options.policy == "nested" and problem.stocks_upstream:
        rules["is longer than the warehouse's, so the plan is not nested"] = ratios > 1 + ROUND_OFF
    if not schedule.partition:
        shortest, longest = problem.shortest_intervals * (1 - ROUND_OFF), problem.longest_intervals * (1 + ROUND_OFF)
        rules["is longer than capacity or max_interval allows"] = (intervals > longest) & (problem.demands > 0)
        too_short = intervals < shortest
        if problem.pack_sizes is not None:
            packed = PackedRows.of(problem)
            too_short[packed.rows] &= ~packed.may_skip(intervals[packed.rows])
        rules["is shorter than min_order or pack_size allows"] = too_short
    faults = []
    if base := problem.base_period:
        cause = f"is not {'1, 2, 4...' if powers else 'a whole number'} times base_period"
        bases = np.append(np.where(intervals < np.inf, intervals, base), schedule.upstream_interval) / base
        off = (bases < 1 - ROUND_OFF) | _fractional(np.log2(bases) if powers else bases)
        rules[cause] = off[:-1]
        faults += [f"the upstream interval {cause}"] * bool(off[-1] and not problem.in_series)
    for cause, broken in rules.items():
        if len(rows := np.flatnonzero(broken)):
            name = f"family {rows[0] + 1}" if schedule.partition else problem.table.names[rows[0]]
            faults.append(f"the interval of {name}{_more(len(rows))} {cause}")
    return faults


def family_faults(problem: Any, schedule: Schedule) -> list[str]:
    partition = schedule.partition
    assert partition is not None
    sizes = partition.sizes
    fewest, most = problem.count_range
    faults = []
    covered = np.bincount(partition.item, partition.demand, len(problem.table))
    if len(rows := np.flatnonzero(~np.isclose(covered, problem.demands, rtol=_DEMAND_SLACK, atol=0))):
        name, carried, demand = problem.table.names[rows[0]], covered[rows[0]], problem.demands[rows[0]]
        faults.append(f"the families carry {carried:,.10g} of {name}, whose demand is {demand:,.10g}{_more(len(rows))}")
    if not fewest <= len(sizes) <= most:
        limit = f"at least {fewest:,}" if len(sizes) < fewest else f"at most {most:,.0f}"
        faults.append(f"the number of families is {len(sizes):,}, and must be {limit}")
    batches = sizes * schedule.intervals
    rules = {
        "is over max_family_demand": sizes > (problem.max_family_demand or np.inf) * (1 + _DEMAND_SLACK),
        f"has less than the least demand, {problem.smallest_family:g}": sizes
        < problem.smallest_family * (1 - _DEMAND_SLACK),
        "has a batch over batch_capacity": batches > (problem.batch_capacity or np.inf) * (1 + ROUND_OFF),
        "splits a unit of demand": (partition.total(partition.demand % 1) > 0) & problem.whole_units,
    }
    for cause, broken in rules.items():
        if len(families := np.flatnonzero(broken)):
            faults.append(f"family {families[0] + 1}{_more(len(families))} {cause}")
    drawn = np.maximum(batches, sizes * schedule.upstream_interval).sum()
    # The replay measures the batches of families that take turns.
    if schedule.offsets is None and drawn > (problem.intermediate_capacity or np.inf) * (1 + ROUND_OFF):
        faults.append(f"the largest intermediate batch, {drawn:,.10g}, is over intermediate_capacity")
    return faults


def _ratios(plan: CyclicPlan) -> Floats:
    """Each interval over the one upstream of it; 1 for a row that is never ordered."""
    intervals, upstream = plan.schedule.intervals, plan.schedule.upstream_interval
    above = np.append(upstream, intervals[:-1]) if plan.problem.in_series else upstream
    return np.where(intervals < np.inf, intervals / above, 1)


def _ratio_rules(plan: CyclicPlan) -> dict[str, Flags]:
    ratios = _ratios(plan)
    if plan.problem.orders_jointly:
        cause = "is not a whole multiple of upstream_interval, which is the shortest interval unless the plan gives it"
        return {cause: _fractional(ratios) | (ratios < 0.5)}
    if plan.problem.in_series:
        return {"does not divide that of the stage before it": _fractional(1 / ratios) | (ratios > 2)}
    return {"is in no whole ratio with upstream_interval": _fractional(np.maximum(ratios, 1 / ratios))}


def _fractional(values: Floats) -> Flags:
    return np.asarray(np.abs(values - np.round(values)) > ROUND_OFF * np.maximum(np.abs(values), 1))


def _more(count: int) -> str:
    return f" (and {count - 1:,} more)" * (count > 1)
