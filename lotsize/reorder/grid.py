"""The positions that an item's dynamic program looks at, and the lot in which it counts them."""

import math
from typing import NamedTuple

import numpy as np

from lotsize.reorder.item import Item

# The rows of a table whose demand is as wide as itself, and of one whose demand is narrow. Seasons get fewer.
FULL_ROWS = 600
MAX_ROWS = 4096
_NO_OFFSETS = np.zeros(1)


class Window(NamedTuple):
    """Positions in units, less their season's offset. A guess will do: the certificate says if it is too narrow."""

    low: float
    high: float

    def widened(self, below: bool, above: bool) -> "Window":
        width = self.high - self.low
        return Window(self.low - below * (width / 4 + 1), self.high + above * (width / 2 + 1))


class Sizes:
    """Rough sizes of an item's demand, from which windows and lots are guessed."""

    __slots__ = ("item", "lead_range", "least", "mean", "most", "offsets", "sd", "slack")

    def __init__(self, item: Item) -> None:
        means = item.mean.tolist()
        self.item = item
        self.sd: float = max(item.sd.tolist())
        # A normal demand is cut off at zero, which raises its mean.
        lift = max(0.4 * self.sd - max(means) / 2, 0) * (item.family == "normal")
        self.mean: float = sum(means) / len(means) + lift
        self.least: float = min(means)
        self.most: float = max(means) + lift
        self.offsets, self.slack = _NO_OFFSETS, 0.0
        self.lead_range = (self.mean * (item.lead + 1),) * 2
        if len(means) > 1:
            self._follow_seasons(lift)

    def _follow_seasons(self, lift: float) -> None:
        """Demand that swings far more than it scatters gets a table that moves with it, by `offsets`.

        No demand may lead to a higher row, so an offset falls by no more than the least demand, less some `slack`
        for rounding. `lead_range` is what is left of the least and the greatest demand over the lead time.
        """
        item = self.item
        count = len(item.mean)
        ahead = (item.mean + lift)[(np.arange(count)[:, None] + np.arange(item.lead + 1)) % count].sum(axis=1)
        self.offsets = np.zeros(count)
        self.slack = max(float(np.ptp(ahead)) / 200, 2 * item.pack)
        fall = np.maximum(item.mean - 8 * item.sd - 1 - self.slack, 0)
        if item.max_stock == math.inf and fall.any():
            self.offsets = ahead.copy()
            for season in range(2 * count - 1, -1, -1):
                following = self.offsets[(season + 1) % count] + fall[season % count]
                self.offsets[season % count] = min(self.offsets[season % count], following)
            self.offsets -= self.offsets.min()
        self.lead_range = (float((ahead - self.offsets).min()), float((ahead - self.offsets).max()))

    def cycle(self, setup: float) -> float:
        """About how many periods an order lasts."""
        item = self.item
        quantity = max(math.sqrt(2 * setup * self.mean / item.holding), item.smallest)
        return min(quantity, max(item.max_stock, 1)) / self.mean

    def cost(self, review: int, setup: float) -> float:
        """About the cost of a period: safety stock, cycle stock and orders."""
        item = self.item
        ratio = item.backorder / item.holding
        periods = item.lead + review
        spread = self.sd * math.sqrt(periods) * min(math.sqrt(ratio), 0.5 + math.log1p(ratio))
        safety = min(spread, ratio * self.most * periods)
        weight = ratio / (1 + ratio)
        cycle = weight * max(self.most * (review - 1), item.smallest - 1) / 2
        ordering = min(setup / review, math.sqrt(2 * setup * self.most * item.holding * weight))
        return item.holding * (safety + cycle) + ordering

    def window(self, review: int, setup: float) -> Window:
        """No best position has an expected cost above the average one (Zheng and Federgruen, 1991)."""
        item = self.item
        cost = self.cost(review, setup)
        least, most = self.lead_range
        high = min(most + self.most * (review - 1) / 2 + 1.1 * cost / item.holding + item.smallest + 1, item.max_stock)
        low = min(least + self.least * (review - 1) / 2, item.max_stock) - 1.1 * cost / item.backorder - item.smallest
        return Window(low, high)

    def lot(self, window: Window) -> float:
        """One unit, unless the work would be too much. Then whole packs, or a whole fraction of one."""
        item = self.item
        width = window.high - window.low
        tail = 0.0 if item.family == "normal" else 30 * self.sd**2 / self.most
        spread = min(16 * self.sd + tail + (item.pack > 1) * item.pack, width)
        least: float = max(math.sqrt(width * spread) / FULL_ROWS, width / MAX_ROWS) * len(item.mean) ** 0.2
        if least <= 1:
            return 1.0
        if least >= item.pack:
            return math.ceil(least / item.pack) * item.pack
        return item.pack / math.floor(item.pack / max(least, 2))
