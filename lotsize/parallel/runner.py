"""Many independent tasks into one tidy table: here, in local processes, on an executor, or on a Dask cluster."""

import os
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.progress import report_progress
from lotsize.parallel import pools
from lotsize.parallel.checkpoint import Checkpoint
from lotsize.parallel.jobs import Finished, Job, Queue, Rows, Task, Unsendable

# About what it costs to start a process and import the solvers in it.
POOL_START_SECONDS = 3.0


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Where tasks run. By default they start in this process, and move to one process for each core once that pays.

    Give at most one of `workers`, `executor` and `scheduler`.

    Parameters
    ----------
    workers
        The number of local processes. With 1, tasks stay in this process.
    executor
        Any `concurrent.futures` executor, which you start and stop.
    scheduler
        The address of a Dask scheduler.
    checkpoint
        A file that keeps finished rows, so that a rerun does only the rest.

    Examples
    --------
    >>> import lotsize
    >>> problems = lotsize.random_problems("joint", sizes=[3], count=2)
    >>> len(lotsize.study(problems, runner=Runner(workers=1)).rows)
    2
    """

    workers: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        given = [name for name in ("workers", "executor", "scheduler") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each say where to run; keep one of them")
        if self.workers is not None and not (isinstance(self.workers, Integral) and self.workers >= 1):
            raise InputError(f"workers: must be a whole number, 1 or more, not {self.workers!r}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor: give a concurrent.futures executor, not {type(self.executor).__name__}")


def run_tasks(
    function: Callable[[Any], Any], tasks: Iterable[Task], runner: Runner | None = None, label: str = "Running"
) -> pd.DataFrame:
    """Call `function(task)` for each task, and return the rows in the order of the tasks.

    Parameters
    ----------
    function
        Returns a row (a mapping that JSON can hold), a list of rows, or a DataFrame.
    tasks
        Mappings of plain values and problems. Each must hold all that its result depends on, seeds included.
    runner
        Where they run.
    label
        The name under which progress is reported.

    Returns
    -------
    pandas.DataFrame
        The task's single values (except keys that start with `_`), then the row's, then `error`, which is empty unless
        the function raised. `attrs["resumed"]` counts the tasks that came from the checkpoint.

    Examples
    --------
    >>> run_tasks(lambda task: {"square": task["side"] ** 2}, [{"side": 2}, {"side": 3}])["square"].tolist()
    [4, 9]
    """
    runner = runner or Runner()
    tasks = list(tasks)
    with closing(Checkpoint(runner.checkpoint, function, tasks)) as checkpoint:
        results = checkpoint.finished()
        resumed = len(results)
        queue = deque((at, task) for at, task in enumerate(tasks) if at not in results)
        report_progress(label, resumed, len(tasks))
        for at, rows in _run(Job(function), queue, runner):
            results[at] = rows
            checkpoint.save(at, rows)
            report_progress(label, len(results), len(tasks))
    frame = _tidy(tasks, results)
    frame.attrs["resumed"] = resumed
    return frame


def _run(job: Job, queue: Queue, runner: Runner) -> Iterator[Finished]:
    if runner.workers is None and runner.executor is None and runner.scheduler is None:
        yield from _while_quick(job, queue)
    try:
        if queue:
            yield from _elsewhere(job, queue, runner)
    except Unsendable as error:
        warnings.warn(f"the tasks run in this process, because they cannot be sent to another: {error}", stacklevel=3)
    while queue:
        at, task = queue.popleft()
        yield at, job(task)


def _while_quick(job: Job, queue: Queue) -> Iterator[Finished]:
    """Work here until what is left looks long enough to pay for more processes."""
    done = 0
    spent = first = 0.0
    while queue:
        at, task = queue.popleft()
        start = time.perf_counter()
        rows = job(task)
        spent += time.perf_counter() - start
        done += 1
        yield at, rows
        # The first task also pays for imports, so it says little about the others unless it is long.
        first = first or min(spent, POOL_START_SECONDS)
        evidence = spent - first
        expected = evidence / max(done - 1, 1) * len(queue)
        if evidence > POOL_START_SECONDS / 6 and expected > 2 * POOL_START_SECONDS:
            return


def _elsewhere(job: Job, queue: Queue, runner: Runner) -> Iterator[Finished]:
    if isinstance(runner.executor, ThreadPoolExecutor):
        yield from pools.on_executor(runner.executor, job, queue)
    elif runner.executor is not None:
        yield from pools.on_executor(runner.executor, job.packed(), queue)
    elif runner.scheduler is not None:
        yield from pools.on_cluster(runner.scheduler, job.packed(), queue)
    elif (workers := runner.workers or min(pools.core_count(), len(queue))) > 1:
        yield from pools.on_processes(min(workers, len(queue)), job.packed(), queue)


def _tidy(tasks: list[Task], results: Mapping[int, Rows]) -> pd.DataFrame:
    single = (str, int, float, np.generic, type(None))
    labels = [
        {key: value for key, value in task.items() if isinstance(value, single) and not key.startswith("_")}
        for task in tasks
    ]
    frame = pd.DataFrame([label | row for at, label in enumerate(labels) for row in results[at]])
    frame["error"] = frame.pop("error") if "error" in frame else None
    return frame
