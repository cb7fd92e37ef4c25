"""A chart of boxes and the links between them."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from lotsize.core.display import Chart
from lotsize.report.labels import INK, MUTED, short_label

# Of a column and of a row.
_BOX_WIDTH, _BOX_HEIGHT = 0.68, 0.74
# The characters that fit across the whole chart.
_CHARACTERS = 112
# White text reads better on a colour that is darker than this.
_DARK = 0.5


def draw_network(chart: Chart, axes: Axes) -> list[tuple[Artist, Any]]:
    assert chart.links is not None
    nodes = chart.data
    x, y = nodes["x"].to_numpy(float), nodes["y"].to_numpy(float)
    series = nodes["series"].cat.categories
    colours = colormaps["viridis"](np.linspace(0.92, 0.12, len(series)))
    room = int(_CHARACTERS * _BOX_WIDTH / (x.max() + 1))
    boxes = {}
    for left, top, label, shade in zip(x, y, nodes["label"], nodes["series"].cat.codes, strict=True):
        corner = (left - _BOX_WIDTH / 2, top - _BOX_HEIGHT / 2)
        boxes[shade] = axes.add_patch(Rectangle(corner, _BOX_WIDTH, _BOX_HEIGHT, color=colours[shade], zorder=2))
        ink = "white" if colours[shade, :3] @ [0.3, 0.59, 0.11] < _DARK else INK
        axes.text(left, top, short_label(label, room), ha="center", va="center", fontsize=8, color=ink, zorder=3)

    source, target, weight = (chart.links[column].to_numpy() for column in ("source", "target", "weight"))
    along = np.linspace(0, 1, 24)
    start, end = x[source] + _BOX_WIDTH / 2, x[target] - _BOX_WIDTH / 2
    across = start[:, None] + (end - start)[:, None] * along
    down = y[source, None] + (y[target] - y[source])[:, None] * (3 * along**2 - 2 * along**3)
    # A link that passes a column sags between its rows, so that it does not seem to end at a box.
    down += 0.5 * (x[target] - x[source] > 1)[:, None] * np.sin(np.pi * along)
    widths = 0.8 + 4 * np.sqrt((weight - 1) / weight.max(initial=1))
    curves = list(np.stack([across, down], axis=2))
    axes.add_collection(LineCollection(curves, linewidths=widths, colors=MUTED, alpha=0.45, zorder=1))
    axes.set_xlim(-0.5, x.max() + 0.5)
    axes.set_ylim(y.max() + 0.7, -0.6)
    axes.set_axis_off()
    return [(boxes[shade], series[shade]) for shade in sorted(boxes)]
