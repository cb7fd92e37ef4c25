"""The state that the heuristics and the exact model hand on to one another."""

import math
import time

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.dynamic.net import NetProblem


class Search:
    """The best orders so far and the best proven bound. Orders that fit beat any that do not."""

    def __init__(self, net: NetProblem, gap: float, deadline: float) -> None:
        self.net, self.gap, self.deadline, self.bound = net, gap, deadline, net.constant
        self.orders, self.overload, self.cost = np.zeros(net.need.shape), math.inf, math.inf

    def offer(self, orders: Floats) -> None:
        """Keep `orders`, which must meet demand, if they are better."""
        overload, cost = float(self.net.overload(orders).sum()), self.net.cost(orders)
        if overload < self.overload * (1 - 1e-6) or (overload <= self.overload and cost < self.cost * (1 - 1e-9)):
            self.orders, self.overload, self.cost = orders, overload, cost

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def closed(self) -> bool:
        """The orders fit, and are within the wanted gap of the bound."""
        return not self.overload and self.cost <= self.bound * (1 + self.gap)
