"""A problem with its opening stock and lead times taken out. Every algorithm and the exact model start from it.

A component's need is what lot-for-lot orders of its parents would draw, so its position is its echelon stock (Clark
and Scarf 1960). The holding cost that a parent's order saves on its components is credited to the parent's unit cost.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.core.bom import Bill
from lotsize.dynamic.limits import Limits
from lotsize.dynamic.lots import TOLERANCE, LotRules
from lotsize.dynamic.requirements import (
    at_last_chance,
    draws,
    explode,
    increments,
    least_orders,
    to_end,
    when_ordered,
    when_received,
)
from lotsize.dynamic.suppliers import Suppliers
from lotsize.dynamic.surplus import useful_surplus

if TYPE_CHECKING:
    from lotsize.dynamic.problem import DynamicProblem


@dataclass(frozen=True, kw_only=True, eq=False)
class NetProblem:
    """Arrays are by item, or by item and the period in which an order is placed.

    Attributes
    ----------
    need
        Must be ordered by its period, or else waits at `backorder` a period if the item `may_wait`.
    setup
        Infinite where no order can be placed.
    unit, price, discounts
        What a unit adds to the cost and to the value of an order, and what each price break takes off both. The
        discounts are items by breaks by periods.
    surplus
        The most that is worth ordering beyond all need.
    constant
        The cost that no plan can change.
    least_cover, most_cover
        The limits on the cover (see `requirements`), by period of arrival.
    uses, capacity
        Resources by items, and resources by periods.
    """

    need: Floats
    setup: Floats
    unit: Floats
    price: Floats
    discounts: Floats
    holding: Floats
    backorder: Floats
    may_wait: Flags
    surplus: Floats
    constant: Floats
    lead: Ints
    least_cover: Floats
    most_cover: Floats
    setup_time: Floats
    unit_time: Floats
    uses: Flags
    capacity: Floats
    lots: LotRules
    suppliers: Suppliers
    bill: Bill

    @cached_property
    def cumulative_need(self) -> Floats:
        return self.need.cumsum(axis=1)

    @cached_property
    def cumulative_due(self) -> Floats:
        """What must have been ordered by each period. Demand that may wait is due at the item's last chance."""
        if not self.may_wait.any():
            return self.cumulative_need
        usable = np.isfinite(self.setup)
        chances_left = usable[:, ::-1].cumsum(axis=1)[:, ::-1] - usable
        total = self.cumulative_need[:, -1:]
        return np.where(self.may_wait[:, None], total * (chances_left == 0), self.cumulative_need)

    @cached_property
    def ceiling(self) -> Floats:
        """The most that `max_stock` lets an item have ordered by each period. A component's depends on its parents."""
        room = np.where(self.bill.level[:, None] > 0, np.inf, self.most_cover)
        too_soon = np.arange(room.shape[1]) < self.lead[:, None]
        overfull = ((room < 0) & too_soon).any(axis=1, keepdims=True)
        ceiling = np.minimum.accumulate(when_ordered(room, self.lead)[:, ::-1], axis=1)[:, ::-1]
        return np.where(overfull, -np.inf, ceiling)

    @cached_property
    def ruled(self) -> Flags:
        """The items whose best lots need not be sums of whole periods' needs."""
        ruled: Flags = self.lots.apply | np.isfinite(self.most_cover).any(axis=1)
        return ruled

    @property
    def limited(self) -> bool:
        return bool(self.uses.any())

    @property
    def coupled(self) -> bool:
        """Whether any items share a resource, a supplier's terms or a bill of materials."""
        return self.limited or bool(self.suppliers.binding.any() or len(self.bill))

    @property
    def classic(self) -> bool:
        """Whether this is the CLSP or the dynamic JRP of the textbooks: one resource and one group at most."""
        extras = self.ruled.any() or len(self.bill) or self.suppliers.by_value.any()
        return not extras and len(self.capacity) <= 1 and len(self.suppliers.major) == 1 and bool(self.uses.all())

    def load(self, orders: Floats) -> Floats:
        """The capacity that `orders` use, by resource and period."""
        used: Floats = (self.uses * self.unit_time) @ orders + (self.uses * self.setup_time) @ (orders > 0)
        return used

    def overload(self, orders: Floats) -> Floats:
        excess = self.load(orders) - self.capacity
        return np.where(excess > TOLERANCE * self.capacity, excess, 0.0)

    def discount(self, orders: Floats) -> Floats:
        """What the size of each order takes off the price of a unit."""
        reached = orders[:, None, :] >= self.lots.breaks[:, :, None] * (1 - TOLERANCE)
        return np.asarray((self.discounts * reached).max(axis=1, initial=0))

    def values(self, orders: Floats) -> Floats:
        return (self.price - self.discount(orders)) * orders

    def cover(self, orders: Floats) -> Floats:
        return (when_received(orders, self.lead) - draws(self.bill, orders)).cumsum(axis=1)

    def item_costs(self, orders: Floats) -> Floats:
        """Each item's own cost, without the major setups."""
        position = orders.cumsum(axis=1) - self.cumulative_need
        costs = np.where(position > 0, self.holding, -self.backorder) * position
        costs += np.where(orders > 0, self.setup, 0)
        costs += (self.unit - self.discount(orders) if self.discounts.size else self.unit) * orders
        return np.asarray(self.constant + costs.sum(axis=1))

    def cost(self, orders: Floats) -> float:
        return float(self.item_costs(orders).sum() + self.suppliers.major_costs(orders, self.values(orders)).sum())

    def keeps_item_rules(self, orders: Floats) -> bool:
        """Whether the orders meet demand within the limits on stock and on lots."""
        ordered = orders.cumsum(axis=1)
        noise = 10 * TOLERANCE * np.maximum(ordered, self.cumulative_need)
        if (ordered < self.cumulative_due - noise).any() or np.isinf(self.setup[orders > 0]).any():
            return False
        if not (self.ruled.any() or len(self.bill)):
            return True
        wrong_size = abs(self.lots.rounded_up(orders) - orders) > ROUND_OFF * orders
        too_large = orders > self.lots.most[:, None] * (1 + ROUND_OFF)
        cover = self.cover(orders)
        noise = 10 * TOLERANCE * (when_received(ordered, self.lead) + abs(cover))
        short = (cover < self.least_cover - noise) & (self.bill.level > 0)[:, None]
        return not (wrong_size | too_large | short | (cover > self.most_cover + noise)).any()

    def breaches(self, orders: Floats) -> Floats:
        """By period, how far the orders pass capacities or miss minimum values, as shares of those limits."""
        usual = self.capacity.mean(axis=1, keepdims=True)
        shares = (self.overload(orders) / np.where(usual > 0, usual, 1)).sum(axis=0)
        if (least := self.suppliers.min_value).any():
            missing = self.suppliers.missing_value(orders, self.values(orders))
            shares += (missing / np.where(least > 0, least, 1)).sum(axis=0)
        return np.asarray(shares)

    def tidied(self, orders: Floats) -> Floats:
        """A solver's orders without its round-off: 29.999999999999996 is 30, and a trace is nothing."""
        size = np.maximum(self.cumulative_need[:, -1:], orders.max(axis=1, keepdims=True))
        rounded = orders.round(6)
        orders = np.where(abs(orders - rounded) <= 10 * LIMIT_SLACK * size, rounded, orders).clip(0)
        pack = self.lots.pack_size[:, None]
        return np.where(pack > 0, (orders / np.where(pack > 0, pack, 1)).round() * pack, orders)


