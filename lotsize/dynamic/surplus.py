"""How much beyond all need an item could be worth ordering. It bounds the dynamic program and the MILP."""

from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.dynamic.requirements import explode, to_end

if TYPE_CHECKING:
    from lotsize.dynamic.net import NetProblem


def useful_surplus(net: "NetProblem") -> Floats:
    """Enough to reach any minimum, break or order value; to supply such lots of the parents; and to use up parts.

    Beyond that, an item's last order could be cut at no cost. Using up parts pays only where the parent costs less to
    hold than they do, or where they would pass their `max_stock`.
    """
    lots, bill, suppliers = net.lots, net.bill, net.suppliers
    length = net.need.shape[1]
    lot: Floats = np.maximum(lots.least, np.where(np.isfinite(lots.breaks), lots.breaks, 0).max(axis=1, initial=0))
    lot += lots.pack_size
    if not (len(bill) or suppliers.by_value.any()):
        return lot
    best_discount = net.discounts.max(axis=1, initial=0)
    lowest_price = np.where(net.price > best_discount, net.price - best_discount, net.price)
    threshold = np.maximum(suppliers.min_value, np.nan_to_num(suppliers.free_value, posinf=0)) * suppliers.by_value
    to_reach = threshold[suppliers.group] / np.where(lowest_price > 0, lowest_price, np.inf)
    lot += np.where(to_reach > 0, to_reach + lot[:, None], 0).sum(axis=1)

    from_parts = np.zeros(len(lot))
    idle = (-net.least_cover).clip(0)
    idle = np.where(np.isfinite(idle), idle, 0).max(axis=1) + length * lot
    for lines in reversed(bill.by_level()):
        np.add.at(from_parts, bill.parent[lines], (idle + from_parts)[bill.component[lines]] / bill.quantity[lines])
    saves = ((net.unit - best_discount + to_end(net.holding) < 0) & np.isfinite(net.setup)).any(axis=1)
    makes_room = bill.contents(np.asarray(np.isfinite(net.most_cover).any(axis=1), float)) > 0
    own = lot + from_parts * (saves | makes_room)
    most = explode(bill, net.lead, net.least_cover, lambda items, needed, _: needed[:, -1:] + own[items, None])
    return np.asarray(np.maximum(most.ordered[:, -1] - net.cumulative_need[:, -1], own))
