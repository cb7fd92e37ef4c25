"""Random demand: the dynamic program beside stockpyl and QuantEcon, the simulator, many items, and the gap."""

import time

import numpy as np

import lotsize
from benchmarks.harness import Row, best_time, peak_megabytes
from lotsize.demand.distributions import named_distribution
from lotsize.studies.published import atali_ozer

ITEM = {"name": "item", "mean": 100, "sd": 20, "holding_cost": 1, "backorder_cost": 20}


def bench_one_item(scale: int) -> list[Row]:
    """From plain numbers to levels and expected cost. stockpyl runs at the usual size only."""
    periods = 12 * scale

    def solve() -> lotsize.Plan:
        named_distribution.cache_clear()
        problem = lotsize.StochasticProblem(items=[ITEM], horizon=periods, common_unit_cost=2, initial_position=0)
        return lotsize.solve(problem, replications=0)

    case, seconds = f"stochastic, 1 item by {periods} periods", best_time(solve, 20)
    if scale > 1:
        return [Row(case, seconds, result="optimal")]

    from stockpyl.finite_horizon import finite_horizon_dp

    start = time.perf_counter()
    cost = finite_horizon_dp(periods, 1, 20, 0, 0, 2, 0, demand_mean=100, demand_sd=20)[2]
    peer_seconds = time.perf_counter() - start
    difference = abs(solve().lower_bound / cost - 1)
    result = f"{peer_seconds / seconds:,.0f} times as fast, costs {difference:.3%} apart"
    met = difference < 0.005 and peer_seconds >= 300 * seconds
    return [Row(case, seconds, "stockpyl", peer_seconds, result, "300 times", met)]


def bench_capacity(scale: int) -> list[Row]:
    """Stating the problem is timed for neither. QuantEcon gets 700 levels, in its sparse form; we find our range."""
    periods, mean, sd, capacity, levels = 40 * scale, 40, 20, 50, np.arange(-400, 300)

    item = ITEM | {"mean": mean, "sd": sd, "initial_position": 0}
    keys = {"horizon": periods, "discount": 0.95, "common_unit_cost": 2, "max_production": capacity}
    problem = lotsize.StochasticProblem(items=[item], **keys)

    def solve() -> lotsize.Plan:
        named_distribution.cache_clear()
        return lotsize.solve(problem, replications=0)

    from quantecon.markov import DiscreteDP, backward_induction
    from scipy import sparse, stats

    demands = np.arange(mean + 7 * sd)
    probabilities = np.diff(stats.norm.cdf(demands + 0.5, mean, sd), prepend=0.0)
    probabilities /= probabilities.sum()
    left = levels[:, None] - demands
    cost = np.maximum(left, -20 * left) @ probabilities
    rows = np.repeat(np.arange(len(levels)), len(demands))
    moves = sparse.csr_matrix((np.tile(probabilities, len(levels)), (rows, np.maximum(left - levels[0], 0).ravel())))
    states, batches = np.nonzero(levels[:, None] + np.arange(capacity + 1) <= levels[-1])
    program = DiscreteDP(-2.0 * batches - cost[states + batches], moves[states + batches], 0.95, states, batches)
    theirs = -backward_induction(program, periods)[0][0, -levels[0]]
    seconds, peer_seconds = best_time(solve, 20), best_time(lambda: backward_induction(program, periods))
    difference = abs(solve().lower_bound / theirs - 1)
    result = f"{peer_seconds / seconds:,.0f} times as fast, costs {difference:.4%} apart"
    met = difference < 1e-4 and peer_seconds >= 20 * seconds
    case = f"stochastic, 1 item with a capacity, 700 levels by {periods} periods"
    return [Row(case, seconds, "QuantEcon", peer_seconds, result, "20 times", met)]


def bench_simulation(scale: int) -> list[Row]:
    """A whole simulation, its own draws included, against NumPy drawing as many normal demands."""
    rows = []
    for count in (2, 5, 50):
        problem = atali_ozer.problem(7, {"pattern": "D", "chain": "P2", "common_lead_time": "1", "items": str(count)})
        runs = 100_000 * scale // count
        plan, size = lotsize.solve(problem, replications=0), runs * count * problem.horizon
        seconds = best_time(lambda plan=plan, runs=runs: lotsize.stochastic.simulate([plan], replications=runs))
        drawing = scale * best_time(lambda size=size: np.random.default_rng(0).normal(40, 20, size // scale))
        case, ratio = f"stochastic simulation, {count} items, {size:,} demands", seconds / drawing
        rows.append(Row(case, seconds, "NumPy's draws", drawing, f"{ratio:.1f} times as long", "25 times", ratio <= 25))
    return rows


def bench_many_items(scale: int) -> list[Row]:
    """Bounds, the choice of a policy and its simulation, at 85% load. The larger size has three times the items."""
    count, random = 500 if scale == 1 else 1500, np.random.default_rng(0)
    waves = 1 + 0.4 * np.sin(2 * np.pi * (np.arange(52) / 52 + random.uniform(0, 0.3, (count, 1))))
    means = random.uniform(10, 100, (count, 1)) * waves
    items = [
        {"name": f"item {number}", "mean": row.tolist(), "cv": cv, "holding_cost": cost, "backorder_cost": 19 * cost}
        | {"lead_time": number % 3}
        for number, (row, cv, cost) in enumerate(
            zip(means, *random.uniform((0.1, 0.5), (0.4, 2), (count, 2)).T, strict=True)
        )
    ]
    start = time.perf_counter()
    capacity = round(means.sum() / 52 / 0.85)
    plan = lotsize.solve(lotsize.StochasticProblem(items=items, common_lead_time=1, max_production=capacity))
    seconds = time.perf_counter() - start
    target, met = ("60 s, 2 GB", seconds <= 60 and peak_megabytes() <= 2048) if scale == 1 else ("", None)
    return [Row(f"stochastic, {count:,} items by 52 seasons", seconds, "", None, f"gap {plan.gap:.2%}", target, met)]


def bench_separate_items(scale: int) -> list[Row]:
    """Items that share nothing, from the problem to the plan's figures. None of it is simulated."""
    random = np.random.default_rng(0)
    draws = random.uniform((5, 0.1, 0.5), (100, 0.4, 2), (2000 * scale, 3))
    items = [
        {"name": f"item {number}", "mean": mean, "cv": cv, "holding_cost": cost, "lead_time": number % 3}
        for number, (mean, cv, cost) in enumerate(draws.tolist())
    ]
    problem = lotsize.StochasticProblem(items=items, backorder_cost=19)
    seconds = best_time(lambda: lotsize.solve(problem).to_dict())
    target, met = ("1.2 s", seconds <= 1.2) if scale == 1 else ("", None)
    return [Row(f"stochastic, {len(items):,} items that do not interact", seconds, "", None, "optimal", target, met)]


def bench_gap(scale: int) -> list[Row]:
    """The 56 instances of Atali and Ozer's Table 7: their policy over their bound, and ours over ours."""
    if scale > 1:
        return []
    start = time.perf_counter()
    ours, theirs = lotsize.reproduce("atali-ozer-7").scores().loc[0, ["default_gap", "our_gap"]]
    result = f"mean gap {ours:.2%}, and {theirs:.2%} by the published method"
    case, seconds = "stochastic, the 56 instances of Atali and Ozer's Table 7", time.perf_counter() - start
    return [Row(case, seconds, result=result, target="1.7%", met=ours <= 0.017)]
