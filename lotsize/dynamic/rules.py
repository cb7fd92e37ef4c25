"""The lot-sizing rules of ERP systems. Each plans an item by itself, goes forward in time, and never backlogs.

A rule starts a lot in the first period with a need, and says whether to add the next period's need to it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.dynamic.net import NetProblem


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
    """Go on while the cost per period does not rise."""
    return lots.more_carrying * lots.periods <= lots.setup + lots.carrying


def _least_unit_cost(lots: Lots) -> Flags:
    """Go on while the cost per unit does not rise."""
    return lots.more_carrying * lots.units <= (lots.setup + lots.carrying) * lots.more_units


def _part_period_balancing(lots: Lots) -> Flags:
    """Bring the holding cost as near to the setup cost as it can come."""
    return lots.carrying + lots.more_carrying / 2 <= lots.setup


RULES: dict[str, Callable[[Lots], Flags]] = {
    "lot-for-lot": _lot_for_lot,
    "periodic-order-quantity": _periodic_order_quantity,
    "silver-meal": _silver_meal,
    "least-unit-cost": _least_unit_cost,
    "part-period-balancing": _part_period_balancing,
}


def apply_rule(net: NetProblem, name: str) -> Floats:
    """The orders of a rule, for all items at once."""
    count, length = net.need.shape
    items, orders, economic = np.arange(count), np.zeros((count, length)), _economic_periods(net)
    start = np.full(count, -1)
    setup, carrying, per_unit = np.zeros((3, count))
    for now in range(length):
        need = net.need[:, now]
        lots = Lots(setup, now - start.astype(float), orders[items, start], carrying, need, need * per_unit, economic)
        fresh = (need > 0) & ((start < 0) | ~RULES[name](lots))
        start = np.where(fresh, now, start)
        setup = np.where(fresh, net.setup[:, now], setup)
        carrying = np.where(fresh, 0, carrying + lots.more_carrying)
        per_unit = np.where(fresh, 0, per_unit) + net.holding[:, now]
        orders[items, start] += need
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
