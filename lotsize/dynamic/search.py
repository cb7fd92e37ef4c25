"""The state that the heuristics and the exact model hand on to one another."""

import math

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF, SOLVER_GAP
from lotsize.dynamic.net import NetProblem


class Search:
    """The best orders so far and the best proven bound. Orders that fit beat any that do not.

    `breach` says how far the orders are from the capacities and minimum values; it is infinite while there are none.
    """

    def __init__(self, net: NetProblem, gap: float) -> None:
        self.net = net
        self.gap = gap
        self.bound = 0.0
        self.orders = np.zeros(net.need.shape)
        self.cost = math.inf
        self.breach = math.inf

    def offer(self, orders: Floats) -> bool:
        """Keep `orders` if they meet demand within each item's own rules, and are better."""
        if np.isnan(orders).any():
            return False
        breach = float(self.net.breaches(orders).sum())
        cost = self.net.cost(orders)
        nearer = breach < self.breach * (1 - SOLVER_GAP)
        cheaper = breach <= self.breach and cost < self.cost * (1 - ROUND_OFF)
        if not ((nearer or cheaper) and self.net.keeps_item_rules(orders)):
            return False
        self.orders, self.breach, self.cost = orders, breach, cost
        return True

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def closed(self) -> bool:
        """The orders fit, and are within the wanted gap of the bound."""
        return not self.breach and self.cost <= self.bound * (1 + self.gap) + NEGLIGIBLE
