"""Ranges for the intervals of a families problem that hold an optimum, from the data alone."""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.cyclic.problems import FamiliesProblem
from lotsize.models.cyclic.intervals import Grid, Span
from lotsize.models.cyclic.ranges import finite, ideal

# Families down to this share of the usual least one get levels of their own. An open level covers the rest.
_CRUMB = 1e-3


@dataclass(frozen=True)
class Items:
    """The demand rate and the echelon holding cost of each item that has demand."""

    demand: dict[str, float]
    echelon: dict[str, float]

    @classmethod
    def of(cls, problem: FamiliesProblem) -> "Items":
        used = problem.demands > 0
        names = problem.table.names[used].tolist()
        echelon = np.maximum(problem.holding_costs - problem.intermediate_holding_cost, 0)
        columns = problem.demands, echelon
        return cls(*(dict(zip(names, column[used].tolist(), strict=True)) for column in columns))


def open_ended(problem: FamiliesProblem, grid: Grid) -> bool:
    """Whether full batches can leave over a crumb of demand, for a family with an interval of any length."""
    varies = problem.count_range[1] > problem.fewest_families
    return grid.kind == "power-of-two" and not problem.smallest_family and bool(problem.batch_capacity) and varies


def family_spans(problem: FamiliesProblem, items: Items, grid: Grid) -> tuple[Span, Span]:
    """The range of the intermediate product's interval, and of any family's."""
    total = problem.total_demand
    largest = problem.largest_family
    base = grid.base_period or 0.0
    upstream_setup = problem.intermediate_setup_cost
    setup = problem.family_setup_cost
    shared = problem.intermediate_holding_cost / 2
    capacity = problem.batch_capacity or math.inf
    cheapest, dearest = (pick(items.echelon.values()) / 2 for pick in (min, max))
    upstream_longest = max((problem.intermediate_capacity or math.inf) / total, base)
    if grid.kind == "integer-ratio" and base:
        return Span(base, upstream_longest), Span(base, math.inf)

    # No term of an optimum exceeds the whole cost of a plain plan, in which everything runs together.
    ceiling = _plain_cost(problem, items, min(capacity / largest, upstream_longest))
    remainder = total - (problem.fewest_families - 1) * largest
    smallest = problem.smallest_family or remainder * (_CRUMB if open_ended(problem, grid) else 1)
    alone = Span(float(ideal(setup, largest * (shared + dearest))), float(ideal(setup, smallest * (shared + cheapest))))
    supplied = Span(float(ideal(setup, largest * dearest)), float(ideal(setup, smallest * cheapest)))

    high = min(ceiling / (total * shared) if shared else math.inf, upstream_longest)
    if problem.intermediate_capacity or grid.free_ratios:
        low = upstream_setup / ceiling
        family_low = min(alone.low, low) / 2
    else:
        low = float(ideal(upstream_setup, total * shared)) / 2 if upstream_setup else 0
        family_low = min(max(low, alone.low if setup else 0), supplied.low) / 2
    family_low = max(min(family_low, capacity / largest / 2), setup / ceiling, base)
    family_high = min(2 * max(alone.high if setup else 0, min(high, supplied.high), family_low), capacity / smallest)
    if grid.free_ratios:
        hub = Span(max(low, family_low / grid.max_ratio), min(high, family_high * grid.max_ratio))
        return finite(hub.widened(grid.widen).within(0, upstream_longest)), Span(0, capacity / smallest)
    # Below every family's interval, a shorter T0 saves nothing; without a setup cost, nor does a longer one.
    hub = Span(min(max(low, family_low), high / 2), high if upstream_setup else min(high, 2 * family_low))
    family = Span(family_low, max(family_high, 2 * family_low))
    hub, family = (span.widened(grid.widen).within(base, math.inf) for span in (hub, family))
    return finite(Span(hub.low, max(hub.high, base)).within(0, upstream_longest)), finite(family)


def _plain_cost(problem: FamiliesProblem, items: Items, longest: float) -> float:
    setups = problem.intermediate_setup_cost + problem.count_range[0] * problem.family_setup_cost
    stock = sum(rate * (problem.intermediate_holding_cost + items.echelon[name]) for name, rate in items.demand.items())
    base = problem.base_period or 0.0
    interval = max(min(float(ideal(setups, stock / 2)), longest), base)
    interval = finite(Span(interval, interval)).low
    if base:
        interval = base * 2 ** math.floor(math.log2(interval / base))
    return setups / interval + stock / 2 * interval
