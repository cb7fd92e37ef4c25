"""The continuous relaxation of product families, with the choice of partition: the bound on family-based strategies.

Whatever the intervals, the cheapest units to hold belong in the families that wait longest. So line the units up by
holding cost: a family is then a stretch `(start, end)` of the line, and a partition is a path along it.

    minimise    K0 / T0 + sum(K1 / T[s] + (H[s] * T[s] + h0 * size[s] * max(T0, T[s])) / 2), over the stretches used
    subject to  the stretches form a path, with an allowed count; size[s] * T[s] is within the batch capacity

Each stretch has its own copy of `T` and `T0`, which is zero unless it is used.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotsize.base.deadline import in_time
from lotsize.base.errors import InputError
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.models.cyclic.family_ranges import Items, family_spans
from lotsize.models.cyclic.intervals import Grid, Span
from lotsize.models.cyclic.ranges import ideal

MOST_STRETCHES = 20_000
_TANGENTS_PER_OCTAVE = 8


def formulate(problem: FamiliesProblem, grid: Grid) -> Any:
    if not problem.whole_units:
        raise InputError("the relaxation of families is convex only in whole units; round the demands and size limit")
    total, largest = int(problem.total_demand), int(problem.largest_family)
    if total * largest > MOST_STRETCHES:
        raise InputError(f"the relaxation of families takes demand times family size up to {MOST_STRETCHES:,}")
    items = Items.of(problem)
    upstream = family_spans(problem, items, grid)[0]
    units = np.sort(np.repeat(list(items.echelon.values()), np.array(list(items.demand.values()), int)))

    model = pyo.ConcreteModel("families")
    model.upstream = pyo.Block()
    model.upstream.interval = pyo.Var(bounds=upstream)
    model.family = pyo.Block(
        [(at, at + size) for at in range(total) for size in range(1, min(largest, total - at) + 1)]
    )
    leaving, arriving = defaultdict(list), defaultdict(list)
    costs = [problem.intermediate_setup_cost / model.upstream.interval]
    for (start, end), family in in_time(model.family.items()):
        costs.append(_add_family(problem, family, end - start, float(units[start:end].sum()), upstream))
        leaving[start].append(family)
        arriving[end].append(family)

    model.path = pyo.ConstraintList()
    model.setups = pyo.ConstraintList()
    for at, families in leaving.items():
        used, copy = (sum(getattr(family, name) for family in families) for name in ("used", "upstream"))
        model.path.add(used == (sum(family.used for family in arriving[at]) if at else 1))
        model.path.add(copy == (sum(family.upstream for family in arriving[at]) if at else model.upstream.interval))
    if problem.family_setup_cost:
        # At most one family starts at each unit. If none does, `interval` rests on its bound and costs nothing.
        spans = {at: [family.span for family in families] for at, families in leaving.items()}
        model.interval = pyo.Var(list(leaving), bounds=lambda _, at: (min(spans[at]).low, max(map(max, spans[at]))))
        for at, families in leaving.items():
            interval = model.interval[at]
            idle = 1 - sum(family.used for family in families)
            model.setups.add(interval == sum(family.interval for family in families) + idle * interval.ub)
            model.setups.add(sum(family.frequency for family in families) >= 1 / interval - idle / interval.ub)
    fewest, most = problem.count_range
    model.family_count = pyo.Constraint(expr=(fewest, sum(family.used for family in model.family.values()), most))
    model.cost = pyo.Objective(expr=sum(costs))
    return model


def _add_family(problem: FamiliesProblem, family: Any, size: int, echelon: float, upstream: Span) -> Any:
    """The variables and limits of one stretch. Returns its cost."""
    setup = problem.family_setup_cost
    shared = size * problem.intermediate_holding_cost
    alone = ideal(2 * setup, shared + echelon) if setup else 0
    supplied = ideal(2 * setup, echelon)
    longest = (problem.batch_capacity or math.inf) / size
    ends = np.maximum(np.minimum(np.clip(upstream, alone, supplied), longest), problem.base_period or 0)
    low, high = family.span = Span(*ends.tolist())
    used = family.used = pyo.Var(domain=pyo.Binary)
    family.interval = pyo.Var(bounds=(0, high))
    family.upstream = pyo.Var(bounds=(0, upstream.high))
    family.wait = pyo.Var(bounds=(0, upstream.high))
    family.limits = pyo.ConstraintList()
    for copy, span in ((family.interval, family.span), (family.upstream, upstream)):
        family.limits.add(copy >= span.low * used)
        family.limits.add(copy <= span.high * used)
    family.limits.add(family.wait >= family.upstream - family.interval)
    stock = ((echelon + shared) * family.interval + shared * family.wait) / 2
    if not setup:
        return stock
    family.frequency = pyo.Var(bounds=(0, 1 / low))
    family.limits.add(family.frequency <= used / low)
    # Tangents of 1 / T are implied, and only speed up the search.
    for touch in np.geomspace(low, high, math.ceil(_TANGENTS_PER_OCTAVE * math.log2(high / low)) + 1).tolist():
        family.limits.add(family.frequency * touch + family.interval / touch >= 2 * used)
    return setup * family.frequency + stock
