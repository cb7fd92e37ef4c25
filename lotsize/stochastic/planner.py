"""From a problem to a plan: bounds, then a policy, then its cost."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.plan import Status
from lotsize.stochastic.bounds.itemwise import Itemwise, solve_itemwise
from lotsize.stochastic.bounds.pooled import solve_pooled
from lotsize.stochastic.newsvendor import are_newsvendors, solve_newsvendors
from lotsize.stochastic.policies.allocation import signal_split_table
from lotsize.stochastic.policies.candidates import Policies
from lotsize.stochastic.policies.rules import Policy
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.results.notes import approximations, remarks
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import is_level

if TYPE_CHECKING:
    from lotsize.stochastic.bounds.lagrangian.bound import Lagrangian
    from lotsize.stochastic.simulation.selection import Pilot
    from lotsize.stochastic.simulation.simulator import Simulator

# The Lagrangian bound takes seconds, so it is sought only where the gap seems wider than this.
NARROW_GAP = 0.005
# Its work: the arcs of its signal times the items. With a horizon one sweep settles an item, so more are allowed.
MOST_ITEM_ARCS, WITH_HORIZON = 12_000, 4
# Each item also has a fixed cost in every step of the search.
MOST_PRICED_ITEMS = 100


def make_plan(problem: StochasticProblem, options: StochasticOptions) -> StochasticPlan:
    planner = Planner(problem, options)
    return planner.plan(planner.choose())


class Planner:
    """The bounds of one problem, and the plans that rest on them. `optimal` is the best policy, where one is known."""

    def __init__(self, problem: StochasticProblem, options: StochasticOptions) -> None:
        self.options = options
        self.deadline = Deadline(options.time_limit)
        self.system = system = System(problem)
        self.pooled = solve_pooled(system, self.deadline)
        self.policies = Policies(self.pooled)
        self.newsvendors = None
        self.itemwise: list[Itemwise] = []
        self.item_bounds: list[float] = []
        has_items = system.count > 1 or (system.holds_common and system.has_item_limits)
        if has_items and not options.method.startswith("published"):
            if are_newsvendors(system):
                self.newsvendors = solve_newsvendors(self.pooled)
                self.item_bounds.append(self.newsvendors.cost)
            else:
                self.itemwise = solve_itemwise(self.pooled, self.policies.opening, self.deadline)
                self.item_bounds += [one.bound for one in self.itemwise if one.bound is not None]
        # Where the items do not interact, their own programs are the whole truth, and nothing rests on the pooled one.
        self.is_separable = bool(self.item_bounds) and not system.items_interact

    @property
    def lower_bound(self) -> float:
        return self._tidy(max(self.item_bounds if self.is_separable else [self.pooled.bound, *self.item_bounds]))

    @cached_property
    def optimal(self) -> Policy | None:
        if self.newsvendors:
            return self.policies.at_own_levels(self.newsvendors.levels[None])
        if self.is_separable:
            return self.policies.separate(self.itemwise[0])
        return self._published() if self.pooled.relaxes_nothing else None

    def choose(self) -> Policy:
        """The policy of the method."""
        if self.optimal:
            return self.optimal
        is_rough = not self.pooled.orders.program.booked.is_exact
        if self.options.method.startswith("published") or not (self.itemwise or is_rough):
            return self._published()
        first, *others = self.candidates()
        pilot = self.pilot(first)
        pilot.consider(others)
        pilot.tune()
        estimate = pilot.estimate
        is_wide = estimate.mean + estimate.half_width / 2 - self.lower_bound > NARROW_GAP * abs(self.lower_bound)
        if is_wide and (lagrangian := self.tighten()):
            table = signal_split_table(self.system, lagrangian)
            tuned = pilot.best.rules.targets.sum(axis=1)
            if pilot.consider([*self.policies.up_to(self.pooled.levels, table), *self.policies.up_to(tuned, table)]):
                pilot.tune()
        return pilot.best

    def candidates(self) -> list[Policy]:
        looking_ahead = [policy for one in self.itemwise for policy in self.policies.looking_ahead(one)]
        return [self.policies.aggregate(), self.policies.disaggregate(), *looking_ahead]

    def pilot(self, first: Policy) -> "Pilot":
        from lotsize.stochastic.simulation.selection import Pilot

        return Pilot(self._simulator, first, self.deadline)

    def tighten(self) -> "Lagrangian | None":
        """Add the Lagrangian bound, where it applies and is small enough."""
        system = self.system
        most_arcs = MOST_ITEM_ARCS * (WITH_HORIZON if system.horizon else 1) / system.count
        is_covered = not (system.holds_common or system.idle.any() or system.has_orders_past_leads)
        is_small = system.count <= MOST_PRICED_ITEMS and system.paths_during_lead(1).sum() <= most_arcs
        if not (self.itemwise and is_covered and is_small) or self.is_separable or self.deadline.passed:
            return None
        from lotsize.stochastic.bounds.lagrangian.bound import solve_lagrangian

        lagrangian = solve_lagrangian(self.pooled, self.policies.opening, most_arcs, self.deadline)
        if lagrangian and math.isfinite(lagrangian.bound):
            self.item_bounds.append(lagrangian.bound)
        return lagrangian

    def plan(self, policy: Policy, notes: tuple[str, ...] = ()) -> StochasticPlan:
        """The policy with its cost: that of its own dynamic program where it has one, and else a simulated one."""
        pooled = self.pooled
        options = self.options
        converged = pooled.converged and all(one.converged for one in self.itemwise)
        rough = approximations(pooled, uses_pool=not self.is_separable)
        is_best = (
            converged and self.optimal is not None and (policy is self.optimal or policy.decides_like(self.optimal))
        )
        is_optimal = is_best and not rough
        computed = self.newsvendors.performance if is_best and self.newsvendors else None
        cost_is_known = is_optimal or computed is not None

        simulation = cost = None
        if options.replications or (options.replications is None and computed is None):
            [simulation] = self._simulator.simulate(
                [policy.rules], options.replications, options.seed, self.deadline, cost_is_known
            )
            cost = simulation.cost
        if cost_is_known and options.replications != 0:
            cost = self.lower_bound
        status = Status.OPTIMAL if is_optimal else Status.FEASIBLE
        return StochasticPlan(
            problem=self.system.problem,
            options=options,
            cost=cost,
            lower_bound=self.lower_bound,
            status=Status.TIME_LIMIT if self.deadline.passed else status,
            notes=(*notes, *rough, *remarks(pooled, converged)),
            aggregate_bound=self._tidy(pooled.bound),
            item_bound=max(self.item_bounds, default=None),
            base_stock=_plain(pooled.orders.first_levels),
            release_levels=_plain(pooled.finished.first_levels) if pooled.finished else None,
            lot_size=pooled.lot,
            approximate=bool(rough),
            converged=converged,
            cost_is_computed=cost_is_known and cost is not None,
            performance=simulation if computed is None or cost is None else computed,
            simulated=simulation,
            policy=policy,
            system=self.system,
            opening=self.policies.opening,
            opening_common_stock=self.policies.common_stock,
            pooled_levels=pooled.orders.levels,
            booked=pooled.orders.program.booked,
        )

    def _published(self) -> Policy:
        is_by_item = self.options.method == "published-disaggregate"
        return self.policies.disaggregate() if is_by_item else self.policies.aggregate()

    @cached_property
    def _simulator(self) -> "Simulator":
        from lotsize.stochastic.simulation.simulator import Simulator

        return Simulator(self.system, self.policies.opening, self.policies.common_stock)

    def _tidy(self, bound: float) -> float:
        return 0.0 if abs(bound) < ROUND_OFF * self.system.slope_scale else float(bound)


def _plain(levels: Floats) -> tuple[int | None, ...]:
    return tuple(int(level) if known else None for level, known in zip(levels, is_level(levels), strict=True))
