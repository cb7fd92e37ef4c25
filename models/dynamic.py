"""Known demand by period, as a facility-location MILP (Krarup and Bilde 1977).

Each period's need is a customer, and each period in which an order can be placed is a facility:

    minimise    setups + major setups + the sum of need[t] * delivered cost[s, t] * share[s, t]
    subject to  sum over s of share[s, t] = 1        for each item and need
                share[s, t] <= setup[s] <= major[s]
                unit times * orders + setup times <= capacity[s]

For one item without a capacity the linear relaxation is exact. A share for every pair of periods would grow with the
square of the horizon, so pairs further apart than an item's `reach` go through one common store instead. That keeps
the model exact; only its relaxation is looser, and only if such long waits pay.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.environ import Any as ANY
from pyomo.environ import Binary, ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Var, quicksum

from lotsize.base.arrays import Floats, Ints
from lotsize.core.settings import Options
from lotsize.dynamic.net import NetProblem, net_problem
from lotsize.dynamic.problem import DynamicProblem

LEAST_REACH = 6


def build(problem: DynamicProblem, options: Options) -> Any:
    """The model of a problem. `setup[item, period]` and `order[item, period]` count both from 0."""
    return facility_location(net_problem(problem))


def reaches(net: NetProblem) -> Ints:
    """For each item, three times the periods that an economic order would cover, within the horizon."""
    usable = np.isfinite(net.setup)
    setup = np.where(usable, net.setup + net.major / len(usable), 0).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        economic = np.sqrt(2 * setup / (net.holding.mean(axis=1) * net.need.sum(axis=1)))
    return np.asarray(np.fmin(np.fmax(3 * economic, LEAST_REACH), usable.shape[1]), np.int64)


def share_count(net: NetProblem) -> int:
    """About how many shares the model has, without building it."""
    return int((net.need > 0).sum(axis=1) @ (reaches(net) * (1 + net.may_wait)))


def facility_location(net: NetProblem, overtime_cost: Floats | None = None) -> Any:
    """With `overtime_cost`, capacity may be bought at that price in each period where it is finite."""
    model = ConcreteModel("dynamic")
    length = net.need.shape[1]
    usable = np.isfinite(net.setup) & net.need.any(axis=1, keepdims=True)
    slots = [(item, period) for item, period in np.argwhere(usable).tolist()]
    model.setup = Var(slots, domain=Binary)
    parts = _Parts(model, net)
    for item, reach in enumerate(reaches(net).tolist()):
        parts.add_item(item, reach, usable[item].tolist())
    model.order = Expression(slots, rule=lambda _, *slot: quicksum(parts.orders[slot]))
    model.demand = Constraint(list(parts.served), rule=lambda _, *need: quicksum(parts.served[need]) == 1)
    costs = parts.costs + [net.setup[slot].item() * model.setup[slot] for slot in slots]

    joint = np.flatnonzero(net.major).tolist()
    model.major = Var(joint, domain=Binary)
    in_joint = [(item, period) for item, period in slots if period in model.major]
    model.needs_major = Constraint(in_joint, rule=lambda _, item, now: model.setup[item, now] <= model.major[now])
    costs += [net.major[period].item() * model.major[period] for period in joint]

    prices = np.full(length, np.inf) if overtime_cost is None else overtime_cost
    model.overtime = Var(np.flatnonzero(np.isfinite(prices)).tolist(), domain=NonNegativeReals)
    costs += [prices[period].item() * model.overtime[period] for period in model.overtime]
    if net.limited:
        _add_capacity(model, net, slots)
    model.cost = Objective(expr=net.constant + quicksum(costs))
    return model


def read_orders(model: Any, shape: tuple[int, ...]) -> Floats:
    """The orders of a solved model, items by periods."""
    orders = np.zeros(shape)
    for slot, setup in model.setup.items():
        if (setup.value or 0) > 0.5:
            orders[slot] = model.order[slot]()
    return orders


class _Parts:
    """Gathers, item by item, the terms of the orders, of the needs and of the cost."""

    def __init__(self, model: Any, net: NetProblem) -> None:
        self.model, self.net = model, net
        self.orders: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
        self.served: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
        self.costs: list[Any] = []
        for name in ("share", "stored", "in_store", "drawn"):
            setattr(model, name, Var(ANY, dense=False, bounds=(0, 1)))
        for name in ("needs_setup", "store_needs_setup", "store_balance"):
            setattr(model, name, Constraint(ANY))

    def add_item(self, item: int, reach: int, usable: list[bool]) -> None:
        model, net = self.model, self.net
        need, unit = net.need[item].tolist(), net.unit[item].tolist()
        held, owed = ([0.0, *rates[item].cumsum().tolist()] for rates in (net.holding, net.backorder))
        wait = reach if net.may_wait[item] else 0

        def delivered(source: int, due: int) -> float:
            return float(unit[source] + (held[due] - held[source] if source <= due else owed[source] - owed[due]))

        for due in np.flatnonzero(need).tolist():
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

    def _add_store(self, item: int, step: int, lag: int, usable: list[bool], delivered: Any) -> None:
        """The store of orders that come `lag` or more periods early (`step` 1) or late (-1).

        Its quantities are fractions of `rest`, the need that they can still serve.
        """
        model, net = self.model, self.net
        need = net.need[item]
        rest = (need[::-1].cumsum()[::-1] if step > 0 else need.cumsum()).tolist()
        rates = net.holding[item] if step > 0 else np.append(0, net.backorder[item])
        carried: Any = 0
        for due in range(len(need))[::step][lag:]:
            if not rest[due]:
                break
            source, key = due - step * lag, (item, step, due)
            if usable[source]:
                stored = rest[due] * model.stored[key]
                model.store_needs_setup[key] = model.stored[key] <= model.setup[item, source]
                self.orders[item, source].append(stored)
                self.costs.append(delivered(source, due) * stored)
                carried = carried + stored
            if need[due]:
                self.served[item, due].append(model.drawn[key])
                carried = carried - need[due].item() * model.drawn[key]
            left = rest[due + step] * model.in_store[key] if 0 <= due + step < len(need) else 0
            model.store_balance[key] = carried == left
            self.costs.append(rates[due].item() * left)
            carried = left


def _add_capacity(model: Any, net: NetProblem, slots: list[tuple[int, int]]) -> None:
    unit_time, setup_time, capacity = net.unit_time.tolist(), net.setup_time.tolist(), net.capacity.tolist()
    loads = {slot: unit_time[slot[0]] * model.order[slot] + setup_time[slot[0]] * model.setup[slot] for slot in slots}
    by_period = defaultdict(list)
    for (_, period), load in loads.items():
        by_period[period].append(load)

    def within_capacity(_: Any, period: int) -> Any:
        if period in model.overtime:
            return quicksum(by_period[period]) <= capacity[period] + model.overtime[period]
        opened = model.major[period] if net.major[period] else 1
        return quicksum(by_period[period]) <= capacity[period] * opened

    model.capacity = Constraint(sorted(by_period), rule=within_capacity)
    # Implied by the capacity, but tighter in the relaxation where one item can fill a period by itself.
    large = net.unit_time * net.cumulative_need[:, -1] + net.setup_time
    filling = [(item, now) for item, now in slots if large[item] > capacity[now] and now not in model.overtime]
    model.lot_limit = Constraint(filling, rule=lambda _, *slot: loads[slot] <= capacity[slot[1]] * model.setup[slot])
