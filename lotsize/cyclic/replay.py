"""Cost a list of orders by following the stock through time. Nothing here knows an interval or a cost formula."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.problems import FamiliesProblem, JointProblem, SerialProblem

_TOLERANCE = 1e-9
_ROW_KINDS = ("item", "retailer", "stage")


@dataclass(frozen=True)
class Replay:
    """Mean cost per time unit, and every rule that the orders break. `setup` leaves out `upstream_setup`."""

    upstream_setup: float
    setup: float
    holding: float
    backorder: float
    faults: tuple[str, ...]

    @property
    def cost(self) -> float:
        return self.upstream_setup + self.setup + self.holding + self.backorder

    @property
    def feasible(self) -> bool:
        return not self.faults

    @staticmethod
    def total(parts: "list[Replay]", upstream_setup: float) -> "Replay":
        """The replay of separate sets of rows, taken together."""
        costs = {key: sum(getattr(part, key) for part in parts) for key in ("setup", "holding", "backorder")}
        return Replay(upstream_setup, **costs, faults=tuple(fault for part in parts for fault in part.faults))


@dataclass(frozen=True)
class _Flow:
    """Orders by row, then by time."""

    row: Ints
    time: Floats
    quantity: Floats

    def where(self, keep: Flags) -> "_Flow":
        return _Flow(self.row[keep], self.time[keep], self.quantity[keep])


def replay(
    problem: CyclicProblem, orders: pd.DataFrame, horizon: float, opening_backlog: Floats | None = None
) -> Replay:
    """Run `orders`, as `plan.orders` lists them, from empty stocks for `horizon`, which should be whole cycles.

    The faults are: a shortage where no backlog is allowed, a shipment without stock, a batch or a wait outside its
    limits, and stock that ends away from where it began.
    """
    names, faults = problem.table.names, list[str]()
    own = orders["kind"].isin(_ROW_KINDS).to_numpy()
    row = pd.Index(names, dtype=object).get_indexer(pd.Index(orders["name"][own], dtype=object))
    if (row < 0).any():
        raise InputError(f"the orders name '{orders['name'][own].iloc[row.argmin()]}', which is not in the problem")
    time, quantity = orders["time"].to_numpy(float), orders["quantity"].to_numpy(float)
    order = np.lexsort((time[own], row))
    flow = _Flow(row[order], time[own][order], quantity[own][order])
    supply = _Flow(np.zeros((~own).sum(), np.int64), time[~own], quantity[~own])

    def note(bad: Ints, fault: str) -> None:
        if len(bad := np.unique(bad)):
            faults.append(f"{names[bad[0]]}{f' and {len(bad) - 1:,} more' * (len(bad) > 1)}: {fault}")

    serving = np.arange(len(names)) >= (len(names) - 1 if isinstance(problem, SerialProblem) else 0)
    backlog = np.zeros(len(names)) if opening_backlog is None else opening_backlog
    stock = _serve(flow.where(serving[flow.row]), problem.demands * serving, backlog, horizon)
    noise = _TOLERANCE * problem.demands * horizon
    allowed = problem.backorder_costs < np.inf
    note(np.flatnonzero(~allowed & (stock.deepest > noise)), "runs out of stock")
    drift = np.abs(stock.closing + backlog) > noise + problem.table.numbers("pack_size", 0)
    note(np.flatnonzero(drift), "its orders do not add up to its demand")
    holding = float(stock.on_hand @ problem.holding_costs)
    backorder = float(stock.waiting[allowed] @ problem.backorder_costs[allowed])

    if isinstance(problem, SerialProblem):
        stores = [
            (names[at], flow.where(flow.row == at), flow.where(flow.row == at + 1)) for at in range(len(names) - 1)
        ]
    else:
        stores = [] if isinstance(problem, JointProblem) else [("upstream", supply, flow)]
    for name, received, shipped in stores:
        holding += _store(received, shipped, problem.upstream_holding_costs, name, faults)

    if isinstance(problem, FamiliesProblem):
        batches = orders[own].groupby(["family", "time"])["quantity"].sum().to_numpy()
        setup = len(batches) * problem.family_setup_cost
        for key, sizes in (("batch_capacity", batches), ("intermediate_capacity", supply.quantity)):
            if sizes.max(initial=0) > (getattr(problem, key) or np.inf) * (1 + _TOLERANCE):
                faults.append(f"a batch of {sizes.max():,.6g} is over {key}")
    else:
        setup = float(problem.setup_costs[flow.row].sum())
        measured = {"capacity": flow.quantity, "max_interval": _waits(flow, horizon)}
        for key, values in measured.items():
            note(flow.row[values > problem.table.numbers(key, np.inf)[flow.row] * (1 + _TOLERANCE)], f"exceeds {key}")
        least = problem.table.numbers("min_order", 0)[flow.row]
        note(flow.row[flow.quantity < least * (1 - _TOLERANCE)], "orders less than min_order")
    upstream_orders = len(np.unique(time)) if isinstance(problem, JointProblem) else len(supply.time)
    upstream = upstream_orders * problem.upstream_setup_cost
    return Replay(upstream / horizon, setup / horizon, holding / horizon, backorder / horizon, tuple(faults))


@dataclass(frozen=True)
class _Stock:
    """For each row: unit-time on hand and in backlog, the deepest backlog, and the net stock at the end."""

    on_hand: Floats
    waiting: Floats
    deepest: Floats
    closing: Floats


def _waits(flow: _Flow, horizon: float) -> Floats:
    """The time from each order to its row's next one, or to the horizon."""
    return np.where(np.diff(flow.row, append=-1) == 0, np.roll(flow.time, -1), horizon) - flow.time


