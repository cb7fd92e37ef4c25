"""Product families, with the choice of partition.

Families need no labels. At each level `m`, `n[m]` families run every `T[m] = m * base`, and carry `x[i,m]` of the
demand for item `i`. Nothing is assumed of which items ride together.

    minimise    K0 / T0 + sum(n[m] * K1 / T[m] + x[i,m] * (h[i] * T[m] + h0 * max(T0, T[m])) / 2)
    subject to  the x[i,m] add up to each item's demand, and the n[m] to an allowed count
                the demand at a level can be split among its families, within the size limit and the batch capacity
                sum(x[i,m] * max(T0, T[m])) is within the intermediate capacity

The variables are `made[i,m] = base * x[i,m]`, in which stock and capacity are linear even when the base is free.
"""

import math
from typing import Any

import pyomo.environ as pyo

from lotsize.base.deadline import in_time
from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.models.cyclic import families_relaxed
from lotsize.models.cyclic.family_ranges import Items, family_spans, open_ended
from lotsize.models.cyclic.intervals import Grid, Intervals, fits, tie_to_base
from lotsize.models.cyclic.products import add_whole, times


def formulate(problem: FamiliesProblem, grid: Grid, policy: str | None) -> Any:
    if grid.kind == "continuous":
        return families_relaxed.formulate(problem, grid)
    items = Items.of(problem)
    upstream, span = family_spans(problem, items, grid)
    model = pyo.ConcreteModel("families")
    intervals = Intervals(model, grid, grid.base_span([upstream, span], upstream))
    model.upstream = pyo.Block()
    intervals.add(model.upstream, upstream, reference=True)
    model.level = pyo.Block(list(grid.multiples(intervals.base, span, fractions=True)))
    model.open_level = max(model.level) if open_ended(problem, grid) else None
    costs = [problem.intermediate_setup_cost * model.upstream.frequency]
    for multiple, level in in_time(model.level.items()):
        setups = _add_level(problem, items, intervals, level, multiple)
        stock = sum(items.echelon[name] * multiple * level.made[name] for name in items.demand) / 2
        costs.append(problem.family_setup_cost * setups + stock)

    levels = list(model.level.values())

    def covered(_: Any, name: str) -> Any:
        return sum(level.made[name] for level in in_time(levels)) == items.demand[name] * model.base

    model.covered = pyo.Constraint(list(items.demand), rule=covered)
    fewest, most = problem.count_range
    count = sum(level.families.amount for level in levels)
    model.family_count = pyo.Constraint(expr=(fewest, count, most if most < math.inf else None))
    _add_no_twins(model, count, fewest)
    if grid.base_period is None:
        _add_implied(problem, model, intervals)
    largest_batch = _add_intermediate(problem, model, intervals)
    if problem.intermediate_capacity:
        model.intermediate_capacity = pyo.Constraint(expr=largest_batch <= problem.intermediate_capacity)
    model.cost = pyo.Objective(expr=sum(costs) + problem.intermediate_holding_cost * largest_batch / 2)
    return model


def _add_level(problem: FamiliesProblem, items: Items, intervals: Intervals, level: Any, multiple: float) -> Any:
    """The families that run every `multiple` bases. Returns their setups per time unit."""
    model = intervals.model
    names = list(items.demand)
    capacity = problem.batch_capacity
    free = intervals.grid.base_period is None
    roomiest, tightest = (_room(problem, multiple * base) for base in intervals.base)
    needed = math.ceil(problem.total_demand / max(tightest, problem.smallest_family))
    # Two such families would fit in one that runs twice as often, with the same setups and less stock.
    level.merges = intervals.grid.kind == "power-of-two" and multiple > 1 and 2 * roomiest <= problem.largest_family
    if level.merges:
        needed = 1
    families = add_whole(level, "families", int(min(max(needed, problem.count_range[0]), problem.count_range[1])))
    if free:
        level.made = pyo.Var(names, bounds=lambda _, name: (0, items.demand[name] * intervals.base.high))
    else:
        domain = pyo.Integers if problem.whole_units else pyo.Reals
        level.demand = pyo.Var(names, domain=domain, bounds=lambda _, name: (0, items.demand[name]))
        level.made = pyo.Expression(names, rule=lambda _, name: model.base * level.demand[name])
    made = level.total = pyo.Expression(expr=sum(level.made.values()))
    bases = times(families, model.base)
    level.not_too_large = pyo.Constraint(expr=made <= roomiest * bases)
    level.not_too_small = pyo.Constraint(expr=made >= problem.smallest_family * bases)
    if free and capacity:
        level.batch_capacity = pyo.Constraint(expr=multiple * made <= capacity * families.amount)
    if free and problem.whole_units:
        size = add_whole(level, "size", int(min(problem.total_demand, roomiest * families.amount.ub)))
        level.whole_units = pyo.Constraint(expr=made == times(size, model.base))
        level.size_fits = pyo.Constraint(expr=size.amount <= roomiest * families.amount)
        if capacity and tightest < roomiest:
            # Whole units do not split evenly, so it is the largest family that must fit a batch.
            largest = add_whole(level, "largest", int(roomiest))
            level.largest_fits = pyo.Constraint(expr=multiple * times(largest, model.base) <= capacity)
            level.split = pyo.Constraint(expr=size.amount <= times(families, largest.amount))
    if capacity and multiple == model.open_level:
        # This level stands for all longer intervals too, so it pays only the setups that the capacity forces.
        return made / (intervals.base.high * capacity)
    return times(families, model.base_frequency) / multiple


