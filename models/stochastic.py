"""The pooled model for random demand, as a linear program.

Its variables are tail probabilities: `before[t, s, x]` is that of being in state `s` in period `t` with a total
position of at least `x`, and `after[t, s, x]` the same once the batch is started. A batch between `q` and `Q` can lead
from the one to the other exactly if `before[x - q] <= after[x] <= before[x - Q]` for every `x`. So the program ranges
over all policies, and assumes neither convex costs nor base-stock levels. Without a horizon there is one period, whose
probabilities are long-run shares, or discounted counts of visits.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.stochastic.exact.direct import PooledData, TooLarge, entry, pooled_data
from lotsize.stochastic.problem import StochasticProblem

MAX_COEFFICIENTS = 600_000


def build(problem: StochasticProblem) -> Any:
    try:
        return pooled_program(pooled_data(problem))
    except TooLarge as error:
        raise TooLarge(f"there is no linear program for this problem: {error}") from None


def pooled_program(data: PooledData) -> Any:
    """Positions outside the data's range count as its ends. The objective is `model.cost`."""
    system = data.system
    opening = data.opening
    drops = data.drops
    low = data.positions[0]
    levels = data.positions[1:]
    matrix = system.chain.matrix
    discount = system.discount
    visits = _visits(data)
    nodes = [(int(period), int(state)) for period, state in np.argwhere(visits > NEGLIGIBLE)]
    size = len(levels) * sum(len(drops[state].probabilities) + len(matrix) + 4 for _, state in nodes)
    if size > MAX_COEFFICIENTS:
        raise TooLarge(f"it would have {size:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}")

    model = pyo.ConcreteModel("pooled", doc="The file's optimum is the lower bound, not the cost of a plan.")
    cells = [(*node, level) for node in nodes for level in levels]
    model.before, model.after, model.left = (pyo.Var(cells, within=pyo.NonNegativeReals) for _ in range(3))

    def before(period: int, state: int, level: float) -> Any:
        if level <= low:
            return float(visits[period, state])
        return model.before[period, state, int(level)] if level <= levels[-1] else 0.0

    def demand(model: Any, period: int, state: int, level: int) -> Any:
        distribution = drops[state]
        reached = range(level + distribution.first, min(level + distribution.last, levels[-1]) + 1)
        variables = [model.after[period, state, at] for at in reached]
        return model.left[period, state, level] == _sum(distribution.probabilities[: len(reached)], variables)

    def carry(model: Any, period: int, state: int, level: int) -> Any:
        starts = period == 0 and state == system.start and level <= opening and system.problem.criterion != "average"
        last, weight = (period - 1, 1.0) if system.horizon else (0, discount)
        origins = [
            at for at in np.flatnonzero(matrix[:, state]).tolist() if last >= 0 and visits[last, at] > NEGLIGIBLE
        ]
        inflow = _sum(weight * matrix[origins, state], [model.left[last, at, level] for at in origins])
        return model.before[period, state, level] == float(starts) + inflow

    def limit(profile: Floats, period: int, state: int, level: int) -> Any:
        return model.after[period, state, level] - before(period, state, level - entry(profile, period)[state])

    model.demand = pyo.Constraint(cells, rule=demand)
    model.carry = pyo.Constraint(cells, rule=carry)
    model.least = pyo.Constraint(cells, rule=lambda _, *cell: limit(system.least, *cell) >= 0)
    model.most = pyo.Constraint(cells, rule=lambda _, *cell: limit(system.most, *cell) <= 0)
    model.falling = pyo.Constraint(
        [cell for cell in cells if cell[2] > levels[0]],
        rule=lambda _, period, state, level: model.after[period, state, level] <= model.after[period, state, level - 1],
    )
    terms = []
    for period, state in nodes:
        costs = data.cost(period, state)
        price = entry(system.common_cost, period)[state]
        held = _sum(np.diff(costs) + price, [model.after[period, state, level] for level in levels])
        had = _sum(np.full(len(levels), price), [model.before[period, state, level] for level in levels])
        terms.append(discount**period * (float(costs[0] * visits[period, state]) + held - had))
    model.cost = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def _visits(data: PooledData) -> Floats:
    """By period and state."""
    system = data.system
    matrix = system.chain.matrix
    rows = [np.eye(system.chain.size)[system.start]]
    if system.problem.criterion == "average":
        return system.chain.long_run[[system.start]]
    if not system.horizon:
        return np.linalg.solve((np.eye(len(matrix)) - system.discount * matrix).T, rows[0])[None].astype(float)
    while len(rows) < system.horizon:
        rows.append(rows[-1] @ matrix)
    return np.array(rows)


def _sum(weights: Floats, variables: list[Any]) -> Any:
    return LinearExpression(linear_coefs=weights.tolist(), linear_vars=variables) if variables else 0.0
