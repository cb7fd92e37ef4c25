"""The algorithm of Anily and Federgruen (1991), step for step."""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Objects
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.cyclic.families.units import DemandLine
from lotsize.cyclic.kernels.rounding import best_base, round_to_base
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.schedule import Guarantee


@dataclass(frozen=True)
class PublishedSteps:
    """Each step's result, with families in the paper's order: cheapest to hold first.

    `relaxed.cost` is the paper's bound. With a finite capacity it can exceed the cost of a feasible plan.
    """

    sizes: Floats
    star: Star
    relaxed: Intervals
    rounded: Intervals
    guarantee: Guarantee | None

    @property
    def sets(self) -> Objects:
        """Each family's set in section 3: G, E or S (interval greater than, equal to or smaller than T0*), or I1 or I2
        (held back by the capacity, to at least T0* or to less)."""
        hub, star = self.relaxed.hub, self.star
        above, below, limit = star.ideal_above, star.ideal_below, star.longest
        cases = {"I1": (hub <= limit) & (limit < above), "I2": limit < np.minimum(hub, below), "G": hub < above}
        return np.select([*cases.values(), below < hub], [*cases, "S"], "E").astype(object)


def published_partition(problem: FamiliesProblem) -> Floats:
    """The family sizes of (5a) and (5b): as few families as allowed, the dearest units in full ones.

    Families beyond the necessary number get a single unit each, from the cheapest to hold.

    Parameters
    ----------
    problem
        The families problem.

    Examples
    --------
    >>> published_partition(FamiliesProblem(
    ...     intermediate_setup_cost=400, intermediate_holding_cost=4, family_setup_cost=100,
    ...     max_family_demand=8, items=[{"name": "red", "demand": 26, "holding_cost": 5}]))
    array([2., 8., 8., 8.])
    """
    count = problem.count_range[0]
    smallest, largest = problem.smallest_family, problem.largest_family
    spare = problem.total_demand - count * smallest
    after = np.arange(count, dtype=np.float64)[::-1]
    return smallest + np.asarray(np.clip(spare - after * (largest - smallest), 0, largest - smallest))


def published_steps(problem: FamiliesProblem, line: DemandLine | None = None) -> PublishedSteps:
    """The partition, the T0*-finder, the rounding procedure and the guarantee that applies.

    Parameters
    ----------
    problem
        The families problem.
    line
        Its demand in order of holding cost, if that is already at hand.

    Examples
    --------
    The paper's example:

    >>> items = [{"name": f"item {k}", "demand": d, "echelon_holding_cost": k} for k, d in enumerate((5, 7, 4, 10), 1)]
    >>> steps = published_steps(FamiliesProblem(
    ...     intermediate_setup_cost=400, intermediate_holding_cost=4, family_setup_cost=100,
    ...     max_family_demand=8, batch_capacity=24, items=items))
    >>> steps.sizes, steps.sets.tolist(), round(steps.relaxed.cost, 2), round(steps.rounded.cost, 2)
    (array([2., 8., 8., 8.]), ['G', 'E', 'S', 'S'], 524.17, 527.5)
    """
    line = line or DemandLine.of(problem)
    sizes = published_partition(problem)
    star = line.star(sizes)
    relaxed = star.relaxation
    ideal = np.append(relaxed.hub, relaxed.nodes)
    size_limit = problem.max_family_demand or problem.total_demand
    base = problem.base_period or line.capacity / size_limit
    if base == math.inf:
        base = best_base(ideal, np.append(star.hub_setup, star.setup))
    rounded = round_to_base(ideal, base, star.hub_shortest, np.append(star.hub_longest, star.longest))
    hub, intervals = float(rounded[0]), rounded[1:]
    while not line.fits_intermediate(sizes, hub, intervals) and intervals.max() > hub:
        intervals = np.minimum(intervals, intervals.max() / 2)
    plan = Intervals(hub, intervals, star.cost(hub, intervals))
    return PublishedSteps(sizes, star, relaxed, plan, _guarantee(problem, sizes, size_limit))


def _guarantee(problem: FamiliesProblem, sizes: Floats, size_limit: float) -> Guarantee | None:
    """Theorem 1, named by the case of Corollary 1. Neither covers intermediate_capacity, or a capacity off the base."""
    if problem.intermediate_capacity or (problem.batch_capacity and problem.base_period):
        return None
    unfilled = int((sizes < size_limit * (1 - NEGLIGIBLE)).sum()) if problem.batch_capacity else 0
    case = "a" if not problem.batch_capacity else "d" if len(sizes) > problem.fewest_families else "bc"[unfilled > 0]
    factor = 1.061 + 2 * unfilled * size_limit / problem.total_demand
    return Guarantee(f"Anily-Federgruen Theorem 1, Corollary 1{case}", factor, "published_bound")
