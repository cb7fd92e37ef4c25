"""The reorder model's lower bound, as a linear program. For one item, or with no major cost, it is the optimum.

Each item's variables are long-run shares of periods (Manne, 1960), so they range over all its policies. An order is a
flow up the positions: it starts at `order[x]`, jumps the smallest allowed quantity, and climbs on by whole packs. A
supplier orders at least as often as each of its items, and the prices of those rows are Atkins and Iyogun's shares.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from lotsize.base.arrays import Floats
from lotsize.base.deadline import check_time
from lotsize.base.errors import InputError
from lotsize.reorder.exact.direct import Direct, TooLarge, direct
from lotsize.reorder.problem import ReorderProblem

MAX_COEFFICIENTS = 300_000
# HiGHS drops smaller coefficients.
_LEAST_PROBABILITY = 1e-9


def build(problem: ReorderProblem, backorder_costs: Floats | None = None) -> Any:
    """The objective is `model.cost`. A fill rate needs the `backorder_costs` of a plan."""
    if backorder_costs is None:
        level = problem.table.numbers("service_level")
        stated = problem.table.numbers("backorder_cost")
        backorder_costs = np.where(np.isnan(stated), problem.holding_costs * level / (1 - level), stated)
    if np.isnan(backorder_costs).any():
        raise InputError("fill_rate: the linear program takes a backorder_cost; solve lists the one that it implies")
    items, size = {}, 0
    for row in np.flatnonzero(problem.means.any(axis=1)).tolist():
        items[row] = direct(problem, row, backorder_costs[row])
        size += int((items[row].moves >= _LEAST_PROBABILITY).sum())
        if size > MAX_COEFFICIENTS:
            raise TooLarge(
                f"the linear program would have more than {MAX_COEFFICIENTS:,} coefficients; take fewer items"
            )

    model = pyo.ConcreteModel("reorder", doc="The file's optimum is the lower bound, not the cost of a plan.")
    model.orders = pyo.Var(range(len(problem.groups)), within=pyo.NonNegativeReals)
    model.item = pyo.Block(list(items))
    terms = [float(major) * model.orders[group] for group, major in enumerate(problem.major_costs)]
    for row, item in items.items():
        terms.append(_add_item(model.item[row], item, model.orders[int(problem.group_index[row])]))
    model.cost = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def _add_item(block: Any, item: Direct, supplier_orders: Any) -> Any:
    """Variables are by season and position, and those of one season add up to 1. Returns the cost per period."""
    seasons, count = item.costs.shape
    cells = [(season, at) for season in range(seasons) for at in range(count)]
    block.stay, block.order, block.climb, block.land = (pyo.Var(cells, within=pyo.NonNegativeReals) for _ in range(4))
    block.after = pyo.Var(cells, within=pyo.NonNegativeReals)
    block.rows = pyo.ConstraintList()
    # Each row of what is kept must still add up to 1, or no distribution would be stationary.
    moves = np.where(item.moves >= _LEAST_PROBABILITY, item.moves, 0)
    moves /= moves.sum(axis=2, keepdims=True)
    for season, at in cells:
        check_time()
        earlier = (season - 1) % seasons
        sources = np.flatnonzero(moves[earlier, :, at]).tolist()
        before = _sum(moves[earlier, sources, at], [block.after[earlier, source] for source in sources])
        block.rows.add(block.stay[season, at] + block.order[season, at] == before)
        jumped = block.order[season, at - item.smallest] if at >= item.smallest else 0
        climbed = block.climb[season, at - item.pack] if at >= item.pack else 0
        block.rows.add(block.land[season, at] + block.climb[season, at] == jumped + climbed)
        block.rows.add(block.after[season, at] == block.stay[season, at] + block.land[season, at])
        block.stay[season, at].setub(0 if at < item.pack else None)
        block.order[season, at].setub(0 if at + item.smallest >= count else None)
        block.climb[season, at].setub(0 if at + item.pack >= count else None)
    block.rows.add(pyo.quicksum(block.after[0, at] for at in range(count)) == 1)
    orders = pyo.quicksum(block.order.values()) / seasons
    block.rows.add(orders <= supplier_orders)
    return item.setup * orders + _sum(item.costs.ravel() / seasons, list(block.after.values()))


def _sum(weights: Floats, variables: list[Any]) -> Any:
    return LinearExpression(linear_coefs=weights.tolist(), linear_vars=variables) if variables else 0.0
