"""A model from outside the package: the EOQ, with a second table of what each shelf charges for holding."""

import json
import math
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import lotsize
from lotsize.catalog import registry
from lotsize.cli.shared import app
from lotsize.modelling import Check, Column, Options
from lotsize.report import Chart, Display, Sheet


class EoqOptions(Options):
    whole: bool = False


class EoqProblem(lotsize.Problem):
    model = "eoq"
    options_type = EoqOptions
    table_columns = (Column("name", "text"), Column("demand"), Column("setup_cost"), Column("shelf", "text"))
    other_table_columns = {"shelves": (Column("name", "text"), Column("holding_cost"))}  # noqa: RUF012

    def costs(self, lots):
        shelves = self.tables["shelves"]
        holding = pd.Series(shelves["holding_cost"], shelves.names)[self.table["shelf"]].to_numpy()
        return self.table["setup_cost"] * self.table["demand"] / lots + holding * lots / 2

    def best_lots(self):
        setups = self.table["setup_cost"] * self.table["demand"]
        return np.sqrt(setups / (self.costs(1) - setups))

    def alternatives(self):
        return [{"whole": False}, {"whole": True}]


@dataclass(frozen=True, kw_only=True, eq=False)
class EoqPlan(lotsize.Plan):
    lots: pd.Series

    def display(self):
        frame = self.lots.rename_axis("name").reset_index(name="quantity")
        chart = Chart("bars", "Lots", pd.DataFrame({"series": "lot", "x": frame["name"], "y": frame["quantity"]}))
        return Display("EOQ", f"It costs {self.cost:.2f}.", sheets=(Sheet("Lots", frame),), charts=lambda: [chart])

    def _details(self):
        return {"lots": self.lots.to_dict()}

    def _orders(self, horizon):
        return pd.DataFrame({"time": 0.0, "name": self.lots.index, "quantity": self.lots.to_numpy()})


class EoqSpec(lotsize.ModelSpec):
    problem_type = EoqProblem
    methods = ("best",)

    def solve(self, problem, options):
        lots = problem.best_lots().round() if options.whole else problem.best_lots()
        return self.restore(problem, {"lots": dict(zip(problem.table.names, lots, strict=True))})

    def restore(self, problem, saved):
        lots = pd.Series(saved["lots"])[problem.table.names]
        cost, bound = (float(problem.costs(each).sum()) for each in (lots.to_numpy(), problem.best_lots()))
        status = lotsize.Status.FEASIBLE
        return EoqPlan(
            problem=problem, options=problem.options(), cost=cost, lower_bound=bound, status=status, lots=lots
        )

    def checks(self, problem, plan, claims, time_limit):
        yield Check.that("cost", math.isclose(claims.get("cost", plan.cost), plan.cost), "the lots cost what is said")


ITEMS = [
    {"name": "bolt", "demand": 100, "setup_cost": 4, "shelf": "dry"},
    {"name": "ice", "demand": 10, "setup_cost": 1, "shelf": "cold"},
]
SHELVES = [{"name": "dry", "holding_cost": 2}, {"name": "cold", "holding_cost": 10}]
COST = 40 + math.sqrt(200)


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    lotsize.register(EoqSpec())


@pytest.fixture
def problem():
    return lotsize.load({"model": "eoq", "items": ITEMS, "shelves": SHELVES})


def run(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_it_is_solved_verified_compared_and_studied(problem):
    plan = lotsize.solve(problem)
    assert plan.cost == pytest.approx(COST)
    assert lotsize.verify(problem).passed
    assert not lotsize.verify(problem, plan.to_dict() | {"cost": 1}).passed
    assert lotsize.compare(problem).to_frame()["cost"].tolist() == pytest.approx([COST, 55])
    study = lotsize.study(problem, {"setup_cost": [1, 4], "whole": [False]}, runner=lotsize.Runner(workers=1))
    assert study.to_frame()["cost"].tolist() == pytest.approx([COST - 20, 40 + math.sqrt(800)])
    assert lotsize.benchmark(problem, runner=lotsize.Runner(workers=1)).passed


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_its_problem_and_plan_are_saved_and_read_back(problem, suffix):
    lotsize.save_problem(problem, f"problem{suffix}")
    lotsize.solve(problem, whole=True).save("plan.json")
    again = lotsize.load(f"problem{suffix}")
    assert again == problem
    assert lotsize.load_plan("plan.json", again).cost == 55


def test_the_commands_write_every_output(problem, tmp_path):
    lotsize.save_problem(problem, "eoq.toml")
    outputs = ("--out", "p.csv", "--out", "p.json", "--out", "p.xlsx", "--report", "p.html", "--plot", "p.svg")
    assert "It costs 54.14." in run("solve", "eoq.toml", *outputs)
    assert all("bolt" in (tmp_path / f"p.{suffix}").read_text("utf-8") for suffix in ("csv", "json", "html", "svg"))
    assert ("bolt", 20) in list(openpyxl.load_workbook("p.xlsx")["Lots"].values)
    assert "1 check passed" in run("verify", "eoq.toml", "--plan", "p.json")
    assert "2 plans" in run("compare", "eoq.toml")


def test_what_it_does_not_offer_is_refused(problem):
    with pytest.raises(lotsize.InputError, match="no Pyomo formulation"):
        lotsize.models.build(problem)
    with pytest.raises(lotsize.InputError, match="eoq"):
        lotsize.decide(problem, [{"name": row["name"], "on_hand": 0} for row in ITEMS])
    with pytest.raises(lotsize.InputError, match="eoq"):
        lotsize.fit([{"week": 1, "quantity": 3}, {"week": 2, "quantity": 4}], "eoq")


def test_each_table_may_be_a_frame_a_file_or_a_sheet(problem, tmp_path):
    items, shelves = pd.DataFrame(ITEMS), pd.DataFrame(SHELVES)
    assert EoqProblem(items=items, shelves=shelves) == problem
    (tmp_path / "data").mkdir()
    with pd.ExcelWriter("data/erp.xlsx") as workbook:
        items.to_excel(workbook, sheet_name="Parts", index=False)
        shelves.rename(columns={"holding_cost": "Rent"}).to_excel(workbook, sheet_name="Racks", index=False)
    (tmp_path / "data/eoq.toml").write_text(
        'model = "eoq"\nitems = {file = "erp.xlsx", sheet = "Parts"}\n'
        'shelves = {sheet = "Racks", columns = {holding_cost = "Rent"}}\n'
    )
    assert lotsize.load("data/eoq.toml") == problem


def test_the_command_replaces_the_main_table_or_a_named_one(problem):
    lotsize.save_problem(problem, "eoq.toml")
    pd.DataFrame(ITEMS[:1]).to_csv("a=b.csv", index=False)
    pd.DataFrame({"name": ["dry", "cold"], "Rent": [8, 40]}).to_csv("dear.csv", index=False)
    dear = ("--table", "shelves=dear.csv", "--set", "shelves.columns.holding_cost=Rent")
    costs = [json.loads(run("solve", "eoq.toml", "--json", *flags))["cost"] for flags in (("--table", "a=b.csv"), dear)]
    assert costs == pytest.approx([40, 2 * COST])
    with pytest.raises(lotsize.InputError, match="no table 'shelfs'; did you mean 'shelves'"):
        run("solve", "eoq.toml", "--table", "shelfs=dear.csv")
    with pytest.raises(lotsize.InputError, match="is an input"):
        run("solve", "eoq.toml", *dear, "--out", "dear.csv")
