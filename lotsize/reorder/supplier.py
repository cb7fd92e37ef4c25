"""One supplier's whole plan, as a task that can run in another process and as the plain row that it returns."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.reorder.bound import group_bound
from lotsize.reorder.estimate import Triggered, simulate
from lotsize.reorder.item import Item, Outcome, review_seasons
from lotsize.reorder.periodic import Group, Periodic
from lotsize.reorder.problem import ReorderOptions
from lotsize.reorder.single import ItemProgram
from lotsize.reorder.triggered import design

BATCHES = 20
Levels = list[tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Decisions:
    """What a saved plan says of a supplier. Levels are by item and season. Only a triggered one has `gains`."""

    review: int
    levels: Levels
    gains: list[Floats] | None


@dataclass(frozen=True, eq=False)
class Supplier:
    """`number` sets it apart in the random numbers. With `decisions`, those are costed instead of chosen."""

    number: int
    items: list[Item]
    major: float
    least_value: float
    decisions: Decisions | None = None


def plan_suppliers(task: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each of the task's suppliers. `_ends` is a time of day, which means the same in every process."""
    deadline = Deadline(task["_ends"] and task["_ends"] - time.time())
    return [_plan(supplier, task["_options"], task["_periods"], deadline) for supplier in task["_suppliers"]]


def _plan(supplier: Supplier, options: ReorderOptions, periods: int, deadline: Deadline) -> dict[str, Any]:
    programs = []
    for at, item in enumerate(supplier.items):
        if at % 500 == 499:
            report_progress("Tabulating demand", at, len(supplier.items))
        programs.append(ItemProgram(item, supplier.major))
    group = Group(programs, supplier.major, supplier.least_value, deadline)
    # What a fill rate costs belongs to the problem, so it is found in the same way for every policy and method.
    priced = group.price_fill_rates(group.best()) if any(item.fill_rate for item in supplier.items) else None
    bound = group_bound(group)
    row = {"lower_bound": bound.value, "backorder_costs": [program.item.charged_backorder for program in programs]}
    row["planning_backorder_costs"] = [program.item.backorder for program in programs]

    given = supplier.decisions
    seed = (options.seed, supplier.number)
    policy = Triggered(given.levels, given.gains) if given and given.gains else None
    if not given and options.policy == "triggered" and group.is_coupled:
        policy = design(group, bound.shares, periods, seed)
    if policy:
        (estimate,) = simulate(group, [policy], periods, options.replications or BATCHES, (*seed, 0))
        if given or group.reaches_minimum(estimate.orders):
            row |= {"review": 1, "orders": estimate.orders, "batch_costs": estimate.costs.tolist()}
            row["gains"] = [gains.tolist() for gains in policy.gains]
            return row | _item_figures(estimate.outcomes, policy.levels, bound.shares) | {"late": deadline.passed}

    if given:
        plan = group.given(given.review, [_at_reviews(pair, given.review) for pair in given.levels])
    elif options.method in ("best", "exact"):
        plan = priced or group.best()
    else:
        plan = group.every_period(group.major) if options.method == "alone" else group.textbook()
    levels = given.levels if given else [_every_season(group, plan, at) for at in range(len(programs))]
    row |= {"review": plan.review, "orders": plan.orders, "batch_costs": [], "gains": []}
    return row | _item_figures(plan.outcomes, levels, plan.shares) | {"late": deadline.passed}


def _at_reviews(levels: tuple[Floats, Floats], review: int) -> tuple[Floats, Floats]:
    seasons = review_seasons(len(levels[0]), review)
    return levels[0][seasons], levels[1][seasons]


def _every_season(group: Group, plan: Periodic, at: int) -> tuple[Floats, Floats]:
    """A season in which the plan has no review gets the levels that would be best if the reviews began in it."""
    program, outcome = group.programs[at], plan.outcomes[at]
    count = len(program.item.mean)
    if count == 1 or not program.has_demand:
        return outcome.reorder_points, outcome.order_up_to
    levels = np.empty((2, count))
    for first in range(math.gcd(count, plan.review)):
        if first:
            outcome = program.best(plan.review, plan.shares[at], first)
        levels[:, review_seasons(count, plan.review, first)] = outcome.reorder_points, outcome.order_up_to
    return levels[0], levels[1]


def _item_figures(outcomes: list[Outcome], levels: Levels, shares: Floats) -> dict[str, Any]:
    return {
        "reorder_points": [pair[0].tolist() for pair in levels],
        "order_up_to": [pair[1].tolist() for pair in levels],
        "figures": [
            (one.orders, one.stock, one.backlog, one.service_level, one.fill_rate, one.lot) for one in outcomes
        ],
        "shares": shares.tolist(),
    }
