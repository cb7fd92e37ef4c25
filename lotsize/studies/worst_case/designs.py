"""Problems as functions of a point in the unit cube, which can be drawn at random or moved by a search."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

Keys = dict[str, Any]


class Draw:
    """Hands out the coordinates of a point, one at a time. A design always takes the same number of them."""

    def __init__(self, point: Iterable[float]) -> None:
        self._coordinates = iter(point)
        self.taken = 0

    def share(self) -> float:
        self.taken += 1
        return float(next(self._coordinates))

    def amount(self, lowest: float, highest: float) -> float:
        """Evenly over the orders of magnitude, to six digits."""
        return float(f"{lowest * (highest / lowest) ** self.share():.6g}")

    def whole(self, lowest: int, highest: int) -> int:
        return min(lowest + int(self.share() * (highest - lowest + 1)), highest)


def named(rows: Iterable[Keys]) -> list[Keys]:
    return [{"name": f"row {number}", **row} for number, row in enumerate(rows, 1)]


def star_or_chain(draw: Draw, most_rows: int, **settings: Any) -> Keys:
    """A joint, distribution or serial problem without backlogging. Each row's own best interval is drawn directly."""
    model, count = ("joint", "distribution", "serial")[draw.whole(0, 2)], draw.whole(1, most_rows)
    upstream = draw.amount(1e-3, 3), draw.amount(0.5, 4)
    drawn = [(draw.amount(0.3, 3), draw.amount(1, 8)) for _ in range(most_rows)][:count]
    rows = named({"setup_cost": cost * length, "echelon_holding_cost": cost / length} for cost, length in drawn)
    if model == "serial":
        return {"model": model, "demand": 2, "stages": rows, **settings}
    setup, holding = upstream[0] * upstream[1], upstream[0] / upstream[1] / count
    if model == "joint":
        return {"model": model, "demand": 2, "major_setup_cost": setup, "items": rows, **settings}
    keys = {"warehouse_setup_cost": setup, "warehouse_holding_cost": holding, "retailers": rows}
    return {"model": model, "demand": 2, **keys, **settings}


def bill(draw: Draw, most_rows: int, **settings: Any) -> Keys:
    """Items of which each may go into any earlier one, be sold, and share a setup. The first is always sold."""
    count, shared_cost = draw.whole(1, most_rows), draw.amount(1e-3, 3)
    drawn = [(draw.amount(0.3, 3), draw.amount(1, 8), draw.share(), draw.share()) for _ in range(most_rows)][:count]
    pairs = [pair for pair in itertools.combinations(range(1, most_rows + 1), 2) if draw.share() < 0.5]
    rows = named(
        {"setup_cost": cost * length, "echelon_holding_cost": cost / length, "shared_setup": "shared" * (shares < 0.3)}
        | {"demand": 2 * (at == 0 or sold < 0.6)}
        for at, (cost, length, sold, shares) in enumerate(drawn)
    )
    lines = [{"parent": f"row {parent}", "component": f"row {part}"} for parent, part in pairs if part <= count]
    return {"model": "network", "items": rows, "bom": lines, "shared_setups": {"shared": shared_cost}, **settings}


def serial_with_backlog(draw: Draw) -> Keys:
    """Two to four stages. The backorder cost and the first setup cost fix the units."""
    count = draw.whole(2, 4)
    drawn = [(draw.amount(1e-7, 10), draw.amount(1e-2, 1e5)) for _ in range(3)]
    stages = [(1.0, draw.amount(1e-2, 1e2)), *drawn][:count]
    rows = named({"setup_cost": setup, "echelon_holding_cost": holding} for setup, holding in stages)
    return {"model": "serial", "demand": 2, "backorder_cost": 1, "stages": rows}


def distribution_with_backlog(draw: Draw) -> Keys:
    """One to three retailers. The warehouse's costs fix the units."""
    count = draw.whole(1, 3)
    ranges = {
        "demand": (0.1, 10),
        "setup_cost": (1e-7, 10),
        "echelon_holding_cost": (1e-2, 1e5),
        "backorder_cost": (1e-2, 1e2),
    }
    rows = named([{key: draw.amount(*ends) for key, ends in ranges.items()} for _ in range(3)][:count])
    return {"model": "distribution", "warehouse_setup_cost": 1, "warehouse_holding_cost": 1, "retailers": rows}


def families(draw: Draw, case: str | None = None) -> Keys:
    """A problem in one case of Corollary 1 of Anily and Federgruen, or in any that has a capacity.

    The cases are: (a) no capacity; a free count, with the size limit dividing the demand (b) or not (c); (d) a fixed
    count.
    """
    case = case or "bcd"[draw.whole(0, 2)]
    largest, full = draw.whole(2, 5), draw.whole(1, 4)
    total = largest * full + draw.whole(*{"b": (0, 0), "c": (1, largest - 1)}.get(case, (0, largest - 1)))
    cuts = [0, *sorted(draw.whole(0, total) for _ in range(2)), total]
    rows = [
        {"demand": end - at, "echelon_holding_cost": draw.amount(0.01, 100)} for at, end in itertools.pairwise(cuts)
    ]
    keys = {
        "model": "families",
        "intermediate_setup_cost": draw.amount(0.1, 1000),
        "intermediate_holding_cost": draw.amount(0.01, 100),
        "family_setup_cost": 10,
        "max_family_demand": largest,
        "items": named(row for row in rows if row["demand"]),
    }
    if case == "a":
        return keys | {"base_period": draw.amount(0.01, 1)}
    keys["batch_capacity"] = largest * draw.amount(0.05, 20)
    count = min(math.ceil(total / largest) + draw.whole(0, 3), total)
    return keys | ({"family_count": count} if case == "d" else {})
