"""The best partition of a line of equal cells over every intermediate interval, by branch and bound.

For fixed ratios to the intermediate interval T0, `T0 * cost` is linear in `T0^2`. Its minimum over all partitions
and ratios is concave, so it lies above the chord between two solved points, wherever the capacity allows the same
ratios. Ranges are split where those change.
"""

import heapq
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE
from lotsize.cyclic.families.cutting import cutter
from lotsize.cyclic.families.units import DemandLine
from lotsize.cyclic.kernels.eoq import best_scale
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.kernels.star_search import best_power_of_two

# Intervals this far apart are on either side of a limit: well above LIMIT_SLACK, and well below any tolerance on cost.
_APART = 1e-11


@dataclass(frozen=True)
class Grid:
    """The line in equal cells. `slopes` runs from its dearest end; `longest[m]` is the limit on `m` cells."""

    line: DemandLine
    cell: float
    slopes: Floats
    longest: Floats
    fewest: int
    most: float

    @classmethod
    def of(cls, line: DemandLine, cells: int, generous: bool = False) -> Self:
        """Cells that families take whole. A `generous` grid is a relaxation of the line, however that is cut.

        Move each cut of a plan to the next cell edge on its cheap side: no unit's interval grows, and a family that now
        has `m` cells had more than `m - 1`. So such a grid applies the limits to one cell less.
        """
        problem = line.problem
        cell = problem.total_demand / cells
        slopes = line.slopes[-1] - line.slope_up_to(np.arange(cells, -1, -1, dtype=np.float64) * cell)
        fit = problem.largest_family / cell
        largest = min(math.ceil(fit) if generous else math.floor(fit * (1 + NEGLIGIBLE)), cells)
        with np.errstate(divide="ignore"):
            longest = line.longest(np.maximum(np.arange(largest + 1) - generous, 0) * cell)
        fewest, most = problem.count_range
        return cls(line, cell, slopes, longest, 1 if generous else fewest, most)

    def star(self, sizes: Ints) -> Star:
        ends = np.append(0, np.cumsum(sizes[::-1]))
        setup = np.full(len(sizes), self.line.problem.family_setup_cost)
        return self.line.star_of(
            setup, sizes.astype(float) * self.cell, np.diff(self.slopes[ends])[::-1], self.longest[sizes]
        )

    def cut(self, hub: float, longest: Floats, powers: bool) -> tuple[float, Ints]:
        problem = self.line.problem
        cells = len(self.slopes) - 1
        cut = cutter(cells, len(longest))
        shared = self.cell * problem.intermediate_holding_cost / 2
        data = (
            self.slopes,
            shared,
            longest,
            problem.family_setup_cost,
            hub,
            (problem.base_period or 0.0) * (1 - LIMIT_SLACK),
        )
        cost, sizes = cut(*data, powers, 0, 0)
        if not self.fewest <= len(sizes) <= self.most:
            cost, sizes = cut(*data, powers, self.fewest, int(min(self.most, cells)))
        return cost + problem.intermediate_setup_cost / hub, sizes


@dataclass(frozen=True)
class Found:
    """The best sizes, in cells, and a proven bound on all. `finished` says that they meet within the tolerance."""

    sizes: Ints
    bound: float
    finished: bool


def search_partitions(grid: Grid, powers: bool, tolerance: float, deadline: Deadline) -> Found:
    """Minimise over partitions and intervals: powers of two, or else real-valued."""
    search = _Search(grid, powers)
    low, high = search.hub_range()
    if powers and (base := grid.line.problem.base_period):
        first = max(math.floor(math.log2(low / base)), 0)
        for step in range(first, math.floor(math.log2(high / base * (1 + LIMIT_SLACK))) + 1):
            search.solve(base * 2.0**step)
        return Found(search.sizes, search.cost, True)
    ranges = [search.bounded(low, high)]
    while ranges[0][0] < search.cost * (1 - tolerance) and not deadline.passed:
        report_progress("Searching partitions", len(search.solved))
        _, low, middle, high = heapq.heappop(ranges)
        heapq.heappush(ranges, search.bounded(low, middle))
        heapq.heappush(ranges, search.bounded(middle, high))
    return Found(search.sizes, min(ranges[0][0], search.cost), ranges[0][0] >= search.cost * (1 - tolerance))


