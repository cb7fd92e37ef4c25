"""Bills of materials. A time runs from the loaded problem to the plan and its bound."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time, peak_megabytes
from lotsize.cyclic.network.routes import MOST_ROUTES, count_routes

# The share of the items on each level, from the end items down, and how many components each has.
LEVELS = ((0.25, 4), (0.25, 6), (0.2, 7), (0.3, 0))


def bill(items: int, seed: int = 0) -> lotsize.NetworkProblem:
    """Four levels, in which parts are shared at random, with 50 routes for each item."""
    rng = np.random.default_rng(seed)
    ends = (items * np.cumsum([0, *(share for share, _ in LEVELS)])).round().astype(int)
    names = np.array([f"item {at}" for at in range(items)], object)
    lines = []
    for level, (_, components) in enumerate(LEVELS[:-1]):
        parents = np.arange(ends[level], ends[level + 1]).repeat(components)
        parts = rng.integers(ends[level + 1], ends[level + 2], len(parents))
        lines.append(pd.DataFrame({"parent": names[parents], "component": names[parts]}))
    table = {
        "name": names,
        "demand": rng.lognormal(3, 1.5, items) * (np.arange(items) < ends[1]),
        "setup_cost": rng.lognormal(4, 1, items),
        "echelon_holding_cost": rng.lognormal(-3, 1, items),
    }
    return lotsize.NetworkProblem(items=pd.DataFrame(table), bom=pd.concat(lines, ignore_index=True))


def _case(problem: lotsize.NetworkProblem) -> str:
    return f"network, {len(problem.table):,} items, {count_routes(problem):,.0f} routes"


def bench_routes(scale: int) -> list[Row]:
    usual = bill(2_000)
    seconds = best_time(partial(lotsize.solve, usual))
    if scale == 1:
        peer = best_time(partial(subprocess.run, [sys.executable, "-c", "import pandas"], check=True), 5)
        result = f"{seconds / peer:.2f} times; gap {lotsize.solve(usual).gap:.2%}"
        return [Row(_case(usual), seconds, "import pandas", peer, result, "within 3 times", seconds <= 3 * peer)]
    large = bill(2_000 * scale)
    longer = best_time(partial(lotsize.solve, large), 1)
    result, target = f"{longer / seconds:.1f} times", "at most 25 times"
    return [Row(_case(large), longer, "a tenth of the routes", seconds, result, target, longer <= 25 * seconds)]


def bench_nested(scale: int) -> list[Row]:
    """At ten times the usual size, the bill is past the limit on routes."""
    problem, plans = bill(10_000 * scale), []
    seconds = best_time(lambda: plans.append(lotsize.solve(problem, policy="nested")), 1)
    plan = plans[0]
    result = f"{plan.cost / plan.class_bound - 1:.2%} above the nested bound; gap {plan.gap:.1%}"
    result += " (past the limit on routes)" * (count_routes(problem) > MOST_ROUTES)
    met = seconds < 60 and peak_megabytes() < 2_000
    return [Row(f"{_case(problem)}, nested", seconds, result=result, target="60 s, 2 GB", met=met)]
