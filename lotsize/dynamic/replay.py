"""What orders do when they are played against the problem as it was stated. No algorithm's figures are used."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.problem import DynamicProblem

# Stock is a long sum of rounded figures, so it meets a limit to this share of all that was handled.
STOCK_TOLERANCE = 20 * TOLERANCE


@dataclass(frozen=True)
class Replay:
    """Arrays are by item and period, but `loads` is by resource, and `order_values` and `major_costs` are by group.

    `stock` is at the end of each period, and negative for a backlog. `gross_needs` is demand plus what parents draw.
    `costs` holds each kind of cost by item. `breaches` says where the orders break each rule that the problem has.
    """

    gross_needs: Floats
    receipts: Floats
    stock: Floats
    prices: Floats
    loads: Floats
    order_values: Floats
    major_costs: Floats
    costs: dict[str, Floats]
    breaches: dict[str, tuple[str, ...]]

    @property
    def load(self) -> Floats:
        """The load on the first resource, which is the setting `capacity` if there is one."""
        return np.asarray(self.loads[:1].sum(axis=0))

    @property
    def shortages(self) -> tuple[str, ...]:
        return self.breaches["demand"]

    @property
    def overloads(self) -> tuple[str, ...]:
        return self.breaches.get("capacity", ())

    @property
    def faults(self) -> tuple[str, ...]:
        return sum(self.breaches.values(), ())

    @property
    def major_cost(self) -> float:
        return float(self.major_costs.sum())

    @property
    def cost_split(self) -> dict[str, float]:
        return {kind: float(costs.sum()) for kind, costs in self.costs.items()} | {"major_setup": self.major_cost}

    @property
    def cost(self) -> float:
        return sum(self.cost_split.values())


def replay(problem: DynamicProblem, orders: Floats) -> Replay:
    """`orders` are items by the periods in which they are placed."""
    placed = orders > 0
    length = len(problem.labels)
    receipts = np.zeros(orders.shape)
    for lead in np.unique(problem.lead_times):
        items = problem.lead_times == lead
        receipts[items, lead:] = orders[items, : length - lead]
    needs, bill = problem.served_demands, problem.bill
    if len(bill):
        needs = needs.copy()
        np.add.at(needs, bill.component, bill.quantity[:, None] * orders[bill.parent])
    stock = (problem.supplies + receipts - needs).cumsum(axis=1)
    handled = (needs + abs(problem.supplies)).cumsum(axis=1)
    stock[(stock <= LIMIT_SLACK * handled) & (stock >= -STOCK_TOLERANCE * handled)] = 0

    prices = problem.unit_costs
    for quantity, price in zip(problem.price_list.quantities.T, problem.price_list.prices.T, strict=True):
        reached = orders >= quantity[:, None] * (1 - TOLERANCE)
        prices = np.where(reached, np.minimum(prices, price[:, None]), prices)
    costs = {
        "setup": (problem.setup_costs * placed).sum(axis=1),
        "unit": (prices * orders).sum(axis=1),
        "holding": (problem.holding_costs * np.maximum(stock, 0)).sum(axis=1),
        "backorder": (problem.backorder_costs * np.maximum(-stock, 0)).sum(axis=1),
    }
    loads = (problem.uses * problem.unit_times) @ orders + (problem.uses * problem.setup_times) @ placed
    suppliers = problem.suppliers
    ordering = suppliers.totals(placed) > 0
    values = suppliers.totals(prices * orders)
    major_costs = suppliers.major * (ordering & (values < suppliers.free_value * (1 - TOLERANCE)))
    breaches = {
        **_stock_breaches(problem, placed, stock, handled),
        **_lot_breaches(problem, orders),
        **_shared_breaches(problem, loads, ordering, values),
    }
    return Replay(needs, receipts, stock, prices, loads, values, major_costs, costs, breaches)


def first_of(faults: tuple[str, ...]) -> str:
    return faults[0] + (f", and there are {len(faults) - 1:,} more such faults" if len(faults) > 1 else "")


def _first_in_each_row(broken: Flags, describe: Callable[[int, int], str]) -> tuple[str, ...]:
    return tuple(describe(row, int(broken[row].argmax())) for row in np.flatnonzero(broken.any(axis=1)).tolist())


def _stock_breaches(
    problem: DynamicProblem, placed: Flags, stock: Floats, handled: Floats
) -> dict[str, tuple[str, ...]]:
    names, labels, limits = problem.table.names, problem.labels, problem.limits
    short = stock < 0
    short[problem.may_backlog, :-1] = False
    too_late = placed & (np.arange(len(labels)) >= len(labels) - problem.lead_times[:, None])
    shortages = _first_in_each_row(
        short, lambda item, now: f"{names[item]} is {-stock[item, now]:,.6g} short in period '{labels[now]}'"
    ) + _first_in_each_row(
        too_late,
        lambda item, now: f"the order of {names[item]} in period '{labels[now]}' arrives past the horizon",
    )

    def outside(rule: str, side: int) -> tuple[str, ...]:
        limit = getattr(limits, rule)
        broken = side * (np.maximum(stock, 0) - limit) > STOCK_TOLERANCE * (handled + abs(stock))
        return _first_in_each_row(
            broken,
            lambda item, now: (
                f"{names[item]} ends period '{labels[now]}' with {stock[item, now]:,.8g}, "
                f"and its {rule} is {limit[item, now]:,.8g}"
            ),
        )

    sides = {"safety_stock": -1, "max_stock": 1}
    return {"demand": shortages} | {rule: outside(rule, side) for rule, side in sides.items() if rule in problem.table}


def _lot_breaches(problem: DynamicProblem, orders: Floats) -> dict[str, tuple[str, ...]]:
    names, labels = problem.table.names, problem.labels
    tests: dict[str, Callable[[Floats], Flags]] = {
        "min_order": lambda least: orders < least * (1 - ROUND_OFF),
        "max_order": lambda most: orders > most * (1 + ROUND_OFF),
        "pack_size": lambda pack: abs(orders - (orders / pack).round() * pack) > TOLERANCE * orders,
    }

    def breaches(rule: str) -> tuple[str, ...]:
        limit = problem.table[rule]
        with np.errstate(divide="ignore", invalid="ignore"):
            broken = (orders > 0) & tests[rule](limit[:, None])
        return _first_in_each_row(
            broken,
            lambda item, now: (
                f"{names[item]} orders {orders[item, now]:,.8g} in period '{labels[now]}', "
                f"and its {rule} is {limit[item]:,.8g}"
            ),
        )

    return {rule: breaches(rule) for rule in tests if rule in problem.table}


def _shared_breaches(
    problem: DynamicProblem, loads: Floats, ordering: Flags, values: Floats
) -> dict[str, tuple[str, ...]]:
    labels, capacity, least = problem.labels, problem.limits.capacity, problem.limits.min_order_value
    breaches = {}
    if problem.resource_names:
        on = [f" on '{name}'" if name else "" for name in problem.resource_names]
        breaches["capacity"] = tuple(
            f"period '{labels[now]}' takes {loads[at, now]:,.12g} of a capacity of {capacity[at, now]:,.12g}{on[at]}"
            for at, now in np.argwhere(loads > capacity * (1 + TOLERANCE))
        )
    if least.any():
        source = [f" from '{name}'" if name else "" for name in problem.group_names]
        breaches["min_order_value"] = tuple(
            f"the order{source[at]} in period '{labels[now]}' is worth {values[at, now]:,.8g}, "
            f"and the min_order_value is {least[at, now]:,.8g}"
            for at, now in np.argwhere(ordering & (values < least * (1 - TOLERANCE)))
        )
    return breaches
