"""Random problems with a forecast by period."""

from typing import Any

import numpy as np

from lotsize.catalog.spec import Keys


def random_keys(kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
    """A quarter of the first four periods have no demand, which leaves room to build up stock."""
    demand = random.integers(20, 181, (size, periods)).astype(float)
    demand[:, :4] *= random.random((size, periods))[:, :4] >= 0.25
    holding = random.integers(1, 6, size)
    # An economic order lasts from one to five periods.
    setup = (50 * holding * random.uniform(1, 5, size) ** 2).round()
    columns: Keys = {"demand": list(demand), "setup_cost": setup, "holding_cost": holding}
    if kind == "dynamic-joint":
        return {"major_setup_cost": (setup.sum() * random.uniform(0.1, 0.6)).round(), "items": columns}
    if kind == "dynamic-capacity":
        columns["setup_time"] = random.integers(10, 51, size)
        used = demand.sum(axis=0) + columns["setup_time"].sum()
        return {"capacity": _least_capacity(used, used.mean() / load), "items": columns}
    return {"items": columns}


def _least_capacity(used: Any, usual: float) -> list[float] | float:
    """`usual`, raised in the early periods whose demand could not be met otherwise."""
    capacity, spare = [], 0.0
    for need in used:
        capacity.append(float(np.ceil(max(usual, need - spare))))
        spare += capacity[-1] - need
    return capacity if len(set(capacity)) > 1 else capacity[0]
