"""The best plan and the proven bound for product families."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.core.plan import Status
from lotsize.cyclic.base import SLACK
from lotsize.cyclic.families.anily_federgruen import PublishedSteps, published_steps
from lotsize.cyclic.families.partition_search import Grid, search_partitions
from lotsize.cyclic.families.units import DemandLine, largest_intermediate_batch
from lotsize.cyclic.kernels.star import Intervals
from lotsize.cyclic.kernels.star_search import best_power_of_two, cheapest, fit_hub
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.schedule import Bounds, Guarantee, Solution

EXACT_UNITS = 2_000
DEFAULT_TIME_LIMIT = 60.0
# With more families than this, a coarse grid says less of them than the bound by item does.
_GRID_FAMILIES = 30
_CELLS_PER_FAMILY, _FEWEST_CELLS = 40, 400


@dataclass(frozen=True)
class _Candidate:
    sizes: Floats
    intervals: Intervals


def published_families(problem: FamiliesProblem, time_limit: float | None = None) -> Solution:
    """The plan of Anily and Federgruen's algorithm, with a proven bound beside theirs."""
    line = DemandLine.of(problem)
    steps = published_steps(problem, line)
    bounds = _bounds(line, steps, _deadline(time_limit))
    return Solution(line.schedule(steps.sizes, steps.rounded), bounds, Status.FEASIBLE, steps.guarantee)


def best_families(problem: FamiliesProblem, time_limit: float | None = None) -> Solution:
    """The cheapest power-of-two plan over every base and partition, and the exact bound.

    That is proven without a batch capacity, and with one for up to `EXACT_UNITS` whole demand units, unless the
    intermediate capacity binds. Otherwise the bound is still proven, and the plan is no worse than the published one.
    """
    line, deadline = DemandLine.of(problem), _deadline(time_limit)
    steps = published_steps(problem, line)
    status, partitions = Status.FEASIBLE, [steps.sizes]
    if line.capacity == math.inf:
        # With nothing but the size limit to stop it, filling the dearest families first gives the paper's partition.
        status = Status.OPTIMAL
    elif _exactly_solvable(problem):
        found = search_partitions(Grid.of(line, int(problem.total_demand)), True, 1e-9, deadline)
        status, partitions = Status.OPTIMAL if found.finished else Status.TIME_LIMIT, [found.sizes.astype(float)]
    else:
        partitions += _other_partitions(line, deadline)
    best = min((_planned(line, sizes) for sizes in partitions), key=_cost)
    if status is Status.FEASIBLE:
        best = _refilled(line, best)
    if not line.fits_intermediate(best.sizes, best.intervals.hub, best.intervals.nodes):
        status, best = Status.FEASIBLE, _within_intermediate_capacity(line, best)
    best = min(best, _Candidate(steps.sizes, steps.rounded), key=_cost)
    bounds = _bounds(line, steps, deadline)
    if _cost(best) <= bounds.lower_bound * (1 + 1e-9):
        status = Status.OPTIMAL
    return Solution(line.schedule(best.sizes, best.intervals), bounds, status, steps.guarantee)


def families_bounds(problem: FamiliesProblem, time_limit: float | None = None) -> Bounds:
    """A proven bound on every family-based strategy, and the paper's value."""
    line = DemandLine.of(problem)
    return _bounds(line, published_steps(problem, line), _deadline(time_limit))


def families_guarantee(problem: FamiliesProblem) -> Guarantee | None:
    """The paper's promise, which holds for any plan that is no dearer than the paper's."""
    return published_steps(problem).guarantee


def _deadline(time_limit: float | None) -> float:
    return time.monotonic() + (time_limit or DEFAULT_TIME_LIMIT)


def _cost(candidate: _Candidate) -> float:
    return candidate.intervals.cost


def _exactly_solvable(problem: FamiliesProblem) -> bool:
    return problem.whole_units and problem.total_demand <= EXACT_UNITS


