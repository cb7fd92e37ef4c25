"""Each item as a facility-location model (Krarup and Bilde 1977).

Each period's need is a customer, and each period in which an order can be placed is a facility:

    minimise    setups + the sum of need[t] * delivered cost[s, t] * share[s, t] + the cost of any surplus
    subject to  sum over s of share[s, t] = 1        for each need
                share[s, t] <= setup[s]
                order[s] = sum over t of need[t] * share[s, t] + surplus[s]

For one item without rules the linear relaxation is exact. A share for every pair of periods would grow with the
square of the horizon, so pairs further apart than an item's `reach` go through one common store instead. That keeps
the model exact; only its relaxation is looser, and only if such long waits pay.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.environ import Any as ANY
from pyomo.environ import Binary, Constraint, Expression, Var, quicksum

from lotsize.base.arrays import Flags, Ints
from lotsize.base.deadline import in_time
from lotsize.dynamic.net import NetProblem

LEAST_REACH = 6


def reaches(net: NetProblem) -> Ints:
    """For each item, three times the periods that an economic order would cover, within the horizon."""
    usable = np.isfinite(net.setup)
    suppliers = net.suppliers
    major = (suppliers.major / np.bincount(suppliers.group)[:, None])[suppliers.group]
    setup = np.where(usable, net.setup + major, 0).sum(axis=1)
    # A parent's stock takes the place of its components'.
    holding = (net.holding - net.bill.contents(net.holding)).mean(axis=1).clip(0)
    total = net.need.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        economic = np.fmax(np.sqrt(2 * setup / (holding * total)), net.lots.least * usable.sum(axis=1) / total / 2)
    return np.asarray(np.fmin(np.fmax(3 * economic, LEAST_REACH), usable.shape[1]), np.int64)


def share_count(net: NetProblem) -> int:
    """About how many shares the model has, without building it."""
    needs = np.maximum((net.need > 0).sum(axis=1), (net.surplus > 0) * np.isfinite(net.setup).sum(axis=1) // 2)
    return int(needs @ (reaches(net) * (1 + net.may_wait)))


def add_items(model: Any, net: NetProblem) -> list[Any]:
    """Give the model `setup` and `order`, by item and period, and return the terms of their cost."""
    wanted = net.need.any(axis=1) | (net.surplus > 0)
    usable = np.isfinite(net.setup) & wanted[:, None]
    slots = [(item, period) for item, period in np.argwhere(usable).tolist()]
    model.setup = Var(slots, domain=Binary)
    terms = _Terms(model, net)
    for item, reach in enumerate(reaches(net).tolist()):
        terms.add_item(item, reach, usable[item])
    model.order = Expression(slots, rule=lambda _, *slot: quicksum(terms.orders[slot]))
    model.demand = Constraint(list(terms.served), rule=lambda _, *need: quicksum(terms.served[need]) == 1)
    return terms.costs + [net.setup[slot].item() * model.setup[slot] for slot in slots]


class _Terms:
    """Gathers, item by item, the terms of the orders, of the needs and of the cost."""

    def __init__(self, model: Any, net: NetProblem) -> None:
        self.model = model
        self.net = net
        self.orders: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
        self.served: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
        self.costs: list[Any] = []
        for name in ("share", "stored", "in_store", "drawn"):
            setattr(model, name, Var(ANY, dense=False, bounds=(0, 1)))
        model.surplus = Var(ANY, dense=False, bounds=(0, None))
        for name in ("needs_setup", "surplus_needs_setup", "store_needs_setup", "store_balance"):
            setattr(model, name, Constraint(ANY))

    def add_item(self, item: int, reach: int, usable: Flags) -> None:
        model, net = self.model, self.net
        need = net.need[item].tolist()
        unit = net.unit[item].tolist()
        held = [0.0, *net.holding[item].cumsum().tolist()]
        owed = [0.0, *net.backorder[item].cumsum().tolist()]
        wait = reach if net.may_wait[item] else 0

        def delivered(source: int, due: int) -> float:
            return float(unit[source] + (held[due] - held[source] if source <= due else owed[source] - owed[due]))

        for due in in_time(np.flatnonzero(need).tolist()):
            self.served[item, due] = []
            for source in range(max(due - reach, 0), min(due + wait + 1, len(need))):
                if usable[source]:
                    share = model.share[item, source, due]
                    model.needs_setup[item, source, due] = share <= model.setup[item, source]
                    self.orders[item, source].append(need[due] * share)
                    self.served[item, due].append(share)
                    self.costs.append(need[due] * delivered(source, due) * share)
        for step in (1, -1) if net.may_wait[item] else (1,):
            self._add_store(item, step, reach + 1, usable, delivered)
        if most := float(net.surplus[item]):
            for source in in_time(np.flatnonzero(usable).tolist()):
                surplus = model.surplus[item, source]
                model.surplus_needs_setup[item, source] = surplus <= most * model.setup[item, source]
                self.orders[item, source].append(surplus)
                self.costs.append(delivered(source, len(need)) * surplus)

    def _add_store(self, item: int, step: int, lag: int, usable: Flags, delivered: Callable[[int, int], float]) -> None:
        """The store of orders that come `lag` or more periods early (`step` 1) or late (-1).

        Its quantities are fractions of `rest`, the need that they can still serve.
        """
        model, net = self.model, self.net
        need = net.need[item]
        rest = (need[::-1].cumsum()[::-1] if step > 0 else need.cumsum()).tolist()
        rates = net.holding[item] if step > 0 else np.append(0, net.backorder[item])
        carried: Any = 0
        for due in in_time(range(len(need))[::step][lag:]):
            if not rest[due]:
                break
            source = due - step * lag
            key = (item, step, due)
            if usable[source]:
                stored = rest[due] * model.stored[key]
                model.store_needs_setup[key] = model.stored[key] <= model.setup[item, source]
                self.orders[item, source].append(stored)
                self.costs.append(delivered(source, due) * stored)
                carried = carried + stored
            elif isinstance(carried, int):
                continue  # Nothing can be in the store yet.
            if need[due]:
                self.served[item, due].append(model.drawn[key])
                carried = carried - need[due].item() * model.drawn[key]
            left = rest[due + step] * model.in_store[key] if 0 <= due + step < len(need) else 0
            model.store_balance[key] = carried == left
            self.costs.append(rates[due].item() * left)
            carried = left
