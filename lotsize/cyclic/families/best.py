"""The best plan and the proven bound for product families."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE, ROUND_OFF, SOLVER_GAP
from lotsize.core.plan import Status
from lotsize.cyclic.families.anily_federgruen import PublishedSteps, published_steps
from lotsize.cyclic.families.partition_search import Grid, search_partitions
from lotsize.cyclic.families.turns import TurnSearch
from lotsize.cyclic.families.units import DemandLine, largest_intermediate_batch
from lotsize.cyclic.kernels.star import Intervals
from lotsize.cyclic.kernels.star_search import best_at_hub, best_power_of_two, cheapest, fit_hub
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.schedule import Bounds, Guarantee, Solution

EXACT_UNITS = 2_000
DEFAULT_TIME_LIMIT = 60.0
# With more families than this, a coarse grid says less of them than the bound by item does.
_GRID_FAMILIES = 30
_CELLS_PER_FAMILY = 40
_FEWEST_CELLS = 400
# Where each branch and bound stops. A coarse grid loses more than this anyway.
_BOUND_GAP = 1e-7
_COARSE_BOUND_GAP = 1e-4
_COARSE_PLAN_GAP = 1e-3
# For turns, up to this many families are also cut in other ways, and the intermediate interval is scaled by these.
_RECUT_FAMILIES = 1_000
_BASED_HUBS = (1, 1 / 2, 1 / 4, 2)
_FREE_HUBS = tuple(2 ** (-step / 4) for step in range(9))
_EXPLORED_FAMILIES = 12


@dataclass(frozen=True)
class _Candidate:
    sizes: Floats
    intervals: Intervals
    turns: Ints | None = None


def published_families(problem: FamiliesProblem, time_limit: float | None = None) -> Solution:
    """The plan of Anily and Federgruen's algorithm, with a proven bound beside theirs.

    Parameters
    ----------
    problem
        The families problem.
    time_limit
        In seconds, for the bound; 60 by default.

    Examples
    --------
    >>> problem = FamiliesProblem(
    ...     intermediate_setup_cost=10, intermediate_holding_cost=1, family_setup_cost=40, base_period=1,
    ...     max_family_demand=10, items=[{"name": "red", "demand": 20, "holding_cost": 2}])
    >>> published_families(problem).schedule.intervals
    array([2., 2.])
    """
    line = DemandLine.of(problem)
    steps = published_steps(problem, line)
    bounds = _bounds(line, steps, _deadline(time_limit))
    return Solution(line.schedule(steps.sizes, steps.rounded), bounds, Status.FEASIBLE, steps.guarantee)


def best_families(problem: FamiliesProblem, time_limit: float | None = None) -> Solution:
    """The cheapest power-of-two plan over every base and partition, and the exact bound.

    That is proven without a batch capacity, and with one for up to `EXACT_UNITS` whole demand units, as long as the
    families of that plan fit the intermediate capacity, together or in turn. Otherwise the bound is still proven, and
    the plan is no worse than the published one.

    Parameters
    ----------
    problem
        The families problem.
    time_limit
        In seconds; 60 by default.

    Examples
    --------
    >>> problem = FamiliesProblem(
    ...     intermediate_setup_cost=10, intermediate_holding_cost=1, family_setup_cost=40, base_period=1,
    ...     intermediate_capacity=20, max_family_demand=10, items=[{"name": "red", "demand": 20, "holding_cost": 2}])
    >>> schedule = best_families(problem).schedule
    >>> schedule.intervals, schedule.offsets
    (array([2., 2.]), array([0., 1.]))
    """
    deadline = _deadline(time_limit)
    line = DemandLine.of(problem)
    steps = published_steps(problem, line)
    best, status = _best_partition(line, steps, deadline)
    if not line.fits_intermediate(best.sizes, best.intervals.hub, best.intervals.nodes):
        best, status = _within_intermediate_capacity(line, steps, best, status, deadline)
    best = min(best, _Candidate(steps.sizes, steps.rounded), key=_cost)
    bounds = _bounds(line, steps, deadline)
    if _cost(best) <= bounds.lower_bound * (1 + ROUND_OFF):
        status = Status.OPTIMAL
    return Solution(line.schedule(best.sizes, best.intervals, best.turns), bounds, status, steps.guarantee)


def families_bounds(problem: FamiliesProblem, time_limit: float | None = None) -> Bounds:
    """A proven bound on every family-based strategy, and the paper's value."""
    line = DemandLine.of(problem)
    return _bounds(line, published_steps(problem, line), _deadline(time_limit))


