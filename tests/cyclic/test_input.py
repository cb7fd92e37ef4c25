"""Bad input is refused with its cause; zeros are ordinary."""

import math

import pytest
from cyclic_instances import BASE, families, networks
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize

ROW = {"name": "a", "demand": 10, "setup_cost": 5, "holding_cost": 2}
STAGE = {"name": "a", "setup_cost": 5, "holding_cost": 2}
JOINT = {"model": "joint", "major_setup_cost": 20, "items": [ROW, ROW | {"name": "b", "demand": 1}]}
DEPOT = {"model": "distribution", "warehouse_setup_cost": 20, "warehouse_holding_cost": 1, "retailers": [ROW]}
SERIAL = {"model": "serial", "demand": 10, "stages": [STAGE, STAGE | {"name": "b", "holding_cost": 3}]}
FAMILIES = {
    "model": "families",
    "intermediate_setup_cost": 40,
    "intermediate_holding_cost": 1,
    "family_setup_cost": 9,
    "items": [{"name": "a", "demand": 10, "holding_cost": 2}],
}


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        (FAMILIES | {"batch_capasity": 5}, {}, "did you mean 'batch_capacity'"),
        (FAMILIES | {"family_setup_cost": -1}, {}, "family_setup_cost: must be"),
        (FAMILIES | {"batch_capacity": math.inf}, {}, "batch_capacity: must be a finite"),
        (FAMILIES | {"intermediate_holding_cost": 3}, {}, r"row 1 \(a\), column 'holding_cost': is below"),
        (FAMILIES | {"max_family_demand": 3, "max_families": 2}, {}, "need 4 families, but max_families allows 2"),
        (FAMILIES | {"family_count": 11}, {}, "the demand, in whole units, allows 10"),
        (FAMILIES | {"intermediate_capacity": 5, "base_period": 1}, {}, "shorten base_period"),
        (FAMILIES | {"family_setup_cost": 0}, {}, "every shorter interval is cheaper"),
        (FAMILIES | {"intermediate_holding_cost": 0}, {}, "every longer intermediate interval"),
        (FAMILIES, {"policy": "nested"}, "only stationary"),
        (FAMILIES, {"method": "silver"}, "for the joint model"),
        (JOINT | {"min_order": 9, "capacity": 8}, {}, r"\(a\), column 'min_order': is more than capacity"),
        (JOINT | {"max_interval": 1, "base_period": 2}, {}, r"\(a\): .* less than one base_period"),
        (JOINT | {"pack_size": 9, "capacity": 8}, {}, "one pack is more than"),
        (JOINT | {"min_order": 10, "capacity": 10.1}, {}, "no power-of-two plan"),
        (JOINT | {"major_setup_cost": 0}, {"intervals": "integer-ratio"}, "none is best"),
        (JOINT | {"items": [ROW | {"holding_cost": 0}]}, {}, "no finite interval is best"),
        (JOINT | {"items": [ROW | {"demand": 0}]}, {}, "every demand is zero"),
        (JOINT | {"capacity": 50}, {"method": "rand"}, "supports no"),
        (JOINT, {"method": "published", "intervals": "integer-ratio"}, "rounds to powers of two"),
        (JOINT, {"interval": "integer-ratio"}, "did you mean 'intervals'"),
        (DEPOT | {"warehouse_holding_cost": 0}, {}, "no finite warehouse interval"),
        (DEPOT | {"backorder_cost": 1, "capacity": 9}, {"policy": "nonstationary"}, "not supported"),
        (SERIAL | {"pack_size": 2}, {}, "not supported in the serial model"),
        (
            SERIAL | {"stages": [STAGE | {"capacity": 5}, STAGE | {"name": "b", "min_order": 6}]},
            {"policy": "nested"},
            r"\(b\).*upstream",
        ),
    ],
)
def test_refusals(keys, options, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.solve(lotsize.load(keys), **options)


def zeroed(keys, random):
    def some(row):
        return {key: 0 if ("cost" in key or key == "demand") and random.random() < 0.25 else row[key] for key in row}

    keys = {key: [some(row) for row in rows] if isinstance(rows, list) else rows for key, rows in some(keys).items()}
    upstream = {key: keys[key] for key in keys if key.endswith("holding_cost")}
    for row in keys.get("retailers", []):
        row["holding_cost"] = max(row["holding_cost"], *upstream.values())
    return keys


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(families() | networks() | networks(limits=True), BASE, st.randoms(use_true_random=True), st.integers(0, 5))
def test_zeros_give_a_sound_plan_or_a_reason(keys, base, random, choice):
    try:
        problem = lotsize.load(zeroed(keys, random) | base)
        alternatives = [*problem.alternatives(), {"method": "published"}]
        plan = lotsize.solve(problem, time_limit=0.3, **alternatives[choice % len(alternatives)])
    except lotsize.InputError as error:
        assert ";" in str(error) or "must be" in str(error) or "nothing to plan" in str(error)
        return
    replay = plan.replay()
    assert replay.feasible
    assert replay.cost == pytest.approx(plan.cost, abs=1e-9)
    assert plan.lower_bound <= plan.cost
    assert plan.summary() and plan.display().charts()


def test_replace_sets_a_column_in_every_row_along_with_any_other_change():
    row = {"name": "a", "demand": 100, "setup_cost": 10, "holding_cost": 2}
    problem = lotsize.JointProblem(major_setup_cost=15, items=[row])
    wanted = lotsize.JointProblem(major_setup_cost=40, items=[row | {"setup_cost": 3}])
    assert problem.replace(major_setup_cost=40, setup_cost=3) == wanted
    assert problem.replace(major_setup_cost=40, setup_cost=3, items=[row]) == wanted
