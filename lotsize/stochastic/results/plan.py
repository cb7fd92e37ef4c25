"""The plan for random demand: a policy, its simulated cost, and bounds on every other policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.core.display import Display
from lotsize.core.plan import Plan
from lotsize.stochastic.policies.candidates import FAR, Policy
from lotsize.stochastic.problem import StochasticOptions, StochasticProblem
from lotsize.stochastic.programs.advance_orders import Book
from lotsize.stochastic.system.system import System

if TYPE_CHECKING:
    from lotsize.stochastic.simulation.simulator import Simulation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StochasticPlan(Plan):
    """`cost` is simulated, and is None with `replications=0`. `lower_bound` is the largest bound that was found.

    `base_stock` is the pooled model's first level in each state, and None where nothing is worth making.
    `release_levels` are its levels for finished goods, where the common product may be held.
    `optimum` is the least possible cost, where `method="exact"` could find it.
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
    simulation: "Simulation | None"
    optimum: float | None = None
    # The working parts, which are not a public interface.
    policy: Policy
    system: System
    opening: Floats
    opening_common_stock: float
    pooled_levels: Floats
    book: Book

    @property
    def cost_half_width(self) -> float | None:
        """Of the 95% interval around `cost`."""
        return self.simulation.half_width if self.simulation else None

    def base_stock_level(self, state: int | str | None = None, period: int = 1, booked: Sequence[float] = ()) -> float:
        """The pooled model's level; minus infinity where nothing is worth making.

        `booked[k]` is the total ordered so far for the `k`-th period past the lead times, which the position omits.
        """
        index = self.problem.first_state if state is None else self.problem.state_index(state)
        node = self.problem.period_index(period) * self.problem.state_count + index
        if any(quantity < 0 for quantity in booked):
            raise InputError("booked: quantities must be zero or more")
        cell = [round(quantity / step / self.book.lot) for quantity, step in zip(booked, self.book.steps, strict=False)]
        cell = np.minimum(cell + [0] * (len(self.book.sizes) - len(cell)), np.subtract(self.book.sizes, 1)).tolist()
        level = float(self.pooled_levels[node, *cell])
        return level if abs(level) < FAR else level * np.inf

    def targets(self) -> pd.DataFrame:
        """Each item's target by state, and by period if there is a horizon. Empty where nothing is worth making.

        A target is for the item's position together with its part of what is in the first stage.
        """
        nodes, table = self.target_table()
        timeline, count = self.system.timeline, self.system.count
        columns = {
            "period": np.repeat(timeline.period[nodes] + 1, count),
            self.problem.state_noun: np.repeat(np.array(self.problem.state_labels)[timeline.state[nodes]], count),
            "name": np.tile(self.problem.table.names, len(nodes)),
            "target": table.ravel(),
        }
        return pd.DataFrame(columns).iloc[:, 0 if self.problem.horizon else 1 :]

    def target_table(self) -> tuple[np.ndarray, Floats]:
        """The nodes of the horizon, and their targets by item in whole units."""
        nodes = np.flatnonzero(self.system.timeline.period < (self.problem.horizon or 1))
        exact = self.policy.rules.targets[nodes]
        known = np.abs(exact) < FAR / 100
        whole = np.diff(np.rint(np.where(known, exact, 0).cumsum(axis=1)), axis=1, prepend=0.0)
        return nodes, np.where(known, whole + 0.0, np.nan)

    def to_frame(self) -> pd.DataFrame:
        return self.targets()

    def display(self) -> Display:
        from lotsize.stochastic.results.describe import describe

        return describe(self)

    def _details(self) -> dict[str, Any]:
        problem, simulation, names = self.problem, self.simulation, self.problem.table.names.tolist()
        by_item = [
            [None if level != level else int(level) for level in row] for row in self.target_table()[1].T.tolist()
        ]
        details = {
            "cost_half_width": self.cost_half_width,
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
            "targets": dict(zip(names, by_item, strict=True)),
            "replications": simulation.replications if simulation else 0,
        }
        if simulation is None:
            return details
        return details | {
            "cost_split": simulation.cost_split,
            "fill_rate": simulation.fill_rate,
            "capacity_use": simulation.capacity_use,
            "items": simulation.items.set_index("name").to_dict("index"),
        }

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        raise InputError("under random demand the orders depend on the stock; `lotsize decide` gives today's")
