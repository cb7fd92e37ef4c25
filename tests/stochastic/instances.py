"""Problems for the tests of random demand."""

import re

import numpy as np
import pytest

import lotsize

CRITERIA = {"finite": {"horizon": 5, "discount": 0.95}, "discounted": {"discount": 0.85}, "average": {}}


def problem(*items, **settings):
    """Items are named a, b, c..., and cost 1 to hold and 9 to owe unless they say otherwise."""
    rows = [
        {"name": chr(97 + at % 26) * (1 + at // 26), "holding_cost": 1, "backorder_cost": 9} | item
        for at, item in enumerate(items)
    ]
    return lotsize.StochasticProblem(items=rows, **settings)


def assert_simulation_agrees(plan, expected):
    """Of the simulation itself: an optimal plan's own cost is computed."""
    assert plan.simulation.cost == pytest.approx(expected, abs=2 * plan.simulation.half_width)


def first_valid(draw, seed, *arguments):
    """The first draw whose limits can be kept. Any other refusal is a fault."""
    random = np.random.default_rng(seed)
    for _ in range(200):
        try:
            drawn = draw(random, *arguments)
            lotsize.solve(drawn, "published", replications=0)
            return drawn
        except lotsize.InputError as error:
            if not re.search("(min|max)_production", str(error)):
                raise
    raise AssertionError("every draw was refused")


def two_items(random, criterion):
    """Any mix of seasons or a chain, lead times, limits and unit costs, small enough for the full program."""
    states, lead = int(random.integers(1, 4)), int(random.integers(2))

    def by_state(*choices):
        return random.choice(choices, states if random.random() < 0.4 else 1).tolist()

    items = []
    for _ in range(2):
        weights = [random.dirichlet(np.roll([6, 3, 1, 0.5], random.integers(4))).round(2) for _ in range(states)]
        item = {"histogram": np.ravel(weights).tolist(), "histogram_values": [0, 1, 2, 3]}
        item |= {"lead_time": int(random.integers(2)), "holding_cost": by_state(0.3, 1, 2)}
        item |= {"backorder_cost": by_state(3, 9, 20), "unit_cost": by_state(1, 1.2) if random.random() < 0.3 else 0}
        item |= {"max_production": by_state(2, 3, 4)} if random.random() < 0.4 else {}
        item |= {"min_production": by_state(0, 1)} if random.random() < 0.25 else {}
        items.append(item)
    if random.random() < 0.4:
        items = [item | {"initial_position": int(random.integers(-2, 8))} for item in items]
    settings = {"common_lead_time": lead, "common_unit_cost": by_state(0, 1, 2), "max_production": by_state(3, 4, 5, 6)}
    settings |= {"min_production": by_state(0, 1, 2, 3)} if random.random() < 0.4 else {}
    if states > 1 and random.random() < 0.5:
        settings["transition"] = random.dirichlet(np.ones(states), states).tolist()
    return problem(*items, initial_state=int(random.integers(states)) + 1, **settings, **CRITERIA[criterion])


def tiny(random, feature):
    """Demands of 0 or 1 over a few periods, for brute force. `feature` is "plain", "common" or "advance"."""
    states, horizon = 1 if feature == "advance" else int(random.integers(1, 3)), 3

    def varying(*choices):
        return random.choice(choices, random.choice([1, 1, states, horizon])).tolist()

    items = []
    for number in range(2):
        item = {"lead_time": int(random.integers(2)), "initial_position": int(random.integers(-1, 3))}
        item |= {"holding_cost": varying(1, 2), "backorder_cost": varying(3, 9), "unit_cost": int(random.integers(2))}
        if feature == "advance":
            # A mean of a half with little spread is a coin toss between 0 and 1.
            item |= {"advance": [0] * int(random.integers(2 - 2 * number, 4)) + [0.5], "sd": 0.01}
        else:
            weights = random.dirichlet([1, 1], states).ravel().tolist()
            item |= {"histogram": weights, "histogram_values": [0, int(random.integers(1, 3))]}
        items.append(item | ({"max_production": varying(1, 2)} if random.random() < 0.3 else {}))
    settings = {"horizon": horizon, "discount": float(random.choice([0.8, 1])), "max_production": varying(1, 2, 2)}
    lead = int(random.integers(3 if feature == "plain" else 2))
    settings |= {"common_lead_time": lead, "common_unit_cost": varying(0, 1, 2)}
    settings |= {"min_production": varying(0, 1)} if random.random() < 0.3 else {}
    if feature == "common" or (feature == "advance" and random.random() < 0.3):
        settings["common_holding_cost"] = varying(0.2, 0.6, 1.5)
    if states > 1 and random.random() < 0.5:
        settings["transition"] = random.dirichlet([1, 1], 2).tolist()
    return problem(*items, **settings)
