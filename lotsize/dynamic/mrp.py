"""What a run of material requirements planning (MRP) does: size each item's lots by itself, level by level.

A rule starts a lot in the first period with a need, and says whether to add the next period's need to it. It goes
forward in time and never backlogs. Each lot is then rounded up to the minimum and to whole packs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.parts import select
from lotsize.dynamic.requirements import (
    at_last_chance,
    explode,
    first_free_periods,
    increments,
    least_orders,
    when_received,
)
from lotsize.dynamic.separate import separate_optima
from lotsize.dynamic.top_up import top_up


@dataclass(frozen=True)
class Lots:
    """Each item's open lot: what it covers and costs so far, and what the next period would add."""

    setup: Floats
    periods: Floats
    units: Floats
    carrying: Floats
    more_units: Floats
    more_carrying: Floats
    economic_periods: Floats


def _lot_for_lot(lots: Lots) -> Flags:
    return np.zeros(len(lots.setup), bool)


def _periodic_order_quantity(lots: Lots) -> Flags:
    """Cover the economic order quantity's number of periods."""
    return lots.periods < lots.economic_periods


def _silver_meal(lots: Lots) -> Flags:
    """Go on while the cost per period does not rise (Silver and Meal 1973)."""
    return lots.more_carrying * lots.periods <= lots.setup + lots.carrying


def _least_unit_cost(lots: Lots) -> Flags:
    """Go on while the cost per unit does not rise."""
    return lots.more_carrying * lots.units <= (lots.setup + lots.carrying) * lots.more_units


def _part_period_balancing(lots: Lots) -> Flags:
    """Bring the holding cost as near to the setup cost as it can come (DeMatteis 1968)."""
    return lots.carrying + lots.more_carrying / 2 <= lots.setup


RULES: dict[str, Callable[[Lots], Flags]] = {
    "lot-for-lot": _lot_for_lot,
    "periodic-order-quantity": _periodic_order_quantity,
    "silver-meal": _silver_meal,
    "least-unit-cost": _least_unit_cost,
    "part-period-balancing": _part_period_balancing,
}
# The last gives each item its own optimum, as Wagner and Whitin's algorithm does: an MRP system at its best.
MRP_METHODS = (*RULES, "level-by-level")


def mrp_run(net: NetProblem, method: str) -> Floats:
    """The orders of one of MRP_METHODS, topped up to any minimum value. They may break limits that MRP ignores.

    If the lots would draw components before those can arrive, the first periods are planned lot for lot instead.
    """
    orders = _level_by_level(net, method, None)
    if len(net.bill) and not net.keeps_item_rules(orders):
        orders = _level_by_level(net, method, first_free_periods(net.bill, net.lead))
    return top_up(net, orders)


def _level_by_level(net: NetProblem, method: str, frozen_until: Ints | None) -> Floats:
    orders = np.zeros(net.need.shape)
    periods = np.arange(net.need.shape[1])

    def size(items: Ints, required: Floats, drawn: Floats) -> Floats:
        level = select(net, items)
        waiting = level.may_wait[:, None]
        needed = np.where(waiting, required, least_orders(level.lots, required))
        if len(net.bill) or level.may_wait.any():
            level = replace(level, need=increments(needed), unit=level.price, most_cover=level.most_cover + drawn)
        if frozen_until is not None:
            frozen = periods < frozen_until[items, None]
            due = at_last_chance(needed, level.lead, level.may_wait)
            orders[items] = frozen * apply_rule(replace(level, need=increments(due)), "lot-for-lot")
            early = orders[items].cumsum(axis=1)
            rest = (needed - early[:, -1:]) * ~frozen
            level = replace(
                level,
                need=increments(np.where(rest > TOLERANCE * needed, rest, 0)),
                setup=np.where(frozen, np.inf, level.setup),
                most_cover=level.most_cover - when_received(early, level.lead),
            )
        orders[items] += apply_rule(level, method) if method in RULES else _optimum_or_lot_for_lot(level)
        return orders[items].cumsum(axis=1)

    explode(net.bill, net.lead, net.least_cover, size)
    return orders


def _optimum_or_lot_for_lot(level: NetProblem) -> Floats:
    orders = separate_optima(level)
    return np.where(np.isnan(orders), apply_rule(level, "lot-for-lot"), orders) if np.isnan(orders).any() else orders


def apply_rule(net: NetProblem, name: str) -> Floats:
    """The orders of a rule, for all items at once."""
    count, length = net.need.shape
    items = np.arange(count)
    economic = _economic_periods(net)
    # A lot stays within the maximum, and within the room that the stock has when it arrives.
    room = net.ceiling if net.ruled.any() else np.broadcast_to(np.inf, (count, length))
    needs = increments(least_orders(net.lots, net.cumulative_need)) if net.may_wait.any() else net.need
    orders = np.zeros((count, length))
    start = np.full(count, -1)
    setup, carrying, per_unit, units, earlier = np.zeros((5, count))
    for now in range(length):
        need = needs[:, now]
        lots = Lots(setup, now - start.astype(float), units, carrying, need, need * per_unit, economic)
        lot, longer = net.lots.rounded_up(units), net.lots.rounded_up(units + need)
        fits = longer <= np.minimum(net.lots.most, room[items, start] - earlier) * (1 + TOLERANCE)
        fresh = (longer > lot * (1 + TOLERANCE)) & ((start < 0) | ~(fits & RULES[name](lots)))
        start = np.where(fresh, now, start)
        setup = np.where(fresh, net.setup[:, now], setup)
        carrying = np.where(fresh, 0, carrying + lots.more_carrying)
        per_unit = np.where(fresh, 0, per_unit) + net.holding[:, now]
        earlier = earlier + lot * fresh
        units = np.where(fresh, need - (lot - units), units + need)
        orders[items, start] = net.lots.rounded_up(units)
    return orders


def _economic_periods(net: NetProblem) -> Floats:
    """sqrt(2 K / (h d)) on the averages of the periods in which the item can be ordered, to the nearest period."""
    usable = np.isfinite(net.setup)
    with np.errstate(divide="ignore", invalid="ignore"):
        setup, holding, need = (
            np.where(usable, values, 0).sum(axis=1) / usable.sum(axis=1)
            for values in (net.setup, net.holding, net.need)
        )
        periods: Floats = np.fmax(np.floor(np.sqrt(2 * setup / (holding * need)) + 0.5), 1)
    return periods
