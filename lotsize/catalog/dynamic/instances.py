"""Random problems with a forecast by period."""

from typing import Any

import numpy as np

from lotsize.catalog.spec import Keys
from lotsize.core.bom import Bill


def random_keys(kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
    """A quarter of the first four periods have no demand, which leaves room to build up stock."""
    if kind == "dynamic-bom":
        return _bill_keys(random, size, periods)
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


def _bill_keys(random: np.random.Generator, size: int, periods: int) -> Keys:
    """Up to five levels, each larger than the last. A third of the parts have two parents.

    Lead times are 0 or 1, and each item's opening stock covers the periods before its components can arrive.
    """
    levels = min(5, size)
    level = np.append(np.arange(levels), random.choice(levels, size - levels, p=_level_shares(levels)))
    level.sort()
    lines = {}
    for part in np.flatnonzero(level):
        lines[random.choice(np.flatnonzero(level == level[part] - 1)), part] = random.integers(1, 4)
        if random.random() < 1 / 3:
            lines[random.choice(np.flatnonzero(level < level[part])), part] = random.integers(1, 4)
    parent, component = np.array(list(lines), np.int64).reshape(-1, 2).T
    bill = Bill.of(size, parent, component, np.array(list(lines.values()), float))
    demand = random.integers(20, 181, (size, periods)) * (level == 0)[:, None].astype(float)
    added = random.uniform(0.1, 1, size).round(2)
    rate = bill.explode(np.where(level == 0, 100.0, 0))
    leads = random.integers(0, 2, size)
    # Enough for the item's own lead time, and for up to one period more.
    on_hand = (bill.explode(demand.max(axis=1)) * leads + rate * random.random(size)).round()
    columns = {
        "demand": list(demand),
        # By its echelon cost, an item's economic order lasts from one to six periods.
        "setup_cost": (rate * added * random.uniform(1, 6, size) ** 2 / 2).round(),
        "holding_cost": bill.roll_up(added).round(2),
        "lead_time": leads,
        "on_hand": on_hand,
    }
    rows = [
        {"parent": f"item {above + 1}", "component": f"item {part + 1}", "quantity": int(quantity)}
        for (above, part), quantity in lines.items()
    ]
    return {"items": columns, **({"bom": rows} if rows else {})}


def _level_shares(levels: int) -> Any:
    sizes = np.arange(1.0, levels + 1)
    return sizes / sizes.sum()
