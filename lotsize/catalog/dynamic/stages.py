"""The stages of the search for one block of items: a start, heuristics with their bounds, and the MILP."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.dynamic import lagrangian
from lotsize.dynamic.mrp import mrp_run
from lotsize.dynamic.problem import DynamicOptions
from lotsize.dynamic.search import Search
from lotsize.dynamic.top_up import top_up

# A search that cannot prove optimality stops this close to its bound, unless it is told otherwise.
HEURISTIC_GAP = 1e-4
# Up to this many items times periods, the MILP is done before compiled heuristics have loaded.
SMALL_BLOCK = 60
# Counted in the MILP's shares: up to the first it needs no help, and past the second it does not repay its building.
SMALL_MODEL = 1000
SHARES_PER_SECOND = 2000
# Up to this size, fix-and-optimise works on the whole model.
MEDIUM_MODEL = 10_000
# A model of this many shares takes about 2 GB.
LARGEST_MODEL = 400_000
# Cold runs of annealing keep the shape of the fractional plan, which no move of one shared part could find again. Each
# run has the fraction from which a setup is taken (None starts from the best plan), its first temperature, its sweeps,
# and its share of the time that is left.
ANNEALING_RUNS = (
    (0.5, 0.01, 30, 0.15),
    (0.35, 0.01, 30, 0.1),
    (0.65, 0.01, 30, 0.1),
    (None, 0.02, 150, 0.3),
    (0.5, 0.2, 500, 1.0),
)
COMPILE_SECONDS = 10.0


def start(search: Search, separate: Floats) -> None:
    """First orders and a first bound, from the items' `separate` optima or from an MRP run."""
    net = search.net
    if len(net.bill):
        search.offer(mrp_run(net, "level-by-level"))
        if search.breach:
            search.offer(mrp_run(net, "lot-for-lot"))
        # Whatever the plan, all that is needed must be bought.
        search.prove(float((net.price - net.discounts.max(axis=1, initial=0)).min(axis=1) @ net.cumulative_need[:, -1]))
    else:
        search.offer(top_up(net, separate))
        search.prove(float(net.item_costs(separate).sum()))


def run_bound(search: Search, deadline: Deadline) -> Floats | None:
    """Raise the bound with no solver. For a bill, this returns the share of each setup in a fractional plan."""
    if not len(search.net.bill):
        lagrangian.raise_bound(search, deadline, plan=False, rounds=_rounds(search))
        return None
    from lotsize.dynamic import multi_commodity, routes

    rounds = multi_commodity.ROUNDS // (10 if search.net.need.size <= SMALL_BLOCK else 1)
    return multi_commodity.raise_bound(search, deadline, rounds) if _ready(routes.cheapest_trees, deadline) else None


def run_heuristics(search: Search, deadline: Deadline) -> None:
    """A Lagrangian bound with its plans. Annealing follows where no smoothing can make those fit."""
    net = search.net
    small = net.need.size <= SMALL_BLOCK
    anneals = not (small or net.classic)
    share = deadline.share(0.5) if anneals else deadline
    fractional = None
    if not len(net.bill):
        lagrangian.raise_bound(search, share, rounds=_rounds(search))
    elif not small:
        fractional = run_bound(search, share)
    if not anneals or search.closed:
        return
    from lotsize.dynamic import annealing, annealing_moves

    for threshold, temperature, sweeps, fraction in ANNEALING_RUNS:
        if not search.closed and _ready(annealing_moves.walk, deadline):
            setups = search.orders > 0 if fractional is None or threshold is None else fractional > threshold
            search.offer(top_up(net, annealing.anneal(net, setups, deadline.share(fraction), sweeps, temperature)))


def _rounds(search: Search) -> int:
    """A small block with rules runs in plain Python, which is slow."""
    slow = search.net.need.size <= SMALL_BLOCK and not search.net.classic
    return lagrangian.ROUNDS // 10 if slow else lagrangian.ROUNDS


def _ready(kernel: Any, deadline: Deadline) -> bool:
    """Whether there is time to use a compiled function. Compiling cannot be stopped, so it must fit in what is left."""
    if deadline.passed:
        return False
    if deadline.left > COMPILE_SECONDS or kernel.signatures:
        return True
    folder = kernel.stats.cache_path
    return bool(folder) and any(Path(folder).glob(f"*.{kernel.__name__}-*.nbi"))


def run_milp(search: Search, options: DynamicOptions, deadline: Deadline) -> str | None:
    """Parts of the MILP, then the whole of it, each only while the gap is open. Returns how the whole ended."""
    if deadline.passed:
        return None
    from lotsize.catalog.dynamic.exact import Milp
    from lotsize.catalog.dynamic.fix_and_optimise import fix_and_optimise
    from lotsize.models.dynamic.facility_location import share_count

    net, method = search.net, options.method
    size = share_count(net)
    if method == "exact" and size > LARGEST_MODEL:
        raise InputError(f"method: the exact model would have {size:,} variables, too many to build; use best")
    affordable = size <= min(max(SHARES_PER_SECOND * deadline.left, SMALL_MODEL), LARGEST_MODEL)
    has_plan = search.cost < math.inf
    whole = method == "exact" or (method == "best" and affordable) or (not has_plan and size <= LARGEST_MODEL)
    # A few items cannot move a major setup that the others keep.
    parts_help = has_plan and (not net.classic or net.limited or method == "fix-and-optimise")
    if not whole:
        if options.gap is None:
            search.gap = HEURISTIC_GAP
        if parts_help:
            fix_and_optimise(search, deadline, patience=3 if method == "fix-and-optimise" else math.inf)
        return None
    try:
        milp = Milp(net, deadline)
    except OutOfTime:
        return None
    if parts_help and size > SMALL_MODEL:
        # After annealing, parts have less left to find than the whole.
        fix_and_optimise(
            search,
            deadline.share(0.85 if net.classic else 0.4),
            patience=6,
            whole=milp if size <= MEDIUM_MODEL else None,
        )
    elif parts_help and method == "best" and not search.breach and net.need.size > SMALL_BLOCK:
        everything = np.ones(net.need.shape, bool)
        answer = milp.reoptimise(search.orders, everything, deadline.share(0.7), search.gap / 2)
        if answer.orders is not None:
            search.offer(answer.orders)
            search.prove(answer.bound)
    if search.closed:
        return None
    answer = milp.solve(deadline, search.gap / 2, None if search.breach else search.orders)
    if answer.orders is not None:
        search.offer(answer.orders)
    search.prove(answer.bound)
    return answer.status if search.breach else None