def net_problem(problem: "DynamicProblem", limits: Limits | None = None) -> NetProblem:
    """Use up the stock on hand and on order first, and move what is left back by each item's lead time.

    Other `limits` than the problem's own serve to find out which of them clash.
    """
    limits = limits or problem.limits
    leads, bill, may_wait = problem.lead_times, problem.bill, problem.may_backlog
    lots = LotRules(limits.min_order, limits.pack_size, limits.max_order, problem.price_list.quantities)
    owed = problem.net_demands
    least_cover = _cover_limit(owed, limits.safety_stock) if limits.safety_stock.any() else owed
    most_cover = _cover_limit(owed, limits.max_stock) if np.isfinite(limits.max_stock).any() else limits.max_stock
    if limits.horizon < owed.shape[1]:
        counts = np.arange(owed.shape[1]) < limits.horizon
        least_cover = np.where(counts & ~may_wait[:, None], least_cover, -np.inf)
        most_cover = np.where(counts, most_cover, np.inf)

    def least(items: Ints, required: Floats, _: Floats) -> Floats:
        return least_orders(lots.take(items), at_last_chance(required, leads[items], may_wait[items]))

    needed = explode(bill, leads, least_cover, least).ordered
    if may_wait.any():
        reachable = np.arange(owed.shape[1]) >= leads[:, None]
        waiting = np.maximum.accumulate((least_cover.clip(0) * reachable)[may_wait], axis=1)
        needed[may_wait] = when_ordered(waiting, leads[may_wait])
    left_over = when_received(needed, leads) - owed
    constant = (np.where(left_over > 0, problem.holding_costs, -problem.backorder_costs) * left_over).sum(axis=1)
    # Once the stock is used up, a need is the demand itself, free of the round-off of the sums.
    need = increments(needed)
    demands = when_ordered(problem.served_demands, leads)
    np.copyto(need, demands, where=abs(need - demands) <= LIMIT_SLACK / 10 * needed)
    arrives = np.arange(owed.shape[1]) + leads[:, None] < owed.shape[1]

    def from_order(rates: Floats) -> Floats:
        return when_ordered(rates, leads) * arrives if leads.any() else rates

    price = problem.unit_costs
    net = NetProblem(
        need=need * arrives,
        setup=np.where(arrives, problem.setup_costs, np.inf) if leads.any() else problem.setup_costs,
        unit=price - bill.contents(to_end(problem.holding_costs)) if len(bill) else price,
        price=price,
        discounts=(price[:, None, :] - problem.price_list.prices[:, :, None]).clip(0),
        holding=from_order(problem.holding_costs),
        backorder=from_order(problem.backorder_costs),
        may_wait=may_wait,
        surplus=np.zeros(len(leads)),
        constant=constant,
        lead=leads,
        least_cover=least_cover,
        most_cover=most_cover,
        setup_time=problem.setup_times,
        unit_time=problem.unit_times,
        uses=problem.uses[limits.rows_with("capacity")],
        capacity=limits.capacity[limits.rows_with("capacity")],
        lots=lots,
        suppliers=replace(problem.suppliers, min_value=limits.min_order_value),
        bill=bill,
    )
    return replace(net, surplus=useful_surplus(net))


def _cover_limit(owed: Floats, stock: Floats) -> Floats:
    cover = owed + stock
    cover[abs(cover) <= LIMIT_SLACK * abs(owed)] = 0
    return cover
