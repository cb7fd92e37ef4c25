"""From a problem to its plan: each supplier by itself, here or on other workers."""

import time
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.core.plan import Status
from lotsize.parallel.runner import run_tasks
from lotsize.reorder.item import items_of
from lotsize.reorder.plan import CostSplit, ReorderPlan
from lotsize.reorder.problem import ReorderOptions, ReorderProblem
from lotsize.reorder.supplier import Decisions, Supplier, plan_suppliers

# Small suppliers travel together, so that a task is worth sending.
_ITEMS_IN_A_TASK = 200
# A triggered plan is simulated for this many demands in all, within the limits on its periods.
_DEMANDS = 4_000_000
_FEWEST_PERIODS, _MOST_PERIODS = 2_000, 400_000


def make_plan(
    problem: ReorderProblem, options: ReorderOptions, deadline: Deadline, decisions: Sequence[Decisions] = ()
) -> ReorderPlan:
    """With `decisions`, one for each group, those are costed instead of chosen."""
    items = items_of(problem)
    batches: list[list[Supplier]] = []
    waiting = 0
    for number, rows in enumerate(problem.groups.values()):
        if waiting <= 0:
            batches.append([])
            waiting = _ITEMS_IN_A_TASK
        terms = float(problem.major_costs[number]), float(problem.min_order_values[number])
        batches[-1].append(
            Supplier(number, [items[row] for row in rows], *terms, decisions[number] if decisions else None)
        )
        waiting -= len(rows)
    shared = {
        "_options": options.model_copy(update={"runner": None}),
        "_periods": min(max(_DEMANDS // len(items), _FEWEST_PERIODS), _MOST_PERIODS),
        "_ends": deadline.seconds and time.time() + deadline.left,
    }
    tasks = [shared | {"_suppliers": batch} for batch in batches]
    if len(tasks) == 1 and options.runner is None:
        return _assembled(problem, options, plan_suppliers(tasks[0]))
    frame = run_tasks(plan_suppliers, tasks, options.runner, "Planning suppliers")
    for error in frame["error"].dropna():
        raise InputError(f"a supplier could not be planned: {error}")
    return _assembled(problem, options, frame.to_dict("records"))


def _assembled(problem: ReorderProblem, options: ReorderOptions, groups: Sequence[Any]) -> ReorderPlan:
    order = np.argsort(np.concatenate(list(problem.groups.values())))

    def by_item(key: str) -> Floats:
        return np.array(list(chain.from_iterable(group[key] for group in groups)), float)[order]

    def by_season(key: str) -> Floats:
        levels = np.empty((len(order), problem.season_count))
        for row, values in zip(levels, chain.from_iterable(group[key] for group in groups), strict=True):
            row[:] = values
        return levels[order]

    orders, stock, backlog, service_level, fill_rate, lots = by_item("figures").T
    backorder_costs = by_item("backorder_costs")
    group_orders = np.array([group["orders"] for group in groups], float)
    ordering, holding = problem.setup_costs * orders, problem.holding_costs * stock
    item_costs = ordering + holding + backorder_costs * backlog
    group_costs = np.bincount(problem.group_index, item_costs) + problem.major_costs * group_orders
    cost = float(group_costs.sum())

    # A bound may pass an exact cost by round-off alone.
    bounds = np.array([group["lower_bound"] for group in groups], float)
    bounds = np.where(np.isclose(bounds, group_costs, rtol=SOLVER_GAP, atol=0), np.minimum(bounds, group_costs), bounds)
    half_width = _half_width([group["batch_costs"] for group in groups if group["batch_costs"]])
    proven = cost <= bounds.sum() * (1 + SOLVER_GAP) and half_width is None and not problem.min_order_values.any()
    late = any(group["late"] for group in groups)
    pairs = zip(problem.groups.values(), groups, strict=True)
    gains = {int(rows[at]): np.array(each) for rows, group in pairs for at, each in enumerate(group["gains"])}
    major = float(problem.major_costs @ group_orders)
    plan = ReorderPlan(
        problem=problem,
        options=options,
        cost=cost,
        lower_bound=float(bounds.sum()),
        status=Status.OPTIMAL if proven else Status.TIME_LIMIT if late else Status.FEASIBLE,
        cost_half_width=half_width,
        cost_split=CostSplit(major, float(ordering.sum()), float(holding.sum()), float(backorder_costs @ backlog)),
        season_reorder_points=by_season("reorder_points"),
        season_order_up_to=by_season("order_up_to"),
        service_level=service_level,
        fill_rate=fill_rate,
        average_stock=stock,
        order_rates=orders,
        item_costs=item_costs,
        backorder_costs=backorder_costs,
        group_reviews=np.array([group["review"] for group in groups], np.int64),
        group_order_rates=group_orders,
        group_costs=group_costs,
        group_bounds=bounds,
        gains=gains,
        lots=lots,
        shares=by_item("shares"),
        planning_backorder_costs=by_item("planning_backorder_costs"),
    )
    return plan.with_notes()


def _half_width(batch_costs: list[list[float]]) -> float | None:
    """Of the 95% interval, by batch means."""
    if not batch_costs:
        return None
    costs = np.sum(batch_costs, axis=0)
    return float(special.stdtrit(len(costs) - 1, 0.975) * costs.std(ddof=1) / np.sqrt(len(costs)))
