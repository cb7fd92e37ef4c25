"""A bound for a bill of materials: the Lagrangian dual of the multi-commodity model.

A *commodity* is one item's own need in one period. A *route* leads from that item down the bill to a component. Each
route of each commodity is served by an order in some period, no later than its parent's, or else from stock that was
there without an order. Share each setup cost among the routes that could use it, and put a price on that stock:

    cost >= constant + the sum over commodities of their cheapest tree of orders - price * stock - price * capacity

since no plan pays a setup less than once. A tree is a dynamic program over its routes. The shares rise where they are
used, by exponentiated subgradient steps.

Trees know no rules for lots, and can spread opening stock thinly. So a part of each item's setup and holding costs is
moved to a problem of its own in echelon stock (Afentakis and Gavish 1986), whose optimum is added. Any such split gives
a bound, and subgradient steps move the costs to the side that orders sooner or more often. Major costs are left out.
"""

import math

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.dynamic.lagrangian import CapacityPrices
from lotsize.dynamic.multipliers import Echelons, StockPrices, cheapest_so_far, moved, without_gains
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.requirements import draws, to_end, when_received
from lotsize.dynamic.routes import cheapest_trees, heaviest_routes, rescaled
from lotsize.dynamic.search import Search

ROUNDS = 1000
# The logarithm of a share moves by the first of these at the start, and by the second at the end.
FIRST_STEP, LAST_STEP = 0.3, 0.01
# Past this many shares, of 4 bytes each, the lightest routes get none.
MOST_SHARES = 20_000_000
# Weights are scaled back this often, long before they could overflow.
RESCALE_EVERY = 10
_TASK = "Bounding the cost through the bill"


def raise_bound(search: Search, deadline: Deadline, rounds: int = ROUNDS) -> Floats | None:
    """Raise the bound, and return how much of each setup the trees used towards the end: a fractional plan."""
    net = search.net
    # What a component's cover must gain in each period: a need where that is positive, and else a supply.
    is_part = net.bill.level[:, None] > 0
    gains = np.diff(net.least_cover, prepend=0) * is_part
    needs = np.where(is_part, gains.clip(0), when_received(net.need, net.lead))
    roots, periods = np.nonzero(needs)
    last = np.where(net.may_wait[roots], needs.shape[1] - 1, periods)
    sizes = np.bincount(roots, last + 1, len(needs)).astype(float)
    if deadline.passed or not 0 < sizes.sum() <= MOST_SHARES:
        return None
    routes = heaviest_routes(net.bill, net.lead, needs.sum(axis=1), sizes, MOST_SHARES)
    tree = (routes.item, routes.above, routes.rate, routes.lag, routes.first, net.lead)
    commodities = (roots.copy(), periods.copy(), last, needs[roots, periods])
    weights = np.zeros(int(sizes @ np.diff(routes.first)), np.float32)
    totals = rescaled(weights, np.zeros(needs.shape), tree, commodities)

    usable = np.isfinite(net.setup)
    to_horizon = np.where(usable, to_end(net.holding) - net.discounts.max(axis=1, initial=0), np.inf)
    constant = net.constant.sum() - (net.holding * net.cumulative_need).sum()
    waiting = when_received(net.holding + net.backorder, net.lead) * net.may_wait[:, None]
    waited = waiting.cumsum(axis=1) - waiting
    capacity, stock = CapacityPrices(net), StockPrices(net, (-gains).clip(0))
    echelons = Echelons(net)
    setups = np.zeros(needs.shape)
    # The steps shrink with the rounds or with the time, whichever runs out first.
    clock = Deadline(deadline.left if deadline.seconds else None)
    for turn in range(rounds):
        done = min(max(turn / rounds, clock.elapsed / (clock.seconds or math.inf)), 1)
        report_progress(_TASK, done, 1)
        step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** done
        if turn % RESCALE_EVERY == 0:
            totals = rescaled(weights, totals, tree, commodities)
        priced = capacity.priced()
        made, had = without_gains(stock, echelons, priced.unit + to_horizon)
        setup = np.where(usable, priced.setup, 0)
        per_weight = setup * (1 - echelons.shares) / np.where(totals > 0, totals, 1)
        ordered, from_stock, _, used = flows = np.zeros((4, *needs.shape))
        costs = (made, had, stock.lowest(), per_weight, waited)
        before = totals.copy()
        trees = cheapest_trees(weights, totals, flows, tree, commodities, costs, math.exp(step))
        if not math.isfinite(trees):
            return None
        echelon_orders, echelon_cost = echelons.optima(setup, rounds)
        search.prove(trees + echelon_cost + constant - stock.credit() - capacity.credits().sum())
        used /= np.where(before > 0, before, 1)
        if deadline.passed or search.closed:
            break
        if not routes.complete:
            _follow_dropped_routes(net, flows, made, had == stock.lowest())
        stock.step(from_stock, step)
        echelons.step(echelon_orders, ordered, used, step)
        used += echelons.shares * ((echelon_orders > 0) - used)
        setups += (used - setups) * max(0.03, 1 / (turn + 1))
        if net.limited:
            load = (net.uses * net.unit_time) @ ordered + (net.uses * net.setup_time) @ used
            capacity.step_by_share(load - net.capacity, step)
    report_progress(_TASK, 1, 1)
    return setups


def _follow_dropped_routes(net: NetProblem, flows: Floats, made: Floats, stock_is_best: Flags) -> None:
    """Add what is drawn beyond the routes, from the source that is cheapest without setups."""
    ordered, from_stock, served, _ = flows
    placed = (np.arange(made.shape[1]) - net.lead[:, None]).clip(0)
    source = np.take_along_axis(cheapest_so_far(made), placed, axis=1)
    for level in range(1, net.bill.level.max() + 1):
        items = net.bill.level == level
        rest = (draws(net.bill, ordered) - served)[items].clip(0)
        from_stock[items] += rest * stock_is_best[items]
        ordered[items] += moved(rest * ~stock_is_best[items], source[items])
