import datetime
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import lotsize
from lotsize.report import Chart, Display, plot

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(kind, series, x, y, chart=None, **display):
    data = pd.DataFrame({"series": series, "x": x, "y": y})
    figure = plot(Display("T", charts=lambda: [Chart(kind, "C", data, **chart or {})], **display))
    figure.canvas.draw()
    return figure.axes[0]


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_the_timeline_marks_the_plans_orders(plan):
    (axes,) = plan.plot("schedule").axes
    for line, interval in zip(axes.lines, plan.intervals, strict=True):
        assert np.diff(line.get_xdata()) == pytest.approx(interval)


def test_one_chart_goes_on_the_users_axes(plan):
    figure, axes = pyplot.subplots()
    assert plan.plot("cost", axes) is figure
    assert sum(bar.get_width() for bar in axes.patches) == pytest.approx(plan.cost)
    with pytest.raises(lotsize.InputError, match="name one of"):
        plan.plot(axes=axes)
    with pytest.raises(lotsize.InputError, match="did you mean 'schedule'"):
        plan.plot("shedule")


def test_names_stay_text_whatever_the_users_settings(plan, names, tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        plan.save(tmp_path / "plan.svg")
    assert set(names) <= set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_pictures_are_saved_by_their_ending(plan, tmp_path, suffix, mark):
    plan.save(tmp_path / f"plan.{suffix}")
    assert (tmp_path / f"plan.{suffix}").read_bytes().startswith(mark)


def test_characters_without_a_font_get_one_warning(joint_plan, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        joint_plan(["\U0010fff0\U0010fff1"]).save(tmp_path / "plan.png")
    assert ["use .svg or .html" in str(warning.message) for warning in caught] == [True]


def test_a_legend_keeps_every_name_and_joins_lines_that_coincide():
    axes = drawn("lines", ["_a", "_a", "b", "b", "c", "c"], [0, 1] * 3, [1, 2, 3, 4, 3, 4])
    assert texts(axes.get_legend().get_texts()) == ["_a", "b, c"]


def test_bars_stack_away_from_zero():
    axes = drawn("bars", ["a", "b", "c"], "total", [2.0, -1.0, 3.0])
    assert [(bar.get_x(), bar.get_width()) for bar in axes.patches] == [(0, 2), (0, -1), (2, 3)]


@pytest.mark.parametrize("kind", ["timeline", "lines", "steps", "bars"])
def test_a_crowded_chart_is_trimmed_and_says_so(kind):
    axes = drawn(kind, [f"item {at}" for at in range(5000)], 1, np.arange(5000.0))
    assert len(axes.lines) + len(axes.patches) <= (40 if kind in ("timeline", "bars") else 13)
    assert any("of 5,000" in text for text in texts(axes.texts))


@pytest.mark.parametrize("kind", ["timeline", "lines", "steps", "bars"])
@pytest.mark.parametrize("y", [[], [np.nan], [np.inf]])
def test_a_chart_without_figures_says_so(kind, y):
    assert texts(drawn(kind, ["a"] * len(y), [np.nan] * len(y), y).texts) == ["Nothing to draw"]


def test_time_is_drawn_in_a_unit_that_reads_well_or_as_dates():
    points = "lines", "a", [0, 56 / 365], [1, 2], {"x_label": "years"}
    axes = drawn(*points, time_unit="year")
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1]) == ("Weeks", pytest.approx(8))
    axes = drawn(*points, time_unit="year", start=datetime.date(2026, 12, 21))
    assert texts(axes.get_xticklabels())[:4] == ["21 Dec\n2026", "28 Dec", "4 Jan\n2027", "11 Jan"]


@pytest.mark.parametrize("kind", ["timeline", "lines", "steps"])
def test_named_periods_keep_their_order_and_their_gaps(kind):
    axes = drawn(kind, "a", pd.Categorical(["Feb", "Apr"], ["Jan", "Feb", "Mar", "Apr"]), [1, 2])
    assert texts(axes.get_xticklabels()) == ["Jan", "Feb", "Mar", "Apr"]
    assert list(axes.lines[0].get_xdata()) == [1, 3]


def test_tangled_lines_get_a_lane_each_with_its_range():
    levels = np.outer([1, 10, 100, 1000], [-1, 2] * 6).ravel()
    axes = drawn("lines", np.repeat(list("abcd"), 12), list(range(12)) * 4, levels)
    assert texts(axes.get_yticklabels()) == list("abcd")
    assert texts(axes.texts) == ["-1 to 2", "-10 to 20", "-100 to 200", "-1,000 to 2,000"]
    assert all(np.abs(line.get_ydata() - np.float64(row)).max() < 0.5 for row, line in enumerate(axes.lines))
