"""A bound and a plan for items that share resources or suppliers, by Lagrangian relaxation.

A price p[t] on a capacity C[t] adds to each item's setup and unit costs, and earns the credit p[t] C[t] (Trigeiro,
Thomas and McClain 1989). A rebate r on the value V of a group's order, whose minimum is m and whose major cost S is
waived from F on, gives

    major cost + r V >= min(S + r m, r max(m, F))        whenever the group orders

and that sum is shared among the items' setups. No plan costs less than the items' separate optima at those costs, less
the credits, whatever the prices, rebates and shares. Subgradient steps raise this bound.
"""

import math
from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import ROUND_OFF
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.search import Search
from lotsize.dynamic.separate import separate_optima
from lotsize.dynamic.smoothing import smooth
from lotsize.dynamic.top_up import top_up

ROUNDS = 300
PLAN_EVERY = 15
_TASK = "Pricing capacity and major setups"


def raise_bound(search: Search, deadline: Deadline, plan: bool = True, rounds: int = ROUNDS) -> None:
    """Raise the bound of a problem with no bill and, if `plan`, turn the relaxed orders into plans on the way."""
    net, suppliers = search.net, search.net.suppliers
    prices = CapacityPrices(net)
    terms = _SupplierTerms(net)
    activity = np.zeros(suppliers.major.shape)
    for turn in range(rounds):
        report_progress(_TASK, turn, rounds)
        priced = prices.priced()
        major, credit = terms.major(), prices.credits()
        if len(major) == 1:
            # Capacity is of use only in a period with an order, so its credit offsets the major cost.
            major, credit = major - credit, credit * 0
        relaxed = terms.relaxed(priced, np.maximum(major, 0))
        orders = separate_optima(relaxed, rounds)
        value = float(relaxed.item_costs(orders).sum() + np.minimum(major, 0).sum() - credit.sum())
        search.prove(value)
        opened = np.where(major > 0, suppliers.totals(terms.shares * (orders > 0)), 1)
        activity += (opened - activity) * max(0.1, 1 / (turn + 1))

        last = turn == rounds - 1 or deadline.passed
        if plan and (turn % PLAN_EVERY == 0 or last):
            candidates = [orders]
            if len(major) == 1 and suppliers.binding.any():
                thorough = last or turn % (5 * PLAN_EVERY) == 4 * PLAN_EVERY
                joint = replace(priced, suppliers=replace(suppliers, major=suppliers.major - prices.credits()))
                candidates.append(_joint_orders(joint, activity[0], deadline.share(0.3 * thorough), rounds))
            for candidate in candidates:
                search.offer(smooth(net, candidate, prices.values) if net.classic else top_up(net, candidate))
        if last or search.closed:
            break
        terms.step(orders, opened, 0.985**turn)
        available = net.capacity * opened if len(major) == 1 else net.capacity
        prices.step(net.load(orders) - available, value, math.inf if search.breach else search.cost)
    report_progress(_TASK, rounds, rounds)


class CapacityPrices:
    """The multipliers of the capacities, by resource and period, with Polyak's step along a smoothed subgradient."""

    def __init__(self, net: NetProblem) -> None:
        self.net = net
        self.values = np.zeros(net.capacity.shape)
        self._direction = np.zeros(net.capacity.shape)
        self._unavoidable = float(net.constant.sum() + (net.unit.min(axis=1) * net.cumulative_need[:, -1]).sum())
        self._pace = 1.0
        self._best = -math.inf
        self._stalled = 0

    def priced(self) -> NetProblem:
        net = self.net
        if not self.values.any():
            return net
        by_item = net.uses.T @ self.values
        setup = net.setup + net.setup_time[:, None] * by_item
        return replace(net, setup=setup, unit=net.unit + net.unit_time[:, None] * by_item)

    def credits(self) -> Floats:
        """What all capacity is worth in each period."""
        return np.asarray((self.values * self.net.capacity).sum(axis=0))

    def step(self, excess: Floats, value: float, cost: float) -> None:
        """Follow the `excess` load of a relaxation worth `value`. The best plan so far costs `cost`."""
        self._stalled = 0 if value > self._best else self._stalled + 1
        self._best = max(self._best, value)
        if self._stalled >= 8:
            self._pace *= 0.6
            self._stalled = 0
        direction = self._direction = 0.6 * self._direction + 0.4 * excess
        direction[(self.values <= 0) & (direction < 0)] = 0
        avoidable = min(abs(self._best - self._unavoidable), abs(self._best))
        target = min(cost, self._best + 0.05 * avoidable + ROUND_OFF)
        if direction.any():
            length = 0.4 * self._pace * (target - value) / (direction**2).sum()
            self.values = np.maximum(self.values + length * direction, 0)

    def step_by_share(self, excess: Floats, size: float) -> None:
        """A step for a relaxation whose value moves for other reasons too. `size` is in periods of holding cost."""
        usual = np.maximum(self.net.capacity.mean(axis=1, keepdims=True), ROUND_OFF)
        self.values = (self.values + 0.3 * size * holding_per_load(self.net) * (excess / usual).clip(-1, 1)).clip(0)


