"""Every shape of table gives the same problem, and a bad one says where it is wrong."""

import numpy as np
import pandas as pd
import pytest

import lotsize
from lotsize import InputError

COSTS = {"setup_cost": 50, "holding_cost": 1}
DEMAND = [[10, 0, 30], [5, 6, 7]]


@pytest.fixture
def read(tmp_path):
    def load(text, **keys):
        (tmp_path / "demand.csv").write_text(text.replace(" / ", "\n") + "\n")
        return lotsize.load(tmp_path / "demand.csv", model="dynamic", **COSTS | keys)

    return load


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("name,demand / a,10 0 30 / b,5 6 7", ("1", "2", "3")),
        ("name,demand_1,demand_2,demand_3 / a,10,0,30 / b,5,6,7", ("1", "2", "3")),
        ("SKU,Nov,Dec,Jan,Total / a,10,,30,40 / b,5,6,7,18", ("Nov", "Dec", "Jan")),
        ("SKU,Week 52,Week 1,Week 2 / a,10,0,30 / b,5,6,7", ("Week 52", "Week 1", "Week 2")),
        ("SKU,Jan,Feb (promo),Mar / a,10,-,30 / b,5,6,7", ("Jan", "Feb (promo)", "Mar")),
        ("item,month,qty / a,Jan,30 / a,Nov,10 / b,Dec,6 / b,Jan,7 / b,Nov,5", ("Nov", "Dec", "Jan")),
        ("item,month,qty / a,1,30 / a,11,10 / b,11,5 / b,12,6 / b,1,7", ("11", "12", "1")),
        ("year,month,a,b / 2028,1,30,7 / 2027,11,10,5 / 2027,12,0,6", ("2027-11", "2027-12", "2028-1")),
        ("Year,Quarter,a,b / 2027,Q4,10,5 / 2028,Q1,0,6 / 2028,Q2,30,7", ("2027-Q4", "2028-Q1", "2028-Q2")),
        ("name,2027-03,2027-02,2027-01 / a,30,0,10 / b,7,6,5", ("2027-01", "2027-02", "2027-03")),
        ("item,week,qty / a,W11,30 / a,W9,10 / b,W9,5 / b,W10,6 / b,W11,3 / b,W11,4", ("W9", "W10", "W11")),
        ("week,a,b / 202653,10,5 / 202701,0,6 / 202702,30,7", ("202653", "202701", "202702")),
        ("date,a,b / 01/01/2028,30,7 / 01/12/2027,0,6 / 01/11/2027,10,5", ("01/11/2027", "01/12/2027", "01/01/2028")),
    ],
)
def test_each_shape_keeps_the_users_labels(read, text, labels):
    problem = read(text)
    assert (problem.labels, problem.demands.tolist(), list(problem.table.names)) == (labels, DEMAND, ["a", "b"])
    assert tuple(lotsize.solve(problem).order_table) == labels
    assert lotsize.load(problem.to_dict()) == problem


def test_data_frames_in_each_shape():
    wide = pd.DataFrame(DEMAND, index=["a", "b"], columns=pd.date_range("2027-01-04", periods=3, freq="7D"))
    long = wide.rename_axis(index="name", columns="date").stack().rename("demand")
    for frame in (wide, wide.T, long.reset_index(), long.to_frame(), wide.T.rename_axis("week").reset_index()):
        problem = lotsize.DynamicProblem(items=frame, **COSTS)
        assert (problem.labels[1], problem.demands.tolist()) == ("2027-01-11", DEMAND)
    single = pd.DataFrame({"period": [1, 2, 3], "demand": DEMAND[0]})
    assert lotsize.DynamicProblem(items=single, **COSTS).demands.tolist() == DEMAND[:1]


def test_what_was_filled_in_or_added_up_is_said(read):
    notes = " ".join(read("item,week,qty / a,1,3 / a,1,4 / a,2,1 / b,2,1").table.notes)
    assert "zero in 1 period with no row" in notes
    assert "Added up the rows" in notes


def test_a_long_table_may_hold_costs_by_period(read):
    text = "name,period,demand,holding_cost,on_hand / a,1,10,1,4 / a,2,10,100, / a,3,10,1, / b,2,1,2,"
    problem = read(text, holding_cost=None, setup_cost=[50, 60, 70])
    assert problem.holding_costs.tolist() == [[1, 100, 1], [2, 2, 2]]
    assert problem.setup_costs[1].tolist() == [50, 60, 70]
    assert problem.supplies[:, 0].tolist() == [4, 0]


