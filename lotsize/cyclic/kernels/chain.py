"""The chain kernel: stages in series, and its continuous relaxation."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.cyclic.kernels.eoq import best_scale, economic_interval, setup_rate, weighted_sum
from lotsize.cyclic.kernels.star import Intervals


class Block(NamedTuple):
    """Neighbouring stages that share one interval."""

    setup: float
    slope: float
    shortest: float
    longest: float
    stages: int = 1

    def best_interval(self) -> float:
        return best_scale(self.setup, self.slope, self.shortest, self.longest)

    def cost(self, interval: float) -> float:
        return (self.setup / interval if self.setup else 0) + (self.slope * interval if self.slope else 0)

    def joined(self, other: "Block") -> "Block":
        limits = max(self.shortest, other.shortest), min(self.longest, other.longest)
        return Block(self.setup + other.setup, self.slope + other.slope, *limits, self.stages + other.stages)


def pool(stages: Iterable[Block], best: Callable[[Block, int], float] | None = None) -> list[tuple[Block, float]]:
    """Pool adjacent violators: the blocks and their intervals, which never grow from one block to the next.

    `best(block, end)` gives the interval of the block that ends before stage `end`.
    """
    blocks: list[tuple[Block, float]] = []
    for end, block in enumerate(stages, 1):
        while True:
            interval = best(block, end) if best else block.best_interval()
            if not blocks or blocks[-1][1] >= interval:
                break
            block = blocks.pop()[0].joined(block)
        blocks.append((block, interval))
    return blocks


@dataclass(frozen=True)
class Chain:
    """Minimise `sum(setup / T + slope * T)`, where `T` never grows from one stage to the next.

    Each `T` lies between `shortest` and `longest`. The last slope may be negative, as long as their sum is not.
    """

    setup: Floats
    slope: Floats
    shortest: Floats
    longest: Floats

    def blocks(self) -> list[Block]:
        return [
            Block(*stage) for stage in np.column_stack([self.setup, self.slope, self.shortest, self.longest]).tolist()
        ]

    def at(self, intervals: Floats, proven: bool = True) -> Intervals:
        cost = setup_rate(self.setup, intervals) + weighted_sum(self.slope, intervals)
        return Intervals(float(intervals[0]), intervals, cost, proven)

    @cached_property
    def nested_limits(self) -> tuple[Floats, Floats]:
        """The limits on each stage that follow from those of the others."""
        return np.maximum.accumulate(self.shortest[::-1])[::-1], np.minimum.accumulate(self.longest)

    @cached_property
    def relaxation(self) -> Intervals:
        """The best real-valued intervals, in O(n). An interval may be zero or infinite."""
        intervals = _spread(pool(self.blocks()))
        # Leading stages that cost nothing at any interval may as well follow the first that does.
        idle = np.isinf(intervals) & (np.cumsum(self.setup) == 0)
        if not idle.all():
            intervals[idle] = np.maximum(intervals[~idle][0], self.nested_limits[0][idle])
        return self.at(intervals)

    def unnested_bound(self) -> float:
        """The relaxation when a stage may collect several small batches for one larger batch downstream.

        Upper limits then only raise a stage's setup rate to `setup / min(T, longest)`. Slopes must not be negative.
        """

        def best(block: Block, end: int) -> float:
            setup, longest = self.setup[end - block.stages : end], self.longest[end - block.stages : end]
            paying = np.array([setup[longest >= limit].sum() for limit in longest])
            ideals = np.minimum(economic_interval(paying, np.array(block.slope)), longest)
            return max(float(ideals.max()), block.shortest)

        if self.longest.min() == math.inf:
            return self.relaxation.cost
        intervals = _spread(pool(self.blocks(), best))
        return setup_rate(self.setup, np.minimum(intervals, self.longest)) + weighted_sum(self.slope, intervals)


def _spread(blocks: list[tuple[Block, float]]) -> Floats:
    return np.repeat([interval for _, interval in blocks], [block.stages for block, _ in blocks])
