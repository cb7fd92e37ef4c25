"""What a policy achieves, whether that was simulated or computed: its costs, service, stock and use of capacity."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.stochastic.problem import StochasticProblem

COSTS = ("common production", "item production", "holding", "backorders", "common holding")
COMMON_PRODUCTION, ITEM_PRODUCTION, HOLDING, BACKORDERS, COMMON_HOLDING = range(len(COSTS))


class ItemTallies(NamedTuple):
    """By item, sums over the periods that count. `short` counts those that end with a backlog."""

    demand: Floats
    met: Floats
    stock: Floats
    backlog: Floats
    short: Floats


class StateTallies(NamedTuple):
    """By state, sums over the periods that count. `full` counts those whose batch is at the capacity."""

    periods: Floats
    made: Floats
    full: Floats
    capacity: Floats
    common_stock: Floats


@dataclass(frozen=True, eq=False)
class Performance:
    """`items` and `states` hold means per period. `capacity_use` is production over capacity, or None without one."""

    cost_split: dict[str, float]
    items: pd.DataFrame
    states: pd.DataFrame
    fill_rate: float
    capacity_use: float | None


def performance_of(problem: StochasticProblem, costs: Floats, items: ItemTallies, states: StateTallies) -> Performance:
    periods = states.periods.sum()
    by_item = {
        "name": problem.table.names,
        "mean_demand": items.demand / periods,
        "fill_rate": np.divide(items.met, items.demand, out=np.ones_like(items.met), where=items.demand > 0),
        "stockout_chance": items.short / periods,
        "mean_stock": items.stock / periods,
        "mean_backlog": items.backlog / periods,
    }
    visits = np.where(states.periods > 0, states.periods, np.nan)
    is_limited = np.isfinite(states.capacity).all() and states.capacity.any()
    by_state = {
        "state": problem.state_labels,
        "time_share": states.periods / periods,
        "mean_production": states.made / visits,
        "capacity_use": states.made / np.where((states.capacity > 0) & is_limited, states.capacity, np.nan),
        "at_capacity": states.full / visits,
        "common_stock": states.common_stock / visits,
    }
    split = dict(zip(COSTS, costs.tolist(), strict=True))
    return Performance(
        cost_split={name: cost for name, cost in split.items() if cost or name in ("holding", "backorders")},
        items=pd.DataFrame(by_item),
        states=pd.DataFrame(by_state),
        fill_rate=float(items.met.sum() / items.demand.sum()) if items.demand.any() else 1.0,
        capacity_use=float(states.made.sum() / states.capacity.sum()) if is_limited else None,
    )
