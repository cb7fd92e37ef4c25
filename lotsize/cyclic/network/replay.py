"""Cost a list of orders by following the stock through the bill. Nothing here knows an interval or a route."""

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.cyclic.network.problem import NetworkProblem
from lotsize.cyclic.replay import Replay


def replay(problem: NetworkProblem, orders: pd.DataFrame, horizon: float) -> Replay:
    """Run `orders` (`time`, `name`, `quantity`) from empty shelves for `horizon`, which should be whole cycles.

    An order arrives at once, and draws its components as it does. The result's `upstream_setup` is the shared setups.
    """
    from scipy.sparse import csr_array

    table, bill, size = problem.table, problem.bill, len(problem.table)
    item = pd.Index(table.names, dtype=object).get_indexer(pd.Index(orders["name"], dtype=object))
    if (item < 0).any():
        raise InputError(f"the orders name '{orders['name'].iloc[item.argmin()]}', which is not in the problem")
    quantity = orders["quantity"].to_numpy(float)
    times, moment = np.unique(orders["time"].to_numpy(float), return_inverse=True)
    later = np.diff(times, prepend=-np.inf) > NEGLIGIBLE * horizon
    times, moment = times[later], (later.cumsum() - 1)[moment]
    received = csr_array((quantity, (item, moment)), shape=(size, len(times)))
    usage = csr_array((bill.quantity, (bill.component, bill.parent)), shape=(size, size))
    changes = csr_array(received - usage @ received)
    changes.sort_indices()

    # Between two changes only customers draw, so the stock is lowest just before the next.
    row, time = np.repeat(np.arange(size), np.diff(changes.indptr)), times[changes.indices]
    sold = problem.customer_demands
    supplied = pd.Series(changes.data).groupby(row).cumsum().to_numpy()
    lowest = -sold * _first(row, time, size, horizon)
    np.minimum.at(lowest, row, supplied - sold[row] * _next(row, time, horizon))
    mean_stock = changes @ (horizon - times) / horizon - sold * horizon / 2
    noise = ROUND_OFF * problem.demands * horizon

    # An empty order pays its setup, but ends no wait.
    order = np.lexsort((moment, item))
    order = order[quantity[order] > 0]
    placed = times[moment[order]]
    waits = np.zeros(len(item))
    next_cycle = horizon + _first(item[order], placed, size, horizon)[item[order]]
    waits[order] = _next(item[order], placed, next_cycle) - placed

    def of_any(bad: Flags) -> Flags:
        return np.bincount(item, bad, size) > 0

    rules = {
        "runs out of stock": lowest < -noise,
        "its orders do not add up to what is drawn": np.abs(changes.sum(axis=1) - sold * horizon) > noise,
        "exceeds capacity": of_any(quantity > table.numbers("capacity", np.inf)[item] * (1 + ROUND_OFF)),
        "orders less than min_order": of_any(quantity < table.numbers("min_order", 0.0)[item] * (1 - ROUND_OFF)),
        "exceeds max_interval": of_any(waits > table.numbers("max_interval", np.inf)[item] * (1 + ROUND_OFF)),
    }
    group = problem.setup_group[item]
    deliveries = np.unique((group * len(times) + moment)[group >= 0]) // len(times)
    shared = float(problem.group_costs[deliveries].sum()) / horizon
    setup = float(problem.setup_costs[item].sum()) / horizon
    return Replay(shared, setup, float(problem.holding_costs @ mean_stock), 0.0, faults_of(problem, rules))


def faults_of(problem: NetworkProblem, rules: dict[str, Flags]) -> tuple[str, ...]:
    """A line for each rule that some item breaks."""
    broken = {fault: np.flatnonzero(bad) for fault, bad in rules.items() if bad.any()}
    return tuple(
        f"{problem.table.names[rows[0]]}{f' and {len(rows) - 1:,} more' * (len(rows) > 1)}: {fault}"
        for fault, rows in broken.items()
    )


def _first(row: Ints, time: Floats, size: int, horizon: float) -> Floats:
    first = np.full(size, horizon)
    np.minimum.at(first, row, time)
    return first


def _next(row: Ints, time: Floats, end: Floats | float) -> Floats:
    """For times in order within each row: the row's next one, or else `end`."""
    return np.where(np.diff(row, append=-1) == 0, np.roll(time, -1), end)
