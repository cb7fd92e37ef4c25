"""Prices on the shared limits, which tell each item's own program when capacity is scarce.

Any prices give a valid bound (a Lagrangian one). These are the shadow prices of a small linear program in which
groups of items with similar holding costs meet their mean demand.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.bounds.pooled import Pooled
from lotsize.stochastic.programs.curves import Curves
from lotsize.stochastic.system.system import System
from lotsize.stochastic.tolerances import UNLIKELY

# The program has about this many terms for each cut: a group's position in a node, and where it can come from.
MOST_GROUPS = 100
MOST_TERMS = 12_000
# Each group's cost is cut where its slope reaches these parts of the backorder cost, or of the holding cost.
_CUTS = np.array([-0.9, -0.5, -0.25, -0.12, -0.06, -0.03, -0.01, 0, 0.2, 0.4, 0.6, 0.75, 0.9, 0.98])


@dataclass(frozen=True, eq=False)
class Prices:
    """By node: what each unit that arrives pays on top of its cost, and what is paid back for the limit."""

    premiums: Floats
    refunds: Floats


def shadow_prices(pooled: Pooled, opening: Floats, unit_costs: Floats) -> Prices | None:
    """None where mean demand never presses on the shared limits, or the program would be too large."""
    system = pooled.system
    timeline = pooled.system.timeline
    least = system.on_arrival(system.least)
    most = -system.on_arrival(-system.most)
    terms = len(timeline) * (1 + np.count_nonzero(system.chain.matrix) / system.chain.size)
    means = system.demand.means.sum(axis=1)
    count = min(system.count, MOST_GROUPS, int(MOST_TERMS / terms))
    presses = means.max() > 0.9 * most.min() or means.min() < 1.1 * least.max()
    if not (presses and system.shared_limits_bind and len(timeline) > 1 and count > 1):
        return None
    from scipy import optimize, sparse

    weights = system.visits()
    seen = np.flatnonzero(weights > UNLIKELY * weights.max())
    # Where a position comes from: the start, or each earlier node.
    origins = np.zeros((len(timeline), len(timeline)))
    for node in np.flatnonzero(timeline.period < timeline.periods - 1 if system.horizon else weights).tolist():
        later, probabilities = timeline.successors(node)
        origins[later, node] = system.discount * weights[node] * probabilities
    origins = origins[np.ix_(seen, seen)] / weights[seen, None]
    starts = (seen == timeline.node(0, system.start)) / weights[seen] * (system.problem.criterion != "average")
    carry = sparse.csr_array(np.eye(len(seen)) - origins)
    arrives = timeline.period[seen] >= system.first_arrival
    costs = []
    bounds = []
    balances = []
    blocks = []
    for members in _groups(system, count):
        bases, slopes, widths = _pieces(pooled, members, seen)
        drops = system.demand.means[:, members].sum(axis=1)[timeline.state[seen]]
        limits = [timeline.pick(one[:, :, members].sum(axis=2))[seen] for one in (system.item_least, system.item_most)]
        costs += [(weights[seen, None] * arrives[:, None] * slopes).ravel(), weights[seen] * unit_costs[seen]]
        bounds += [widths.reshape(-1, 2), np.where(arrives[:, None], np.transpose(limits), 0)]
        balances.append(starts * opening[members].sum() - origins @ drops - carry @ bases)
        blocks.append(sparse.hstack([sparse.kron(carry, np.ones((1, slopes.shape[1]))), -sparse.eye_array(len(seen))]))
    made = sparse.eye_array(len(seen), blocks[0].shape[1], k=blocks[0].shape[1] - len(seen))
    totals = sparse.hstack([made] * len(blocks))
    # One more variable for each node is the batch; its shadow price is the premium.
    rows: list[list[Any]] = [[sparse.block_diag(blocks), None], [totals, -sparse.eye_array(len(seen))]]
    equations: Any = sparse.block_array(rows)
    scale = weights.max() * system.slope_scale
    ranges: Any = np.vstack([*bounds, np.where(arrives[:, None], np.transpose([least[seen], most[seen]]), 0)])
    found = optimize.linprog(
        np.r_[*costs, np.zeros(len(seen))] / scale,
        A_eq=equations,
        b_eq=np.r_[*balances, np.zeros(len(seen))],
        bounds=ranges,
    )
    premiums = np.zeros(len(timeline))
    if found.status == 0:
        premiums[seen] = -found.eqlin.marginals[-len(seen) :] * scale / weights[seen] * arrives
    premiums[
        (np.abs(premiums) < UNLIKELY * system.slope_scale) | np.where(premiums > 0, np.isinf(most), least == 0)
    ] = 0
    return Prices(premiums, premiums * np.where(premiums > 0, most, least)) if premiums.any() else None


def _groups(system: System, count: int) -> list[Ints]:
    """Items in order of holding cost, cut into runs. The cheap ones take the surplus, so their runs are short."""
    order = np.argsort(system.holding.mean(axis=(0, 1)), kind="stable")
    if count == system.count:
        return list(order[:, None])
    cuts = system.shares[order].cumsum().searchsorted((np.arange(1, count - 1) / (count - 1)) ** 2)
    return [members for members in np.split(order, np.unique(np.r_[1, cuts])) if len(members)]


def _pieces(pooled: Pooled, members: Ints, nodes: Ints) -> tuple[Floats, Floats, Floats]:
    """For each node, a group's position to count from, and the slope and range of each straight piece from there.

    The members move together. Pooling them would put all surplus in the cheapest one, and set prices too low.
    """
    system = pooled.system
    rows = system.cost_timeline.nodes_for(system.timeline)[nodes]
    positions, costs, ends = zip(*(_cut(pooled.item_costs[item], rows) for item in members.tolist()), strict=True)
    corners = np.sum(positions, axis=0)
    outer = np.average(ends, axis=0, weights=system.shares[members])
    widths = np.diff(corners)
    slopes = np.c_[outer[:, 0], np.diff(np.sum(costs, axis=0)) / np.maximum(widths, 1), outer[:, 1]]
    ranges = np.zeros((*slopes.shape, 2))
    ranges[:, 0, 0] = -np.inf
    ranges[:, 1:-1, 1] = widths
    ranges[:, -1, 1] = np.inf
    return corners[:, 0], slopes, ranges


def _cut(curves: Curves, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """By row, an item's positions and costs at the cuts, and its slopes beyond them."""
    marginals = np.maximum.accumulate(np.diff(curves.values[rows]), axis=1) / curves.lot
    ends = marginals[:, [0, -1]]
    slopes = np.abs(_CUTS) * np.where(_CUTS < 0, ends[:, :1], ends[:, 1:])
    points = np.array([row.searchsorted(np.sort(cuts)) for row, cuts in zip(marginals, slopes, strict=True)])
    return curves.positions[points], curves.values[rows[:, None], points], ends
