"""Faults of the machine: Ctrl-C, a full disk, a read-only install, and too little memory."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import lotsize
from lotsize.starters import FOLDER
from lotsize.studies.instances import random_problem

pytest.importorskip("resource")

# A limit on the size of files fails a write as a full disk does, and needs no privilege.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))"
COMMAND = "from lotsize.cli import main; main()"
PROBLEM = str(FOLDER / "joint.toml")


@pytest.fixture
def python(tmp_path):
    def run(*lines, arguments=(), stdout=subprocess.PIPE, **variables):
        command = [sys.executable, "-B", "-c", "\n".join(lines), *arguments]
        keys = {"cwd": tmp_path, "env": os.environ | variables, "text": True, "timeout": 300}
        return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, check=False, **keys)

    return run


def assert_refused(result, cause):
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1), result.stderr
    assert cause in result.stderr


CTRL_C_ONCE_HIGHS_RUNS = """
import os, signal, threading, time

def press():
    while not any(thread.name == "HiGHS" for thread in threading.enumerate()):
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, daemon=True).start()
"""


def test_ctrl_c_during_a_solve_exits_with_130(python, tmp_path):
    lotsize.save_problem(random_problem("dynamic-capacity", 60, load=1), tmp_path / "hard.json")
    arguments = ["solve", "hard.json", "--method", "exact", "--time-limit", "3600", "--out", "plan.json"]
    result = python(CTRL_C_ONCE_HIGHS_RUNS, COMMAND, arguments=arguments)
    assert (result.returncode, result.stdout, result.stderr) == (130, "", "")
    assert list(tmp_path.iterdir()) == [tmp_path / "hard.json"]


EVERY_WRITER = f"""
import lotsize, matplotlib.figure
problem = lotsize.load({PROBLEM!r})
plan, model = lotsize.solve(problem), lotsize.models.build(problem)
writers = dict.fromkeys(["csv", "json", "xlsx", "html", "png", "svg", "pdf"], plan.save)
writers |= dict.fromkeys(["lp", "mps"], lambda path: lotsize.solvers.write_model(model, path))
writers["toml"] = lambda path: lotsize.save_problem(problem, path)
{FULL_DISK}
for suffix, write in writers.items():
    try:
        write("old." + suffix)
    except lotsize.InputError as error:
        print(error)
"""


def test_on_a_full_disk_every_writer_says_so_and_keeps_the_earlier_file(python, tmp_path, tmp_path_factory):
    names = [f"old.{suffix}" for suffix in ("csv", "json", "xlsx", "html", "png", "svg", "pdf", "lp", "mps", "toml")]
    for name in names:
        (tmp_path / name).write_text("earlier")
    result = python(EVERY_WRITER, TMPDIR=str(tmp_path_factory.mktemp("scratch")))
    assert "Traceback" not in result.stderr
    assert [line.split(":")[0] for line in result.stdout.splitlines() if "free some space" in line] == names
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(names, "earlier")


@pytest.mark.parametrize("arguments", [["example", "joint"], ["export", PROBLEM]], ids=["example", "export"])
def test_on_a_full_disk_a_command_leaves_no_file(python, tmp_path, arguments):
    result = python(FULL_DISK, COMMAND, arguments=arguments)
    assert_refused(result, "free some space")
    assert (result.stdout, list(tmp_path.iterdir())) == ("", [])


def test_on_a_full_disk_redirected_output_is_refused(python, tmp_path):
    with (tmp_path / "help.txt").open("w") as file:
        result = python(FULL_DISK, COMMAND, arguments=["--help"], stdout=file, PYTHONUNBUFFERED="")
    assert_refused(result, "free some space")


def test_on_a_full_disk_a_checkpoint_keeps_whole_rows_and_the_rerun_uses_them(python, tmp_path):
    script = """
import lotsize.parallel.runner as parallel
try:
    tasks = [{"side": side} for side in range(9)]
    print(parallel.run_tasks(lambda task: {"area": task["side"] ** 2}, tasks, parallel.Runner(checkpoint="rows")).attrs)
except ValueError as error:
    print(error)
"""
    assert "rows: cannot write it" in python(FULL_DISK, script).stdout
    content = (tmp_path / "rows").read_text()
    assert content.endswith("]}\n")
    assert python(script).stdout == f"{{'resumed': {len(content.splitlines()) - 1}}}\n"


@pytest.mark.parametrize("fault", ["read-only", "full"])
def test_code_is_compiled_where_it_cannot_be_cached(python, tmp_path, fault):
    (tmp_path / "kernel.py").write_text("def double(x):\n    return 2 * x\n")
    folder = str(tmp_path / "cache")
    if fault == "read-only":
        # Permissions do not stop root. A file in the place of each folder does.
        (tmp_path / "__pycache__").touch()
        Path(folder).touch()
    script = "import kernel, lotsize.base.jit as jit; double = jit.compiled(kernel.double)"
    lines = [FULL_DISK * (fault == "full"), script, "print(double(21), len(double.signatures))"]
    result = python(*lines, HOME=folder, XDG_CACHE_HOME=folder, NUMBA_CACHE_DIR=folder)
    assert (result.stdout, result.stderr) == ("42 1\n", "")
    assert not list(tmp_path.rglob("*.nbc"))


MEMORY_CAP = """
import resource, lotsize
lotsize.solve(lotsize.load("problem.toml")).calendar(1).summary()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 20_000_000,) * 2)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_too_little_memory_is_a_refusal(python, tmp_path):
    item = {"name": "flour", "demand": 100, "setup_cost": 1, "holding_cost": 1}
    lotsize.save_problem(
        lotsize.JointProblem(major_setup_cost=1, base_period=1, items=[item]), tmp_path / "problem.toml"
    )
    result = python(MEMORY_CAP, COMMAND, arguments=["solve", "problem.toml", "--horizon", "900000", "--json"])
    assert_refused(result, "not enough memory")