def net_stock(row: Ints, time: Floats, quantity: Floats, demands: Floats, backlog: Floats) -> Floats:
    """Stock less backlog just after each order, for orders in time order within each row."""
    received = pd.Series(quantity).groupby(row).cumsum().to_numpy()
    return np.asarray(received - backlog[row] - demands[row] * time)


def _serve(flow: _Flow, demands: Floats, backlog: Floats, horizon: float) -> _Stock:
    rows = np.flatnonzero(demands)
    starts = np.searchsorted(flow.row, rows)
    # An empty order at time zero starts the clock for rows whose first order comes later, or never.
    flow = _Flow(
        np.insert(flow.row, starts, rows), np.insert(flow.time, starts, 0), np.insert(flow.quantity, starts, 0)
    )
    flow = flow.where(demands[flow.row] > 0)
    rate = demands[flow.row]
    after = net_stock(flow.row, flow.time, flow.quantity, demands, backlog)
    before_next = after - rate * _waits(flow, horizon)
    on_hand = (np.maximum(after, 0) ** 2 - np.maximum(before_next, 0) ** 2) / (2 * rate)
    waiting = (np.minimum(before_next, 0) ** 2 - np.minimum(after, 0) ** 2) / (2 * rate)
    deepest = np.zeros(len(demands))
    np.maximum.at(deepest, flow.row, -before_next)
    received, on_hand, waiting = (
        np.bincount(flow.row, each, len(demands)).astype(float) for each in (flow.quantity, on_hand, waiting)
    )
    return _Stock(on_hand, waiting, deepest, received - backlog - demands * horizon)


def _store(received: _Flow, shipped: _Flow, holding_costs: Floats, name: str, faults: list[str]) -> float:
    """The cost of keeping each shipment's units from their arrival, first in, first out."""
    order, arrivals = np.argsort(shipped.time, kind="stable"), np.argsort(received.time, kind="stable")
    time, quantity, arrival = shipped.time[order], shipped.quantity[order], received.time[arrivals]
    came, left = np.append(0, np.cumsum(received.quantity[arrivals])), np.append(0, np.cumsum(quantity))
    noise = _TOLERANCE * max(came[-1], left[-1])
    if (left[1:] > came[np.searchsorted(arrival, time * (1 + _TOLERANCE), side="right")] + noise).any():
        faults.append(f"{name}: ships stock that it has not received")
    if came[-1] > left[-1] + noise:
        faults.append(f"{name}: receives stock that it never ships")
    arrival_times = np.diff(np.interp(left, came, np.append(0, np.cumsum(received.quantity[arrivals] * arrival))))
    return float((quantity * time - arrival_times) @ holding_costs[shipped.row[order]])
