"""The whole model, and the way from its variables to orders and back."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import ConcreteModel, Objective, quicksum

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.dynamic.net import NetProblem, net_problem
from lotsize.dynamic.problem import DynamicProblem
from lotsize.models.dynamic.facility_location import add_items
from lotsize.models.dynamic.rules import add_capacities, add_lot_rules, add_stock_limits, add_supplier_terms

# How many times the largest total need an order may exceed all need by, in a model that a user adds to.
SURPLUS_FACTOR = 1000.0


def build(problem: DynamicProblem, widen: float | None) -> Any:
    """The model of a problem. `setup[item, period]` and `order[item, period]` count both from 0.

    A constraint of the user's own may ask for more than is needed, so any order may leave a large surplus.
    """
    net = net_problem(problem)
    largest = max((net.cumulative_need[:, -1] + net.surplus).max(), problem.demands.sum(axis=1).max(), 1)
    extra = net.bill.explode(np.full(len(net.need), (widen or 1) * SURPLUS_FACTOR * largest))
    return formulate(replace(net, surplus=net.surplus + extra))


def formulate(net: NetProblem, overtime_cost: Floats | None = None, value_penalty: float | None = None) -> Any:
    """The last two arguments let a plan pass a capacity or miss a minimum value, at a price."""
    model = ConcreteModel("dynamic")
    costs = add_items(model, net)
    discounts = add_lot_rules(model, net)
    add_stock_limits(model, net)
    costs += [-discount for discount in discounts.values()]
    costs += add_supplier_terms(model, net, discounts, value_penalty)
    costs += add_capacities(model, net, overtime_cost)
    model.cost = Objective(expr=float(net.constant.sum()) + quicksum(costs))
    return model


def read_orders(model: Any, shape: tuple[int, ...]) -> Floats:
    """The orders of a solved model, items by periods."""
    orders = np.zeros(shape)
    for slot, setup in model.setup.items():
        if (setup.value or 0) > 0.5:
            orders[slot] = model.order[slot](exception=False) or 0
    return orders


def integers_of(model: Any, net: NetProblem, orders: Floats) -> list[tuple[Any, float]]:
    """Each integer variable, with the value that stands for `orders`."""
    suppliers = net.suppliers
    placed = suppliers.placed(orders)
    free = placed & (suppliers.totals(net.values(orders)) >= suppliers.free_value * (1 - ROUND_OFF))
    tier = (orders[:, None, :] >= net.lots.breaks[:, :, None] * (1 - ROUND_OFF)).sum(axis=1)
    tier[orders == 0] = -1
    return [
        *((variable, orders[slot] > 0) for slot, variable in model.setup.items()),
        *((variable, orders[slot] / net.lots.pack_size[slot[0]]) for slot, variable in model.packs.items()),
        *((variable, tier[key[:2]] == key[2]) for key, variable in model.tier.items()),
        *((variable, placed[key]) for key, variable in model.major.items()),
        *((variable, free[key]) for key, variable in model.free_freight.items()),
    ]
