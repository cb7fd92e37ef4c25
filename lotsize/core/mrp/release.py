"""When to order: the cycle starts as late as the stock allows, and components a lead time ahead of their parents."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Objects
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.base.words import listing
from lotsize.core.mrp.netting import Cycle, net_quantities, running_total
from lotsize.core.mrp.rules import OrderRules
from lotsize.core.mrp.supply import Supply

# The longest run of days off, by which an order just past the horizon may move inside it.
_MOST_DAYS_OFF = 14
# A start that waits for components is found to within this share of the longest head start.
_START_STEP = 1 / 32


@dataclass(frozen=True)
class Listing:
    """Orders in time order, and what their reader should know. With lead times, `arrives` is a time too.

    `shifted` says that stock or lead times have moved the orders away from the plan's own cycle.
    """

    orders: pd.DataFrame
    notes: tuple[str, ...] = ()
    has_lead_times: bool = False
    shifted: bool = False


def release_orders(
    supply: Supply, cycle_orders: Callable[[float], pd.DataFrame], horizon: float | None, rules: OrderRules
) -> Listing:
    """The orders to place before `horizon`, or else within the longest interval of the cycle's start.

    `cycle_orders(length)` lists the plan's own orders from time zero: `node`, `time`, a `quantity` that covers all
    that is drawn until the node's next order, and any other columns, which are kept. An order that is not needed is
    left out. With lead times, `time` is when an order is placed, and the column `arrives` is added.
    """
    if rules.whole_units:
        supply = replace(supply, pack=np.where(np.isnan(supply.pack), 1, supply.pack))
    length = horizon or supply.longest_interval()
    reach = length + supply.head_starts.max() + supply.longest_interval(supply.is_component)
    if rules.skips_days:
        reach += _MOST_DAYS_OFF * rules.day
    orders = cycle_orders(reach).sort_values(["node", "time"], kind="stable")
    cycle = Cycle.of(supply, *(orders[column].to_numpy() for column in ("node", "time", "quantity")))
    start, time, quantity = _earliest_feasible(supply, cycle, rules)
    orders = orders.assign(time=time, quantity=quantity)[quantity > 0]
    notes = supply.notes + _shortage_notes(supply, orders)
    orders = orders[orders["time"] < (horizon or start + length) * (1 - NEGLIGIBLE)]
    orders = _merged(supply, orders)
    if supply.lead_time.any():
        orders = orders.assign(arrives=orders["time"] + supply.lead_time[orders["node"]])
    notes += capacity_notes(
        supply.names[orders["node"]], orders["quantity"].to_numpy(), supply.capacity[orders["node"]]
    )
    # The model's own order of rows holds among those of one time.
    orders = orders.sort_index().sort_values("time", kind="stable", ignore_index=True)
    shifted = supply.on_hand is not None or bool(supply.lead_time.any())
    return Listing(orders.drop(columns="node"), notes, "arrives" in orders, shifted)


def capacity_notes(names: Objects, batches: Floats, capacity: Floats | float) -> tuple[str, ...]:
    over = batches > capacity * (1 + ROUND_OFF)
    if not over.any():
        return ()
    cause = "after rounding to whole units or making up a shortfall"
    excess = (batches - capacity)[over].max()
    return (
        f"Some batches of {listing(pd.unique(names[over]).tolist())} are up to {excess:.4g} over capacity, {cause}.",
    )


def _earliest_feasible(supply: Supply, cycle: Cycle, rules: OrderRules) -> tuple[float, Floats, Floats]:
    """The cycle's start, and each order's time and quantity. The start is put off until no component comes late."""
    start = max(supply.latest_start, rules.today)
    from_scratch = rules.today + supply.head_starts.max()
    step = max(supply.head_starts.max() * _START_STEP, rules.day if rules.skips_days else 0)
    while True:
        quantity = net_quantities(supply, cycle, _opening(supply, start))
        time = _release_times(supply, cycle, quantity, start, rules)
        late = _lateness(supply, cycle, quantity, time)
        if late <= ROUND_OFF * (from_scratch + start):
            return start, time, quantity
        start = min(start + max(late, step), from_scratch if start < from_scratch else math.inf)


def _opening(supply: Supply, start: float) -> Floats:
    """How much more stock each node has, when the cycle's time zero reaches it, than the cycle counts on."""
    if supply.on_hand is None:
        return np.maximum(supply.backlog - supply.demand * supply.delay, 0)
    return supply.on_hand + supply.backlog - supply.demand * (start - supply.head_starts + supply.lead_time)


def _release_times(supply: Supply, cycle: Cycle, quantity: Floats, start: float, rules: OrderRules) -> Floats:
    """An order that moves to an earlier working day takes its components with it. One that is overdue goes today."""
    time = cycle.time + (start - supply.head_starts)[cycle.node]
    if rules.skips_days:
        levels = supply.levels[cycle.node]
        for level in range(levels.max() + 1):
            drawn = (levels[cycle.source] == level) & (quantity[cycle.drawer] > 0)
            source = cycle.source[drawn]
            np.minimum.at(time, source, time[cycle.drawer[drawn]] - supply.lead_time[cycle.node[source]])
            time[levels == level] = rules.not_after(time[levels == level])
    return np.maximum(time, rules.today)


def _lateness(supply: Supply, cycle: Cycle, quantity: Floats, time: Floats) -> float:
    """The longest that an order would wait for a component, once the component's stock on hand is used up."""
    if not supply.lead_time[supply.component].any():
        return 0.0
    order = np.lexsort((time[cycle.drawer], cycle.node[cycle.source]))
    drawer, source = cycle.drawer[order], cycle.source[order]
    node = cycle.node[source]
    drawn = cycle.usage[order] * quantity[drawer]
    on_hand = 0 if supply.on_hand is None else (supply.on_hand - supply.demand * supply.lead_time)[node]
    waits = (drawn > 0) & (running_total(node, drawn) * (1 - ROUND_OFF) > on_hand)
    return float((time[source] + supply.lead_time[node] - time[drawer])[waits].max(initial=0))


def _merged(supply: Supply, orders: pd.DataFrame) -> pd.DataFrame:
    """One line for the orders of a node that moved to the same time, unless it has a capacity."""
    node, time = orders["node"].to_numpy(), orders["time"].to_numpy()
    first = (np.diff(node, prepend=-1) != 0) | (np.diff(time, prepend=-1) != 0) | (supply.capacity[node] < np.inf)
    if first.all():
        return orders
    return orders.iloc[np.flatnonzero(first)].assign(
        quantity=np.add.reduceat(orders["quantity"].to_numpy(), np.flatnonzero(first))
    )


def _shortage_notes(supply: Supply, orders: pd.DataFrame) -> tuple[str, ...]:
    first = orders.groupby("node")["time"].min()
    node = first.index.to_numpy()
    sold_by_then = supply.demand[node] * (first.to_numpy() + supply.lead_time[node])
    stock = np.maximum(supply.backlog, 0) + (0 if supply.on_hand is None else supply.on_hand)
    short = (sold_by_then * (1 - ROUND_OFF) > stock[node]) & (supply.backlog[node] <= 0)
    if not short.any():
        return ()
    names = listing(pd.unique(supply.names[node[short]]).tolist())
    if supply.on_hand is None:
        return (f"With no on_hand column, the stock of {names} is taken to last until the first order arrives.",)
    return (f"The stock of {names} runs out before an order can arrive. The first orders make up the shortfall.",)
