"""Policies: the papers' rules, and rules that look ahead, all as tables for one compiled decision."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.stochastic.bounds.itemwise import Itemwise
from lotsize.stochastic.bounds.pooled import Pooled
from lotsize.stochastic.policies.allocation import SplitTable, build_split_table, split_table_around
from lotsize.stochastic.policies.rules import BY_PROGRAM, BY_SHORTFALL, BY_TOTAL, LOOK_AHEAD, MYOPIC, Policy, Rules
from lotsize.stochastic.programs.dynamic_program import Solution
from lotsize.stochastic.tolerances import FAR, NEVER, is_level


class Policies:
    """The policies that can be made from a pooled model, and from the items' own values."""

    def __init__(self, pooled: Pooled) -> None:
        self.pooled = pooled
        self.system = pooled.system
        self.timeline = pooled.system.timeline
        self._shape = (len(self.timeline), self.system.count)

    @cached_property
    def myopic(self) -> SplitTable:
        return build_split_table(self.pooled.item_costs, self.system.slope_scale)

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
        system = self.system
        total = self.pooled.item_stock
        if system.count == 1:
            return np.array([total])
        node = self.timeline.node(0, system.start)
        best = self.timeline.ahead(self.pooled.myopic_item_levels, system.common_lead)[node] + system.lead_demand[node]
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
        return self.policy(BY_TOTAL, self.split(self.myopic, self.pooled.levels if levels is None else levels))

    def disaggregate(self) -> Policy:
        """Aviv and Federgruen's H^D. What is still in the first stage counts against the items' shortfalls."""
        return self.policy(BY_SHORTFALL, self.split(self.myopic, self.pooled.levels, with_lead_demand=False))

    def at_own_levels(self, levels: Floats) -> Policy:
        """Each item is brought to its level by node. This suits items that do not interact."""
        return self.policy(BY_PROGRAM, levels, split_table_around(self.system, levels))

    def separate(self, itemwise: Itemwise, table: SplitTable | None = None) -> Policy:
        """Each item follows its own program. This is optimal where the items do not interact, and need no `table`."""
        targets = itemwise.item_levels
        policy = self.at_own_levels(targets) if table is None else self.policy(BY_PROGRAM, targets, table)
        if not any(item.program.booked.sizes for item in itemwise.items):
            return policy
        return policy.changed(targets=_finite(targets), **self._shifts(dict(enumerate(itemwise.items))))

    def looking_ahead(self, itemwise: Itemwise) -> list[Policy]:
        """Rules that allocate by the items' long-run values, and order up to one total level or another."""
        system = self.system
        table = build_split_table([item.after for item in itemwise.items], system.slope_scale)
        policies = []
        if system.common_lead:
            own = self.timeline.ahead(itemwise.item_levels, system.common_lead)
            own = np.where(is_level(100 * own), own + system.lead_demand, np.sign(own) * -NEVER)
            policies.append(self.policy(BY_PROGRAM, own, table))
        elif not system.holds_common:
            policies.append(self.separate(itemwise, table))
        pooled = self.pooled.levels
        policies += self.up_to(pooled, table)
        if itemwise.levels is not None:
            # The shared limits and the items' own each move the level away from the one-period optimum.
            myopic = self.pooled.myopic_levels
            usable = is_level(pooled) & is_level(itemwise.levels) & is_level(myopic)
            for levels in (itemwise.levels, pooled + itemwise.levels - myopic):
                policies += self.up_to(np.where(usable, levels, pooled), table)
        return policies

    def up_to(self, levels: Floats, table: SplitTable) -> list[Policy]:
        """Both ways to order up to these total levels, with look-ahead allocation."""
        targets = self.split(table, levels)
        return [self.policy(ordering, targets, table) for ordering in (BY_SHORTFALL, BY_TOTAL)]

    def split(self, table: SplitTable, levels: Floats, with_lead_demand: bool = True) -> Floats:
        """Item targets that add up to `levels`: each item's lead-time demand, and its part of the rest on arrival."""
        totals = _finite(levels)
        if self.system.count == 1:
            targets = totals[:, None]
        else:
            lead_demand = self.system.lead_demand * with_lead_demand
            targets = lead_demand + self._split_on_arrival(table, totals - lead_demand.sum(axis=1))
        # With booked orders, the table of shifts says when nothing is worth making.
        stops = ~is_level(levels) & (not self.pooled.orders.program.booked.sizes)
        return np.where(stops[:, None], np.sign(levels)[:, None] * -NEVER, targets)

    def _split_on_arrival(self, table: SplitTable, totals: Floats) -> Floats:
        """Each node's total, divided as it will be on average when its batch arrives."""
        timeline = self.timeline
        lead = self.system.common_lead
        rows = table.timeline.nodes_for(timeline)
        later = np.linalg.matrix_power(self.system.chain.matrix, lead)
        parts = np.zeros(self._shape)
        for period in range(timeline.periods):
            now = np.unique(timeline.index[period])
            for state, probabilities in enumerate(later[timeline.state[now]].T):
                if len(origins := now[probabilities > 0]):
                    split = table.split(rows[timeline.node(period + lead, state)], totals[origins])
                    parts[origins] += probabilities[probabilities > 0, None] * split
        return parts

    def policy(self, ordering: str, targets: Floats, look_ahead: SplitTable | None = None) -> Policy:
        """The policy that orders by this rule, and allocates by `look_ahead` or else myopically."""
        system = self.system
        table = look_ahead or self.myopic
        rows = table.timeline.nodes_for(self.timeline)
        releases = bases = table.best[rows]
        if (finished := self.pooled.finished) is not None and look_ahead is None:
            levels = finished.levels[finished.program.timeline.nodes_for(self.timeline)]
            releases = levels[:, None] * system.shares
        floors, ceilings = self._reach if look_ahead else (0.0, np.inf)
        if ordering == BY_TOTAL:
            floors, ceilings = -np.inf, np.inf
        rules = Rules(
            nodes=self.timeline.index.copy(),
            targets=self._table(targets),
            floors=self._table(floors),
            ceilings=self._table(ceilings),
            releases=self._table(releases),
            release_floor=0.0 if look_ahead else -math.inf,
            splits=table.splits,
            split_tables=rows,
            shares=system.shares,
            bases=self._table(bases),
            paces=system.demand.means.mean(axis=0) * (look_ahead is not None),
            usual_booked=self._usual_booked,
            **self._shifts({system.count: self.pooled.orders}),
        )
        return Policy(ordering, LOOK_AHEAD if look_ahead else MYOPIC, rules)

    @cached_property
    def _reach(self) -> tuple[Floats, Floats]:
        """The least and most that each item can receive from now until a batch started now arrives."""
        now = np.hstack([self.timeline.pick(self.system.item_least), self.timeline.pick(self.system.item_most)])
        total = now
        for _ in range(self.system.common_lead):
            total = now + self.timeline.ahead(total)
        return total[:, : self.system.count], total[:, self.system.count :]

    def _table(self, values: Floats | float) -> Floats:
        return np.array(np.broadcast_to(values, self._shape), float, order="C")

    @cached_property
    def _usual_booked(self) -> Floats:
        demand = self.system.demand
        leads = self.system.leads
        depth = max(int((demand.notice - leads - 1).max()), 0)
        booked = [demand.means[0] - demand.mean_within(leads + 1 + later)[0] for later in range(depth)]
        return np.array(booked).reshape(depth, len(leads)).T.copy()

    def _shifts(self, solutions: Mapping[int, Solution]) -> dict[str, Any]:
        """The tables of `Rules` that say how far each level lies from its usual value, by what is booked.

        The keys of `solutions` are items, or the number of items for their total.
        """
        tables = self.system.count + 1
        solutions = {number: one for number, one in solutions.items() if one.program.booked.sizes}
        axes = max((len(one.program.booked.sizes) for one in solutions.values()), default=0)
        cells = max((one.levels[0].size for one in solutions.values()), default=0)
        shifts = np.zeros((len(self.timeline), len(solutions), cells))
        shift_tables = np.zeros(tables, np.int64)
        sizes = np.zeros((tables, axes), np.int64)
        steps = np.ones((tables, axes))
        for row, (number, one) in enumerate(solutions.items()):
            booked = one.program.booked
            levels = one.levels.reshape(len(one.levels), -1) - _finite(one.usual_levels)[:, None]
            shifts[:, row, : levels.shape[1]] = levels[one.program.timeline.nodes_for(self.timeline)]
            shift_tables[number] = row
            sizes[number, : len(booked.sizes)] = booked.sizes
            steps[number, : len(booked.sizes)] = np.multiply(booked.steps, booked.lot)
        return {"shifts": shifts, "shift_tables": shift_tables, "grid_sizes": sizes, "grid_steps": steps}


def _finite(levels: Floats) -> Floats:
    return np.where(is_level(levels), levels, 0.0)
