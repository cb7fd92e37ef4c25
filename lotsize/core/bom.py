"""The bill of materials (BOM) as a graph. `bom_table` reads its lines."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.tables.table import MAX_FAULTS_SHOWN, Table, raise_faults

_LONGEST_PATH_SHOWN = 20


@dataclass(frozen=True, eq=False)
class Bill:
    """Which items go into which. Items go by their position in the table of items.

    Attributes
    ----------
    parent, component, quantity
        One entry for each line, with no pair twice. Lines are sorted by the parent's level, then by parent.
    level
        Each item's low-level code: 0 if nothing uses it, else one more than its deepest parent's.

    Examples
    --------
    >>> bill = Bill.of(3, parent=np.array([0, 1]), component=np.array([1, 2]), quantity=np.array([2.0, 36.0]))
    >>> bill.explode(np.array([10.0, 1.0, 0.0]))
    array([ 10.,  21., 756.])
    >>> bill.roll_up(np.array([50.0, 4.0, 0.5]))
    array([94. , 22. ,  0.5])
    """

    parent: Ints
    component: Ints
    quantity: Floats
    level: Ints

    @classmethod
    def of(cls, size: int, parent: Ints, component: Ints, quantity: Floats) -> "Bill":
        """The bill with these lines, of which repeats add up. Items on or under a cycle get the level -1."""
        pairs, line = np.unique(parent.astype(np.int64) * size + component, return_inverse=True)
        parent, component = np.divmod(pairs, size)
        total = np.bincount(line, quantity, len(pairs)).astype(float)
        level = _levels(size, parent, component)
        order = np.argsort(level[parent], kind="stable")
        return cls(parent[order], component[order], total[order], level)

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def order(self) -> Ints:
        """The items in topological order: each comes before its components."""
        return np.argsort(self.level, kind="stable")

    def by_level(self) -> list[slice]:
        """The lines whose parents are on level 0, then on level 1, and so on."""
        starts = np.searchsorted(self.level[self.parent], np.arange(self.level.max() + 1))
        return [slice(start, stop) for start, stop in pairwise(starts.tolist())]

    def explode(self, demand: Floats) -> Floats:
        """Each item's own `demand` plus all that its parents draw. A second axis, such as periods, is kept."""
        total = np.array(demand, float)
        for lines in self.by_level():
            np.add.at(total, self.component[lines], self._times_quantity(total[self.parent[lines]], lines))
        return total

    def contents(self, value: Floats) -> Floats:
        """For one unit of each item, the total `value` of its direct components."""
        total = np.zeros(value.shape)
        np.add.at(total, self.parent, self._times_quantity(value[self.component], slice(None)))
        return total

    def roll_up(self, added: Floats, stated: Floats | None = None) -> Floats:
        """Each item's cost: `stated` where that is not NaN, else `added` plus the cost of its components."""
        stated = np.full(added.shape, np.nan) if stated is None else stated
        total = np.where(np.isnan(stated), added, stated)
        for lines in reversed(self.by_level()):
            parents = self.parent[lines]
            parts = self._times_quantity(total[self.component[lines]], lines)
            np.add.at(total, parents, np.where(np.isnan(stated[parents]), parts, 0.0))
        return total

    def _times_quantity(self, values: Floats, lines: slice) -> Floats:
        return np.asarray((values.T * self.quantity[lines]).T)


def build_bill(items: Table, lines: Table | None) -> Bill:
    """The graph of a table from `read_bom`, or of none. Unknown parts and cycles are refused."""
    if lines is None or not len(lines):
        return Bill.of(len(items), np.arange(0), np.arange(0), np.zeros(0))
    known = pd.Index(items.names, dtype=object)
    found = {column: known.get_indexer(pd.Index(lines[column], dtype=object)) for column in ("parent", "component")}
    unknown = sorted((at, column) for column in found for at in np.flatnonzero(found[column] < 0).tolist())
    faults = [
        f"{lines.place(at, column)}: '{printable(lines[column][at][:60])}' is not in {items.source}; "
        "add it there, or correct the name"
        for at, column in unknown[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(unknown))
    bill = Bill.of(len(items), found["parent"], found["component"], lines.numbers("quantity", 1.0))
    if (bill.level < 0).any():
        cycle = _cycle(bill)
        at = int(np.flatnonzero((found["parent"] == cycle[-2]) & (found["component"] == cycle[-1]))[0])
        raise InputError(f"{lines.place(at)}: the bill has a cycle: {_path(items.names[cycle])}; remove one such line")
    return bill


def _levels(size: int, parent: Ints, component: Ints) -> Ints:
    """Kahn's topological sort, for lines that are sorted by parent."""
    starts = np.searchsorted(parent, np.arange(size + 1)).tolist()
    components = component.tolist()
    waiting = np.bincount(component, minlength=size).tolist()
    level = [-1 if count else 0 for count in waiting]
    queue = [item for item in range(size) if not waiting[item]]
    for item in queue:
        for part in components[starts[item] : starts[item + 1]]:
            waiting[part] -= 1
            if not waiting[part]:
                level[part] = level[item] + 1
                queue.append(part)
    return np.array(level, np.int64)


def _cycle(bill: Bill) -> list[int]:
    """A path from an item down to itself. Every item without a level has such a parent, so walking up must loop."""
    stuck = bill.level[bill.parent] < 0
    above = dict(zip(bill.component[stuck].tolist(), bill.parent[stuck].tolist(), strict=True))
    seen: dict[int, int] = {}
    item = min(above)
    while item not in seen:
        seen[item] = len(seen)
        item = above[item]
    return [*list(seen)[seen[item] :], item][::-1]


def _path(names: Objects) -> str:
    shown = [f"'{printable(name[:60])}'" for name in names]
    if len(shown) > _LONGEST_PATH_SHOWN:
        shown[_LONGEST_PATH_SHOWN - 1 : -1] = ["..."]
    return " needs ".join(shown)
