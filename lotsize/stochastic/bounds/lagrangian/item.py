"""One item that buys the common product at the signal's prices."""

import math
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.demand.distributions import certain
from lotsize.stochastic.bounds.lagrangian.signal import NONE, Signal
from lotsize.stochastic.bounds.lagrangian.sweeps import ABSOLUTE, Graph, backward, forward
from lotsize.stochastic.bounds.pooled import Pooled
from lotsize.stochastic.programs.curves import sample
from lotsize.stochastic.tolerances import FAR

# Sweeps stop at this change, relative to the cost of being a point off. The search for prices needs little accuracy.
SEARCH_TOLERANCE, SEARCH_SWEEPS = 1e-3, 40
PROOF_TOLERANCE, PROOF_SWEEPS = 1e-4, 400


@dataclass(frozen=True)
class Grid:
    """Positions `lot` units apart, from `low` to `high` or a little beyond, with one at `opening`."""

    low: float
    high: float
    opening: float
    lot: int

    @property
    def start(self) -> int:
        return math.ceil((self.opening - self.low) / self.lot)

    @property
    def positions(self) -> Floats:
        return self.opening + self.lot * np.arange(-self.start, (self.high - self.opening) // self.lot + 2)


class PricedItem:
    """`values` and `masses` are by vertex and position. Each call goes on from those of the call before."""

    def __init__(self, pooled: Pooled, signal: Signal, item: int, grid: Grid) -> None:
        self.signal = signal
        self.grid = grid
        self.is_finite = pooled.system.horizon is not None
        self.skips_positions = grid.lot > pooled.item_costs[item].lot or grid.opening % grid.lot != 0
        self.scale = pooled.system.slope_scale * grid.lot * signal.visits.sum()
        self.graph = _graph(pooled, signal, item, grid)
        self.values = self.graph.costs[self.graph.cost_rows]
        self.masses = np.zeros_like(self.values)
        self.masses[:, grid.start] = signal.visits
        self.levels = np.zeros(len(signal.tails))
        self.taken = np.zeros(len(signal.tails))

    def respond(self, prices: Floats) -> float:
        """An estimate of the item's least cost. Its gradient is left in `taken`: each arc's units times its weight."""
        sweeps = 1 if self.is_finite else SEARCH_SWEEPS
        for _ in range(sweeps):
            change = self._sweep(prices)
            if self.is_finite or np.vdot(np.abs(np.diff(change)), self.masses[:, 1:]) <= SEARCH_TOLERANCE * self.scale:
                break
        gains = self._step(prices) - self.values
        visits = self.signal.visits.sum()
        for _ in range(sweeps):
            earlier = self.masses.copy()
            forward(self.graph, self.levels, self.masses, self.taken, NEGLIGIBLE * visits)
            if self.is_finite or np.abs(self.masses - earlier).sum() <= SEARCH_TOLERANCE * visits:
                break
        self.taken *= self.grid.lot
        return float(np.vdot(gains, self.masses))

    def bound(self, prices: Floats, coarse: "PricedItem", deadline: Deadline) -> float:
        """A bound on the item's cost: the least that one more step adds at each vertex, summed over all visits.

        That holds for any values (Odoni, 1969), so the sweeps may stop at any time.
        """
        points = (self.grid.positions - coarse.grid.positions[0]) / coarse.grid.lot
        self.values = np.ascontiguousarray(sample(coarse.values, points))
        for _ in range(1 if self.is_finite else PROOF_SWEEPS):
            change = self.signal.visits @ np.ptp(self._sweep(prices), axis=1)
            if change <= PROOF_TOLERANCE * self.scale or deadline.passed:
                break
        fresh = self._step(prices)
        if (self.levels == fresh.shape[1] - 1).any():
            return -math.inf  # It would buy without limit.
        bound = float(self.signal.visits @ (fresh - self.values).min(axis=1))
        return bound - self._sag(fresh) if self.skips_positions else bound

    def _sag(self, fresh: Floats) -> float:
        """The most by which a step can be lower between the points of the grid than the chords through them.

        A convex curve lies above the chords of the neighbouring cells, so it sags by at most half its largest second
        difference. A limit that is no multiple of the lot moves the next values' corners off the grid, and each of
        those sags by at most a quarter of its own.
        """
        own, later = (np.diff(values, 2).max(axis=1) for values in (fresh, self.values))
        return float(self.signal.visits @ own / 2 + self.signal.weights @ later[self.signal.heads] / 4)

    def _sweep(self, prices: Floats) -> Floats:
        """Update the values in place, and give their change."""
        earlier = self.values.copy()
        backward(self.graph, prices * self.grid.lot, self.values, self.values, self.levels, self.grid.start)
        return self.values - earlier

    def _step(self, prices: Floats) -> Floats:
        fresh = np.empty_like(self.values)
        backward(self.graph, prices * self.grid.lot, self.values, fresh, self.levels, ABSOLUTE)
        return fresh


def _graph(pooled: Pooled, signal: Signal, item: int, grid: Grid) -> Graph:
    system = pooled.system
    timeline = system.timeline
    cost = pooled.item_costs[item]
    costs = sample(cost.values, grid.positions / cost.lot - cost.first)
    cost_rows = np.where(signal.is_charged, cost.timeline.nodes_for(timeline)[signal.nodes], len(costs))

    arrives = signal.batches != NONE
    nodes = signal.nodes[signal.heads]
    whole_batch = timeline.pick(system.most)[signal.order_nodes][signal.batches]
    least = timeline.pick(system.item_least[..., item])[nodes]
    most = np.minimum(timeline.pick(system.item_most[..., item])[nodes], whole_batch)

    demands = [*signal.bins.jointly(item, grid.lot), certain(0, grid.lot)]
    widths = np.array([len(demand.probabilities) for demand in demands])
    probabilities = np.zeros((len(demands), widths.max()))
    for row, demand in zip(probabilities, demands, strict=True):
        row[: len(demand.probabilities)] = demand.probabilities[::-1]

    vertices = np.arange(len(cost_rows) + 1)
    arcs_in = np.argsort(signal.heads, kind="stable")
    return Graph(
        first_out=signal.tails.searchsorted(vertices),
        first_in=signal.heads[arcs_in].searchsorted(vertices),
        cost_rows=cost_rows,
        costs=np.vstack([costs, np.zeros(costs.shape[1])]).copy(order="C"),
        arcs_in=arcs_in,
        tails=signal.tails,
        heads=signal.heads,
        outcomes=signal.outcomes,
        factors=signal.factors,
        least=np.where(arrives, least, 0) / grid.lot,
        most=np.minimum(np.where(arrives, most, 0) / grid.lot, FAR),
        largest=np.array([demand.last for demand in demands]),
        widths=widths,
        probabilities=probabilities,
    )
