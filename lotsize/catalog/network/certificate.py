"""Work out the bound that a certificate proves, from the problem's tables alone."""

import math
from collections.abc import Mapping
from typing import Any

from lotsize.base.tolerances import ROUND_OFF
from lotsize.cyclic.network.problem import NetworkProblem


class BrokenCertificate(ValueError):
    """It proves nothing of this problem."""


def proven_bound(problem: NetworkProblem, certificate: Mapping[str, Any]) -> float:
    """The sum of each item's least cost on its own, once the routes and the shared setups are shared out.

    A route holds at least the stock that any one item on it would alone, and a shared setup is paid at least as often
    as any of its items is ordered. So every way to share them bounds every policy (Roundy 1986).
    """
    try:
        slopes, shared = _slopes(problem, certificate), _shared_setups(problem, certificate["setup_shares"])
    except (KeyError, IndexError, TypeError, AttributeError, ValueError) as error:
        raise BrokenCertificate(str(error) if isinstance(error, BrokenCertificate) else "it does not fit") from None
    total = 0.0
    for item in problem.used.nonzero()[0].tolist():
        setup, full = float(problem.setup_costs[item]), float(problem.full_lot_intervals[item])
        longest = float(problem.longest_intervals[item])
        shortest = min(max(float(problem.shortest_intervals[item]), problem.base_period or 0), longest)
        # The cost is convex, so it is least at a limit, where one lot is full, or at the EOQ of either side of that.
        ideals = [
            math.sqrt(paid / slopes[item]) if slopes[item] else math.inf
            for paid in (setup + shared[item], shared[item])
        ]
        trials = [min(max(interval, shortest), longest) for interval in (*ideals, full)]
        total += min(_over(setup, min(at, full)) + _over(shared[item], at) + _times(slopes[item], at) for at in trials)
    return total


def _slopes(problem: NetworkProblem, certificate: Mapping[str, Any]) -> list[float]:
    bill, demands, echelon = problem.bill, problem.customer_demands.tolist(), problem.echelon_costs.tolist()
    quantity = dict(
        zip(zip(bill.parent.tolist(), bill.component.tolist(), strict=True), bill.quantity.tolist(), strict=True)
    )
    items = [problem.positions[name] for name in certificate["route_items"]]
    prefixes, shares = certificate["route_prefixes"], certificate["route_shares"]
    if len(set(zip(prefixes, items, strict=True))) < len(items) or len(shares) != len(items):
        raise BrokenCertificate("it counts a route twice")
    if not all(0 <= share <= 1 for share in shares):
        raise BrokenCertificate("a share is not between 0 and 1")
    rates: list[float] = []
    for item, prefix in zip(items, prefixes, strict=True):
        if prefix < -1:
            raise BrokenCertificate("a route extends none of the others")
        rates.append(demands[item] if prefix == -1 else rates[prefix] * quantity[items[prefix], item])
    reaching = [rate * echelon[item] / 2 for rate, item in zip(rates, items, strict=True)]
    slopes = [0.0] * len(demands)
    for route in reversed(range(len(items))):
        slopes[items[route]] += shares[route] * reaching[route]
        if prefixes[route] >= 0:
            reaching[prefixes[route]] += (1 - shares[route]) * reaching[route]
    return slopes


def _shared_setups(problem: NetworkProblem, shares: Mapping[str, float]) -> list[float]:
    shared, totals = [0.0] * len(problem.table), dict.fromkeys(range(len(problem.group_costs)), 0.0)
    for name, share in shares.items():
        item = problem.positions[name]
        totals[problem.setup_group[item]] += share
        shared[item] = share * float(problem.shared_costs[item])
        if not share >= 0 or totals[problem.setup_group[item]] > 1 + ROUND_OFF:
            raise BrokenCertificate("it shares out more than a shared setup costs")
    return shared


def _over(cost: float, interval: float) -> float:
    return 0.0 if not cost else cost / interval if interval else math.inf


def _times(slope: float, interval: float) -> float:
    return slope * interval if slope else 0.0
