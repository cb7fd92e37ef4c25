"""Demand and safety stock that fall inside a lead time, so that no plan can meet them on time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.core.bom import Bill
from lotsize.dynamic.lots import TOLERANCE, LotRules
from lotsize.dynamic.requirements import at_last_chance, draws, explode, when_received


@dataclass(frozen=True)
class Lateness:
    """By item and period: the demand that is still `owed`, and how far the stock is `below_safety`."""

    owed: Floats
    below_safety: Floats


def lateness(
    bill: Bill, leads: Ints, lots: LotRules, net_demand: Floats, safety_stock: Floats, may_wait: Flags
) -> Lateness:
    """What is late if everything is ordered as soon as it can be. `net_demand` is all demand so far, less all supply.

    A scarce component serves its own customers first. Its parents share the rest in proportion to their needs.
    """
    lots = replace(lots, max_order=np.full(len(leads), np.inf))

    def lot_for_lot(items: Ints, required: Floats, _: Floats) -> Floats:
        required = at_last_chance(required, leads[items], may_wait[items])
        return _follow(required, lots.take(items).rounded_up)

    wanted = explode(bill, leads, net_demand + safety_stock, lot_for_lot)
    ordered = wanted.ordered.copy()
    for lines in reversed(bill.by_level()):
        parts = bill.component[lines]
        available = np.maximum(when_received(ordered[parts], leads[parts]) - net_demand[parts], 0)
        scarce = available < wanted.drawn[parts] * (1 - TOLERANCE)
        fill = np.ones(ordered.shape)
        np.minimum.at(fill, bill.parent[lines], np.divide(available, wanted.drawn[parts], 1.0 * ~scarce, where=scarce))
        items = np.flatnonzero((fill < 1).any(axis=1))
        possible = np.minimum.accumulate((fill * ordered)[items, ::-1], axis=1)[:, ::-1]
        ordered[items] = _follow(possible, lots.take(items).rounded_down)

    drawn = draws(bill, ordered)
    stock = when_received(ordered, leads) - drawn - net_demand
    noise = TOLERANCE * (drawn + abs(net_demand) + safety_stock)
    owed = np.where(stock < -noise, -stock, 0.0)
    owed[may_wait] = np.minimum(owed[may_wait, -1:], net_demand[may_wait].clip(0))
    missing = safety_stock - stock.clip(0)
    return Lateness(owed, np.where(missing > noise, missing, 0.0))


def _follow(totals: Floats, rounded: Callable[[Floats], Floats]) -> Floats:
    """Running totals that follow `totals` in `rounded` steps."""
    result = np.zeros(totals.shape)
    so_far = np.zeros(len(totals))
    for period, total in enumerate(totals.T):
        missing = total - so_far
        so_far = so_far + rounded(np.where(missing > TOLERANCE * total, missing, 0.0))
        result[:, period] = so_far
    return result
