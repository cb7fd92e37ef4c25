"""The rules for lots, stock, suppliers and resources. Each adds to a model that has `setup` and `order`."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.environ import Any as ANY
from pyomo.environ import Binary, Constraint, NonNegativeIntegers, NonNegativeReals, Var, quicksum

from lotsize.base.arrays import Floats
from lotsize.base.deadline import in_time
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.dynamic.net import NetProblem

Slot = tuple[int, int]


def add_lot_rules(model: Any, net: NetProblem) -> dict[Slot, Any]:
    """Minimums, packs, maximums and price breaks. Returns the discount that each order earns, in money."""
    model.packs = Var(ANY, dense=False, domain=NonNegativeIntegers)
    model.tier = Var(ANY, dense=False, domain=Binary)
    model.in_tier = Var(ANY, dense=False, domain=NonNegativeReals)
    for name in ("min_order", "max_order", "pack_size", "one_tier", "tier_total", "tier_from", "tier_to"):
        setattr(model, name, Constraint(ANY))
    lots, discounts = net.lots, {}
    largest = np.minimum(net.cumulative_need[:, -1] + net.surplus, lots.most).tolist()
    for slot in in_time(model.setup):
        item = slot[0]
        order, setup = model.order[slot], model.setup[slot]
        if pack := float(lots.pack_size[item]):
            model.packs[slot].setub(math.ceil(largest[item] / pack))
            model.pack_size[slot] = order == pack * model.packs[slot]
        if least := float(lots.least[item]):
            model.min_order[slot] = order >= least * setup
        if np.isfinite(lots.most[item]):
            model.max_order[slot] = order <= largest[item] * setup
        if np.isfinite(lots.breaks[item]).any():
            discounts[slot] = _add_price_tiers(model, net, slot, largest[item])
    return discounts


def _add_price_tiers(model: Any, net: NetProblem, slot: Slot, largest: float) -> Any:
    """An order lies in one tier, from one break to the next."""
    item, period = slot
    lots = net.lots.take(np.array([item]))
    breaks = lots.in_packs(lots.breaks)[0]
    starts = [0.0, *breaks[breaks <= largest * (1 + ROUND_OFF)].tolist()]
    keys = [(*slot, tier) for tier in range(len(starts))]
    # An order at a break gets its price, even where a higher price would help to reach an order value.
    strict = net.suppliers.by_value[net.suppliers.group[item], period]
    ends = [start - (lots.pack_size.item() or strict * SOLVER_GAP * start) for start in starts[1:]]
    for key, start, end in zip(keys, starts, [*ends, largest], strict=True):
        model.tier_from[key] = model.in_tier[key] >= start * model.tier[key]
        model.tier_to[key] = model.in_tier[key] <= end * model.tier[key]
    model.one_tier[slot] = quicksum(model.tier[key] for key in keys) == model.setup[slot]
    model.tier_total[slot] = quicksum(model.in_tier[key] for key in keys) == model.order[slot]
    discounts = net.discounts[item, :, period].tolist()
    return quicksum(discount * model.in_tier[key] for discount, key in zip(discounts, keys[1:], strict=False))


def add_stock_limits(model: Any, net: NetProblem) -> None:
    """Components may not run short, and no stock may pass its maximum. `cover` is all received less all drawn."""
    length = net.need.shape[1]
    flows: defaultdict[Slot, list[Any]] = defaultdict(list)
    limited = (net.bill.level > 0) | np.isfinite(net.most_cover).any(axis=1)
    parts = defaultdict(list)
    for parent, *line in zip(net.bill.parent.tolist(), net.bill.component.tolist(), net.bill.quantity, strict=True):
        parts[parent].append(line)
    for (item, period), order in in_time(model.order.items()):
        if limited[item]:
            flows[item, period + int(net.lead[item])].append(order)
        for component, quantity in parts[item]:
            flows[component, period].append(-float(quantity) * order)

    model.cover = Var(ANY, dense=False)
    model.stock_balance = Constraint(ANY)
    for item in np.flatnonzero(limited).tolist():
        # The cover stays as it is until the next period with a flow.
        changes = [period for period in range(length) if period == 0 or (item, period) in flows]
        before = 0
        for period, end in in_time(pairwise([*changes, length])):
            cover = model.cover[item, period]
            cover.setlb(float(net.least_cover[item, period:end].max()) if net.bill.level[item] else None)
            cover.setub(float(net.most_cover[item, period:end].min()))
            if cover.has_lb() and cover.has_ub() and math.isclose(cover.lb, cover.ub, rel_tol=ROUND_OFF):
                cover.setub(cover.lb)
            model.stock_balance[item, period] = cover == before + quicksum(flows[item, period])
            before = cover


def add_supplier_terms(model: Any, net: NetProblem, discounts: dict[Slot, Any], penalty: float | None) -> list[Any]:
    """Major costs, minimum values and free freight, by group and period. Returns the terms of their cost.

    With a `penalty`, an order may miss its minimum value, and pays that share of it.
    """
    suppliers = net.suppliers
    members = defaultdict(list)
    for item, period in model.setup:
        if suppliers.binding[group := int(suppliers.group[item]), period]:
            members[group, period].append((item, period))
    model.major = Var(list(members), domain=Binary)
    model.free_freight = Var(ANY, dense=False, domain=Binary)
    model.missing_value = Var(ANY, dense=False, bounds=(0, 1))
    for name in ("needs_major", "order_value", "free_needs_major"):
        setattr(model, name, Constraint(ANY))
    costs = []
    for key, slots in in_time(members.items()):
        major, cost = model.major[key], float(suppliers.major[key])
        major.setlb(int(suppliers.opened[key]))
        costs.append(cost * major)
        for slot in slots:
            model.needs_major[slot] = model.setup[slot] <= major
        if not suppliers.by_value[key]:
            continue
        least = float(suppliers.min_value[key])
        required = least * major
        if cost and np.isfinite(suppliers.free_value[key]):
            free = model.free_freight[key]
            model.free_needs_major[key] = free <= major
            required += max(float(suppliers.free_value[key]) - least, 0) * free
            costs.append(-cost * free)
        if penalty and least:
            required -= least * model.missing_value[key]
            costs.append(penalty * model.missing_value[key])
        value = quicksum(net.price[slot].item() * model.order[slot] - discounts.get(slot, 0) for slot in slots)
        model.order_value[key] = value >= required
    return costs


def add_capacities(model: Any, net: NetProblem, overtime_cost: Floats | None) -> list[Any]:
    """With `overtime_cost`, by resource and period, capacity may be bought where that is finite. Returns its cost."""
    prices = np.full(net.capacity.shape, np.inf) if overtime_cost is None else overtime_cost
    model.overtime = Var(list(map(tuple, np.argwhere(np.isfinite(prices)).tolist())), domain=NonNegativeReals)
    model.capacity = Constraint(ANY)
    model.lot_limit = Constraint(ANY)
    unit_time, setup_time = net.unit_time.tolist(), net.setup_time.tolist()
    largest = net.unit_time * (net.cumulative_need[:, -1] + net.surplus) + net.setup_time
    loads = defaultdict(list)
    for (item, period), setup in in_time(model.setup.items()):
        for resource in np.flatnonzero(net.uses[:, item]).tolist():
            load = unit_time[item] * model.order[item, period] + setup_time[item] * setup
            loads[resource, period].append(load)
            capacity = float(net.capacity[resource, period])
            # Implied by the capacity, but tighter in the relaxation where one item can fill a period by itself.
            if largest[item] > capacity and (resource, period) not in model.overtime:
                model.lot_limit[resource, item, period] = load <= capacity * setup
    one_group = len(net.suppliers.major) == 1
    for key, terms in in_time(loads.items()):
        available = float(net.capacity[key])
        if key in model.overtime:
            available += model.overtime[key]
        elif one_group and (0, key[1]) in model.major:
            available *= model.major[0, key[1]]
        model.capacity[key] = quicksum(terms) <= available
    return [prices[key].item() * overtime for key, overtime in model.overtime.items()]
