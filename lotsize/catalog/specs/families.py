"""Product families made from one intermediate."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount
from lotsize.catalog.cyclic.fitting import FAMILIES
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform
from lotsize.catalog.spec import Keys
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions
from lotsize.cyclic.costs import schedule_cost
from lotsize.cyclic.families.best import (
    DEFAULT_TIME_LIMIT,
    EXACT_UNITS,
    best_families,
    families_bounds,
    families_guarantee,
    published_families,
)
from lotsize.cyclic.families.integer_ratios import in_integer_ratios
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import FamiliesProblem
from lotsize.cyclic.schedule import Bounds, Guarantee, Solution

# What the search cannot prove goes on to the exact model, for this many items and this long.
_EXACT_ITEMS = 12
_EXACT_SECONDS = 20.0


class FamiliesSpec(CyclicSpec):
    problem_type = FamiliesProblem
    kinds = ("families",)
    fitting = FAMILIES

    def search(self, problem: Any, options: CyclicOptions, deadline: Deadline) -> Solution:
        seconds = DEFAULT_TIME_LIMIT if deadline.seconds is None else deadline.left
        if options.method == "published":
            return published_families(problem, seconds)
        solution = best_families(problem, seconds)
        if solution.status is Status.FEASIBLE and problem.total_demand <= EXACT_UNITS:
            solution = _polished(problem, solution, deadline)
        if options.intervals == "power-of-two":
            return solution
        schedule = in_integer_ratios(problem, solution.schedule, min(seconds, deadline.left))
        return replace(solution, schedule=schedule, status=Status.FEASIBLE, notes=())

    def exact(self, problem: Any, options: CyclicOptions, deadline: Deadline) -> Solution:
        solution = super().exact(problem, options, deadline)
        if solution.status is not Status.OPTIMAL or not problem.intermediate_capacity:
            return solution
        cost = schedule_cost(problem, solution.schedule).total
        in_turn = best_families(problem, min(deadline.left, DEFAULT_TIME_LIMIT))
        same = options.intervals == "power-of-two" and cost <= _cost(problem, in_turn) * (1 + SOLVER_GAP)
        if (same and in_turn.status is Status.OPTIMAL) or _capacity_is_free(problem, options, cost, deadline):
            return solution
        return replace(solution, status=Status.FEASIBLE, notes=(_all_at_once_note(cost, _cost(problem, in_turn)),))

    def bounds(self, problem: Any, options: CyclicOptions) -> Bounds:
        return families_bounds(problem, options.time_limit)

    def guarantee(self, problem: Any, options: CyclicOptions) -> Guarantee | None:
        return families_guarantee(problem)

    def restore_plan(self, problem: Any, options: CyclicOptions, saved: Mapping[str, Any]) -> CyclicPlan:
        plan = super().restore_plan(problem, options, saved)
        if plan.status is not Status.OPTIMAL or not problem.intermediate_capacity or "plan_class" in saved:
            return plan
        # A file that names no class called a plan optimal if no other that starts all families at once is cheaper.
        note = _all_at_once_note(plan.cost, _cost(problem, best_families(problem, options.time_limit)))
        return replace(plan, status=Status.FEASIBLE, notes=(*plan.notes, note))

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        holding = log_uniform(random, 0.2, 1)
        demand = random.integers(1, 13, size)
        largest = int(max(demand.sum() // random.integers(2, 6), 2))
        return {
            "intermediate_setup_cost": log_uniform(random, 20, 400),
            "intermediate_holding_cost": holding,
            "family_setup_cost": log_uniform(random, 10, 100),
            "max_family_demand": largest,
            "batch_capacity": np.ceil(largest * log_uniform(random, 1, 6)),
            "items": {"demand": demand, "holding_cost": (holding + log_uniform(random, 0.2, 10, size)).round(2)},
        }


def _cost(problem: FamiliesProblem, solution: Solution) -> float:
    return schedule_cost(problem, solution.schedule).total


def _polished(problem: FamiliesProblem, solution: Solution, deadline: Deadline) -> Solution:
    """The exact model may find a cheaper plan. It proves nothing of families that take turns."""
    if len(problem.table) > _EXACT_ITEMS:
        return replace(solution, notes=("The exact model may find a cheaper plan. Try --method exact.",))
    from lotsize.catalog.cyclic.exact import solve_exact

    deadline = deadline if deadline.seconds else Deadline(_EXACT_SECONDS)
    with suppress(InputError):
        result = solve_exact(problem, CyclicOptions(), deadline)
        exact = replace(solution, schedule=result.schedule)
        best = exact if _cost(problem, exact) < _cost(problem, solution) * (1 - ROUND_OFF) else solution
        if not problem.intermediate_capacity:
            return replace(best, status=result.status, notes=result.notes)
        # With whole units, the search has already compared its plan with the best that ignores the capacity.
        free = not problem.whole_units and _capacity_is_free(problem, CyclicOptions(), _cost(problem, best), deadline)
        return replace(best, status=Status.OPTIMAL) if free else best
    return solution


def _capacity_is_free(problem: FamiliesProblem, options: CyclicOptions, cost: float, deadline: Deadline) -> bool:
    """Whether the exact model proves that no plan costs less, even without the intermediate capacity."""
    from lotsize.catalog.cyclic.exact import solve_exact

    with suppress(InputError):
        result = solve_exact(problem.replace(intermediate_capacity=None), options, deadline)
        return cost <= result.bound * (1 + 2 * SOLVER_GAP)
    return False


def _all_at_once_note(cost: float, in_turn: float) -> str:
    note = "This is the cheapest plan in which all families start at once."
    if in_turn < cost * (1 - SOLVER_GAP):
        return f"{note} Taking turns costs {amount(in_turn)}. Try --method best."
    return f"{note} One in which they take turns may cost less."


SPEC = FamiliesSpec()
