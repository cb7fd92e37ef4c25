"""The search for the multipliers that give the highest bound."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.stochastic.bounds.lagrangian.item import PricedItem
from lotsize.stochastic.bounds.lagrangian.signal import NONE, Signal
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import UNLIKELY

MOST_STEPS = 80
# The first step moves prices by about this part of a marginal cost.
FIRST_STEP = 0.1


class Multipliers:
    """An arc's price is the unit cost, plus its batch's `premium - rebate`, plus a deviation of mean zero.

    The batch's own term of the bound is then `rebate * least - premium * most`, which is linear. So the dual function
    is smooth enough for a quasi-Newton method. `point` holds the premiums, the rebates and the deviations, each
    scaled by the root of its weight, which evens out the curvature.
    """

    def __init__(self, system: System, signal: Signal) -> None:
        self.arrives = signal.batches != NONE
        self.batches = signal.batches[self.arrives]
        self.arc_weights = signal.weights[self.arrives]
        self.batch_weights = np.bincount(self.batches, self.arc_weights)
        # Each arc's probability, given its batch. Those of a batch that is never ordered do not matter.
        self.given_batch = self.arc_weights / np.where(self.batch_weights > 0, self.batch_weights, 1)[self.batches]
        profiles = (system.common_cost, system.least, system.most)
        unit_cost, self.least, most = (system.timeline.pick(profile)[signal.order_nodes] for profile in profiles)
        self.unit_cost = unit_cost / system.discount**system.common_lead
        self.is_limited = np.isfinite(most)
        self.most = np.where(self.is_limited, most, 0)

        visits = signal.visits.sum()
        weights = np.r_[self.batch_weights, self.batch_weights, self.arc_weights] / visits
        self.scales = FIRST_STEP * system.slope_scale / np.sqrt(weights + UNLIKELY)
        deviation = max(np.sqrt(system.demand.total_variances.mean()), 1)
        self.cost_scale = FIRST_STEP * system.slope_scale * deviation * visits
        self.point = np.zeros(len(weights))

    @property
    def prices(self) -> Floats:
        """By arc."""
        premiums, rebates, deviations = self._parts
        by_batch = self.unit_cost + premiums - rebates - np.bincount(self.batches, self.given_batch * deviations)
        prices = np.zeros(len(self.arrives))
        prices[self.arrives] = by_batch[self.batches] + deviations
        return prices

    @property
    def batch_term(self) -> float:
        premiums, rebates, _ = self._parts
        return float(self.batch_weights @ (rebates * self.least - premiums * self.most))

    @property
    def _parts(self) -> list[Floats]:
        count = len(self.batch_weights)
        return np.split(self.point * self.scales, [count, 2 * count])

    def start_from(self, premiums: Floats) -> None:
        count = len(premiums)
        self.point[:count] = np.maximum(premiums, 0) * self.is_limited / self.scales[:count]

    def maximise(self, items: Sequence[PricedItem], deadline: Deadline) -> None:
        """Raise the items' estimate of the bound by L-BFGS-B."""
        steps = iter(range(MOST_STEPS))

        def loss(point: Floats) -> tuple[float, Floats]:
            report_progress("Pricing the shared plant", next(steps, MOST_STEPS), MOST_STEPS)
            self.point = point
            prices = self.prices
            bound = self.batch_term + sum(item.respond(prices) for item in items)
            taken = np.sum([item.taken for item in items], axis=0)
            return -bound / self.cost_scale, -self._gradient(taken[self.arrives]) / self.cost_scale

        def stop_if_late(_: Floats) -> None:
            if deadline.passed:
                raise StopIteration

        lower = np.where(np.arange(len(self.point)) < 2 * len(self.most), 0, -np.inf)
        upper = np.full(len(self.point), np.inf)
        upper[: len(self.most)][~self.is_limited] = 0
        bounds = optimize.Bounds(lower, upper)
        options = {"maxfun": MOST_STEPS, "ftol": UNLIKELY, "gtol": UNLIKELY}
        minimize: Any = optimize.minimize  # Its stubs have no overload for these arguments.
        found = minimize(
            loss, self.point, jac=True, method="L-BFGS-B", bounds=bounds, callback=stop_if_late, options=options
        )
        self.point = found.x

    def _gradient(self, taken: Floats) -> Floats:
        """By how much the items' takings pass the batch's limits, and differ from their mean for that batch."""
        by_batch = np.bincount(self.batches, taken)
        excess = by_batch - self.batch_weights * self.most
        shortfall = self.batch_weights * self.least - by_batch
        surprise = taken - self.given_batch * by_batch[self.batches]
        return np.asarray(np.r_[excess, shortfall, surprise] * self.scales)
