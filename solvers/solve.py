"""`solve_model`: from a Pyomo model to an outcome. No solution is reported until it has met the model as stated."""

import math
from contextlib import suppress
from typing import Any

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.solvers.conflict import find_conflict
from lotsize.solvers.highs import Highs, Run
from lotsize.solvers.outcome import Outcome, SolverStatus
from lotsize.solvers.outer import approximate, with_integers_of
from lotsize.solvers.program import Program


def solve_model(model: Any, time_limit: float | None = None, gap: float = SOLVER_GAP) -> Outcome:
    """Solve a Pyomo model, and load the best solution found into its variables.

    The solution is first checked against every constraint as you stated it.

    Parameters
    ----------
    model
        Linear, or convex with nonlinear terms `1/x`, `x**p`, `sqrt(x)`, `exp(x)` and `log(x)` of bounded linear
        expressions. Anything else raises InputError, since no bound could be proven.
    time_limit
        Seconds, which include translating the model for HiGHS. By default there is no limit.
    gap
        Stop once the objective is within this share of the bound.

    Returns
    -------
    Outcome
        The status, the objective and the proven bound.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.interval = pyo.Var(bounds=(0.1, 10))
    >>> model.cost = pyo.Objective(expr=8 / model.interval + 2 * model.interval)
    >>> round(solve_model(model).objective, 5), round(model.interval.value, 2)
    (8.0, 2.0)
    """
    if not gap >= 0 or not (time_limit is None or time_limit >= 0):
        raise InputError(f"gap and time_limit must be zero or more, not {gap} and {time_limit}")
    deadline = Deadline(None if time_limit == math.inf else time_limit)
    try:
        with deadline.enforced():
            program = Program(model)
    except OutOfTime:
        return Outcome(SolverStatus.TIME_LIMIT, None, None, deadline.elapsed)
    run = solve_program(program, deadline, gap)
    if run.status == SolverStatus.INFEASIBLE:
        conflict = program.contradictions[:1] or find_conflict(program, deadline)
        return Outcome(run.status, None, None, deadline.elapsed, conflict)
    objective = None
    bound = run.bound
    if run.point is not None:
        program.load(run.point)
        objective = program.sense * program.objective.at(run.point)
        bound = min(bound, program.sense * objective)
    return Outcome(run.status, objective, program.sense * bound if math.isfinite(bound) else None, deadline.elapsed)


def solve_program(program: Program, deadline: Deadline, gap: float, start: Floats | None = None) -> Run:
    """A run whose point, if it has one, breaks no row of the unscaled program.

    An answer that fails this check, a failure of HiGHS, and a claim that there is no answer, get a second run with no
    scaling of ours and HiGHS's least tolerances.
    """
    if program.contradictions:
        return Run(SolverStatus.INFEASIBLE, None, -math.inf)
    try:
        run = _checked_run(program, deadline, gap, start, strict=False)
    except InputError:
        return _checked_run(program, deadline, gap, start, strict=True)
    if run.status == SolverStatus.INFEASIBLE:
        with suppress(InputError):
            if (second := _checked_run(program, deadline, gap, start, strict=True)).point is not None:
                return second
    return run


def _checked_run(program: Program, deadline: Deadline, gap: float, start: Floats | None, strict: bool) -> Run:
    try:
        with deadline.enforced():
            highs = Highs(program, scaled=not strict, strict=strict)
    except OutOfTime:
        return Run(SolverStatus.TIME_LIMIT, None, -math.inf)
    run = approximate(highs, deadline, gap, start)
    if run.point is not None:
        # An optimum below the unit of money is lost in HiGHS's tolerances.
        money = highs.money
        optimum = program.objective.at(run.point) - program.objective.constant
        if abs(optimum) < money:
            highs.set_objective(program.objective, optimum)
        if highs.money < money:
            again = approximate(highs, deadline, gap, run.point)
            run = Run(SolverStatus.TIME_LIMIT, run.point, -math.inf) if again.point is None else again
    return repaired(highs, run, deadline, gap)


def repaired(highs: Highs, run: Run, deadline: Deadline, gap: float) -> Run:
    """The run with exact integers. If rounding them breaks a row, the other columns are solved for again."""
    if run.point is None:
        return run
    program = highs.program
    point = program.tidied(run.point)
    if not (broken := program.broken(point)):
        return Run(run.status, point, run.bound)
    if (exact := with_integers_of(highs, point, deadline)) is not None:
        point = program.tidied(exact)
        cost = highs.objective.at(point)
        still_proven = cost - run.bound <= (gap + SOLVER_GAP) * abs(cost)
        if not program.broken(point) and (still_proven or run.status == SolverStatus.TIME_LIMIT):
            return Run(run.status, point, run.bound)
    if run.status == SolverStatus.TIME_LIMIT:
        return Run(run.status, None, run.bound)
    cure = "narrow the range of its coefficients, and bound its variables more tightly"
    raise InputError(f"HiGHS meets {broken[0].constraint.name} only within its tolerance; {cure}")
