"""Each item's positions, costs and demand, written out in whole units straight from the problem."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import signal, stats

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.reorder.problem import ReorderProblem

MAX_POSITIONS = 1500
MAX_SEASONS = 13
_CURE = "count it in larger units or periods, or leave it out"
_MAX_DEMAND = 20_000
_TAIL = 1e-13


class TooLarge(InputError):
    """The problem is past what an exact program takes."""


@dataclass(frozen=True, eq=False)
class Direct:
    """`costs[season, i]` is what the position `positions[i]` costs once its lead time has passed.

    `moves[season, i, j]` is the probability that demand takes it to `positions[j]`. The lowest `pack` positions must
    order, and stand for those whole packs below them.
    """

    positions: Ints
    costs: Floats
    moves: Floats
    setup: float
    pack: int
    smallest: int


def direct(problem: ReorderProblem, row: int, backorder: float) -> Direct:
    """Positions reach as far as a cost of two orders above the least, and no further up than a few EOQs."""
    holding, rules = problem.holding_costs[row], problem.rules
    name = listing([problem.table.names[row]])
    if holding == 0:
        raise TooLarge(f"{name} is free to hold, so it has no best policy; give it a holding cost")
    seasons, lead = problem.season_count, int(problem.lead_times[row])
    if (problem.means[row].max() + problem.deviations[row].max()) * (lead + 1) > MAX_POSITIONS or seasons > MAX_SEASONS:
        raise TooLarge(f"{name} has too much demand, or more than {MAX_SEASONS} seasons; {_CURE}")
    pairs = zip(problem.means[row], problem.deviations[row], strict=True)
    demands = [_probabilities(problem.distributions[row], mean, sd) for mean, sd in pairs]
    ahead = [
        reduce(signal.convolve, [demands[(first + k) % seasons] for k in range(lead + 1)]) for first in range(seasons)
    ]
    best = [int(total.cumsum().searchsorted(backorder / (backorder + holding))) for total in ahead]
    setup = float(problem.setup_costs[row])
    both = setup + problem.major_costs[problem.group_index[row]]
    pack, smallest, most = int(rules.pack[row]), int(rules.smallest[row]), problem.means[row].max()
    spread = problem.deviations[row].max() * math.sqrt(lead + 1)
    above = min(both / holding, 2 * math.sqrt(2 * both * most / holding) + most) + 2 * spread
    high = int(min(max(best) + above + smallest + pack + 2, rules.max_stock[row]))
    below = min(both / backorder, 2 * math.sqrt(2 * both * most / backorder) + most) + 2 * spread
    low = int(min(*best, high) - below) - smallest - 2 * pack - 2
    if high - low >= MAX_POSITIONS:
        raise TooLarge(f"{name} has {high - low + 1:,} positions, and the limit is {MAX_POSITIONS:,}; {_CURE}")

    positions = np.arange(low, high + 1)
    costs, moves = np.empty((seasons, len(positions))), np.empty((seasons, len(positions), len(positions)))
    for season, (demand, total) in enumerate(zip(demands, ahead, strict=True)):
        for at, position in enumerate(positions):
            left = position - np.arange(len(total))
            costs[season, at] = total @ np.maximum(holding * left, -backorder * left)
            reached = at - np.arange(len(demand))
            moves[season, at] = np.bincount(np.where(reached < 0, reached % pack, reached), demand, len(positions))
    return Direct(positions, costs, moves, setup, pack, smallest)


def _probabilities(family: str, mean: float, sd: float) -> Floats:
    """Of 0, 1, 2... units."""
    if sd == 0:
        return np.append(np.zeros(math.floor(mean + 0.5)), 1.0)
    variance = sd * sd
    frozen: stats.rv_frozen  # type: ignore[name-defined]
    if family == "normal":
        frozen = stats.norm(mean, sd)
    elif family == "gamma":
        frozen = stats.gamma(mean * mean / variance, scale=variance / mean)
    elif variance <= mean * (1 + 1e-9):
        frozen = stats.poisson(mean)
    else:
        frozen = stats.nbinom(mean * mean / (variance - mean), mean / variance)
    if not (most := frozen.isf(_TAIL)) <= _MAX_DEMAND:
        raise TooLarge(f"an item's demand has a tail longer than {_MAX_DEMAND:,} units; {_CURE}")
    return np.asarray(np.diff(frozen.cdf(np.arange(most + 1) + 0.5), prepend=0, append=1))
