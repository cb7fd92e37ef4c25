"""A Pyomo model as columns and rows. Each nonlinear term becomes a column that must stay above its curve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import Constraint, Objective, SOSConstraint, maximize, value
from pyomo.repn import generate_standard_repn

from lotsize.base.arrays import Floats
from lotsize.base.deadline import in_time
from lotsize.base.errors import InputError
from lotsize.solvers.curves import Curve, split_terms


@dataclass(frozen=True)
class Column:
    """`variable` is None for the height of a curve."""

    variable: Any
    lower: float
    upper: float
    whole: bool = False


@dataclass(frozen=True)
class Linear:
    """`constant + sum(weights[column] * x[column])`."""

    weights: dict[int, float]
    constant: float = 0.0

    def at(self, point: Floats) -> float:
        return float(self.constant + sum(weight * point[column] for column, weight in self.weights.items()))

    def times(self, factor: float) -> "Linear":
        return Linear({column: factor * weight for column, weight in self.weights.items()}, factor * self.constant)


@dataclass(frozen=True)
class Row:
    """`constraint` is None for a tangent."""

    constraint: Any
    body: Linear
    lower: float
    upper: float


@dataclass(frozen=True)
class Epigraph:
    """`x[column] >= curve(argument)`, where the argument stays between `lowest` and `highest`."""

    column: int
    curve: Curve
    argument: Linear
    lowest: float
    highest: float

    def spread(self, step: float, most: int) -> Floats:
        """Arguments over the whole range, about `step` apart in relative terms."""
        if self.curve.kind == "exp" or self.lowest <= 0:
            count = (self.highest - self.lowest) / step if self.curve.kind == "exp" else most
            return np.linspace(self.lowest, self.highest, min(most, math.ceil(count) + 1))
        count = math.log(self.highest / self.lowest) / step
        return np.geomspace(self.lowest, self.highest, min(most, math.ceil(count) + 1))

    def tangents(self, arguments: Floats) -> list[Row]:
        rows = []
        for at, height, slope in zip(arguments, self.curve.height(arguments), self.curve.slope(arguments), strict=True):
            weights = {column: -slope * weight for column, weight in self.argument.weights.items()}
            lower = height + slope * (self.argument.constant - at)
            rows.append(Row(None, Linear({self.column: 1.0} | weights), lower, math.inf))
        return rows


class Program:
    """Minimise `objective`. The model's own objective is `sense` times that."""

    def __init__(self, model: Any) -> None:
        self.columns: list[Column] = []
        self.epigraphs: list[Epigraph] = []
        self._positions: dict[int, int] = {}
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model has {len(objectives)} active objectives; keep exactly one")
        if any(True for _ in model.component_data_objects(SOSConstraint, active=True)):
            raise InputError("HiGHS takes no SOS constraints; state them with binary variables")
        self.sense = -1.0 if objectives[0].sense == maximize else 1.0
        self.objective = self._linear(self.sense * objectives[0].expr, objectives[0], (1.0,))
        self.rows = [self._row(row) for row in in_time(model.component_data_objects(Constraint, active=True))]

    def load(self, point: Floats) -> None:
        """Give the model's variables these values."""
        for column, level in zip(self.columns, point.tolist(), strict=True):
            if column.variable is not None:
                level = round(level) if column.whole else min(max(level, column.lower), column.upper)
                column.variable.set_value(level, skip_validation=True)

    def _row(self, constraint: Any) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        signs = tuple(sign for sign, limit in ((-1.0, lower), (1.0, upper)) if limit is not None)
        return Row(constraint, self._linear(body, constraint, signs), *_limits(lower, upper))

    def _linear(self, expression: Any, owner: Any, signs: tuple[float, ...]) -> Linear:
        """`signs` are the directions in which the expression is held down, so in which it must be convex."""
        parts = generate_standard_repn(expression, quadratic=False)
        pairs = zip(parts.linear_vars, parts.linear_coefs, strict=True)
        weights = {self._position(variable): float(weight) for variable, weight in pairs if weight}
        constant = float(value(parts.constant))
        if parts.nonlinear_expr is not None:
            for weight, curve, argument in split_terms(parts.nonlinear_expr, 1.0, owner.name):
                inner = self._linear(argument, owner, ())
                if curve is None:
                    constant += weight * inner.constant
                    weights |= {at: weights.get(at, 0) + weight * part for at, part in inner.weights.items()}
                elif any(sign * weight < 0 for sign in signs):
                    raise InputError(f"{owner.name} is not convex, so no bound would be proven; restate it")
                elif weight:
                    weights[self._epigraph(curve, inner, owner)] = weight
        return Linear(weights, constant)

    def _position(self, variable: Any) -> int:
        if id(variable) not in self._positions:
            self._positions[id(variable)] = len(self.columns)
            self.columns.append(Column(variable, *_limits(*variable.bounds), variable.is_integer()))
        return self._positions[id(variable)]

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
