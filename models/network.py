"""A bill of materials.

    minimise    sum over items of K / T  +  sum over shared setups of K / T  +  sum over routes of H * T
    subject to  a route's T is at least its last item's, and that of the route one step shorter
                a shared setup's T is at most that of each of its items

A route runs from an item that customers buy down to a component, and `H` is half its rate times that component's
echelon cost (Roundy 1986). In a nested plan no parent's `T` exceeds a component's, and one route stands for all those
that end at an item. A component with limits has its orders of each size, and their lots, in the model.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.models.cyclic.intervals import Grid, Intervals, Span
from lotsize.models.cyclic.products import add_whole, times
from lotsize.models.cyclic.solution import chosen_multiple

MOST_ROUTES = 3_000


@dataclass(frozen=True)
class _Route:
    """`block` has the longest interval on the route."""

    block: Any
    span: Span
    rate: float


def build(problem: NetworkProblem, options: NetworkOptions, widen: float, split_base: bool = False) -> Any:
    """With `split_base`, a free base is left to `solvers.parametric`, unless a component has limits."""
    nested, limited = options.policy == "nested", _limited_components(problem)
    items = [item for item in problem.bill.order.tolist() if problem.used[item]]
    _refuse_large(problem, nested)
    spans = _spans(problem, nested, widen)
    grid = Grid(
        "power-of-two", problem.base_period, split_base=split_base and not (problem.base_period or limited.any())
    )
    model = pyo.ConcreteModel("network")
    intervals = Intervals(model, grid, grid.base_span(spans.values(), Span(0, 0)))
    model.row = pyo.Block(problem.table.names[problem.used].tolist())
    rows = {item: model.row[problem.table.names[item]] for item in items}
    for item in items:
        intervals.add(rows[item], spans[item])
    model.ordered = pyo.Block(pyo.Any)
    routes = _nest(problem, intervals, rows, spans) if nested else _add_routes(problem, intervals, rows, spans)

    costs = _shared_setups(problem, intervals, rows, spans)
    for item in items:
        costs += [problem.echelon_costs[item] * route.rate / 2 * route.block.interval for route in routes[item]]
        frequency = _lots(problem, item, intervals, rows[item], routes[item]) if limited[item] else rows[item].frequency
        # No interval is best for a free part, so it is placed once the others are known.
        costs.append(problem.setup_costs[item] * (not problem.free[item]) * frequency)
    if limited.any() and not nested:
        # No order is empty: some route has the item's own interval.
        for item in (item for item in items if not problem.customer_demands[item]):
            rows[item].drawn = pyo.Constraint(
                rows[item].multiples, rule=_one_of_rule([route.block for route in routes[item]])
            )
    model.cost = pyo.Objective(expr=sum(costs))
    model.interval = pyo.Expression(list(model.row), rule=lambda _, name: model.row[name].interval)
    model.problem = problem
    model.read_decisions = partial(_decisions, model, options.policy)
    return model


def holds_an_optimum(problem: NetworkProblem) -> bool:
    """Whether the ranges provably do. Halving or doubling an order may leave no lot size within narrow limits."""
    narrow = problem.splits & (problem.full_lot_intervals < 2 * problem.shortest_intervals)
    return not (narrow.any() or problem.waiting.any())


def intervals_of(model: Any) -> Floats:
    """Each item's interval in a solved model. The solver meets a limit only to its tolerance, so the base is moved."""
    problem = model.problem
    chosen = np.full(len(problem.table), np.inf)
    for name, row in model.row.items():
        chosen[problem.positions[name]] = chosen_multiple(row)
    base = pyo.value(model.base)
    if not problem.base_period:
        multiples, limits = chosen[problem.used], (problem.shortest_intervals, problem.longest_intervals)
        shortest, longest = (limit[problem.used] / multiples for limit in limits)
        base = min(max(base, shortest.max()), longest.min())
    return np.asarray(chosen * base)


def _decisions(model: Any, policy: str) -> dict[str, Any]:
    problem = model.problem
    intervals = intervals_of(model)[problem.used].tolist()
    return {
        "options": {"policy": policy},
        "intervals": dict(zip(problem.table.names[problem.used], intervals, strict=True)),
    }


def _limited_components(problem: NetworkProblem) -> Flags:
    limits = problem.splits | (problem.shortest_intervals > 0) | (problem.longest_intervals < np.inf)
    return problem.is_component & limits


def _refuse_large(problem: NetworkProblem, nested: bool) -> None:
    bill, counts = problem.bill, (problem.customer_demands > 0).astype(float)
    for parent, component in zip(bill.parent.tolist(), bill.component.tolist(), strict=True):
        counts[component] = min(counts[component] + counts[parent], MOST_ROUTES + 1)
    if (problem.used.sum() if nested else counts.sum()) > MOST_ROUTES:
        raise InputError(f"the exact model takes up to {MOST_ROUTES:,} {'items' if nested else 'routes'}")


