"""The parts of a program: columns, linear expressions, rows, and columns that must stay above a curve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.solvers.curves import Curve

# A point is on a curve within this share of the curve's size, or of the second share of its column's unit.
CURVE_TOLERANCE, LEAST_HEIGHT = 1e-8, 1e-3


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

    def dense(self, count: int) -> Floats:
        """The weights of `count` columns."""
        weights = np.zeros(count)
        weights[list(self.weights)] = list(self.weights.values())
        return weights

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

    def argument_at(self, point: Floats) -> float:
        return min(max(self.argument.at(point), self.lowest), self.highest)

    def noise(self, point: Floats, unit: float) -> float:
        """How far below the curve `point` may lie and still count as on it."""
        size = self.curve.size(np.array([self.argument_at(point)]))[0]
        return float(max(size, unit * LEAST_HEIGHT) * CURVE_TOLERANCE)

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
