"""Choosing among policies by a short simulation of its own, so that the choice does not flatter the reported cost."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotsize.base.progress import report_progress
from lotsize.stochastic.policies.candidates import Policy
from lotsize.stochastic.simulation.simulator import Estimate, Simulator, Tally

PILOT_DEMANDS, FEWEST_RUNS, MOST_RUNS = 400_000, 3, 5000
# Steps by which targets are moved, in deviations of the total demand over the lead time.
STEPS = (0.5, 0.25)
MOST_MOVES = 6


class Pilot:
    """The same draws for every policy and every seed, so that a problem always gets the same policy."""

    def __init__(self, simulator: Simulator, deadline: float = math.inf) -> None:
        self.simulator, self.deadline, self.trials = simulator, deadline, 0
        runs = min(max(PILOT_DEMANDS // simulator.scenarios.size, FEWEST_RUNS), MOST_RUNS)
        self.draws = simulator.scenarios.draw(runs, np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1,))))

    def choose(self, published: Sequence[Policy], others: Sequence[Policy]) -> Policy:
        """The cheapest policy, with its targets then moved up or down for as long as that clearly pays."""
        self.best, self.costs = published[0], self._costs(published[0])
        for policy in (*published[1:], *others):
            self._try(policy, clearly=False)
        system = self.simulator.system
        variances = system.demand.variances.mean(axis=0) + system.demand.means.var(axis=0) * (not system.chain.is_cycle)
        deviations = np.sqrt(variances * (system.leads + system.common_lead + 1))
        if not deviations.any():
            return self.best
        unit = deviations * max(np.linalg.norm(deviations) / deviations.sum(), 0.25)
        if system.holds_common:
            never = self.best.rules._replace(releases=np.full_like(self.best.rules.releases, 1e13))
            self._try(replace(self.best, rules=never), clearly=False)
        for step in STEPS:
            for table in ("targets", "releases")[: 1 + system.holds_common]:
                for move in (step * unit, -step * unit):
                    moves = 0
                    while moves < MOST_MOVES and self._try(self.best.moved(**{table: move}), clearly=True):
                        moves += 1
                    if moves:
                        break
        return self.best

    def _try(self, policy: Policy, clearly: bool) -> bool:
        if time.monotonic() > self.deadline:
            return False
        costs = self._costs(policy)
        extra = Estimate.of(costs - self.costs)
        if extra.mean + clearly * extra.half_width / 2 >= -1e-12 * abs(self.costs.mean()):
            return False
        self.best, self.costs = policy, costs
        return True

    def _costs(self, policy: Policy) -> np.ndarray:
        self.trials += 1
        report_progress("Choosing a policy", self.trials)
        tally = Tally(self.simulator.system)
        self.simulator.run(policy.rules, self.draws, tally)
        return tally.totals
