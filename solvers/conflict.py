"""Which constraints of an infeasible model clash."""

from lotsize.base.deadline import Deadline
from lotsize.solvers.highs import Highs
from lotsize.solvers.outcome import SolverStatus
from lotsize.solvers.outer import add_first_tangents
from lotsize.solvers.parts import Linear
from lotsize.solvers.program import Program

MOST_SECONDS = 3.0


def find_conflict(program: Program, deadline: Deadline) -> tuple[str, ...]:
    """Drop every group of rows that the model stays infeasible without: a deletion filter.

    What remains always clashes. If there is time to finish, none of it can be spared, unless the model is nonlinear.
    """
    deadline = deadline.share(1, MOST_SECONDS)
    highs = Highs(program)
    add_first_tangents(highs)
    highs.set_objective(Linear({}))
    needed: list[int] = []
    pending = [range(len(program.rows))]
    while pending and not deadline.passed:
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
    return tuple(program.rows[row].constraint.name for row in sorted(needed))
