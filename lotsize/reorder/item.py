"""One item as the algorithms see it, and what a policy gives it."""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.reorder.problem import ReorderProblem
from lotsize.reorder.rules import BuyingRules
from lotsize.reorder.validity import MAX_COST_RATIO

# The units below its reorder point at which an item's gain from ordering is listed: 0, 1, 2, 3, 4, 6, 8, 12, 16...
DEPTHS = np.concatenate([[0.0, 1.0], np.outer(2.0 ** np.arange(60), [2, 3]).ravel()])


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """`mean` and `sd` have one entry if every season is alike. A target that was not given is zero.

    An item that is `free` to hold would be bought without end, so its `holding` is a stand-in that sets its levels
    and is not charged. `backorder` is on the same footing, unless it was `stated`.
    """

    family: str
    mean: Floats
    sd: Floats
    lead: int
    holding: float
    backorder: float
    setup: float
    pack: float
    smallest: float
    max_stock: float
    price: float
    service_level: float
    fill_rate: float
    free: bool
    stated: float

    @property
    def charged_holding(self) -> float:
        return 0.0 if self.free else self.holding

    @property
    def charged_backorder(self) -> float:
        return self.stated if self.free else self.backorder

    @property
    def rules(self) -> BuyingRules:
        return BuyingRules(np.array(self.pack), np.array(self.smallest), np.array(self.max_stock))


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """An item's levels and probability of ordering, at each review of a cycle, and its averages over all periods.

    `bound` holds for the item by itself, at the order cost for which the levels were chosen. Positions were
    counted in lots of `lot` units.
    """

    reorder_points: Floats
    order_up_to: Floats
    ordering: Floats
    orders: float
    stock: float
    backlog: float
    service_level: float
    fill_rate: float
    bound: float = 0.0
    lot: float = 1.0

    def cost(self, item: Item) -> float:
        """Per period, without the major cost. Plans are chosen by this, so a free item's stand-ins count."""
        return item.setup * self.orders + item.holding * self.stock + item.backorder * self.backlog


# Nothing is kept, and only what a customer is owed is ordered.
NO_DEMAND = Outcome(np.array([-1.0]), np.zeros(1), np.zeros(1), 0.0, 0.0, 0.0, 1.0, 1.0)


def items_of(problem: ReorderProblem) -> list[Item]:
    table, rules = problem.table, problem.rules
    free = problem.holding_costs == 0
    holding = np.where(free, min(problem.holding_costs[~free], default=1.0), problem.holding_costs)
    service_level, fill_rate = table.numbers("service_level", 0), table.numbers("fill_rate", 0)
    stated = table.numbers("backorder_cost", 0)
    target = service_level + fill_rate
    backorder = np.clip(stated + holding * target / (1 - target), holding / MAX_COST_RATIO, holding * MAX_COST_RATIO)
    columns = (
        *(problem.lead_times, holding, backorder, problem.setup_costs, rules.pack, rules.smallest, rules.max_stock),
        *(np.nan_to_num(problem.prices), service_level, fill_rate, free, stated),
    )
    means, deviations = problem.means, problem.deviations
    seasons = np.where((np.ptp(means, axis=1) > 0) | (np.ptp(deviations, axis=1) > 0), problem.season_count, 1)
    scalars = zip(*(column.tolist() for column in columns), strict=True)
    demands = zip(problem.distributions, means, deviations, seasons, scalars, strict=True)
    return [Item(family, mean[:count], sd[:count], *rest) for family, mean, sd, count, rest in demands]


def review_seasons(season_count: int, review: int, first: int = 0) -> Ints:
    """The seasons of the reviews, from `first` until they repeat.

    >>> review_seasons(12, 8).tolist()
    [0, 8, 4]
    """
    return (first + review * np.arange(season_count // math.gcd(season_count, review))) % season_count
