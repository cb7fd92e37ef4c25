"""The fitted problem: its costs, its file, and the commands that follow."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import lotsize

NAMES = ["007", 'Tea "Earl" \\ Grey', "=1+1", "Müsli"]


@pytest.fixture
def sales():
    random = np.random.default_rng(3)
    weeks = pd.date_range("2025-01-06", periods=30, freq="7D")
    parts = [
        pd.DataFrame({"week": weeks, "sku": name, "weekly_sales": random.poisson(mean, 30), "vendor": vendor})
        for name, mean, vendor in zip(NAMES, (2, 40, 9, 300), "AABB", strict=True)
    ]
    return pd.concat(parts, ignore_index=True).assign(price=[10, 12] * 60)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("model", ["stochastic", "joint", "families", "distribution", "serial"])
def test_the_file_holds_the_problem(sales, tmp_path, model, suffix):
    result = lotsize.fit(sales, model)
    result.save(tmp_path / f"p{suffix}")
    assert lotsize.load(tmp_path / f"p{suffix}") == result.problem


@pytest.mark.parametrize("model", ["joint", "families", "distribution", "serial"])
def test_a_constant_demand_problem_is_ready_to_solve(sales, model):
    problem = lotsize.fit(sales, model, time_unit="year").problem
    total = problem.demand if model == "serial" else problem.demands.sum()
    assert total == pytest.approx(sales.weekly_sales.sum() / 30 * 365 / 7, rel=1e-5)
    plan = lotsize.solve(problem)
    assert 0 < plan.lower_bound <= plan.cost * (1 + 1e-12)


def test_only_what_nobody_gave_is_assumed_and_each_is_marked(sales, tmp_path):
    result = lotsize.fit(sales, "joint", setup_cost=3)
    assert set(result.assumed) == {"major_setup_cost", "holding_rate"}
    assert result.problem.holding_costs == pytest.approx(np.full(4, 11 * 0.25 * 7 / 365))
    result.save(tmp_path / "p.toml")
    marked = [line.split()[0] for line in (tmp_path / "p.toml").read_text("utf-8").splitlines() if "ASSUMED" in line]
    assert set(marked) == set(result.assumed)
    assert not lotsize.fit(sales, "joint", setup_cost=3, major_setup_cost=9, holding_cost=1).warnings


def test_a_service_level_sets_the_critical_ratio(sales):
    problem = lotsize.fit(sales, service_level=0.98).problem
    holding, backorder = problem.holding_costs, problem.item_profile("backorder_cost")
    assert (backorder / (backorder + holding)).ravel() == pytest.approx([0.98] * 4, abs=1e-4)


def test_a_price_sets_holding_costs_but_is_not_charged_for_production(sales):
    problem = lotsize.fit(sales, holding_rate=0.01).problem
    assert (problem.holding_costs.ravel().tolist(), "unit_cost" in problem.table) == ([0.11] * 4, False)
    assert "unit_cost" in lotsize.fit(sales.rename(columns={"price": "unit cost"})).problem.table


def test_a_plan_for_fitted_random_demand_meets_the_service_level(sales):
    problem = lotsize.fit(sales[sales.sku == "007"], lead_time=0, service_level=0.9).problem
    mean = sales.weekly_sales[:30].mean()
    assert lotsize.solve(problem, replications=0).to_dict()["base_stock"] == [stats.poisson.ppf(0.9, mean)]


def test_a_table_of_items_comes_before_the_columns_of_the_history(sales):
    items = [{"sku": name, "unit_cost": 4, "lead_time": "14 days"} for name in [*NAMES[::-1], "old"]]
    items[0]["unit_cost"] = 5
    result = lotsize.fit(sales, table=items)
    assert result.problem.table["unit_cost"].ravel().tolist() == [4, 4, 4, 5]
    assert result.problem.lead_times.tolist() == [2] * 4
    assert "table: Left out 'old', with no history." in result.notes


def test_a_column_that_changes_gives_its_latest_value(sales):
    sales = sales.assign(**{"Lead time (days)": np.where(sales.week < "2025-06-01", 7, 21)})
    assert lotsize.fit(sales[::-1]).problem.lead_times.tolist() == [3] * 4


def test_two_commands_lead_from_sales_to_a_workbook_by_vendor(cli, sales, tmp_path):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    fitted = cli("fit", "sales.csv", "--model", "joint", "--set", "group_by=vendor", "--report", "fit.html")
    assert (fitted.returncode, "30 weeks of sales" in fitted.stdout) == (0, True)
    assert cli("solve", "sales.toml", "--out", "plan.xlsx").returncode == 0
    cells = {cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet.values for cell in row}
    assert {"A", "B", *NAMES} <= cells


def test_the_command_keeps_an_edited_file_and_its_input(cli, sales, tmp_path):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "sales.toml").write_text("mine")
    assert [cli("fit", "sales.csv", *flags).returncode for flags in ((), ("--out", "sales.csv"))] == [2, 2]
    assert (tmp_path / "sales.toml").read_text() == "mine"
    printed = json.loads(cli("fit", "sales.csv", "--out", "sales.toml", "--json").stdout)
    assert lotsize.load(printed["problem"]) == lotsize.load(tmp_path / "sales.toml")
    assert [row["periods"] for row in printed["estimates"]] == [30] * 4
