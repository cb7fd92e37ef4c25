"""Outer approximation (Duran and Grossmann's scheme) for convex models with integer variables.

Tangents lie below a convex curve, so the MILP with tangents in place of curves gives a bound. Fixing its integers
and adding tangents until they meet the curves gives a solution. The two steps alternate until they agree.
"""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.solvers.highs import Highs, Run
from lotsize.solvers.outcome import SolverStatus

FIRST_STEP, FIRST_TANGENTS = 0.05, 40
CURVE_TOLERANCE = 1e-8
# An answer that the time limit cut short is still moved onto the curves, which takes a few linear programs.
GRACE_SECONDS = 2.0


def approximate(highs: Highs, deadline: Deadline, gap: float) -> Run:
    program = highs.program
    for term in program.epigraphs:
        highs.add_rows(term.tangents(term.spread(FIRST_STEP, FIRST_TANGENTS)))
    if not highs.branches:
        return _converge(highs, deadline)
    best, cost, bound = None, math.inf, -math.inf
    while True:
        master = highs.run(deadline, gap / 2, best)
        bound = max(bound, master.bound)
        if master.point is None:
            return Run(master.status if best is None else SolverStatus.TIME_LIMIT, best, bound)
        was_short = _add_tangents(highs, master.point)
        highs.fix_integers(master.point)
        point = _converge(highs, Deadline(max(deadline.left, GRACE_SECONDS))).point
        highs.fix_integers(None)
        if point is None and not was_short:
            point = master.point
        if point is not None and program.objective.at(point) < cost:
            best, cost = point, program.objective.at(point)
        settled = master.status == SolverStatus.OPTIMAL and not was_short
        if best is not None and (settled or cost - bound <= gap * abs(cost)):
            return Run(SolverStatus.OPTIMAL, best, bound)
        if not deadline.left:
            return Run(SolverStatus.TIME_LIMIT, best, bound)


def _converge(highs: Highs, deadline: Deadline) -> Run:
    """Solve a model without free integers, by adding tangents where its solution lies below a curve."""
    bound = -math.inf
    while deadline.left:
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
        at = np.clip([term.argument.at(point)], term.lowest, term.highest)
        noise = max(term.curve.size(at)[0], highs.units[term.column] * 1e-3) * CURVE_TOLERANCE
        if term.curve.height(at)[0] - point[term.column] > noise:
            rows += term.tangents(at)
    highs.add_rows(rows)
    return bool(rows)
