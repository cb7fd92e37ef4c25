"""`write_model`: a Pyomo model as an LP or MPS file."""

import math
import os
import re
from pathlib import Path
from typing import Any

import highspy

from lotsize.base.errors import InputError
from lotsize.solvers.highs import Highs
from lotsize.solvers.program import Program

FORMATS = (".lp", ".mps")
# Tangents that are a relative step s apart stay within s*s/4 of 1/x.
TANGENT_ERROR = 1e-5
_MOST_TANGENTS = 100_000


def write_model(model: Any, path: str | os.PathLike[str]) -> bool:
    """Write a model as a MILP, in the format of the path's suffix, and say whether that MILP is the model itself.

    If not, tangents stand for the nonlinear terms. They lie below `1/x` by at most 0.001% of it.
    """
    if Path(path).suffix not in FORMATS:
        raise InputError(f"{path}: the name must end in .lp or .mps")
    program = Program(model)
    program.objective = program.objective.times(program.sense)
    highs = Highs(program, scaled=False)
    highs.core.changeObjectiveSense(highspy.ObjSense(int(program.sense)))
    for term in program.epigraphs:
        highs.add_rows(term.tangents(term.spread(2 * math.sqrt(TANGENT_ERROR), _MOST_TANGENTS)))
    columns = [column.variable.name if column.variable is not None else "curve" for column in program.columns]
    rows = [row.constraint.name for row in program.rows]
    rows += ["tangent"] * (len(highs.row_limits) - len(rows))
    for at, name in enumerate(_portable(columns)):
        highs.core.passColName(at, name)
    for at, name in enumerate(_portable(rows)):
        highs.core.passRowName(at, name)
    if highs.core.writeModel(os.fspath(path)) == highspy.HighsStatus.kError:
        raise InputError(f"{path}: cannot write it; check its folder")
    return not program.epigraphs


def _portable(names: list[str]) -> list[str]:
    """Distinct names that every reader of the two formats accepts."""
    plain = [re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:200] for name in names]
    seen: set[str] = set()
    for at, name in enumerate(plain):
        if name in seen:
            plain[at] = f"{name}__{at}"
        seen.add(name)
    return plain
