import csv
import datetime
import json
import os
import stat

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotsize
from lotsize.base.atomic import atomic_path
from lotsize.files.workbook import open_workbook
from lotsize.files.writer import to_json, write_frame
from lotsize.report import Sheet


def rows_of(tab):
    header, *rows = tab.values
    return pd.DataFrame(rows, columns=header)


def test_a_workbook_holds_summary_intervals_and_calendar(plan, names, tmp_path):
    plan.calendar("26 weeks", "2027-01-04").save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Items", "Order calendar"]
    assert book["Summary"]["A2"].value == plan.display().headline
    items, orders = rows_of(book["Items"]), rows_of(book["Order calendar"])
    assert list(items["Name"]) == names
    assert list(items["Interval in weeks"]) == list(plan.intervals)
    assert {"every week", "every 2 weeks"} <= set(items["Interval"])
    for name, weeks in plan.intervals.items():
        dates = [datetime.datetime(2027, 1, 4) + datetime.timedelta(weeks=at) for at in range(0, 26, int(weeks))]
        assert list(orders["Date"][orders["Name"] == name]) == dates
    every_cell = [cell for tab in book for row in tab for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in every_cell)
    assert book["Items"].freeze_panes == "A2"


def test_a_workbook_has_a_calendar_unasked_or_says_why_not(plan, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    assert len(rows_of(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Order calendar"])) == len(plan.orders())
    items = [{"name": name, "demand": demand} for name, demand in (("fast", 1e8), ("slow", 1e-8))]
    problem = lotsize.JointProblem(items=items, major_setup_cost=1, setup_cost=1, holding_cost=1)
    lotsize.solve(problem).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert "Order calendar" not in book
    assert any("There is no order calendar" in str(value) for _, value in book["Summary"].values)


def test_each_vendor_gets_a_tab_of_its_own_orders(tmp_path):
    vendors = {"a": "Acme", "b": "Acme", "c": "Items", "d": "B/C [EU]"}
    items = pd.DataFrame({"name": list(vendors), "vendor": list(vendors.values()), "demand": [9, 30, 50, 70]})
    costs = {"major_setup_cost": 50, "setup_cost": 5, "holding_cost": 1}
    calendar = lotsize.solve(lotsize.JointProblem(items=items, group_by="vendor", **costs)).calendar(10)
    calendar.save(tmp_path / "orders.xlsx")
    book = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    tabs = {name: rows_of(book[name]) for name in book.sheetnames[-3:]}
    assert {name: set(rows["Name"]) for name, rows in tabs.items()} == {
        "Acme": {"a", "b"},
        "Items (2)": {"c"},
        "B_C _EU_": {"d"},
    }
    assert sum(map(len, tabs.values())) == len(calendar.orders)


def test_text_that_looks_like_markup_survives_in_a_workbook(tmp_path):
    texts = ["<r>x</r>", "{=1+1}", "mailto:a", "1e5"]
    with open_workbook(tmp_path / "t.xlsx") as workbook:
        workbook.add_table(Sheet("T", pd.DataFrame({"name": texts})))
    assert list(rows_of(openpyxl.load_workbook(tmp_path / "t.xlsx")["T"])["Name"]) == texts


def test_csv_holds_no_formula_and_leaves_other_text_alone(tmp_path):
    risky, plain = ["=1+1", "@SUM(A1)", "+A1", "-2+3", " =1", "\t1"], ["007", "-5", "a,\r\n=b", "Müsli", "$x$"]
    write_frame(pd.DataFrame({"=name": risky + plain, "change": -1.5}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "change"]
    assert rows == [[text, "-1.5"] for text in [*(f"'{text}" for text in risky), *plain]]


def test_json_is_strict():
    frame = pd.DataFrame({"date": pd.to_datetime(["2027-01-04", None]), "size": [np.inf, 2.5], "n": np.arange(2)})
    expected = [{"date": "2027-01-04", "size": None, "n": 0}, {"date": None, "size": 2.5, "n": 1}]
    assert json.loads(to_json(frame)) == expected


def test_a_saved_calendar_is_also_a_saved_plan(plan, tmp_path):
    calendar = plan.calendar("4 weeks", datetime.date(2027, 1, 4))
    calendar.save(tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert saved == json.loads(json.dumps(calendar.to_dict(), allow_nan=False))
    assert (saved["calendar"]["start"], saved["calendar"]["horizon"]) == ("2027-01-04", 4)
    assert [order["quantity"] for order in saved["calendar"]["orders"]] == list(plan.orders(4)["quantity"])
    assert lotsize.load_plan(tmp_path / "plan.json", plan.problem).cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, fault):
    target = tmp_path / "plan.csv"
    target.write_text("old")
    with pytest.raises(fault), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise fault
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_rewritten_file_keeps_its_mode_and_its_link(plan, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    plan.save(link)
    assert link.is_symlink()
    assert real.stat().st_size > 0
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


def test_a_result_is_never_saved_over_its_own_table(tmp_path, monkeypatch):
    table = tmp_path / "items.xlsx"
    pd.DataFrame({"name": ["a"], "demand": 5, "setup_cost": 2, "holding_cost": 1}).to_excel(table, index=False)
    before = table.read_bytes()
    monkeypatch.chdir(tmp_path)
    problem = lotsize.JointProblem(items="items.xlsx", major_setup_cost=9).replace(setup_cost=3)
    monkeypatch.chdir(tmp_path.parent)
    plan = lotsize.solve(problem)
    for result in (plan, plan.calendar(5), lotsize.compare(problem)):
        with pytest.raises(lotsize.InputError, match="is an input"):
            result.save(table)
    assert table.read_bytes() == before


@pytest.mark.parametrize(("name", "cause"), [("plan.doc", "ending"), ("no/plan.csv", "does not exist"), ("", "folder")])
def test_a_bad_path_is_explained(plan, tmp_path, name, cause):
    with pytest.raises(lotsize.InputError, match=cause):
        plan.save(tmp_path / name)
    assert not any(tmp_path.iterdir())
