"""Random paths of states and demands, and how long a run must be."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.stochastic.simulation.runs import draw_demands, draw_states
from lotsize.stochastic.system.system import System, refuse_large
from lotsize.stochastic.tolerances import UNLIKELY

# A run of an infinite horizon draws at most this many demands, and is never shorter than two warm-ups.
MOST_DRAWS = 4_000_000
FEWEST_WARM_UP = 100
# Probes reach the demands and moves that have at least this probability.
RAREST = 1e-9


@dataclass(frozen=True, eq=False)
class Draws:
    """States by run and period, and demands by run, period and stream."""

    states: Ints
    demands: Floats


class Scenarios:
    def __init__(self, system: System) -> None:
        self.system = system
        demand = system.demand
        self.stream_items = np.array([stream.item for stream in demand.streams])
        self.stream_aheads = np.array([stream.ahead for stream in demand.streams])
        self.cost_weights, self.tally_weights = _weights(system)
        # One more period, in which the last stock is valued.
        self.periods = len(self.cost_weights) + system.common_lead + max(int(system.leads.max()), 1)
        self.size = self.periods * len(demand.streams)
        refuse_large(12 * self.size, "shorten the horizon, or set replications = 0")

        drawn = [stream.distributions for stream in demand.streams] if demand.whole is None else [demand.whole]
        flat = [by_state[state] for state in range(system.chain.size) for by_state in drawn]
        lengths = np.array([len(one.probabilities) for one in flat])
        layout = [lengths.cumsum() - lengths, lengths, [one.first for one in flat], [one.lot for one in flat]]
        self._layout = np.array(layout, np.int64).T.reshape(system.chain.size, len(drawn), 4).copy()
        below = [np.append(one.probabilities.cumsum()[:-1], 2.0) for one in flat]
        self._below = np.concatenate(below)
        self._guides = np.concatenate([one.searchsorted(np.arange(len(one)) / len(one)) for one in below])

        # The rarest moves come last, where the probes look.
        moves = [(states[np.argsort(-odds, kind="stable")], -np.sort(-odds)) for states, odds in system.chain.moves]
        self._firsts = np.cumsum([0, *(len(states) for states, _ in moves)])
        self._next = np.concatenate([states for states, _ in moves])
        self._next_below = np.concatenate([probabilities.cumsum() for _, probabilities in moves])

    def draw(self, runs: int, random: np.random.Generator) -> Draws:
        return self._from_ranks(self._ranks(runs, random))

    def draw_probes(self, runs: int, random: np.random.Generator) -> tuple[Draws, Floats]:
        """Runs of which every second has one rank far out in a tail, and each run's likelihood ratio.

        This is importance sampling from a defensive mixture (Hesterberg, 1995). The distance of that rank from 0 or 1
        is log-uniform, so each order of magnitude of rarity is met equally often.
        """
        ranks = self._ranks(runs, random)
        flat = ranks.reshape(runs, -1)
        unusual = np.arange(0, runs, 2)
        span = math.log(0.5 / RAREST)
        distances = 0.5 * np.exp(-span * random.random(len(unusual)))
        is_high = random.random(len(unusual)) < 0.5
        flat[unusual, random.integers(flat.shape[1], size=len(unusual))] = np.where(is_high, 1 - distances, distances)
        densities = 0.5 / span / np.maximum(np.minimum(flat, 1 - flat), RAREST)
        return self._from_ranks(ranks), 2 / (1 + densities.mean(axis=1))

    def _ranks(self, runs: int, random: np.random.Generator) -> Floats:
        """For each period, a uniform number for each demand, then for rounding shares, then for a random move."""
        extra = (self.system.demand.shares is not None) + (not self.system.chain.is_cycle)
        return random.random((runs, self.periods, self._layout.shape[1] + extra))

    def _from_ranks(self, ranks: Floats) -> Draws:
        demand = self.system.demand
        states = np.empty(ranks.shape[:2], np.int64)
        draw_states(ranks[..., -1].copy(), self.system.start, self._firsts, self._next, self._next_below, states)
        demands = np.ascontiguousarray(ranks[..., : self._layout.shape[1]])
        if demand.is_correlated:
            scores = special.ndtri(np.maximum(demands, NEGLIGIBLE)).reshape(states.size, -1)
            demands = special.ndtr(scores @ demand.mixing).reshape(demands.shape)
        draw_demands(demands, states, self._layout, self._below, self._guides)
        if demand.shares is not None:
            # Whole units that add up to the total, with each item's mean exactly its share.
            reached = np.floor(np.round(demands * demand.shares.cumsum(), 6) + ranks[..., 1:2])
            demands = np.diff(reached, axis=2, prepend=0.0)
        return Draws(states, demands)


def _weights(system: System) -> tuple[Floats, Floats]:
    """For each period, the weight of its costs and of its tallies."""
    discount = system.discount
    if system.horizon:
        return discount ** np.arange(system.horizon, dtype=float), np.ones(system.horizon)
    chain = system.chain
    limited = [system.item_backlog_time(item) for item in range(system.count)] if system.has_item_limits else []
    settling = 12 * max([system.shared_backlog_time, *limited]) + 2 * chain.settling_time
    cycle = chain.size if chain.is_cycle else 1
    most = max(MOST_DRAWS // len(system.demand.streams), 4 * FEWEST_WARM_UP)
    leads = system.common_lead + int(system.leads.max()) + int(system.demand.notice.max())
    unrounded = min(max(settling, FEWEST_WARM_UP), most / 2) + 2 * leads
    warm_up = cycle * math.ceil(unrounded / cycle)
    periods = warm_up * int(np.clip(most // warm_up, 2, 8))
    if discount == 1:
        weights = (np.arange(periods) >= warm_up) / (periods - warm_up)
        return weights, weights
    needed = math.ceil(math.log(UNLIKELY) / math.log(discount)) + 1
    weights = discount ** np.arange(min(periods, needed), dtype=float)
    if periods < needed:
        # The periods past the end cost what those past the warm-up do.
        later = weights[warm_up:]
        phase = np.tile(weights[:cycle] / weights[:cycle].mean(), len(later) // cycle)
        later += discount**periods / (1 - discount) * phase / len(later)
    return weights, weights
