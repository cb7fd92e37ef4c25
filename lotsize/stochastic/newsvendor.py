"""Items that share nothing and never change: each is a newsvendor, whose figures need no iteration or simulation.

With D the demand of the lead time and one more period, the best level S minimises h E(S - D)+ + p E(D - S)+, and the
position returns to it in every period (Arrow, Harris and Marschak, 1951; Karlin and Scarf, 1958).
"""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.demand.distributions import Distribution, sum_of
from lotsize.stochastic.bounds.pooled import Pooled
from lotsize.stochastic.simulation.performance import ItemTallies, Performance, StateTallies, performance_of
from lotsize.stochastic.system.system import System


@dataclass(frozen=True, eq=False)
class Newsvendors:
    levels: Floats
    performance: Performance

    @property
    def cost(self) -> float:
        return sum(self.performance.cost_split.values())


def are_newsvendors(system: System) -> bool:
    is_steady = system.problem.criterion == "average" and system.chain.size == 1
    is_free = not system.has_item_limits and np.isinf(system.capacity).all()
    return bool(is_steady and is_free and not system.items_interact and not system.demand.notice.any())


def solve_newsvendors(pooled: Pooled) -> Newsvendors:
    system = pooled.system
    levels = pooled.myopic_item_levels[0]
    means = system.demand.means[0]
    backlog, earlier_backlog, short = np.zeros((3, system.count))
    for item, (level, lead) in enumerate(zip(levels, system.leads.tolist(), strict=True)):
        [demand] = system.demand.of_item(item, 0)
        before = sum_of([demand] * lead, demand.lot) if lead > 1 else demand
        through = sum_of([before, demand], demand.lot) if lead else demand
        earlier_backlog[item] = _excess(before, level) if lead else 0.0
        backlog[item] = _excess(through, level)
        short[item] = through.probabilities[through.values > level].sum()
    stock = np.maximum(levels - (system.leads + 1) * means + backlog, 0)
    costs = np.array(
        [
            system.common_cost[0, 0] * means.sum(),
            system.unit_cost[0, 0] @ means,
            system.holding[0, 0] @ stock,
            system.backorder[0, 0] @ backlog,
            0.0,
        ]
    )
    items = ItemTallies(means, means - (backlog - earlier_backlog), stock, backlog, short)
    states = StateTallies(*np.array([[1.0], [means.sum()], [0.0], [np.inf], [0.0]]))
    return Newsvendors(levels, performance_of(system.problem, costs, items, states))


def _excess(demand: Distribution, level: float) -> float:
    return float(np.maximum(demand.values - level, 0) @ demand.probabilities)
