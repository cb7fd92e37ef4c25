"""`solve_model`: from a Pyomo model to an outcome."""

import math
from typing import Any

from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.solvers.conflict import find_conflict
from lotsize.solvers.highs import Highs
from lotsize.solvers.outcome import Outcome, SolverStatus
from lotsize.solvers.outer import approximate
from lotsize.solvers.program import Program


def solve_model(model: Any, time_limit: float | None = None, gap: float = 1e-6) -> Outcome:
    """Solve a Pyomo model to a relative `gap`, and load the best solution found into its variables.

    The model is linear, or convex with nonlinear terms `1/x`, `x**p`, `sqrt(x)`, `exp(x)` and `log(x)` of bounded
    linear expressions. Anything else raises InputError, since no bound could be proven. `time_limit` is in seconds.
    """
    if not gap >= 0 or not (time_limit is None or time_limit >= 0):
        raise InputError(f"gap and time_limit must be zero or more, not {gap} and {time_limit}")
    deadline = Deadline(time_limit)
    try:
        with deadline.enforced():
            program = Program(model)
    except OutOfTime:
        return Outcome(SolverStatus.TIME_LIMIT, None, None, deadline.elapsed)
    highs = Highs(program)
    run = approximate(highs, deadline, gap) if program.epigraphs else highs.run(deadline, gap)
    if run.status == SolverStatus.INFEASIBLE:
        conflict = find_conflict(highs, deadline.left)
        return Outcome(run.status, None, None, deadline.elapsed, conflict)
    objective, bound = None, run.bound
    if run.point is not None:
        program.load(run.point)
        objective = program.sense * program.objective.at(run.point)
        bound = min(bound, program.sense * objective)
    return Outcome(run.status, objective, program.sense * bound if math.isfinite(bound) else None, deadline.elapsed)
