"""The search over a free base, against enumeration, outer approximation and the fast algorithms."""

import itertools
import math

import numpy as np
import pytest

import lotsize
from lotsize.base.deadline import Deadline
from lotsize.catalog.cyclic.exact import solve_exact
from lotsize.models import build
from lotsize.solvers import solve_model
from lotsize.studies.instances import random_problem

RATIOS = {"intervals": "integer-ratio", "max_ratio": 6}


@pytest.mark.parametrize("seed", range(3))
def test_integer_ratios_match_enumeration(seed):
    problem = random_problem("joint", 5, seed)
    ratios = np.array(list(itertools.product(range(1, 7), repeat=5)))
    setups = problem.major_setup_cost + (problem.setup_costs / ratios).sum(axis=1)
    slopes = (problem.holding_costs * problem.demands / 2 * ratios).sum(axis=1)
    best = 2 * math.sqrt((setups * slopes).min())
    assert solve_exact(problem, problem.options(method="exact", **RATIOS)).bound == pytest.approx(best, rel=1e-8)
    assert lotsize.solve(problem, "exact", **RATIOS).cost == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("options", [{}, RATIOS], ids=["power-of-two", "integer-ratio"])
@pytest.mark.parametrize("model", ["joint", "distribution", "serial"])
def test_branching_on_the_base_agrees_with_outer_approximation(model, options):
    problem = random_problem(model, 4)
    outer = solve_model(build(problem, **options)).objective
    assert lotsize.solve(problem, "exact", **options).cost == pytest.approx(outer, rel=2e-6)


def test_500_joint_rows_are_proven():
    problem = random_problem("joint", 500)
    plan = lotsize.solve(problem, "exact", time_limit=3600)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(lotsize.solve(problem).cost, rel=1e-9))


def test_wherever_the_search_is_cut_short_its_bound_holds():
    class Steps(Deadline):
        """Counts the times that it is asked, in place of seconds."""

        elapsed = property(lambda _: next(asked))

    problem = random_problem("joint", 6)
    optimum = lotsize.solve(problem).cost
    options = problem.options(method="exact")
    asked = itertools.count()
    solve_exact(problem, options, Steps(1e9))
    needed = next(asked)
    statuses = []
    for steps in range(needed - 10, needed):
        asked = itertools.count()
        result = solve_exact(problem, options, Steps(steps))
        statuses.append(result.status)
        assert result.bound <= optimum * (1 + 1e-9)
    assert statuses[0] == "time-limit"