def families_guarantee(problem: FamiliesProblem) -> Guarantee | None:
    """The paper's promise, which holds for any plan that is no dearer than the paper's."""
    return published_steps(problem).guarantee


def _deadline(time_limit: float | None) -> Deadline:
    return Deadline(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)


def _best_partition(line: DemandLine, steps: PublishedSteps, deadline: Deadline) -> tuple[_Candidate, Status]:
    """The best plan when the intermediate capacity limits only the mean batch."""
    if line.capacity == math.inf:
        # With nothing but the size limit to stop it, filling the dearest families first gives the paper's partition.
        return _planned(line, steps.sizes), Status.OPTIMAL
    if _exactly_solvable(line.problem):
        found = search_partitions(Grid.of(line, int(line.problem.total_demand)), True, ROUND_OFF, deadline)
        return _planned(line, found.sizes.astype(float)), Status.OPTIMAL if found.finished else Status.TIME_LIMIT
    partitions = [steps.sizes, *_other_partitions(line, deadline)]
    return _refilled(line, min((_planned(line, sizes) for sizes in partitions), key=_cost)), Status.FEASIBLE


def _cost(candidate: _Candidate) -> float:
    return candidate.intervals.cost


def _exactly_solvable(problem: FamiliesProblem) -> bool:
    return problem.whole_units and problem.total_demand <= EXACT_UNITS