def holding_per_load(net: NetProblem) -> Floats:
    """For each resource, what it costs to do a unit of its work one period early, on average."""
    holding = net.uses @ (net.holding * net.need).sum(axis=1)
    return np.asarray(holding / np.maximum(net.load(net.need).sum(axis=1), ROUND_OFF))[:, None]


class _SupplierTerms:
    """The rebates by group and period, and each item's share of its group's major cost."""

    def __init__(self, net: NetProblem) -> None:
        self.net = net
        suppliers = self.suppliers = net.suppliers
        weights = (net.need * net.holding).mean(axis=1, keepdims=True)
        self.shares = self._normalised(np.ones(net.need.shape) * (weights + 1e-3 * weights.mean() + 1e-300))
        self.free_from = np.maximum(suppliers.free_value, suppliers.min_value)
        self.waived = np.isfinite(self.free_from)
        self.rebates = np.zeros(suppliers.major.shape)
        # Holding an order for one more period costs about this share of its value, which sets the size of a step.
        value = suppliers.totals(net.need * net.price).sum(axis=1, keepdims=True)
        holding = suppliers.totals(net.need * net.holding).sum(axis=1, keepdims=True)
        self.rate = holding / np.where(value > 0, value, np.inf)

    def major(self) -> Floats:
        return np.minimum(self._charged(), self._waived())

    def relaxed(self, priced: NetProblem, major: Floats) -> NetProblem:
        group = self.suppliers.group
        relaxed = replace(priced, setup=priced.setup + self.shares * major[group])
        if not self.rebates.any():
            return relaxed
        rebate = self.rebates[group]
        discounts = priced.discounts * (1 - rebate[:, None, :])
        return replace(relaxed, unit=priced.unit - rebate * priced.price, discounts=discounts)

    def step(self, orders: Floats, opened: Floats, pace: float) -> None:
        """Shares move to the items that order, and rebates rise where orders are worth too little."""
        suppliers = self.suppliers
        if suppliers.binding.any():
            self.shares = self._normalised(np.maximum(self.shares * np.exp((orders > 0) * 0.5 * pace), 1e-12))
        if suppliers.by_value.any():
            wanted = opened * np.where(self._waived() < self._charged(), self.free_from, suppliers.min_value)
            values = suppliers.totals(self.net.values(orders))
            missing = (wanted - values) / np.maximum(np.maximum(wanted, values), ROUND_OFF)
            self.rebates = (self.rebates + 0.5 * pace * self.rate * missing).clip(0, 1) * suppliers.by_value

    def _charged(self) -> Floats:
        return self.suppliers.major + self.rebates * self.suppliers.min_value

    def _waived(self) -> Floats:
        return np.where(self.waived, self.rebates * np.where(self.waived, self.free_from, 0), np.inf)

    def _normalised(self, weights: Floats) -> Floats:
        return weights / self.suppliers.totals(weights)[self.suppliers.group]


def _joint_orders(net: NetProblem, activity: Floats, deadline: Deadline, repeats: int) -> Floats:
    """Orders in a set of open periods: `activity` rounded, then improved by opening, closing and shifting periods."""

    def plan(opened: Flags) -> tuple[float, Floats]:
        orders = separate_optima(replace(net, setup=np.where(opened, net.setup, np.inf)), 10 * repeats)
        if np.isnan(orders).any():
            return math.inf, orders
        orders = top_up(net, orders)
        return net.cost(orders), orders

    opened = np.diff(np.ceil(activity.cumsum() - 0.5), prepend=0) > 0
    opened[(net.cumulative_due > 0).any(axis=0).argmax()] = True
    cost, orders = plan(opened)
    if cost == math.inf:
        opened[:] = True
        cost, orders = plan(opened)
    improved = True
    while improved:
        improved = False
        for now in range(len(opened)):
            can_shift = now + 1 < len(opened) and opened[now] != opened[now + 1]
            for flipped in ([now], [now, now + 1])[: 1 + can_shift]:
                if deadline.passed:
                    return orders
                trial = opened.copy()
                trial[flipped] ^= True
                trial_cost, trial_orders = plan(trial)
                if trial_cost < cost - ROUND_OFF * abs(cost):
                    opened, cost, orders = trial, trial_cost, trial_orders
                    improved = True
                    break
    return orders
