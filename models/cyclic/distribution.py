"""One warehouse and many retailers.

    minimise    K0 / T0 + sum(K[i] / T[i] + d[i] / 2 * (H[i] * T[i] + h[i] * wait[i]))
    subject to  wait[i] >= T0 - T[i],  wait[i] >= 0
                T[i] and T0 are in a whole ratio, and T[i] is within the retailer's limits
                T[i] <= T0, if the policy is nested

`H` is the retailer's holding cost, lowered by backlogging, and `h` the warehouse's. Uneven cycles let backlogging
lower `h` as well, and that cost is also the bound on every policy (Mitchell 1987).
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotsize.cyclic.problems import DistributionProblem
from lotsize.models.cyclic.intervals import Grid, Intervals, Span
from lotsize.models.cyclic.ranges import Rows, base_of_ratios, star_spans


def formulate(problem: DistributionProblem, grid: Grid, policy: str | None) -> Any:
    rows = Rows.of(problem)
    setup = problem.warehouse_setup_cost
    nested = policy == "nested"
    even = policy in ("stationary", "nested")
    local = rows.with_backlog(rows.holding) * rows.demand / 2
    shared = (rows.upstream_holding if even else rows.with_backlog(rows.upstream_holding)) * rows.demand / 2
    upstream, spans = star_spans(rows, grid, shared, local, nested)
    if grid.free_ratios:
        multiples = Span(1 / grid.max_ratio, 1 if nested else grid.max_ratio)
        stock = np.array([local * ratio + shared * max(1 - ratio, 0) for ratio in (1, *multiples)])
        setups = Span(*(setup + rows.setup.sum() / ratio for ratio in reversed(multiples)))
        slopes = Span(stock.min(axis=0).sum(), stock.max(axis=0).sum())
        upstream = base_of_ratios(rows, grid, setups, slopes, multiples)

    model = pyo.ConcreteModel("distribution")
    intervals = Intervals(model, grid, grid.base_span([upstream, *spans], upstream))
    model.upstream = pyo.Block()
    model.row = pyo.Block(rows.names)
    intervals.add(model.upstream, upstream, reference=True)
    costs = [setup * model.upstream.frequency]
    for at, retailer in enumerate(model.row.values()):
        intervals.add(retailer, spans[at], fractions=True)
        if nested:
            intervals.divides(retailer, model.upstream, owner=retailer)
        else:
            intervals.in_whole_ratio(retailer, model.upstream)
        retailer.wait = pyo.Var(bounds=(0, intervals.longest(upstream)))
        retailer.waits = pyo.Constraint(expr=retailer.wait >= model.upstream.interval - retailer.interval)
        costs.append(rows.setup[at] * retailer.frequency + local[at] * retailer.interval + shared[at] * retailer.wait)
    model.cost = pyo.Objective(expr=sum(costs))
    return model
