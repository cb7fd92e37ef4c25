import json
import subprocess
import sys
import time
from io import StringIO

import pandas as pd
import pytest

import lotsize
from lotsize.base.errors import InputError
from lotsize.catalog.registry import model_names, problem_type
from lotsize.cli import progress
from lotsize.cli.shared import parse_overrides
from lotsize.starters import FOLDER

ITEMS = "name,demand,setup_cost,holding_cost\nflour,100,10,0.3\nMüsli,5,40,0.2\n"
PROBLEM = 'model = "joint"\nitems = "items.csv"\nmajor_setup_cost = 50\ntime_unit = "week"\nbase_period = 1\n'


@pytest.fixture(autouse=True)
def shop(tmp_path):
    folder = tmp_path / "shop"
    folder.mkdir()
    (folder / "items.csv").write_text(ITEMS, encoding="utf-8")
    (folder / "problem.toml").write_text(PROBLEM)
    return folder


def test_examples_are_listed_written_and_never_overwritten(cli, tmp_path):
    listed = [line.split()[0] for line in cli("example").stdout.splitlines()]
    assert {lotsize.load(FOLDER / f"{name}.toml").model for name in listed} == set(model_names())
    assert cli("example", "joint").returncode == 0
    assert "This plan costs" in cli("solve", "joint.toml").stdout
    (tmp_path / "joint.toml").write_text("mine")
    assert cli("example", "joint").returncode == 2
    assert (tmp_path / "joint.toml").read_text() == "mine"
    assert "did you mean 'joint'" in cli("example", "jiont").stderr


def test_one_command_writes_every_format(cli, tmp_path):
    files = ["--out", "o.csv", "--out", "o.json", "--out", "o.xlsx", "--report", "o.html", "--plot", "o.svg"]
    result = cli("solve", "shop/problem.toml", "--start", "2027-01-04", "--horizon", "6 weeks", "--json", *files)
    assert json.loads(result.stdout) == json.loads((tmp_path / "o.json").read_text())
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*files[1::2], "shop"])
    assert result.stderr.splitlines() == [f"Wrote {name}" for name in files[1::2]]
    # Flour alone is best at sqrt(2 * 60 / 30) = 2 weeks, and muesli at sqrt(2 * 40 / 1), which is nearest to 8.
    assert pd.read_csv(tmp_path / "o.csv")[["date", "name", "quantity"]].to_numpy().tolist() == [
        ["2027-01-04", "flour", 200],
        ["2027-01-04", "Müsli", 40],
        ["2027-01-18", "flour", 200],
        ["2027-02-01", "flour", 200],
    ]


def test_long_tables_are_cut_unless_all_is_asked_for(cli):
    short = cli("solve", "shop/problem.toml", "--horizon", "80").stdout
    assert "every 2 weeks" in short
    assert "The first 20 of 50 rows; --all prints them all." in short
    assert cli("solve", "shop/problem.toml", "--horizon", "80", "--all").stdout.count("flour") == 1 + 40


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "shop/problem.toml"],
        ["compare", "shop/problem.toml"],
        ["verify", "shop/problem.toml"],
        ["solve", "shop/items.csv", "--model", "joint", "--set", "major_setup_cost=5"],
    ],
)
def test_an_input_is_never_overwritten(cli, shop, tmp_path, arguments):
    result = cli(*arguments, "--out", "first.csv", "--out", "shop/../shop/items.csv")
    assert (result.returncode, "is an input" in result.stderr) == (2, True)
    assert (shop / "items.csv").read_text(encoding="utf-8") == ITEMS
    assert not (tmp_path / "first.csv").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--horizon", "1000000 years"], "orders, and the limit is 1,000,000"),
        (["--horizon", "26 weaks"], "did you mean 'week'"),
        (["--horizon", "0"], "above zero"),
        (["--start", "4/1/27"], "such as 2027-01-04"),
        (["--report", "plan.pdf"], "use .html"),
        (["--out", "missing/plan.csv"], "does not exist"),
    ],
)
def test_bad_output_flags_get_one_line(cli, flags, cause):
    result = cli("solve", "shop/problem.toml", *flags)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert cause in result.stderr


def test_compare_and_verify_have_the_same_outputs(cli, tmp_path):
    compared = json.loads(cli("compare", "shop/problem.toml", "--json", "--out", "c.csv").stdout)
    assert list(pd.read_csv(tmp_path / "c.csv")["method"]) == [row["method"] for row in compared["alternatives"]]
    (tmp_path / "mine.json").write_text(
        json.dumps(json.loads(cli("solve", "shop/problem.toml", "--json").stdout) | {"cost": 1})
    )
    assert cli("verify", "shop/problem.toml", "--plan", "mine.json", "--report", "v.html").returncode == 1
    assert "FAIL" in (tmp_path / "v.html").read_text(encoding="utf-8")


def test_a_reader_that_leaves_early_costs_no_file_and_no_traceback(shop):
    command = [sys.executable, "-m", "lotsize", "solve", "problem.toml", "--horizon", "2e4", "--all", "--out", "o.csv"]
    with subprocess.Popen(command, cwd=shop, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert len(pd.read_csv(shop / "o.csv")) == 10_000 + 2_500


def test_overrides_are_toml_or_text():
    pairs = ["a=1.5", "b=[1, 2]", "c=1 week", "columns.name=Item no.", "columns.demand=Usage"]
    assert parse_overrides(pairs) == {
        "a": 1.5,
        "b": [1, 2],
        "c": "1 week",
        "columns": {"name": "Item no.", "demand": "Usage"},
    }
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_overrides(["a"])


def test_a_long_run_shows_its_task(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    terminal = StringIO()
    bar = progress._Bar(terminal)
    bar.report("[bold]", 1, 4)
    for _ in range(1000):
        if "25%" in terminal.getvalue():
            break
        time.sleep(0.01)
    bar.clear()
    assert "[bold]" in terminal.getvalue()
    assert "25%" in terminal.getvalue()


def test_every_option_of_solve_is_a_flag(cli):
    options = {name for model in model_names() for name in problem_type(model).options_type.model_fields}
    options = options - {"runner"} | {"workers", "scheduler"}
    flags = cli("solve", "--help").stdout.split()
    assert [name for name in options if f"--{name.replace('_', '-')}" not in flags] == []
