"""The routes through a bill of materials: each leads from an item with a need of its own down to a component.

The compiled functions take the routes as a tuple, `tree`, and the `commodities` as their roots, their periods, the last
period in which each can be served, and their quantities. `weights` has a row for each route of each commodity.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.base.jit import compiled
from lotsize.core.bom import Bill

# No weight falls below this share of its setup, from which it could not recover.
LEAST_SHARE = 1e-7


@dataclass(frozen=True)
class Routes:
    """The routes of each root stand together, from `first[root]` on, and each comes after the one `above` it.

    `rate` is the units of its last `item` for one unit of the root, and `lag` the lead times on the way, its own too.
    """

    item: Ints
    above: Ints
    rate: Floats
    lag: Ints
    first: Ints
    complete: bool


def heaviest_routes(bill: Bill, leads: Ints, totals: Floats, sizes: Floats, budget: float) -> Routes:
    """All routes, or those that carry most of each item, within the `budget`.

    A root needs `totals` units, and each of its routes takes `sizes` of the budget.
    """
    wanted = replace(bill, quantity=np.ones(len(bill))).explode(sizes)
    ranked = np.sort(wanted.clip(max=budget))
    # The cap on each item at which all of them together just fill the budget.
    caps = (budget - (ranked.cumsum() - ranked)) / np.arange(len(ranked), 0, -1)
    complete = bool(wanted.sum() <= budget)
    cap = np.inf if complete else caps.max()

    roots = np.flatnonzero(sizes)
    routes = pd.DataFrame({"root": roots, "item": roots, "above": -1, "rate": 1.0, "lag": leads[roots]})
    lines = pd.DataFrame({"item": bill.parent, "component": bill.component, "quantity": bill.quantity})
    for _, into_level in lines.groupby(bill.level[bill.component]):
        longer = routes.assign(above=routes.index).merge(into_level, on="item")
        longer["item"] = longer["component"]
        longer["rate"] *= longer["quantity"]
        longer["lag"] += leads[longer["item"]]
        longer = longer.iloc[np.argsort(-longer["rate"].to_numpy() * (totals / sizes.clip(1))[longer["root"]])]
        taken = pd.Series(sizes[longer["root"]]).groupby(longer["item"].to_numpy()).cumsum()
        routes = pd.concat([routes, longer.loc[taken.to_numpy() <= cap, routes.columns]], ignore_index=True)

    order = np.argsort(routes["root"].to_numpy(), kind="stable")
    position = np.append(np.argsort(order), -1)
    root, item, above, lag = (routes[key].to_numpy(np.int64)[order] for key in ("root", "item", "above", "lag"))
    first = np.searchsorted(root, np.arange(len(leads) + 1))
    return Routes(item, position[above], routes["rate"].to_numpy(float)[order], lag, first, complete)


@compiled
def rescaled(weights: Any, totals: Any, tree: Any, commodities: Any) -> Any:
    """Divide each weight by its setup's total, and return the new totals. The first weights fade with the wait."""
    item, _, rate, lag, first, _ = tree
    roots, periods, last, quantities = commodities
    sums = np.zeros(totals.shape)
    at = 0
    for commodity in range(len(roots)):
        for route in range(first[roots[commodity]], first[roots[commodity] + 1]):
            for source in range(last[commodity] - lag[route] + 1):
                total = totals[item[route], source]
                if total > 0:
                    weights[at + source] = max(weights[at + source] / total, LEAST_SHARE)
                else:
                    wait = min(abs(periods[commodity] - lag[route] - source), 30)
                    weights[at + source] = min(max(quantities[commodity] * rate[route] * 0.6**wait, 1e-30), 1e30)
                sums[item[route], source] += weights[at + source]
            at += last[commodity] + 1
    return sums


@compiled
def cheapest_trees(
    weights: Any, totals: Any, flows: Any, tree: Any, commodities: Any, costs: Any, growth: float
) -> Any:
    """The cost of every commodity's cheapest tree. Adds their `flows`, and lets the weights that they use grow."""
    item, above, rate, lag, first, lead = tree
    roots, periods, last, quantities = commodities
    made, had, stock_price, per_weight, waited = costs
    widest = (first[1:] - first[:-1]).max()
    # By route and period: what the setups below add to an order, and the order that serves a need (-1 for stock).
    below = np.zeros((widest, made.shape[1]))
    choice = np.zeros((widest, made.shape[1]), np.int32)
    chosen = np.zeros(widest, np.int64)
    value = 0.0
    at = 0
    for commodity in range(len(roots)):
        start = first[roots[commodity]]
        count = first[roots[commodity] + 1] - start
        width = last[commodity] + 1
        below[:count] = 0
        lowest = math.inf
        for node in range(count - 1, -1, -1):
            route = start + node
            part, delay = item[route], lead[item[route]]
            units = quantities[commodity] * rate[route]
            best, source = math.inf, -1
            for now in range(width - lag[route] + delay):
                placed = now - delay
                if placed >= 0:
                    share = per_weight[part, placed] * weights[at + node * width + placed]
                    cost = units * made[part, placed] + share + below[node, placed]
                    if cost <= best:
                        best, source = cost, placed
                from_stock = units * stock_price[part, now]
                choice[node, now] = source if best < from_stock else -1
                if node > 0 and had[part, now] < math.inf:
                    below[above[route] - start, now] += min(best, from_stock) - units * had[part, now]
                elif node == 0 and now >= periods[commodity]:
                    cost = min(best, from_stock) + units * (waited[part, now] - waited[part, periods[commodity]])
                    if cost < lowest:
                        lowest, chosen[0] = cost, now
        value += lowest

        for node in range(count):
            route = start + node
            part = item[route]
            units = quantities[commodity] * rate[route]
            now = chosen[0] if node == 0 else chosen[above[route] - start]
            chosen[node] = source = choice[node, now] if now >= 0 else -1
            if now >= 0 and node > 0:
                flows[2, part, now] += units
            if source >= 0:
                weight = at + node * width + source
                flows[0, part, source] += units
                flows[3, part, source] += weights[weight]
                totals[part, source] -= weights[weight]
                weights[weight] *= growth
                totals[part, source] += weights[weight]
            elif now >= 0:
                flows[1, part, now] += units
        at += count * width
    return value
