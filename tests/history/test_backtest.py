"""The backtest, against a replay by hand, and against the future."""

import json

import numpy as np
import pandas as pd
import pytest

import lotsize

WEEKS = pd.date_range("2026-01-05", periods=24, freq="7D")
COSTS = {"holding_cost": 1, "backorder_cost": 19, "setup_cost": 5, "major_setup_cost": 30}
ITEMS = [
    {"name": "tea", "vendor": "A", "lead_time": 1, "pack_size": 6, "reorder_point": 50, "order_up_to": 90},
    {"name": "mug", "vendor": "A", "lead_time": 2, "reorder_point": 8, "order_up_to": 20},
    {"name": "pot", "vendor": "B", "lead_time": 0, "min_order": 10},
]


@pytest.fixture(scope="module")
def sales():
    means = {"tea": 20 + np.arange(24), "mug": 4, "pot": 1.5}
    return pd.DataFrame({name: np.random.default_rng(3).poisson(mean, 24) for name, mean in means.items()}, WEEKS)


@pytest.fixture(scope="module")
def result(sales):
    return lotsize.backtest(sales, ITEMS, **COSTS)


def long(sales, price=2.0):
    lines = sales.rename_axis("date").reset_index().melt("date", var_name="sku", value_name="quantity")
    return lines.assign(unit_cost=price)


def test_the_users_levels_are_replayed_as_by_hand(sales, result):
    net, coming, orders, ends = 71, 0, [], []
    for week, sold in sales["tea"].iloc[16:].items():
        quantity = -(-(90 - net - coming) // 6) * 6 if net + coming <= 50 else 0
        orders += [(week, quantity)] * bool(quantity)
        net, coming = net + coming - sold, quantity
        ends.append(net)
    listed = result.orders().query("rule == 'your min and max' and name == 'tea'")
    assert list(zip(listed["period"], listed["quantity"], strict=True)) == orders
    row = result.tables()["By item"].query("rule == 'your min and max' and name == 'tea'").iloc[0]
    scored = np.array(ends[1:])
    assert 0 < row["delivered"] == pytest.approx((scored >= 0).mean()) != 1
    assert row["cost"] == pytest.approx(np.maximum(scored, -19 * scored).mean() + 5 * len(orders) / 8)


def test_a_rules_cost_is_that_of_its_items_and_its_orders(result):
    vendors = {item["name"]: item["vendor"] for item in ITEMS}
    by_item, orders = result.tables()["By item"], result.orders()
    for row in result.to_frame().itertuples():
        lines = orders[orders["rule"] == row.rule]
        sent = len(set(zip(lines["period"], lines["name"].map(vendors), strict=True)))
        assert (row.orders, row.lines) == (sent, len(lines))
        assert row.cost == pytest.approx(by_item.loc[by_item["rule"] == row.rule, "cost"].sum() + 30 * sent / 8)
    assert result.to_frame()["promised"].tolist()[:2] == pytest.approx([0.95, 0.95])


@pytest.mark.parametrize("week", [17, 20])
def test_no_future_figure_reaches_a_decision(sales, week):
    """From one week on, sales and prices change, and a new item appears. Orders up to that week's stay the same."""
    lines = long(sales)
    future = lines["date"] >= WEEKS[week]
    changed = lines.assign(quantity=lines["quantity"] * np.where(future, 7, 1), unit_cost=np.where(future, 50.0, 2))
    launched = pd.DataFrame({"date": WEEKS[week:], "sku": "jug", "quantity": 900, "unit_cost": 1.0})
    settings = {"holding_rate": 0.1, "setup_cost": 5, "lead_time": 1, "missing": "zero"}
    before, after = (lotsize.backtest(each, **settings).orders() for each in (lines, pd.concat([changed, launched])))
    decided = [each[each["period"] <= WEEKS[week]].to_numpy().tolist() for each in (before, after)]
    assert decided[0] == decided[1] != []
    assert before.to_numpy().tolist() != after.to_numpy().tolist()


def test_a_promise_is_kept_where_levels_drift_and_the_textbook_fails():
    random = np.random.default_rng(5)
    means = np.exp(3.5 + random.normal(0, 0.08, (36, 60)).cumsum(axis=0))
    history = pd.DataFrame(random.poisson(means), pd.date_range("2020-01-01", periods=36, freq="MS")).add_prefix(
        "item "
    )
    ours, textbook = lotsize.backtest(history, holding_cost=1, lead_time=1).to_frame().itertuples()
    assert 0.93 <= ours.delivered <= 0.97
    assert textbook.delivered < 0.9
    assert ours.cost < 0.9 * textbook.cost


def test_no_rule_sends_an_order_under_the_minimum(sales):
    found = lotsize.backtest(long(sales), holding_rate=0.1, lead_time=1, min_order_value=200, refit_every=4)
    totals = found.orders().groupby(["rule", "period"])["quantity"].sum()
    assert len(totals.index.unique("rule")) == 2
    assert (2 * totals).min() >= 200


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"periods": 21}, "4 must come before the 21"),
        ({"periods": 0}, "periods"),
        ({"lead_time": 8}, "no order could arrive within the 8"),
    ],
)
def test_refusals(sales, settings, message):
    with pytest.raises(lotsize.InputError, match=message):
        lotsize.backtest(sales, **settings)


def test_the_command_writes_a_page_with_charts(cli, sales, tmp_path):
    long(sales).to_csv(tmp_path / "sales.csv", index=False)
    result = cli("backtest", "sales.csv", "--periods", 4, "--json", "--report", "page.html")
    assert [row["rule"] for row in json.loads(result.stdout)["rules"]] == ["lotsize", "textbook"]
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("<svg") == 3
    assert "ASSUMED" in page
