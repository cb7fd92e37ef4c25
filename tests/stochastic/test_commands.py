"""`decide`, `verify` and `compare`, from Python and from the command line."""

import json
from dataclasses import replace

import pytest
from stochastic.instances import problem

import lotsize
from lotsize.stochastic.policies import kernel

SMALL = problem({"mean": [1, 2], "lead_time": 1}, {"mean": [1, 1]}, distribution="poisson", horizon=4, max_production=4)
# Certain demand of 10 and 20 with a period's lead time: the targets are 20 and 40.
CERTAIN = problem({"mean": 10}, {"mean": 20, "backorder_cost": 30}, sd=0, lead_time=1)
STOCK = [{"name": "b", "on_hand": 0, "backlog": 3, "pipeline": 20}, {"name": "a", "on_hand": 4, "pipeline": 10}]


def test_decide_brings_each_position_to_its_target():
    decision = lotsize.decide(CERTAIN, STOCK)
    assert (decision.start, decision.allocation, decision.held) == (29, {"a": 6, "b": 23}, 0)
    assert decision.to_dict()["positions"] == {"a": 14, "b": 17}
    assert "Start 29 units" in decision.summary()


def test_a_short_batch_goes_where_a_shortage_costs_most():
    decision = lotsize.decide(CERTAIN.replace(common_lead_time=2), STOCK, in_process=[25, 30])
    assert decision.allocation == {"a": 2, "b": 23}
    assert decision.start == 4 * 30 - 31 - 55


def test_batches_are_still_allocated_after_the_horizon():
    instance = problem({"mean": 50}, cv=0.2, horizon=4, common_lead_time=2)
    stock = [{"name": "a", "on_hand": 20}]
    for period in (5, 6):
        decision = lotsize.decide(instance, stock, period=period, in_process=[40, 40])
        assert (decision.start, decision.allocation) == (0, {"a": 40})
    with pytest.raises(lotsize.InputError, match="from 1 to 6"):
        lotsize.decide(instance, stock, period=7)


@pytest.mark.parametrize(("due_in", "start", "position"), [(1, 0, 30), (2, 0, 10), (3, 20, 10)])
def test_a_receipt_is_cover_only_for_units_that_would_come_no_sooner(due_in, start, position):
    instance = problem({"mean": 10, "backorder_cost": 30}, {"mean": 10}, sd=0, lead_time=1, common_lead_time=1)
    stock = [{"name": "a", "on_hand": 10, "pipeline": [0] * due_in + [20]}, {"name": "b", "on_hand": 20}]
    decision = lotsize.decide(instance, stock, in_process=[10])
    assert decision.start == start
    assert decision.to_dict()["positions"]["a"] == position
    assert ("20 units for 'a' arrive after the lead time" in " ".join(decision.notes)) == (due_in == 3)


def test_decide_says_what_it_assumed_or_could_not_keep():
    items = [{"mean": [2, 3], "max_production": 5}] * 2
    instance = problem(*items, distribution="poisson", common_lead_time=1)
    stock = [{"name": name, "on_hand": 1, "booked": [1, 0, 7]} for name in "ab"]
    notes = " ".join(lotsize.decide(instance, stock).notes)
    assert all(words in notes for words in ("taken to be empty", "initial_state", "on top of", "14 booked units"))
    overfull = lotsize.decide(instance, stock, 1, in_process=[30])
    assert sum(overfull.allocation.values()) == 30
    assert "does not fit" in " ".join(overfull.notes)


