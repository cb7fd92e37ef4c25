"""Read the decisions out of a solved constant-demand model."""

import math
from typing import Any

import numpy as np
from pyomo.environ import value

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.cyclic.problems import FamiliesProblem

_NOISE = 1e-7


def decisions(model: Any) -> dict[str, Any]:
    """The intervals, and any families, of a solved model from `build`. `lotsize.load_plan` makes a plan of them."""
    if not hasattr(model, "base") or not hasattr(model, "options"):
        raise InputError("decisions takes a constant-demand model from build")
    problem, first = model.problem, model.upstream if hasattr(model, "upstream") else next(iter(model.row.values()))
    if any(used.value is None for used in first.uses.values()):
        raise InputError("the model has no solution; solve it first, and look at the outcome's status")
    upstream, base = _multiple(first), value(model.base)
    options = model.options.model_dump(include={"policy", "intervals"})
    if isinstance(problem, FamiliesProblem):
        families = _families(problem, model, base)
        if problem.base_period is None:
            base = min(base, _longest_base(problem, families, upstream))
        listed = [{"interval": multiple * base, "demand": demand} for multiple, demand in families]
        return {"options": options, "upstream_interval": upstream * base, "families": listed}
    multiples = np.array([_multiple(row) for row in model.row.values()], float)
    shortest, longest = (
        limits[problem.demands > 0] for limits in (problem.shortest_intervals, problem.longest_intervals)
    )
    intervals = multiples * base
    if problem.base_period is None:
        # The solver meets a limit only to its tolerance.
        base = float(min(max(base, (shortest / multiples).max()), (longest / multiples).min()))
        intervals = np.minimum(multiples * base, longest)
    named = dict(zip(model.row, intervals.tolist(), strict=True))
    return {"options": options, "upstream_interval": upstream * base, "intervals": named}


def _multiple(block: Any) -> float:
    return float(max(block.multiples, key=lambda at: block.uses[at].value))


def _families(problem: FamiliesProblem, model: Any, base: float) -> list[tuple[float, dict[str, float]]]:
    """Each family's multiple and demands. A level's demand is split among its families as evenly as it can be."""
    levels = {at: level for at, level in sorted(model.level.items(), reverse=True) if level.families.amount.value}
    names, demands = problem.table.names[problem.demands > 0], problem.demands[problem.demands > 0]
    shares = np.array([[value(level.made[name]) / base for name in names] for level in levels.values()])
    if problem.whole_units and np.abs(shares - shares.round()).max() < 1e-3:
        shares = shares.round()
    shares[shares < _NOISE * demands] = 0
    shares *= demands / shares.sum(axis=0)
    families = []
    for (multiple, level), share in zip(levels.items(), shares, strict=True):
        cuts = np.arange(level.families.amount.value + 1) * share.sum() / level.families.amount.value
        cuts[1:-1] = np.floor(cuts[1:-1] + _NOISE) if problem.whole_units else cuts[1:-1]
        for rates in _cut(share, cuts):
            families.append((multiple, {name: rate for name, rate in zip(names, rates.tolist(), strict=True) if rate}))
    return [family for family in families if family[1]]


def _cut(share: Floats, cuts: Floats) -> Floats:
    """How much of each item lies between each two cuts, with the items laid end to end."""
    ends = np.cumsum(share)
    pieces = np.diff(np.clip(cuts[:, None] - (ends - share), 0, share), axis=0)
    return np.where(pieces > 1e-12 * share, pieces, 0)


def _longest_base(problem: FamiliesProblem, families: list[tuple[float, dict[str, float]]], upstream: float) -> float:
    """The longest base at which no batch is over its capacity, even by round-off."""
    sizes = [(multiple, sum(demand.values())) for multiple, demand in families]
    batch = (problem.batch_capacity or math.inf) / max(multiple * size for multiple, size in sizes)
    intermediate = (problem.intermediate_capacity or math.inf) / sum(max(at, upstream) * size for at, size in sizes)
    return min(batch, intermediate) * (1 - 1e-15)
