"""Random paths of states and demands, and how long a run must be."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.simulation.runs import draw_demands, draw_states
from lotsize.stochastic.system.system import System, refuse_large

# A run of an infinite horizon draws at most this many demands, and is never shorter than two warm-ups.
MOST_DRAWS = 4_000_000
FEWEST_WARM_UP = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """States by run and period, and demands by run, period and stream."""

    states: Ints
    demands: Floats


class Scenarios:
    def __init__(self, system: System) -> None:
        self.system, demand = system, system.demand
        self.streams = np.array([(stream.item, stream.ahead) for stream in demand.streams])
        self.weights = _weights(system)
        # One more period, in which the last stock is valued.
        self.periods = self.weights.shape[1] + system.common_lead + max(int(system.leads.max()), 1)
        self.size = self.periods * len(self.streams)
        refuse_large(4 * self.size, "shorten the horizon, or set replications = 0")
        laws = [stream.laws for stream in demand.streams] if demand.whole is None else [demand.whole]
        flat = [one[state] for state in range(system.chain.size) for one in laws]
        lengths = np.array([len(law.probabilities) for law in flat])
        facts = [lengths.cumsum() - lengths, lengths, [law.first for law in flat], [law.lot for law in flat]]
        self._laws = np.array(facts, np.int64).T.reshape(system.chain.size, len(laws), 4).copy()
        below = [np.append(law.probabilities.cumsum()[:-1], 2.0) for law in flat]
        self._below = np.concatenate(below)
        self._guides = np.concatenate([one.searchsorted(np.arange(len(one)) / len(one)) for one in below])
        moves = system.chain.moves
        self._firsts = np.cumsum([0, *(len(states) for states, _ in moves)])
        self._next = np.concatenate([states for states, _ in moves])
        self._next_below = np.concatenate([probabilities.cumsum() for _, probabilities in moves])

    def draw(self, runs: int, random: np.random.Generator) -> Draws:
        demand, shape = self.system.demand, (runs, self.periods, self._laws.shape[1])
        if demand.is_correlated:
            ranks = special.ndtr(random.standard_normal((runs * self.periods, shape[2])) @ demand.mixing).reshape(shape)
        else:
            ranks = random.random(shape)
        states = np.empty(shape[:2], np.int64)
        moves = np.zeros(shape[:2]) if self.system.chain.is_cycle else random.random(shape[:2])
        draw_states(moves, self.system.start, self._firsts, self._next, self._next_below, states)
        draw_demands(ranks, states, self._laws, self._below, self._guides)
        if demand.shares is not None:
            # Whole units that add up to the total, with each item's mean exactly its share.
            reached = np.floor(np.round(ranks * demand.shares.cumsum(), 6) + random.random((*shape[:2], 1)))
            ranks = np.diff(reached, axis=2, prepend=0.0)
        return Draws(states, ranks)


def _weights(system: System) -> Floats:
    """For each period, the weight of its costs and of its tallies."""
    discount = system.discount
    if system.horizon:
        return np.array([discount ** np.arange(system.horizon), np.ones(system.horizon)])
    chain = system.chain
    limited = [system.item_backlog_time(item) for item in range(system.count)] if system.has_item_limits else []
    settling = 12 * max([system.shared_backlog_time, *limited]) + 2 * chain.settling_time
    cycle = chain.size if chain.is_cycle else 1
    most = max(MOST_DRAWS // len(system.demand.streams), 4 * FEWEST_WARM_UP)
    leads = system.common_lead + int(system.leads.max()) + int(system.demand.notice.max())
    warm_up = cycle * math.ceil((min(max(settling, FEWEST_WARM_UP), most / 2) + 2 * leads) / cycle)
    periods = warm_up * int(np.clip(most // warm_up, 2, 8))
    if discount == 1:
        return np.tile((np.arange(periods) >= warm_up) / (periods - warm_up), (2, 1))
    needed = math.ceil(math.log(1e-6) / math.log(discount)) + 1
    weights = discount ** np.arange(min(periods, needed), dtype=float)
    if periods < needed:
        # The periods past the end cost what those past the warm-up do.
        later = weights[warm_up:]
        phase = np.tile(weights[:cycle] / weights[:cycle].mean(), len(later) // cycle)
        later += discount**periods / (1 - discount) * phase / len(later)
    return np.tile(weights, (2, 1))
