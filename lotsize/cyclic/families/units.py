"""A families problem as one line of demand, cheapest to hold first. Cutting the line gives the families."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LAST_DIGIT, LIMIT_SLACK
from lotsize.cyclic.families.turns import batch_loads
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.schedule import Partition, Schedule

MAX_FAMILIES = 20_000_000
# No cut moves by more than this share of the smallest family.
_CRUMB = 1e-3


@dataclass(frozen=True)
class DemandLine:
    """`ends[k]` is the demand of the first `k` items on the line, and `slopes[k]` half their echelon holding cost."""

    problem: FamiliesProblem
    items: Ints
    demands: Floats
    echelon: Floats
    ends: Floats
    slopes: Floats
    capacity: float

    @classmethod
    def of(cls, problem: FamiliesProblem) -> Self:
        """The line of a problem, once it is certain that best intervals exist."""
        echelon = np.maximum(problem.holding_costs - problem.intermediate_holding_cost, 0)
        _refuse_degenerate(problem, echelon)
        items = np.argsort(echelon)
        items = items if problem.demands.all() else items[problem.demands[items] > 0]
        demands, echelon = problem.demands[items], echelon[items]
        ends, slopes = (np.append(0, np.cumsum(values)) for values in (demands, demands * echelon / 2))
        return cls(problem, items, demands, echelon, ends, slopes, problem.batch_capacity or math.inf)

    def without_capacity(self) -> Self:
        return replace(self, capacity=math.inf)

    def slope_up_to(self, positions: Floats) -> Floats:
        return np.asarray(np.interp(positions, self.ends, self.slopes))

    def star(self, sizes: Floats) -> Star:
        """The star with one node for each family, when families of these sizes are cut in order."""
        own = np.diff(self.slope_up_to(np.cumsum(sizes)), prepend=0)
        return self.star_of(np.full(len(sizes), self.problem.family_setup_cost), sizes, own, self.longest(sizes))

    def star_of(self, setup: Floats, sizes: Floats, own: Floats, longest: Floats) -> Star:
        problem = self.problem
        base = problem.base_period or 0.0
        shared = sizes * (problem.intermediate_holding_cost / 2)
        hub_longest = max((problem.intermediate_capacity or math.inf) / problem.total_demand, base)
        shortest = np.full(len(sizes), base)
        return Star(problem.intermediate_setup_cost, setup, shared, own, shortest, longest, base, hub_longest)

    def longest(self, sizes: Floats) -> Floats:
        """The longest interval at which a family's batch fits."""
        return np.maximum(self.capacity / sizes, self.problem.base_period or 0.0)

    def item_star(self) -> Star:
        """The star in which each unit pays the least share of a setup that any family could charge it."""
        largest = self.problem.largest_family
        setup = self.demands * (self.problem.family_setup_cost / largest)
        longest = self.longest(np.full(len(setup), largest))
        return self.star_of(setup, self.demands, self.demands * self.echelon / 2, longest)

    def fits_intermediate(self, sizes: Floats, hub: float, intervals: Floats) -> bool:
        """Whether the families can all start at once."""
        return largest_intermediate_batch(sizes, hub, intervals) <= self.problem.batch_limits[1] * (1 + LIMIT_SLACK)

    def schedule(self, sizes: Floats, found: Intervals, turns: Ints | None = None) -> Schedule:
        partition = self._cut(sizes)
        sizes = partition.sizes
        hub, intervals = found.hub, found.nodes
        if self.fits_intermediate(sizes, hub, intervals):
            turns = None
        if self.problem.base_period is None:
            # Round-off in the cut, or in the products, must not take a batch over a capacity.
            load = max(
                (sizes * intervals).max() / self.capacity,
                largest_intermediate_batch(sizes, hub, intervals, turns) / self.problem.batch_limits[1],
            )
            if load > 1:
                shrink = (1 - LAST_DIGIT) / load
                hub, intervals = float(hub * shrink), intervals * shrink
        return Schedule(hub, intervals, partition, None if turns is None else turns.astype(np.float64) * hub)

    def _cut(self, sizes: Floats) -> Partition:
        cuts = np.cumsum(sizes)[:-1]
        if not self.problem.whole_units:
            # A cut that misses an item's end by round-off would leave a crumb of it in the next family.
            noise = min(10 * LAST_DIGIT * self.ends[-1], _CRUMB * sizes.min())
            near = self.ends[np.minimum(np.searchsorted(self.ends, cuts - noise), len(self.ends) - 1)]
            cuts = np.where(np.abs(near - cuts) <= noise, near, cuts)
        starts, ends = self.ends[:-1], self.ends[1:]
        first = np.searchsorted(cuts, starts, side="right")
        pieces = np.maximum(np.searchsorted(cuts, ends) - first, 0) + 1
        at = np.repeat(np.arange(len(pieces)), pieces)
        family = (first + pieces - np.cumsum(pieces))[at] + np.arange(len(at))
        edges = np.concatenate([[0], cuts, [np.inf]])
        split = np.minimum(ends[at], edges[family + 1]) - np.maximum(starts[at], edges[family])
        return Partition(family, self.items[at], np.where(pieces[at] == 1, self.demands[at], split))


def largest_intermediate_batch(sizes: Floats, hub: float, intervals: Floats, turns: Ints | None = None) -> float:
    """Without `turns`, it is the batch at time zero, when every family runs."""
    if turns is not None:
        return float(batch_loads(sizes, hub, intervals, turns).max())
    return float((sizes * np.maximum(hub, intervals)).sum())


def _refuse_degenerate(problem: FamiliesProblem, echelon: Floats) -> None:
    used = problem.demands > 0
    if problem.count_range[0] > MAX_FAMILIES:
        raise InputError(
            f"the plan would have {problem.count_range[0]:,} families, and the limit is {MAX_FAMILIES:,}; "
            "raise max_family_demand, or check that it is in the same unit as the demands"
        )
    free_setups = not problem.family_setup_cost and (echelon[used].any() or not problem.intermediate_setup_cost)
    if free_setups and not problem.base_period:
        raise InputError("family_setup_cost is zero, so every shorter interval is cheaper; set it, or a base_period")
    if problem.intermediate_holding_cost:
        return
    if problem.intermediate_setup_cost and not problem.intermediate_capacity:
        raise InputError(
            "intermediate_holding_cost is zero, so every longer intermediate interval is cheaper; "
            "set it, or an intermediate_capacity"
        )
    if not problem.batch_capacity:
        cause = "its stock costs nothing, so no finite interval is best; set a holding cost or batch_capacity"
        problem.table.reject(used & (echelon == 0), "holding_cost", cause)
