"""The places that order, what they have today, and who draws on whom."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.tolerances import ROUND_OFF
from lotsize.tables.table import Table

# A node that has no customers and no limits.
_STORE: dict[str, Any] = {"demand": 0, "pack": np.nan, "min_order": 0, "capacity": np.inf, "backlog": 0, "together": -1}


def _no_links() -> Any:
    return np.zeros(0, np.int64)


def _open_order_notes(table: Table) -> tuple[str, ...]:
    if not table.numbers("on_order", 0).any():
        return ()
    if "on_hand" in table:
        return ("What is on order counts as stock: it is taken to arrive before it is needed.",)
    return ("The on_order column is not used, since there is no on_hand column.",)


def _unit_notes(table: Table) -> tuple[str, ...]:
    if table.path is None or "lead_time" not in table.bare_times:
        return ()
    cure = "If it is in another, say so in its header, as in 'Lead time (days)'."
    return (f"The lead_time column names no unit, so it is read in the problem's time unit. {cure}",)


@dataclass(frozen=True, kw_only=True, eq=False)
class Supply:
    """Arrays with one entry for each node: an item, a stage, a retailer or a warehouse.

    Attributes
    ----------
    demand
        The rate at which customers take from the node.
    on_hand
        Today's stock. If it is None, components have none, and customers are served until the first order arrives.
    pack
        Orders are multiples of it; NaN for any quantity.
    backlog
        What the cycle owes to customers at its time zero. It is negative if the cycle opens with stock.
    together
        Bought nodes with the same number, other than -1, are ordered at the same times.
    parent, component, usage
        One entry for each link: every unit of the parent draws `usage` of the component when it is ordered.
    delay
        Puts off the whole cycle, if `on_hand` is None. Customers wait meanwhile.
    offsets
        How long after the cycle's start each node's first regular order comes. Stock on hand should last until then.
    """

    names: Objects
    demand: Floats
    intervals: Floats
    on_hand: Floats | None
    lead_time: Floats
    pack: Floats
    min_order: Floats
    capacity: Floats
    backlog: Floats
    together: Ints
    parent: Ints = field(default_factory=_no_links)
    component: Ints = field(default_factory=_no_links)
    usage: Floats = field(default_factory=_no_links)
    base_period: float | None = None
    delay: float = 0.0
    offsets: Floats | float = 0.0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, **fields: Any) -> Self:
        """A node for each row. `fields` add to the table's columns, or replace them."""
        columns: dict[str, Any] = {
            "names": table.names,
            "on_hand": table.numbers("on_hand", 0) + table.numbers("on_order", 0) if "on_hand" in table else None,
            "lead_time": table.numbers("lead_time", 0),
            "pack": table.numbers("pack_size"),
            "min_order": table.numbers("min_order", 0),
            "capacity": table.numbers("capacity", np.inf),
            "backlog": np.zeros(len(table)),
            "together": np.full(len(table), -1),
            "notes": _unit_notes(table) + _open_order_notes(table),
        }
        return cls(**columns | fields)

    def split(self, row: Ints, demand: Floats, intervals: Floats) -> Self:
        """A node for each part of a row's demand, with its share of the stock. There must be no links yet."""
        on_hand = None if self.on_hand is None else self.on_hand[row] * demand / self.demand[row]
        kept = {name: getattr(self, name)[row] for name in _STORE.keys() - {"demand"} | {"names", "lead_time"}}
        return replace(self, demand=demand, intervals=intervals, on_hand=on_hand, **kept)

    def with_store(self, name: str, interval: float, on_hand: float | None, lead_time: float) -> Self:
        """One more node, from which every node with demand draws."""
        store: dict[str, Any] = _STORE | {
            "names": np.array([name], object),
            "intervals": interval,
            "lead_time": lead_time,
        }
        arrays: dict[str, Any] = {key: np.append(getattr(self, key), value) for key, value in store.items()}
        if self.on_hand is not None or on_hand is not None:
            own = np.zeros(len(self.names)) if self.on_hand is None else self.on_hand
            arrays["on_hand"] = np.append(own, on_hand or 0)
        parents = np.flatnonzero(self.demand)
        links: dict[str, Any] = {
            "parent": parents,
            "component": np.full(len(parents), len(self.names)),
            "usage": np.ones(len(parents)),
        }
        return replace(self, **arrays, **links)

    @cached_property
    def latest_starts(self) -> Floats:
        """For each node, the last time at which the cycle can start before its customers would go short."""
        stock = self.backlog + (0 if self.on_hand is None else self.on_hand)
        lasts = np.divide(stock, self.demand, out=np.full(len(stock), np.inf), where=self.demand > 0)
        return np.asarray(lasts - self.offsets - self.lead_time + self.head_starts)

    @cached_property
    def latest_start(self) -> float:
        """The earliest of `latest_starts`, in whole base periods; `delay`, if no stock is given."""
        if self.on_hand is None:
            return self.delay
        start = float(self.latest_starts.min())
        return math.floor(start / self.base_period + ROUND_OFF) * self.base_period if self.base_period else start

    @cached_property
    def is_component(self) -> Flags:
        return np.bincount(self.component, minlength=len(self.names)) > 0

    @cached_property
    def levels(self) -> Ints:
        """The low-level code of MRP: the most links between a node and an end item."""
        return self._deepest(np.ones(len(self.component))).astype(np.int64)

    @cached_property
    def head_starts(self) -> Floats:
        """How long before the end items each node is ordered: the longest sum of lead times on the way to one."""
        ahead = self._deepest(self.lead_time[self.component])
        shared = (self.together >= 0) & (np.bincount(self.parent, minlength=len(ahead)) == 0)
        earliest = np.zeros(self.together.max() + 1)
        np.maximum.at(earliest, self.together[shared], ahead[shared])
        ahead[shared] = earliest[self.together[shared]]
        return ahead

    def longest_interval(self, among: Flags | bool = True) -> float:
        return float(self.intervals.max(where=among & np.isfinite(self.intervals), initial=0))

    def _deepest(self, lengths: Floats) -> Floats:
        """The longest path to each node from an end item, by Bellman's iteration."""
        depth = np.zeros(len(self.names))
        while (depth[self.parent] + lengths > depth[self.component]).any():
            np.maximum.at(depth, self.component, depth[self.parent] + lengths)
        return depth
