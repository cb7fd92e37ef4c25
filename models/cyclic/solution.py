"""Read the decisions out of a solved constant-demand model."""

from typing import Any

import numpy as np
from pyomo.environ import value

from lotsize.base.errors import InputError


def chosen_multiple(block: Any) -> float:
    """The multiple of the base that a block's binaries pick."""
    if not block.multiples or any(used.value is None for used in block.uses.values()):
        raise InputError("the model has no solution; solve it first, and look at the outcome's status")
    return float(max(block.multiples, key=lambda at: block.uses[at].value))


def row_decisions(model: Any) -> dict[str, Any]:
    """The keys of a saved plan, for a model in which each row has an interval."""
    problem = model.problem
    multiples = np.array([chosen_multiple(row) for row in model.row.values()])
    upstream = chosen_multiple(model.upstream) if hasattr(model, "upstream") else float(multiples[0])
    base = value(model.base)
    intervals = multiples * base
    if problem.base_period is None:
        # The solver meets a limit only to its tolerance.
        shortest = problem.shortest_intervals[problem.demands > 0]
        longest = problem.longest_intervals[problem.demands > 0]
        base = float(np.clip(base, (shortest / multiples).max(), (longest / multiples).min()))
        intervals = np.minimum(multiples * base, longest)
    return {"upstream_interval": upstream * base, "intervals": dict(zip(model.row, intervals.tolist(), strict=True))}
