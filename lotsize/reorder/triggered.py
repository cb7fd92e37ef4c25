"""A group that orders as soon as its items together gain the major cost by it.

Under its share of the major cost, an item's relative values say what it gains by ordering now, net of its own setup
cost. Its reorder point is where that gain turns positive: from there down it joins any order that is placed.
"""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.demand.lattice import draw
from lotsize.reorder.item import DEPTHS, NO_DEMAND, Outcome
from lotsize.reorder.kernels import simulation
from lotsize.reorder.kernels.program import levels_of
from lotsize.reorder.periodic import Group
from lotsize.reorder.single import ItemProgram

# The values assume that each item pays a share whenever it orders, which is not quite so. These correct for it.
_SCALES = (1.0, 0.8, 1.25, 1.55)
_TARGET_ROUNDS = 4
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Triggered:
    """For each item, its levels by season, and by season its gains at each of `DEPTHS` below the reorder point."""

    levels: list[tuple[Floats, Floats]]
    gains: list[Floats]


@dataclass(frozen=True, eq=False)
class Estimate:
    """`costs` has the cost per period of each batch of periods. `orders` is the group's, per period."""

    outcomes: list[Outcome]
    orders: float
    costs: Floats


def design(group: Group, shares: Floats, periods: int, seed: tuple[int, ...]) -> Triggered:
    """The policy, tuned on other random numbers than those that will cost it."""
    parts = [_item_rule(program, share, group.major) for program, share in zip(group.programs, shares, strict=True)]
    levels = [pair for pair, _ in parts]
    policies = [Triggered(levels, [np.round(gains * scale, 9) for _, gains in parts]) for scale in _SCALES]
    estimates = simulate(group, policies, periods // 2, 2, (*seed, 1))
    best = int(np.argmin([estimate.costs.mean() for estimate in estimates]))
    policy, estimate = policies[best], estimates[best]
    for _ in range(_TARGET_ROUNDS):
        raised = list(map(_toward_fill_rate, group.programs, estimate.outcomes))
        if all(np.array_equal(new[0], old[0]) for new, old in zip(raised, policy.levels, strict=True)):
            break
        policy = replace(policy, levels=raised)
        (estimate,) = simulate(group, [policy], periods // 2, 2, (*seed, 1))
    return policy


def _item_rule(program: ItemProgram, share: float, major: float) -> tuple[tuple[Floats, Floats], Floats]:
    if not program.has_demand:
        return (NO_DEMAND.reorder_points, NO_DEMAND.order_up_to), np.full((1, 2), 2 * major)
    item, solution = program.item, program.solve(1, share)
    rows = levels_of(solution.values, item.setup, program.pack, program.smallest)
    reorder_points, up_to = program.in_units(solution.tables, rows)
    # From this depth on, the item triggers an order by itself.
    deepest = reorder_points.max() - solution.tables.low * program.lot + 2 * major / item.backorder
    depths = DEPTHS[: DEPTHS.searchsorted(deepest) + 2]
    gains = np.empty((len(up_to), len(depths)))
    for season, row in enumerate(gains):
        positions = reorder_points[season] - depths
        after = positions + item.rules.quantities(positions, reorder_points[season], up_to[season])
        row[:] = program.values_at(solution, season, positions) - program.values_at(solution, season, after)
    gains = np.maximum.accumulate((gains - item.setup).clip(0, 2 * major), axis=1)
    gains[:, -1] = 2 * major
    return (reorder_points, up_to), gains[:, : max((gains.min(axis=0) == 2 * major).argmax() + 1, 2)]


def _toward_fill_rate(program: ItemProgram, outcome: Outcome) -> tuple[Floats, Floats]:
    """One more unit saves at most one unit of late demand in each period that ends with a backlog."""
    shortfall = max(program.item.fill_rate - outcome.fill_rate, 0) * program.mean
    step = np.ceil(shortfall / max(1 - outcome.service_level, 1e-9))
    step = min(step, program.item.max_stock - outcome.order_up_to.max())
    return outcome.reorder_points + step, outcome.order_up_to + step


def simulate(
    group: Group, policies: list[Triggered], periods: int, batches: int, seed: tuple[int, ...]
) -> list[Estimate]:
    """One long run of each policy on the same demands, cut into batches of whole cycles after a warm-up."""
    items = [program.item for program in group.programs]
    seasons = max(len(item.mean) for item in items)
    leads = np.array([item.lead for item in items])
    length = seasons * -(-periods // (batches * seasons))
    warm_up = seasons * -(-(periods // 10 + int(leads.max())) // seasons)
    mean = np.array([np.resize(item.mean, seasons) for item in items]).T * group.live
    sd = np.array([np.resize(item.sd, seasons) for item in items]).T
    families = np.array([item.family for item in items])
    random = np.random.default_rng(seed)
    triggers = [_trigger(group, policy, seasons) for policy in policies]
    phases = random.random(len(items)) * group.live
    states = [_opening(trigger, phases, leads) for trigger in triggers]

    totals = np.zeros((len(policies), 6, len(items)))
    orders = np.zeros(len(policies))
    costs = np.zeros((len(policies), batches + 1))
    rates = np.zeros(totals.shape[1:])
    charges = [(item.charged_holding, item.charged_backorder, item.setup) for item in items]
    rates[[simulation.STOCK, simulation.BACKLOG, simulation.ORDERS]] = np.transpose(charges)
    period = 0
    for batch in range(batches + 1):
        while period < (end := warm_up + batch * length):
            times = np.arange(period, min(period + _DRAWS_AT_ONCE // len(items) + 1, end)) % seasons
            demands = np.empty((len(times), len(items)))
            for family in np.unique(families):
                own = families == family
                demands[:, own] = draw(family, mean[:, own][times], sd[:, own][times], random)
            for at, (trigger, state) in enumerate(zip(triggers, states, strict=True)):
                orders[at] += simulation.run(trigger, state, period, demands, totals[at])
            period += len(times)
        if batch == 0:
            totals[:], orders[:] = 0, 0
        costs[:, batch] = (totals * rates).sum(axis=(1, 2)) + group.major * orders
    counted = batches * length
    return [
        Estimate(_outcomes(policy, totals[at] / counted), orders[at] / counted, np.diff(costs[at]) / length)
        for at, policy in enumerate(policies)
    ]


def _trigger(group: Group, policy: Triggered, seasons: int) -> simulation.Trigger:
    width = max(gains.shape[1] for gains in policy.gains)
    padded = [gains[:, np.minimum(np.arange(width), gains.shape[1] - 1)] for gains in policy.gains]
    counts = np.array([len(gains) for gains in policy.gains])
    levels = [np.array([np.resize(pair[side], seasons) for pair in policy.levels]) for side in (0, 1)]
    rules = np.array([(one.item.pack, one.item.smallest, one.item.max_stock) for one in group.programs]).T.copy()
    gains = np.ascontiguousarray(np.concatenate(padded))
    return simulation.Trigger(
        levels[0], levels[1], gains, counts.cumsum() - counts, counts, DEPTHS[:width].copy(), group.major, *rules
    )


def _opening(trigger: simulation.Trigger, phases: Floats, leads: Ints) -> simulation.State:
    """Each item starts at a random point of its order cycle, as it would be found in the long run."""
    reorder_points = trigger.reorder_points[:, 0]
    cycle = np.maximum(trigger.order_up_to[:, 0] - reorder_points, trigger.smallest)
    positions = np.minimum(reorder_points + 1 + np.floor(phases * cycle), trigger.max_stock)
    return simulation.State(positions, positions.copy(), np.zeros((len(leads), leads.max() + 1)), leads)


def _outcomes(policy: Triggered, averages: Floats) -> list[Outcome]:
    return [
        Outcome(*levels, np.array([orders]), orders, stock, backlog, covered, 1 - late / demand if demand else 1.0)
        for levels, (stock, backlog, covered, late, demand, orders) in zip(policy.levels, averages.T, strict=True)
    ]
