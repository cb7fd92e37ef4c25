"""The cost and service of a triggered policy, by simulation."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.demand.lattice import draw
from lotsize.reorder.item import DEPTHS, Outcome
from lotsize.reorder.kernels import simulation
from lotsize.reorder.periodic import Group

_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Triggered:
    """For each item, its levels by season, and by season its gains at each of `DEPTHS` below the reorder point."""

    levels: list[tuple[Floats, Floats]]
    gains: list[Floats]


@dataclass(frozen=True, eq=False)
class Estimate:
    """`costs` has the cost per period of each batch of periods. `orders` is the group's, per period.

    `path` has the net stock at the end of each period, by item, and then the demands.
    """

    outcomes: list[Outcome]
    orders: float
    costs: Floats
    path: Floats | None


def simulate(
    group: Group, policies: list[Triggered], periods: int, batches: int, seed: tuple[int, ...], paths: bool = False
) -> list[Estimate]:
    """One long run of each policy on the same demands, cut into batches of whole cycles after a warm-up.

    With `paths`, the first policy's estimate keeps every period.
    """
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
    kept: list[Floats] = []
    for batch in range(batches + 1):
        while period < (end := warm_up + batch * length):
            times = np.arange(period, min(period + _DRAWS_AT_ONCE // len(items) + 1, end)) % seasons
            demands = np.empty((len(times), len(items)))
            for family in np.unique(families):
                own = families == family
                demands[:, own] = draw(family, mean[:, own][times], sd[:, own][times], random)
            for at, (trigger, state) in enumerate(zip(triggers, states, strict=True)):
                net_stock = np.empty_like(demands)
                orders[at] += simulation.run(trigger, state, period, demands, totals[at], net_stock)
                if paths and batch and at == 0:
                    kept.append(np.array([net_stock, demands]))
            period += len(times)
        if batch == 0:
            totals[:], orders[:] = 0, 0
        costs[:, batch] = (totals * rates).sum(axis=(1, 2)) + group.major * orders
    counted = batches * length
    path = np.concatenate(kept, axis=1) if kept else None
    return [
        Estimate(_outcomes(policy, totals[at] / counted), orders[at] / counted, np.diff(costs[at]) / length, path)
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
