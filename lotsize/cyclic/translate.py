"""Joint replenishment, distribution and serial systems, as translations onto the star and chain kernels."""

import math
from collections.abc import Callable

import numpy as np

from lotsize.base.errors import InputError
from lotsize.core.plan import Status
from lotsize.cyclic.base import SLACK, CyclicOptions, CyclicProblem
from lotsize.cyclic.kernels import baselines, chain_search, star_search
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.eoq import effective_holding
from lotsize.cyclic.kernels.rounding import FIXED_BASE_FACTOR, FREE_BASE_FACTOR, best_base, round_to_base
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.problems import JointProblem, SerialProblem
from lotsize.cyclic.schedule import Bounds, Guarantee, Schedule, Solution

DEFAULT_TIME_LIMIT = 10.0


def kernel_of(problem: CyclicProblem, policy: str = "stationary") -> Star | Chain:
    """The kernel whose cost is that of `policy`. A star has one node for each row with demand."""
    used = slice(None) if problem.demands.all() else problem.demands > 0
    half, back, base = problem.demands[used] / 2, problem.backorder_costs[used], problem.base_period or 0.0
    setup, longest = problem.setup_costs[used], problem.longest_intervals[used]
    shortest = np.minimum(np.maximum(problem.shortest_intervals[used], base), longest)
    holding = problem.holding_costs[used]
    local = effective_holding(holding, back)
    if isinstance(problem, SerialProblem):
        rates = local if policy == "nonstationary" else np.append(holding[:-1], local[-1])
        return Chain(setup, np.diff(rates, prepend=0) * half, shortest, longest)
    hub_setup = problem.upstream_setup_cost
    if isinstance(problem, JointProblem):
        return Star(hub_setup, setup, local * half, np.zeros(len(half)), shortest, longest, base, longest.min())
    upstream = problem.upstream_holding_costs[used]
    if policy == "nonstationary":
        upstream = effective_holding(upstream, back)
    nested = policy == "nested"
    floor = shortest.max() if nested else base
    return Star(hub_setup, setup, upstream * half, (local - upstream) * half, shortest, longest, floor, nested=nested)


def checked_kernel(problem: CyclicProblem, policy: str) -> Star | Chain:
    """The kernel, once it is certain that the policy applies and that best intervals exist."""
    table, kernel = problem.table, kernel_of(problem, policy)
    if policy == "nonstationary":
        limited = (problem.shortest_intervals > 0) | (problem.longest_intervals < np.inf)
        cause = "nonstationary batches vary in size, so limits and packs are not supported with a backorder_cost"
        table.reject(limited & (problem.backorder_costs < np.inf), None, f"{cause}; use the stationary policy")
    if isinstance(kernel, Chain):
        cause = "is more than capacity or max_interval allows upstream; a stage cannot pass on more than it receives"
        table.reject(kernel.shortest > kernel.nested_limits[1] * (1 + SLACK), "min_order", cause)
    relaxed, intervals = kernel.relaxation, np.ones(len(table))
    intervals[problem.demands > 0] = relaxed.nodes
    cause = (
        "it costs nothing to order, so every shorter interval is cheaper; set a setup_cost, min_order or base_period"
    )
    table.reject(intervals == 0, "setup_cost", cause)
    cause = "its stock costs nothing, so no finite interval is best; set a holding cost, capacity or max_interval"
    table.reject(intervals == np.inf, "holding_cost", cause)
    if relaxed.hub == np.inf:
        raise InputError("warehouse_holding_cost is zero, so no finite warehouse interval is best; set it above zero")
    return kernel


def network_bounds(problem: CyclicProblem, policy: str, kernel: Star | Chain | None = None) -> Bounds:
    """The bounds on all policies (Roundy, Mitchell, Atkins and Sun) and on the class `policy`."""
    kernel = kernel or kernel_of(problem, policy)
    same = policy == "nonstationary" or (policy == "stationary" and not problem.has_backlog)
    general = kernel if same else kernel_of(problem, "nonstationary")
    bound = general.unnested_bound() if isinstance(general, Chain) else general.relaxation.cost
    return Bounds(bound, kernel.relaxation.cost)


def network_guarantee(problem: CyclicProblem, options: CyclicOptions) -> Guarantee | None:
    """Rounding's promise. Limits on rows void it."""
    if options.method in ("silver", "rand") or _has_limits(problem):
        return None
    if problem.base_period:
        return Guarantee("rounding to a fixed base", FIXED_BASE_FACTOR, "class_bound")
    return Guarantee("rounding to the best base", FREE_BASE_FACTOR, "class_bound")


