"""The checks of a reorder plan."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import special

from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount, counted, listing
from lotsize.catalog.claims import claimed, differing
from lotsize.core.check import Check
from lotsize.reorder.exact.direct import TooLarge
from lotsize.reorder.exact.full_program import group_optimum
from lotsize.reorder.exact.replay import Replay, replay
from lotsize.reorder.plan import ReorderPlan
from lotsize.reorder.problem import ReorderProblem

# A right figure fails a comparison with a simulation about this often.
FALSE_ALARMS = 1e-5
# The exact program cuts off positions and tails, and stops its iteration.
EXACT_TOLERANCE = 1e-5
# The error allowed, as a share of their cost, for items that are counted in lots or that hardly order during a run.
ROUGH_TOLERANCE = 0.05
# Backlogs come in rare, long spells, so the runs' scatter understates the error of a service level by up to this.
SERVICE_SLACK = 0.02


def checks(problem: ReorderProblem, plan: ReorderPlan, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
    ours = plan.to_dict()
    figures = [key for key in ("cost", "service_level", "fill_rate") if claims.get(key) is not None]
    cost, bound = claimed(claims, "cost", plan.cost), claimed(claims, "lower_bound", plan.lower_bound)
    wrong = [key for key in figures if differing(claims[key], ours[key])]
    if figures:
        detail = f"the levels give another {' and '.join(wrong)}" if wrong else "the levels give the stated figures"
        yield Check.that("figures", not wrong, f"{detail}: a cost of {amount(plan.cost)}")
    played = replay(plan, plan.options.seed)
    yield _simulated_cost(plan, cost, played)
    yield _simulated_service(plan, played)
    if bound > plan.lower_bound * (1 + SOLVER_GAP) + ROUND_OFF:
        yield Check("bound", "fail", f"the plan claims {amount(bound)}, and only {amount(plan.lower_bound)} is proven")
    else:
        holds = bound <= float(played.costs.mean()) + _allowed(plan, played)
        yield Check.that("bound", holds, f"the bound {amount(bound)} is {'not ' * holds}above the simulated cost")
    if claims.get("status") == "optimal":
        holds = plan.cost <= plan.lower_bound * (1 + SOLVER_GAP)
        yield Check.that("optimal", holds, f"the cost {'meets' if holds else 'is above'} the bound")
    if time_limit:
        yield _full_program(plan, Deadline(time_limit))


def _standard_errors(runs: int, comparisons: int = 1) -> float:
    return float(-special.stdtrit(runs - 1, FALSE_ALARMS / (2 * comparisons)))


def _allowed(plan: ReorderPlan, played: Replay) -> float:
    runs = len(played.costs)
    error = math.hypot(played.costs.std(ddof=1) / math.sqrt(runs), (plan.cost_half_width or 0) / 2)
    rough = played.unsettled + plan.item_costs[plan.lots > 1].sum()
    return float(_standard_errors(runs) * error + ROUGH_TOLERANCE * rough + ROUND_OFF * (1 + plan.cost))


def _simulated_cost(plan: ReorderPlan, stated: float, played: Replay) -> Check:
    cost, allowed = float(played.costs.mean()), _allowed(plan, played)
    runs = f"{len(played.costs)} runs of {counted(played.periods, 'period')}"
    detail = (
        f"{runs} on new demands give {amount(cost)}; the plan says {amount(stated)}, and {amount(allowed)} is allowed"
    )
    return Check.that("cost", abs(cost - stated) <= allowed, detail)


def _simulated_service(plan: ReorderPlan, played: Replay) -> Check:
    runs, count = played.service_levels.shape
    levels = played.service_levels.mean(axis=0)
    # An item's spells of backlog may be as long as the wait for its next order, and a short run may see none.
    spells = runs * played.periods * np.maximum(plan.order_rates, 1 / played.periods) / (plan.problem.lead_times + 1)
    least = np.sqrt(plan.service_level * (1 - plan.service_level) / spells)
    errors = np.maximum(played.service_levels.std(axis=0, ddof=1) / math.sqrt(runs), least)
    slack = SERVICE_SLACK * (1 + (plan.lots > 1) + plan.is_triggered[plan.problem.group_index].astype(int))
    off = np.abs(levels - plan.service_level) > _standard_errors(runs, count) * errors + slack
    detail = (
        f"on average {levels.mean():.1%} of periods end with no backlog; the plan says {plan.service_level.mean():.1%}"
    )
    names = f". It is wrong for {listing(plan.problem.table.names[off].tolist(), 5)}" * bool(off.any())
    return Check.that("service", not off.any(), detail + names)


def _full_program(plan: ReorderPlan, deadline: Deadline) -> Check:
    """Over the suppliers that are small enough."""
    problem = plan.problem
    optima, reason = {}, ""
    for group, rows in enumerate(problem.groups.values()):
        try:
            optima[group] = group_optimum(plan, rows, deadline)
        except TooLarge as error:
            reason = str(error)
    if not optima:
        return Check("full program", "skip", reason)
    groups, values = list(optima), np.array(list(optima.values()))
    bounds, costs = plan.group_bounds[groups], plan.group_costs[groups]
    slack = EXACT_TOLERANCE * values + ROUND_OFF
    in_lots = np.bincount(problem.group_index, plan.item_costs * (plan.lots > 1))[groups]
    noise = 3 * (plan.cost_half_width or 0) + ROUGH_TOLERANCE * in_lots
    holds = bool(((bounds <= values + slack) & (values <= costs + slack + noise)).all())
    scope = f" for {len(groups):,} of {counted(len(problem.groups), 'supplier')}" * (len(problem.groups) > 1)
    between = f"the bound {amount(bounds.sum())} and the cost {amount(costs.sum())}"
    best = f"the best of all policies{scope} costs {amount(values.sum())}"
    detail = f"{best}, which is {'not ' * (not holds)}between {between}"
    return Check.that("full program", holds, detail)
