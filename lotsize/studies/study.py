"""`study`: every combination of some settings, on every one of some problems, as one tidy table."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import counted
from lotsize.catalog.registry import all_specs
from lotsize.catalog.solve import solve
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable, plain_rows
from lotsize.files.problem_file import PROBLEM_SUFFIXES, read_keys
from lotsize.parallel.runner import Runner, run_tasks
from lotsize.studies.sources import Collection, Problems, task_problem

MAX_RUNS = 1_000_000
CHART_LINES = 8
_FACTOR = "_factor"
_FILE_KEYS = ("problems", "grid", "set")
Measure = Callable[[Plan], Mapping[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayable):
    """`rows` has a row for each run: the problem, the values of the `varied` keys, the results, and any error."""

    rows: pd.DataFrame
    varied: tuple[str, ...]
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        return self.rows

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "rows": plain_rows(self.rows), "notes": list(self.notes)}

    def display(self) -> Display:
        failed = int(self.rows["error"].notna().sum())
        problems = counted(self.rows["problem"].nunique(), "problem")
        headline = f"{counted(len(self.rows), 'run')} on {problems}"
        shown = self.rows.filter(["problem", *self.varied, "cost", "cost_half_width", "lower_bound", "gap", "status"])
        sheets = [Sheet("Runs", shown, {"gap": "percent"})]
        if failed:
            headline += f", of which {failed:,} failed"
            errors = self.rows.groupby("error", sort=False)["problem"].agg(runs="size", first_problem="first")
            sheets.append(Sheet("Errors", errors.reset_index()[["runs", "first_problem", "error"]]))
        return Display("Study", f"{headline}.", sheets=tuple(sheets), notes=self.notes, charts=self._charts)

    def _workbook_display(self) -> Display:
        return replace(self.display(), sheets=(Sheet("Runs", self.rows, {"gap": "percent"}),))

    def _charts(self) -> list[Chart]:
        """The cost against each key that is a number, with a line for each combination of the others."""
        rows = self.rows.dropna(subset="cost")
        numeric = [key for key in self.varied if len(rows) and pd.api.types.is_numeric_dtype(rows[key])]
        charts = []
        for key in numeric:
            series = rows["problem"]
            for other in (other for other in self.varied if other != key):
                series = series + f", {other} " + rows[other].map(str)
            data = pd.DataFrame({"series": series, "x": rows[key], "y": rows["cost"]})
            lines = data["series"].unique()
            caption = f"The first {CHART_LINES} of {len(lines):,} lines." if len(lines) > CHART_LINES else ""
            data = data[data["series"].isin(lines[:CHART_LINES])].sort_values("x", kind="stable")
            charts.append(Chart("lines", f"Cost by {key}", data, key, "Cost", caption))
        return charts

    def _inputs(self) -> list[Path]:
        return list(self.files)


def study(
    problems: Problems,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    measure: Measure | None = None,
    runner: Runner | None = None,
    **fixed: Any,
) -> Study:
    """Solve each problem under every combination of the values in `grid`. A run that fails is a row with its error.

    Parameters
    ----------
    problems
        A problem, a problem file, a folder of them, a list of these, or a mapping from names to them, as
        `random_problems` gives. Or a study file.
    grid
        The values to try for each key. A key is a setting, an option of `solve`, or a column, which it sets in every
        row. The name of a column or setting followed by `_factor` multiplies it.
    measure
        A function of the plan that returns further columns.
    runner
        Where the runs take place.
    **fixed
        Settings, options and columns that are the same in every run.

    Returns
    -------
    Study
        `to_frame()` has a row for each run.

    Examples
    --------
    Four times the demand doubles the cost of an EOQ.

    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> problem = lotsize.JointProblem(major_setup_cost=60, items=items)
    >>> study(problem, {"demand_factor": [1, 4]}).to_frame()["cost"].round(2).tolist()
    [80.0, 160.0]
    """
    return StudyDesign(problems, grid, fixed).run(runner, measure)


class StudyDesign:
    """A study that has been read and checked, and not yet run."""

    def __init__(self, problems: Problems, grid: Mapping[str, Iterable[Any]] | None, fixed: Mapping[str, Any]) -> None:
        given = _study_file(problems)
        fixed = {key: value for key, value in fixed.items() if value is not None}
        grid = {key: values for key, values in given.get("grid", {}).items() if key not in fixed} | dict(grid or {})
        if twice := sorted(set(grid) & set(fixed)):
            raise InputError(f"'{twice[0]}' is both varied and fixed; keep one of the two")
        fixed = {key: value for key, value in given.get("set", {}).items() if key not in grid} | fixed
        self.grid = {key: _values(key, values) for key, values in grid.items()}
        self.options = {key: value for key, value in fixed.items() if key in _option_names()}
        settings = {key: value for key, value in fixed.items() if key not in self.options}
        self.collection = Collection(given.get("problems", problems), settings)
        self.files = list(self.collection.files)
        if given:
            self.files.append(Path(str(problems)))
        # Reading a table only fills a column's empty cells, and here a fixed value must hold in every row.
        self.columns = {key: value for key, value in settings.items() if key in self._column_names()}
        self._check()

    def _column_names(self) -> set[str]:
        return {column.name for problem in self.collection.loaded for column in problem.table_columns} - {"name"}

    def _check(self) -> None:
        known = self._column_names()
        kinds = {type(problem) for problem in self.collection.loaded}
        known |= {name for kind in kinds for name in kind.model_fields} - {"table"}
        known |= {f"{key}{_FACTOR}" for key in known}
        known |= {name for kind in kinds for name in kind.options_type.model_fields}
        for key in self.grid:
            if key not in known:
                raise InputError(f"grid: unknown key '{key}'; {suggestion(key, sorted(known))}")
        if (runs := len(self.collection.problems) * math.prod(map(len, self.grid.values()))) > MAX_RUNS:
            raise InputError(f"grid: it makes {runs:,} runs, and the limit is {MAX_RUNS:,}; vary fewer values")

    def run(self, runner: Runner | None = None, measure: Measure | None = None) -> Study:
        # The option `gap` and the result `gap` need a column each.
        labels = ["wanted_gap" if key == "gap" else key for key in self.grid]
        tasks = [
            {
                "problem": name,
                "model": getattr(problem, "model", None),
                **dict(zip(labels, map(_label, values), strict=True)),
                "_problem": problem,
                "_changes": self.options | self.columns | dict(zip(self.grid, values, strict=True)),
            }
            for name, problem in self.collection.problems.items()
            for values in product(*self.grid.values())
        ]
        rows = run_tasks(partial(_run, measure), tasks, runner, "Running the study")
        first = ["problem", "model", *labels, "status", "cost", "lower_bound", "gap"]
        rows = rows.reindex(columns=[*first, *rows.columns.difference(first, sort=False)])
        return Study(rows, tuple(labels), tuple(self.collection.notes), tuple(self.files))


def _run(measure: Measure | None, task: Mapping[str, Any]) -> dict[str, Any]:
    problem = task_problem(task)
    changes = task["_changes"]
    names = problem.options_type.model_fields
    problem = _changed(problem, {key: value for key, value in changes.items() if key not in names})
    plan = solve(problem, **{key: value for key, value in changes.items() if key in names})
    # A plan's `horizon` or `seed` must not replace the value that the grid asked for.
    figures = {key: value for key, value in plan.to_dict().items() if isinstance(value, Real) and key not in task}
    del figures["format_version"]
    return {"status": plan.status.value, **figures, **(measure(plan) if measure else {})}


def _changed(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    factors = {key.removesuffix(_FACTOR): value for key, value in changes.items() if key.endswith(_FACTOR)}
    if direct := {key: value for key, value in changes.items() if not key.endswith(_FACTOR)}:
        problem = problem.replace(**direct)
    for key, factor in factors.items():
        if not (isinstance(factor, Real) and 0 < float(factor) < math.inf):
            raise InputError(f"{key}{_FACTOR}: must be a number above zero, not {factor!r}")
        values = np.asarray(problem.table[key] if key in problem.table else problem.settings().get(key))
        if values.dtype.kind not in "if":
            raise InputError(f"{key}{_FACTOR}: the problem has no number '{key}' to multiply")
        values = values * float(factor)
        if key in problem.table:
            table = replace(problem.table, data={**problem.table.data, key: values})
            problem = problem.replace(**{problem.table_key: table})
        else:
            problem = problem.replace(**{key: values.tolist()})
    return problem


def _option_names() -> set[str]:
    return {name for spec in all_specs() for name in spec.problem_type.options_type.model_fields}


def _values(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"grid: '{key}' needs a list of values, such as [1, 2, 4], not {values!r:.60}")
    listed = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values]
    if not listed:
        raise InputError(f"grid: '{key}' has no values; add some, or remove it")
    return listed


def _label(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | float) else json.dumps(value, default=str)


def _study_file(source: Any) -> dict[str, Any]:
    """The keys of a study file, with paths taken from its folder. Empty for any other source."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path is None or path.suffix.lower() not in PROBLEM_SUFFIXES or path.is_dir():
        return {}
    keys = read_keys(path)
    if "model" in keys or not set(keys) & {*_FILE_KEYS, "problem"}:
        return {}
    for key in keys:
        if key not in _FILE_KEYS:
            raise InputError(f"{path}: unknown key '{key}'; {suggestion(key, _FILE_KEYS)}")
        if key != "problems" and not isinstance(keys[key], Mapping):
            raise InputError(f"{path}: '{key}' must be a section, [{key}], with a line for each key")
    names = keys["problems"] if isinstance(keys.get("problems"), list) else [keys.get("problems")]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{path}: set 'problems' to a problem file or a folder, or a list of them")
    return keys | {"problems": [path.parent / str(name) for name in names]}
