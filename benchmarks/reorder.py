"""The reorder model: (s,S) levels beside stockpyl, and a buy list as the items grow."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time, cases, peak_megabytes

FASTER = 300
MOST_MEGABYTES = 2000
# Each item may take this much longer among ten times as many.
MOST_GROWTH = 1.5
PEER_ITEMS = 10


def bench_levels(scale: int) -> Iterator[Row]:
    """Poisson demand with no lead time, as stockpyl's exact search takes it. The peer solves the first few items."""
    if scale > 1:
        return
    from stockpyl.ss import s_s_discrete_exact

    random, count = np.random.default_rng(0), 2000
    items = pd.DataFrame({"name": [f"item {number}" for number in range(count)]})
    items["mean"] = random.uniform(1, 30, count)
    items["holding_cost"] = random.uniform(0.5, 2, count)
    items["backorder_cost"] = items["holding_cost"] * random.choice([4, 9, 19], count)
    items["setup_cost"] = random.uniform(5, 100, count)
    problem = lotsize.ReorderProblem(items=items, distribution="poisson")
    plan = lotsize.solve(problem)
    ours = best_time(lambda: lotsize.solve(problem))

    start = time.perf_counter()
    rows = items.head(PEER_ITEMS)[["holding_cost", "backorder_cost", "setup_cost", "mean"]].to_numpy()
    theirs = [s_s_discrete_exact(holding, backorder, setup, True, mean)[2] for holding, backorder, setup, mean in rows]
    peer = (time.perf_counter() - start) * count / PEER_ITEMS
    same = np.allclose(theirs, plan.item_costs[:PEER_ITEMS], rtol=1e-6)
    result = f"{peer / ours:,.0f} times as fast; {'the same' if same else 'other'} costs"
    label = f"stockpyl, scaled from {PEER_ITEMS} items"
    yield Row(
        f"(s,S) for {count:,} items", ours, label, peer, result, f"{FASTER} times", same and peer >= FASTER * ours
    )


def _catalogue(count: int, per_supplier: int) -> tuple[lotsize.Problem, pd.DataFrame]:
    """Monthly demand, mostly slow and lumpy. One item in ten has seasons, and one in five has packs."""
    random = np.random.default_rng(1)
    level = random.lognormal(0, 1.2, count)
    swing = 0.5 * (random.random(count) < 0.1)[:, None] * np.sin(np.arange(12) * np.pi / 6)
    means = level[:, None] * (1 + swing)
    items = pd.DataFrame({"name": [f"item {number}" for number in range(count)]})
    items["mean"] = means.tolist()
    items["sd"] = np.sqrt(means * random.uniform(1, 5, (count, 1))).tolist()
    items["vendor"] = [f"supplier {number // per_supplier}" for number in range(count)]
    items["unit_cost"] = random.lognormal(3, 1, count).round(2) + 0.1
    items["lead_time"] = random.integers(0, 3, count)
    items["pack_size"] = random.choice([1, 1, 1, 1, 6], count)
    terms = {"holding_rate": 0.02, "service_level": 0.95, "setup_cost": 3, "major_setup_cost": 80}
    problem = lotsize.ReorderProblem(items=items, distribution="negative-binomial", time_unit="month", **terms)
    return problem, items[["name"]].assign(on_hand=random.poisson(4 * level))


@cases((200,), (100_000,))
def bench_buy_list(scale: int, per_supplier: int) -> Iterator[Row]:
    """Solve and decide in one process, beside a tenth of the items."""

    def timed(count: int) -> tuple[float, float | None]:
        problem, stock = _catalogue(count, per_supplier)
        start = time.process_time()
        buy = lotsize.decide(problem, stock, runner=lotsize.Runner(workers=1))
        buy.display()
        return time.process_time() - start, buy.plan.gap

    # One supplier holds the most in memory at once, so that case has the full size.
    count = 2674 if scale == 1 else max(per_supplier, 10_000)
    timed(20)
    (tenth, _), (seconds, gap) = timed(count // 10), timed(count)
    growth = seconds / (10 * tenth)
    suppliers = f"suppliers of {per_supplier}" if per_supplier < count else "one supplier"
    result = f"gap {gap:.1%}; {growth:.2f} times as long per item as for a tenth"
    met = growth <= MOST_GROWTH and peak_megabytes() < MOST_MEGABYTES
    yield Row(
        f"buy list for {count:,} items, {suppliers}", seconds, result=result, target="linear, under 2 GB", met=met
    )
