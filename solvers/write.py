"""`write_model`: a Pyomo model as an LP or MPS file."""

import errno
import math
import os
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import highspy

from lotsize.base.atomic import atomic_path
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.solvers.highs import Highs
from lotsize.solvers.program import Program


class _Format(NamedTuple):
    comment: str
    last_line: bytes


_FORMATS = {".lp": _Format("\\", b"end"), ".mps": _Format("*", b"endata")}
FORMATS = tuple(_FORMATS)
# Tangents that are a relative step s apart stay within s*s/4 of 1/x.
TANGENT_ERROR = 1e-5
_MOST_TANGENTS = 100_000
# Readers take names of up to 255 characters. A longer one keeps this many at either end.
_NAME_ENDS = 100
_WORD = re.compile(r"[A-Za-z0-9\x80-\U0010ffff]+")


def write_model(model: Any, path: str | os.PathLike[str]) -> bool:
    """Write a Pyomo model as a MILP, for another solver. The file appears whole or not at all.

    Both formats take only ASCII names, so other letters are written as their code points. Comments at the top of the
    file give the words that they stand for.

    Parameters
    ----------
    model
        Any model that `solve_model` takes.
    path
        The file, whose name ends in `.lp` or `.mps`.

    Returns
    -------
    bool
        Whether the MILP is the model itself. If not, tangents stand for the nonlinear terms. They lie below `1/x` by
        at most 0.001% of it.

    Examples
    --------
    >>> import tempfile
    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 10, "holding_cost": 0.1}]
    >>> model = lotsize.models.build(lotsize.JointProblem(base_period=1, major_setup_cost=60, items=items))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_model(model, f"{folder}/joint.lp")
    True
    """
    if (form := _FORMATS.get(Path(path).suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in .lp or .mps")
    program = Program(model)
    if program.contradictions:
        raise InputError(f"{program.contradictions[0]} cannot hold, whatever the free variables are; mend it first")
    program.objective = program.objective.times(program.sense)
    highs = Highs(program, scaled=False)
    highs.core.changeObjectiveSense(highspy.ObjSense(int(program.sense)))
    for term in program.epigraphs:
        highs.add_rows(term.tangents(term.spread(2 * math.sqrt(TANGENT_ERROR), _MOST_TANGENTS)))
    words = _pass_names(highs)
    legend = "".join(
        f"{form.comment} {_in_ascii(word)[:_NAME_ENDS]} = {printable(word)[:_NAME_ENDS]}\n" for word in words
    )
    with atomic_path(path) as scratch:
        status = highs.core.writeModel(os.fspath(scratch))
        content = scratch.read_bytes()
        # HiGHS reports success when the disk is full.
        if status == highspy.HighsStatus.kError or content[-20:].lower().split()[-1:] != [form.last_line]:
            raise OSError(errno.ENOSPC, "it was cut short")
        if legend:
            scratch.write_bytes(legend.encode() + content)
    return not program.epigraphs


def _pass_names(highs: Highs) -> list[str]:
    """Name the columns and rows. Returns the words that had to be spelt otherwise."""
    program = highs.program
    columns = ["curve" if column.variable is None else column.variable.name for column in program.columns]
    rows = [row.constraint.name for row in program.rows]
    rows += ["tangent"] * (len(highs.row_limits) - len(rows))
    for at, name in enumerate(_portable(columns)):
        highs.core.passColName(at, name)
    for at, name in enumerate(_portable(rows)):
        highs.core.passRowName(at, name)
    words = (word for name in columns + rows if not name.isascii() for word in _WORD.findall(name))
    return [word for word in dict.fromkeys(words) if not word.isascii()]


def _portable(names: list[str]) -> list[str]:
    """Distinct names that every reader of the two formats accepts."""
    portable: dict[str, None] = {}
    for at, name in enumerate(names):
        plain = "_".join(map(_in_ascii, _WORD.findall(name)))
        if len(plain) > 2 * _NAME_ENDS:
            plain = f"{plain[:_NAME_ENDS]}_{plain[-_NAME_ENDS:]}"
        portable[f"{plain}__{at}" if plain in portable else plain] = None
    return list(portable)


def _in_ascii(word: str) -> str:
    """A Latin letter loses its accents, and any other character becomes its code point.

    >>> _in_ascii("Müsli"), _in_ascii("麦片")
    ('Musli', 'u9ea6u7247')
    """
    if word.isascii():
        return word
    bases = (unicodedata.normalize("NFD", letter)[0] for letter in word)
    return "".join(
        base if base.isascii() and base.isalnum() else f"u{ord(letter):04x}"
        for base, letter in zip(bases, word, strict=True)
    )