def solve_network(problem: CyclicProblem, options: CyclicOptions) -> Solution:
    """A joint, distribution or serial problem, by the method `best`, `published`, `silver` or `rand`."""
    kernel, base = checked_kernel(problem, options.policy), problem.base_period
    seconds = options.time_limit or DEFAULT_TIME_LIMIT
    found: Intervals | None
    if options.method == "published":
        found = round_relaxation(kernel, base)
    elif options.method != "best":
        found = _baseline(problem, kernel, getattr(baselines, options.method))
    elif options.intervals == "power-of-two":
        found = best_power_of_two(kernel, base)
    else:
        _refuse_free_hub(problem, kernel)
        found = best_integer_ratio(kernel, base, seconds)
    if found is None:
        _refuse_narrow_limits(problem, options)
    assert found is not None, "limits an octave wide always leave a plan"
    intervals = np.full(len(problem.table), np.inf)
    intervals[problem.demands > 0] = found.nodes
    status = Status.FEASIBLE if options.method != "best" else Status.OPTIMAL if found.proven else Status.TIME_LIMIT
    notes = () if found.proven else (f"The search stopped after {seconds:g} s; a longer time_limit may improve it.",)
    bounds = network_bounds(problem, options.policy, kernel)
    return Solution(Schedule(found.hub, intervals), bounds, status, network_guarantee(problem, options), notes)


def best_power_of_two(kernel: Star | Chain, base: float | None = None) -> Intervals | None:
    """The cheapest intervals that are powers of two times `base`, or times any base; None if the limits allow none."""
    if isinstance(kernel, Chain):
        return chain_search.best_power_of_two(kernel, base)
    return star_search.best_power_of_two(kernel, base)


def best_integer_ratio(
    kernel: Star | Chain, base: float | None = None, time_limit: float = math.inf
) -> Intervals | None:
    """The cheapest intervals in whole ratios, and whole multiples of `base`; not `proven` if the seconds run out."""
    if isinstance(kernel, Chain):
        return chain_search.best_integer_ratio(kernel, base, time_limit)
    return star_search.best_integer_ratio(kernel, base, time_limit)


def round_relaxation(kernel: Star | Chain, base: float | None = None) -> Intervals | None:
    """The classical method: round the relaxation to powers of two times `base`, or the base that loses least.

    An interval that rounds past a limit moves to the nearest power within it. None if there is no such power.
    """
    relaxed = kernel.relaxation
    if isinstance(kernel, Chain):
        ideal, setups, (shortest, longest) = relaxed.nodes, kernel.setup, kernel.nested_limits
    else:
        ideal, setups = np.append(relaxed.hub, relaxed.nodes), np.append(kernel.hub_setup, kernel.setup)
        shortest = np.append(kernel.hub_shortest, kernel.shortest)
        longest = np.append(kernel.hub_longest, kernel.longest)
    rounded = round_to_base(ideal, base or best_base(ideal, setups), shortest, longest)
    if np.isnan(rounded).any():
        return None
    if base is None:
        rounded = np.minimum(rounded, longest)
    if isinstance(kernel, Chain):
        return kernel.at(rounded)
    return Intervals(float(rounded[0]), rounded[1:], kernel.cost(rounded[0], rounded[1:]))


def _has_limits(problem: CyclicProblem) -> bool:
    return bool(problem.shortest_intervals.any() or problem.longest_intervals.min() < np.inf)


def _baseline(problem: CyclicProblem, kernel: Star | Chain, heuristic: Callable[[Star], Intervals]) -> Intervals:
    if problem.base_period or _has_limits(problem) or isinstance(kernel, Chain):
        raise InputError("this heuristic supports no base_period, limits or packs; use the method 'best'")
    return heuristic(kernel)


def _refuse_free_hub(problem: CyclicProblem, kernel: Star | Chain) -> None:
    if not isinstance(kernel, Star) or kernel.hub_setup or kernel.hub_shortest or kernel.nested:
        return
    powers = star_search.best_power_of_two(kernel)
    if powers is None or powers.cost > kernel.relaxation.cost * (1 + 1e-12):
        key = "major_setup_cost" if isinstance(problem, JointProblem) else "warehouse_setup_cost"
        raise InputError(
            f"{key} is zero, so ever finer integer ratios keep getting cheaper and none is best; "
            "set base_period, or use power-of-two intervals"
        )


def _refuse_narrow_limits(problem: CyclicProblem, options: CyclicOptions) -> None:
    shortest, longest = problem.shortest_intervals, problem.longest_intervals
    if isinstance(problem, SerialProblem):
        longest = np.minimum.accumulate(longest)
    narrow = (problem.demands > 0) & (longest < 2 * shortest)
    if problem.base_period and options.intervals == "power-of-two":
        narrow &= np.isnan(round_to_base(shortest + problem.base_period, problem.base_period, shortest, longest))
    other = "the method 'best'" if options.method == "published" else "integer-ratio intervals"
    cure = "" if options.method == "best" and options.intervals == "integer-ratio" else f", or try {other}"
    cause = f"no {options.intervals} plan was found that fits these limits along with the others; widen them{cure}"
    problem.table.reject(narrow, "min_order", cause)
