"""From a problem to a plan: bounds, then a policy, then its simulation."""

import math
import time
from collections.abc import Callable

import numpy as np

from lotsize.core.plan import Status
from lotsize.stochastic.bounds.itemwise import Itemwise, solve_itemwise
from lotsize.stochastic.bounds.pooled import Pooled, solve_pooled
from lotsize.stochastic.policies.allocation import build_ladder
from lotsize.stochastic.policies.candidates import FAR, Policies, Policy
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.notes import approximations, remarks
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.system.system import System


def make_plan(
    problem: StochasticProblem, options: StochasticOptions, own: Callable[[Policies], Policy] | None = None
) -> StochasticPlan:
    """With `own`, that policy is simulated instead of the method's, beside the method's bounds."""
    deadline = time.monotonic() + (options.time_limit or math.inf)
    system = System(problem)
    pooled = solve_pooled(system, deadline)
    policies = Policies(pooled)
    published = options.method.startswith("published")
    itemwise: list[Itemwise] = []
    if not published and (system.count > 1 or (system.holds_common and system.has_item_limits)):
        itemwise = solve_itemwise(pooled, policies.opening, deadline)
    item_bound = max((one.bound for one in itemwise if one.bound is not None), default=None)
    is_separable = item_bound is not None and not (
        system.common_lead or system.holds_common or system.shared_limits_bind
    )
    if own:
        policy = own(policies)
    elif published or not (itemwise or pooled.orders.recursion.book.is_rough):
        policy = policies.disaggregate() if options.method == "published-disaggregate" else policies.aggregate()
    else:
        policy = _look_ahead(policies, itemwise, is_separable, deadline)
    simulation = None
    if options.replications != 0:
        from lotsize.stochastic.simulation.simulator import Simulator

        simulator = Simulator(system, policies.opening, policies.common_stock)
        [simulation] = simulator.simulate([policy.rules], options.replications, options.seed, deadline)

    # Where the items do not interact, their own programs are the whole truth, and nothing rests on the pooled one.
    bounds = [pooled.bound] * (not is_separable) + ([] if item_bound is None else [item_bound])
    converged = pooled.converged and all(one.converged for one in itemwise)
    rough = approximations(pooled, uses_pool=not is_separable)
    is_best = own is None and (is_separable or _is_one_program(pooled))
    status = Status.OPTIMAL if is_best and converged and not rough else Status.FEASIBLE
    return StochasticPlan(
        problem=problem,
        options=options,
        cost=simulation.cost if simulation else None,
        lower_bound=_tidy(max(bounds), system),
        status=Status.TIME_LIMIT if time.monotonic() > deadline else status,
        notes=(*rough, *remarks(pooled, converged)),
        aggregate_bound=_tidy(pooled.bound, system),
        item_bound=item_bound,
        base_stock=_plain(pooled.orders.first_levels),
        release_levels=_plain(pooled.finished.first_levels) if pooled.finished else None,
        lot_size=pooled.lot,
        approximate=bool(rough),
        converged=converged,
        simulation=simulation,
        policy=policy,
        system=system,
        opening=policies.opening,
        opening_common_stock=policies.common_stock,
        pooled_levels=pooled.orders.levels,
        book=pooled.orders.recursion.book,
    )


def _look_ahead(policies: Policies, itemwise: list[Itemwise], is_separable: bool, deadline: float) -> Policy:
    system = policies.system
    ladders = [build_ladder([item.after for item in one.items], system.slope_scale) for one in itemwise]
    if is_separable:
        return policies.separate(itemwise[0], ladders[0])
    from lotsize.stochastic.simulation.selection import Pilot
    from lotsize.stochastic.simulation.simulator import Simulator

    pilot = Pilot(Simulator(system, policies.opening, policies.common_stock), deadline)
    others = [policy for pair in zip(itemwise, ladders, strict=True) for policy in policies.looking_ahead(*pair)]
    return pilot.choose([policies.aggregate(), policies.disaggregate()], others)


def _is_one_program(pooled: Pooled) -> bool:
    """With one item, pooling relaxes nothing."""
    system = pooled.system
    relaxed = system.has_item_limits or (system.demand.notice > system.leads + 1).any()
    return system.count == 1 and not (system.holds_common and relaxed) and pooled.orders.recursion.book.is_exact


def _tidy(bound: float, system: System) -> float:
    return 0.0 if abs(bound) < 1e-9 * system.slope_scale else float(bound)


def _plain(levels: np.ndarray) -> tuple[int | None, ...]:
    return tuple(int(level) if abs(level) < FAR else None for level in levels)
