"""The plan for random demand: a policy, its cost, and bounds on every other policy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.core.display import Display
from lotsize.core.plan import Plan
from lotsize.core.problem import NEWEST_FORMAT_VERSION
from lotsize.stochastic.policies.rules import Policy, whole_targets
from lotsize.stochastic.policies.saving import DECISION_KEYS, Portable
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.programs.advance_orders import BookedOrders
from lotsize.stochastic.simulation.performance import Performance
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import FAR

if TYPE_CHECKING:
    from lotsize.stochastic.simulation.simulator import Simulation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StochasticPlan(Plan):
    """A policy for random demand, its cost, and a bound on the cost of every other policy.

    Attributes
    ----------
    cost, cost_half_width
        The expected cost, and the half-width of its 95% interval. Where `cost_is_computed`, the cost comes from the
        policy's own dynamic program and the half-width is zero; otherwise it is simulated. None with `replications=0`.
    lower_bound
        The largest of `aggregate_bound` (the pooled model), `item_bound` (the items apart, with prices on what they
        share) and `optimum` (the least possible cost, where `method="exact"` could find it).
    base_stock
        The pooled model's first level in each state, and None where nothing is worth making.
    release_levels
        Its levels for finished goods, where the common product may be held.
    approximate, lot_size
        Whether the bound is approximate, and the lot in which total stock was counted.
    converged
        False if an iteration was cut short.

    Examples
    --------
    >>> import lotsize
    >>> item = {"name": "tea", "mean": 6, "holding_cost": 1, "backorder_cost": 9}
    >>> plan = lotsize.solve(lotsize.StochasticProblem(items=[item], distribution="poisson"))
    >>> plan.base_stock, round(plan.cost, 2), plan.cost_half_width
    ((9,), 4.61, 0.0)
    """

    problem: StochasticProblem
    options: StochasticOptions
    aggregate_bound: float
    item_bound: float | None
    base_stock: tuple[int | None, ...]
    release_levels: tuple[int | None, ...] | None
    lot_size: int
    approximate: bool
    converged: bool
    cost_is_computed: bool
    optimum: float | None = None
    # The working parts, which are not a public interface.
    performance: Performance | None
    simulated: "Simulation | None"
    policy: Policy
    system: System
    opening: Floats
    opening_common_stock: float
    pooled_levels: Floats
    booked: BookedOrders

    @cached_property
    def simulation(self) -> "Simulation | None":
        """None with `replications=0`. A plan that needed no simulation makes one when it is first asked."""
        if self.simulated or self.cost is None:
            return self.simulated
        from lotsize.stochastic.simulation.simulator import Simulator

        simulator = Simulator(self.system, self.opening, self.opening_common_stock)
        return simulator.simulate([self.policy.rules], None, self.options.seed, cost_is_known=True)[0]

    @property
    def cost_half_width(self) -> float | None:
        if self.cost_is_computed:
            return 0.0
        return self.simulated.half_width if self.simulated else None

    def base_stock_level(self, state: int | str | None = None, period: int = 1, booked: Sequence[float] = ()) -> float:
        """The pooled model's level; minus infinity where nothing is worth making.

        Parameters
        ----------
        state
            A name, or a number from 1. By default the problem's `initial_state`.
        period
            Of the horizon, from 1.
        booked
            The total ordered so far for each period past the lead times, which the position omits.

        Examples
        --------
        >>> import lotsize
        >>> item = {"name": "fan", "mean": [10, 30], "sd": 0, "holding_cost": 1, "backorder_cost": 19}
        >>> lotsize.solve(lotsize.StochasticProblem(items=[item]), replications=0).base_stock_level(2)
        30.0
        """
        index = self.problem.first_state if state is None else self.problem.state_index(state)
        node = self.problem.period_index(period) * self.problem.state_count + index
        if any(quantity < 0 for quantity in booked):
            raise InputError("booked: quantities must be zero or more")
        axes = zip(chain(booked, repeat(0)), self.booked.steps, self.booked.sizes, strict=False)
        cell = [min(round(quantity / step / self.booked.lot), size - 1) for quantity, step, size in axes]
        level = float(self.pooled_levels[node, *cell])
        return level if abs(level) < FAR else level * np.inf

    def targets(self) -> pd.DataFrame:
        """Each item's target by state, and by period if there is a horizon. Empty where nothing is worth making.

        A target is for the item's position together with its part of what is in the first stage.

        Examples
        --------
        >>> import lotsize
        >>> item = {"name": "fan", "mean": [10, 30], "sd": 0, "holding_cost": 1, "backorder_cost": 19}
        >>> lotsize.solve(lotsize.StochasticProblem(items=[item]), replications=0).targets()["target"].tolist()
        [10.0, 30.0]
        """
        nodes, table = self.target_table()
        timeline = self.system.timeline
        count = self.system.count
        columns = {
            "period": np.repeat(timeline.period[nodes] + 1, count),
            self.problem.state_noun: np.repeat(np.array(self.problem.state_labels)[timeline.state[nodes]], count),
            "name": np.tile(self.problem.table.names, len(nodes)),
            "target": table.ravel(),
        }
        return pd.DataFrame(columns).iloc[:, 0 if self.problem.horizon else 1 :]

    def target_table(self) -> tuple[np.ndarray, Floats]:
        """The nodes of the horizon, and their targets by item in whole units."""
        nodes = np.flatnonzero(self.system.starts_batch)
        return nodes, whole_targets(self.policy.rules.targets[nodes])

    def to_frame(self) -> pd.DataFrame:
        return self.targets()

    def display(self) -> Display:
        from lotsize.stochastic.results.describe import describe

        return describe(self)

    def _details(self) -> dict[str, Any]:
        problem = self.problem
        names = problem.table.names.tolist()
        by_item = self.target_table()[1].T.tolist()
        targets = [[None if math.isnan(level) else int(level) for level in levels] for levels in by_item]
        details: dict[str, Any] = {
            # The first release would solve the problem again, and ignore the policy's tables.
            "format_version": NEWEST_FORMAT_VERSION,
            "cost_half_width": self.cost_half_width,
            "cost_is_computed": self.cost_is_computed,
            "criterion": problem.criterion,
            "aggregate_bound": self.aggregate_bound,
            "item_bound": self.item_bound,
            "optimum": self.optimum,
            "approximate": self.approximate,
            "converged": self.converged,
            "lot_size": self.lot_size,
            "item_lot_sizes": dict(zip(names, self.system.demand.lots.tolist(), strict=True)),
            "states": list(problem.state_labels),
            "base_stock": list(self.base_stock),
            "release_levels": self.release_levels and list(self.release_levels),
            "policy": {"ordering": self.policy.ordering, "allocation": self.policy.allocation},
            "targets": dict(zip(names, targets, strict=True)),
            "replications": self.simulated.replications if self.simulated else 0,
        }
        if performance := self.performance:
            details["cost_split"] = performance.cost_split
            details["fill_rate"] = performance.fill_rate
            details["capacity_use"] = performance.capacity_use
            details["items"] = performance.items.set_index("name").to_dict("index")
        decisions = {key: details[key] for key in DECISION_KEYS}
        return details | {"policy_tables": Portable.of(self.policy.rules, self.system, decisions).to_text()}

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        raise InputError("under random demand the orders depend on the stock; the command lotsize decide gives today's")
