"""`reproduce`: every printed row of the chosen experiments is one task of the runner."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from lotsize.base.errors import InputError, suggestion
from lotsize.parallel.jobs import Task
from lotsize.parallel.runner import Runner, run_tasks
from lotsize.studies.published import anily_federgruen, atali_ozer, aviv_federgruen, chen, ozer
from lotsize.studies.published.experiment import Experiment
from lotsize.studies.published.reproduction import COLUMNS, Reproduction

PAPERS = {
    "anily-federgruen": anily_federgruen.EXPERIMENTS,
    "chen": chen.EXPERIMENTS,
    "aviv-federgruen": aviv_federgruen.EXPERIMENTS,
    "ozer": ozer.EXPERIMENTS,
    "atali-ozer": atali_ozer.EXPERIMENTS,
}
EXPERIMENTS: dict[str, Experiment] = {one.name: one for paper in PAPERS.values() for one in paper}


def reproduce(
    names: str | Iterable[str] | None = None,
    *,
    replications: int | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Reproduction:
    """Recompute published results, beside the printed figures. By default, all of them.

    Parameters
    ----------
    names
        Experiments, such as "ozer-1", or their first words, such as "ozer".
    replications
        Simulation runs; 0 leaves out all simulation. By default each paper has its own number.
    seed
        Of the simulated demands and of Chen's random examples.
    runner
        Where the rows run; by default in this process.

    Returns
    -------
    Reproduction

    Examples
    --------
    >>> reproduce("chen-1").to_frame().query("figure == 'ratio'")["reproduced"].tolist()
    [True, True, True, True, True]
    """
    experiments = chosen_experiments(names)
    # Any problem with random demand checks the options as `solve` will.
    options = aviv_federgruen.problem({"items": "1", "cv": "0"}).options(replications=replications, seed=seed)
    asked = options.model_dump(include={"replications", "seed"}, exclude_none=True)
    tasks = [
        {"experiment": one.name, "row": number, "case": row.label, "_design": row.case}
        | {"_sampling": {"replications": one.replications} | asked}
        for one in experiments
        for number, row in enumerate(one.rows, 1)
    ]
    rows = run_tasks(_recompute, tasks, runner, "Reproducing")
    figures = pd.DataFrame(_compared(rows)).reindex(columns=list(COLUMNS)).astype(COLUMNS)
    return Reproduction(figures, tuple(experiments))


def chosen_experiments(names: str | Iterable[str] | None) -> Sequence[Experiment]:
    words = [str(name).lower() for name in ([names] if isinstance(names, str) else names or ())]
    for word in words:
        if not any(f"{name}-".startswith(f"{word}-") for name in EXPERIMENTS):
            tables = [name for name in EXPERIMENTS if name.rpartition("-")[0] == word.rpartition("-")[0]]
            cure = f"use one of: {', '.join(tables)}" if tables else suggestion(word, {**PAPERS, **EXPERIMENTS})
            raise InputError(f"unknown experiment '{word}'; {cure}")
    starts = tuple(f"{word}-" for word in words) or ""
    return [one for name, one in EXPERIMENTS.items() if f"{name}-".startswith(starts)]


def _recompute(task: Task) -> dict[str, Any]:
    return {"ours": EXPERIMENTS[task["experiment"]].measure(task["_design"], task["_sampling"])}


def _compared(rows: pd.DataFrame) -> Iterator[dict[Any, Any]]:
    for row in rows.to_dict("records"):
        experiment = EXPERIMENTS[row["experiment"]]
        ours = row.pop("ours", None)
        records = experiment.compare(experiment.rows[row["row"] - 1], ours) if isinstance(ours, dict) else [{}]
        yield from (row | record for record in records)