def _spans(problem: NetworkProblem, nested: bool, widen: float) -> dict[int, Span]:
    """Ranges that hold an optimum. `G` is half an item's usage times its holding cost: the slope of routes through it.

    Halving every interval from an item's `T` up costs at most `sum(K) / T`, and saves at least `G * T / 2`. Doubling
    the shortest intervals costs at most `sum(H) * T`, and saves at least `K / (4 * T)` while two orders fit in a lot.
    Doubling one item saves `K / (2 * T)` and costs at most `G * T`, unless it unnests the plan or changes the orders of
    a component with limits.
    """
    used, longest = problem.used, problem.longest_intervals
    shortest = np.minimum(np.maximum(problem.shortest_intervals, problem.base_period or 0), longest)
    through = problem.demands * problem.holding_costs / 2
    total_slope = problem.demands @ problem.echelon_costs / 2
    setups = np.append(problem.setup_costs[used], problem.group_costs)
    with np.errstate(divide="ignore", invalid="ignore"):
        highs = np.where(through > 0, np.sqrt(2 * setups.sum() / through), np.where(longest < np.inf, longest, 0))
        own_lows = np.sqrt(problem.setup_costs / (2 * (total_slope if nested else through)))
        floors = np.concatenate([np.sqrt(setups / (4 * total_slope)), shortest, longest / 2])
    floors = np.append(floors, problem.full_lot_intervals / 2)
    lows = np.full(len(used), floors[floors > 0].min())
    highs = np.maximum(np.minimum(highs, longest), 2 * shortest[used].max())
    if _limited_components(problem).any():
        highs[:] = highs[used].max()
    else:
        lows = np.maximum(lows, np.where(through > 0, np.minimum(own_lows, longest / 2), 0))
        highs[through == 0] = highs[used].max()
    lows, highs = np.maximum(np.minimum(lows, highs) / widen, shortest), np.minimum(highs * widen, longest)
    return {item: Span(min(lows[item], highs[item]), highs[item]) for item in np.flatnonzero(used).tolist()}


def _at_most(intervals: Intervals, shorter: Any, longer: Any) -> None:
    ordered = intervals.model.ordered
    intervals.divides(shorter, longer, owner=ordered[len(ordered)])


def _nest(
    problem: NetworkProblem, intervals: Intervals, rows: dict[int, Any], spans: dict[int, Span]
) -> dict[int, list[_Route]]:
    for parent, component in zip(problem.bill.parent.tolist(), problem.bill.component.tolist(), strict=True):
        _at_most(intervals, rows[parent], rows[component])
    return {item: [_Route(row, spans[item], problem.demands[item])] for item, row in rows.items()}


def _add_routes(
    problem: NetworkProblem, intervals: Intervals, rows: dict[int, Any], spans: dict[int, Span]
) -> dict[int, list[_Route]]:
    """The routes that end at each item. The bill lists a line after all those above its parent."""
    model, bill, sold = intervals.model, problem.bill, problem.customer_demands
    exactly = _limited_components(problem).any()
    routes = {item: [_Route(row, spans[item], sold[item])] * bool(sold[item]) for item, row in rows.items()}
    model.route = pyo.Block(pyo.Any)
    for parent, item, quantity in zip(bill.parent.tolist(), bill.component.tolist(), bill.quantity, strict=True):
        for prefix in routes[parent]:
            block, span = model.route[len(model.route)], Span(*map(max, prefix.span, spans[item]))
            intervals.add(block, span)
            _at_most(intervals, prefix.block, block)
            _at_most(intervals, rows[item], block)
            if exactly:
                block.no_longer = pyo.Constraint(block.multiples, rule=_one_of_rule([prefix.block, rows[item]]))
            routes[item].append(_Route(block, span, prefix.rate * quantity))
    return routes


def _one_of_rule(others: list[Any]) -> Any:
    """A block takes only a multiple that one of `others` has."""
    return lambda block, at: block.uses[at] <= sum(other.uses[at] for other in others if at in other.multiples)


def _shared_setups(
    problem: NetworkProblem, intervals: Intervals, rows: dict[int, Any], spans: dict[int, Span]
) -> list[Any]:
    intervals.model.shared = pyo.Block(pyo.Any)
    costs = []
    for group, label in enumerate(problem.shared_setups):
        members = np.flatnonzero(problem.setup_group == group).tolist()
        if not problem.free[members].all():
            block = intervals.model.shared[label]
            intervals.add(block, Span(*(min(ends) for ends in zip(*(spans[item] for item in members), strict=True))))
            for item in members:
                _at_most(intervals, block, rows[item])
            costs.append(problem.group_costs[group] * block.frequency)
    return costs


def _lots(problem: NetworkProblem, item: int, intervals: Intervals, row: Any, routes: list[_Route]) -> Any:
    """Keep every lot of an item within its limits, and give the number of lots in a time unit.

    At a time that the multiple `m` of the base divides, and `2 * m` does not, an order covers the routes up to `m`.
    """
    least, capacity = problem.table.numbers("min_order", 0.0)[item], problem.lot_capacities[item]
    top = max((at for route in routes for at in route.block.multiples), default=1)
    row.sizes = pyo.ConstraintList()
    counts = []
    for multiple in (2**power for power in range(top.bit_length())):
        ordered = sum(row.uses[at] for at in row.multiples if at <= multiple)
        parts = [(route, at) for route in routes for at in route.block.multiples if at <= multiple]
        if not parts or isinstance(ordered, int):
            continue
        size = sum(route.rate * at * route.block.base[at] for route, at in parts)
        if capacity == np.inf:
            row.sizes.add(size >= least * ordered)
            continue
        most = int(problem.demands[item] * multiple * intervals.base.high / capacity * (1 + ROUND_OFF)) + 1
        lots = add_whole(row, f"lots_{multiple}", most)
        row.sizes.add(size <= capacity * lots.amount)
        row.sizes.add(size >= least * lots.amount)
        row.sizes.add(lots.amount >= ordered)
        counts.append(times(lots, intervals.model.base_frequency) / (top if multiple == top else 2 * multiple))
    return sum(counts) if counts else row.frequency
