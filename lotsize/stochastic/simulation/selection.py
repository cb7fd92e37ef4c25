"""Choosing among policies by a short simulation of its own, so that the choice does not flatter the reported cost."""

from collections.abc import Sequence

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.stochastic.policies.rules import Policy
from lotsize.stochastic.simulation.interval import Estimate
from lotsize.stochastic.simulation.simulator import Simulator
from lotsize.stochastic.tolerances import NEVER

PILOT_DEMANDS, FEWEST_RUNS, MOST_RUNS = 400_000, 3, 5000
# Steps by which targets are moved, in deviations of the total demand over the lead time.
STEPS = (0.5, 0.25)
MOST_MOVES = 6


class Pilot:
    """Keeps the `best` policy so far. Its draws ignore the seed, so that a problem always gets the same policy."""

    def __init__(self, simulator: Simulator, first: Policy, deadline: Deadline) -> None:
        self.simulator = simulator
        self.deadline = deadline
        self.trials = 0
        runs = int(np.clip(PILOT_DEMANDS // simulator.scenarios.size, FEWEST_RUNS, MOST_RUNS))
        self.draws = simulator.scenarios.draw(runs, np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1,))))
        self.best = first
        self.costs = self._costs(first)

    @property
    def estimate(self) -> Estimate:
        return Estimate.of(self.costs)

    def consider(self, policies: Sequence[Policy]) -> bool:
        """Whether any of these is cheaper than the best so far."""
        earlier = self.best
        for policy in policies:
            self._try(policy, clearly=False)
        return self.best is not earlier

    def tune(self, with_targets: bool = True) -> None:
        """Move the targets, and the levels for releasing common stock, up or down for as long as that clearly pays."""
        system = self.simulator.system
        variances = system.demand.variances.mean(axis=0)
        if not system.chain.is_cycle:
            variances = variances + system.demand.means.var(axis=0)
        deviations = np.sqrt(variances * (system.leads + system.common_lead + 1))
        if not deviations.any():
            return
        unit = deviations * max(np.linalg.norm(deviations) / deviations.sum(), 0.25)
        tables = ["targets"] if with_targets else []
        if system.holds_common:
            tables.append("releases")
            self.consider([self.best.changed(releases=np.full_like(self.best.rules.releases, -NEVER))])
        for step in STEPS:
            for table in tables:
                if not self._keep_moving(table, step * unit):
                    self._keep_moving(table, -step * unit)

    def _keep_moving(self, table: str, move: Floats) -> bool:
        earlier = self.best
        for _ in range(MOST_MOVES):
            if not self._try(self.best.changed(**{table: getattr(self.best.rules, table) + move}), clearly=True):
                break
        return self.best is not earlier

    def _try(self, policy: Policy, clearly: bool) -> bool:
        if self.deadline.passed:
            return False
        costs = self._costs(policy)
        saving = Estimate.of(self.costs - costs)
        doubt = saving.half_width / 2 if clearly else 0.0
        if saving.mean - doubt <= NEGLIGIBLE * abs(self.costs.mean()):
            return False
        self.best = policy
        self.costs = costs
        return True

    def _costs(self, policy: Policy) -> Floats:
        self.trials += 1
        report_progress("Choosing a policy", self.trials)
        return self.simulator.costs(policy.rules, self.draws)
