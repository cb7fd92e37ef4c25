import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from lotsize.base.printable import printable
from lotsize.report import Display, Sheet, to_html, to_text
from lotsize.report.terminal import print_display
from lotsize.report.words import text_table


def shown(columns, formats=None, time_unit=None):
    return Display(
        "Title", "Headline", sheets=(Sheet("Rows", pd.DataFrame(columns), formats or {}),), time_unit=time_unit
    )


def cells(values, style=None, time_unit=None):
    sheet = Sheet("", pd.DataFrame({"value": values}), {"value": style} if style else {})
    return text_table(sheet, time_unit, None).columns[0].cells


def test_intervals_are_in_words():
    lengths = [14 / 365, 7 / 365, 1 / 12, np.inf, np.nan]
    assert cells(lengths, "interval", "year") == ["every 2 weeks", "every week", "every month", "never", "-"]
    assert cells([0.25], "interval") == ["0.25"]


def test_figures_share_their_decimals_and_never_read_as_zero():
    assert cells([1234.5, 2.0, 0.0004, np.nan]) == ["1,234.50", "2.00", "0.0004", "-"]
    assert cells([3.0, 1200.0]) == ["3", "1,200"]
    assert cells([0.125, -1e-12], "percent") == ["12.50%", "0.00%"]


def test_a_long_table_is_cut_and_says_how_to_get_the_rest():
    display = shown({"name": [f"item{at}" for at in range(1500)]})
    assert "item19\nThe first 20 of 1,500 rows; summary(max_rows=None)" in to_text(display)
    assert to_text(display, None).endswith("item1499")


def test_names_stay_text_on_a_colour_terminal(plan, names, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    print_display(Display("[bold]", ":smile: [/red]", sheets=plan.display().sheets))
    text = capsys.readouterr().out
    assert "\x1b[" in text
    assert all(name in text for name in [*names, ":smile: [/red]"])


def test_control_characters_are_spelt_out():
    assert r"a\x1b[2J\nb\u202e" in to_text(shown({"name": ["a\x1b[2J\nb\u202e"]}))
    assert printable("Müsli 麦片") == "Müsli 麦片"


@given(st.lists(st.text("ab 麦é", min_size=1, max_size=90), min_size=1, max_size=4), st.integers(40, 120))
def test_a_table_fits_the_screen_and_splits_no_figure(names, width):
    figures = {f"holding_cost_{at}": 1_000_000.0 + at for at in range(9)}
    text = to_text(shown({"name": names, **figures}), width=width)
    assert max(map(cell_len, text.split("\n"))) <= width
    assert all(text.count(f"{figure:,.0f}") == len(names) for figure in figures.values())


def test_an_undated_calendar_counts_in_weeks_when_years_would_be_fractions(joint_plan):
    plan = joint_plan(["a"], time_unit="year", base_period="1 week", major_setup_cost=0)
    weeks = round(plan.intervals["a"] * 365 / 7)
    orders = plan.calendar(1.99).tables()["Order calendar"]
    assert len(orders) > 1
    assert np.allclose(orders["time_in_weeks"], range(0, 104, weeks))


@pytest.mark.parametrize("width", [None, 200])
def test_one_long_name_pads_no_other_row(width):
    names = ["flour", "x" * 250, "salt"]
    display = Display("Title", "", dict.fromkeys(names, "kept"), shown({"name": names, "cost": [1, 2, 3]}).sheets)
    text = to_text(display, width=width)
    assert max(len(line) for line in text.splitlines() if "xx" not in line.lower()) < 30
    assert text.lower().count("x") == 2 * 250


def test_a_table_that_is_split_repeats_the_names_beside_its_first_column():
    frame = pd.DataFrame({"vendor": ["Leaf"], "name": ["tea"], **{f"figure_{at}": [10**9] for at in range(12)}})
    text = to_html(Display("Orders", sheets=(Sheet("Lines", frame),)))
    assert text.count(">tea<") == text.count(">Leaf<") > 1
