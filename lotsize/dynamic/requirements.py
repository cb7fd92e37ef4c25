"""The explosion of material requirements planning (MRP; Orlicky 1975), in cumulative quantities.

With X[i, t] the total that item i has ordered by period t, and L its lead time, its *cover* in period u is

    X[i, u - L] - sum over its parents p of quantity[p, i] * X[p, u]

Its stock is that cover, plus all supply from earlier orders, less all demand so far.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.core.bom import Bill
from lotsize.dynamic.lots import LotRules

# From the items of one level, what they must have ordered by each period, and what their parents have drawn by then,
# to what they do order by each period.
Sizing = Callable[[Ints, Floats, Floats], Floats]


@dataclass(frozen=True)
class Explosion:
    """Running totals by item and period. `past_due` is the cover that is missing before any order can arrive."""

    ordered: Floats
    drawn: Floats
    past_due: Floats


def explode(bill: Bill, leads: Ints, least_cover: Floats, size: Sizing) -> Explosion:
    """Level by level, net what the parents draw against the stock, offset it by the lead time, and size the lots."""
    ordered, drawn, past_due = (np.zeros(least_cover.shape) for _ in range(3))
    for level, lines in enumerate([*bill.by_level(), slice(0)]):
        items = np.flatnonzero(bill.level == level)
        rows = items if len(bill) else slice(None)
        required = least_cover[rows] + drawn[rows]
        required[required <= LIMIT_SLACK * drawn[rows]] = 0
        if leads[rows].any():
            too_soon = np.arange(required.shape[1]) < leads[rows, None]
            past_due[rows] = required * too_soon
            required[too_soon] = 0
        np.maximum.accumulate(required, axis=1, out=required)
        ordered[rows] = size(items, when_ordered(required, leads[rows]), drawn[rows])
        np.add.at(drawn, bill.component[lines], bill.quantity[lines, None] * ordered[bill.parent[lines]])
    return Explosion(ordered, drawn, past_due)


def when_ordered(values: Floats, leads: Ints) -> Floats:
    """Values by period of arrival, moved to the period of the order. The last value fills the end."""
    if not leads.any():
        return values
    length = values.shape[1]
    return np.take_along_axis(values, np.minimum(np.arange(length) + leads[:, None], length - 1), axis=1)


def when_received(values: Floats, leads: Ints) -> Floats:
    """Values by period of the order, moved to the period of arrival. Zeros fill the start."""
    if not leads.any():
        return values
    placed = np.arange(values.shape[1]) - leads[:, None]
    return np.where(placed >= 0, np.take_along_axis(values, np.maximum(placed, 0), axis=1), 0.0)


def draws(bill: Bill, orders: Floats) -> Floats:
    """What the parents' orders take of each item."""
    drawn = np.zeros(orders.shape)
    np.add.at(drawn, bill.component, bill.quantity[:, None] * orders[bill.parent])
    return drawn


def increments(totals: Floats) -> Floats:
    """Running totals as a quantity for each period, with no crumbs of round-off."""
    steps = np.diff(totals, prepend=0)
    steps[steps <= LIMIT_SLACK * totals] = 0
    return steps


def at_last_chance(totals: Floats, leads: Ints, may_wait: Flags) -> Floats:
    """Running totals in which all demand that may wait is put off to the last order that can still arrive."""
    if not may_wait.any():
        return totals
    length = totals.shape[1]
    last_chance = np.arange(length) >= length - 1 - leads[:, None]
    return np.where(may_wait[:, None], totals[:, -1:] * last_chance, totals)


def least_orders(lots: LotRules, required: Floats) -> Floats:
    """Running totals that no orders within the lot rules can stay below."""
    totals = lots.rounded_up(required)
    if np.isfinite(lots.most).any():
        for period in range(totals.shape[1] - 2, -1, -1):
            ahead = totals[:, period + 1] - lots.most
            ahead[ahead <= LIMIT_SLACK * totals[:, period + 1]] = 0
            totals[:, period] = np.maximum(totals[:, period], lots.rounded_up(ahead))
    return totals


def first_free_periods(bill: Bill, leads: Ints) -> Ints:
    """The first period in which each item can be ordered with no help from its components' opening stock."""
    first = np.zeros(len(leads), np.int64)
    for lines in reversed(bill.by_level()):
        np.maximum.at(first, bill.parent[lines], (first + leads)[bill.component[lines]])
    return first


def to_end(rates: Floats) -> Floats:
    """The sum of each period's rate and all later ones."""
    return rates[:, ::-1].cumsum(axis=1)[:, ::-1]