@pytest.mark.parametrize(
    ("stock", "keys", "message"),
    [
        (STOCK[:1], {}, "no row for 'a'"),
        ([*STOCK, STOCK[0]], {}, "name"),
        (STOCK, {"state": "May"}, "no season 'May'"),
        (STOCK, {"period": 0}, "period"),
        (STOCK, {"in_process": [5]}, "common lead time is 0 periods"),
        (STOCK, {"common_stock": 5}, "does not hold the common product"),
        (STOCK, {"common_stock": 0.5}, "whole numbers"),
    ],
)
def test_decide_refuses(stock, keys, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.decide(CERTAIN, stock, **keys)


@pytest.fixture(scope="module")
def plan():
    return lotsize.solve(SMALL, replications=20_000)


def failures(plan):
    return {check.name for check in lotsize.verify(SMALL, plan).checks if check.result == "fail"}


def test_a_saved_plan_passes_every_check(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    results = {check.name: check.result for check in lotsize.verify(SMALL, tmp_path / "plan.json").checks}
    assert set(results.values()) == {"pass"}
    assert {"linear program", "full program", "accounting"} < set(results)


@pytest.mark.parametrize(
    ("key", "factor", "check"),
    [("cost", 0.95, "cost"), ("lower_bound", 1.001, "bound"), ("aggregate_bound", 1.01, "linear program")],
)
def test_a_changed_figure_is_caught(plan, key, factor, check):
    assert check in failures(plan.to_dict() | {key: getattr(plan, key) * factor})


def test_changed_targets_and_a_false_claim_are_caught(plan):
    assert failures(plan.to_dict() | {"targets": {"a": 2, "b": 1}, "status": "optimal"}) == {"cost", "optimal"}


def test_a_wrong_bound_from_the_engine_is_caught(plan):
    assert failures(replace(plan, lower_bound=1.1 * plan.cost)) == {"bound", "full program"}


def test_a_decision_past_its_limits_is_caught(plan, monkeypatch):
    decide = kernel.decide
    monkeypatch.setattr(kernel, "decide", lambda *arguments: decide(*arguments) + 1)
    assert "limits" in failures(plan)


def test_ones_own_targets_are_costed():
    # Five more units of one item are held in every period.
    own = lotsize.load_plan({"targets": {"a": 25, "b": 40}}, CERTAIN)
    assert (own.cost, own.lower_bound, own.status) == (pytest.approx(5), 0, "feasible")
    assert lotsize.load_plan({"base_stock": 63}, CERTAIN).cost == pytest.approx(3)
    for wrong in ({"targets": {"a": 1}}, {"targets": {"a": "x", "b": 1}}, {"base_stock": [1, 2]}, {"cost": 3}):
        with pytest.raises(lotsize.InputError):
            lotsize.load_plan(wrong, CERTAIN)


def test_compare_sets_the_methods_beside_the_optimum():
    comparison = lotsize.compare(SMALL, replications=20_000)
    frame, exact = comparison.to_frame(), comparison.plans[-1]
    assert frame["method"].tolist() == ["best", "published-aggregate", "published-disaggregate", "exact"]
    assert comparison.lower_bound == exact.optimum > exact.aggregate_bound
    assert (frame["cost"] + 2 * frame["cost_half_width"] >= exact.optimum).all()


def test_exact_says_why_it_does_not_fit():
    with pytest.raises(lotsize.InputError, match=r"no exact model fits.*common_holding_cost"):
        lotsize.solve(CERTAIN.replace(common_holding_cost=0.5), "exact")


@pytest.mark.parametrize("name", ["seasonal", "markov", "advance"])
def test_the_starters_are_near_their_bounds(name):
    plan = lotsize.solve(lotsize.load(f"{lotsize.__path__[0]}/starters/{name}.toml"), replications=500)
    assert plan.converged
    assert abs(plan.cost - plan.lower_bound) < 0.01 * plan.cost + 2 * plan.cost_half_width


@pytest.mark.parametrize("replications", [0, 50])
def test_the_summary_starts_with_what_to_do(replications):
    shown = lotsize.solve(SMALL, replications=replications)
    action, cost, proof = shown.display().headline.split(". ")
    assert action.startswith("Each period, make what the limits allow")
    assert "cost" in cost
    assert proof.startswith("No policy can cost less than")
    assert "`" not in shown.summary()


def test_the_commands(cli, tmp_path):
    lotsize.save_problem(SMALL.replace(common_lead_time=1), tmp_path / "p.toml")
    solved = cli("solve", "p.toml", "--replications", 500, "--json", "--report", "p.html")
    assert json.loads(solved.stdout)["replications"] == 500
    assert "Stock targets" in (tmp_path / "p.html").read_text(encoding="utf-8")

    (tmp_path / "stock.csv").write_text("Item;On hand;Pipeline\nb;0;\na;9;1 2\n")
    arguments = ("decide", "p.toml", "--stock", "stock.csv", "--period", 2)
    decided = json.loads(cli(*arguments, "--in-process", 2, "--json").stdout)
    assert (decided["state"], decided["positions"], decided["allocation"]) == ("2", {"a": 12, "b": 0}, {"a": 0, "b": 2})
    refused = cli(*arguments, "--in-process", "two")
    assert refused.returncode == 2
    assert "list whole numbers" in refused.stderr
