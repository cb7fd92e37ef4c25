"""A schedule's orders as they can be followed from today: from empty shelves, or from the stock on hand."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.base.words import amount, counted
from lotsize.core.mrp import Listing, OrderRules, Supply, capacity_notes, release_orders
from lotsize.core.mrp.netting import numbered
from lotsize.core.plan import refuse_long_calendar
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.calendar import cycle_orders, order_count, upstream_orders
from lotsize.cyclic.cycles import opening_backlog
from lotsize.cyclic.schedule import Schedule


def list_orders(
    problem: CyclicProblem, schedule: Schedule, policy: str, horizon: float | None, rules: OrderRules
) -> Listing:
    """The orders to place before `horizon`. Without one, they cover the longest interval."""
    length = horizon or schedule.longest_interval
    refuse_long_calendar(order_count(problem, schedule, length))
    if not (problem.has_stock_data or problem.has_backlog or rules.options or schedule.offsets is not None):
        return Listing(cycle_orders(problem, schedule, policy, length).drop(columns="node"))
    supply = _supply(problem, schedule, policy)
    started = _put_off(problem, schedule, supply, rules)

    def unrounded(reach: float) -> pd.DataFrame:
        refuse_long_calendar(order_count(problem, schedule, reach) / 2, "shorten the horizon or the lead times")
        orders = cycle_orders(problem, started, policy, reach, packs=False, start_up=True)
        return orders[orders["node"] < len(supply.names)]

    listing = release_orders(supply, unrounded, horizon, rules)
    if schedule.partition:
        listing = _within_vessels(problem, listing, rules)
    if not (problem.has_stock_data or problem.in_series or rules.skips_days):
        listing = replace(listing, orders=_with_empty_orders(problem, schedule, listing.orders, length))
    return listing


def serial_delay(problem: CyclicProblem, schedule: Schedule, policy: str) -> float:
    """The first lots are short by the cycle's backlog. If a `min_order` forbids that, the cycle starts late instead."""
    if not (problem.in_series and problem.has_backlog):
        return 0.0
    backlog = opening_backlog(problem, schedule, policy)[-1]
    first_lots = problem.demands * schedule.intervals - backlog
    return float(backlog / problem.demands[-1]) if (first_lots < problem.smallest_orders).any() else 0.0


def _supply(problem: CyclicProblem, schedule: Schedule, policy: str) -> Supply:
    """The nodes of `cycle_orders`."""
    supply = Supply.of(
        problem.table,
        demand=problem.demands,
        intervals=schedule.intervals,
        backlog=opening_backlog(problem, schedule, policy),
        base_period=problem.base_period,
        **{} if problem.pack_sizes is None else {"pack": problem.pack_sizes},
    )
    if problem.in_series:
        stages = np.arange(len(problem.table))
        return replace(
            supply,
            demand=np.where(stages == stages[-1], problem.demands, 0),
            parent=stages[1:],
            component=stages[:-1],
            usage=np.ones(len(stages) - 1),
            delay=serial_delay(problem, schedule, policy),
        )
    if partition := schedule.partition:
        supply = supply.split(partition.item, partition.demand, schedule.intervals[partition.family])
    if problem.stocks_upstream:
        supply = supply.with_store(f"({problem.words.upstream})", schedule.upstream_interval, *problem.upstream_stock)
    if partition and schedule.offsets is not None:
        supply = replace(supply, offsets=np.append(schedule.offsets[partition.family], 0))
    return supply


def _put_off(problem: CyclicProblem, schedule: Schedule, supply: Supply, rules: OrderRules) -> Schedule:
    """Start each row or family with the last upstream order before its stock runs out, which costs nothing.

    Under an intermediate capacity, families keep their turns.
    """
    if supply.on_hand is None or problem.in_series or problem.batch_limits[1] < np.inf:
        return schedule
    hub = schedule.upstream_interval
    nodes = len(supply.names) - problem.stocks_upstream
    spare: Any = (supply.latest_starts - max(supply.latest_start, rules.today))[:nodes]
    if schedule.partition:
        spare = pd.Series(spare).groupby(schedule.partition.family).min().to_numpy()
    waits = np.isfinite(spare) & (spare > 0)
    slots = np.floor(np.where(waits, spare, 0) / hub + ROUND_OFF)
    multiples = np.maximum(np.round(schedule.intervals / hub), 1)
    return replace(schedule, offsets=hub * (slots % multiples))


def _with_empty_orders(problem: CyclicProblem, schedule: Schedule, orders: pd.DataFrame, length: float) -> pd.DataFrame:
    """Add the upstream orders that the cost includes, though nothing is due."""
    hub = schedule.upstream_interval
    upstream = orders[orders["kind"] == problem.words.upstream] if problem.stocks_upstream else orders
    slots = np.arange(np.ceil(length / hub * (1 - NEGLIGIBLE)))
    empty = np.setdiff1d(slots, np.round(upstream["time"].to_numpy(float) / hub))
    if not len(empty):
        return orders
    together = pd.concat([upstream_orders(problem, empty * hub, 0.0), orders])[orders.columns]
    return together.sort_values("time", kind="stable", ignore_index=True)


def _within_vessels(problem: CyclicProblem, listing: Listing, rules: OrderRules) -> Listing:
    """List an intermediate batch that is too large as several, and point out any run that is."""
    orders = listing.orders
    runs = orders.groupby(["family", "time"])["quantity"].sum()
    families = ("family " + runs.index.get_level_values("family").astype(str)).to_numpy(object)
    run_capacity, vessel = problem.batch_limits
    notes = listing.notes + capacity_notes(families, runs.to_numpy(), run_capacity)
    if rules.whole_units and vessel >= 1:
        vessel = np.floor(vessel)
    quantity = orders["quantity"].to_numpy()
    counts = np.where(orders["family"].isna(), np.ceil(quantity / vessel - ROUND_OFF).clip(1), 1)
    if (counts == 1).all():
        return replace(listing, notes=notes)
    refuse_long_calendar(counts.sum())
    row, number = numbered(counts)
    parts: Floats = np.where(counts[row] > 1, np.minimum(quantity[row] - number * vessel, vessel), quantity[row])
    extra = counted(len(row) - len(orders), "extra intermediate batch", "extra intermediate batches")
    cause = "to stock the families that wait for their turn, or to make up whole units or a shortfall"
    note = f"The calendar has {extra} of up to {amount(vessel)}, {cause}."
    split = orders.take(row).assign(quantity=parts).reset_index(drop=True)
    return replace(listing, orders=split, notes=(*notes, note))
