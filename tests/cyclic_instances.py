"""Hypothesis strategies for the keys of small constant-demand problems."""

import math

from hypothesis import strategies as st


def amounts(low, high):
    """Whole numbers make ties and exact fits likely; the others make them unlikely."""
    return st.integers(low, high) | st.integers(100 * low, 100 * high).map(lambda cents: cents / 100)


def some(**keys):
    return st.fixed_dictionaries({}, optional=keys)


LIMITS = some(capacity=amounts(4, 40), min_order=amounts(1, 12), max_interval=amounts(1, 8))
BASE = some(base_period=st.sampled_from([0.25, 0.4, 1, 3]))
BACKORDER = some(backorder_cost=amounts(1, 12))


@st.composite
def networks(draw, models=("joint", "distribution", "serial"), limits=False, base=False, most=3):
    model = draw(st.sampled_from(models))
    upstream = draw(amounts(1, 3)) if model == "distribution" else 0
    rows, holding = [], upstream
    for number in range(draw(st.integers(1, most))):
        below = holding if model == "serial" else upstream
        holding = below + draw(amounts(0 if below else 1, 5))
        row = {"name": f"row {number}", "setup_cost": draw(amounts(2, 90)), "holding_cost": holding}
        row |= {} if model == "serial" else {"demand": draw(amounts(1, 9))}
        row |= draw(BACKORDER) if model == "distribution" else {}
        rows.append(row | (draw(LIMITS) if limits else {}))
    keys = {"model": model} | (draw(BASE) if base else {})
    if model == "serial":
        return keys | {"demand": draw(amounts(1, 9)), "stages": rows} | draw(BACKORDER)
    if model == "joint":
        return keys | {"major_setup_cost": draw(amounts(2, 200)), "items": rows}
    return keys | {"warehouse_setup_cost": draw(amounts(2, 200)), "warehouse_holding_cost": upstream, "retailers": rows}


def rows_of(keys):
    return next(keys[key] for key in ("items", "retailers", "stages") if key in keys)


@st.composite
def feasible_networks(draw, models=("joint", "distribution", "serial"), packs=False, wide=False, most=3):
    """Networks whose limits all allow one common interval. `wide` limits allow twice that interval too."""
    keys = draw(networks(models, base=True, most=most))
    interval = keys["base_period"] * draw(st.sampled_from([1, 2, 4])) if "base_period" in keys else draw(amounts(1, 4))
    for row in rows_of(keys):
        quantity = row.get("demand", keys.get("demand")) * interval
        pack = quantity
        if packs and keys["model"] != "serial" and draw(st.integers(0, 3)):
            pack = row["pack_size"] = draw(amounts(1, 9))
        room = draw(st.sampled_from([2, 3] if wide else [1, 1.3, 3]))
        limits = {"capacity": st.just(math.ceil(quantity * room / pack) * pack)}
        if pack <= quantity:
            least = math.floor(quantity / pack) * pack * draw(st.sampled_from([1, 0.8, 0.3]))
            limits |= {"min_order": st.just(least), "max_interval": st.just(interval * room)}
        row |= draw(some(**limits))
    return keys


FEW_UNITS = st.integers(1, 2)


@st.composite
def families(draw, demands=FEW_UNITS, free_count=False, **optional):
    rows = draw(st.lists(st.tuples(demands, amounts(0, 8)), min_size=1, max_size=3))
    total = int(sum(demand for demand, _ in rows)) or 1
    keys = {
        "model": "families",
        "intermediate_setup_cost": draw(amounts(0, 300)),
        "intermediate_holding_cost": draw(amounts(1, 10)),
        "family_setup_cost": draw(amounts(10, 150)),
        "items": [{"name": f"item {at}", "demand": d, "echelon_holding_cost": h} for at, (d, h) in enumerate(rows)],
    }
    count = st.integers(1, min(total, 4))
    sizes = st.integers(-(-total // 3), total + 1)
    if not free_count:
        keys |= draw(some(family_count=count) | some(min_families=count, max_families=count))
    return keys | draw(some(batch_capacity=amounts(3, 14), max_family_demand=sizes, **optional))
