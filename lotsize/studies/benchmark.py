"""`benchmark`: our methods and a researcher's own, checked and scored alike against the optimum and the bound."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError, suggestion
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.base.words import counted
from lotsize.catalog.registry import all_specs, spec_of
from lotsize.catalog.solve import restore, solve
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION
from lotsize.core.result import Displayable, plain_rows
from lotsize.parallel.runner import Runner, run_tasks
from lotsize.studies.instances import random_problem
from lotsize.studies.sources import Collection, Problems, task_problem

Heuristic = Callable[[Any], Plan | Mapping[str, Any]]
DEFAULT_SECONDS = 10.0
# Costs this close, relative to their size, are equal: each may be one solver's gap from the optimum.
SAME_COST = 2 * SOLVER_GAP
_EXACT_ONLY = ("max_ratio", "gap")
_COLUMNS = ("status", "passed", "cost", "optimum", "lower_bound", "gap_to_optimum", "gap_to_bound", "seconds", "error")


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(Displayable):
    """`rows` has a row for each problem and method. A plan that fails a check is not scored.

    `optimum` is the least cost that the options allow, where that was proven. `lower_bound` is the highest bound that
    any of our methods proved for the problem. `seconds` leaves out the checks.
    """

    rows: pd.DataFrame
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def passed(self) -> bool:
        """There are plans, and none failed a check."""
        return bool(self.rows["passed"].any() and self.rows["passed"].all())

    def scores(self) -> pd.DataFrame:
        """A row for each model and method. Gaps and times are over the plans that passed their checks."""
        passed = self.rows["passed"].eq(True)
        rows = self.rows.assign(
            plan=passed,
            best=self.rows["gap_to_optimum"] == 0,
            late=self.rows["status"] == "time-limit",
            taken=self.rows["seconds"][passed],
        )
        return rows.groupby(["model", "method"], sort=False, as_index=False).agg(
            runs=("problem", "size"),
            plans=("plan", "sum"),
            optimal=("best", "sum"),
            timed_out=("late", "sum"),
            mean_gap=("gap_to_optimum", "mean"),
            worst_gap=("gap_to_optimum", "max"),
            mean_gap_to_bound=("gap_to_bound", "mean"),
            mean_seconds=("taken", "mean"),
        )

    def to_frame(self) -> pd.DataFrame:
        return self.rows

    def to_dict(self) -> dict[str, Any]:
        tables = {"scores": plain_rows(self.scores()), "rows": plain_rows(self.rows)}
        return {"format_version": FORMAT_VERSION, "passed": self.passed, **tables, "notes": list(self.notes)}

    def display(self) -> Display:
        rows = self.rows
        failed = int(rows["passed"].eq(False).sum())
        count = rows["problem"].nunique()
        proven = rows.dropna(subset="optimum")["problem"].nunique()
        verdict = f"{counted(int(rows['passed'].sum()), 'plan')} passed the checks, and {failed:,} failed"
        if planless := int(rows["passed"].isna().sum()):
            verdict += f"; {counted(planless, 'run')} gave no plan"
        headline = f"{counted(len(rows), 'run')} on {counted(count, 'problem')}. {verdict}."
        percents: Any = dict.fromkeys(("mean_gap", "worst_gap", "mean_gap_to_bound"), "percent")
        faults = rows.loc[rows["error"].notna(), ["problem", "method", "error"]]
        sheets = [Sheet("Scores", self.scores(), percents, whole=True)]
        if len(faults):
            sheets.append(Sheet("Runs without a score", faults))
        scope = f"The mean and worst gaps are to the optimum, which was proven for {proven:,} of {count:,} problems."
        return Display("Benchmark", headline, sheets=tuple(sheets), notes=(scope, *self.notes), charts=self._charts)

    def _workbook_display(self) -> Display:
        shown = self.display()
        runs = Sheet("Runs", self.rows, {"gap_to_optimum": "percent", "gap_to_bound": "percent"})
        return Display(shown.title, shown.headline, sheets=(shown.sheets[0], runs), notes=shown.notes)

    def _charts(self) -> list[Chart]:
        charts = []
        for model, scores in self.scores().dropna(subset="mean_gap_to_bound").groupby("model", sort=False):
            data = pd.DataFrame({"series": "gap", "x": scores["method"], "y": scores["mean_gap_to_bound"]})
            charts.append(Chart("bars", f"Mean gap to the bound: {model}", data, y_label="Gap", percent=True))
        return charts

    def _inputs(self) -> list[Path]:
        return list(self.files)


def benchmark(
    problems: Problems,
    methods: Iterable[str] | None = None,
    *,
    heuristics: Mapping[str, Heuristic] | None = None,
    runner: Runner | None = None,
    **options: Any,
) -> Benchmark:
    """Run each method on each problem, check every plan, and score it against the optimum and the bound.

    Parameters
    ----------
    problems
        A problem, a problem file, a folder of them, a list of these, or a mapping from names to them, as
        `random_problems` gives.
    methods
        Ours, by name. By default, all that apply.
    heuristics
        Yours, by name. Each is a function of the problem that returns its decisions under the keys of `to_dict()`,
        such as `{"intervals": {name: interval}}`.
    runner
        Where the runs take place.
    **options
        Those of `solve`. They go to every run, and say which plans are allowed. `time_limit` is 10 seconds by default.

    Returns
    -------
    Benchmark
        `scores()` has a row for each model and method, and `to_frame()` one for each run.

    Examples
    --------
    >>> import lotsize
    >>> items = [{"name": "flour", "demand": 400, "setup_cost": 20, "holding_cost": 0.1}]
    >>> problem = lotsize.JointProblem(major_setup_cost=60, items=items)
    >>> weekly = lambda problem: {"intervals": {"flour": 1}}
    >>> benchmark(problem, ["best"], heuristics={"weekly": weekly}).scores()[["method", "mean_gap"]]
       method  mean_gap
    0    best      0.00
    1  weekly      0.25
    """
    return run_benchmark(Collection(problems), methods, heuristics or {}, runner, options)


def run_benchmark(
    collection: Collection,
    methods: Iterable[str] | None,
    heuristics: Mapping[str, Heuristic],
    runner: Runner | None,
    options: Mapping[str, Any],
) -> Benchmark:
    options = {"time_limit": DEFAULT_SECONDS} | {key: value for key, value in options.items() if value is not None}
    if isinstance(methods, str):
        methods = [methods]
    wanted = None if methods is None else list(methods)
    _check_request(collection, wanted, heuristics, options)
    tasks = []
    for name, problem in collection.problems.items():
        labels: dict[str, Any] = {"problem": name, "model": None, "size": None}
        if isinstance(problem, InputError):
            tasks.append({**labels, "method": None, "_problem": problem})
            continue
        labels |= {"model": spec_of(problem).kind_of(problem), "size": len(problem.table)}
        # Where no method applies, `best` runs, to give the reason.
        applying = spec_of(problem).methods_for(problem, options) or ["best"]
        ours = dict.fromkeys(applying if wanted is None else wanted)
        for method, heuristic in {**ours, **heuristics}.items():
            tasks.append(
                {**labels, "method": method, "_problem": problem, "_heuristic": heuristic, "_options": options}
            )
    rows = run_tasks(_run, tasks, runner, "Benchmarking")
    return Benchmark(_scored(rows, set(heuristics)), tuple(collection.notes), tuple(collection.files))


def _check_request(
    collection: Collection, methods: list[str] | None, heuristics: Mapping[str, Heuristic], options: Mapping[str, Any]
) -> None:
    known = list(dict.fromkeys(method for spec in all_specs() for method in spec.methods))
    for method in methods or ():
        if method not in known:
            cure = (
                "pass a function as heuristics={name: function}" if callable(method) else suggestion(str(method), known)
            )
            raise InputError(f"methods: '{getattr(method, '__name__', method)}' is unknown; {cure}")
    if not isinstance(heuristics, Mapping) or not all(map(callable, heuristics.values())):
        raise InputError("heuristics: give each function a name, as in heuristics={'mine': my_heuristic}")
    if taken := [name for name in heuristics if name in known]:
        raise InputError(f"heuristics: '{taken[0]}' is the name of one of our methods; choose another")
    if methods == [] and not heuristics:
        raise InputError("methods: the list is empty; name one, or pass a heuristic")
    if "method" in options:
        raise InputError("unknown option 'method'; did you mean 'methods'?")
    refusals = []
    for problem in collection.loaded:
        try:
            problem.options(**options, method="exact")
            return
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _options_of(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if method == "exact" or key not in _EXACT_ONLY}


def _run(task: Mapping[str, Any]) -> dict[str, Any]:
    problem = task_problem(task)
    heuristic = task["_heuristic"]
    if not spec_of(problem).methods:
        raise InputError(f"a {problem.model} problem has no exact cost to score; use compare or study")
    options = _options_of(task["method"], task["_options"])
    if heuristic is None:
        _warm_up(task["model"], task["method"])
    start = time.perf_counter()
    result = solve(problem, task["method"], **options) if heuristic is None else heuristic(problem)
    seconds = time.perf_counter() - start
    claims = result.to_dict() if isinstance(result, Plan) else result
    if not isinstance(claims, Mapping):
        raise InputError(f"the heuristic returned {type(result).__name__}; return a mapping of decisions, or a plan")
    plan = result
    if heuristic is not None:
        # The benchmark says which plans are allowed, whatever the heuristic says of its own.
        claims = {key: value for key, value in claims.items() if key != "status"}
        plan = restore(problem, claims | {"options": problem.options(**options).model_dump(exclude_none=True)})
    checks = spec_of(problem).checks(problem, plan, claims, 0)
    faults = "; ".join(f"{check.name}: {check.detail}" for check in checks if check.result == "fail")
    row = {"status": None if faults else plan.status.value, "passed": not faults, "seconds": seconds}
    return row | ({"error": faults} if faults else {"cost": plan.cost, "lower_bound": plan.lower_bound})


@cache
def _warm_up(kind: str, method: str) -> None:
    """Keep imports and compiling out of the first time that a process measures."""
    with suppress(InputError):
        solve(random_problem(kind, size=2 if method == "exact" else 8), method, time_limit=1)


def _scored(rows: pd.DataFrame, heuristics: set[str]) -> pd.DataFrame:
    rows = rows.reindex(columns=["problem", "model", "size", "method", *_COLUMNS])
    costs = rows["cost"].astype(float)
    problems = rows["problem"]
    proven = (rows["status"] == "optimal") & ~rows["method"].isin(heuristics)
    # The exact model has the last word, so that a fast method which wrongly calls itself optimal shows a gap.
    exact = costs.where(proven & (rows["method"] == "exact")).groupby(problems).transform("min")
    rows["optimum"] = exact.fillna(costs.where(proven).groupby(problems).transform("min"))
    rows["lower_bound"] = rows["lower_bound"].astype(float).groupby(problems).transform("max")
    for column, reference in (("gap_to_optimum", rows["optimum"]), ("gap_to_bound", rows["lower_bound"])):
        gaps = (costs / reference - 1).replace(np.inf, np.nan)
        rows[column] = gaps.mask((costs - reference).abs() <= SAME_COST * reference, 0.0)
    return rows.astype({"size": "Int64", "passed": "boolean"})
