"""A whole number times a bounded variable, as linear constraints: write the number in binary digits."""

from typing import Any

import pyomo.environ as pyo


def add_whole(parent: Any, name: str, most: int) -> Any:
    """A block whose `amount` is a whole number from 0 to `most`."""
    parent.add_component(name, number := pyo.Block())
    number.amount = pyo.Var(domain=pyo.Integers, bounds=(0, most))
    return number


def times(number: Any, factor: Any) -> Any:
    """`number.amount * factor`, as a linear expression. `factor` is a constant, or a variable with bounds."""
    if not factor.is_potentially_variable():
        return number.amount * factor
    if not hasattr(number, "digit"):
        number.digit = pyo.Var(range(max(int(number.amount.ub).bit_length(), 1)), domain=pyo.Binary)
        number.in_digits = pyo.Constraint(expr=number.amount == sum(2**at * on for at, on in number.digit.items()))
    name = f"times_{factor.local_name}"
    low, high = factor.bounds
    if hasattr(number, name):
        return getattr(number, name).total
    number.add_component(name, product := pyo.Block())
    product.part = pyo.Var(number.digit.index_set(), bounds=(0, high))
    product.limits = pyo.ConstraintList()
    total = product.total = pyo.Expression(expr=sum(2**at * part for at, part in product.part.items()))
    # For a digit these four are exact. For the whole number they are implied, and only speed up the search.
    for count, most, part in [
        *((on, 1, product.part[at]) for at, on in number.digit.items()),
        (number.amount, number.amount.ub, total),
    ]:
        product.limits.add(part >= low * count)
        product.limits.add(part <= high * count)
        product.limits.add(most * factor - part >= low * (most - count))
        product.limits.add(most * factor - part <= high * (most - count))
    return total
