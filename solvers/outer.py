"""Outer approximation (Duran and Grossmann, 1986) for convex models with integer variables.

Tangents lie below a convex curve, so the MILP with tangents in place of curves gives a bound. Fixing its integers
and adding tangents until they meet the curves gives a solution. The two steps alternate until they agree.
"""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.solvers.highs import Highs, Run
from lotsize.solvers.outcome import SolverStatus

# The first tangents of a curve: their relative spacing, and their most.
FIRST_STEP, FIRST_TANGENTS = 0.05, 40
# An answer that the time limit cut short is still moved onto the curves, which takes a few linear programs.
GRACE_SECONDS = 1.0


def approximate(highs: Highs, deadline: Deadline, gap: float, start: Floats | None = None) -> Run:
    """Solve the program that `highs` holds. A linear one takes a single run."""
    program = highs.program
    if not program.epigraphs:
        return highs.run(deadline, gap, start)
    add_first_tangents(highs)
    if not highs.branches:
        return _converge(highs, deadline)
    best = None
    cost, bound = math.inf, -math.inf
    while True:
        master = highs.run(deadline, gap / 2, start if best is None else best)
        bound = max(bound, master.bound)
        if master.point is None:
            return Run(master.status if best is None else SolverStatus.TIME_LIMIT, best, bound)
        was_short = _add_tangents(highs, master.point)
        point = with_integers_of(highs, master.point, deadline)
        if point is None and not was_short:
            point = master.point
        if point is not None and program.objective.at(point) < cost:
            best, cost = point, program.objective.at(point)
        settled = master.status == SolverStatus.OPTIMAL and not was_short
        if best is not None and (settled or cost - bound <= gap * abs(cost)):
            return Run(SolverStatus.OPTIMAL, best, bound)
        if deadline.passed:
            return Run(SolverStatus.TIME_LIMIT, best, bound)


def add_first_tangents(highs: Highs) -> None:
    terms = highs.program.epigraphs
    highs.add_rows([row for term in terms for row in term.tangents(term.spread(FIRST_STEP, FIRST_TANGENTS))])


def with_integers_of(highs: Highs, point: Floats, deadline: Deadline) -> Floats | None:
    """The best point that has the same integers, if there is one."""
    highs.fix_integers(point)
    best = _converge(highs, deadline if deadline.left > GRACE_SECONDS else Deadline(GRACE_SECONDS)).point
    highs.fix_integers(None)
    return best


def _converge(highs: Highs, deadline: Deadline) -> Run:
    """Solve a model without free integers, by adding tangents where its solution lies below a curve."""
    bound = -math.inf
    while not deadline.passed:
        run = highs.run(deadline, 0.0)
        if run.status == SolverStatus.TIME_LIMIT:
            break
        if run.point is None or not _add_tangents(highs, run.point):
            return run
        bound = run.bound
    return Run(SolverStatus.TIME_LIMIT, None, bound)


def _add_tangents(highs: Highs, point: Floats) -> bool:
    """Cut off `point` wherever it lies below a curve, and say whether it did anywhere."""
    rows = []
    for term in highs.program.epigraphs:
        at = np.array([term.argument_at(point)])
        if term.curve.height(at)[0] - point[term.column] > term.noise(point, highs.units[term.column]):
            rows += term.tangents(at)
    highs.add_rows(rows)
    return bool(rows)
