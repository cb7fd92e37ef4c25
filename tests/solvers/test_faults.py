"""Models on which a solver's tolerances, a deadline or Ctrl-C could give a wrong answer."""

import itertools
import threading

import highspy
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotsize
from lotsize.base import deadline
from lotsize.catalog.cyclic.exact import solve_exact
from lotsize.solvers import solve_model, write_model
from lotsize.studies.instances import random_problem


@pytest.mark.parametrize("bound", [10, 1e6, 1e12, 1e18, None])
@pytest.mark.parametrize("need", [3e-6, 3, 3e6])
def test_a_wide_bound_drops_no_constraint(bound, need):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, bound and bound * need))
    model.y = pyo.Var(domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=model.x + need * model.y >= need)
    model.cost = pyo.Objective(expr=3 / need * model.x + 5 * model.y)
    assert solve_model(model).objective == pytest.approx(3)
    assert model.x.value == pytest.approx(need)


@pytest.mark.parametrize(
    ("fixed", "keys", "conflict"),
    [(1, {}, "cover"), (4, {"bounds": (0, 3)}, "x"), (3.5, {"domain": pyo.Integers}, "x"), (3, {}, None)],
)
def test_a_fixed_variable_meets_its_constraints(fixed, keys, conflict):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(**keys)
    model.x.fix(fixed, skip_validation=True)
    model.cover = pyo.Constraint(expr=model.x >= 3)
    model.cost = pyo.Objective(expr=model.x)
    outcome = solve_model(model)
    assert (outcome.objective, outcome.conflict) == ((None, (conflict,)) if conflict else (3, ()))


@pytest.mark.parametrize("capacity", [1e-3, 1e3, 1e9, 1e12])
def test_a_capacity_is_not_passed_within_a_tolerance(capacity):
    model = pyo.ConcreteModel()
    model.made = pyo.Var(range(2), bounds=(0, None))
    model.setup = pyo.Var(range(2), domain=pyo.Binary)
    model.room = pyo.Constraint(range(2), rule=lambda _, at: model.made[at] <= capacity * model.setup[at])
    model.demand = pyo.Constraint(expr=sum(model.made.values()) >= capacity * (1 + 5e-8))
    model.cost = pyo.Objective(expr=100 * sum(model.setup.values()))
    assert solve_model(model).objective == 200


@given(
    st.lists(st.tuples(st.integers(1, 99), st.integers(1, 99), st.integers(1, 9)), min_size=1, max_size=4),
    st.integers(-6, 9),
    st.integers(0, 6),
)
def test_fixed_charges_match_enumeration_in_any_unit_and_under_any_bound(sources, unit_power, bound_power):
    unit = 10.0**unit_power
    need = sum(size for size, _, _ in sources) / 2
    model = pyo.ConcreteModel()
    model.made = pyo.Var(range(len(sources)), bounds=(0, 100 * unit * 100**bound_power))
    model.used = pyo.Var(range(len(sources)), domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    model.rules.add(sum(model.made.values()) >= need * unit)
    costs = []
    for (size, charge, price), made, used in zip(sources, model.made.values(), model.used.values(), strict=True):
        model.rules.add(made <= size * unit * used)
        costs.append(charge * used + price / unit * made)
    model.cost = pyo.Objective(expr=sum(costs))

    def cost_in_turn(order):
        left, cost = need, 0
        for size, charge, price in order:
            cost += charge * (left > 0) + price * min(size, left)
            left -= min(size, left)
        return cost

    assert solve_model(model).objective == pytest.approx(min(map(cost_in_turn, itertools.permutations(sources))))


def test_an_interrupt_is_raised_and_stops_highs(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    runs = []
    monkeypatch.setattr(highspy.Highs, "run", lambda core, run=highspy.Highs.run: runs.append(core) or run(core))
    model = lotsize.models.build(random_problem("dynamic-capacity", 40, periods=20, load=1))
    with lotsize.watch_progress(interrupt), pytest.raises(KeyboardInterrupt):
        solve_model(model, gap=0)
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join()
    assert [core.getModelStatus() for core in runs] == [highspy.HighsModelStatus.kInterrupt]


@pytest.mark.parametrize("model", ["joint", "distribution", "serial", "families"])
def test_building_counts_towards_the_time_limit(model, monkeypatch):
    """Each look at the clock takes a second here, so time runs out before HiGHS could start."""
    ticks = itertools.count()
    monkeypatch.setattr(deadline.Deadline, "elapsed", property(lambda _: next(ticks)))
    monkeypatch.setattr("lotsize.solvers.program.Program.__init__", lambda *_: pytest.fail("the model was built"))
    problem = random_problem(model, 30)
    with pytest.raises(lotsize.InputError, match="no plan in 10 s"):
        solve_exact(problem, problem.options(method="exact", time_limit=10))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_names_in_any_script_stay_distinct_and_can_be_looked_up(tmp_path, suffix):
    names = ["麦片", "面粉", "Müsli", "Musli", "мука " * 60 + "1", "мука " * 60 + "2"]
    items = [{"name": name, "demand": 10 * at + 5} for at, name in enumerate(names)]
    problem = lotsize.JointProblem(items=items, base_period=1, major_setup_cost=9, setup_cost=20, holding_cost=1)
    write_model(lotsize.models.build(problem), path := tmp_path / f"model{suffix}")
    legend = [line[2:] for line in path.read_text(encoding="utf-8").splitlines() if not line.isascii()]
    assert legend == ["u9ea6u7247 = 麦片", "u9762u7c89 = 面粉", "Musli = Müsli", "u043cu0443u043au0430 = мука"]
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(lotsize.solve(problem).cost)
    assert "row_u9ea6u7247_uses_1" in reader.getLp().col_names_
    assert max(map(len, reader.getLp().col_names_)) <= 255