def _add_no_twins(model: Any, count: Any, fewest: int) -> None:
    """Families that could be merged stay apart only to make up the fewest allowed. This only speeds up the search."""
    small = [level.families.amount for level in model.level.values() if level.merges]
    if fewest == 1 or not small:
        return
    most = sum(level.families.amount.ub for level in model.level.values())
    model.has_twins = pyo.Var(domain=pyo.Binary)
    model.twins = pyo.ConstraintList()
    model.twins.add(count <= fewest + most * (1 - model.has_twins))
    for families in small:
        model.twins.add(families <= 1 + (fewest - 1) * model.has_twins)


def _add_implied(problem: FamiliesProblem, model: Any, intervals: Intervals) -> None:
    """The model's own rules, multiplied through by the base or its frequency. They only speed up the search."""
    levels = list(model.level.values())
    fewest, most = problem.count_range
    model.implied = pyo.ConstraintList()
    for multiple, level in model.level.items():
        level.rate = pyo.Var(bounds=(0, problem.total_demand))
        level.runs = pyo.Var(bounds=(0, problem.total_demand / intervals.base.low))
        count = level.families.amount
        setups = times(level.families, model.base_frequency)
        tie_to_base(model.implied, intervals.base, level.rate, level.total, level.runs)
        tie_to_base(model.implied, intervals.base, count, times(level.families, model.base), setups)
        model.implied.add(level.runs <= _room(problem, multiple * intervals.base.low) * setups)
        model.implied.add(level.rate <= _room(problem, multiple * intervals.base.low) * count)
        if problem.batch_capacity:
            model.implied.add(multiple * level.rate <= problem.batch_capacity * setups)
        if problem.whole_units:
            model.implied.add(level.rate == level.size.amount)
    model.implied.add(sum(level.rate for level in levels) == problem.total_demand)
    model.implied.add(sum(level.runs for level in levels) == problem.total_demand * model.base_frequency)
    for factor in (model.base, model.base_frequency):
        total = sum(times(level.families, factor) for level in levels)
        model.implied.add(total >= fewest * factor)
        if most < math.inf:
            model.implied.add(total <= most * factor)


def _room(problem: FamiliesProblem, interval: float) -> float:
    """The most demand in a family that runs at this interval."""
    room = min(problem.largest_family, (problem.batch_capacity or math.inf) / interval)
    return math.floor(room * (1 + LIMIT_SLACK)) if problem.whole_units else room


def _add_intermediate(problem: FamiliesProblem, model: Any, intervals: Intervals) -> Any:
    """`sum(x * max(T0, T))`, made linear by booking each level's output under the upstream multiple in use."""
    upstream = model.upstream
    most = problem.total_demand * intervals.base.high
    partners = {level: [at for at in upstream.multiples if fits(level, at)] for level in in_time(model.level)}
    pairs = [(level, at) for level, multiples in partners.items() for at in multiples]
    model.booked = pyo.Var(pairs, bounds=(0, most))

    def all_booked(_: Any, level: float) -> Any:
        return sum(model.booked[level, at] for at in in_time(partners[level])) == model.level[level].total

    def booked_in_use(_: Any, at: float) -> Any:
        booked = sum(model.booked[level, at] for level in in_time(model.level) if fits(level, at))
        return booked == problem.total_demand * upstream.base[at]

    model.all_booked = pyo.Constraint(list(model.level), rule=all_booked)
    model.booked_in_use = pyo.Constraint(upstream.multiples, rule=booked_in_use)
    return sum(max(pair) * model.booked[pair] for pair in pairs)
