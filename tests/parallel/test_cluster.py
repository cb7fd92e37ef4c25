"""A real Dask scheduler and two worker processes, all started here and all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import lotsize
from lotsize.parallel import pools

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
PROBLEM = lotsize.random_problems("dynamic", [3], 1)["dynamic-3-0"]
GRID = {"setup_cost": list(range(100, 1300, 100))}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers by process id."""
    processes, card = [], tmp_path / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(card))
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        workers = [start("worker", address, *options) for _ in range(2)]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, {worker.pid: worker for worker in workers}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_study_survives_the_loss_of_a_worker(cluster, cli, tmp_path):
    address, workers = cluster
    victim, folder = min(workers), str(tmp_path)

    def hang_once(plan):
        """The first worker finishes one run, and hangs in its second. The other waits for that."""
        from pathlib import Path

        first, second = Path(folder, "first"), Path(folder, "second")
        if os.getpid() == victim:
            (second if first.exists() else first).touch()
        while second.exists() == (os.getpid() == victim):
            time.sleep(0.05)
        return {"worker": os.getpid()}

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(
            lotsize.study, PROBLEM, GRID, measure=hang_once, runner=lotsize.Runner(scheduler=address)
        )
        try:
            wait_for(lambda: (tmp_path / "second").exists() or running.done())
        finally:
            (tmp_path / "second").touch()
            workers[victim].kill()
        rows = running.result(timeout=120).rows

    expected = lotsize.study(PROBLEM, GRID, runner=lotsize.Runner(workers=1)).rows
    assert (tmp_path / "first").exists()
    assert (rows["worker"] == victim).sum() <= 1
    pd.testing.assert_frame_equal(rows.drop(columns="worker"), expected)

    lotsize.save_problem(PROBLEM, tmp_path / "problem.toml")
    printed = cli("study", "problem.toml", "--vary", "setup_cost=100,200", "--scheduler", address, "--json").stdout
    assert [row["cost"] for row in json.loads(printed)["rows"]] == expected["cost"].tolist()[:2]


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        runner = lotsize.Runner(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(lotsize.InputError, match="no Dask scheduler answers"):
            lotsize.study(PROBLEM, GRID, runner=runner)
