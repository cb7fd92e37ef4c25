"""A range for each interval that holds an optimum, from the data alone.

All rest on one exchange: if `setup / T + slope * T` is least at `ideal`, then halving pays above `2 * ideal`, and
doubling pays below `ideal / 2`, unless a limit forbids it.
"""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.cyclic.base import CyclicProblem
from lotsize.models.cyclic.intervals import Grid, Span


@dataclass(frozen=True)
class Rows:
    """The rows that have demand. `shortest` includes `base_period`."""

    problem: CyclicProblem
    names: list[str]
    demand: Floats
    setup: Floats
    holding: Floats
    upstream_holding: Floats
    backorder: Floats
    shortest: Floats
    longest: Floats

    @classmethod
    def of(cls, problem: CyclicProblem) -> "Rows":
        used = problem.demands > 0
        costs = problem.setup_costs, problem.holding_costs, problem.upstream_holding_costs, problem.backorder_costs
        shortest = np.maximum(problem.shortest_intervals, problem.base_period or 0)
        columns = problem.demands, *costs, shortest, problem.longest_intervals
        return cls(problem, problem.table.names[used].tolist(), *(column[used] for column in columns))

    def with_backlog(self, holding: Floats) -> Floats:
        """What a holding cost comes to when the best share of each cycle is backlogged: `h * p / (h + p)`."""
        return holding / (1 + holding / self.backorder)

    def spans(self, grid: Grid, low: Floats, high: Floats) -> list[Span]:
        """These ranges within the rows' limits, once it is certain that they are finite.

        Integer ratios cannot always be halved or doubled, so they keep only the limits.
        """
        low = np.maximum(low / grid.widen, self.shortest)
        high = np.minimum(high * grid.widen, self.longest)
        table = self.problem.table
        bad = np.zeros(len(table), bool)
        bad[self.problem.demands > 0] = high == np.inf
        table.reject(bad, "holding_cost", "its stock costs nothing, so no finite interval is best; set it, or a limit")
        bad[self.problem.demands > 0] = (low == 0) & (grid.kind != "continuous")
        table.reject(bad, "setup_cost", "it is zero, so every shorter interval is cheaper; set it, or a base_period")
        if grid.kind == "integer-ratio":
            low, high = self.shortest, self.longest
        return list(map(Span, low.tolist(), high.tolist()))


def ideal(setup: Floats | float, slope: Floats | float) -> Floats:
    """Where `setup / T + slope * T` is least. Infinite if the slope is not positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.greater(slope, 0), np.sqrt(np.divide(setup, slope)), np.inf)


def base_of_ratios(rows: Rows, grid: Grid, setups: Span, slopes: Span, multiples: Span) -> Span:
    """The range of a free base under integer ratios.

    With the ratios fixed, the cost is `A / base + B * base`, where `A` lies in `setups` and `B` in `slopes`. The best
    base balances the two, unless it puts some row on a limit.
    """
    shortest, longest = rows.shortest.max(), rows.longest.min()
    low = min(float(ideal(setups.low, slopes.high)), longest / multiples.high) / grid.widen
    high = max(float(ideal(setups.high, slopes.low)), shortest / multiples.low) * grid.widen
    return finite(Span(low, high).within(shortest / multiples.high, longest / multiples.low))


def finite(span: Span) -> Span:
    if not (span.low > 0 and 0 < span.high < math.inf):
        raise InputError("with these zero costs no interval is best; set a setup and a holding cost above zero")
    return Span(float(min(span)), float(span.high))


def star_spans(
    rows: Rows, grid: Grid, shared: Floats, local: Floats, nested: bool = False, longest: float = math.inf
) -> tuple[Span, list[Span]]:
    """The ranges of the upstream interval `T0`, which is at most `longest`, and of each row's `T`.

    A row pays `local * T + shared * max(T0 - T, 0)` for its stock. Given `T0` its cost is convex, and least at the
    point nearest to `T0` between `alone` and `supplied`.
    """
    upstream_setup = rows.problem.upstream_setup_cost
    limits = rows.shortest, rows.longest
    least = np.minimum(shared, local).sum()
    most = np.maximum(shared, local).sum()
    nested = nested and least > 0
    alone = np.clip(np.where((rows.setup == 0) | nested, 0, ideal(rows.setup, local)), *limits)
    supplied = np.clip(ideal(rows.setup, local - shared), *limits)

    # Far above the interval at which all would run together, it pays to halve T0 and the rows that follow it.
    if upstream_setup or least:
        high = 2 * float(max(rows.shortest.max(), ideal(upstream_setup + rows.setup.sum(), least)))
    else:
        high = 2 * alone[alone < np.inf].max(initial=0)
    if min(high, longest) == math.inf:
        raise InputError("the upstream holding cost is zero, so no finite upstream interval is best; set it above zero")
    # Far below, doubling them saves more in setups than it adds in stock, or no row follows T0 and it costs nothing.
    if nested:
        low = np.minimum(supplied, ideal(upstream_setup + rows.setup, most)).max()
    else:
        low = alone[(rows.setup > 0) | (local > 0)].min(initial=high)
    low = min(max(low, float(ideal(upstream_setup, most)) if upstream_setup else 0), longest) / 2

    spans = rows.spans(grid, np.clip(low, alone, supplied) / 2, 2 * np.clip(min(high, longest), alone, supplied))
    if grid.kind == "integer-ratio":
        return Span(0, longest), spans
    hub = Span(low, high).widened(grid.widen).within(grid.base_period or 0, longest)
    return hub if grid.kind == "continuous" else finite(hub), spans