def _coarse_cells(problem: FamiliesProblem) -> int | None:
    """A multiple of the number of families, so that equal ones fit the grid."""
    count = problem.count_range[0]
    return count * max(_CELLS_PER_FAMILY, _FEWEST_CELLS // count) if count <= _GRID_FAMILIES else None


def _bounds(line: DemandLine, steps: PublishedSteps, deadline: Deadline) -> Bounds:
    problem = line.problem
    uncapacitated = steps.relaxed if line.capacity == math.inf else line.without_capacity().star(steps.sizes).relaxation
    bound = uncapacitated.cost
    if bound < steps.relaxed.cost:
        bound = max(bound, line.item_star().relaxation.cost)
    if bound < steps.relaxed.cost * (1 - NEGLIGIBLE):
        if _exactly_solvable(problem):
            bound = max(
                bound, search_partitions(Grid.of(line, int(problem.total_demand)), False, _BOUND_GAP, deadline).bound
            )
        elif (cells := _coarse_cells(problem)) and problem.holding_costs[line.items[0]] > 0:
            bound = max(
                bound, search_partitions(Grid.of(line, cells, generous=True), False, _COARSE_BOUND_GAP, deadline).bound
            )
    return Bounds(bound, bound, steps.relaxed.cost)


def _planned(line: DemandLine, sizes: Floats) -> _Candidate:
    intervals = best_power_of_two(line.star(sizes), line.problem.base_period)
    assert intervals is not None, "the base period fits every family that is no larger than largest_family"
    return _Candidate(sizes, intervals)


def _other_partitions(line: DemandLine, deadline: Deadline) -> Iterator[Floats]:
    """Equal families, and the best partition of a coarse grid."""
    problem = line.problem
    yield from _equal_families(problem, problem.count_range[0])
    if cells := _coarse_cells(problem):
        found = search_partitions(Grid.of(line, cells), True, _COARSE_PLAN_GAP, deadline)
        yield from _cut_at(problem, np.append(0, np.cumsum(found.sizes)) / cells)


def _equal_families(problem: FamiliesProblem, count: int) -> Iterator[Floats]:
    if count <= problem.count_range[1]:
        yield from _cut_at(problem, np.arange(count + 1) / count)


def _cut_at(problem: FamiliesProblem, shares: Floats) -> Iterator[Floats]:
    """The sizes between cuts at these shares of the demand, if they keep their limits."""
    cuts = shares * problem.total_demand
    sizes = np.diff(np.floor(cuts + SOLVER_GAP) if problem.whole_units else cuts)
    large_enough = sizes.min() >= problem.smallest_family * (1 - NEGLIGIBLE)
    if large_enough and sizes.max() <= problem.largest_family * (1 + NEGLIGIBLE):
        yield sizes


def _refilled(line: DemandLine, best: _Candidate, rounds: int = 3) -> _Candidate:
    """Fill the families with the shortest intervals to their limits, then fit the intervals again, while that helps."""
    problem = line.problem
    for _ in range(rounds):
        room = np.minimum(line.capacity / np.sort(best.intervals.nodes), problem.largest_family)
        room = (np.floor(room * (1 + LIMIT_SLACK)) if problem.whole_units else room) - problem.smallest_family
        spare = problem.total_demand - len(room) * problem.smallest_family
        sizes = (problem.smallest_family + np.clip(spare - (np.cumsum(room) - room), 0, room))[::-1]
        sizes = sizes[sizes > ROUND_OFF * problem.largest_family * (not problem.whole_units)]
        if len(sizes) < problem.count_range[0] or np.array_equal(sizes, best.sizes):
            break
        refilled = _planned(line, sizes)
        if _cost(refilled) >= _cost(best):
            break
        best = refilled
    return best


def _within_intermediate_capacity(
    line: DemandLine, steps: PublishedSteps, unlimited: _Candidate, status: Status, deadline: Deadline
) -> tuple[_Candidate, Status]:
    """The best plan found that fits. It is optimal if it costs no more than a proven plan that need not fit."""
    problem = line.problem
    vessel = problem.batch_limits[1]
    best = _all_at_once(line, unlimited)
    starts = [unlimited]
    if vessel < line.capacity:
        # A run draws on one intermediate batch, so it is no larger than that.
        line = replace(line, capacity=vessel)
        unlimited, status = _best_partition(line, steps, deadline)
        starts.insert(0, unlimited)
    count = len(unlimited.sizes)
    if count <= _RECUT_FAMILIES:
        # Equal families level best, above all in a power of two.
        counts = {problem.count_range[0], count, count + 1, 2 * count, 2 ** count.bit_length()}
        partitions = [steps.sizes, *(sizes for each in sorted(counts) for sizes in _equal_families(problem, each))]
        distinct = {sizes.tobytes(): sizes for sizes in partitions if not np.array_equal(sizes, unlimited.sizes)}
        starts += [_planned(line, sizes) for sizes in distinct.values()]
    factors = _BASED_HUBS if problem.base_period or count > _RECUT_FAMILIES else _FREE_HUBS
    for start, factor in product(starts, factors):
        if _cost(start) >= _cost(best) or (deadline.passed and start is not unlimited):
            continue
        star = line.star(start.sizes)
        at_hub = best_at_hub(star, start.intervals.hub * factor, problem.base_period, powers=True)
        if at_hub is None:
            continue
        search = TurnSearch(star, start.sizes, vessel, problem.base_period, _cost(best))
        search.descend(at_hub)
        if len(start.sizes) <= _EXPLORED_FAMILIES and factor in _BASED_HUBS:
            search.explore(at_hub)
        if search.best:
            best = _Candidate(start.sizes, *search.best)
    proven = status is Status.OPTIMAL and _cost(best) <= _cost(unlimited) * (1 + ROUND_OFF)
    return best, Status.OPTIMAL if proven else Status.FEASIBLE


def _all_at_once(line: DemandLine, best: _Candidate) -> _Candidate:
    """Halve the longest intervals, or shrink the base, or both, until all families can start together."""
    star = line.star(best.sizes)
    hub, intervals = best.intervals.hub, best.intervals.nodes
    options = []
    for step in range(round(math.log2(intervals.max() / hub)) + 1):
        capped = np.minimum(intervals, hub * 2.0**step)
        if line.problem.base_period is None:
            room = (line.problem.intermediate_capacity or 0) / largest_intermediate_batch(best.sizes, 1, capped / hub)
            options.append(fit_hub(replace(star, hub_longest=room), capped / hub))
        elif not step or line.fits_intermediate(best.sizes, hub, capped):
            options.append(Intervals(hub, capped, star.cost(hub, capped)))
    return _Candidate(best.sizes, cheapest(options) or best.intervals)
