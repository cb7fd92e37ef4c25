"""The proof of the lower bound: a way to share every cost among the items, so that each can be bounded alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.cyclic.network.isotonic import Relaxation, least_costs
from lotsize.cyclic.network.problem import NetworkProblem
from lotsize.cyclic.network.routes import Routes, item_limits


@dataclass(frozen=True, eq=False, repr=False)
class Shares:
    """Each item's part of its `shared` setup, and of the `slopes` of the routes that it is on."""

    problem: NetworkProblem
    shared: Floats
    slopes: Floats

    @property
    def setups(self) -> Floats:
        return self.problem.setup_costs * self.problem.used + self.shared

    @cached_property
    def bound(self) -> float:
        """The sum of `2 * sqrt(K * H)`, or of the least `K / T + H * T` within an item's limits."""
        problem = self.problem
        shortest, longest = item_limits(problem)
        # Past the interval that one lot fills, an item's own setups no longer get rarer.
        full = np.where(problem.splits, problem.full_lot_intervals, np.inf)
        in_one = least_costs(self.setups, self.slopes, shortest, np.minimum(longest, full))
        in_several = least_costs(self.shared, self.slopes, np.clip(full, shortest, longest), longest)
        in_several += problem.setup_costs / full
        least = np.minimum(np.where(full >= shortest, in_one, np.inf), np.where(full < longest, in_several, np.inf))
        return float(least.sum())


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Any shares from 0 to 1 prove a bound, so round-off in the cuts that found them cannot make it false.

    Attributes
    ----------
    routes
        Each route's last `item`, and the position of the route one step shorter, its `prefix`.
    route_shares
        Of the holding slope that reaches each route, its own and that of the routes that extend it, the share that its
        last item takes. The rest goes to the route one step shorter.
    setup_shares
        The share of its shared setup that each item pays.
    shares
        What each item then bears: `shares.setups` and `shares.slopes`.
    """

    routes: Routes
    route_shares: Floats
    setup_shares: Floats
    shares: Shares

    @classmethod
    def of(cls, problem: NetworkProblem, routes: Routes, relaxed: Relaxation) -> Self:
        """From the flows of the route graph. Where a flow is too small to register, the intervals say where it goes."""
        size, extends = len(problem.table), routes.prefix >= 0
        members = np.flatnonzero(problem.setup_group >= 0)
        to_group = relaxed.flows[: len(members)]
        to_item, to_prefix = np.split(relaxed.flows[-len(routes) - extends.sum() :], [len(routes)])
        item_intervals, route_intervals = relaxed.intervals[:size], relaxed.intervals[-len(routes) :]
        total = to_item.copy()
        total[extends] += to_prefix
        route_shares = (item_intervals[routes.item] >= route_intervals[routes.prefix]).astype(float)
        np.divide(to_item, total, out=route_shares, where=total > 0)
        route_shares[~extends] = 1

        group = problem.setup_group[members]
        weights = np.where(np.bincount(group, to_group)[group] > 0, to_group, 1.0)
        setup_shares = np.zeros(size)
        setup_shares[members] = weights / np.bincount(group, weights)[group]
        shared = setup_shares * problem.shared_costs

        reaching = routes.rate * problem.echelon_costs[routes.item] / 2
        for layer in reversed(np.split(np.arange(len(routes)), np.flatnonzero(np.diff(routes.length)) + 1)[1:]):
            np.add.at(reaching, routes.prefix[layer], reaching[layer] * (1 - route_shares[layer]))
        slopes = np.bincount(routes.item, reaching * route_shares, size).astype(float)
        return cls(routes, route_shares, setup_shares, Shares(problem, shared, slopes))

    @property
    def bound(self) -> float:
        return self.shares.bound

    def to_dict(self, problem: NetworkProblem) -> dict[str, Any]:
        """The shares, by name. With the problem, they are all that it takes to work out the bound again."""
        names, members = problem.table.names, problem.setup_group >= 0
        return {
            "route_items": names[self.routes.item].tolist(),
            "route_prefixes": self.routes.prefix.tolist(),
            "route_shares": self.route_shares.tolist(),
            "setup_shares": dict(zip(names[members].tolist(), self.setup_shares[members].tolist(), strict=True)),
        }

    def __repr__(self) -> str:
        return f"<Certificate of {self.bound} over {len(self.route_shares):,} routes>"
