"""Policies: the papers' rules, and rules that look ahead, all as tables for one compiled decision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.stochastic.bounds.itemwise import Itemwise
from lotsize.stochastic.bounds.pooled import Pooled
from lotsize.stochastic.policies.allocation import Ladder, build_ladder
from lotsize.stochastic.policies.rules import Rules
from lotsize.stochastic.programs.curves import NEVER
from lotsize.stochastic.programs.dynamic_program import Solution

FAR = 1e12


@dataclass(frozen=True, eq=False)
class Policy:
    """`ordering` and `allocation` say in words what `rules` do."""

    ordering: str
    allocation: str
    rules: Rules

    def moved(self, targets: Floats | float = 0.0, releases: Floats | float = 0.0) -> "Policy":
        rules = self.rules._replace(targets=self.rules.targets + targets, releases=self.rules.releases + releases)
        return replace(self, rules=rules)


class Policies:
    """The policies that can be made from a pooled model, and from the item-wise one."""

    def __init__(self, pooled: Pooled) -> None:
        self.pooled, self.system, self.timeline = pooled, pooled.system, pooled.system.timeline
        self._pooled_nodes = pooled.orders.recursion.timeline.nodes_for(self.timeline)
        self.levels = pooled.orders.usual_levels[self._pooled_nodes]
        self._shape = (len(self.timeline), self.system.count)

    @cached_property
    def myopic(self) -> Ladder:
        return build_ladder(self.pooled.item_costs, self.system.slope_scale)

    @cached_property
    def opening(self) -> Floats:
        """The items' stock at the start."""
        system = self.system
        if system.given is not None:
            return system.given
        if system.problem.criterion != "average":
            return self._at_first_level()
        # A first batch that a minimum forces on top of the level could take far longer to use up than the warm-up.
        own = system.item_least[0, system.start]
        forced = own + max(system.least[0, system.start] - own.sum(), 0) * system.shares
        return np.asarray(self._at_first_level() - np.rint(forced))

    def _at_first_level(self) -> Floats:
        """The first level divided among the items, with any surplus spread by demand."""
        system, total = self.system, self.pooled.item_stock
        if system.count == 1:
            return np.array([total])
        node = self.timeline.node(0, system.start)
        best = self.timeline.ahead(self._on_nodes(self.myopic), system.common_lead)[node] + system.lead_demand[node]
        if 0 <= total - best.sum() < FAR:
            exact = best + (total - best.sum()) * system.shares
        else:
            exact = self.split(self.myopic, np.full(len(self.timeline), total))[node]
        return np.asarray(np.diff(np.rint(exact.cumsum()), prepend=0.0))

    @property
    def common_stock(self) -> float:
        return self.pooled.orders.opening - self.pooled.item_stock

    def aggregate(self, levels: Floats | None = None) -> Policy:
        """Aviv and Federgruen's H^A, which is also the rule of Atali and Ozer and of Ozer."""
        targets = self.split(self.myopic, self.levels if levels is None else levels)
        return self._policy("total position", targets, -np.inf, np.inf, self.myopic)

    def disaggregate(self) -> Policy:
        """Aviv and Federgruen's H^D. What is still in the first stage counts against the items' shortfalls."""
        return self.by_item(self.split(self.myopic, self.levels, with_lead_demand=False))

    def by_item(self, targets: Floats) -> Policy:
        return self._policy("each item's shortfall", targets, 0.0, np.inf, self.myopic)

    def separate(self, itemwise: Itemwise, ladder: Ladder) -> Policy:
        """Each item follows its own program. This is optimal where the items do not interact."""
        targets = np.array([item.usual_levels for item in itemwise.items]).T
        policy = self._policy("each item's own program", targets, *self._reach, ladder, itemwise)
        if not any(item.recursion.book.sizes for item in itemwise.items):
            return policy
        return replace(
            policy, rules=policy.rules._replace(targets=_finite(targets), **self._book(itemwise.items, None))
        )

    def looking_ahead(self, itemwise: Itemwise, ladder: Ladder) -> list[Policy]:
        """Rules that allocate by the items' long-run values, and order up to one total level or another."""
        system, totals = self.system, [self.levels]
        if itemwise.levels is not None:
            myopic = self.pooled.cost.levels(system.slope_scale)[self.pooled.cost.timeline.nodes_for(self.timeline)]
            # The shared limits and the items' own each move the level away from the one-period optimum.
            both = self.levels + itemwise.levels - myopic
            usable = np.abs([self.levels, itemwise.levels, myopic]).max(axis=0) < FAR
            totals += [np.where(usable, levels, self.levels) for levels in (itemwise.levels, both)]
        policies = []
        if system.common_lead:
            own = self.timeline.ahead(np.array([item.usual_levels for item in itemwise.items]).T, system.common_lead)
            own = np.where(np.abs(own) < FAR / 1e4, own + system.lead_demand, np.sign(own) * -NEVER)
            policies.append(self._policy("each item's own program", own, *self._reach, ladder, itemwise))
        elif not system.holds_common:
            policies.append(self.separate(itemwise, ladder))
        for levels in totals:
            targets = self.split(ladder, levels)
            policies.append(self._policy("each item's shortfall", targets, *self._reach, ladder, itemwise))
            policies.append(self._policy("total position", targets, -np.inf, np.inf, ladder, itemwise))
        return policies

    def split(self, ladder: Ladder, levels: Floats, with_lead_demand: bool = True) -> Floats:
        """Item targets that add up to `levels`: each item's lead-time demand, and its part of the rest on arrival."""
        system, timeline = self.system, self.timeline
        lead_demand = system.lead_demand * with_lead_demand
        totals, nodes = _finite(levels), ladder.timeline.nodes_for(timeline)
        targets = totals[:, None] + np.zeros(self._shape)
        if system.count > 1:
            later = np.linalg.matrix_power(system.chain.matrix, system.common_lead)
            targets, rest = lead_demand.copy(), totals - lead_demand.sum(axis=1)
            for period in range(timeline.periods):
                now = np.unique(timeline.index[period])
                for then, probabilities in enumerate(later[timeline.state[now]].T):
                    if len(reach := now[probabilities > 0]):
                        arrival = nodes[timeline.node(period + system.common_lead, then)]
                        targets[reach] += probabilities[probabilities > 0, None] * ladder.split(arrival, rest[reach])
        # With booked orders, the table of shifts says when nothing is worth making.
        stops = (np.abs(levels) > FAR) & (not self.pooled.orders.recursion.book.sizes)
        return np.where(stops[:, None], np.sign(levels)[:, None] * -NEVER, targets)

    def _on_nodes(self, ladder: Ladder) -> Floats:
        return ladder.best[ladder.timeline.nodes_for(self.timeline)]

    @cached_property
    def _reach(self) -> tuple[Floats, Floats]:
        """The least and most that each item can receive from now until a batch started now arrives."""
        now = np.hstack([self.timeline.pick(self.system.item_least), self.timeline.pick(self.system.item_most)])
        total = now
        for _ in range(self.system.common_lead):
            total = now + self.timeline.ahead(total)
        return total[:, : self.system.count], total[:, self.system.count :]

    def _policy(
        self,
        ordering: str,
        targets: Floats,
        floors: Floats | float,
        ceilings: Floats | float,
        ladder: Ladder,
        itemwise: Itemwise | None = None,
    ) -> Policy:
        system, finished, bases = self.system, self.pooled.finished, self._on_nodes(ladder)
        releases = bases
        if finished is not None and itemwise is None:
            levels = finished.levels[finished.recursion.timeline.nodes_for(self.timeline)]
            releases = levels[:, None] * system.shares
        rules = Rules(
            nodes=self.timeline.index.copy(),
            targets=self._table(targets),
            floors=self._table(floors),
            ceilings=self._table(ceilings),
            releases=self._table(releases),
            release_floor=0.0 if itemwise else -math.inf,
            rungs=ladder.rungs,
            ladders=ladder.timeline.nodes_for(self.timeline),
            shares=system.shares,
            bases=self._table(bases),
            paces=system.demand.means.mean(axis=0) * (itemwise is not None),
            usual_booked=self._usual_booked,
            **self._book([], self.pooled.orders),
        )
        return Policy(ordering, "look-ahead" if itemwise else "myopic", rules)

    def _table(self, values: Floats | float) -> Floats:
        return np.array(np.broadcast_to(values, self._shape), float, order="C")

    @cached_property
    def _usual_booked(self) -> Floats:
        demand, leads = self.system.demand, self.system.leads
        depth = max(int((demand.notice - leads - 1).max()), 0)
        booked = [demand.means[0] - demand.mean_within(leads + 1 + later)[0] for later in range(depth)]
        return np.array(booked).reshape(depth, len(leads)).T.copy()

    def _book(self, items: Sequence[Solution], pooled: Solution | None) -> dict[str, Any]:
        """The tables of `Rules` that say how far each level lies from its usual value, by what is booked."""
        count = self.system.count
        tables = dict(enumerate(items)) | ({count: pooled} if pooled else {})
        tables = {number: one for number, one in tables.items() if one.recursion.book.sizes}
        axes = max((len(one.recursion.book.sizes) for one in tables.values()), default=0)
        cells = max((one.levels[0].size for one in tables.values()), default=1)
        shifts = np.zeros((len(self.timeline), count + 1, cells))
        sizes, steps = np.zeros((count + 1, axes), np.int64), np.ones((count + 1, axes))
        for number, one in tables.items():
            book, nodes = one.recursion.book, one.recursion.timeline.nodes_for(self.timeline)
            levels = one.levels.reshape(len(one.levels), -1) - _finite(one.usual_levels)[:, None]
            shifts[:, number, : levels.shape[1]] = levels[nodes]
            sizes[number, : len(book.sizes)] = book.sizes
            steps[number, : len(book.sizes)] = np.multiply(book.steps, book.lot)
        return {"shifts": shifts, "grid_sizes": sizes, "grid_steps": steps}


def _finite(levels: Floats) -> Floats:
    return np.where(np.abs(levels) < FAR, levels, 0.0)
