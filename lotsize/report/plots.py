"""A result's charts as a Matplotlib figure, a picture file, or SVG for the page."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsize.base.errors import InputError, suggestion
from lotsize.core.display import Chart, Display
from lotsize.report.charts import draw, height
from lotsize.report.labels import INK, MUTED, literal
from lotsize.report.readable import readable_charts

WIDTH = 9.0  # inches
# Matplotlib's own font has no Chinese, Japanese or Korean; whichever of these is installed fills in.
_WIDE_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS")


def plot(display: Display, chart: str | None = None, axes: Axes | None = None) -> Figure:
    """A pyplot figure of every chart, or of those with `chart` in their title. One chart may go on your `axes`."""
    charts = _chosen(display, chart)
    if axes is not None:
        if len(charts) > 1:
            raise InputError(f"axes hold one chart; name one of: {', '.join(chart.title for chart in charts)}")
        _draw_titled(charts[0], axes)
        return axes.figure.figure
    from matplotlib import pyplot

    figure = _stack(charts, pyplot.figure())
    if "inline" in matplotlib.get_backend():
        pyplot.close(figure)  # or a notebook shows it twice
    return figure


def write_picture(display: Display, path: Path) -> None:
    """Every chart in one file, whose ending sets the format."""
    with _house_style() as lost:
        _stack(_chosen(display, None), Figure()).savefig(path, dpi=150)
    if lost and path.suffix.lower() != ".svg":
        warnings.warn("some names have characters that no known font here can draw; use .svg or .html", stacklevel=2)


def to_svg(chart: Chart, key: str) -> str:
    """An `<svg>` element of a readable chart. `key` keeps its ids apart from those of others on the page."""
    text = io.StringIO()
    with _house_style(), matplotlib.rc_context({"svg.hashsalt": key}):
        figure = Figure((WIDTH, height(chart)), layout="constrained")
        draw(chart, figure.subplots())
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


@contextmanager
def _house_style() -> Iterator[list[warnings.WarningMessage]]:
    """Files look the same whatever the user's Matplotlib settings. Yields its warnings of missing characters."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed), "sans-serif"]
    style = {"font.family": fonts, "text.color": INK, "svg.fonttype": "none"}
    lost: list[warnings.WarningMessage] = []
    with matplotlib.style.context(["default", style]), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("default", "Glyph ")
        yield lost
    for warning in caught:
        if str(warning.message).startswith(("Glyph ", "Matplotlib currently does not support")):
            lost.append(warning)
        else:
            warnings.warn(warning.message, stacklevel=3)


def _chosen(display: Display, words: str | None) -> list[Chart]:
    charts = readable_charts(display)
    if not charts:
        raise InputError("this result has no chart; write it as a table or a page")
    titles = [chart.title.lower() for chart in charts]
    wanted = (words or "").lower()
    chosen = [at for at, title in enumerate(titles) if (wanted == title if wanted in titles else wanted in title)]
    if not chosen:
        raise InputError(f"no chart has '{words}' in its title; {suggestion(wanted, titles)}")
    return [charts[at] for at in chosen]


def _caption(chart: Chart) -> list[str]:
    return textwrap.wrap(chart.caption, 100)


def _stack(charts: list[Chart], figure: Figure) -> Figure:
    heights = [height(chart) + 0.55 + 0.15 * len(_caption(chart)) for chart in charts]
    figure.set_size_inches(WIDTH, sum(heights))
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.1)
    # A subfigure each, so that one chart's long names do not narrow the others.
    for chart, part in zip(
        charts, figure.subfigures(len(charts), height_ratios=heights, squeeze=False).flat, strict=True
    ):
        _draw_titled(chart, part.subplots())
    return figure


def _draw_titled(chart: Chart, axes: Axes) -> None:
    draw(chart, axes)
    lines = _caption(chart)
    axes.set_title(literal(chart.title), loc="left", fontsize=11, fontweight="bold", pad=8 + 10 * len(lines))
    if lines:
        text = "\n".join(map(literal, lines))
        caption = axes.annotate(text, (0, 1), (0, 5), "axes fraction", "offset points", color=MUTED, fontsize=8)
        caption.set_in_layout(False)
