"""The best power-of-two and integer-ratio intervals of a chain."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE
from lotsize.cyclic.kernels.chain import Block, Chain, pool
from lotsize.cyclic.kernels.eoq import best_scale, scaled_within
from lotsize.cyclic.kernels.ratios import POWERS_OF_TWO
from lotsize.cyclic.kernels.rounding import best_base, round_to_base
from lotsize.cyclic.kernels.star import Intervals
from lotsize.cyclic.kernels.star_search import cheapest


def best_power_of_two(chain: Chain, base: float | None = None) -> Intervals | None:
    """The cheapest intervals that are powers of two times `base`, or times any base; None if the limits allow none.

    For one base, rounding the relaxation is optimal once the limits are moved onto that base's powers.
    """
    if base is not None:
        limits = _limits_as_powers(chain, base)
        return limits and chain.at(base * _powers(chain, base, limits))
    limits_set = np.concatenate(chain.nested_limits)
    limits_set = limits_set[(limits_set > 0) & (limits_set < np.inf)]
    if not len(limits_set):
        relaxed = chain.relaxation.nodes
        return _fit(chain, round_to_base(relaxed, best_base(relaxed, chain.setup)))
    # The same powers are allowed for all bases between two of these, and some only for a base that is one of them.
    bases = np.unique(np.frexp(limits_set)[0]).tolist()
    ranges = [*zip(bases, bases, strict=True), *itertools.pairwise([*bases, 2 * bases[0]])]
    return cheapest(_fit(chain, powers) for low, high in ranges for powers in _optimal_between(chain, low, high))


def best_integer_ratio(chain: Chain, base: float | None = None, time_limit: float = math.inf) -> Intervals | None:
    """The cheapest intervals that are whole multiples of the next stage's and of `base`, by branch and bound.

    Ratios are fixed from the customer end, and the relaxation of the rest is the bound. If `time_limit` seconds
    pass first, the result is the best found, and is not `proven`.
    """
    deadline = Deadline(time_limit)
    best = best_power_of_two(chain, base)
    stages = chain.blocks() + ([Block(0, 0, base, base)] if base else [])
    stack = [iter([_branch(stages[:-1], stages[-1], (1,))])]
    while stack:
        branch = next(stack[-1], None)
        if branch is None or branch.bound >= (best.cost * (1 - NEGLIGIBLE) if best else math.inf):
            stack.pop()
        elif len(branch.multiples) == len(stages):
            multiples = np.array(branch.multiples[::-1], float)
            best = chain.at(base * multiples[:-1]) if base else _fit(chain, multiples)
        elif deadline.passed:
            return best and replace(best, proven=False)
        else:
            report_progress("Searching integer ratios", deadline.elapsed)
            stack.append(_children(stages[: -len(branch.multiples)], branch))
    return best


class _Branch(NamedTuple):
    """The last stages at fixed `multiples` of the very last, folded into one `tail` in terms of the first of them."""

    bound: float
    tail: Block
    multiples: tuple[int, ...]
    ideal_ratio: float


def _branch(upstream: list[Block], tail: Block, multiples: tuple[int, ...]) -> _Branch:
    blocks = pool([*upstream, tail])
    if any(block.shortest * (1 - LIMIT_SLACK) > block.longest * (1 + LIMIT_SLACK) for block, _ in blocks):
        return _Branch(math.inf, tail, multiples, 1)
    ratio = blocks[-2][1] / blocks[-1][1] if len(blocks) > 1 and blocks[-1][0].stages == 1 else 1
    if not math.isfinite(ratio):
        ratio = max(1, upstream[-1].shortest / blocks[-1][1])
    return _Branch(sum(block.cost(interval) for block, interval in blocks), tail, multiples, ratio)


def _children(upstream: list[Block], parent: _Branch) -> Iterator[_Branch]:
    """One branch for each ratio of the next stage up, by rising bound: it rises on both sides of the ideal ratio."""
    tail = parent.tail

    def branches(ratios: Iterable[int]) -> Iterator[_Branch]:
        for ratio in ratios:
            scaled = Block(tail.setup * ratio, tail.slope / ratio, tail.shortest * ratio, tail.longest * ratio, 0)
            yield _branch(upstream[:-1], upstream[-1].joined(scaled), (*parent.multiples, parent.multiples[-1] * ratio))

    if tail.slope <= 0 and tail.longest >= min(stage.longest for stage in upstream):
        return branches([1])
    below = math.floor(parent.ideal_ratio)
    sides = branches(range(below, 0, -1)), branches(itertools.count(below + 1))
    return heapq.merge(*sides, key=lambda branch: branch.bound)


def _fit(chain: Chain, ratios: Floats) -> Intervals:
    """The best intervals in fixed proportions."""
    limits = (chain.shortest / ratios).max(), (chain.longest / ratios).min()
    scale = float(best_scale((chain.setup / ratios).sum(), (chain.slope * ratios).sum(), *limits))
    return chain.at(ratios * scaled_within(ratios, scale, chain.longest))


def _limits_as_powers(chain: Chain, base: float) -> tuple[Floats, Floats] | None:
    shortest, longest = chain.nested_limits
    lowest = POWERS_OF_TWO.ratio(POWERS_OF_TWO.at_least(shortest * (1 - LIMIT_SLACK) / base))
    highest = POWERS_OF_TWO.ratio(POWERS_OF_TWO.at_most(longest * (1 + LIMIT_SLACK) / base))
    return (lowest, highest) if (lowest <= highest).all() else None


def _powers(chain: Chain, base: float, limits: tuple[Floats, Floats]) -> Floats:
    relaxed = replace(chain, shortest=base * limits[0], longest=base * limits[1]).relaxation.nodes
    return round_to_base(relaxed / base, 1)


def _optimal_between(chain: Chain, low: float, high: float) -> Iterator[Floats]:
    """Every vector of powers that is optimal for some base from `low` to `high`.

    Two vectors' costs cross at most once, so a third can beat both only if it does so where they cross.
    """
    if (limits := _limits_as_powers(chain, math.sqrt(low * high))) is None:
        return
    pairs = [(_powers(chain, low, limits), _powers(chain, high, limits))]
    yield from pairs[0]
    while pairs:
        left, right = pairs.pop()
        setups = (chain.setup * (1 / right - 1 / left)).sum()
        holding = (chain.slope * (left - right)).sum()
        if setups > 0 and holding > 0:
            base = math.sqrt(setups / holding)
            middle = _powers(chain, base, limits)
            if chain.at(base * middle).cost < chain.at(base * left).cost * (1 - NEGLIGIBLE):
                yield middle
                pairs += [(left, middle), (middle, right)]
