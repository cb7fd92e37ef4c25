"""The rule of agreement, the result, and the command."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import lotsize
from lotsize.studies.published.experiment import Cause, Experiment, PrintedRow, where
from lotsize.studies.published.run import EXPERIMENTS, chosen_experiments

HERE = lotsize.Runner(workers=1)


@pytest.mark.parametrize(
    ("printed", "ours", "agrees"),
    [
        ({"bound": "100.00"}, {"bound": 101.004}, True),
        ({"bound": "100.00"}, {"bound": 98.99}, False),
        ({"ratio": "0.1"}, {"ratio": 0.15}, True),
        ({"level": "3"}, {"level": 3.4}, False),
        ({"cost": "100.0", "half_width": "2"}, {"cost": 106, "half_width": 3}, True),
        ({"cost": "100.0", "half_width": "2"}, {"cost": 106.1, "half_width": 3}, False),
        ({"gap": "1.00"}, {"gap": 0.5}, None),
    ],
)
def test_the_rule(printed, ours, agrees):
    [record] = Experiment("any", dict, 0.01).compare(PrintedRow({}, printed), ours)
    assert record.get("reproduced") is agrees


def test_a_cause_covers_only_its_own_figure_and_rows():
    experiment = Experiment("any", dict, 0, [Cause(("bound",), "misprint", where(items="2"))])
    for items, causes in (("2", [None, "misprint"]), ("5", [None, None])):
        records = experiment.compare(
            PrintedRow({"items": items}, {"level": "1", "bound": "1"}), {"level": 2, "bound": 2}
        )
        assert [record["cause"] for record in records] == causes


def test_names_are_whole_words():
    assert [one.name for one in chosen_experiments(["Ozer-1", "anily", "ozer-1"])] == ["anily-federgruen", "ozer-1"]
    assert len(chosen_experiments("ozer")) == 6
    assert len(chosen_experiments(None)) == 18
    with pytest.raises(lotsize.InputError, match="use one of: atali-ozer-5, atali-ozer-6"):
        lotsize.reproduce("atali-ozer-1")


def test_a_difference_with_no_recorded_cause_fails(monkeypatch):
    wrong = replace(EXPERIMENTS["chen-1"], measure=lambda case, sampling: {"ratio": 0.9})
    monkeypatch.setitem(EXPERIMENTS, "chen-1", wrong)
    result = lotsize.reproduce("chen-1", runner=HERE)
    assert not result.passed
    assert result.tables()["chen-1"]["reproduced"].tolist() == ["NO, cause 1"] * 3 + ["yes"] * 2
    assert "No cause is recorded" in result.summary()


@pytest.mark.parametrize("failing", [{"0.93"}, {"0.93", "2.33", "0.62", "0.08", "1.29"}])
def test_a_row_that_fails_to_run_is_shown_with_its_error(monkeypatch, failing):
    usual = EXPERIMENTS["chen-1"]
    faulty = replace(usual, measure=lambda case, sampling: 1 / 0 if case["K1"] in failing else usual.measure(case, {}))
    monkeypatch.setitem(EXPERIMENTS, "chen-1", faulty)
    result = lotsize.reproduce("chen-1", runner=HERE)
    assert not result.passed
    assert f"Reproduced: {5 - len(failing)} of 5" in result.summary()
    assert result.tables()["Errors"]["error"].str.startswith("ZeroDivisionError").sum() == len(failing)


def test_simulation_adds_costs_and_gaps_whatever_the_workers(monkeypatch):
    result = lotsize.reproduce("ozer-6", replications=50, runner=lotsize.Runner(workers=2))
    assert result.to_frame().equals(lotsize.reproduce("ozer-6", replications=0, runner=HERE).to_frame())
    monkeypatch.setitem(vars(EXPERIMENTS["ozer-5"]), "rows", EXPERIMENTS["ozer-5"].rows[:2])
    costs = [lotsize.reproduce("ozer-5", replications=200, seed=seed, runner=HERE).tables() for seed in (0, 0, 1)]
    first, again, other = (tables["ozer-5, costs"] for tables in costs)
    assert first["printed_gap"].tolist() == pytest.approx([0.0083, 0.0089])
    assert {"printed_cost", "our_cost", "cost_difference", "our_gap", "default_gap"} < set(first)
    assert first.equals(again)
    assert not first.equals(other)


def test_the_command_prints_every_row_and_writes_files(cli, tmp_path):
    files = ["--out", "all.csv", "--out", "all.xlsx", "--report", "all.html"]
    result = cli("reproduce", "anily", "ozer-2", "--replications", 0, *files)
    assert result.returncode == 0
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "Reproduced: 43 of 44 printed rows." in lines
    assert "cost 527.5 527.5 0.00% 0.64% 0.64% 0.50% yes" in lines
    assert "items=5 advance=0,0,0,0,2 L=1 l=2 15 0 -100.00% 10000.00 10000.00 0.00% NO, cause 1" in lines
    figures = pd.read_csv(tmp_path / "all.csv")
    assert figures.dropna(subset="cause")[["figure", "printed", "ours"]].to_numpy().tolist() == [["level", 15, 0]]
    assert len(pd.read_excel(tmp_path / "all.xlsx", "Figures", engine="calamine")) == len(figures)
    assert "NO, cause 1" in (tmp_path / "all.html").read_text(encoding="utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.csv", "all.html", "all.xlsx"]


def test_the_command_prints_json(cli):
    printed = json.loads(cli("reproduce", "chen-1", "--json").stdout)
    assert printed["passed"]
    assert "Table I" in printed["sources"]["chen-1"]
    assert printed["figures"][2]["printed"] == 0.88


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ozr"], "did you mean 'ozer'"),
        (["chen", "--replications", 1], "one run gives no interval"),
        (["--seed", -1], "seed"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, message):
    result = cli("reproduce", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
