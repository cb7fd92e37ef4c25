"""Read the families out of a solved model."""

import math
from typing import Any

import numpy as np
from pyomo.environ import value

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.models.cyclic.solution import chosen_multiple

# What the solver leaves of a share that should be zero, and how far it may leave a whole one from its value.
_NOISE, _NEARLY_WHOLE = 1e-7, 1e-3
# Shortens a base by its last digits, so that a full batch is not over its capacity once multiplied out.
_JUST_UNDER = 1 - 1e-15


def family_decisions(model: Any) -> dict[str, Any]:
    """The keys of a saved plan."""
    problem = model.problem
    upstream = chosen_multiple(model.upstream)
    base = value(model.base)
    families = _families(problem, model, base)
    if problem.base_period is None:
        base = min(base, _longest_base(problem, families, upstream))
    listed = [{"interval": multiple * base, "demand": demand} for multiple, demand in families]
    return {"upstream_interval": upstream * base, "families": listed}


def _families(problem: FamiliesProblem, model: Any, base: float) -> list[tuple[float, dict[str, float]]]:
    """Each family's multiple and demands. A level's demand is split among its families as evenly as it can be."""
    levels = {at: level for at, level in sorted(model.level.items(), reverse=True) if level.families.amount.value}
    names = problem.table.names[problem.demands > 0]
    demands = problem.demands[problem.demands > 0]
    shares = np.array([[value(level.made[name]) / base for name in names] for level in levels.values()])
    if problem.whole_units and np.abs(shares - shares.round()).max() < _NEARLY_WHOLE:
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
    return np.where(pieces > NEGLIGIBLE * share, pieces, 0)


def _longest_base(problem: FamiliesProblem, families: list[tuple[float, dict[str, float]]], upstream: float) -> float:
    """The longest base at which no batch is over its capacity, even by round-off."""
    sizes = [(multiple, sum(demand.values())) for multiple, demand in families]
    batch = (problem.batch_capacity or math.inf) / max(multiple * size for multiple, size in sizes)
    intermediate = (problem.intermediate_capacity or math.inf) / sum(max(at, upstream) * size for at, size in sizes)
    return min(batch, intermediate) * _JUST_UNDER
