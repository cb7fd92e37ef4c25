"""Facts of the items, from a table of items or from a stock list."""

import datetime

import numpy as np
import pandas as pd
import pytest

import lotsize
from lotsize.history.fitting.fit import fit_inputs
from lotsize.history.fitting.inputs import read_inputs

WEEKS = pd.date_range(end=datetime.date.today() - datetime.timedelta(7), periods=20, freq="7D")
SALES = pd.DataFrame(
    [(week, sku, 10 + at % 3) for at, week in enumerate(WEEKS) for sku in "AB"], columns=["Date", "SKU", "Qty"]
)
FACTS = {
    "Item name": ["Mug", "Cap"],
    "SKU": ["A", "B"],
    "Supplier": ["Acme", "Zed"],
    "Price": [9, 8],
    "Avg cost": [4, 2],
}
FACTS |= {"Lead time (days)": [10, 21], "Case pack": [12, 6], "Min stock": [5, 5], "Max stock": [20, 20]}
STOCK = pd.DataFrame(FACTS | {"Site": "Leeds", "On hand": [3, 0], "On order": [6, 0]})


def problem_of(table=None, stock=None):
    inputs = read_inputs(SALES, "reorder", table, {})
    inputs = inputs if stock is None else inputs.with_stock_list(stock)
    return fit_inputs(inputs).problem, inputs.listed[0]


@pytest.mark.parametrize(
    "source", [{"table": pd.DataFrame(FACTS)}, {"stock": pd.concat([STOCK, STOCK.assign(Site="York")])}]
)
def test_a_table_and_a_stock_list_give_the_same_facts(source):
    problem, listed = problem_of(**source)
    found = {
        key: problem.table[key].tolist() for key in ("description", "vendor", "unit_cost", "lead_time", "pack_size")
    }
    assert list(found.values()) == [["Mug", "Cap"], ["Acme", "Zed"], [4, 2], [2, 3], [12, 6]]
    assert (listed["reorder_point"].tolist(), listed["order_up_to"].tolist()) == ([5, 5], [20, 20])
    assert "max_stock" not in problem.table


def test_a_maximum_is_a_limit_if_the_user_says_so():
    problem, _ = problem_of(
        {"file": pd.DataFrame(FACTS | {"Max stock": [900, 800]}), "columns": {"max_stock": "Max stock"}}
    )
    assert problem.table["max_stock"].tolist() == [900, 800]


@pytest.mark.parametrize(
    "marks", [{"Status": ["Active", "Discontinued"]}, {"Active": ["yes", "no"]}, {"Obsolete": [0, 1]}]
)
def test_a_discontinued_item_is_not_bought(marks):
    assert list(lotsize.buy(SALES, STOCK).quantities) == ["A", "B"]
    assert list(lotsize.buy(SALES, STOCK.assign(**marks)).quantities) == ["A"]


def test_an_item_that_the_filter_removes_is_left_out_and_one_that_is_not_listed_stays():
    filtered, _ = problem_of({"file": pd.DataFrame(FACTS), "where": "Supplier = Acme"})
    assert filtered.table.names.tolist() == ["A"]
    _, listed = problem_of(pd.DataFrame(FACTS).head(1))
    np.testing.assert_array_equal(listed["unit_cost"], [4, np.nan])


@pytest.mark.parametrize("source", ["table", "stock"])
def test_a_minimum_in_money_is_that_of_the_suppliers_order(source):
    rows = STOCK if source == "stock" else pd.DataFrame(FACTS)
    problem, _ = problem_of(**{source: rows.assign(**{"Min order ($)": 500})})
    assert (problem.table["min_order_value"].tolist(), "min_order" in problem.table) == ([500, 500], False)