def test_the_key_periods_names_and_orders_any_labels(read):
    periods = ["spring", "summer", "autumn"]
    assert read("name,autumn,spring,summer / a,30,10,0 / b,7,5,6", periods=periods).demands.tolist() == DEMAND
    assert read("name,period,demand / a,autumn,30 / a,spring,10", periods=periods).demands.tolist() == DEMAND[:1]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("name,Jan,Feb / a,1,x", {}, r"demand.csv, row 2 \(a\), column 'Feb'.*not a number"),
        ("name,Jan,Jan / a,1,2", {}, "two columns are headed 'Jan'"),
        ("name,Jan,Feb,Apr / a,1,2,3", {}, "jump from 'Feb' to 'Apr'"),
        ("name,W1,W2,W4 / a,1,2,3", {}, "jump from 'W2' to 'W4'"),
        ("name,Jan,Feb,Mar,Q1 / a,1,2,3,6", {}, "'Jan' and 'Q1' are periods of different lengths"),
        ("name,Nov,Dec,2027 / a,1,2,3", {}, "delete the subtotals"),
        ("name,week,demand,capacity / a,1,1,5 / b,1,1,6", {}, "row 3.*all items share it"),
        ("week,a,capacity / 1,1,5 / 2,1,", {}, "no value for '2'"),
        ("week,a,capacity / 1,1,5 / 2,1,5", {"capacity": 3}, "the table has it too"),
        ("name,week,demand / a,1,1 / a,2,-1", {}, r"row 3 \(a\), column 'demand'"),
        ("name,week,demand / a,1,1 / a,4,1", {}, "jump from '1' to '4'"),
        ("name,date,demand / a,2027-01-04,1 / a,2027-01-11,1 / a,2027-01-25,1", {}, "jump from '2027-01-11'"),
        ("name,week,demand / a,1,1 / a,2,1", {"periods": ["1"]}, "row 3.*is not in 'periods'"),
        ("name,week,demand,on_hand / a,1,1,5 / a,2,1,6", {}, "row 3.*'on_hand'.*once for each item"),
        ("name,week,demand,unit_cost / a,1,1,5 / a,2,1,6 / a,3,1,", {}, "no value for '3'"),
        ("name,2027-01,2027-02 / a,1,2", {"time_unit": "year"}, 'set time_unit = "month"'),
        ("name,demand / a,1 2 3 / b,1 2", {}, r"row 3 \(b\).*one number, or 3"),
        ("name,demand / a,1 2 3", {"capacity": [1, 2]}, "capacity: has 2 numbers"),
        ("name,demand / a,1 2 3", {"capacity": -1}, "capacity: must be"),
        ("name,demand / a,1 2 3", {"periods": ["x", "x", "y"]}, "'x' appears 2 times"),
        ("name,demand / a,1 2 3", {"lead_time": 0.5}, "whole number of periods"),
        ("name,demand / a,1 2 3", {"lead_time": 2, "on_hand": 1}, "by period '2', which is 2 short"),
        ("name,demand / a,1 2 3", {"backorder_cost": 1, "on_order": [0, 4]}, "within the lead time"),
    ],
)
def test_a_fault_says_where_it_is(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_an_order_is_placed_a_lead_time_before_it_is_needed(read):
    problem = read("name,demand / a,5 5 5 5", lead_time="2 weeks", time_unit="week", on_hand=6, on_order=[0, 4])
    plan = lotsize.solve(problem)
    assert np.array_equal(plan.stock_table, [[1, 0, 5, 0]])
    order = plan.orders(start="2027-01-04").iloc[0]
    assert [str(order["date"].date()), order["quantity"], order["arrives"]] == ["2027-01-04", 10, "3"]


@pytest.mark.parametrize(
    "text", ["week,a,capacity / 1,10,15 / 2,20,15", "name,week,demand,Capacity / a,1,10,15 / a,2,20,15"]
)
def test_a_column_of_capacities_is_kept_to(read, text):
    problem = read(text)
    assert lotsize.solve(problem).order_table.to_numpy().tolist() == [[15, 15]]
    assert lotsize.load(problem.to_dict()) == problem
    assert read(text.replace("week,a,", "week,demand,"), columns={"capacity": ""}).capacity is None


def test_a_limit_that_the_model_lacks_is_pointed_out(read):
    assert "does not keep to 'Shelf life'" in read("name,Shelf life,Jan,Feb / a,50,1,2").table.notes[-1]


def test_dated_periods_keep_their_dates_across_a_weekend(read):
    text = "date,a / 2027-01-07,90 / 2027-01-08,0 / 2027-01-11,90 / 2027-01-12,90"
    plan = lotsize.solve(read(text, time_unit="day"))
    assert plan.orders(start="2027-01-07")["date"].astype(str).tolist() == ["2027-01-07", "2027-01-11", "2027-01-12"]
    with pytest.raises(InputError, match="dates of their own, from 2027-01-07"):
        plan.orders(start="2027-03-01")
    assert "working days" in lotsize.solve(read(text, lead_time=1, on_hand=90)).summary()


def test_an_item_may_be_headed_like_a_column_of_names(read):
    problem = read("week,Store A,Store B / 1,10,5 / 2,0,6 / 3,30,7")
    assert (list(problem.table.names), problem.demands.tolist()) == (["Store A", "Store B"], DEMAND)
