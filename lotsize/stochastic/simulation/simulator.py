"""Simulating policies on common random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.stochastic.policies.kernel import scratch_for
from lotsize.stochastic.policies.rules import Rules, periods_in_view, plant_of
from lotsize.stochastic.simulation.interval import Estimate, Probes
from lotsize.stochastic.simulation.performance import (
    COSTS,
    HOLDING,
    ITEM_PRODUCTION,
    ItemTallies,
    Performance,
    StateTallies,
    performance_of,
)
from lotsize.stochastic.simulation.runs import Ledger, Setting, run_many
from lotsize.stochastic.simulation.scenarios import Draws, Scenarios
from lotsize.stochastic.system.system import System

# Left to itself, a simulation stops at this relative half-width, or after this many demands.
PRECISION, MOST_DEMANDS, FEWEST_RUNS = 0.002, 20_000_000, 20
# Where the cost is known, a simulation serves only the service figures, and stops after this many demands.
SERVICE_DEMANDS = 3_000_000
BLOCK_DEMANDS = 100_000
# Runs too long for the fewest probes are sums of so many terms that their own spread will do.
PROBE_DEMANDS, FEWEST_PROBES, MOST_PROBES = 600_000, 10, 2000


@dataclass(frozen=True, eq=False)
class Simulation(Performance):
    """What a policy did over several runs.

    Attributes
    ----------
    costs
        One for each run. `cost` is their mean, and `half_width` that of its 95% interval.
    cost_split
        The mean cost by kind.
    items, states
        Tables of means per period.
    fill_rate
        The share of all demand that was met on time.
    capacity_use
        Production over capacity; None without a capacity.

    Examples
    --------
    >>> import lotsize
    >>> item = {"name": "tea", "mean": 6, "holding_cost": 1, "backorder_cost": 9}
    >>> plan = lotsize.solve(lotsize.StochasticProblem(items=[item], distribution="poisson"), replications=50)
    >>> plan.simulation.replications, round(plan.simulation.fill_rate, 2)
    (50, 0.97)
    """

    costs: Floats
    probes: Probes | None = None

    @property
    def replications(self) -> int:
        return len(self.costs)

    @property
    def cost(self) -> float:
        return float(self.costs.mean())

    @property
    def half_width(self) -> float:
        return Estimate.of(self.costs, self.probes).half_width

    def extra_cost(self, other: "Simulation") -> Estimate:
        """How much more this costs than `other`, run by run. Common random numbers make the interval narrow."""
        runs = min(self.replications, other.replications)
        return Estimate.of(self.costs[:runs] - other.costs[:runs], self.probes and self.probes.less(other.probes))


class Tally:
    """What one policy's runs have added up to so far."""

    def __init__(self, system: System, probes: Probes | None = None) -> None:
        self.problem = system.problem
        self.probes = probes
        self.costs: list[Floats] = []
        self.by_item = ItemTallies(*np.zeros((len(ItemTallies._fields), system.count)))
        self.by_state = StateTallies(*np.zeros((len(StateTallies._fields), system.chain.size)))

    @property
    def totals(self) -> Floats:
        return np.asarray(np.concatenate(self.costs).sum(axis=1))

    @property
    def by_kind(self) -> Floats:
        return np.asarray(np.concatenate(self.costs).mean(axis=0))

    @property
    def imprecision(self) -> float:
        """The half-width over the one aimed at. Production costs hardly depend on the policy, and count less."""
        estimate = Estimate.of(self.totals, self.probes)
        size = max(self.by_kind[HOLDING:].sum(), abs(estimate.mean) / 10)
        return float(estimate.half_width / (PRECISION * size + NEGLIGIBLE))

    def result(self) -> Simulation:
        performance = performance_of(self.problem, self.by_kind, self.by_item, self.by_state)
        return Simulation(**vars(performance), costs=self.totals, probes=self.probes)


