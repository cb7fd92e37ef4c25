"""`what_if`: what a change to a random-demand system is worth, with like compared to like."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError, suggestion
from lotsize.catalog.registry import spec_of
from lotsize.core.problem import Problem
from lotsize.parallel.jobs import Task
from lotsize.parallel.runner import Runner, run_tasks
from lotsize.stochastic.planner import make_plan
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.simulation.performance import Performance
from lotsize.studies.what_if import edits
from lotsize.studies.what_if.questions import QUESTIONS, Case, Question
from lotsize.studies.what_if.result import WhatIf

__all__ = ["WhatIf", "what_if"]

# The correlation between two cases is estimated from this many runs.
_PAIRED_RUNS = 2000
_SIMULATED = ("cost", "cost_half_width", "holding_cost", "backorder_cost", "fill_rate", "in_stock", "mean_stock")
_COLUMNS = ("case", "value", "cost", "cost_half_width", "lower_bound", "saving", "saving_half_width", "saving_share")


def what_if(
    problem: Problem,
    question: str,
    values: Iterable[float] | None = None,
    *,
    runner: Runner | None = None,
    **options: Any,
) -> WhatIf:
    """Solve and simulate the cases that answer a question, and give each one's saving against the first.

    Parameters
    ----------
    problem
        A problem whose model has what-if questions: one of random demand with shared capacity.
    question
        "postponement", "capacity", "minimum", "flexibility", "advance", "seasons", "correlation" or "service".
    values
        Replace the question's own choice of cases.
    runner
        Where the cases run; by default in this process.
    **options
        Those of `solve`.

    Returns
    -------
    WhatIf

    Examples
    --------
    >>> import lotsize
    >>> fan = {"name": "fan", "mean": [10, 30], "sd": 0, "holding_cost": 1, "backorder_cost": 19}
    >>> problem = lotsize.StochasticProblem(items=[fan], max_production=24)
    >>> what_if(problem, "capacity", [30]).rows[["case", "cost", "saving"]].round(2)
              case  cost  saving
    0  capacity 24   3.0     0.0
    1  capacity 30   0.0     3.0
    """
    if not (isinstance(problem, Problem) and spec_of(problem).has_what_if):
        kind = f"the {problem.model} model" if isinstance(problem, Problem) else type(problem).__name__
        raise InputError(f"what-if takes a problem with random demand, not {kind}; study varies any problem's settings")
    if question not in QUESTIONS:
        raise InputError(f"unknown question '{question}'; {suggestion(str(question), QUESTIONS)}")
    asked = QUESTIONS[question]
    chosen = problem.options(**options)
    if chosen.method == "exact":
        raise InputError("method: what-if compares simulated policies; use best or published")
    ground, notes = _common_ground(cast(StochasticProblem, problem), asked)
    cases = asked.cases(ground, _numbers(values, question))
    has_beliefs = any(case.belief for case in cases)
    if options.get("replications") == 0 and has_beliefs:
        raise InputError(f"replications: only a simulation can answer '{question}'; use 2 or more")
    tasks = [_task(ground, case) | {"_options": chosen.model_dump(), "_paired": has_beliefs} for case in cases]
    rows = run_tasks(_measure, tasks, runner, "Solving the cases")
    if pd.notna(error := rows["error"].iloc[0]):
        raise InputError(f"{cases[0].label}: {error}")
    rows = _with_savings(rows)
    if asked.note:
        notes.append(asked.note)
    return WhatIf(question, ground, rows, (*problem.notes, *notes, *_cautions(rows)))


def _numbers(values: Iterable[float] | None, question: str) -> list[float] | None:
    if values is None:
        return None
    if not QUESTIONS[question].axis:
        raise InputError(f"values: the question '{question}' has fixed cases; leave them out")
    listed = list(values) if isinstance(values, Iterable) else []
    if not listed or not all(isinstance(value, Real) for value in listed):
        raise InputError(f"values: give a list of numbers, not {values!r:.60}")
    return listed


def _common_ground(problem: StochasticProblem, question: Question) -> tuple[StochasticProblem, list[str]]:
    """The problem that every case starts from, and what was changed so that no case gains by the accounting."""
    notes = [f"{key} is left out of every case." for key in question.left_out if getattr(problem, key) is not None]
    problem = problem.replace(**question.left_out)
    if question.moves_time:
        if problem.criterion != "average" and (steady := edits.in_the_long_run(problem)):
            problem = steady
            notes.append("Costs are per period in the long run, so no saving comes from the discount or the horizon.")
        elif problem.horizon and problem.discount < 1:
            problem = problem.replace(discount=None)
            notes.append("Costs are not discounted, so no saving comes from paying later.")
        if (bare := edits.without_unit_costs(problem)) != problem:
            kept = " of the items" if np.any(bare.common_unit_cost) else ""
            problem = bare
            notes.append(f"Unit costs{kept} are left out, since every case meets the same demand.")
    if problem.criterion != "average" and np.isnan(problem.table.numbers("initial_position")).all():
        opening = make_plan(problem, StochasticOptions(method="published", replications=0)).opening
        problem = edits.edited(problem, {"initial_position": opening})
        notes.append("Every case starts with the same stock, that of the problem as stated.")
    return problem, notes


def _task(ground: StochasticProblem, case: Case) -> dict[str, Any]:
    task = {"case": case.label, "value": case.value, "_world": ground if case.belief else None}
    try:
        return task | {"_problem": case.change(ground) if case.change else ground}
    except InputError as error:
        return task | {"_refusal": str(error)}


def _measure(task: Task) -> dict[str, Any]:
    from lotsize.stochastic.comparing import simulate

    if "_refusal" in task:
        raise InputError(task["_refusal"])
    options = StochasticOptions(**task["_options"])
    if world := task["_world"]:
        plan = make_plan(task["_problem"], options.model_copy(update={"replications": 0}))
        [played] = simulate([plan], world, options.replications, options.seed)
        row = _figures(played.cost, played.half_width, played, played.costs)
        return row | {"lower_bound": None, "approximate": False, "converged": plan.converged}
    plan = make_plan(task["_problem"], options)
    runs = plan.simulated.costs if plan.simulated else np.empty(0)
    row = _figures(plan.cost, plan.cost_half_width, plan.performance, runs)
    if task["_paired"] and (own := plan.simulation):
        # The other cases can only be simulated, and their luck cancels against a simulation, not a computed cost.
        row = _figures(own.cost, own.half_width, own, own.costs)
    return row | {"lower_bound": plan.lower_bound, "approximate": plan.approximate, "converged": plan.converged}


def _figures(
    cost: float | None, half_width: float | None, performance: Performance | None, runs: Floats
) -> dict[str, Any]:
    if performance is None:
        return dict.fromkeys(_SIMULATED) | {"replications": 0, "runs": None}
    return {
        "cost": cost,
        "cost_half_width": half_width,
        "holding_cost": sum(part for name, part in performance.cost_split.items() if "holding" in name),
        "backorder_cost": performance.cost_split["backorders"],
        "fill_rate": performance.fill_rate,
        "in_stock": 1 - performance.items["stockout_chance"].mean(),
        "mean_stock": performance.items["mean_stock"].sum(),
        "replications": len(runs),
        "runs": runs[:_PAIRED_RUNS],
    }


def _with_savings(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.astype(dict.fromkeys(("value", "lower_bound", *_SIMULATED), float))
    level = rows["lower_bound" if pd.isna(rows["cost"].iloc[0]) else "cost"]
    rows["saving"] = level.iloc[0] - level
    cases = rows.to_dict("records")
    rows["saving_half_width"] = [_half_width_between(cases[0], case) for case in cases]
    rows["saving_share"] = rows["saving"] / (level.iloc[0] if level.iloc[0] > 0 else np.nan)
    return rows[[*_COLUMNS, *rows.columns.difference([*_COLUMNS, "runs", "error"], sort=False), "error"]]


def _half_width_between(one: Mapping[Any, Any], other: Mapping[Any, Any]) -> float:
    """Of the difference of two means. Runs with the same number share their random numbers, and their luck cancels."""
    if pd.isna(one["cost"]) or pd.isna(other["cost"]):
        return np.nan
    if one is other:
        return 0.0
    widths = np.array([one["cost_half_width"], other["cost_half_width"]])
    fewest, most = sorted([one["replications"], other["replications"]])
    runs = np.array([case["runs"][:fewest] for case in (one, other)])
    correlation = 0.0
    if widths.all() and np.ptp(runs, axis=1).all():
        correlation = np.corrcoef(runs)[0, 1] * np.sqrt(fewest / most)
    return float(np.sqrt(max(widths @ widths - 2 * correlation * widths.prod(), 0)))


def _cautions(rows: pd.DataFrame) -> list[str]:
    solved = rows[rows["error"].isna()]
    notes = ["Costs and savings are estimates from simulation; ± is the half-width of a saving's 95% interval."]
    if solved["cost_half_width"].eq(0).all():
        notes = ["These costs and savings have no sampling error."]
    if solved["cost"].isna().all():
        notes = ["Nothing was simulated: a saving here is the change in the lower bound, which is only an estimate."]
    for flags, words in (
        (solved["approximate"], "is approximate"),
        (solved["converged"].eq(False), "did not converge"),
    ):
        if len(cases := solved.loc[flags.astype(bool), "case"]):
            which = "every case" if len(cases) == len(solved) else ", ".join(cases)
            notes.append(f"The bound {words} for {which}.")
    return notes
