"""How a solve ended."""

from dataclasses import dataclass
from enum import StrEnum


class SolverStatus(StrEnum):
    """What the solver proved: `optimal`, `infeasible`, or at the `time-limit` neither."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time-limit"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Outcome:
    """What `solve_model` found.

    Attributes
    ----------
    status
        What was proven.
    objective
        That of the best solution found, or None.
    bound
        No solution beats it. None if nothing was proven.
    seconds
        The time taken, translation included.
    conflict
        For an infeasible model, the names of constraints that cannot all hold within the variables' bounds.
    """

    status: SolverStatus
    objective: float | None
    bound: float | None
    seconds: float
    conflict: tuple[str, ...] = ()
