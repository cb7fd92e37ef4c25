"""A Pyomo model as columns and rows. Each nonlinear term becomes a column that must stay above its curve."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import in_time
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.solvers.curves import Curve, split_terms
from lotsize.solvers.parts import Column, Epigraph, Linear, Row
from lotsize.solvers.scaling import column_units

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}
# What round-off leaves in a column that should be zero, as a share of the column's unit.
_TRACE = 1e-11


class Program:
    """Minimise `objective`. The model's own objective is `sense` times that."""

    def __init__(self, model: Any) -> None:
        self.columns: list[Column] = []
        self.epigraphs: list[Epigraph] = []
        self._positions: dict[int, int] = {}
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model has {len(objectives)} active objectives; keep exactly one")
        for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
            if issubclass(kind, ActiveComponent):
                raise InputError(f"HiGHS takes no {kind.__name__}; state it with linear constraints and binaries")
        self.sense = -1.0 if objectives[0].sense == pyo.maximize else 1.0
        self.objective = self.linear(self.sense * objectives[0].expr, objectives[0], (1.0,))
        self.rows = [self._row(row) for row in in_time(model.component_data_objects(pyo.Constraint, active=True))]
        self.lower = np.array([column.lower for column in self.columns], float)
        self.upper = np.array([column.upper for column in self.columns], float)
        self.whole = np.flatnonzero([column.whole for column in self.columns])
        # HiGHS never sees a fixed variable, nor judges a row that has no other.
        variables = in_time(model.component_data_objects(pyo.Var, active=True))
        impossible = [variable for variable in variables if _has_no_value(variable)]
        impossible += [row.constraint for row in self.rows if not row.body.weights and _is_broken(row)]
        self.contradictions = tuple(part.name for part in impossible)

    def position(self, variable: Any) -> int:
        """The column of a variable."""
        if id(variable) not in self._positions:
            whole = variable.is_integer()
            if not (whole or variable.is_continuous()):
                raise InputError(f"{variable.name}: its domain has gaps; choose among its values with binaries")
            self._positions[id(variable)] = len(self.columns)
            self.columns.append(Column(variable, *_limits(*variable.bounds), whole))
        return self._positions[id(variable)]

    @cached_property
    def units(self) -> Floats:
        """A typical size of each column."""
        sizes = np.abs(self._sides)
        constants = np.where(sizes < math.inf, sizes, 0).max(axis=0)
        return column_units(*self._entries, constants, self.lower, self.upper, self.whole)

    def tidied(self, point: Floats) -> Floats:
        """`point` within its bounds, with exact integers, and on its curves."""
        point = np.clip(point, self.lower, self.upper)
        point[self.whole] = point[self.whole].round()
        for term in self.epigraphs:
            point[term.column] = term.curve.height(np.array([term.argument_at(point)]))[0]
        return point

    def broken(self, point: Floats) -> list[Row]:
        """The rows, as the model states them, that the tidied `point` breaks by more than round-off."""
        point = self.tidied(point)
        noise = ROUND_OFF * np.abs(point) + _TRACE * self.units
        noise[self.whole] = NEGLIGIBLE * np.abs(point[self.whole])
        for term in self.epigraphs:
            noise[term.column] += 2 * term.noise(point, self.units[term.column])
        rows, columns, weights = self._entries
        levels = np.bincount(rows, weights * point[columns], len(self.rows))
        allowed = np.bincount(rows, np.abs(weights) * noise[columns], len(self.rows))
        lower, upper = self._sides
        outside = (levels < lower - allowed) | (levels > upper + allowed)
        return [self.rows[at] for at in np.flatnonzero(outside) if self.rows[at].body.weights]

    @cached_property
    def _entries(self) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the weight of each entry of the matrix."""
        rows = np.repeat(np.arange(len(self.rows)), np.array([len(row.body.weights) for row in self.rows], int))
        columns = np.array([column for row in self.rows for column in row.body.weights], int)
        weights = np.array([weight for row in self.rows for weight in row.body.weights.values()], float)
        return rows[weights != 0], columns[weights != 0], weights[weights != 0]

    @cached_property
    def _sides(self) -> Floats:
        """The lower and the upper limit of each row's entries."""
        limits = np.array([(row.lower, row.upper) for row in self.rows], float).reshape(-1, 2)
        return np.asarray(limits.T - np.array([row.body.constant for row in self.rows]))

    def load(self, point: Floats) -> None:
        """Give the model's variables these values."""
        for column, level in zip(self.columns, point.tolist(), strict=True):
            if column.variable is not None:
                level = round(level) if column.whole else min(max(level, column.lower), column.upper)
                column.variable.set_value(level, skip_validation=True)

    def _row(self, constraint: Any) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        signs = tuple(sign for sign, limit in ((-1.0, lower), (1.0, upper)) if limit is not None)
        return Row(constraint, self.linear(body, constraint, signs), *_limits(lower, upper))

    def linear(self, expression: Any, owner: Any, signs: tuple[float, ...]) -> Linear:
        """`signs` are the directions in which the expression is held down, so in which it must be convex."""
        parts = generate_standard_repn(expression, quadratic=False)
        pairs = zip(parts.linear_vars, parts.linear_coefs, strict=True)
        weights = {self.position(variable): float(weight) for variable, weight in pairs if weight}
        constant = float(pyo.value(parts.constant))
        if parts.nonlinear_expr is not None:
            for weight, curve, argument in split_terms(parts.nonlinear_expr, 1.0, owner.name):
                inner = self.linear(argument, owner, ())
                if curve is None:
                    constant += weight * inner.constant
                    weights |= {at: weights.get(at, 0) + weight * part for at, part in inner.weights.items()}
                elif any(sign * weight < 0 for sign in signs):
                    raise InputError(f"{owner.name} is not convex, so no bound would be proven; restate it")
                elif weight:
                    weights[self._epigraph(curve, inner, owner)] = weight
        return Linear(weights, constant)

    def _epigraph(self, curve: Curve, argument: Linear, owner: Any) -> int:
        ends = [
            sorted((weight * self.columns[at].lower, weight * self.columns[at].upper))
            for at, weight in argument.weights.items()
        ]
        lowest, highest = (argument.constant + sum(end[side] for end in ends) for side in (0, 1))
        if not math.isfinite(highest - lowest) or (curve.needs_positive_argument and lowest <= 0):
            raise InputError(
                f"{owner.name}: a nonlinear term ranges from {lowest:g} to {highest:g}; "
                "bound its variables, and keep a divisor, root or logarithm above zero"
            )
        heights = curve.height(np.array([lowest, min(max(0.0, lowest), highest), highest]))
        self.epigraphs.append(Epigraph(len(self.columns), curve, argument, lowest, highest))
        self.columns.append(Column(None, float(heights.min()), float(heights.max())))
        return len(self.columns) - 1


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _has_no_value(variable: Any) -> bool:
    """Whether a variable's bounds cross, or it is fixed outside them or its domain."""
    if not variable.fixed:
        lower, upper = _limits(*variable.bounds)
        return lower > upper + NEGLIGIBLE * abs(upper)
    if variable.value is None:
        return False
    fractional = variable.is_integer() and abs(variable.value - round(variable.value)) > ROUND_OFF
    return fractional or _is_broken(Row(variable, Linear({}, variable.value), *_limits(*variable.bounds)))


def _is_broken(row: Row) -> bool:
    """For a row with no columns."""
    level = row.body.constant
    allowed = ROUND_OFF * abs(level) + NEGLIGIBLE
    return not row.lower - allowed <= level <= row.upper + allowed
