"""The lower bound on a group (Atkins and Iyogun, 1988).

Share the major cost among the items in any way, and let each pay its share whenever it orders. No policy then pays
more than it really does, and the items fall apart, so the sum of their own optima is a bound. An item's optimum is
concave in its share, with its orders per period as slope. So the best shares go to the items that order most often,
until these order equally often.
"""

from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.reorder.periodic import Group

_ROUNDS = 8
# The search ends when other shares could raise the bound by less than this fraction.
_CLOSE_ENOUGH = 1e-4
_BISECTIONS = 40


class Bound(NamedTuple):
    value: float
    shares: Floats


def group_bound(group: Group) -> Bound:
    programs = group.programs
    plan = group.every_period(0.0 if group.is_coupled else group.major)
    sharing = group.live & ~np.array([program.item.free for program in programs])
    best, most = plan, -np.inf
    tried: list[Floats] = []
    squares: list[Floats] = []
    # By the EOQ formula, the square of the time between orders grows by one for each `rates` of order cost.
    rates = np.array([program.item.holding * program.mean / 2 for program in programs])[sharing]
    for _ in range(_ROUNDS if group.is_coupled and sharing.any() else 0):
        total = sum(outcome.bound for outcome, counts in zip(plan.outcomes, sharing, strict=True) if counts)
        if total > most:
            best, most = plan, total
        orders = np.array([outcome.orders for outcome in plan.outcomes])[sharing]
        potential = group.major * orders.max() - plan.shares[sharing] @ orders
        if total + potential <= most * (1 + _CLOSE_ENOUGH) or group.deadline.passed:
            break
        tried.append(plan.shares[sharing])
        squares.append(1 / np.maximum(orders, 1e-12) ** 2)
        shares = np.zeros(len(programs))
        shares[sharing] = _equalising(np.array(tried), np.array(squares), rates, group.major)
        plan = group.reviewed(1, shares, plan)
    figures = zip(programs, best.shares.tolist(), best.outcomes, strict=True)
    return Bound(sum(program.bound(share, outcome) for program, share, outcome in figures), best.shares)


def _equalising(tried: Floats, squares: Floats, rates: Floats, major: float) -> Floats:
    """Shares that add up to `major`, and give one time between orders, by interpolation in those `tried`."""
    tried, squares = np.sort(tried, axis=0), np.sort(squares, axis=0)
    low = squares[0].min()
    high = (squares[-1] + major / rates).min()
    items = np.arange(len(rates))

    def shares_for(square: float) -> Floats:
        passed = (squares <= square).sum(axis=0)
        left, right = np.maximum(passed - 1, 0), np.minimum(passed, len(tried) - 1)
        rise = np.where(left < right, squares[right, items] - squares[left, items], 1)
        slope = np.where(left < right, (tried[right, items] - tried[left, items]) / rise, rates)
        return np.where(passed > 0, tried[left, items] + slope * (square - squares[left, items]), 0.0)

    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if shares_for(middle).sum() < major else (low, middle)
    shares = shares_for(high)
    if not shares.any():
        shares = rates * (squares[0] == squares[0].min())
    return np.asarray(shares * (major / shares.sum()))
