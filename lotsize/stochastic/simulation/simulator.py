"""Simulating policies on common random numbers."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lotsize.base.arrays import Floats
from lotsize.base.progress import report_progress
from lotsize.stochastic.policies.kernel import SCRATCH_ROWS
from lotsize.stochastic.policies.rules import Rules, plant_of
from lotsize.stochastic.simulation.runs import COSTS, ITEM_TALLIES, STATE_TALLIES, run_many
from lotsize.stochastic.simulation.scenarios import Draws, Scenarios
from lotsize.stochastic.system.system import System

# Left to itself, a simulation stops at this relative half-width, or after this many demands.
PRECISION, MOST_DEMANDS, FEWEST_RUNS = 0.002, 20_000_000, 20
BLOCK_DEMANDS = 100_000


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, and the half-width of its 95% interval."""

    mean: float
    half_width: float

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        error = values.std(ddof=1) / math.sqrt(len(values)) if np.ptp(values) else 0.0
        return cls(float(values.mean()), float(special.stdtrit(len(values) - 1, 0.975) * error))


@dataclass(frozen=True, eq=False)
class Simulation:
    """`costs` has one entry for each run. `items` and `states` hold means per period.

    `capacity_use` is production over capacity, and None without a capacity.
    """

    costs: Floats
    cost_split: dict[str, float]
    items: pd.DataFrame
    states: pd.DataFrame
    fill_rate: float
    capacity_use: float | None

    @property
    def replications(self) -> int:
        return len(self.costs)

    @property
    def cost(self) -> float:
        return Estimate.of(self.costs).mean

    @property
    def half_width(self) -> float:
        return Estimate.of(self.costs).half_width

    def extra_cost(self, other: "Simulation") -> Estimate:
        """How much more this costs than `other`, run by run. Common random numbers make the interval narrow."""
        runs = min(self.replications, other.replications)
        return Estimate.of(self.costs[:runs] - other.costs[:runs])


class Tally:
    """What one policy's runs have added up to so far."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.costs: list[Floats] = []
        self.by_item = np.zeros((len(ITEM_TALLIES), system.count))
        self.by_state = np.zeros((len(STATE_TALLIES), system.chain.size))

    @property
    def totals(self) -> Floats:
        return np.asarray(np.concatenate(self.costs).sum(axis=1))

    @property
    def imprecision(self) -> float:
        """The half-width over the one aimed at. Production costs hardly depend on the policy, and count less."""
        parts, estimate = np.concatenate(self.costs).mean(axis=0), Estimate.of(self.totals)
        return estimate.half_width / (PRECISION * max(parts[2:].sum(), abs(estimate.mean) / 10) + 1e-12)

    def result(self) -> Simulation:
        problem = self.system.problem
        periods, made, full, capacity, common_stock = self.by_state
        demand, met, stock, backlog, short, _ = self.by_item / periods.sum()
        items = {
            "name": problem.table.names,
            "mean_demand": demand,
            "fill_rate": np.divide(met, demand, out=np.ones_like(met), where=demand > 0),
            "stockout_chance": short,
            "mean_stock": stock,
            "mean_backlog": backlog,
        }
        visits, limited = np.where(periods > 0, periods, np.nan), np.isfinite(capacity).all() and capacity.any()
        states = {
            "state": problem.state_labels,
            "time_share": periods / periods.sum(),
            "mean_production": made / visits,
            "capacity_use": made / np.where((capacity > 0) & limited, capacity, np.nan),
            "at_capacity": full / visits,
            "common_stock": common_stock / visits,
        }
        split = dict(zip(COSTS, np.concatenate(self.costs).mean(axis=0).tolist(), strict=True))
        return Simulation(
            self.totals,
            {name: cost for name, cost in split.items() if cost or name in ("holding", "backorders")},
            pd.DataFrame(items),
            pd.DataFrame(states),
            float(met.sum() / demand.sum()) if demand.any() else 1.0,
            float(made.sum() / capacity.sum()) if limited else None,
        )


class Simulator:
    """Runs policies in one system, from the same opening stock of the items and of the common product."""

    def __init__(self, system: System, opening: Floats, common_stock: float = 0.0) -> None:
        self.system, self.scenarios, self.plant = system, Scenarios(system), plant_of(system)
        self.opening, self.common_stock = opening, float(common_stock)

    def run(self, rules: Rules, draws: Draws, tally: Tally) -> None:
        system, scenarios = self.system, self.scenarios
        beyond = int(system.leads.max() + system.demand.notice.max()) + system.common_lead + 2
        tally.costs.append(np.zeros((len(draws.states), len(COSTS))))
        run_many(
            rules,
            self.plant,
            scenarios.streams,
            draws.states,
            draws.demands,
            scenarios.weights,
            np.tile(self.opening.astype(float), (4, 1)),
            self.common_stock,
            np.zeros((2, scenarios.periods + beyond, system.count)),
            np.zeros(scenarios.periods),
            np.zeros((SCRATCH_ROWS, system.count + rules.grid_sizes.shape[1])),
            tally.costs[-1],
            tally.by_item,
            tally.by_state,
        )

    def simulate(
        self, policies: Sequence[Rules], replications: int | None, seed: int, deadline: float = math.inf
    ) -> list[Simulation]:
        """Without `replications`, go on until every interval is narrow. Run `k` is the same whatever the count."""
        block, size = max(BLOCK_DEMANDS // self.scenarios.size, 1), self.scenarios.size
        most = replications or max(MOST_DEMANDS // size, FEWEST_RUNS)
        tallies, random, done = [Tally(self.system) for _ in policies], np.random.default_rng(seed), 0
        goal = most if replications else min(most, max(FEWEST_RUNS, block))
        while done < goal and (done < 2 or time.monotonic() < deadline):
            report_progress("Simulating", done, goal)
            draws, runs = self.scenarios.draw(block, random), min(block, most - done)
            draws = Draws(draws.states[:runs], draws.demands[:runs])
            luck = self._unit_cost_luck(draws)
            for rules, tally in zip(policies, tallies, strict=True):
                self.run(rules, draws, tally)
                tally.costs[-1][:, COSTS.index("item production")] -= luck
            done += runs
            if done >= goal and not replications:
                excess = max(tally.imprecision for tally in tallies)
                goal = done if excess <= 1 else min(most, math.ceil(done * min(1.05 * excess**2, 10)))
        return [tally.result() for tally in tallies]

    def _unit_cost_luck(self, draws: Draws) -> Floats | float:
        """What replacing each run's demand costs above its mean. That has mean zero, and can be most of the noise."""
        system, scenarios = self.system, self.scenarios
        if not system.unit_cost.any():
            return 0.0
        prices, weights, lead = system.unit_cost.mean(axis=(0, 1)), scenarios.weights[0], system.common_lead
        surprises = draws.demands @ prices[scenarios.streams[:, 0]] - (system.demand.means @ prices)[draws.states]
        return np.asarray(system.discount ** (lead + 1) * surprises[:, lead : lead + len(weights)] @ weights)
