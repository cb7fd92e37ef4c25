"""Small bills of materials for Hypothesis, and their cost by enumeration."""

import itertools
import math

from cyclic_instances import amounts, some
from hypothesis import strategies as st

POLICIES = st.sampled_from(["stationary", "nested"])
# An octave wide, and never against each other along the bill, so that a plan exists.
LIMITS = st.just({}) | some(capacity=amounts(24, 60), min_order=amounts(1, 12))


@st.composite
def bills(draw, most=4, limits=False, bases=(None, 0.25, 1)):
    """Every item is used. Some add no holding cost, some are spares, and some share a setup."""
    count = draw(st.integers(1, most))
    pairs = [pair for pair in itertools.combinations(range(count), 2) if draw(st.booleans())]
    items = []
    for at in range(count):
        made, component = (any(pair[side] == at for pair in pairs) for side in (0, 1))
        row = {"name": f"n{at}", "setup_cost": draw(amounts(2, 90)), "demand": draw(amounts(0 if component else 1, 9))}
        row |= {"echelon_holding_cost": draw(amounts(0 if made else 1, 4)), "shared_setup": "s" * draw(st.booleans())}
        items.append(row | (draw(LIMITS) if limits else {}))
    lines = [{"parent": f"n{up}", "component": f"n{down}", "quantity": draw(st.integers(1, 3))} for up, down in pairs]
    keys = {"model": "network", "items": items, "bom": lines, "shared_setups": {"s": draw(amounts(0, 60))}}
    return keys | ({"base_period": base} if (base := draw(st.sampled_from(bases))) else {})


def setup_and_holding(keys, intervals):
    """Roundy's formula, route by route."""
    rows = {row["name"]: row for row in keys["items"]}

    def held(name, rate, longest):
        longest = max(longest, intervals[name])
        below = (line for line in keys["bom"] if line["parent"] == name)
        own = rows[name]["echelon_holding_cost"] * rate * longest / 2
        return own + sum(held(line["component"], rate * line["quantity"], longest) for line in below)

    shared = min((intervals[name] for name, row in rows.items() if row["shared_setup"]), default=math.inf)
    setup = keys["shared_setups"]["s"] / shared + sum(row["setup_cost"] / intervals[name] for name, row in rows.items())
    return setup, sum(held(name, row["demand"], 0) for name, row in rows.items())


def enumerated(keys, policy, octaves=6):
    names, base, best = [row["name"] for row in keys["items"]], keys.get("base_period"), math.inf
    for powers in itertools.product(range(octaves), repeat=len(names)):
        ratios = {name: 2**power for name, power in zip(names, powers, strict=True)}
        if policy == "stationary" or all(ratios[line["parent"]] <= ratios[line["component"]] for line in keys["bom"]):
            setup, holding = setup_and_holding(keys, ratios)
            best = min(best, setup / base + holding * base if base else 2 * math.sqrt(setup * holding))
    return best
