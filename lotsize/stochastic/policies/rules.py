"""A policy, and the arrays that the compiled decision reads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import is_level

# What a batch is ordered by, and how it is allocated. Saved plans hold these words.
BY_TOTAL, BY_SHORTFALL, BY_PROGRAM = "total position", "each item's shortfall", "each item's own program"
MYOPIC, LOOK_AHEAD = "myopic", "look-ahead"


class Rules(NamedTuple):
    """A policy's tables. Arrays are by node and item unless noted.

    To order: the sum over items of `targets - position`, each kept between `floors` and `ceilings`, less what is on
    its way, and at most what those items take in one period.
    Out of common stock: the sum of `releases - position`, each at least `release_floor`.
    """

    nodes: Ints  # by period and state
    targets: Floats
    floors: Floats
    ceilings: Floats
    releases: Floats
    release_floor: float
    splits: Floats  # by split table, split and item
    split_tables: Ints  # the table of each node
    # How targets move with orders booked past the lead time. The owners of tables are the items, and last the total.
    shifts: Floats  # by node, table and flattened grid of booked quantities
    shift_tables: Ints  # the table of each owner
    grid_sizes: Ints  # by owner and axis; 0 for an unused axis
    grid_steps: Floats
    shares: Floats  # each item's part of the total's shift
    # Stock above `bases` is to last `surplus / paces` periods, so it follows the orders booked for those.
    bases: Floats
    paces: Floats  # by item; 0 to ignore booked orders
    usual_booked: Floats  # by item and period past its lead time


@dataclass(frozen=True, eq=False)
class Policy:
    """`ordering` and `allocation` say in words what `rules` do."""

    ordering: str
    allocation: str
    rules: Rules

    def changed(self, **tables: Any) -> "Policy":
        # Another memory layout would have Numba compile the simulation again.
        contiguous: dict[str, Any] = {name: np.ascontiguousarray(table) for name, table in tables.items()}
        return replace(self, rules=self.rules._replace(**contiguous))

    def decides_like(self, other: "Policy") -> bool:
        pairs: Iterable[tuple[Any, Any]] = zip(self.rules, other.rules, strict=True)
        return all(np.shape(one) == np.shape(two) and np.allclose(one, two, rtol=ROUND_OFF) for one, two in pairs)


class Plant(NamedTuple):
    """What a policy works within. Arrays are by period, state and item, and their last period stands for later ones."""

    common_lead: int
    holds_common: bool
    discount: float
    leads: Ints
    least: Floats
    most: Floats
    item_least: Floats
    item_most: Floats
    common_cost: Floats
    common_holding: Floats
    unit_cost: Floats
    holding: Floats
    backorder: Floats
    capacity: Floats


def plant_of(system: System) -> Plant:
    profiles = (np.array(getattr(system, name), float, order="C") for name in Plant._fields[4:])
    return Plant(system.common_lead, system.holds_common, float(system.discount), system.leads.copy(), *profiles)


def periods_in_view(system: System, rules: Rules) -> int:
    """How many periods of due orders, from today on, customers can fill or the decision can read."""
    furthest = max(int(system.demand.notice.max()), rules.usual_booked.shape[1], rules.grid_sizes.shape[1])
    return int(system.leads.max()) + system.common_lead + furthest + 2


def whole_targets(targets: Floats) -> Floats:
    """Whole units that keep each node's total. NaN where nothing is worth making."""
    known = is_level(targets)
    whole = np.diff(np.rint(np.where(known, targets, 0).cumsum(axis=1)), axis=1, prepend=0.0)
    return np.where(known, whole + 0.0, np.nan)
