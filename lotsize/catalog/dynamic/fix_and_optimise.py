"""Fix-and-optimise (Helber and Sahling 2010): replan a few items over a few periods exactly, again and again."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.base.progress import report_progress, watch_progress
from lotsize.catalog.dynamic.exact import Milp
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.parts import part
from lotsize.dynamic.search import Search

# The item-periods that one step frees at first, the seconds that so many may take, and the gap to which it is solved.
PART_SIZE = 60
PART_SECONDS = 1.5
PART_GAP = 1e-5
LEAST_WINDOW = 4


def fix_and_optimise(search: Search, deadline: Deadline, patience: float, whole: Milp | None = None) -> None:
    """The parts grow after each round that gains little, and the search ends after `patience` such rounds.

    With the `whole` model, only setups are fixed outside a part. Without it, or while the orders do not fit, so are
    the quantities, and each part has a small model of its own.
    """
    random = np.random.default_rng(0)
    size = float(PART_SIZE)
    idle = 0
    while idle < patience and size < 1.5 * max(search.net.need.size, PART_SIZE):
        breach, cost = search.breach, search.cost
        for items, periods in _parts(search, size, random):
            if search.closed or deadline.passed:
                return
            report_progress("Improving the plan part by part (seconds)", deadline.elapsed, deadline.seconds)
            # A part that HiGHS cannot solve to its tolerances, or in time, is one chance less, and no more.
            with watch_progress(None), suppress(InputError, OutOfTime):
                orders = _replanned(search, items, periods, deadline.share(1, PART_SECONDS * size / PART_SIZE), whole)
                if orders is not None:
                    search.offer(orders)
        if search.breach >= breach and cost - search.cost <= 0.1 * (cost - search.bound):
            size *= 1.25
            idle += not search.breach


def _replanned(search: Search, items: Ints, periods: slice, deadline: Deadline, whole: Milp | None) -> Floats | None:
    net, orders = search.net, search.orders.copy()
    if whole and not search.breach:
        free = np.zeros(orders.shape, bool)
        free[items, periods] = True
        return whole.reoptimise(orders, free, deadline, PART_GAP).orders
    small, kept = part(net, orders, items, periods)
    free = np.isfinite(small.setup)
    start = orders[kept] * free
    penalty = _penalty(net) if search.breach else None
    overtime = None
    if penalty:
        usual = net.capacity[net.uses[:, kept].any(axis=1)].mean(axis=1, keepdims=True)
        overtime = np.where(free.any(axis=0), penalty / np.where(usual > 0, usual, 1), np.inf)
    answer = Milp(small, deadline, overtime, penalty).reoptimise(start, free, deadline, PART_GAP)
    if answer.orders is None:
        return None
    orders[kept] = np.where(free, answer.orders, orders[kept])
    return orders


def _parts(search: Search, size: float, random: np.random.Generator) -> Iterator[tuple[Ints, slice]]:
    """One round: windows of periods, each for a set of items. While the orders do not fit, only where they do not."""
    net = search.net
    count, length = net.need.shape
    # Few items are best replanned all together, since they trade capacity with one another.
    together = size / count >= LEAST_WINDOW and not len(net.bill)
    width = min(
        length, round(size / count if together else max(size / count, math.sqrt(size) * random.uniform(0.6, 1.6)))
    )
    sets = math.ceil(count * width / size - 0.25) or 1
    starts = np.unique(np.clip(np.arange(-random.integers(width), length, max(width * 2 // 3, 1)), 0, length - width))
    windows = [(items, start) for start in starts for items in np.array_split(_shuffled(net, random), sets)]
    for at in range(len(windows)) if together else random.permutation(len(windows)):
        items, start = windows[at]
        periods = slice(start, start + width)
        if len(items) and (not search.breach or net.breaches(search.orders)[periods].any()):
            yield np.sort(items), periods


def _shuffled(net: NetProblem, random: np.random.Generator) -> Ints:
    """The items in a random order, in which a component follows one of its parents."""
    count, bill = len(net.need), net.bill
    if not len(bill):
        return random.permutation(count)
    lines = random.permutation(len(bill))
    above = dict(zip(bill.component[lines].tolist(), bill.parent[lines].tolist(), strict=True))
    rank = random.permutation(count).tolist()
    paths: dict[int, tuple[int, ...]] = {}
    for item in bill.order.tolist():
        paths[item] = (*paths.get(above.get(item, -1), ()), rank[item])
    return np.array(sorted(paths, key=paths.__getitem__))


def _penalty(net: NetProblem) -> float:
    """A price for breaking a limit that outweighs any one setup, even for a thousandth of that limit."""
    dearest = net.setup[np.isfinite(net.setup)].max(initial=0) + net.suppliers.major.max()
    carrying = ((net.holding + net.backorder + net.price) * net.need).sum(axis=1).max()
    return float(1e3 * (dearest + carrying + net.suppliers.min_value.max()) or 1)
