"""One-period costs by direct summation, for the exact checks. Only the demand is shared with the fast method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.demand.distributions import Distribution
from lotsize.stochastic.bounds.pooled import solve_pooled
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import NEVER, STATE_TAIL, is_level


class TooLarge(InputError):
    """An exact model does not cover the problem, or would be too large."""


@dataclass(frozen=True, eq=False)
class PooledData:
    """The pooled model as an inventory of one item. `cost(period, state)` has an entry for each of `positions`."""

    system: System
    opening: int
    positions: range
    drops: list[Distribution]
    cost: Callable[[int, int], Floats]


def pooled_data(problem: StochasticProblem) -> PooledData:
    """The fast method says only where stock starts, and which positions it all but never leaves."""
    system = System(problem)
    refuse_uncovered(system, system.common_lead)
    if system.unit_cost.any() and (system.demand.notice > system.leads + 1).any():
        raise TooLarge("it does not cover unit_cost together with orders booked past an item's lead time")
    drops = [distribution.trimmed(STATE_TAIL) for distribution in system.demand.of_all(1, system.demand.notice)]
    orders = solve_pooled(system).orders
    known = np.r_[orders.levels[is_level(orders.levels)], orders.opening]
    idle = (orders.levels == NEVER).reshape(system.horizon or 1, -1).any(axis=1).sum()
    margin = 2 * orders.program.margin
    below = max(distribution.last for distribution in drops) * (1 + idle) + margin * np.isfinite(system.most).any()
    low = int(known.min() - below) - 1
    high = int(known.max() + margin * system.least.any()) + 2
    return PooledData(system, int(orders.opening), range(low, high + 1), drops, _pooled_costs(system, low, high))


def refuse_uncovered(system: System, lead: int) -> None:
    """`lead` is how many periods of booked orders past an item's lead time the model can fold into its position."""
    if system.holds_common:
        raise TooLarge("it does not cover common_holding_cost")
    if (system.demand.notice > system.leads + lead + 1).any():
        raise TooLarge("it does not cover orders booked past the lead time")
    if system.demand.lots.max() > 1:
        raise TooLarge("demand is too large to count in single units")


def entry(profile: Floats, period: int) -> Floats:
    return np.asarray(profile[min(period, len(profile) - 1)])


def sum_forward(matrix: Floats, state: int, distributions: Sequence[Sequence[Distribution]], last_move: bool) -> Floats:
    """The joint distribution of the final state (row) and the total demand (column) of these periods."""
    joint = np.eye(len(matrix))[state][:, None]
    for number, by_state in enumerate(distributions, 1):
        grown = np.zeros((len(matrix), joint.shape[1] + max(distribution.last for distribution in by_state)))
        for row, before, distribution in zip(grown, joint, by_state, strict=True):
            row[distribution.first : distribution.last + len(before)] = np.convolve(before, distribution.probabilities)
        joint = matrix.T @ grown if last_move or number < len(distributions) else grown
    return np.asarray(joint)


def item_cost(system: System, item: int, period: int, state: int, positions: Floats) -> Floats:
    """What an item's position after allocation costs: its stock a lead time later, and its unit cost."""
    demand = system.demand
    lead = int(system.leads[item])
    matrix = system.chain.matrix
    discount = system.discount
    joint = sum_forward(matrix, state, [demand.of_item(item, lead - step) for step in range(lead + 1)], False)
    left = positions[:, None] - np.arange(joint.shape[1])
    holding, backorder = (entry(costs, period + lead)[:, item] @ joint for costs in system.planned_costs)
    stock = discount**lead * (np.maximum(left, 0) @ holding + np.maximum(-left, 0) @ backorder)
    now = entry(system.unit_cost, period)[state, item]
    then = matrix[state] @ entry(system.unit_cost, period + 1)[:, item]
    return np.asarray(
        stock + now * positions - discount * then * (positions - demand.of_item(item, lead + 1)[state].mean)
    )


def _pooled_costs(system: System, low: int, high: int) -> Callable[[int, int], Floats]:
    """By period and state, what each total position from `low` to `high` after ordering costs when its batch is used.

    Every way to divide each total among the items is tried.
    """
    demand = system.demand
    lead = system.common_lead
    distributions = [demand.of_all(1, system.leads + lead - step) for step in range(lead)]
    lowest = low - sum(max(distribution.last for distribution in by_state) for by_state in distributions)
    needs = [
        (days + 1) * max(distribution.last for distribution in demand.of_item(item, days))
        for item, days in enumerate(system.leads)
    ]
    positions = np.arange(min(lowest, 0) - sum(needs), max(high, 0) + sum(needs) + 1)
    periods = len(system.cost_timeline.index)
    zero = -int(positions[0])
    if len(positions) ** 2 * system.count * system.chain.size * periods > 3e9:
        raise TooLarge(f"it would divide {len(positions):,} stock levels among {system.count:,} items")
    least = np.empty((periods, system.chain.size, len(positions)))
    for period, state in np.ndindex(least.shape[:2]):
        best = item_cost(system, 0, period, state, positions.astype(float))
        for item in range(1, system.count):
            padded = np.r_[np.full(len(best), np.inf), best, np.full(len(best), np.inf)]
            best = np.full(len(best), np.inf)
            for at, own in enumerate(item_cost(system, item, period, state, positions.astype(float))):
                np.minimum(best, padded[len(best) + zero - at :][: len(best)] + own, out=best)
        least[period, state] = best
    joints = [sum_forward(system.chain.matrix, state, distributions, True) for state in range(system.chain.size)]

    def cost(period: int, state: int) -> Floats:
        later = entry(least, period + lead)[:, zero + lowest : zero + high + 1]
        terms = [
            np.convolve(row, probabilities, "valid") for row, probabilities in zip(later, joints[state], strict=True)
        ]
        return np.asarray(system.discount**lead * np.sum(terms, axis=0))

    return cost
