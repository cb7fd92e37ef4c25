import itertools
import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import lotsize
from lotsize.solvers import SolverStatus, solve_model, write_model


def knapsack():
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(4), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=pyo.sum_product([5, 4, 6, 3], model.take, index=range(4)) <= 10)
    worth = 7 + pyo.sum_product([10, 40, 30, 50], model.take, index=range(4))
    model.worth = pyo.Objective(expr=worth, sense=pyo.maximize)
    return model


def market_split(rows=5, columns=40):
    """Easy to find solutions for, and far too hard to prove in a second."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, columns)).tolist()
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(columns), domain=pyo.Binary)
    model.miss = pyo.Var(range(rows), (-1, 1), domain=pyo.NonNegativeReals)
    model.split = pyo.ConstraintList()
    for at, row in enumerate(weights):
        taken = sum(weight * model.take[column] for column, weight in enumerate(row))
        model.split.add(taken + model.miss[at, 1] - model.miss[at, -1] == sum(row) // 2)
    model.cost = pyo.Objective(expr=1 + sum(model.miss.values()))
    return model


def eoq(setup=8.0, holding=2.0, unit=1.0):
    model = pyo.ConcreteModel()
    model.interval = pyo.Var(bounds=(0.01 * unit, 100 * unit))
    model.cost = pyo.Objective(expr=setup / model.interval + holding * model.interval)
    return model


def test_a_milp_is_solved_and_loaded():
    model = knapsack()
    outcome = solve_model(model)
    assert (outcome.status, outcome.objective, outcome.bound) == (SolverStatus.OPTIMAL, 97, 97)
    assert [model.take[at].value for at in range(4)] == [0, 1, 0, 1]


@pytest.mark.parametrize("curved", [False, True])
def test_a_timed_out_answer_is_not_called_optimal_and_shows_progress(curved):
    model, seen = market_split(), []
    if curved:
        model.interval = pyo.Var(bounds=(0.1, 10))
        model.cost.expr += 1 / model.interval + model.interval
    with lotsize.watch_progress(lambda *event: seen.append(event)):
        outcome = solve_model(model, time_limit=1.5)
    assert outcome.status == SolverStatus.TIME_LIMIT
    assert outcome.bound < outcome.objective == pytest.approx(pyo.value(model.cost))
    assert seen[0][2] == 1.5


def test_no_time_gives_no_solution():
    outcome = solve_model(market_split(), time_limit=0)
    assert (outcome.status, outcome.objective) == (SolverStatus.TIME_LIMIT, None)


def test_an_infeasible_model_names_the_constraints_that_clash():
    model = knapsack()
    model.harmless = pyo.Constraint(expr=model.take[1] <= model.take[3])
    model.both = pyo.Constraint(expr=model.take[0] + model.take[2] >= 2)
    outcome = solve_model(model)
    assert (outcome.status, outcome.objective, outcome.conflict) == (SolverStatus.INFEASIBLE, None, ("room", "both"))


@pytest.mark.parametrize(("unit", "money"), [(1, 1), (1e-6, 1e9), (1e7, 1e-8)])
def test_the_eoq_in_any_units(unit, money):
    outcome = solve_model(eoq(8 * money * unit, 2 * money / unit, unit))
    assert outcome.objective == pytest.approx(8 * money, rel=1e-7)
    assert outcome.bound <= 8 * money


def test_a_minlp_in_logarithms_matches_enumeration():
    costs = [(3, 5), (20, 1), (7, 0.1)]
    model = pyo.ConcreteModel()
    model.base = pyo.Var(bounds=(0, math.log(2)))
    model.exponent = pyo.Var(range(3), domain=pyo.Integers, bounds=(-2, 4))
    logs = [model.base + math.log(2) * exponent for exponent in model.exponent.values()]
    terms = [k * pyo.exp(-log) + h * pyo.exp(log) for (k, h), log in zip(costs, logs, strict=True)]
    model.cost = pyo.Objective(expr=sum(terms))
    setups, holdings = np.array(costs).T
    ratios = 2.0 ** np.array(list(itertools.product(range(7), repeat=3)))
    best = (2 * np.sqrt((setups / ratios).sum(axis=1) * (holdings * ratios).sum(axis=1))).min()
    outcome = solve_model(model)
    assert outcome.objective == pytest.approx(best, rel=1e-6)
    assert best * (1 - 2e-6) <= outcome.bound <= best


@pytest.mark.parametrize(
    ("rule", "interval"),
    [
        (lambda t: 1 / t <= 0.25, 4),
        (lambda t: pyo.sqrt(t) >= 2, 4),
        (lambda t: pyo.log(t) >= 1, math.e),
        (lambda t: (t - 5) ** 2 / 2 <= 2, 3),
    ],
)
def test_convex_constraints(rule, interval):
    model = eoq()
    model.own = pyo.Constraint(expr=rule(model.interval))
    assert solve_model(model).status == SolverStatus.OPTIMAL
    assert model.interval.value == pytest.approx(interval, rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda t: 1 / t >= 1, "own is not convex"),
        (lambda t: t**2 == 4, "own is not convex"),
        (lambda t: pyo.sin(t) <= 0, "own: cannot prove"),
        (lambda t: 1 / (t - 1) <= 1, "keep a divisor"),
    ],
)
def test_what_cannot_be_proven_is_refused(rule, message):
    model = eoq()
    model.own = pyo.Constraint(expr=rule(model.interval))
    with pytest.raises(lotsize.InputError, match=message):
        solve_model(model)


def test_an_unbounded_model_is_refused():
    model = pyo.ConcreteModel()
    model.level = pyo.Var()
    model.cost = pyo.Objective(expr=model.level)
    with pytest.raises(lotsize.InputError, match="unbounded"):
        solve_model(model)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("build", "linear", "optimum"), [(knapsack, True, 97), (eoq, False, 8)])
def test_a_written_file_has_the_same_optimum(tmp_path, suffix, build, linear, optimum):
    path = tmp_path / f"model{suffix}"
    assert write_model(build(), path) == linear
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(optimum, rel=1e-5)