class Simulator:
    """Runs policies in one system, from the same opening stock of the items and of the common product."""

    def __init__(self, system: System, opening: Floats, common_stock: float = 0.0) -> None:
        self.system = system
        self.scenarios = scenarios = Scenarios(system)
        self.plant = plant_of(system)
        self.setting = Setting(
            stream_items=scenarios.stream_items,
            stream_aheads=scenarios.stream_aheads,
            cost_weights=scenarios.cost_weights,
            tally_weights=scenarios.tally_weights,
            opening=opening.astype(float),
            common_stock=float(common_stock),
            lead_discounts=np.asarray(system.discount ** (system.common_lead + system.leads), float),
        )

    def run(self, rules: Rules, draws: Draws, tally: Tally) -> None:
        """Add these runs to the tally, each with the cost that it really had."""
        count = self.system.count
        periods = self.scenarios.periods
        ledger = Ledger(
            net=np.zeros(count),
            position=np.zeros(count),
            due=np.zeros((periods + periods_in_view(self.system, rules), count)),
            sent=np.zeros((periods, count)),
            batches=np.zeros(periods),
            scratch=scratch_for(rules),
        )
        costs = np.zeros((len(draws.states), len(COSTS)))
        run_many(
            rules, self.plant, self.setting, draws.states, draws.demands, ledger, costs, tally.by_item, tally.by_state
        )
        tally.costs.append(costs)

    def costs(self, rules: Rules, draws: Draws, tally: Tally | None = None) -> Floats:
        """Each run's cost, less its luck with unit costs."""
        tally = tally or Tally(self.system)
        self.run(rules, draws, tally)
        tally.costs[-1][:, ITEM_PRODUCTION] -= self._unit_cost_luck(draws)
        return np.asarray(tally.costs[-1].sum(axis=1))

    def simulate(
        self,
        policies: Sequence[Rules],
        replications: int | None,
        seed: int,
        deadline: Deadline | None = None,
        cost_is_known: bool = False,
    ) -> list[Simulation]:
        """Without `replications`, go on until every interval is narrow. Run `k` is the same whatever the count."""
        size = self.scenarios.size
        block = max(BLOCK_DEMANDS // size, 1)
        by_default = max(SERVICE_DEMANDS // size, 2) if cost_is_known else max(MOST_DEMANDS // size, FEWEST_RUNS)
        most = replications or by_default
        goal = replications or min(most, max(FEWEST_RUNS, block))
        tallies = [Tally(self.system, probes) for probes in self._probes(policies, seed)]
        random = np.random.default_rng(seed)
        done = 0
        while done < goal and not (done >= 2 and deadline and deadline.passed):
            report_progress("Simulating", done, goal)
            runs = min(block, most - done)
            draws = self.scenarios.draw(runs, random)
            for rules, tally in zip(policies, tallies, strict=True):
                self.costs(rules, draws, tally)
            done += runs
            if done >= goal and not replications:
                excess = max(tally.imprecision for tally in tallies)
                goal = done if excess <= 1 else min(most, math.ceil(done * min(1.05 * excess**2, 10)))
        return [tally.result() for tally in tallies]

    def _probes(self, policies: Sequence[Rules], seed: int) -> list[Probes | None]:
        runs = min(PROBE_DEMANDS // self.scenarios.size, MOST_PROBES)
        if runs < FEWEST_PROBES:
            return [None] * len(policies)
        draws, weights = self.scenarios.draw_probes(runs, np.random.default_rng([seed, 2]))
        return [Probes(self.costs(rules, draws), weights) for rules in policies]

    def _unit_cost_luck(self, draws: Draws) -> Floats | float:
        """What replacing each run's demand costs above its mean: a control variate, which can be most of the noise."""
        system = self.system
        if not system.unit_cost.any():
            return 0.0
        prices = system.unit_cost.mean(axis=(0, 1))
        weights = self.scenarios.cost_weights
        lead = system.common_lead
        surprises = draws.demands @ prices[self.scenarios.stream_items] - (system.demand.means @ prices)[draws.states]
        return np.asarray(system.discount ** (lead + 1) * surprises[:, lead : lead + len(weights)] @ weights)
