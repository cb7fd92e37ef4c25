"""The printed tables: that they were copied faithfully, and which of their rows reproduce."""

import math

import pytest

import lotsize
from lotsize.studies.published import chen
from lotsize.studies.published.experiment import FOLDER
from lotsize.studies.published.run import EXPERIMENTS

HERE = lotsize.Runner(workers=1)


def printed(prefix):
    return [(name, row) for name, one in EXPERIMENTS.items() if name.startswith(prefix) for row in one.rows]


def test_every_table_is_cited_and_used():
    assert {path.stem for path in FOLDER.iterdir()} == set(EXPERIMENTS)
    for one in EXPERIMENTS.values():
        assert one.paper[0].split()[0].lower() in one.name
        assert len({row.label for row in one.rows}) == len(one.rows)


def test_each_printed_gap_follows_from_its_cost_and_bound_but_for_three_misprints():
    checked, odd = 0, []
    for name, row in printed(""):
        figures = {key: float(text) for key, text in row.figures.items() if " " not in text}
        for policy in ("", "disaggregate_"):
            if f"{policy}cost" in figures and figures["bound"]:
                checked += 1
                if abs(100 * (figures[f"{policy}cost"] / figures["bound"] - 1) - figures[f"{policy}gap"]) > 0.0101:
                    odd.append(f"{name} {row.label}")
    assert checked == 407
    assert odd == [
        "ozer-2 items=5 advance=0,0,0,2,0 L=0 l=2",
        "ozer-4 items=2 advance=2,0,0,0 first=0,2,0,0 L=0 l=1",
        "ozer-5 costs=1,19,10 advance=0,0,1,2 L=1 l=1",
    ]


@pytest.mark.parametrize(
    ("name", "rows", "mean_gap"),
    [("aviv-federgruen-1", 48, 0.37), ("ozer-4", 16, 3.71), ("atali-ozer-6", 34, 4.70), ("atali-ozer-7", 56, 12.13)],
)
def test_the_rows_give_the_mean_gap_that_the_papers_text_quotes(name, rows, mean_gap):
    gaps = [float(row.figures["gap"]) for row in EXPERIMENTS[name].rows]
    assert len(gaps) == rows
    assert sum(gaps) / rows == pytest.approx(mean_gap, abs=0.01)


def test_chens_sequence_holds_the_values_of_his_formulas():
    for _, row in printed("chen-sequence"):
        n = int(row.case["n"])
        bound = math.sqrt(2) * (math.sqrt(1 - 1 / n**2) + math.sqrt((1 + 1 / n**2) / n))
        assert float(row.figures["bound"]) == pytest.approx(bound, abs=5e-7)
        assert float(row.figures["class_bound"]) == pytest.approx(2 * math.sqrt(1 - 1 / n) + 2 / n, abs=5e-7)


@pytest.mark.parametrize(
    ("names", "not_reproduced"),
    [
        (["anily-federgruen", "chen-1", "chen-sequence"], {}),
        ("aviv-federgruen", {}),
        ("ozer", {"ozer-2": 1, "ozer-4": 4, "ozer-5": 6, "ozer-6": 24}),
        ("atali-ozer", {"atali-ozer-7": 42, "atali-ozer-8": 6, "atali-ozer-9": 8, "atali-ozer-10": 6}),
    ],
)
def test_the_bounds_and_levels(names, not_reproduced):
    result = lotsize.reproduce(names, replications=0, runner=HERE)
    scores = result.scores().set_index("experiment")
    missed = scores["rows"] - scores["reproduced"]
    assert missed[missed > 0].to_dict() == not_reproduced
    assert result.passed


def test_chens_random_design(monkeypatch):
    monkeypatch.setattr(chen, "EXAMPLES", 200)
    figures = lotsize.reproduce("chen-random", runner=HERE).to_frame().set_index(["case", "figure"])
    assert figures["reproduced"].dropna().tolist() == [True, True]
    assert figures.at[("mean", "nonstationary_gap"), "ours"] < figures.at[("mean", "default_gap"), "ours"] < 0.02


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("aviv-federgruen-3", "C cv=0.3"),
        ("atali-ozer-6", "D P4 cv=0.125"),
        ("atali-ozer-7", "C P0 L=3 items=2"),
        ("atali-ozer-9", "D P0 T=30 items=2"),
    ],
)
def test_simulated_costs_match_to_their_own_noise(name, label):
    [row] = [row for row in EXPERIMENTS[name].rows if row.label == label]
    ours = EXPERIMENTS[name].measure(row.case, {"replications": 300 if "aviv" in name else 5000, "seed": 0})
    assert ours["half_width"] < 0.01 * ours["cost"]
    assert ours["cost"] == pytest.approx(float(row.figures["cost"]), abs=2 * ours["half_width"])
    assert ours["default_gap"] < ours["gap"]
