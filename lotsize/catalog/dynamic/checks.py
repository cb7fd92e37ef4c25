"""The checks of a plan for known demand by period."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount
from lotsize.catalog.claims import claimed
from lotsize.core.check import Check
from lotsize.dynamic.net import net_problem
from lotsize.dynamic.plan import DynamicPlan
from lotsize.dynamic.problem import DynamicProblem
from lotsize.dynamic.replay import first_of, replay

LARGEST_MODEL = 50_000
_KEPT = {
    "demand": "every period's demand is met",
    "safety_stock": "no stock ends a period below it",
    "max_stock": "no stock ends a period above it",
    "min_order": "no order is smaller",
    "max_order": "no order is larger",
    "pack_size": "every order is in whole packs",
    "capacity": "every period's orders and setups fit",
    "min_order_value": "every order is worth at least that",
}


def checks(problem: DynamicProblem, plan: DynamicPlan, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
    played = replay(problem, plan.quantities)
    for rule, faults in played.breaches.items():
        kept = _KEPT[rule]
        if rule == "demand":
            kept += " in time, or later where it may wait" * bool(problem.may_backlog.any() or problem.late)
            kept += ", and no component runs short" * bool(len(problem.bill))
        yield Check.that(rule, not faults, first_of(faults) if faults else kept)
    if "stock" in claims:
        agrees = _same_stock(claims["stock"], dict(zip(problem.table.names, played.stock, strict=True)))
        yield Check.that("stock", agrees, f"the stated stock is {'' if agrees else 'not '}what the orders lead to")
    stated = claimed(claims, "cost", played.cost)
    detail = f"a replay of the orders costs {amount(played.cost)}"
    detail += f"; the plan says {amount(stated)}" * ("cost" in claims)
    yield Check.that("cost", math.isclose(stated, played.cost, rel_tol=10 * ROUND_OFF, abs_tol=ROUND_OFF), detail)
    if played.faults:
        yield Check("bound", "skip", "a bound says nothing of a plan that cannot be carried out")
        return

    bound = claimed(claims, "lower_bound", plan.lower_bound)
    holds = bound <= played.cost * (1 + ROUND_OFF)
    gap = played.cost / bound - 1 if bound > 0 else 0.0
    detail = f"the bound {amount(bound)} is {'not ' * holds}above the cost"
    if holds and abs((stated_gap := claimed(claims, "gap", gap)) - gap) > 1e-7:
        holds, detail = False, f"the plan states a gap of {stated_gap:.4%}, and its cost and bound give {gap:.4%}"
    yield Check.that("bound", holds, detail)
    if time_limit:
        # To call a plan optimal is to claim its cost as a bound.
        yield _against_model(problem, plan, played.cost if claims.get("status") == "optimal" else bound, time_limit)


def _against_model(problem: DynamicProblem, plan: DynamicPlan, bound: float, time_limit: float) -> Check:
    deadline = Deadline(time_limit)
    from lotsize.catalog.dynamic.exact import solve_net
    from lotsize.models.dynamic.facility_location import share_count

    name = "exact model"
    net = net_problem(problem)
    slack = 1 + 2 * SOLVER_GAP
    if (size := share_count(net)) > LARGEST_MODEL:
        if not net.coupled and bound > plan.lower_bound * slack:
            return Check(name, "fail", f"a plan costs {amount(plan.lower_bound)}, below the claimed {amount(bound)}")
        return Check(name, "skip", f"it would have about {size:,} variables, and the limit is {LARGEST_MODEL:,}")
    answer = solve_net(net, deadline, SOLVER_GAP / 2)
    found = math.inf if answer.orders is None else replay(problem, answer.orders).cost
    if answer.status == "infeasible" or answer.bound > plan.cost * slack + ROUND_OFF:
        return Check(name, "fail", "it has no plan as cheap as this one, so the model and the replay disagree")
    if bound > found * slack + ROUND_OFF:
        return Check(name, "fail", f"it has a plan that costs {amount(found)}, below the claimed {amount(bound)}")
    if answer.status == "optimal":
        above = f"{plan.cost / found - 1:.2%} more" if plan.cost > found * slack and found else amount(plan.cost)
        return Check(name, "pass", f"its optimum is {amount(found)}, and this plan costs {above}")
    reached = f"in {time_limit:g} seconds it proved a bound of {amount(max(answer.bound, 0))}"
    if bound <= answer.bound * slack:
        return Check(name, "pass", f"{reached}, which confirms this one")
    return Check(name, "skip", f"{reached}, and neither confirmed nor refuted this one; raise time_limit")


def _same_stock(stated: Any, stock: Mapping[str, Any]) -> bool:
    try:
        return set(stated) == set(stock) and all(np.allclose(stated[name], row) for name, row in stock.items())
    except (TypeError, ValueError):
        return False
