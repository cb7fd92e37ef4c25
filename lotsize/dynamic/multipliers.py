"""The multipliers of `multi_commodity`, other than the shares of the setups, and how each of them steps."""

from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.parts import alone
from lotsize.dynamic.requirements import to_end
from lotsize.dynamic.separate import separate_optima


class StockPrices:
    """The multipliers of the components' `supply`, by the period in which it arrives; infinite where there is none."""

    def __init__(self, net: NetProblem, supply: Floats) -> None:
        self.net = net
        self.supply = supply
        # To start with, a unit is worth its price and its holding cost from the period in which the stock runs out.
        still_held = (net.holding * (net.cumulative_need > 0)).sum(axis=1)
        worth = net.bill.roll_up(net.price.mean(axis=1)) * net.need.any(axis=1) + still_held
        self.values = np.where(supply > 0, worth[:, None], np.inf)
        holding = net.holding.mean(axis=1, keepdims=True)
        self.scale = holding + 1e-3 * (holding.mean() or 1)

    def lowest(self) -> Floats:
        """The price of the cheapest stock that has arrived by each period."""
        return np.minimum.accumulate(self.values, axis=1)

    def credit(self) -> float:
        return float(self.values[self.supply > 0] @ self.supply[self.supply > 0])

    def unit_costs(self, own: Floats) -> tuple[Floats, Floats]:
        """Setups aside, the least cost of a unit that is ordered in each period, and of one that is at hand by then."""
        net, bill = self.net, self.net.bill
        made, had = own.copy(), self.lowest()
        for level, lines in reversed(list(enumerate([*bill.by_level(), slice(0)]))):
            np.add.at(made, bill.parent[lines], bill.quantity[lines, None] * had[bill.component[lines]])
            items = bill.level == level
            placed = np.arange(own.shape[1]) - net.lead[items, None]
            cheapest = np.take_along_axis(np.minimum.accumulate(made[items], axis=1), placed.clip(0), axis=1)
            had[items] = np.minimum(had[items], np.where(placed >= 0, cheapest, np.inf))
        return made, had

    def step(self, drawn: Floats, size: float) -> None:
        """`drawn` is the stock that was taken in each period."""
        used = moved(drawn, cheapest_so_far(self.values))
        excess = (used - self.supply) / (self.supply + self.net.need.max(axis=1, keepdims=True) + ROUND_OFF)
        self.values = (self.values + 2 * size * self.scale * excess.clip(max=3)).clip(0)


class Echelons:
    """Each item by itself, facing its echelon need, with the `shares` of its setups and the `holding` that it gets."""

    def __init__(self, net: NetProblem) -> None:
        best_discount = net.discounts.max(axis=1, initial=0)
        own = alone(net, np.arange(len(net.need)))
        self.net = replace(own, unit=best_discount, backorder=0 * net.backorder, constant=0 * net.constant)
        self.log_odds = np.zeros(net.need.shape)
        echelon = (net.holding - net.bill.contents(net.holding)).clip(0)
        self.held = np.isfinite(net.setup) & ~net.may_wait[:, None]
        self.holding = self.shares * echelon * self.held
        usual = np.maximum(net.need.mean(axis=1, keepdims=True), net.lots.least[:, None])
        self.usual = np.where(usual > 0, usual, np.inf)
        self.scale = (echelon + 0.2 * net.holding).mean(axis=1, keepdims=True)

    @property
    def shares(self) -> Floats:
        return np.asarray(1 / (1 + np.exp(-self.log_odds)))

    def optima(self, setup: Floats, repeats: int) -> tuple[Floats, float]:
        """The orders, and their cost. It includes what the trees, which pay to the horizon, are not charged for."""
        setup = np.where(np.isfinite(self.net.setup), setup * self.shares, np.inf)
        net = replace(self.net, setup=setup, holding=self.holding)
        orders = separate_optima(net, repeats)
        return orders, float(net.item_costs(orders).sum() + (self.holding * net.cumulative_need).sum())

    def step(self, orders: Floats, tree_orders: Floats, tree_setups: Floats, size: float) -> None:
        self.log_odds = (self.log_odds + 2 * size * ((orders > 0) - tree_setups)).clip(-8, 8)
        ahead = ((orders - tree_orders).cumsum(axis=1) / self.usual).clip(-5, 5)
        self.holding = (self.holding + 0.1 * size * self.scale * ahead).clip(0) * self.held


def without_gains(stock: StockPrices, echelons: Echelons, own: Floats) -> tuple[Floats, Floats]:
    """The unit costs. Trees leave out surplus orders, so the multipliers first give way until none would earn money."""
    bill = stock.net.bill
    noise = ROUND_OFF * np.abs(own[np.isfinite(own)]).max(initial=0)
    change = 0.01
    while True:
        made, had = stock.unit_costs(own - to_end(echelons.holding))
        earning = made < -noise
        if not earning.any():
            return made, had
        from_then = np.maximum.accumulate(earning, axis=1)
        below = bill.explode(1.0 * from_then) > 0
        if change > 0.1:
            below |= below[:, -1:]
        stock.values += change * stock.scale * below[:, -1:]
        echelons.holding *= 1 - min(change, 1) * below
        change *= 2


def cheapest_so_far(costs: Floats) -> Ints:
    """For each period, the last one up to it that has the least cost."""
    lowest = costs == np.minimum.accumulate(costs, axis=1)
    return np.maximum.accumulate(np.arange(costs.shape[1]) * lowest, axis=1)


def moved(quantities: Floats, periods: Ints) -> Floats:
    cells = np.arange(len(periods))[:, None] * periods.shape[1] + periods
    return np.bincount(cells.ravel(), quantities.ravel(), periods.size).reshape(periods.shape).astype(float)
