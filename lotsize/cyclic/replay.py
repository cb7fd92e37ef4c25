"""Cost a list of orders by following the stock through time. Nothing here knows an interval or a cost formula."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.base import CyclicProblem

_ROW_KINDS = ("item", "retailer", "stage")


@dataclass(frozen=True)
class Replay:
    """Mean cost per time unit, and every rule that the orders break. `setup` leaves out `upstream_setup`.

    The long-run cost is within `margin` of `cost`. That is zero unless some pattern of packs was too long to repeat.
    """

    upstream_setup: float
    setup: float
    holding: float
    backorder: float
    faults: tuple[str, ...]
    margin: float = 0.0

    @property
    def cost(self) -> float:
        return self.upstream_setup + self.setup + self.holding + self.backorder

    @property
    def feasible(self) -> bool:
        return not self.faults

    @staticmethod
    def total(parts: "list[Replay]", upstream_setup: float) -> "Replay":
        """The replay of separate sets of rows, taken together."""
        costs = {key: sum(getattr(part, key) for part in parts) for key in ("setup", "holding", "backorder", "margin")}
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
    """Follow orders through the stock, and cost them. Each arrives at once.

    Parameters
    ----------
    problem
        A joint, distribution, serial or families problem.
    orders
        As `plan.orders` lists them, with no stock on hand and no lead times.
    horizon
        How long to run. It should be a whole number of cycles.
    opening_backlog
        What each row owes at the start, or minus its stock. Without it, the shelves are empty.

    Returns
    -------
    Replay
        Its faults are: a shortage where no backlog is allowed, a shipment without stock, a batch or a wait outside its
        limits, and stock that ends away from where it began.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 10, "setup_cost": 0, "holding_cost": 2}
    >>> problem = lotsize.JointProblem(major_setup_cost=10, items=[bolt])
    >>> replay(problem, lotsize.solve(problem).orders(5), 5).cost
    20.0
    """
    flow, supply = _flows(problem, orders)
    faults: list[str] = []
    holding, backorder = _customer_costs(problem, flow, opening_backlog, horizon, faults)
    for name, received, shipped in _stores(problem, flow, supply):
        holding += _store(received, shipped, problem.upstream_holding_costs, name, faults)
    if "family" in orders:
        runs = orders.groupby(["family", "time"])["quantity"].sum().to_numpy()
        setup = len(runs) * problem.run_setup_cost
        sizes = {"batch_capacity": runs, "intermediate_capacity": supply.quantity}
        for (key, batches), limit in zip(sizes.items(), problem.batch_limits, strict=True):
            if batches.max(initial=0) > limit * (1 + ROUND_OFF):
                faults.append(f"a batch of {batches.max():,.6g} is over {key}")
    else:
        setup = float(problem.setup_costs[flow.row].sum())
        faults += _limit_faults(problem, flow, horizon)
    upstream_orders = orders["time"].nunique() if problem.orders_jointly else len(supply.time)
    upstream = upstream_orders * problem.upstream_setup_cost
    return Replay(upstream / horizon, setup / horizon, holding / horizon, backorder / horizon, tuple(faults))


def _flows(problem: CyclicProblem, orders: pd.DataFrame) -> tuple[_Flow, _Flow]:
    """The rows' own orders, and those upstream."""
    own = orders["kind"].isin(_ROW_KINDS).to_numpy()
    row = pd.Index(problem.table.names, dtype=object).get_indexer(pd.Index(orders["name"][own], dtype=object))
    if (row < 0).any():
        raise InputError(f"the orders name '{orders['name'][own].iloc[row.argmin()]}', which is not in the problem")
    time, quantity = orders["time"].to_numpy(float), orders["quantity"].to_numpy(float)
    order = np.lexsort((time[own], row))
    flow = _Flow(row[order], time[own][order], quantity[own][order])
    return flow, _Flow(np.zeros((~own).sum(), np.int64), time[~own], quantity[~own])


