"""The picture of a network plan: its items if they are few, and else the clusters that share an interval."""

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.base.periods import describe_interval
from lotsize.base.words import counted
from lotsize.core.display import Chart
from lotsize.cyclic.network.schedule import NetworkSchedule

_MOST_COLUMNS, _MOST_ROWS = 8, 24


def network_chart(schedule: NetworkSchedule) -> Chart:
    """Goods flow from left to right: each item stands left of all that it goes into."""
    problem, bill = schedule.problem, schedule.problem.bill
    items = np.flatnonzero(problem.used)
    position = np.cumsum(problem.used) - 1
    source, target = position[bill.component], position[bill.parent]
    depth = np.zeros(len(items), np.int64)
    for lines in bill.by_level():
        np.maximum.at(depth, source[lines], depth[target[lines]] + 1)
    column = depth.max() - depth
    lengths, shade = np.unique(schedule.intervals[items], return_inverse=True)
    if column.max() < _MOST_COLUMNS and np.bincount(column).max() <= _MOST_ROWS:
        row, labels = _rows(column, source, target), problem.table.names[items].tolist()
        caption = "Each item goes into those that it is linked to on its right."
    else:
        merged = column.max() >= _MOST_COLUMNS
        column = column * _MOST_COLUMNS // (column.max() + 1) if merged else column
        clusters, cluster, sizes = np.unique(column * len(lengths) + shade, return_inverse=True, return_counts=True)
        column, shade = np.divmod(clusters, len(lengths))
        row, labels = 1.4 * shade.astype(float), [counted(size, "item") for size in sizes.tolist()]
        source, target = cluster[source], cluster[target]
        caption = (
            f"A box holds the items of {'neighbouring levels' if merged else 'one level'} that share an interval. "
            "Parts are on the left and end items on the right; a thicker link stands for more lines of the bill."
        )
    links = pd.DataFrame({"source": source, "target": target})[column[source] < column[target]]
    words = [describe_interval(length, problem.time_unit) for length in lengths]
    series = pd.Categorical(np.array(words)[shade], list(dict.fromkeys(words)))
    nodes = pd.DataFrame({"series": series, "x": column, "y": row, "label": labels})
    counts = links.value_counts().reset_index(name="weight")
    return Chart("network", "The network, by interval", nodes, caption=caption, links=counts)


def _rows(column: Ints, source: Ints, target: Ints) -> Floats:
    """Each item goes near the mean row of its parents, which keeps links from crossing (Sugiyama's barycentres)."""
    row, height = np.zeros(len(column)), np.bincount(column).max()
    parents = np.maximum(np.bincount(source, minlength=len(column)), 1)
    for at in range(column.max(), -1, -1):
        members = np.flatnonzero(column == at)
        pull = (np.bincount(source, row[target], len(column)) / parents)[members]
        row[members[np.argsort(pull, kind="stable")]] = (np.arange(len(members)) + 0.5) * height / len(members) - 0.5
    return row
