"""Bring orders up to a supplier's minimum value, as a buyer would: order sooner what is due next, or else buy more."""

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.parts import select
from lotsize.dynamic.requirements import to_end


def top_up(net: NetProblem, orders: Floats) -> Floats:
    """Orders that reach each minimum value, as far as the limits on lots and stock allow. Parents are left alone."""
    if not net.suppliers.min_value.any():
        return orders
    orders = orders.copy()
    bought = ~np.isin(np.arange(len(orders)), net.bill.parent)
    for group in np.flatnonzero(net.suppliers.missing_value(orders, net.values(orders)).any(axis=1)):
        items = np.flatnonzero(net.suppliers.group == group)
        room = (net.most_cover - net.cover(orders))[items] if len(net.bill) else None
        orders[items] = _Order(select(net, items), orders[items], room, np.flatnonzero(bought[items])).topped_up()
    return orders


class _Order:
    """One group's orders. `room` is what each item's stock could still take, by period of arrival."""

    def __init__(self, net: NetProblem, orders: Floats, room: Floats | None, movable: Ints) -> None:
        self.net = net
        self.orders = orders
        self.room = net.most_cover - net.cover(orders) if room is None else room
        self.movable = movable

    def topped_up(self) -> Floats:
        previous = None
        for now in range(self.orders.shape[1]):
            if self._missing(now) and not self._pull_forward(now) and previous is not None:
                self._merge(now, previous)
            if self._missing(now):
                self._buy_more(now)
            if self.orders[:, now].any():
                previous = now
        return self.orders

    def _missing(self, now: int) -> float:
        net, lots = self.net, self.orders[:, now]
        reached = lots[:, None] >= net.lots.breaks * (1 - TOLERANCE)
        prices = net.price[:, now] - (net.discounts[:, :, now] * reached).max(axis=1, initial=0)
        least = net.suppliers.min_value[0, now]
        missing = least - prices @ lots
        return float(missing) if lots.any() and missing > TOLERANCE * least else 0.0

    def _space(self, item: int, now: int, until: int | None = None) -> float:
        """How much more an item can order now, if it then orders as much less in period `until`."""
        if np.isinf(self.net.setup[item, now]):
            return 0.0
        room = self.room[item, self.net.lead[item] :][now:until].min()
        return float(min(room, self.net.lots.most[item] - self.orders[item, now]))

    def _add(self, item: int, now: int, quantity: float) -> None:
        self.orders[item, now] += quantity
        self.room[item, now + self.net.lead[item] :] -= quantity

    def _move(self, item: int, source: int, target: int) -> None:
        lot = self.orders[item, source]
        self._add(item, target, lot)
        self._add(item, source, -lot)

    def _pull_forward(self, now: int) -> bool:
        """Take in later lots, soonest first. False, with nothing moved, if all of them are too little."""
        before = self.orders.copy(), self.room.copy()
        for ahead, at in np.argwhere(self.orders[self.movable, now + 1 :].T):
            item, later = self.movable[at], now + 1 + ahead
            if self.orders[item, later] <= self._space(item, now, later):
                self._move(item, later, now)
                if not self._missing(now):
                    return True
        self.orders, self.room = before
        return False

    def _merge(self, now: int, previous: int) -> None:
        """Add the whole order to the one before, if it fits there."""
        items = np.flatnonzero(self.orders[:, now]).tolist()
        fit = all(self.orders[item, now] <= self._space(item, previous, now) for item in items)
        if fit and np.isin(items, self.movable).all():
            for item in items:
                self._move(item, now, previous)

    def _buy_more(self, now: int) -> None:
        """Add to the items that cost least to hold for their price, at the price of their last break."""
        net = self.net
        prices = net.price[:, now] - net.discounts[:, :, now].max(axis=1, initial=0)
        priced = self.movable[prices[self.movable] > 0]
        for item in priced[np.argsort(to_end(net.holding)[priced, now] / prices[priced], kind="stable")]:
            lots, lot = net.lots.take(np.array([item])), self.orders[item, now]
            wanted = lots.rounded_up(np.array([lot + self._missing(now) / prices[item]]))
            allowed = lots.rounded_down(np.array([lot + self._space(item, now)]).clip(max=wanted))
            self._add(item, now, max(allowed[0] - lot, 0))
            if not self._missing(now):
                return
