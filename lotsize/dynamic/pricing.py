"""A bound and a plan for items that share a capacity or a major setup, by putting prices on both.

With a price p[t] on capacity C[t], a period in which anything is ordered costs S[t] - p[t] C[t] besides the items'
priced costs. If that is positive, it is shared among the items' setups; if not, it is credited outright. No plan
pays less than the items' separate optima plus the credits, whatever the prices and shares (Lagrangian relaxation).
"""

import math
import time
from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.progress import report_progress
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.search import Search
from lotsize.dynamic.smoothing import smooth
from lotsize.dynamic.wagner_whitin import wagner_whitin

ROUNDS = 300
PLAN_EVERY = 15


def search_prices(search: Search, deadline: float, plan: bool = True) -> None:
    """Raise the bound by subgradient steps and, if `plan`, turn priced orders into plans on the way."""
    net = search.net
    capacity = np.where(np.isfinite(net.capacity), net.capacity, 0)
    prices, direction, activity = np.zeros((3, len(capacity)))
    weights = np.sqrt((net.need * net.holding).mean(axis=1, keepdims=True))
    shares = np.ones(net.need.shape) * (weights**2 + 1e-3 * weights.mean() ** 2 + 1e-300)
    pace, best, stalled = 1.0, -math.inf, 0
    for turn in range(ROUNDS):
        report_progress("Pricing capacity and major setups", turn, ROUNDS)
        shares /= shares.sum(axis=0)
        major = net.major - prices * capacity
        priced = _priced(net, prices)
        relaxed = replace(priced, setup=priced.setup + shares * np.maximum(major, 0))
        orders = wagner_whitin(relaxed, ROUNDS)
        value = net.constant + float(relaxed.item_costs(orders).sum() + np.minimum(major, 0).sum())
        search.bound = max(search.bound, value)
        opened = np.where(major > 0, (shares * (orders > 0)).sum(axis=0), 1)
        activity += (opened - activity) * max(0.1, 1 / (turn + 1))
        last = turn == ROUNDS - 1 or time.monotonic() > deadline
        if plan and (turn % PLAN_EVERY == 0 or last):
            if net.major.any():
                thorough = last or turn % (5 * PLAN_EVERY) == 4 * PLAN_EVERY
                start = _joint_orders(replace(priced, major=major), activity, deadline if thorough else 0)
                search.offer(smooth(net, start, prices))
            search.offer(smooth(net, orders, prices))
        if last or search.closed:
            break

        best, stalled = (value, 0) if value > best else (best, stalled + 1)
        if stalled >= 8:
            pace, stalled = pace * 0.6, 0
        if net.major.any():
            shares = np.maximum(shares * np.exp((orders > 0) * 0.5 * 0.985**turn), 1e-9 / len(shares))
        if net.limited:
            direction = 0.6 * direction + 0.4 * (net.load(orders) - capacity * opened)
            direction[(prices <= 0) & (direction < 0)] = 0
            target = min(math.inf if search.overload else search.cost, best + 0.05 * (best - net.constant) + 1e-9)
            if direction.any():
                prices = np.maximum(prices + 0.4 * pace * (target - value) / (direction @ direction) * direction, 0)
    report_progress("Pricing capacity and major setups", ROUNDS, ROUNDS)


def _priced(net: NetProblem, prices: Floats) -> NetProblem:
    if not prices.any():
        return net
    setup, unit = net.setup + np.outer(net.setup_time, prices), net.unit + np.outer(net.unit_time, prices)
    return replace(net, setup=setup, unit=unit)


def _joint_orders(net: NetProblem, activity: Floats, deadline: float) -> Floats:
    """Orders in a set of open periods: `activity` rounded, then improved by opening, closing and shifting periods."""
    totals = net.cumulative_need[:, -1]

    def plan(opened: Flags) -> tuple[float, Floats]:
        orders = wagner_whitin(replace(net, setup=np.where(opened, net.setup, np.inf)), 10 * ROUNDS)
        served = orders.any(axis=1) | (totals == 0)
        return (net.cost(orders) if served.all() else math.inf), orders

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
                if time.monotonic() > deadline:
                    return orders
                trial = opened.copy()
                trial[flipped] ^= True
                trial_cost, trial_orders = plan(trial)
                if trial_cost < cost - 1e-9 * abs(cost):
                    opened, cost, orders, improved = trial, trial_cost, trial_orders, True
                    break
    return orders
