"""`decide`: today's batch and allocation."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from lotsize.base.errors import InputError
from lotsize.base.words import counted
from lotsize.catalog.stochastic.engine import solve
from lotsize.core.plan import Plan
from lotsize.core.problem import Problem
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.decision import Decision, make_decision
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.tolerances import FAR
from lotsize.tables.table import Table


def decide(
    source: Problem | Plan,
    table: Table,
    state: int | str | None = None,
    period: int = 1,
    in_process: Sequence[float] | None = None,
    common_stock: float = 0,
    method: str | None = None,
) -> Decision:
    problem = source.problem if isinstance(source, Plan) else source
    assert isinstance(problem, StochasticProblem)
    notes: list[str] = []
    batches = _batches(problem, in_process, common_stock, notes)
    step = problem.period_index(period, past_horizon=problem.common_lead_time)
    # Within a horizon, each period has its season.
    is_dated = problem.horizon is not None and problem.is_cyclic
    expected = (problem.first_state + step * is_dated) % problem.state_count
    index = expected if state is None else problem.state_index(state)
    if state is None and problem.state_count > 1:
        notes.append(f"The {problem.state_noun} is taken from initial_state; give today's with --state.")
    if isinstance(source, StochasticPlan):
        if method is not None:
            raise InputError("method: a plan already has its method; leave it out, or pass the problem")
        if is_dated and index != expected:
            raise InputError(f"state: period {period} of this plan is in season {problem.state_labels[expected]}")
        return make_decision(source, table, index, step, batches, common_stock, notes)
    if is_dated and index != expected:
        problem = problem.replace(initial_state=(index - step) % problem.state_count + 1)
    options = problem.options(method=method, replications=0)
    assert isinstance(options, StochasticOptions)
    plan = solve(problem, options)
    notes += [note for note in plan.notes if not plan.converged]
    return make_decision(plan, table, index, step, batches, common_stock, notes)


def _batches(problem: StochasticProblem, given: Any, common_stock: Any, notes: list[str]) -> list[float]:
    lead = problem.common_lead_time
    batches = [0] * lead if given is None else np.atleast_1d(given).tolist()
    for key, quantities in (("in_process", batches), ("common_stock", [common_stock])):
        if not all(isinstance(one, Real) and 0 <= float(one) < FAR and float(one).is_integer() for one in quantities):
            raise InputError(f"{key}: quantities must be whole numbers, zero or more")
    if len(batches) != lead:
        cure = f"give {counted(lead, 'batch', 'batches')}, today's first" if lead else "leave it out"
        raise InputError(f"in_process: the common lead time is {counted(lead, 'period')}; {cure}")
    if common_stock and problem.common_holding_cost is None:
        raise InputError("common_stock: the problem does not hold the common product; set common_holding_cost")
    if lead and given is None:
        notes.append("The first stage is taken to be empty; list its batches with --in-process, today's first.")
    return batches