def _coarse_cells(problem: FamiliesProblem) -> int | None:
    """A multiple of the number of families, so that equal ones fit the grid."""
    count = problem.count_range[0]
    return count * max(_CELLS_PER_FAMILY, _FEWEST_CELLS // count) if count <= _GRID_FAMILIES else None


def _bounds(line: DemandLine, steps: PublishedSteps, deadline: float) -> Bounds:
    problem = line.problem
    uncapacitated = steps.relaxed if line.capacity == math.inf else line.without_capacity().star(steps.sizes).relaxation
    bound = uncapacitated.cost
    if bound < steps.relaxed.cost:
        bound = max(bound, line.item_star().relaxation.cost)
    if bound < steps.relaxed.cost * (1 - 1e-12):
        if _exactly_solvable(problem):
            bound = max(bound, search_partitions(Grid.of(line, int(problem.total_demand)), False, 1e-7, deadline).bound)
        elif (cells := _coarse_cells(problem)) and problem.holding_costs[line.items[0]] > 0:
            bound = max(bound, search_partitions(Grid.of(line, cells, generous=True), False, 1e-4, deadline).bound)
    return Bounds(bound, bound, steps.relaxed.cost)


def _planned(line: DemandLine, sizes: Floats) -> _Candidate:
    intervals = best_power_of_two(line.star(sizes), line.problem.base_period)
    assert intervals is not None, "the base period fits every family that is no larger than largest_family"
    return _Candidate(sizes, intervals)


def _other_partitions(line: DemandLine, deadline: float) -> Iterator[Floats]:
    """Equal families, and the best partition of a coarse grid."""
    problem = line.problem
    count = problem.count_range[0]
    shares = [np.arange(count + 1) / count]
    if cells := _coarse_cells(problem):
        shares.append(
            np.append(0, np.cumsum(search_partitions(Grid.of(line, cells), True, 1e-3, deadline).sizes)) / cells
        )
    for share in shares:
        cuts = share * problem.total_demand
        sizes = np.diff(np.floor(cuts + 1e-6) if problem.whole_units else cuts)
        if problem.smallest_family * (1 - 1e-12) <= sizes.min() and sizes.max() <= problem.largest_family * (1 + 1e-12):
            yield sizes


def _refilled(line: DemandLine, best: _Candidate, rounds: int = 3) -> _Candidate:
    """Fill the families with the shortest intervals to their limits, then fit the intervals again, while that helps."""
    problem = line.problem
    for _ in range(rounds):
        room = np.minimum(line.capacity / np.sort(best.intervals.nodes), problem.largest_family)
        room = (np.floor(room * (1 + SLACK)) if problem.whole_units else room) - problem.smallest_family
        spare = problem.total_demand - len(room) * problem.smallest_family
        sizes = (problem.smallest_family + np.clip(spare - (np.cumsum(room) - room), 0, room))[::-1]
        sizes = sizes[sizes > 1e-9 * problem.largest_family * (not problem.whole_units)]
        if len(sizes) < problem.count_range[0] or np.array_equal(sizes, best.sizes):
            break
        refilled = _planned(line, sizes)
        if _cost(refilled) >= _cost(best):
            break
        best = refilled
    return best


def _within_intermediate_capacity(line: DemandLine, best: _Candidate) -> _Candidate:
    """Halve the longest intervals, or shrink the base, or both, until the largest intermediate batch fits."""
    star, hub, intervals = line.star(best.sizes), best.intervals.hub, best.intervals.nodes
    options = []
    for step in range(round(math.log2(intervals.max() / hub)) + 1):
        capped = np.minimum(intervals, hub * 2.0**step)
        if line.problem.base_period is None:
            room = (line.problem.intermediate_capacity or 0) / largest_intermediate_batch(best.sizes, 1, capped / hub)
            options.append(fit_hub(replace(star, hub_longest=room), capped / hub))
        elif not step or line.fits_intermediate(best.sizes, hub, capped):
            options.append(Intervals(hub, capped, star.cost(hub, capped)))
    return _Candidate(best.sizes, cheapest(options) or best.intervals)