def _fault(problem: CyclicProblem, rows: Ints, cause: str) -> list[str]:
    rows = np.unique(rows)
    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return [f"{problem.table.names[row]}{more}: {cause}" for row in rows[:1]]


def _customer_costs(
    problem: CyclicProblem, flow: _Flow, opening_backlog: Floats | None, horizon: float, faults: list[str]
) -> tuple[float, float]:
    """The total holding and backorder cost at the rows that serve customers."""
    count = len(problem.table)
    serving = np.arange(count) >= (count - 1 if problem.in_series else 0)
    may_owe = problem.backorder_costs < np.inf
    backlog = np.zeros(count) if opening_backlog is None else opening_backlog
    stock = _serve(flow.where(serving[flow.row]), problem.demands * serving, backlog, horizon)
    noise = ROUND_OFF * problem.demands * horizon
    faults += _fault(problem, np.flatnonzero(~may_owe & (stock.deepest > noise)), "runs out of stock")
    allowance = noise + (0 if problem.pack_sizes is None else np.nan_to_num(problem.pack_sizes))
    if opening_backlog is None:
        # From empty shelves, a cycle ends with the backlog that its next order would clear.
        largest_order = np.zeros(count)
        np.maximum.at(largest_order, flow.row, flow.quantity)
        allowance += np.where(may_owe & (stock.closing < 0), largest_order, 0)
    drifts = np.abs(stock.closing + backlog) > allowance
    faults += _fault(problem, np.flatnonzero(drifts), "its orders do not add up to its demand")
    holding = float(stock.on_hand @ problem.holding_costs)
    return holding, float(stock.waiting[may_owe] @ problem.backorder_costs[may_owe])


def _stores(problem: CyclicProblem, flow: _Flow, supply: _Flow) -> list[tuple[str, _Flow, _Flow]]:
    """Each place that holds stock for others, with what it receives and what it ships."""
    if problem.in_series:
        names = problem.table.names[:-1]
        return [(name, flow.where(flow.row == at), flow.where(flow.row == at + 1)) for at, name in enumerate(names)]
    return [("upstream", supply, flow)] if problem.stocks_upstream else []


def _limit_faults(problem: CyclicProblem, flow: _Flow, horizon: float) -> list[str]:
    def limit(column: str) -> Floats:
        return problem.table.numbers(column)[flow.row]

    packs = flow.quantity / limit("pack_size")
    broken = {
        "exceeds capacity": flow.quantity > limit("capacity") * (1 + ROUND_OFF),
        "exceeds max_interval": _waits(flow, horizon) > limit("max_interval") * (1 + ROUND_OFF),
        "orders less than min_order": flow.quantity < limit("min_order") * (1 - ROUND_OFF),
        "orders part of a pack": np.abs(packs - packs.round()) > ROUND_OFF * packs,
    }
    return [fault for cause, bad in broken.items() for fault in _fault(problem, flow.row[bad], cause)]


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
    order = np.argsort(shipped.time, kind="stable")
    time, quantity = shipped.time[order], shipped.quantity[order]
    arrivals = np.argsort(received.time, kind="stable")
    arrival = received.time[arrivals]
    came = np.append(0, np.cumsum(received.quantity[arrivals]))
    left = np.append(0, np.cumsum(quantity))
    noise = ROUND_OFF * max(came[-1], left[-1])
    if (left[1:] > came[np.searchsorted(arrival, time * (1 + ROUND_OFF), side="right")] + noise).any():
        faults.append(f"{name}: ships stock that it has not received")
    if came[-1] > left[-1] + noise:
        faults.append(f"{name}: receives stock that it never ships")
    arrival_times = np.diff(np.interp(left, came, np.append(0, np.cumsum(received.quantity[arrivals] * arrival))))
    return float((quantity * time - arrival_times) @ holding_costs[shipped.row[order]])
