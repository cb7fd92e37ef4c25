"""A plan's rule, followed period by period on new demands, in many independent runs at once."""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.progress import report_progress
from lotsize.reorder.item import DEPTHS
from lotsize.reorder.plan import ReorderPlan

RUNS = 32
_DEMANDS = 6_000_000
_FEWEST_PERIODS, _MOST_PERIODS = 100, 4_000


@dataclass(frozen=True, eq=False)
class Replay:
    """By run: the cost per period, and each item's share of periods with no backlog.

    `unsettled` is the cost of the items whose orders last too long for the warm-up to forget their start.
    """

    periods: int
    costs: Floats
    service_levels: Floats
    unsettled: float


def replay(plan: ReorderPlan, seed: int) -> Replay:
    problem, rules, random = plan.problem, plan.problem.rules, np.random.default_rng([seed, 2])
    count, leads, reviews = len(problem.table), problem.lead_times, plan.reviews
    runs = RUNS if count <= 2000 else RUNS // 4
    seasons = problem.season_count
    cycle = math.lcm(seasons, *set(reviews.tolist()))
    periods = min(max(_DEMANDS // (runs * count), _FEWEST_PERIODS), _MOST_PERIODS)
    periods = cycle * math.ceil(periods / cycle) if cycle <= 4 * _MOST_PERIODS else periods
    warm_up = periods // 2 + int(leads.max()) + int(reviews.max())

    points, up_to = plan.levels()
    spread = np.maximum(up_to - points, rules.smallest) * (plan.order_rates > 0)
    net = np.minimum(points + 1 + np.floor(random.random((runs, count)) * spread), rules.max_stock)
    coming = np.zeros((leads.max() + 1, runs, count))
    on_order, covered, costs = np.zeros((runs, count)), np.zeros((runs, count)), np.zeros(runs)
    items, gains = np.arange(count), _gain_table(plan)
    triggered = plan.is_triggered
    for period in range(warm_up + periods):
        if period % 100 == 0:
            report_progress("Simulating", period, warm_up + periods)
        points, up_to = plan.levels(period)
        position = net + on_order
        packs = np.maximum(np.ceil((up_to - position) / rules.pack), rules.smallest / rules.pack)
        order = np.minimum(packs, np.floor((rules.max_stock - position) / rules.pack)) * rules.pack
        order *= (position <= points) & (order >= rules.smallest) & (period % reviews == 0)
        if plan.gains:
            place = np.interp(points - position, DEPTHS[: gains.shape[2]], np.arange(gains.shape[2]))
            left = np.minimum(place.astype(int), gains.shape[2] - 2)
            low, high = gains[items, period % seasons, left], gains[items, period % seasons, left + 1]
            gained = _by_group(plan, (low + (place - left) * (high - low)) * (order > 0))
            order *= (~triggered | (gained >= problem.major_costs))[:, problem.group_index]
        coming[(period + leads) % len(coming), :, items] += order.T
        arriving = coming[period % len(coming)]
        on_order += order - arriving
        net += arriving - _demands(plan, period % seasons, runs, random)
        arriving[:] = 0
        if period >= warm_up:
            costs += (_by_group(plan, order) > 0) @ problem.major_costs + (order > 0) @ problem.setup_costs
            costs += net.clip(0) @ problem.holding_costs + (-net).clip(0) @ plan.backorder_costs
            covered += net >= 0
    slow = plan.order_rates * warm_up < 5
    unsettled = plan.item_costs[slow].sum() + problem.major_costs @ np.where(
        plan.group_order_rates * warm_up < 5, plan.group_order_rates, 0
    )
    return Replay(periods, costs / periods, covered / periods, float(unsettled))


def _by_group(plan: ReorderPlan, values: Floats) -> Floats:
    runs, groups = len(values), len(plan.problem.groups)
    cells = np.arange(runs)[:, None] * groups + plan.problem.group_index
    return np.bincount(cells.ravel(), values.ravel(), runs * groups).reshape(runs, groups).astype(float)


def _gain_table(plan: ReorderPlan) -> Floats:
    """By item, season and depth."""
    width = max((gains.shape[1] for gains in plan.gains.values()), default=0)
    table = np.zeros((len(plan.problem.table), plan.problem.season_count, width))
    for row, gains in plan.gains.items():
        table[row] = np.pad(gains, ((0, 0), (0, width - gains.shape[1])), mode="edge")
    return table


def _demands(plan: ReorderPlan, season: int, runs: int, random: np.random.Generator) -> Floats:
    problem = plan.problem
    mean, variance = problem.means[:, season], problem.deviations[:, season] ** 2
    demands = np.tile(mean, (runs, 1))
    normal, gamma = ((problem.distributions == family) & (variance > 0) for family in ("normal", "gamma"))
    counts = (variance > 0) & ~normal & ~gamma
    lumpy = counts & (variance > mean * (1 + 1e-9))
    draws = (
        (normal, lambda m, v, size: random.normal(m, np.sqrt(v), size)),
        (gamma, lambda m, v, size: random.gamma(m * m / v, v / m, size)),
        (lumpy, lambda m, v, size: random.negative_binomial(m * m / (v - m), m / v, size)),
        (counts & ~lumpy, lambda m, _, size: random.poisson(m, size)),
    )
    for own, draw in draws:
        if own.any():
            demands[:, own] = draw(mean[own], variance[own], (runs, own.sum()))
    return np.asarray(np.floor(demands + 0.5).clip(0))
