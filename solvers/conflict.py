"""Which constraints of an infeasible model clash."""

from lotsize.base.deadline import Deadline
from lotsize.solvers.highs import Highs
from lotsize.solvers.outcome import SolverStatus

MOST_SECONDS = 3.0


def find_conflict(highs: Highs, seconds: float) -> tuple[str, ...]:
    """Drop every group of rows that the model stays infeasible without.

    What remains always clashes. If there is time to finish, none of it can be spared.
    """
    deadline = Deadline(min(seconds, MOST_SECONDS))
    rows = highs.program.rows
    highs.drop_objective()
    needed, pending = [], [range(len(rows))]
    while pending and deadline.left:
        group = pending.pop()
        highs.enforce_rows(group, False)
        if highs.run(deadline, 0.0).status == SolverStatus.INFEASIBLE:
            continue
        highs.enforce_rows(group, True)
        if len(group) > 1:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
        else:
            needed += list(group)
    needed += [row for group in pending for row in group]
    return tuple(rows[row].constraint.name for row in sorted(needed))
