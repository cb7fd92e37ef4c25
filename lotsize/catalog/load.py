"""`load` and `load_plan`: from files to problems and plans."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lotsize.base.errors import InputError, suggestion
from lotsize.base.memory import within_memory
from lotsize.catalog.registry import model_names, problem_type
from lotsize.catalog.solve import restore
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, Problem, require_problem
from lotsize.files.problem_file import Source, is_table, read_keys


@within_memory()
def load(
    source: Source | Any, table: Any = None, *, tables: Mapping[str, Any] | None = None, **overrides: Any
) -> Problem:
    """Read a problem.

    Parameters
    ----------
    source
        A .toml or .json problem file, or a mapping with the same keys. Or a table alone (a CSV file, a workbook,
        a DataFrame or a list of rows), whose model is then named by `model=`.
    table
        Replaces the problem's main table.
    tables
        Replaces tables by their keys, as in `{"bom": "bill.csv"}`.
    **overrides
        Replace the problem's keys. None removes one.

    Returns
    -------
    Problem
        Of the class that the key `model` names.

    Examples
    --------
    >>> rows = [{"name": "bolt", "demand": 120, "holding_cost": 2}]
    >>> load(rows, model="joint", major_setup_cost=100, setup_cost=5).major_setup_cost
    100.0
    """
    kind, keys = resolved_keys(source, overrides, table, tables)
    file = None if is_table(source) or isinstance(source, Mapping) else Path(source)
    with _blaming(file, [*overrides], [path for key in kind.table_keys() if (path := _path_of(keys[key]))]):
        return kind.from_saved(keys) if keys.pop("format_version", None) else kind(**keys)


def resolved_keys(
    source: Source | Any, overrides: Mapping[str, Any], table: Any = None, tables: Mapping[str, Any] | None = None
) -> tuple[type[Problem], dict[str, Any]]:
    """The problem's class and its keys, with the source of each table. The arguments are those of `load`."""
    bare = is_table(source)
    if bare and table is not None:
        raise InputError("two tables are given; give a problem file and a table, or one table and its model")
    own = {} if bare else read_keys(source)
    keys = _overridden(own, overrides)
    file = None if bare or isinstance(source, Mapping) else Path(source)
    with _blaming(file, [*overrides]):
        _check_version(keys.get("format_version", FORMAT_VERSION))
        kind = problem_type(_model(keys, bare))
    replacements = {kind.table_key: source if bare else table, **(tables or {})}
    if unknown := sorted(replacements.keys() - kind.table_keys()):
        raise InputError(
            f"the {kind.model} model has no table '{unknown[0]}'; {suggestion(unknown[0], kind.table_keys())}"
        )
    for key in kind.table_keys():
        found = _beside(file, own.get(key)) if key in keys else None
        for change in (keys.get(key) if key in overrides else None, replacements.get(key)):
            found = found if change is None else _changed_source(found, change)
        keys[key] = found
    return kind, keys


@within_memory()
def load_plan(source: Source, problem: Problem) -> Plan:
    """Read a saved plan, or decisions of your own, and cost them afresh.

    Parameters
    ----------
    source
        A .json or .toml file, or a mapping, with the keys of `plan.to_dict()` or only the decisions among them.
    problem
        The problem for which the decisions are costed.

    Returns
    -------
    Plan
        With its cost and a lower bound. `verify` says whether it keeps every rule.

    Examples
    --------
    >>> rows = [{"name": "bolt", "demand": 100, "holding_cost": 2, "setup_cost": 0}]
    >>> problem = load(rows, model="joint", major_setup_cost=100)
    >>> load_plan({"intervals": {"bolt": 2}}, problem).cost
    250.0
    """
    require_problem(problem, "load_plan")
    keys = read_keys(source)
    with _blaming(None if isinstance(source, Mapping) else Path(source), []):
        return restore(problem, keys)


def _overridden(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**keys, **overrides}
    if isinstance(keys.get("columns"), Mapping) and isinstance(overrides.get("columns"), Mapping):
        merged["columns"] = {**keys["columns"], **overrides["columns"]}
    # `--set key=` arrives as empty text.
    removed = {key for key, value in overrides.items() if value is None or (isinstance(value, str) and not value)}
    return {key: value for key, value in merged.items() if key not in removed}


def _changed_source(source: Any, change: Any) -> Any:
    """A new file is read as the old one was, and new settings for reading apply to the old file."""
    if isinstance(source, Mapping):
        change = {"file": change} if _path_of(change) and not isinstance(change, Mapping) else change
    elif isinstance(change, Mapping):
        source = {} if source is None else {"file": source}
    return _overridden(source, change) if isinstance(change, Mapping) else change


def _path_of(source: Any) -> str | None:
    path = source.get("file") if isinstance(source, Mapping) else source
    return os.fspath(path) if isinstance(path, str | os.PathLike) else None


def _check_version(version: object) -> None:
    if version != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        cure = "upgrade lotsize to read it" if newer else f"set it to {FORMAT_VERSION}, or remove it"
        raise InputError(f"format_version: {version!r} is not a version that this release reads; {cure}")


def _model(keys: dict[str, Any], bare: bool) -> object:
    choices = ", ".join(model_names())
    if "model" in keys:
        model = keys.pop("model")
        return model.strip().lower() if isinstance(model, str) else model
    if bare:
        raise InputError(f"a table alone does not say which model it is for; give --model (model=), one of: {choices}")
    if slip := next((key for key in keys if key.strip().lower() in ("modle", "models", "modell", "model")), None):
        raise InputError(f"unknown key '{slip}'; did you mean 'model'?")
    raise InputError(f"the key 'model' is missing; set it, above any [[table]] of rows, to one of: {choices}")


def _beside(file: Path | None, source: Any) -> Any:
    """A table whose path is taken from the problem file's folder. It may have been written on Windows."""
    if file is None or not (path := _path_of(source)):
        return source
    path = os.path.expanduser(path.replace("\\", "/"))  # noqa: PTH111 - Path's version can raise
    return _changed_source(source, file.parent / path)


@contextmanager
def _blaming(file: Path | None, overridden: Sequence[str], tables: Iterable[str] = ()) -> Iterator[None]:
    """Put the file's name before each fault, except those of its tables' files and of keys given elsewhere."""
    try:
        yield
    except InputError as error:
        if file is None:
            raise
        others = [rf"(?:unknown key ')?{re.escape(key)}\b" for key in overridden]
        others += [*map(re.escape, tables), r"\.\.\."]
        lines = [line if re.match("|".join(others), line) else f"{file}: {line}" for line in str(error).split("\n")]
        raise InputError("\n".join(lines)) from None
