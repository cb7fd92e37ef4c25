"""The checks of a plan for known demand by period."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotsize.base.words import amount
from lotsize.catalog.claims import claimed
from lotsize.core.check import Check
from lotsize.dynamic.net import net_problem
from lotsize.dynamic.plan import DynamicPlan
from lotsize.dynamic.problem import OPTIMAL_GAP, DynamicProblem
from lotsize.dynamic.replay import first_of, replay

LARGEST_MODEL = 50_000


def checks(problem: DynamicProblem, plan: DynamicPlan, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
    played = replay(problem, plan.quantities)
    met = "every period's demand is met" + " in time, or later where it may wait" * bool(problem.may_backlog.any())
    yield Check.that("demand", not played.shortages, first_of(played.shortages) if played.shortages else met)
    if problem.capacity is not None:
        detail = first_of(played.overloads) if played.overloads else "every period's orders and setups fit"
        yield Check.that("capacity", not played.overloads, detail)
    if "stock" in claims:
        agrees = _same_stock(claims["stock"], dict(zip(problem.table.names, played.stock, strict=True)))
        yield Check.that("stock", agrees, f"the stated stock is {'' if agrees else 'not '}what the orders lead to")
    stated = claimed(claims, "cost", played.cost)
    detail = f"a replay of the orders costs {amount(played.cost)}" + f"; the plan says {amount(stated)}" * (
        "cost" in claims
    )
    yield Check.that("cost", math.isclose(stated, played.cost, rel_tol=1e-8, abs_tol=1e-9), detail)
    if played.shortages or played.overloads:
        yield Check("bound", "skip", "a bound says nothing of a plan that cannot be carried out")
        return

    bound = claimed(claims, "lower_bound", plan.lower_bound)
    holds = bound <= played.cost * (1 + 1e-9)
    gap = played.cost / bound - 1 if bound > 0 else 0.0
    detail = f"the bound {amount(bound)} is {'not ' * holds}above the cost"
    if holds and abs((stated_gap := claimed(claims, "gap", gap)) - gap) > 1e-7:
        holds, detail = False, f"the plan states a gap of {stated_gap:.4%}, and its cost and bound give {gap:.4%}"
    yield Check.that("bound", holds, detail)
    if time_limit:
        # To call a plan optimal is to claim its cost as a bound.
        yield _against_model(problem, plan, played.cost if claims.get("status") == "optimal" else bound, time_limit)


def _against_model(problem: DynamicProblem, plan: DynamicPlan, bound: float, time_limit: float) -> Check:
    from lotsize.catalog.dynamic.exact import solve_net
    from lotsize.models.dynamic import share_count

    name, net, slack = "exact model", net_problem(problem), 1 + 2 * OPTIMAL_GAP
    if (size := share_count(net)) > LARGEST_MODEL:
        if not net.coupled and bound > plan.lower_bound * slack:
            return Check(name, "fail", f"a plan costs {amount(plan.lower_bound)}, below the claimed {amount(bound)}")
        return Check(name, "skip", f"it would have about {size:,} variables, and the limit is {LARGEST_MODEL:,}")
    answer = solve_net(net, time_limit, OPTIMAL_GAP / 2)
    found = math.inf if answer.orders is None else replay(problem, answer.orders).cost
    if answer.status == "infeasible" or answer.bound > plan.cost * slack + 1e-9:
        return Check(name, "fail", "it has no plan as cheap as this one, so the model and the replay disagree")
    if bound > found * slack + 1e-9:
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
