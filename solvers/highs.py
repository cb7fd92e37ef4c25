"""One HiGHS instance that holds a program, scaled so that its tolerances do not depend on the user's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.solvers.interrupt import run_interruptibly
from lotsize.solvers.outcome import SolverStatus
from lotsize.solvers.program import Column, Program, Row

_OPTIONS = {
    "output_flag": False,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    # These three take most of the time on small models, and find little that branching does not.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: SolverStatus.OPTIMAL,
    highspy.HighsModelStatus.kModelEmpty: SolverStatus.OPTIMAL,
    highspy.HighsModelStatus.kTimeLimit: SolverStatus.TIME_LIMIT,
    highspy.HighsModelStatus.kInfeasible: SolverStatus.INFEASIBLE,
}


Clock = Deadline


@dataclass(frozen=True)
class Run:
    """The best point of one run, if it found any, and the bound that it proved."""

    status: SolverStatus
    point: Floats | None
    bound: float


class Highs:
    """Values go in and come out in the program's units."""

    def __init__(self, program: Program, scaled: bool = True) -> None:
        self.program, self.scaled = program, scaled
        self.core = highspy.Highs()
        for option, setting in _OPTIONS.items():
            self.core.setOptionValue(option, setting)
        columns = program.columns
        self.units = np.array([_unit(column) if scaled else 1.0 for column in columns])
        self.lower = np.array([column.lower for column in columns]) / self.units
        self.upper = np.array([column.upper for column in columns]) / self.units
        self.whole = np.flatnonzero([column.whole for column in columns]).astype(np.int32)
        self.row_limits: list[tuple[float, float]] = []

        costs = np.zeros(len(columns))
        costs[list(program.objective.weights)] = list(program.objective.weights.values())
        costs *= self.units
        self.money = _power_of_two(np.median(np.abs(costs[costs != 0])) / 64) if scaled and costs.any() else 1.0
        self.core.addVars(len(columns), self.lower, self.upper)
        self.core.changeColsCost(len(columns), np.arange(len(columns), dtype=np.int32), costs / self.money)
        self.core.changeObjectiveOffset(program.objective.constant / self.money)
        self.fix_integers(None)
        self.add_rows(program.rows)

    def add_rows(self, rows: Sequence[Row]) -> None:
        columns: list[int] = []
        starts, weights, limits = [], [], []
        units = self.units.tolist()
        for row in rows:
            entries = [weight * units[column] for column, weight in row.body.weights.items()]
            unit = _row_unit(row, entries) if self.scaled else 1.0
            starts.append(len(columns))
            columns += list(row.body.weights)
            weights += [entry / unit for entry in entries]
            limits.append(((row.lower - row.body.constant) / unit, (row.upper - row.body.constant) / unit))
        self.row_limits += limits
        lower, upper = np.array(limits).reshape(-1, 2).T.copy()
        matrix = np.array(starts, np.int32), np.array(columns, np.int32), np.array(weights)
        if self.core.addRows(len(rows), lower, upper, len(columns), *matrix) == highspy.HighsStatus.kError:
            raise InputError("the model's coefficients span more than HiGHS can hold; narrow the range of the data")

    def enforce_rows(self, rows: Sequence[int], enforced: bool) -> None:
        for row in rows:
            self.core.changeRowBounds(row, *(self.row_limits[row] if enforced else (-math.inf, math.inf)))

    def drop_objective(self) -> None:
        count = len(self.units)
        self.core.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))

    def fix_integers(self, point: Floats | None) -> None:
        """Hold the integer columns at `point`, which leaves a linear program; None frees them."""
        self.branches = point is None and len(self.whole) > 0
        lower, upper = (self.lower, self.upper) if point is None else (point.round(), point.round())
        self.core.changeColsBounds(len(self.whole), self.whole, lower[self.whole], upper[self.whole])
        self.core.changeColsIntegrality(len(self.whole), self.whole, np.full(len(self.whole), self.branches, np.uint8))

    def run(self, deadline: Deadline, gap: float, start: Floats | None = None) -> Run:
        core = self.core
        core.setOptionValue("mip_rel_gap", gap)
        # The simplex method compares its limit with the time of all runs so far, branch and bound with this one's.
        core.setOptionValue("time_limit", deadline.left + (0 if self.branches else core.getRunTime()))
        if start is not None:
            core.setSolution(len(start), np.arange(len(start), dtype=np.int32), start / self.units)
        run_interruptibly(core, deadline)
        status = _ENDINGS.get(core.getModelStatus())
        if status is None or (status == SolverStatus.INFEASIBLE and not self.branches):
            # Presolve cannot tell infeasible from unbounded, and may call a linear program with tiny coefficients
            # infeasible when it is not. A stale basis can stall the simplex method.
            core.clearSolver()
            core.setOptionValue("presolve", "off")
            run_interruptibly(core, deadline)
            core.setOptionValue("presolve", "choose")
        if (status := _ENDINGS.get(core.getModelStatus())) is None:
            ending = core.modelStatusToString(core.getModelStatus()).lower()
            raise InputError(f"HiGHS ended with '{ending}'; bound every variable, and narrow the range of the data")
        info = core.getInfo()
        solved = status == SolverStatus.OPTIMAL
        found = solved or (status == SolverStatus.TIME_LIMIT and info.primal_solution_status == 2)
        point = np.array(core.getSolution().col_value) * self.units if found else None
        if self.branches and status != SolverStatus.INFEASIBLE:
            return Run(status, point, info.mip_dual_bound * self.money)
        return Run(status, point, self.program.objective.at(point) if solved and point is not None else -math.inf)


def _power_of_two(size: float) -> float:
    return 2.0 ** round(math.log2(size))


def _unit(column: Column) -> float:
    """A typical size of a continuous column, judged from its bounds."""
    if column.whole or column.lower < 0 or not 0 < column.upper < math.inf:
        return 1.0
    return _power_of_two(math.sqrt(column.lower * column.upper) or column.upper)


def _row_unit(row: Row, entries: list[float]) -> float:
    """A tangent is measured against its own height, so that it cuts as finely at either end of a wide range."""
    sizes = [abs(entry) for entry in entries if entry]
    if not sizes:
        return 1.0
    if row.constraint is None and row.lower:
        return _power_of_two(min(max(abs(row.lower), max(sizes) * 1e-6), max(sizes)))
    return _power_of_two(max(math.sqrt(min(sizes) * max(sizes)), max(sizes) * 1e-3))
