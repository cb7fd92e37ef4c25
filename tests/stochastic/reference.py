"""Optima found without the engine: they read a problem's stated figures and nothing else."""

import itertools
import math
from functools import cache
from operator import mul

import numpy as np
from scipy import stats


def brute_force(problem):
    """The least expected cost of an instance of `instances.tiny`, over every decision in every physical state."""
    rows, lead, horizon, discount = problem.table.to_rows(), problem.common_lead_time, problem.horizon, problem.discount
    matrix, holds = problem.transition_matrix.tolist(), problem.common_holding_cost is not None
    leads = [int(row["lead_time"]) for row in rows]
    aheads = [np.size(row.get("advance", 0)) - 1 for row in rows]

    def at(stated, period, state):
        values = stated if isinstance(stated, list | tuple) else [stated]
        return float(values[state if len(values) == len(matrix) else min(period, len(values) - 1)])

    @cache
    def of_items(column, period, state, default=0):
        return [at(row.get(column, default), period, state) for row in rows]

    def distribution(row, state):
        if "advance" in row:
            return [(0, 0.5), (1, 0.5)]
        return list(zip(map(int, row["histogram_values"]), row["histogram"][2 * state : 2 * state + 2], strict=True))

    @cache
    def batches(period, state):
        if period >= horizon:
            return [0]
        most = at(problem.max_production, period, state)
        if not holds:
            later = np.flatnonzero(np.linalg.matrix_power(matrix, lead)[state])
            most = min(most, *(sum(of_items("max_production", period + lead, then, math.inf)) for then in later))
        return range(int(at(problem.min_production, period, state)), int(most) + 1)

    @cache
    def divisions(period, state, total):
        ranges = [range(int(min(most, total)) + 1) for most in of_items("max_production", period, state, math.inf)]
        return [one for one in itertools.product(*ranges) if sum(one) == total or (holds and sum(one) < total)]

    @cache
    def deciding(period, state, common, coming, items):
        """Each item is its net stock, its deliveries by period from now, and its booked orders likewise."""
        if period == horizon + lead + max(*leads, 1):
            return 0.0
        prices, is_charged = of_items("unit_cost", period, state), lead <= period < horizon + lead
        positions = [
            net + sum(sent) - sum(due[: days + 1]) for (net, sent, due), days in zip(items, leads, strict=True)
        ]
        # The items' stock is bought at its unit cost when the first batch arrives, and sold back after the last.
        traded = ((period == lead) - (period == horizon + lead)) * sum(map(mul, prices, positions))
        costs = []
        for batch in batches(period, state):
            arrival, *later = *coming, batch
            for given in divisions(period, state, common + arrival) if period < horizon + lead else [(0, 0)]:
                left = common + arrival - sum(given)
                cost = batch * at(problem.common_unit_cost, period, state)
                if is_charged:
                    cost += sum(map(mul, prices, given)) + left * at(problem.common_holding_cost or 0, period, state)
                after = tuple((net, (*sent, one), due) for (net, sent, due), one in zip(items, given, strict=True))
                costs.append(cost + selling(period, state, left, tuple(later), after))
        return traded + min(costs)

    @cache
    def selling(period, state, common, coming, items):
        total, holding, backorder = 0.0, *(of_items(key, period, state) for key in ("holding_cost", "backorder_cost"))
        for outcome in itertools.product(*(distribution(row, state) for row in rows)):
            cost, after = 0.0, []
            for item, ((net, sent, due), (ordered, _)) in enumerate(zip(items, outcome, strict=True)):
                now, *later = *due, ordered
                net += sent[0] - now
                after.append((net, sent[1:], tuple(later)))
                if 0 <= period - lead - leads[item] < horizon:
                    cost += max(holding[item] * net, -backorder[item] * net)
            for then, probability in enumerate(matrix[state]):
                cost += probability and discount * probability * deciding(
                    period + 1, then, common, coming, tuple(after)
                )
            total += math.prod(probability for _, probability in outcome) * cost
        return total

    opening = zip(rows, leads, aheads, strict=True)
    items = tuple((int(row["initial_position"]), (0,) * days, (0,) * ahead) for row, days, ahead in opening)
    return deciding(0, problem.first_state, 0, (0,) * lead, items)


def newsvendor(values, probabilities, holding, backorder):
    """The best level and its cost."""
    levels = np.arange(values.min(), values.max() + 1)
    left = levels[:, None] - values
    costs = np.maximum(holding * left, -backorder * left) @ probabilities
    return int(levels[costs.argmin()]), float(costs.min())


def clark_scarf(mean, common_lead, lead, common_holding, holding, backorder):
    """The best pair of echelon levels for Poisson demand and its cost per period, by costing every pair."""
    counts = np.arange(150)
    first, second = stats.poisson.pmf(counts, mean * common_lead), stats.poisson.pmf(counts, mean * (lead + 1))

    def cost(release, order):
        echelon = order - counts
        position = np.minimum(release, echelon)
        left = position[:, None] - counts
        return first @ (common_holding * (echelon - position) + np.maximum(holding * left, -backorder * left) @ second)

    return min((cost(release, order), release, order) for order in range(45) for release in range(order + 1))
