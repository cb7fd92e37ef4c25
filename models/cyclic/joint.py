"""Joint replenishment.

minimise    K0 / T0 + sum(K[i] / T[i] + h[i] * d[i] * T[i] / 2)
subject to  T[i] is a whole multiple of T0, within the item's limits
"""

from typing import Any

import pyomo.environ as pyo

from lotsize.cyclic.problems import JointProblem
from lotsize.models.cyclic.intervals import Grid, Intervals, Span
from lotsize.models.cyclic.ranges import Rows, base_of_ratios, star_spans


def formulate(problem: JointProblem, grid: Grid, policy: str | None) -> Any:
    rows = Rows.of(problem)
    major = problem.upstream_setup_cost
    stock = rows.holding * rows.demand / 2
    upstream, spans = star_spans(rows, grid, stock, stock, longest=rows.longest.min())
    if grid.free_ratios:
        ratio = grid.max_ratio
        setups = Span(major + rows.setup.sum() / ratio, major + rows.setup.sum())
        slopes = Span(stock.sum(), ratio * stock.sum())
        upstream = base_of_ratios(rows, grid, setups, slopes, Span(1, ratio))

    model = pyo.ConcreteModel("joint")
    intervals = Intervals(model, grid, grid.base_span([upstream, *spans], upstream))
    model.upstream = pyo.Block()
    model.row = pyo.Block(rows.names)
    intervals.add(model.upstream, upstream, reference=True)
    costs = [major * model.upstream.frequency]
    for at, item in enumerate(model.row.values()):
        intervals.add(item, spans[at])
        intervals.divides(model.upstream, item, owner=item)
        costs.append(rows.setup[at] * item.frequency + stock[at] * item.interval)
    model.cost = pyo.Objective(expr=sum(costs))
    return model
