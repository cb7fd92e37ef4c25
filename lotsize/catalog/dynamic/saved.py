"""The orders of a saved plan, or of a user's own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError, suggestion
from lotsize.dynamic.problem import DynamicProblem


def read_orders(problem: DynamicProblem, saved: Mapping[str, Any]) -> Floats:
    """An item that is left out has no orders."""
    given = saved.get("orders")
    length = len(problem.labels)
    if hasattr(given, "to_dict"):
        given = given.to_dict("index")  # type: ignore[union-attr]
    if not isinstance(given, Mapping):
        raise InputError("the plan needs 'orders': for each item's name, a list with its order in each period")
    if list(map(str, saved.get("periods", problem.labels))) != list(problem.labels):
        raise InputError("periods: the plan is for other periods than the problem; solve the problem again")
    items = {name: at for at, name in enumerate(problem.table.names)}
    periods = {label: at for at, label in enumerate(problem.labels)}
    orders = np.zeros((len(items), length))
    for name, lots in given.items():
        if str(name) not in items:
            raise InputError(f"orders: the problem has no item '{name}'; {suggestion(str(name), list(items)[:50])}")
        if isinstance(lots, Mapping):
            if unknown := [str(label) for label in lots if str(label) not in periods]:
                raise InputError(f"orders.{name}: there is no period '{unknown[0]}'; {suggestion(unknown[0], periods)}")
            by_label = {str(label): lot for label, lot in lots.items()}
            lots = [by_label.get(label, 0) for label in periods]
        try:
            row = np.array(lots, float)
        except (TypeError, ValueError):
            row = np.array(np.nan)
        if row.shape != (length,) or not (np.isfinite(row) & (row >= 0)).all():
            raise InputError(f"orders.{name}: give {length} numbers, zero or more: one for each period")
        orders[items[str(name)]] = row
    return orders
