"""What orders do when they are played against the problem as it was stated. No algorithm's figures are used."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.dynamic.net import TOLERANCE
from lotsize.dynamic.problem import DynamicProblem


@dataclass(frozen=True)
class Replay:
    """`stock` is at the end of each period, and negative for a backlog. `costs` holds each kind of cost by item.

    `shortages` and `overloads` say where the orders break the problem's rules.
    """

    stock: Floats
    load: Floats
    costs: dict[str, Floats]
    major_cost: float
    shortages: tuple[str, ...]
    overloads: tuple[str, ...]

    @property
    def cost_split(self) -> dict[str, float]:
        return {kind: float(costs.sum()) for kind, costs in self.costs.items()} | {"major_setup": self.major_cost}

    @property
    def cost(self) -> float:
        return sum(self.cost_split.values())


def replay(problem: DynamicProblem, orders: Floats) -> Replay:
    """`orders` are items by the periods in which they are placed."""
    names, labels, placed = problem.table.names, problem.labels, orders > 0
    length = len(labels)
    arrivals = problem.supplies.copy()
    for lead in np.unique(problem.lead_times):
        items = problem.lead_times == lead
        arrivals[items, lead:] += orders[items, : length - lead]
    stock = (arrivals - problem.demands).cumsum(axis=1)
    handled = (problem.demands + abs(problem.supplies)).cumsum(axis=1)
    stock[(stock <= 1e-13 * handled) & (stock >= -1e-10 * handled)] = 0
    load = problem.unit_times @ orders + problem.setup_times @ placed
    costs = {
        "setup": problem.setup_costs * placed,
        "unit": problem.unit_costs * orders,
        "holding": problem.holding_costs * np.maximum(stock, 0),
        "backorder": problem.backorder_costs * np.maximum(-stock, 0),
    }

    short = stock < 0
    short[problem.may_backlog, :-1] = False
    shortages = [
        f"{names[item]} is {-stock[item, period]:,.6g} short in period '{labels[period]}'"
        for item in np.flatnonzero(short.any(axis=1))
        for period in [short[item].argmax()]
    ]
    too_late = placed & (np.arange(length) + problem.lead_times[:, None] >= length)
    shortages += [
        f"the order of {names[item]} in period '{labels[period]}' arrives after the last period"
        for item, period in np.argwhere(too_late)
    ]
    overloads = [
        f"period '{labels[period]}' takes {load[period]:,.8g} of a capacity of {problem.capacities[period]:,.8g}"
        for period in np.flatnonzero(load > problem.capacities * (1 + TOLERANCE))
    ]
    major = float(problem.major_setup_costs @ placed.any(axis=0))
    by_item = {kind: values.sum(axis=1) for kind, values in costs.items()}
    return Replay(stock, load, by_item, major, tuple(shortages), tuple(overloads))


def first_of(faults: tuple[str, ...]) -> str:
    return faults[0] + (f", and there are {len(faults) - 1:,} more such faults" if len(faults) > 1 else "")
