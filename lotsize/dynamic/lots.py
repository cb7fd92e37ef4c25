"""The rules for the size of one order: a minimum, a pack, a maximum, and all-units price breaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.tables.table import Table

# A limit is met to this share of its size: the round-off of long sums and of a simplex basis, and no more.
TOLERANCE = 1e-11


def snapped(counts: Floats) -> Floats:
    """Counts that are whole but for round-off, made whole."""
    whole = counts.round()
    with np.errstate(invalid="ignore"):
        return np.where(abs(counts - whole) <= TOLERANCE * (abs(counts) + 1), whole, counts)


@dataclass(frozen=True, eq=False)
class LotRules:
    """A row for each item. Without the rule, `min_order` and `pack_size` are zero, and the others are infinite.

    `breaks` has a column for each price break, in rising order of quantity.
    """

    min_order: Floats
    pack_size: Floats
    max_order: Floats
    breaks: Floats

    @cached_property
    def least(self) -> Floats:
        """The smallest order allowed."""
        return np.maximum(self.in_packs(self.min_order), self.pack_size)

    @cached_property
    def most(self) -> Floats:
        """The largest order allowed."""
        return -self.in_packs(-self.max_order)

    @cached_property
    def apply(self) -> Flags:
        """Whether each item has any rule."""
        ruled: Flags = (self.least > 0) | np.isfinite(self.most) | np.isfinite(self.breaks).any(axis=1)
        return ruled

    def in_packs(self, quantities: Floats) -> Floats:
        """Rounded up to whole packs. The first axis is that of the items."""
        if not self.pack_size.any():
            return quantities
        packed = self.pack_size > 0
        packs = np.ceil(snapped(quantities.T / np.where(packed, self.pack_size, 1)))
        return np.where(packed, packs * np.where(packed, self.pack_size, 1), quantities.T).T + 0.0

    def rounded_up(self, quantities: Floats) -> Floats:
        """Each quantity above zero, raised to the minimum and to whole packs."""
        if not self.least.any():
            return np.maximum(quantities, 0)
        return np.where(quantities > 0, np.maximum(self.in_packs(quantities).T, self.least).T, 0.0)

    def rounded_down(self, quantities: Floats) -> Floats:
        """Each quantity cut to whole packs, or to nothing if that is below the minimum."""
        packed = -self.in_packs(-quantities)
        return np.where(self.least * (1 - TOLERANCE) <= packed.T, packed.T, 0.0).T

    def take(self, items: Ints) -> "LotRules":
        return LotRules(self.min_order[items], self.pack_size[items], self.max_order[items], self.breaks[items])


@dataclass(frozen=True, eq=False)
class PriceList:
    """`base` is the price below every break, by item and period. `quantities` and `prices` are items by breaks."""

    base: Floats
    quantities: Floats
    prices: Floats


def read_lot_rules(table: Table, breaks: Floats) -> LotRules:
    most = table.numbers("max_order", np.inf)
    return LotRules(table.numbers("min_order", 0.0), table.numbers("pack_size", 0.0), most, breaks)


def read_prices(table: Table, unit_costs: Floats) -> PriceList:
    """`unit_costs` is NaN where there is none. Both columns of a break that an item lacks are infinite."""
    if "price_breaks" not in table:
        return PriceList(unit_costs, np.zeros((len(table), 0)), np.zeros((len(table), 0)))
    pairs = np.where(np.isnan(table["price_breaks"]), np.inf, table["price_breaks"])
    pairs = np.take_along_axis(pairs, np.argsort(pairs[:, :, :1], axis=1), axis=1)
    quantities, prices = pairs[:, :, 0], pairs[:, :, 1]
    given = np.isfinite(quantities)
    repeated = given[:, 1:] & (quantities[:, 1:] == quantities[:, :-1])
    table.reject(
        np.asarray(repeated.any(axis=1)), "price_breaks", "lists a quantity twice; give each quantity one price"
    )
    rising = given[:, 1:] & (prices[:, 1:] > prices[:, :-1])
    cause = "a larger order has a higher price; write each as quantity: price"
    table.reject(np.asarray(rising.any(axis=1)), "price_breaks", cause)

    # A break that every order reaches, as in "1: 10; 100: 9", is the list price.
    reached = given[:, 0] & (quantities[:, 0] <= np.maximum(read_lot_rules(table, quantities).least, 1))
    base = np.where(reached[:, None], np.fmax(unit_costs, prices[:, :1]), unit_costs)
    table.reject(given[:, 0] & np.isnan(base[:, 0]), "unit_cost", "price_breaks needs the price of smaller orders")
    dearer: Flags = given[:, 0] & (prices[:, 0] > base.max(axis=1))
    table.reject(dearer, "price_breaks", "its first price is above the unit_cost; correct one of the two")
    return PriceList(base, quantities, prices)
