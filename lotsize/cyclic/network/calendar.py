"""The orders of a network schedule: its own cycle, and the orders to place from today."""

from functools import partial

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.core.mrp import Listing, OrderRules, Supply, release_orders
from lotsize.core.mrp.netting import numbered
from lotsize.core.plan import refuse_long_calendar
from lotsize.cyclic.network.lots import in_lots
from lotsize.cyclic.network.schedule import NetworkSchedule


def order_count(schedule: NetworkSchedule, horizon: float) -> float:
    return float(np.ceil(horizon / schedule.intervals * (1 - NEGLIGIBLE)).sum())


def cycle_orders(schedule: NetworkSchedule, horizon: float) -> pd.DataFrame:
    """The whole orders before `horizon`, if all start at time zero and arrive at once. Components come first."""
    problem, intervals = schedule.problem, schedule.intervals
    if not schedule.in_powers_of_two:
        raise InputError("these intervals are not 1, 2, 4... times the shortest, so they make no cycle of orders")
    refuse_long_calendar(order_count(schedule, horizon))
    items = np.argsort(-problem.bill.level, kind="stable")
    place, number = numbered(np.ceil(horizon / intervals[items] * (1 - NEGLIGIBLE)))
    item = items[place]
    # The longest span that divides an order's time: its own, doubled for each factor of two in its number.
    doublings = np.where(number > 0, np.log2(np.maximum(number & -number, 1)), np.inf)
    span = np.minimum(np.searchsorted(schedule.spans, intervals)[item] + doublings, len(schedule.spans) - 1)
    columns = {
        "node": item,
        "time": number * intervals[item],
        "kind": np.array(["buy", "make"], object)[problem.is_made[item].astype(np.int64)],
        "name": problem.table.names[item],
        "quantity": schedule.sizes[item, span.astype(np.int64)],
    }
    if "shared_setup" in problem.table:
        columns["shared_setup"] = problem.table["shared_setup"][item]
    return pd.DataFrame(columns)


def cycle_lots(schedule: NetworkSchedule) -> pd.DataFrame:
    """Every lot of one whole cycle."""
    return _in_lots(schedule, Listing(cycle_orders(schedule, schedule.spans[-1]))).orders


def released_orders(schedule: NetworkSchedule, horizon: float | None, rules: OrderRules) -> Listing:
    """The cycle net of stock on hand, with each component released a lead time ahead of its parents."""
    problem, bill = schedule.problem, schedule.problem.bill
    supply = Supply.of(
        problem.table,
        demand=problem.customer_demands,
        intervals=schedule.intervals,
        capacity=np.where(problem.splits, np.inf, problem.table.numbers("capacity", np.inf)),
        together=problem.setup_group,
        parent=bill.parent,
        component=bill.component,
        usage=bill.quantity,
        base_period=problem.base_period,
    )
    whole = release_orders(supply, partial(cycle_orders, schedule), horizon, rules)
    return _in_lots(schedule, whole, rules.whole_units)


def _in_lots(schedule: NetworkSchedule, whole: Listing, whole_units: bool = False) -> Listing:
    return in_lots(whole, schedule.problem.table, schedule.problem.lot_capacities, whole_units)
