"""A problem as arrays, with the refusals that need its demand distributions."""

from functools import cached_property

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.base.words import amount
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.system.demand import Demand
from lotsize.stochastic.system.markov_chain import MarkovChain, Timeline
from lotsize.stochastic.tolerances import FAR, TYPED, UNREACHED

MEMORY_LIMIT = 2**31
# The numbers that the policies on trial hold for each item and node, at their coarsest.
POLICY_NUMBERS = 500


def refuse_large(numbers: float, cure: str) -> None:
    """Call before building tables that hold this many numbers."""
    if 8 * numbers > MEMORY_LIMIT:
        need = 8 * numbers / 2**30
        limit = MEMORY_LIMIT / 2**30
        raise InputError(f"the state space needs {need:,.1f} GB, past the memory limit of {limit:g} GB; {cure}")


class System:
    """Costs and limits are by period and state (and item), with one period where they do not vary by period.

    `least` and `most` bound a batch. They are narrowed so that it can always be allocated within the item limits.
    """

    def __init__(self, problem: StochasticProblem) -> None:
        self.problem = problem
        self.count = len(problem.table)
        self.horizon = problem.horizon
        self.discount = problem.discount
        self.common_lead = problem.common_lead_time
        self.leads = problem.lead_times
        self.start = problem.first_state
        self.chain = MarkovChain(problem.transition_matrix)
        # Decisions go on until the last batch of the horizon has been allocated.
        periods = self.horizon + self.common_lead if self.horizon else 1
        self.timeline = Timeline(self.chain, periods, self.start if self.horizon else None)
        self.cost_timeline = Timeline(self.chain, self.horizon or 1 if problem.costs_vary_by_period else 1)
        nodes = max(len(self.timeline), len(self.cost_timeline))
        if self.count > 1:
            cure = "use fewer items, states or periods, or leave out the horizon"
            refuse_large(self.count * nodes * POLICY_NUMBERS, cure)
        self.holding = problem.holding_costs
        self.backorder = problem.item_profile("backorder_cost")
        self.unit_cost = problem.item_profile("unit_cost")
        self.common_cost = problem.shared_profile("common_unit_cost")
        self.holds_common = problem.common_holding_cost is not None
        self.common_holding = problem.shared_profile("common_holding_cost")
        self.item_least = np.ceil(problem.item_profile("min_production"))
        self.item_most = np.floor(problem.item_profile("max_production", np.inf))
        self.capacity = np.floor(problem.shared_profile("max_production", np.inf))
        self.least, self.most = self._batch_limits()
        positions = problem.table.numbers("initial_position")
        # The cost per period does not depend on the start.
        self.given = None if np.isnan(positions).any() or problem.criterion == "average" else positions
        self.given_total = None if self.given is None else float(positions.sum())
        self.demand = Demand(problem, nodes)
        if not self.horizon:
            self._refuse_unstable()

    def refuse_large_curves(self, held: float, so_far: float, items_done: int, cure: str) -> None:
        """Call while the items' curves are built: `so_far` numbers for `items_done` items, beside `held` others."""
        expected = so_far * min(self.count / items_done, 10)
        policies = self.count * len(self.timeline) * POLICY_NUMBERS if self.count > 1 else 0
        refuse_large(held + expected + policies, cure)

    @cached_property
    def slope_scale(self) -> float:
        """The size of a marginal cost, against which ties are judged."""
        return float(self.holding.min() + self.backorder.min())

    @cached_property
    def idle(self) -> Flags:
        """Under the average cost, the items without demand. They would keep a surplus for ever, so it never pays."""
        return np.asarray(~self.demand.means.any(axis=0) & (self.problem.criterion == "average"))

    @cached_property
    def planned_costs(self) -> tuple[Floats, Floats]:
        """`holding` and `backorder`, raised for the idle items to keep them at zero. The optimum stays the same."""
        steep = 1000 * max(costs.max() for costs in (self.holding, self.backorder, self.unit_cost, self.common_cost))
        return np.where(self.idle, steep, self.holding), np.where(self.idle, steep, self.backorder)

    @property
    def has_item_limits(self) -> bool:
        return bool(self.item_least.any() or np.isfinite(self.item_most).any())

    @cached_property
    def shared_limits_bind(self) -> bool:
        """Whether the batch has limits that the items' own do not imply."""
        least = self.timeline.pick(self.item_least)
        most = self.timeline.pick(self.item_most)
        implied_least, implied_most = (self.timeline.ahead(one.sum(axis=1), self.common_lead) for one in (least, most))
        above = self.timeline.pick(self.least) > implied_least + TYPED
        return bool(above.any() or (self.timeline.pick(self.most) < implied_most - TYPED).any())

    @property
    def items_interact(self) -> bool:
        return bool(self.common_lead or self.holds_common or self.shared_limits_bind)

    @property
    def has_orders_past_leads(self) -> bool:
        """Whether any orders are booked for later than the period after their item's lead time."""
        return bool((self.demand.notice > self.leads + 1).any())

    @property
    def starts_batch(self) -> Flags:
        """By node. After a horizon, batches are only allocated."""
        return np.asarray(self.timeline.period < (self.horizon or 1))

    def paths_during_lead(self, outcomes: int) -> Floats:
        """By node, how many ways the first stage's periods can go, if random demand has this many outcomes."""
        branches = np.where(self.demand.total_variances > 0, outcomes, 1)
        paths = np.ones(self.chain.size)
        for _ in range(max(self.common_lead, 1)):
            paths = np.minimum(branches * np.array([paths[states].sum() for states, _ in self.chain.moves]), FAR)
        return paths[self.timeline.state]

    @cached_property
    def shares(self) -> Floats:
        """Each item's part of all demand."""
        means = self.demand.means.sum(axis=0) + NEGLIGIBLE
        return np.asarray(means / means.sum())

    @cached_property
    def lead_demand(self) -> Floats:
        """By node and item, the mean of the new orders that lower a position while a batch is being made."""
        total = np.zeros((len(self.timeline), self.count))
        for step in range(1, self.common_lead + 1):
            total = self.timeline.ahead(total) + self.demand.mean_within(self.leads + step)[self.timeline.state]
        return total

    @property
    def first_arrival(self) -> int:
        """The first period of the timeline in which a batch can arrive."""
        return self.common_lead if self.horizon else 0

    def on_arrival(self, profile: Floats) -> Floats:
        """By node, the least value that a first-stage cost or limit can have had when the arriving batch started."""
        reaches = self.chain.reaches(self.common_lead)
        timeline = self.timeline
        least = np.array([np.where(reaches, row[:, None], profile.max()).min(axis=0) for row in profile])
        return np.asarray(least[np.clip(timeline.period - self.common_lead, 0, len(least) - 1), timeline.state])

    def visits(self, skipped: int = 0) -> Floats:
        """By node, the discounted probability of a visit after the `skipped` first periods, or its long-run share."""
        chain = self.chain
        rows = [np.eye(self.chain.size)[self.start]]
        if self.problem.criterion == "average":
            return np.asarray(chain.long_run[self.start])
        for _ in range(self.timeline.periods - 1 if self.horizon else skipped):
            rows.append(self.discount * rows[-1] @ chain.matrix)
        if self.horizon:
            return np.asarray(self.timeline.pick(np.array(rows)) * (self.timeline.period >= skipped))
        return np.asarray(rows[-1] @ chain.lasting_value(np.eye(chain.size), self.discount))

    def backlog_time(self, means: Floats, variances: Floats, least: Floats, most: Floats) -> float:
        """About how many periods a run at a limit lasts: variance over squared slack, as in a queue."""
        longest = 0.0
        for shares in self.chain.classes:
            mean = float(shares @ means)
            variance = float(shares @ variances)
            if not self.chain.is_cycle:
                variance += float(shares @ (means - mean) ** 2) * self.chain.settling_time / 8
            used = shares > 0
            floor, ceiling = (float(shares[used] @ limit.mean(axis=0)[used]) for limit in (least, most))
            slack = min(ceiling - mean, mean - floor if floor > 0 else np.inf)
            if variance > 0:
                longest = max(longest, variance / slack**2 if slack > 0 else np.inf)
        return min(longest, self.horizon or (1 / (1 - self.discount) if self.discount < 1 else np.inf))

    @cached_property
    def shared_backlog_time(self) -> float:
        return self.backlog_time(self.demand.means.sum(axis=1), self.demand.total_variances, self.least, self.most)

    def item_backlog_time(self, item: int) -> float:
        arrays = (self.demand.means, self.demand.variances, self.item_least, self.item_most)
        return self.backlog_time(*(array[..., item] for array in arrays))

    def _batch_limits(self) -> tuple[Floats, Floats]:
        least = np.ceil(self.problem.shared_profile("min_production"))
        most = self.capacity
        if self.holds_common or not self.has_item_limits:
            return least, most
        reaches = self.chain.reaches(self.common_lead)

        def largest(limits: Floats) -> Floats:
            """The largest total that can apply when each period's batch arrives."""
            totals = limits.sum(axis=2)[np.minimum(np.arange(len(limits)) + self.common_lead, len(limits) - 1)]
            return np.array([np.where(reaches, row, -np.inf).max(axis=1) for row in totals])

        least = np.maximum(least, largest(self.item_least))
        most = np.minimum(most, -largest(-self.item_most))
        low, high = np.broadcast_arrays(least, most)
        for period, state in np.argwhere(low > high)[:1]:
            where = f"in {self.problem.state_noun} {self.problem.state_labels[state]}, " if self.chain.size > 1 else ""
            where += f"in period {period + 1}, " if len(low) > 1 else ""
            raise InputError(
                f"min_production, max_production: {where}the shared and item limits ask for a batch of at least "
                f"{low[period, state]:,.0f} and at most {high[period, state]:,.0f}; widen them"
            )
        return least, most

    def _refuse_unstable(self) -> None:
        table = self.problem.table
        cure = "or give a horizon"
        for shares in self.chain.classes:
            used = shares > UNREACHED
            means = shares @ self.demand.means
            mean = float(means.sum())
            least, most = (float(shares[used] @ limit[0, used]) for limit in (self.least, self.most))
            item_least, item_most = (shares[used] @ limit[0, used] for limit in (self.item_least, self.item_most))
            full = (means >= item_most * (1 - ROUND_OFF)) & (means > 0)
            table.reject(full, "max_production", f"mean demand is at or above it in the long run; raise it, {cure}")
            flooded = (item_least >= means * (1 - ROUND_OFF)) & (item_least > 0)
            table.reject(flooded, "min_production", f"it is at or above mean demand in the long run; lower it, {cure}")
            if mean >= most * (1 - ROUND_OFF) and mean > 0:
                raise InputError(
                    f"max_production: mean demand of {amount(mean)} a period is at or above the capacity of "
                    f"{amount(most)}, so the backlog grows without end; raise it, {cure}"
                )
            if least >= mean * (1 - ROUND_OFF) and least > 0:
                raise InputError(
                    f"min_production: {amount(least)} a period is at or above the mean demand of {amount(mean)}, "
                    f"so stock grows without end; lower it, {cure}"
                )
            if self.discount == 1:
                dies = (means <= NEGLIGIBLE) & (self.demand.means.any(axis=0) | (mean == 0))
                cause = "its demand can stop for good, and then stock is held for ever"
                table.reject(dies, None, f"{cause}; give a discount below 1, {cure}")
