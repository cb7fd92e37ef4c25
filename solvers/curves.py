"""The nonlinear terms that outer approximation can prove things about: a convex function of a linear expression."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pyomo.core import expr as pyomo_expr
from pyomo.environ import is_fixed, value

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError


@dataclass(frozen=True)
class Curve:
    """`exp(x)`, `-log(x)`, or `x**power` with the sign that makes it convex."""

    kind: Literal["exp", "log", "power"]
    power: float = 1.0

    @property
    def sign(self) -> float:
        return -1.0 if self.kind == "log" or 0 < self.power < 1 else 1.0

    @property
    def needs_positive_argument(self) -> bool:
        return self.kind == "log" or (self.kind == "power" and (self.power < 0 or self.power % 2 != 0))

    def height(self, at: Floats) -> Floats:
        if self.kind == "power":
            return self.sign * at**self.power
        return np.exp(at) if self.kind == "exp" else -np.log(at)

    def slope(self, at: Floats) -> Floats:
        if self.kind == "power":
            return self.sign * self.power * at ** (self.power - 1)
        return np.exp(at) if self.kind == "exp" else -1 / at

    def size(self, at: Floats) -> Floats:
        """What errors are measured against: the height, or at least 1 for a curve that can touch zero."""
        positive = self.kind == "exp" or (self.kind == "power" and self.power < 0)
        return np.maximum(np.abs(self.height(at)), np.finfo(float).tiny if positive else 1.0)


def split_terms(expression: Any, weight: float, owner: str) -> Iterator[tuple[float, Curve | None, Any]]:
    """An expression as a sum of `weight * curve(argument)`, where no curve stands for the argument itself."""
    parts: Any = expression.args if getattr(expression, "is_expression_type", bool)() else ()
    if is_fixed(expression) or expression.polynomial_degree() == 1:
        yield weight, None, expression
    elif expression.is_named_expression_type() or isinstance(expression, pyomo_expr.SumExpression):
        for part in parts:
            yield from split_terms(part, weight, owner)
    elif isinstance(expression, pyomo_expr.NegationExpression):
        yield from split_terms(parts[0], -weight, owner)
    elif isinstance(expression, pyomo_expr.ProductExpression) and any(map(is_fixed, parts)):
        factor, rest = parts if is_fixed(parts[0]) else parts[::-1]
        yield from split_terms(rest, weight * value(factor), owner)
    elif isinstance(expression, pyomo_expr.DivisionExpression) and is_fixed(parts[1]):
        yield from split_terms(parts[0], weight / value(parts[1]), owner)
    else:
        factor, curve, argument = _as_curve(expression, parts)
        if curve is None or argument.polynomial_degree() != 1:
            raise InputError(
                f"{owner}: cannot prove anything about the term {str(expression)[:80]}; "
                "use sums of 1/x, x**p, sqrt(x), exp(x) and log(x), where x is linear"
            )
        yield weight * factor * curve.sign, curve, argument


def _as_curve(expression: Any, parts: Any) -> tuple[float, Curve | None, Any]:
    if isinstance(expression, pyomo_expr.DivisionExpression) and is_fixed(parts[0]):
        return value(parts[0]), Curve("power", -1.0), parts[1]
    if isinstance(expression, pyomo_expr.PowExpression) and is_fixed(parts[1]):
        return 1.0, Curve("power", value(parts[1])), parts[0]
    if isinstance(expression, pyomo_expr.UnaryFunctionExpression):
        known = {"exp": Curve("exp"), "log": Curve("log"), "sqrt": Curve("power", 0.5)}
        return 1.0, known.get(expression.getname()), parts[0]
    return 1.0, None, None
