"""Known demand by period: one long item beside stockpyl, many items, a shared capacity, and bills of materials."""

import time

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time, peak_megabytes
from lotsize.studies.instances import random_problem


def bench_long_horizon(scale: int) -> list[Row]:
    """From plain lists to the orders, checks included. stockpyl's time is cubic, so it runs at 500 periods only."""
    demand = np.random.default_rng(0).integers(20, 181, 500 * scale).tolist()
    item = {"name": "item", "demand": demand, "setup_cost": 500, "holding_cost": 1}

    def solve() -> lotsize.Plan:
        return lotsize.solve(lotsize.DynamicProblem(items=[item]))

    case, seconds = f"dynamic, 1 item by {len(demand):,} periods", best_time(solve, 5)
    if scale > 1:
        return [Row(case, seconds, result="optimal")]

    from stockpyl.wagner_whitin import wagner_whitin

    start = time.perf_counter()
    cost = wagner_whitin(len(demand), 1, 500, demand)[1]
    peer_seconds = time.perf_counter() - start
    same = bool(np.isclose(cost, solve().cost))
    result = f"{peer_seconds / seconds:,.0f} times as fast, {'the same' if same else 'another'} cost"
    return [Row(case, seconds, "stockpyl", peer_seconds, result, "100 times", same and peer_seconds >= 100 * seconds)]


def bench_many_items(scale: int) -> list[Row]:
    """The solve and the replay that gives the stock."""
    problem = random_problem("dynamic", size=10_000 * scale, periods=104)
    seconds = best_time(lambda: lotsize.solve(problem).replay, 2)
    target, met = ("3 s", seconds <= 3) if scale == 1 else ("", None)
    return [Row(f"dynamic, {10_000 * scale:,} items by 104 periods", seconds, result="optimal", target=target, met=met)]


def bench_lot_rules(scale: int) -> list[Row]:
    """The same items with and without a minimum and a pack for each. A pack of 1 is the finest grid."""
    plain = random_problem("dynamic", size=10_000 * scale, periods=52)
    random = np.random.default_rng(0)
    items = pd.DataFrame(plain.table.to_rows())
    items["min_order"] = random.integers(50, 600, len(items))
    items["pack_size"] = random.choice([1, 6, 12, 25, 50], len(items))
    ruled = plain.replace(items=items)
    without = best_time(lambda: lotsize.solve(plain))
    seconds = best_time(lambda: lotsize.solve(ruled), 2)
    status = lotsize.solve(ruled).status
    case = f"dynamic, {len(items):,} items by 52 periods, with minimums and packs"
    result = f"{status}, in {seconds / without:.1f} times as long"
    met = status == "optimal" and seconds <= 50 * without
    return [Row(case, seconds, "without them", without, result, "50 times", met)]


def bench_bill(scale: int) -> list[Row]:
    """Five levels with shared parts, lead times and opening stock. The search stops once within 2% or at 60 s."""
    return [_bill_row(200 * scale, "2% in 60 s" if scale == 1 else "no dearer")]


def bench_large_bill(scale: int) -> list[Row]:
    return [_bill_row(2000, "no dearer")] if scale == 1 else []


def _bill_row(size: int, target: str) -> Row:
    problem = random_problem("dynamic-bom", size, periods=26)
    start = time.perf_counter()
    plan = lotsize.solve(problem, gap=0.02, time_limit=58)
    seconds = time.perf_counter() - start
    mrp_cost = lotsize.solve(problem, "level-by-level", time_limit=1).cost
    result = f"gap {plan.gap:.2%}, {1 - plan.cost / mrp_cost:.1%} below level-by-level Wagner-Whitin"
    met = plan.cost <= mrp_cost and (target == "no dearer" or (plan.gap <= 0.02 and seconds <= 60))
    case = f"dynamic, a bill of {size:,} items on 5 levels by 26 periods"
    return Row(case, seconds, result=result, target=f"{target}, under 2 GB", met=met and peak_megabytes() < 2048)


def bench_capacity(scale: int) -> list[Row]:
    """The worst of three instances, with the load counted in two ways. The search stops once within 1% or at 60 s."""
    rows = []
    for reading, loaded in (("setups included", lambda problem: problem), ("setups on top", _setups_on_top)):
        times, gaps = [], []
        for seed in range(3):
            problem = loaded(random_problem("dynamic-capacity", 30 * scale, seed, periods=20, load=0.85))
            start = time.perf_counter()
            gaps.append(lotsize.solve(problem, gap=0.01, time_limit=60).gap)
            times.append(time.perf_counter() - start)
        case = f"dynamic, {30 * scale} items by 20 periods at 85% load, {reading}"
        met = max(gaps) <= 0.01 and max(times) <= 60
        rows.append(Row(case, max(times), result=f"gap {max(gaps):.2%}", target="1% in 60 s", met=met))
    return rows


def _setups_on_top(problem: lotsize.DynamicProblem) -> lotsize.DynamicProblem:
    """Units alone take 85% of the capacity, so that not every item can be set up in every period."""
    return problem.replace(capacity=float(np.ceil(problem.demands[:, 4:].sum(axis=0).mean() / 0.85)))
