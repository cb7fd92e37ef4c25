"""What `fit` must know of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Fitting:
    """`setup_costs` are assumed where the user gives none."""

    setup_costs: Mapping[str, float] = field(default_factory=dict)
