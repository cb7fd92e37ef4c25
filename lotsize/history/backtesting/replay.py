"""One rule's stock, followed through past sales."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotsize.base.arrays import Floats, Ints


@dataclass
class Replay:
    """By item and period: what was `ordered`, the `net` stock at the end, and the demand that had to wait.

    A period runs as in the reorder model: orders go out, those of a lead time ago arrive, and demand is met or waits.
    """

    lead_times: Ints
    position: Floats
    net_stock: Floats
    ordered: Floats
    net: Floats
    waited: Floats

    @classmethod
    def starting_with(cls, stock: Floats, lead_times: Ints, periods: int) -> Self:
        return cls(lead_times, stock.copy(), stock.copy(), *np.zeros((3, len(stock), periods)))

    def run_period(self, period: int, quantities: Floats, demand: Floats) -> None:
        self.ordered[:, period] = quantities
        placed = period - self.lead_times
        self.net_stock += np.where(placed >= 0, self.ordered[np.arange(len(placed)), np.maximum(placed, 0)], 0)
        self.waited[:, period] = np.maximum(demand - np.maximum(self.net_stock, 0), 0)
        self.net_stock -= demand
        self.position += quantities - demand
        self.net[:, period] = self.net_stock
