"""The algorithms and the Pyomo models share no logic, so each is a check of the other."""

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import lotsize
from lotsize.catalog.cyclic.exact import largest_ratio
from lotsize.cyclic import CyclicPlan, best_families
from lotsize.models import relaxation
from lotsize.solvers import solve_model

POLICIES = {
    "joint": ["stationary"],
    "distribution": ["stationary", "nested", "nonstationary"],
    "serial": ["stationary", "nonstationary"],
}
COUNTS = ["family_count", "min_families", "max_families"]


def amounts(low, high):
    return st.integers(round(low * 20), round(high * 20)).map(lambda twentieths: twentieths / 20)


def sometimes(rare, usual, odds=5):
    return st.integers(1, odds).flatmap(lambda draw: rare if draw == odds else usual)


def costs(high):
    return sometimes(st.just(0), amounts(0.1, high), odds=8)


def optional(values, odds=4):
    return sometimes(values, st.none(), odds)


def loaded(**keys):
    try:
        return lotsize.load({key: value for key, value in keys.items() if value is not None})
    except lotsize.InputError:
        reject()


@st.composite
def networks(draw, model):
    """A problem with limits, zero costs, zero demands and base periods, and a policy for it."""
    limited, rows = draw(st.booleans()), []
    for number in range(draw(st.integers(1, 4))):
        row = {"name": f"row {number}", "setup_cost": draw(costs(60)), "echelon_holding_cost": draw(costs(4))}
        if model != "serial":
            row["demand"] = draw(costs(30))
        if model == "distribution":
            row["backorder_cost"] = draw(optional(amounts(0.5, 20), 2))
        if limited:
            row["capacity"], row["min_order"] = draw(optional(amounts(3, 60))), draw(optional(amounts(1, 40)))
            row["max_interval"] = draw(optional(amounts(0.5, 6)))
        rows.append({key: value for key, value in row.items() if value is not None})
    if model == "joint":
        keys = {"major_setup_cost": draw(costs(100)), "items": rows}
    elif model == "distribution":
        keys = {"warehouse_setup_cost": draw(costs(200)), "warehouse_holding_cost": draw(costs(4)), "retailers": rows}
    else:
        keys = {"demand": draw(amounts(1, 30)), "backorder_cost": draw(optional(amounts(0.5, 20), 2)), "stages": rows}
    problem = loaded(model=model, base_period=draw(optional(amounts(0.2, 2), 3)), **keys)
    return problem, draw(st.sampled_from(POLICIES[model]))


@st.composite
def families(draw, whole=True):
    rates = st.integers(0, 4) if whole else amounts(0.3, 4)
    items = [
        {"name": f"item {number}", "demand": draw(rates), "echelon_holding_cost": draw(costs(4))}
        for number in range(draw(st.integers(1, 3)))
    ]
    return loaded(
        model="families",
        items=items,
        intermediate_setup_cost=draw(costs(200)),
        intermediate_holding_cost=draw(costs(8)),
        family_setup_cost=draw(costs(100)),
        max_family_demand=draw(sometimes(st.none(), st.integers(1, 5))),
        batch_capacity=draw(sometimes(st.none(), amounts(2, 20))),
        intermediate_capacity=draw(optional(amounts(5, 50))),
        base_period=draw(optional(amounts(0.2, 2), 3)),
        **draw(optional(st.dictionaries(st.sampled_from(COUNTS), st.integers(1, 5), max_size=1), 2)) or {},
    )


def plan_or_refusal(problem, **options):
    try:
        return lotsize.solve(problem, **options)
    except lotsize.InputError as error:
        return error


def assert_same_optimum(problem, fast, exact):
    shown = problem.to_dict()
    assert isinstance(fast, Exception) == isinstance(exact, Exception), (shown, fast, exact)
    if isinstance(fast, Exception):
        reject()
    assert exact.replay().faults == (), shown
    assert exact.status == "optimal" or hasattr(exact, "lots"), shown
    assert exact.cost <= fast.cost * (1 + 2e-6), shown
    assert fast.status != "optimal" or fast.cost <= exact.cost * (1 + 1e-9), shown


def relaxed_optimum(problem, policy=None):
    outcome = solve_model(relaxation(problem, policy))
    assert outcome.status == "optimal"
    return outcome.objective


@pytest.mark.parametrize("model", POLICIES)
@given(data=st.data())
def test_power_of_two_networks(model, data):
    problem, policy = data.draw(networks(model))
    fast, exact = (plan_or_refusal(problem, method=method, policy=policy) for method in ("best", "exact"))
    assert_same_optimum(problem, fast, exact)


@pytest.mark.parametrize("model", POLICIES)
@given(data=st.data())
def test_integer_ratio_networks(model, data):
    problem, policy = data.draw(networks(model))
    fast = plan_or_refusal(problem, policy=policy, intervals="integer-ratio")
    if isinstance(fast, Exception) or (ratio := largest_ratio(problem, fast.schedule)) > 20:
        reject()
    exact = plan_or_refusal(problem, method="exact", policy=policy, intervals="integer-ratio", max_ratio=ratio + 3)
    assert_same_optimum(problem, fast, exact)


@pytest.mark.parametrize("model", POLICIES)
@given(data=st.data())
def test_network_bounds_are_the_relaxations(model, data):
    problem, policy = data.draw(networks(model))
    if isinstance(plan := plan_or_refusal(problem, policy=policy), Exception):
        reject()
    # A plan in several lots is held only to the bound on every policy.
    policy = None if hasattr(plan, "lots") else policy
    assert plan.class_bound == pytest.approx(relaxed_optimum(problem, policy), 1e-6, 1e-6), problem.to_dict()
    assert plan.lower_bound == pytest.approx(relaxed_optimum(problem), 1e-6, 1e-6), problem.to_dict()


@pytest.mark.parametrize("whole", [True, False])
@given(data=st.data())
@settings(max_examples=20)
def test_power_of_two_families(whole, data):
    problem = data.draw(families(whole))
    try:
        # Not through solve, which hands what the search cannot prove to the exact model.
        fast = CyclicPlan.of(problem, problem.options(), best_families(problem))
    except lotsize.InputError:
        reject()
    exact = lotsize.solve(problem, "exact")
    if exact.status == "feasible" and problem.intermediate_capacity:
        assert "start at once" in exact.notes[0]
        assert fast.schedule.offsets is not None or exact.cost <= fast.cost * (1 + 2e-6)
    else:
        assert_same_optimum(problem, fast, exact)
    assert fast.lower_bound <= exact.cost * (1 + 1e-9)


@given(families())
def test_the_families_bound_is_the_relaxation(problem):
    if isinstance(plan := plan_or_refusal(problem), Exception):
        reject()
    assert plan.lower_bound == pytest.approx(relaxed_optimum(problem), 3e-6, 1e-6), problem.to_dict()
