"""The families of instances that are known to reach a guarantee, or to break one."""

import math
from collections.abc import Callable

from lotsize.studies.worst_case.designs import Keys, named


def between_two_powers() -> list[Keys]:
    """One item whose best interval lies midway between two powers of two."""
    items = named([{"demand": 2, "setup_cost": 2, "holding_cost": 1}])
    return [{"model": "joint", "major_setup_cost": 0, "base_period": 1, "items": items}]


def spread_over_an_octave() -> list[Keys]:
    """Items of equal cost whose best intervals fill an octave, so that no base suits them."""
    octaves = [[2 ** (step / count) for step in range(count)] for count in (2, 10, 100)]
    tables = [named({"demand": 2, "setup_cost": each, "holding_cost": 1 / each} for each in own) for own in octaves]
    return [{"model": "joint", "major_setup_cost": 0, "items": items} for items in tables]


def as_bills(joint: Callable[[], list[Keys]]) -> list[Keys]:
    """Joint problems with no major setup cost, as networks in which no item has a component."""
    return [
        {key: value for key, value in keys.items() if key != "major_setup_cost"} | {"model": "network", "bom": []}
        for keys in joint()
    ]


def one_family_between_two_powers(limit: str) -> list[Keys]:
    """One full family whose best interval lies midway between two powers of two. `limit` is what fixes their base."""
    keys = {"model": "families", "intermediate_setup_cost": 1, "intermediate_holding_cost": 0.5, "family_setup_cost": 1}
    items = named([{"demand": 2, "holding_cost": 1}])
    return [keys | {"max_family_demand": 2, "items": items, limit: {"base_period": 1, "batch_capacity": 8}[limit]}]


def two_even_families() -> list[Keys]:
    """Two families of three units cost 195 here. The paper's partition, five units and one, has the value 206.35."""
    costs = {"intermediate_setup_cost": 50, "intermediate_holding_cost": 10, "family_setup_cost": 100}
    items = named({"demand": 4 - rank, "echelon_holding_cost": rank} for rank in (1, 2, 3))
    return [{"model": "families", **costs, "batch_capacity": 6, "max_family_demand": 5, "items": items}]


def chen_sequence(model: str) -> list[Keys]:
    """Chen (1998), section 1.5. A warehouse with one retailer is the same system."""
    problems = []
    for n in (math.pow(10, power) for power in range(1, 9)):
        keys = {"model": model, "demand": 2, "backorder_cost": 1 + 1 / n}
        last = {"setup_cost": 1 / n, "holding_cost": n + 1}
        if model == "serial":
            keys["stages"] = named([{"setup_cost": 1, "holding_cost": 1 - 1 / n}, last])
        else:
            keys |= {"warehouse_setup_cost": 1, "warehouse_holding_cost": 1 - 1 / n, "retailers": named([last])}
        problems.append(keys)
    return problems
