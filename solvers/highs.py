"""One HiGHS instance that holds a program, scaled so that its tolerances do not depend on the user's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.deadline import Deadline, in_time
from lotsize.base.errors import InputError
from lotsize.solvers.interrupt import run_interruptibly
from lotsize.solvers.outcome import SolverStatus
from lotsize.solvers.parts import Linear, Row
from lotsize.solvers.program import Program
from lotsize.solvers.scaling import money_unit, power_of_two, row_unit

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
# The least tolerances that HiGHS takes.
_STRICT_OPTIONS = {"mip_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}
_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: SolverStatus.OPTIMAL,
    highspy.HighsModelStatus.kModelEmpty: SolverStatus.OPTIMAL,
    highspy.HighsModelStatus.kTimeLimit: SolverStatus.TIME_LIMIT,
    highspy.HighsModelStatus.kInfeasible: SolverStatus.INFEASIBLE,
}


@dataclass(frozen=True)
class Run:
    """The best point of one run, if it found any, and the bound that it proved."""

    status: SolverStatus
    point: Floats | None
    bound: float


class Highs:
    """Values go in and come out in the program's units. A point meets the rows only to HiGHS's tolerances."""

    def __init__(self, program: Program, scaled: bool = True, strict: bool = False) -> None:
        self.program = program
        self.scaled = scaled
        self.core = highspy.Highs()
        for option, setting in (_OPTIONS | _STRICT_OPTIONS if strict else _OPTIONS).items():
            self.core.setOptionValue(option, setting)
        self.units = program.units if scaled else np.ones(len(program.columns))
        self.lower = program.lower / self.units
        self.upper = program.upper / self.units
        self.whole = program.whole.astype(np.int32)
        self.every = np.arange(len(self.units), dtype=np.int32)
        self.row_limits: list[tuple[float, float]] = []
        self.core.addVars(len(self.units), self.lower, self.upper)
        self.set_objective(program.objective)
        self.fix_integers(None)
        self.add_rows(program.rows)

    def set_objective(self, objective: Linear, optimum: float | None = None) -> None:
        """Minimise this from now on. A rough `optimum` sets the unit of money."""
        costs = objective.dense(len(self.units)) * self.units
        self.objective = objective
        self.money = money_unit(costs, optimum) if self.scaled else 1.0
        self.core.changeColsCost(len(costs), self.every, costs / self.money)
        self.core.changeObjectiveOffset(objective.constant / self.money)

    def add_rows(self, rows: Sequence[Row]) -> None:
        columns: list[int] = []
        starts, weights, sizes = [], [], []
        units = self.units.tolist()
        for row in in_time(rows):
            entries = [weight * units[column] for column, weight in row.body.weights.items()]
            starts.append(len(columns))
            columns += row.body.weights
            weights += entries
            sizes.append(row_unit(entries, row.lower if row.constraint is None else 0) if self.scaled else 1.0)
        row_units = power_of_two(np.array(sizes))
        lower = np.array([row.lower - row.body.constant for row in rows]) / row_units
        upper = np.array([row.upper - row.body.constant for row in rows]) / row_units
        self.row_limits += zip(lower.tolist(), upper.tolist(), strict=True)
        values = np.array(weights) / row_units.repeat(np.diff([*starts, len(columns)]))
        matrix = np.array(starts, np.int32), np.array(columns, np.int32), values
        if self.core.addRows(len(rows), lower, upper, len(columns), *matrix) == highspy.HighsStatus.kError:
            raise InputError("the model's coefficients span more than HiGHS can hold; narrow the range of the data")

    def enforce_rows(self, rows: Sequence[int], enforced: bool) -> None:
        for row in rows:
            self.core.changeRowBounds(row, *(self.row_limits[row] if enforced else (-math.inf, math.inf)))

    def allow_binaries(self, columns: Ints, allowed: Flags) -> None:
        """Hold at zero those of these binary columns that are not `allowed`, and free the others."""
        self.upper[columns] = allowed
        self.core.changeColsBounds(len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns])

    def fix_integers(self, point: Floats | None) -> None:
        """Hold the integer columns at `point`, which leaves a linear program; None frees them."""
        lower, upper = (self.lower, self.upper) if point is None else (point.round(), point.round())
        self.core.changeColsBounds(len(self.whole), self.whole, lower[self.whole], upper[self.whole])
        self.require_integers(point is None)

    def require_integers(self, required: bool) -> None:
        self.branches = required and len(self.whole) > 0
        self.core.changeColsIntegrality(len(self.whole), self.whole, np.full(len(self.whole), self.branches, np.uint8))

    def run(self, deadline: Deadline, gap: float, start: Floats | None = None) -> Run:
        core = self.core
        core.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            core.setSolution(len(start), self.every, start / self.units)
        status = self._ending(deadline)
        if status is None or (status == SolverStatus.INFEASIBLE and not self.branches):
            # Presolve cannot tell infeasible from unbounded, and may call a linear program with tiny coefficients
            # infeasible when it is not. A stale basis can stall the simplex method.
            core.clearSolver()
            core.setOptionValue("presolve", "off")
            status = self._ending(deadline)
            core.setOptionValue("presolve", "choose")
        if status is None:
            ending = core.modelStatusToString(core.getModelStatus()).lower()
            raise InputError(f"HiGHS ended with '{ending}'; bound every variable, and narrow the range of the data")
        info = core.getInfo()
        solved = status == SolverStatus.OPTIMAL
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        found = solved or (status == SolverStatus.TIME_LIMIT and feasible)
        point = np.array(core.getSolution().col_value) * self.units if found else None
        if self.branches and status != SolverStatus.INFEASIBLE:
            return Run(status, point, info.mip_dual_bound * self.money)
        return Run(status, point, self.objective.at(point) if solved and point is not None else -math.inf)

    def _ending(self, deadline: Deadline) -> SolverStatus | None:
        # The simplex method compares its limit with the time of all runs so far, branch and bound with this one's.
        self.core.setOptionValue("time_limit", deadline.left + (0 if self.branches else self.core.getRunTime()))
        run_interruptibly(self.core, deadline)
        status = self.core.getModelStatus()
        if status == highspy.HighsModelStatus.kMemoryLimit:
            raise MemoryError
        return _ENDINGS.get(status)
