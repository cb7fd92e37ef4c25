"""The checks of a plan for random demand."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import amount, counted
from lotsize.catalog.claims import claimed
from lotsize.catalog.stochastic.exact import linear_bound
from lotsize.core.check import Check
from lotsize.stochastic.exact.direct import TooLarge
from lotsize.stochastic.exact.full_program import full_optimum
from lotsize.stochastic.exact.replay import replay
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.simulation.simulator import Simulation, Simulator

# Two 95% half-widths are about four standard errors: a right figure fails about once in 10,000 times.
HALF_WIDTHS = 2
EXACT_TOLERANCE = 1e-4
APPROXIMATE_TOLERANCE = 5e-3


def checks(
    problem: StochasticProblem, plan: StochasticPlan, claims: Mapping[str, Any], time_limit: float
) -> Iterator[Check]:
    yield Check.that(
        "convergence", plan.converged, "the iteration " + ("converged" if plan.converged else "did not converge")
    )
    simulator = Simulator(plan.system, plan.opening, plan.opening_common_stock)
    played = replay(simulator, plan.policy.rules)
    kept = f"every batch and allocation of {counted(played.periods, 'period')} is whole and within its limits"
    yield Check.that("limits", not played.fault, played.fault or kept)
    agrees = math.isclose(played.cost, played.compiled_cost, rel_tol=10 * ROUND_OFF, abs_tol=10 * ROUND_OFF)
    detail = (
        f"a plain replay of the same demands costs {amount(played.cost)}, the simulator {amount(played.compiled_cost)}"
    )
    yield Check.that("accounting", agrees, detail)

    [fresh] = simulator.simulate([plan.policy.rules], plan.options.replications or None, plan.options.seed + 1)
    yield _cost(plan, claims, fresh)
    bound = claimed(claims, "lower_bound", plan.lower_bound)
    noise = HALF_WIDTHS * fresh.half_width
    slack = _slack(plan, fresh.cost)
    if bound > plan.lower_bound + SOLVER_GAP * abs(bound):
        yield Check("bound", "fail", f"the plan claims {amount(bound)}, and only {amount(plan.lower_bound)} is proven")
    else:
        holds = bound <= fresh.cost + noise + slack
        yield Check.that("bound", holds, f"the bound {amount(bound)} is {'not ' * holds}above the simulated cost")
    if claims.get("status") == "optimal":
        holds = fresh.cost <= plan.lower_bound + noise + slack
        yield Check.that("optimal", holds, f"the simulated cost {'meets' if holds else 'is above'} the bound")
    if time_limit:
        yield _linear_program(plan, claimed(claims, "aggregate_bound", plan.aggregate_bound), time_limit)
        yield _full_program(plan, bound, fresh.cost + noise, time_limit)


def _cost(plan: StochasticPlan, claims: Mapping[str, Any], fresh: Simulation) -> Check:
    detail = f"new demands give {amount(fresh.cost)} +/- {amount(fresh.half_width)}"
    if claims.get("cost") is None:
        return Check("cost", "skip", f"the plan states none; {detail}")
    stated = claimed(claims, "cost", 0.0)
    own = fresh.half_width if plan.cost_half_width is None else plan.cost_half_width
    noise = HALF_WIDTHS * math.hypot(fresh.half_width, own)
    if plan.cost_is_computed:
        noise += _slack(plan, stated)
    holds = abs(stated - fresh.cost) <= noise + ROUND_OFF * (1 + abs(stated))
    return Check.that("cost", holds, f"{detail}; the plan says {amount(stated)}")


def _linear_program(plan: StochasticPlan, stated: float, time_limit: float) -> Check:
    try:
        optimum = linear_bound(plan.problem, time_limit)
    except TooLarge as error:
        return Check("linear program", "skip", str(error))
    detail = f"HiGHS gives {amount(optimum)} for the pooled model; the plan says {amount(stated)}"
    return Check.that("linear program", abs(optimum - stated) <= _slack(plan, optimum), detail)


def _full_program(plan: StochasticPlan, bound: float, cost: float, time_limit: float) -> Check:
    try:
        optimum = plan.optimum or full_optimum(plan.system, plan.opening, Deadline(time_limit))
    except TooLarge as error:
        return Check("full program", "skip", str(error))
    holds = bound - _slack(plan, optimum) <= optimum <= cost + _slack(plan, optimum)
    detail = f"the optimum {amount(optimum)} {'lies' if holds else 'does not lie'} between the bound and the cost"
    return Check.that("full program", holds, detail)


def _slack(plan: StochasticPlan, size: float) -> float:
    return (APPROXIMATE_TOLERANCE if plan.approximate else EXACT_TOLERANCE) * abs(
        size
    ) + SOLVER_GAP * plan.system.slope_scale
