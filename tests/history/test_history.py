"""Reading a history: its shapes, its periods, and the difference between a gap and a zero."""

import numpy as np
import pandas as pd
import pytest

import lotsize

MONTHS = pd.date_range("2025-01-01", periods=14, freq="MS")
WIDE = pd.DataFrame({"007": np.arange(14) % 3 * 2, "Müsli": np.arange(14) % 2 * 10 + 100}, MONTHS)
LONG = WIDE.rename_axis("date").reset_index().melt("date", var_name="item", value_name="quantity")
RATES = {"007": pytest.approx(26 / 14, rel=1e-5), "Müsli": 105}


def rates(history, **keys):
    table = lotsize.fit(history, "joint", **keys).problem.table
    return dict(zip(table.names, table["demand"], strict=True))


def series(dates, quantities=1):
    return pd.DataFrame({"date": dates, "quantity": quantities})


SHAPES = {
    "long": LONG,
    "shuffled": LONG.sample(frac=1, random_state=0),
    "synonyms": LONG.set_axis(["Month", "SKU", "Units sold"], axis=1),
    "unknown words": LONG.set_axis(["when", "unique_id", "y"], axis=1),
    "year and month": LONG.assign(year=LONG.date.dt.year, month=LONG.date.dt.month).drop(columns="date"),
    "month names": LONG.assign(date=LONG.date.dt.strftime("%b-%y")),
    "month ends": LONG.assign(date=(LONG.date + pd.offsets.MonthEnd()).dt.strftime("%m/%d/%Y")),
    "numbered": LONG.assign(date=[*range(1, 15)] * 2).rename(columns={"date": "month"}),
    "remarks": WIDE.assign(Remarks="fine").rename_axis("Month").reset_index(),
    "month first across": WIDE.set_axis((MONTHS + pd.offsets.MonthEnd()).strftime("%m/%d/%Y")).T.reset_index(
        names="Artikel"
    ),
    "dates down": WIDE.assign(Total=WIDE.sum(axis=1)).rename_axis("Month").reset_index(),
    "dates across": WIDE.set_axis(MONTHS.strftime("%Y-%m")).T.rename_axis("Product").reset_index(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_rates(tmp_path, shape):
    frame = SHAPES[shape]
    frame.to_csv(tmp_path / "sales.csv", index=False, sep=";")
    frame.to_excel(tmp_path / "sales.xlsx", index=False)
    for history in (frame, frame.to_dict("records"), tmp_path / "sales.csv", tmp_path / "sales.xlsx"):
        assert rates(history) == RATES
        assert lotsize.fit(history).problem.time_unit == "month"


def test_a_row_for_each_year_and_a_column_for_each_month_is_one_item():
    months = MONTHS[:12].strftime("%b")
    result = lotsize.fit(
        pd.DataFrame([[year, *range(10, 130, 10)] for year in (2024, 2025)], columns=["Year", *months])
    )
    assert result.problem.table["mean"].tolist() == [list(range(10, 130, 10))]


def test_pandas_indexes_hold_the_dates_or_the_names():
    assert rates(WIDE) == rates(WIDE.T) == rates(WIDE.to_period("M")) == RATES
    assert rates(WIDE["Müsli"]) == {"Müsli": 105}


@pytest.mark.parametrize(
    ("frequency", "unit"),
    [("D", "day"), ("W-SAT", "week"), ("MS", "month"), ("BME", "month"), ("QE", "quarter"), ("YS", "year")],
)
def test_the_period_comes_from_the_spacing_of_the_dates(frequency, unit):
    result = lotsize.fit(series(pd.date_range("2015-01-01", periods=9, freq=frequency)))
    assert (result.problem.time_unit, result.to_frame().loc[0, ["periods", "missing"]].tolist()) == (unit, [9, 0])


def test_a_week_may_slip_for_a_holiday():
    dates = pd.date_range("2025-01-06", periods=10, freq="7D") + pd.to_timedelta([0, 0, 1, 0, 0, 0, -1, 0, 0, 0], "D")
    assert lotsize.fit(series(dates)).problem.time_unit == "week"


def test_fortnights_are_not_taken_for_weeks():
    with pytest.raises(lotsize.InputError, match="2 weeks apart"):
        lotsize.fit(series(pd.date_range("2025-01-06", periods=10, freq="14D")))


def test_dates_that_read_two_ways_need_the_setting():
    history = series([f"01/0{month}/2025" for month in range(1, 7)])
    with pytest.raises(lotsize.InputError, match=r"row 2.*set date_order"):
        lotsize.fit(history)
    units = [lotsize.fit(history, date_order=order).problem.time_unit for order in ("day-first", "month-first")]
    assert units == ["month", "day"]


@pytest.mark.parametrize("gap", ["absent", "", "n/a"])
def test_a_gap_is_not_a_zero_unless_the_user_says_so(gap):
    history = series(MONTHS[:4], ["6", "0", gap, "6"])
    history = history[history.quantity != "absent"]
    assert lotsize.fit(history).to_frame().loc[0, ["periods", "missing", "zeros", "mean"]].tolist() == [3, 1, 1, 4]
    assert "as missing and not as zero" in " ".join(lotsize.fit(history).notes)
    assert rates(history, missing="zero") == {"quantity": 3}


def test_a_log_with_no_zeros_and_many_gaps_needs_the_setting():
    history = series(MONTHS[[0, 1, 4, 9]], 5)
    with pytest.raises(lotsize.InputError, match='set missing = "zero"'):
        lotsize.fit(history)
    assert [rates(history, missing=choice)["quantity"] for choice in ("skip", "zero")] == [5, 2]


def test_a_new_item_is_judged_from_its_launch():
    history = LONG[(LONG.item == "Müsli") | (LONG.date >= "2026-01-01")].assign(quantity=4)
    assert rates(history) == {"007": 4, "Müsli": 4}
    assert "Too little data for '007'" in " ".join(lotsize.fit(history).warnings)


def test_weekends_with_no_rows_count_as_closed():
    assert rates(series(pd.bdate_range("2025-01-08", periods=21), 7), period="week")["quantity"] == pytest.approx(
        35, 0.1
    )
    assert lotsize.fit(series(pd.bdate_range("2025-01-08", periods=41), 7)).problem.table["mean"].tolist() == [
        [7, 7, 7, 7, 7, 0, 0]
    ]


@pytest.mark.parametrize(("frequency", "daily"), [("D", 1), ("7D", 1 / 7)])
def test_merged_periods_share_sales_by_days_and_drop_stubs(frequency, daily):
    result = lotsize.fit(series(pd.date_range("2025-01-20", "2025-05-05", freq=frequency), 70), period="month")
    assert result.to_frame().loc[0, ["periods", "mean"]].tolist() == [3, pytest.approx(70 * daily * (28 + 31 + 30) / 3)]


def test_rows_of_one_period_are_added_and_returns_netted():
    history = series(MONTHS[[0, 0, 1, 1, 2]], [5, 4, 5, -2, -1])
    assert rates(history) == {"quantity": (9 + 3 + 0) / 3}


def test_last_keeps_the_latest_periods():
    assert rates(series(MONTHS, range(14)), last=3) == {"quantity": 12}


@pytest.mark.parametrize(
    ("history", "keys", "expected"),
    [
        (LONG.drop(columns="date"), {}, "no column is the date"),
        (LONG.drop(columns="quantity"), {}, "no column is the quantity"),
        (LONG.rename(columns={"item": "thing"}), {}, "no column is the name"),
        (LONG.assign(item=[1] * 14 + [2] * 14).set_axis(["Datum", "Nr", "Menge"], axis=1), {}, "dates repeat"),
        (series(["2025-01-01", "soon"]), {}, "row 2, column 'date': 'soon' is not a date"),
        (series(MONTHS[:2], ["1", "many"]), {}, "row 2, column 'quantity': 'many' is not a number"),
        (series(MONTHS[:1]), {}, "fewer than two"),
        (series(MONTHS, 0), {}, "every quantity is zero"),
        (LONG, {"period": "week"}, "the history is by the month"),
        (LONG, {"missing": "maybe"}, "missing: must be 'skip' or 'zero'"),
        (LONG, {"seasons": 20}, "less than one cycle"),
        (LONG, {"mean": 5}, "the fit supplies it"),
        (LONG, {"holding_cst": 5}, "did you mean 'holding_cost'"),
        (LONG, {"model": "dynamic"}, "solve --model dynamic"),
        (LONG, {"model": "joint", "group_by": "vendor"}, "vendor"),
    ],
)
def test_bad_input_names_its_cause(history, keys, expected):
    with pytest.raises(lotsize.InputError, match=expected):
        lotsize.fit(history, **keys)
