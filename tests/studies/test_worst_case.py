import json
from dataclasses import replace

import pytest

import lotsize
from lotsize import worst_case
from lotsize.parallel.runner import Runner
from lotsize.studies.worst_case.claims import CLAIMS

HERE = Runner(workers=1)


@pytest.mark.parametrize("name", CLAIMS)
def test_the_search_alone_nears_each_tight_limit_and_breaks_only_the_false_claim(name):
    claim = CLAIMS[name]
    result = worst_case([name], 400 if claim.tight or claim.refuted else 100, runner=HERE)
    row = result.rows.iloc[0]
    assert result.passed
    assert (claim.strain(row["search"]) > 1 + 1e-6) == claim.refuted == (row["verdict"] == "refuted")
    if claim.tight:
        assert claim.strain(row["search"]) > 0.99
        assert claim.strain(row["known"]) > 0.999
    assert claim.measure(lotsize.solve(result.problems[name], row["method"])) == pytest.approx(row["worst"])


def test_a_claim_that_promises_too_much_is_reported(monkeypatch):
    monkeypatch.setitem(CLAIMS, "rounding-fixed-base", replace(CLAIMS["rounding-fixed-base"], limit=1.04, known=list))
    result = worst_case(["rounding-fixed"], 100, runner=HERE)
    assert not result.passed
    assert "BROKEN" in result.summary()


def test_the_seed_decides_the_result():
    rows = [worst_case(["chen-serial-bounds"], 100, seed, HERE).rows for seed in (1, 1, 2)]
    assert rows[0].equals(rows[1])
    assert not rows[0].equals(rows[2])


def test_the_command_saves_a_counterexample_that_the_exact_model_confirms(cli, tmp_path):
    result = cli("worst-case", "families-published", "--trials", 100, "--out", "found.json")
    assert result.returncode == 0
    assert "evidence and not proof" in result.stdout
    plan = lotsize.solve(lotsize.load(tmp_path / "worst-cases" / "families-published-bound.toml"), "exact")
    worst = json.loads((tmp_path / "found.json").read_text())["claims"][0]["worst"]
    assert plan.published_bound / plan.replay().cost == pytest.approx(worst, 1e-5)
    assert worst > 1.05


@pytest.mark.parametrize(("arguments", "message"), [((["chan"],), "unknown claim"), ((None, 5), "trials")])
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(lotsize.InputError, match=message):
        worst_case(*arguments)
