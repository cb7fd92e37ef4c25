"""Stages in series, supplier end first.

    minimise    sum(K[i] / T[i] + H[i] * d * (T[i] - T[i+1]) / 2),  with T = 0 after the last stage
    subject to  T[i] is a whole multiple of T[i+1], within the stage's limits

Backlogging lowers the holding cost `H` of the last stage. Uneven cycles let it lower that of every stage, and that cost
is also the bound on every policy (Atkins and Sun 1995).
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotsize.base.arrays import Floats
from lotsize.cyclic.problems import SerialProblem
from lotsize.models.cyclic.intervals import Grid, Intervals, Span
from lotsize.models.cyclic.ranges import Rows, base_of_ratios, ideal


def formulate(problem: SerialProblem, grid: Grid, policy: str | None) -> Any:
    rows = Rows.of(problem)
    holding = rows.with_backlog(rows.holding)
    if policy in ("stationary", "nested"):
        holding[:-1] = rows.holding[:-1]
    stock = holding * problem.demand / 2
    spans = _spans(rows, grid, stock, collects=policy is None)
    last = Span(0, 0)
    if grid.free_ratios:
        ratio = grid.max_ratio
        setups = Span(rows.setup.sum() / ratio, rows.setup.sum())
        slopes = Span(stock[-1], ratio * stock.max())
        last = base_of_ratios(rows, grid, setups, slopes, Span(1, ratio)).within(*spans[-1])

    model = pyo.ConcreteModel("serial")
    intervals = Intervals(model, grid, grid.base_span(spans, last))
    model.row = pyo.Block(rows.names)
    stages = list(model.row.values())
    for stage, span in zip(stages, spans, strict=True):
        intervals.add(stage, span, reference=stage is stages[-1])
    for supplier, customer in itertools.pairwise(stages):
        intervals.divides(customer, supplier, owner=customer)
    costs = []
    for at, stage in enumerate(stages):
        passed_on = stages[at + 1].interval if stage is not stages[-1] else 0
        frequency = stage.frequency
        if policy is None and rows.setup[at] and rows.longest[at] < np.inf:
            # Under any policy at all, a stage may collect several batches of limited size for one cycle's shipment.
            frequency = stage.batches = pyo.Var(bounds=(1 / rows.longest[at], 1 / min(spans[at].low, rows.longest[at])))
            stage.enough_batches = pyo.Constraint(expr=stage.batches >= stage.frequency)
        costs.append(rows.setup[at] * frequency + stock[at] * (stage.interval - passed_on))
    model.cost = pyo.Objective(expr=sum(costs))
    return model


def _spans(rows: Rows, grid: Grid, stock: Floats, collects: bool) -> list[Span]:
    """The stages with the longest interval are some first ones, and can be halved together. Those with the shortest
    are some last ones, and can be doubled together."""
    first_setups = np.cumsum(rows.setup)
    last_setups = np.cumsum(rows.setup[::-1])[::-1]
    if collects:
        limit = np.maximum.accumulate(np.where(rows.setup > 0, rows.longest, 0))
    else:
        limit = np.minimum.accumulate(rows.longest)
    highs = np.minimum(np.where(first_setups > 0, ideal(first_setups, stock), 0), limit)
    high = 2 * max(highs.max(), rows.shortest.max())
    lows = np.minimum(ideal(last_setups, stock[-1] - np.append(0, stock[:-1])), rows.longest.min()) / 2
    # No stage is shorter than a later one, which its own setup cost or limit keeps long.
    own = np.minimum(np.where(rows.setup > 0, ideal(rows.setup, stock.max()), 0), rows.longest.min()) / 2
    own = np.maximum.accumulate(np.maximum(own, rows.shortest)[::-1])[::-1]
    low = np.minimum(np.maximum(own, np.maximum(lows, own).min()), high / 2)
    longest = np.full(len(stock), np.inf) if collects else rows.longest
    return replace(rows, longest=longest).spans(grid, low, np.full(len(stock), high))
