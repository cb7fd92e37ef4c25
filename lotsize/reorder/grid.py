"""The positions that an item's dynamic program looks at, and the lot in which it counts them."""

import math
from typing import NamedTuple

from lotsize.reorder.item import Item

# With one season, a table of this many rows may have a demand as wide. More seasons get a few less.
FULL_ROWS = 600
MAX_ROWS = 8192


class Window(NamedTuple):
    """Positions in units. The certificate says when they are too few, so a guess will do."""

    low: float
    high: float

    def widened(self, below: bool, above: bool) -> "Window":
        width = self.high - self.low
        return Window(self.low - below * (width / 4 + 1), self.high + above * (width / 2 + 1))


class Sizes:
    """Rough sizes of an item's demand, from which windows and lots are guessed."""

    __slots__ = ("item", "least", "mean", "most", "sd")

    def __init__(self, item: Item) -> None:
        means = item.mean.tolist()
        self.item = item
        self.sd = max(item.sd.tolist())
        # A normal demand is cut off at zero, which raises its mean.
        lift = max(0.4 * self.sd - max(means) / 2, 0) * (item.family == "normal")
        self.least = min(means)
        self.mean = sum(means) / len(means) + lift
        self.most = max(means) + lift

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
        periods = item.lead + (review + 1) / 2
        high = min(self.most * periods + 1.1 * cost / item.holding + item.smallest + 1, item.max_stock)
        low = min(self.least * periods, item.max_stock) - 1.1 * cost / item.backorder - item.smallest - item.pack
        return Window(low, high)

    def lot(self, window: Window) -> float:
        """One unit, unless the work would be too much. Then whole packs, or a whole fraction of one."""
        item = self.item
        width = window.high - window.low
        tail = 0.0 if item.family == "normal" else 30 * self.sd**2 / self.most
        spread = min(16 * self.sd + tail + (item.pack > 1) * item.pack, width)
        least = max(math.sqrt(width * spread) * len(item.mean) ** 0.2 / FULL_ROWS, 2 * width / MAX_ROWS)
        if least <= 1:
            return 1.0
        if least >= item.pack:
            return math.ceil(least / item.pack) * item.pack
        return item.pack / math.floor(item.pack / max(least, 2))
