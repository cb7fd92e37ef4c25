"""From exported files to orders."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import lotsize

MONTHS = pd.date_range("2023-07-01", periods=36, freq="MS")
SUMMER = dict(zip(range(1, 13), [20, 20, 40, 80, 160, 300, 400, 300, 160, 80, 40, 20], strict=True))


@pytest.fixture(scope="module")
def sales():
    means = {"ice": MONTHS.month.map(SUMMER), "tea": 30}
    return pd.DataFrame({name: np.random.default_rng(2).poisson(mean, 36) for name, mean in means.items()}, MONTHS)


def empty(*names):
    return [{"name": name, "on_hand": 0} for name in names]


def test_with_no_order_cost_it_orders_the_newsvendors_quantile_of_the_fitted_demand(sales):
    settings = {"holding_cost": 1, "lead_time": 1, "service_level": 0.9, "distribution": "poisson"}
    sales = sales // 10  # Large demand would be counted in lots.
    problem = lotsize.fit(sales, "reorder", **settings).problem
    assert problem.season_names[:2] == ("Jul", "Aug")
    assert problem.means[0, :2] == pytest.approx([40, 30], rel=0.1)
    stock = [{"name": "ice", "on_hand": 10, "on_order": 5}, {"name": "tea", "on_hand": 500, "on_order": 0}]
    found = lotsize.buy(sales, stock, today="2026-07-02", **settings)
    assert found.quantities == {"ice": stats.poisson.ppf(0.9, problem.means[0, :2].sum()) - 15, "tea": 0}


def test_the_season_is_todays_unless_the_history_is_old_and_no_date_is_given(sales):
    def ordered(history, **keys):
        found = lotsize.buy(history, empty("ice", "tea"), lead_time=0, **keys)
        return found.quantities["ice"], [note for note in found.notes if "history ends" in note]

    july, august, december = (ordered(sales, today=f"2026-{month}-05") for month in ("07", "08", "12"))
    assert july[0] > august[0] > 5 * december[0]
    assert not july[1] and not august[1]
    assert "2026-06, 5 months ago" in december[1][0]
    quantity, notes = ordered(sales.set_axis(MONTHS - pd.DateOffset(years=10)))
    assert quantity == july[0]
    assert "the month after that" in notes[0]


def test_facts_come_from_the_table_then_the_stock_list_and_a_discontinued_item_is_not_bought(sales):
    stock = pd.DataFrame({"SKU": ["ice", "tea", "jug"], "On hand": 0, "Supplier": "Stock Co", "Pack size": 50})
    stock["Status"] = ["Active", "Active", "Discontinued"]
    found = lotsize.buy(sales.assign(jug=5), stock, [{"name": "ice", "vendor": "Table Co"}], today="2026-07-01")
    assert dict(zip(found.lines["name"], found.lines["vendor"], strict=True)) == {"ice": "Table Co", "tea": "Stock Co"}
    assert (found.lines["quantity"] % 50 == 0).all()
    assert any("discontinued: 'jug'" in note for note in found.notes)


def test_a_service_level_is_assumed_only_for_items_with_no_target(sales):
    fitted = lotsize.fit(sales, "reorder", [{"name": "ice", "fill_rate": 0.99}], holding_cost=1, lead_time=1)
    ice, tea = fitted.problem.to_dict()["items"]
    assert (ice["fill_rate"], tea["service_level"]) == (0.99, 0.95)
    assert "service_level" not in ice
    assert list(fitted.assumed) == ["service_level"]


def test_a_fitted_file_gives_the_same_orders_and_keeps_its_assumptions_marked(sales, tmp_path):
    lotsize.fit(sales, "reorder", major_setup_cost=80).save(tmp_path / "shop.toml")
    decided = lotsize.decide(lotsize.load(tmp_path / "shop.toml"), empty("ice", "tea"), today="2026-07-01")
    bought = lotsize.buy(sales, empty("ice", "tea"), today="2026-07-01", major_setup_cost=80)
    assert decided.quantities == bought.quantities
    assert "ASSUMED" in decided.summary()


def test_the_command_writes_a_tab_for_each_supplier_and_never_over_an_input(cli, sales, tmp_path):
    sales.rename_axis("month").to_csv(tmp_path / "sales.csv")
    (tmp_path / "stock.csv").write_text("Item,On hand,On order\nice,10,20\ntea,3,0\n")
    (tmp_path / "items.csv").write_text(
        "Item,Supplier,Cost,Lead time (days),Pack size\nice,Polar,2,21,24\ntea,Leaf,5,7,10\n"
    )
    command = ["buy", "sales.csv", "--stock", "stock.csv", "--table", "items.csv", "--set", "major_setup_cost=80"]
    result = cli(*command, "--out", "orders.xlsx", "--out", "orders.csv")
    assert result.returncode == 0, result.stderr
    lines = pd.read_csv(tmp_path / "orders.csv").set_index("name")
    assert (lines.loc["ice", "quantity"] % 24, lines.loc["tea", "quantity"] % 10) == (0, 0)
    assert {"Polar", "Leaf"} <= set(openpyxl.load_workbook(tmp_path / "orders.xlsx").sheetnames)
    assert cli(*command, "--out", "sales.csv").returncode == 2
    with pytest.raises(lotsize.InputError, match=r"sales\.csv"):
        lotsize.buy(tmp_path / "sales.csv", tmp_path / "stock.csv").save(tmp_path / "sales.csv")


@pytest.mark.parametrize("quantity", ["Qty", "Qty ordered", "Open qty"])
@pytest.mark.parametrize("number", ["PO", "Order"])
def test_the_number_of_an_open_order_is_not_a_quantity(sales, number, quantity):
    orders = pd.DataFrame({number: [4501, 4502], "Item": "tea", quantity: [7, 5]})
    found = lotsize.buy(sales, {"file": empty("ice", "tea"), "open_orders": orders}, today="2026-07-01")
    assert found.standing.on_order.tolist() == [0, 12]


def test_an_order_that_is_due_in_months_does_not_count_for_daily_sales():
    daily = pd.DataFrame({"tea": [3, 5] * 20}, pd.date_range("2026-05-22", periods=40))
    stock = pd.DataFrame({"SKU": ["tea"], "On hand": 0, "On order": 900, "ETA": "2027-03-01"})
    found = lotsize.buy(daily, stock, today="2026-07-01", lead_time=60)
    assert found.quantities["tea"] > 240
    assert "900 on order come too late" in found.lines["why"][0]


@pytest.mark.parametrize("names", [("Sales", "Stock", "Items"), ("Sheet1", "Sheet2", "Sheet3")])
def test_one_workbook_may_hold_the_sales_the_stock_and_the_items(sales, tmp_path, names):
    wide = sales.T.rename_axis("Item").reset_index()
    stock = pd.DataFrame({"Item": ["ice", "tea"], "On hand": [5, 8]})
    items = pd.DataFrame({"Item": ["ice", "tea"], "Supplier": "Polar", "Unit cost": [2, 3], "Pack size": 6})
    path = tmp_path / "erp.xlsx"
    with pd.ExcelWriter(path) as book:
        for name, frame in zip(names, (wide, stock, items), strict=True):
            frame.to_excel(book, sheet_name=name, index=False)
    expected = lotsize.buy(sales, stock, items, today="2026-07-01")
    assert lotsize.buy(path, path, path, today="2026-07-01").lines.equals(expected.lines)
    assert f"sheet '{names[1]}', read as a stock list" in lotsize.inspect(path, kind="stock").summary()


def test_a_column_for_each_item_is_not_taken_for_one_item_and_its_revenue(sales):
    wide = sales.assign(rice=[1.5, 2.5] * 18)
    wide["oats"] = wide["tea"] * wide["rice"]
    with pytest.raises(lotsize.InputError, match="'oats' is often 'tea' times another column"):
        lotsize.fit(wide, "reorder")
    assert len(lotsize.fit(wide, "reorder", columns={"quantity": ""}).problem.table) == 4
    assert len(lotsize.fit(wide, "reorder", columns={"quantity": "tea"}).problem.table) == 1


@pytest.mark.parametrize(
    ("facts", "keys", "caution"),
    [
        ({}, {"holding_rate": 0.25}, "300% of its value a year"),
        ({"Lead time": 21}, {}, "read as 21 months"),
        ({"Lead time": 2}, {"holding_rate": 0.02}, ""),
        ({}, {"holding_rate": "25% per month"}, ""),
    ],
)
def test_a_figure_that_may_be_in_the_wrong_unit_comes_before_the_orders(sales, facts, keys, caution):
    items = pd.DataFrame({"SKU": ["tea"], "Unit cost": 2, **facts})
    shown = lotsize.buy(sales[["tea"]], empty("tea"), items, today="2026-07-01", **keys).display()
    assert ("Check first" in shown.facts) == bool(caution)
    assert caution in shown.facts.get("Check first", "")


def test_an_item_with_no_price_does_not_stop_an_order_with_a_minimum_value(sales):
    items = [{"name": "ice"}, {"name": "tea", "unit_cost": 2}]
    found = lotsize.buy(sales, empty("ice", "tea"), items, today="2026-07-01", min_order_value=300)
    assert found.quantities["ice"] > 0
    assert found.quantities["tea"] >= 150


def test_an_item_that_is_owed_and_has_no_sales_is_named(sales):
    stock = pd.DataFrame({"SKU": ["tea", "new", "old"], "On hand": [9, 2, 9], "Back orders": [0, 5, 5]})
    notes = lotsize.buy(sales[["tea"]], stock, today="2026-07-01").notes
    assert "Left out, though customers are owed more than is in stock: 'new'." in notes


def test_the_zeros_of_months_to_come_do_not_end_an_items_life():
    months = pd.period_range(end=pd.Timestamp.today(), periods=13, freq="M").shift(4).to_timestamp()
    sheet = pd.DataFrame({"tea": [28, 32] * 4 + [0] * 5}, months)
    assert lotsize.buy(sheet, empty("tea")).quantities == lotsize.buy(sheet[:8], empty("tea")).quantities != {"tea": 0}


def test_sales_dated_after_today_are_questioned(sales):
    assert "runs to 2026-06, which is after today" in lotsize.buy(sales, empty("tea"), today="2026-01-01").cautions[0]


@pytest.mark.parametrize(("lines", "coming"), [("", 0), ("1001,tea,7,2.5,17.5\n1001,tea,5,3,15\n", 12)])
def test_open_orders_may_be_none_or_have_their_line_totals(sales, tmp_path, lines, coming):
    (tmp_path / "po.csv").write_text(f"PO #,Item,Quantity,Unit price,Total\n{lines}")
    found = lotsize.buy(sales, {"file": empty("ice", "tea"), "open_orders": tmp_path / "po.csv"}, today="2026-07-01")
    assert found.standing.on_order.tolist() == [0, coming]


def test_an_item_marked_do_not_reorder_is_not_bought(sales):
    marked = pd.DataFrame({"SKU": ["ice", "tea"], "Do not reorder": ["x", ""]})
    assert list(lotsize.buy(sales, marked.assign(Stock=0), today="2026-07-01").quantities) == ["tea"]
    with pytest.raises(lotsize.InputError, match="'Do not reorder' says 'x'"):
        lotsize.buy(sales, empty("ice", "tea"), marked)


def test_a_safety_stock_that_the_plan_ignores_is_said_to_be(sales):
    fitted = lotsize.fit(sales, "reorder", pd.DataFrame({"SKU": ["tea"], "Safety stock": 200}))
    assert any("does not keep to 'Safety stock'" in note for note in fitted.notes)


def test_one_sheet_may_hold_the_sales_by_month_and_the_stock(sales):
    sheet = sales.T.set_axis(MONTHS.strftime("%b %Y"), axis=1).rename_axis("Item").reset_index().assign(Stock=7)
    with pytest.raises(lotsize.InputError, match="has_sales = true"):
        lotsize.buy(sheet, sheet, today="2026-07-01")
    found = lotsize.buy(sheet, {"file": sheet, "has_sales": True}, today="2026-07-01")
    assert found.quantities == lotsize.buy(sales, sheet[["Item", "Stock"]], today="2026-07-01").quantities


def test_a_fault_that_the_model_finds_is_named_in_the_users_own_file(sales, tmp_path):
    (tmp_path / "items.csv").write_text("Item,Case pack\ntea,2.5\nice,6\n")
    with pytest.raises(lotsize.InputError, match=r"items\.csv, row 2 \(tea\), column 'Case pack': must be a whole"):
        lotsize.buy(sales, empty("ice", "tea"), tmp_path / "items.csv")
