import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import lotsize
from lotsize.parallel.runner import Runner, run_tasks

TASKS = [{"seed": seed, "_hidden": 1, "list": [1]} for seed in range(6)]


def make_draw():
    def draw(task):
        if task["seed"] == 3:
            raise ZeroDivisionError("no luck")
        return [{"value": value} for value in np.random.default_rng(task["seed"]).random(2)]

    return draw


def test_rows_keep_the_order_of_tasks_and_a_failure_is_a_row():
    frame = run_tasks(make_draw(), TASKS)
    assert list(frame) == ["seed", "value", "error"]
    assert frame["seed"].tolist() == [0, 0, 1, 1, 2, 2, 3, 4, 4, 5, 5]
    assert frame["error"].dropna().tolist() == ["ZeroDivisionError: no luck"]


@pytest.mark.filterwarnings("error")
def test_results_do_not_depend_on_where_they_run():
    expected = run_tasks(make_draw(), TASKS, Runner(workers=1))
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, get_context("spawn")) as processes:
        for runner in (Runner(workers=2), Runner(executor=threads), Runner(executor=processes)):
            pd.testing.assert_frame_equal(run_tasks(make_draw(), TASKS, runner), expected)


def test_quick_tasks_stay_here_and_report_progress():
    seen = []
    with lotsize.watch_progress(lambda *step: seen.append(step)):
        frame = run_tasks(lambda task: {"pid": os.getpid()}, TASKS, label="Trying")
    assert set(frame["pid"]) == {os.getpid()}
    assert seen == [("Trying", done, 6) for done in range(7)]


def test_a_function_that_cannot_travel_runs_here():
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="run in this process"):
        frame = run_tasks(lambda task: {"locked": lock.locked()}, TASKS, Runner(workers=2))
    assert frame["locked"].tolist() == [False] * 6


def test_a_task_that_kills_its_process_is_the_only_failure():
    frame = run_tasks(lambda task: os._exit(1) if task["seed"] == 1 else {"done": 1}, TASKS[:3], Runner(workers=2))
    assert frame["error"].notna().tolist() == [False, True, False]


def test_a_checkpoint_is_reused_only_for_the_same_function_task_and_problem(tmp_path):
    runner = Runner(checkpoint=tmp_path / "rows")

    def run(factor, demand):
        item = {"name": "a", "demand": demand, "setup_cost": 1, "holding_cost": 1}
        tasks = [{"problem": lotsize.JointProblem(major_setup_cost=1, items=[item])}]
        frame = run_tasks(lambda task: {"value": factor * task["problem"].demands[0]}, tasks, runner)
        return frame["value"][0], frame.attrs["resumed"]

    assert [run(1, 5), run(1, 5), run(2, 5), run(1, 6)] == [(5, 0), (5, 1), (10, 0), (6, 0)]
    runner.checkpoint.write_bytes(runner.checkpoint.read_bytes()[:-9])
    assert [run(2, 5), run(1, 6), run(1, 6)] == [(10, 1), (6, 0), (6, 1)]


def test_another_file_is_never_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "items.csv").write_text("name,demand\n")
    with pytest.raises(lotsize.InputError, match="not a checkpoint"):
        run_tasks(make_draw(), TASKS, Runner(checkpoint=tmp_path / "items.csv"))
    assert (tmp_path / "items.csv").read_text() == "name,demand\n"


@pytest.mark.parametrize("keys", [{"workers": 0}, {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, {"executor": 3}])
def test_a_runner_that_makes_no_sense_is_refused(keys):
    with pytest.raises(lotsize.InputError):
        Runner(**keys)


UNGUARDED_SCRIPT = """
import os, time
from lotsize.parallel.runner import Runner, run_tasks

def square(task):
    while task["side"] >= 3 and not os.path.exists("go"):
        time.sleep(0.05)
    return {"square": task["side"] ** 2}

frame = run_tasks(square, [{"side": side} for side in range(6)], Runner(workers=2, checkpoint="rows"))
print(frame.attrs["resumed"], frame["square"].tolist())
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_script_resumes(tmp_path, stop):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    command, rows = [sys.executable, "script.py"], tmp_path / "rows"
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as first:
        while first.poll() is None and not (rows.exists() and rows.read_text().count("\n") == 4):
            time.sleep(0.05)
        first.send_signal(stop)
        first.communicate(timeout=60)  # The pipe closes only once the workers have gone too.
    (tmp_path / "go").touch()
    second = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (second.stdout, second.stderr) == ("3 [0, 1, 4, 9, 16, 25]\n", "")
