"""Every rule that can make a problem impossible, as arrays under the names of their keys."""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints

# What each rule's array holds where there is no such rule.
NO_LIMIT = {
    "min_order_value": 0.0,
    "capacity": np.inf,
    "max_stock": np.inf,
    "safety_stock": 0.0,
    "max_order": np.inf,
    "min_order": 0.0,
    "pack_size": 0.0,
}


@dataclass(frozen=True, eq=False)
class Limits:
    """A row for each item; but for each resource in `capacity`, and for each group in `min_order_value`.

    Those two and the limits on stock have a column for each period. Only the first `horizon` periods' stock counts.
    """

    min_order: Floats
    pack_size: Floats
    max_order: Floats
    safety_stock: Floats
    max_stock: Floats
    capacity: Floats
    min_order_value: Floats
    horizon: int

    def rows_with(self, rule: str) -> Flags:
        values = getattr(self, rule)
        return np.asarray((values != NO_LIMIT[rule]).any(axis=tuple(range(1, values.ndim))))

    def without(self, rule: str, rows: Ints) -> "Limits":
        values = getattr(self, rule).copy()
        values[rows] = NO_LIMIT[rule]
        return replace(self, **{rule: values})