class _Search:
    """Solved points, and the best partition that any of them gave."""

    def __init__(self, grid: Grid, powers: bool) -> None:
        self.grid, self.powers = grid, powers
        self.cost, self.sizes = math.inf, np.zeros(0, np.int64)
        self.solved: dict[tuple[float, bool], float] = {}
        self.seen: set[bytes] = set()

    def hub_range(self) -> tuple[float, float]:
        """Intermediate intervals among which an optimal one lies."""
        line = self.grid.line
        problem = line.problem
        star = line.item_star()
        setup = problem.intermediate_setup_cost
        base = problem.base_period
        self.solve(base if base else star.relaxation.hub)
        # Below every family's interval, a longer intermediate interval costs no stock.
        dearest = len(self.grid.longest) * self.grid.cell * (line.echelon[-1] + problem.intermediate_holding_cost) / 2
        free = min(best_scale(problem.family_setup_cost, dearest, 0, self.grid.longest[-1]), star.hub_longest)
        low = min(max(free / 2, setup / self.cost if setup else 0, star.hub_shortest), star.hub_longest)
        if not setup:
            return low, min(2 * low, star.hub_longest)
        if not problem.intermediate_holding_cost:
            return max(low, star.hub_longest / 2), star.hub_longest
        return low, max(low, min(self.cost / star.shared.sum(), star.hub_longest))

    def solve(self, hub: float, just_after: bool = False) -> float:
        """The least cost at `hub`. With `just_after`, a batch that fills the capacity exactly no longer fits."""
        if (hub, just_after) not in self.solved:
            margin = 1 - _APART if just_after else 1 + LIMIT_SLACK
            self.solved[hub, just_after] = self._cut(hub, self.grid.longest * margin)
        return self.solved[hub, just_after]

    def bounded(self, low: float, high: float) -> tuple[float, float, float, float]:
        """A bound on the range above `low` up to `high`, then its ends with the place to split it between them."""
        longest = self.grid.longest
        middle = math.sqrt(low * high)
        with np.errstate(invalid="ignore"):
            changes = longest / np.exp2(np.round(np.log2(longest / middle))) if self.powers else longest
        inside = (changes > low * (1 + 2 * _APART)) & (changes < high * (1 - LIMIT_SLACK))
        at_low = self.solve(low, just_after=self.powers)
        if inside.any():
            at_high = self._cut(
                high, longest * np.where(inside, high / low * (1 - _APART * self.powers), 1 + LIMIT_SLACK)
            )
            middle = float(changes[inside][np.abs(np.log(changes[inside] / middle)).argmin()])
        else:
            at_high = self.solve(high)
        if high <= low * (1 + 4 * _APART):
            return self.cost, low, middle, high
        slope = (at_high * high - at_low * low) / (high**2 - low**2)
        setups = at_low * low - slope * low**2
        bound = min(setups / hub + slope * hub for hub in (low, best_scale(max(setups, 0), slope, low, high)))
        if not self.powers:
            # The families' real-valued cost never falls as the intermediate interval grows.
            bound = max(bound, at_low + self.grid.line.problem.intermediate_setup_cost * (1 / high - 1 / low))
        return bound, low, middle, high

    def _cut(self, hub: float, longest: Floats) -> float:
        cost, sizes = self.grid.cut(hub, longest, self.powers)
        if sizes.tobytes() not in self.seen:
            self.seen.add(sizes.tobytes())
            star = self.grid.star(sizes)
            fitted = best_power_of_two(star, self.grid.line.problem.base_period) if self.powers else star.relaxation
            if fitted and fitted.cost < self.cost:
                self.cost, self.sizes = fitted.cost, sizes
        return cost
