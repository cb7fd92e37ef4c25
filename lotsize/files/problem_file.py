"""The keys of a problem file or a saved plan, read and written."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from lotsize.base.atomic import atomic_path
from lotsize.base.errors import InputError
from lotsize.core.problem import Problem, input_files
from lotsize.files.keys import read_key_file
from lotsize.tables.formats.reader import TABLE_SUFFIXES

Source = str | os.PathLike[str] | Mapping[str, Any]
PROBLEM_SUFFIXES = (".toml", ".json")


def read_keys(source: Source) -> dict[str, Any]:
    """The keys of a TOML or JSON file, or of a mapping."""
    if isinstance(source, Mapping):
        return {str(key): value for key, value in source.items()}
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give the path of a .toml or .json file, or a mapping, not {type(source).__name__}")
    if is_table(source):
        raise InputError(f"{source}: it is a table; give a .toml or .json file here")
    return read_key_file(source)


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem with its tables, so that `load` reads it back unchanged. The file appears whole or not at all.

    Parameters
    ----------
    problem
        A problem of any model.
    path
        A name that ends in `.toml` or `.json`. It may not be a file from which the problem was read.

    Examples
    --------
    >>> import tempfile
    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> problem = lotsize.JointProblem(major_setup_cost=60, items=items)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_problem(problem, f"{folder}/joint.toml")
    ...     lotsize.load(f"{folder}/joint.toml") == problem
    True
    """
    if not isinstance(problem, Problem):
        raise InputError(f"save_problem takes a problem, not {type(problem).__name__}")
    write_keys(problem.to_dict(), path, tomli_w.dumps, input_files(problem))


def write_keys(
    keys: dict[str, Any], path: str | os.PathLike[str], to_toml: Callable[[dict[str, Any]], str], inputs: Sequence[Path]
) -> None:
    """Write a problem's keys as JSON, or as the text that `to_toml` makes of them."""
    suffix = Path(path).suffix.lower()
    if suffix not in PROBLEM_SUFFIXES:
        raise InputError(f"{path}: the ending of the name sets the format; use .toml or .json")
    text = to_toml(keys) if suffix == ".toml" else json.dumps(keys, indent=2, ensure_ascii=False) + "\n"
    with atomic_path(path, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8")


def is_table(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return not isinstance(source, Mapping)
    # Notepad adds .txt to the name it is given.
    name = Path(source).name.lower()
    return name.endswith(TABLE_SUFFIXES) and not name.removesuffix(".txt").endswith(PROBLEM_SUFFIXES)
