"""Joint replenishment, distribution and serial systems, as translations onto the star and chain kernels."""

import math
from collections.abc import Callable

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE
from lotsize.core.plan import Status
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.kernels import baselines, chain_search, star_search
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.rounding import FIXED_BASE_FACTOR, FREE_BASE_FACTOR, best_base, round_to_base
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.packs.search import best_with_packs
from lotsize.cyclic.schedule import Bounds, Guarantee, Schedule, Solution

DEFAULT_TIME_LIMIT = 10.0


def kernel_of(problem: CyclicProblem, policy: str = "stationary") -> Star | Chain:
    """The kernel whose cost is that of a policy.

    Parameters
    ----------
    problem
        A joint, distribution or serial problem. A star has one node for each row with demand.
    policy
        "stationary", "nested" or "nonstationary".

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 100, "setup_cost": 5, "holding_cost": 1}
    >>> kernel_of(lotsize.JointProblem(major_setup_cost=45, items=[bolt])).relaxation.cost
    100.0
    """
    return problem.kernel(policy)


def checked_kernel(problem: CyclicProblem, policy: str) -> Star | Chain:
    """The kernel, once it is certain that the policy applies and that best intervals exist."""
    table = problem.table
    kernel = kernel_of(problem, policy)
    if policy == "nonstationary":
        limited = (problem.shortest_intervals > 0) | (problem.longest_intervals < np.inf)
        cause = "nonstationary batches vary in size, so limits and packs are not supported with a backorder_cost"
        table.reject(limited & (problem.backorder_costs < np.inf), None, f"{cause}; use the stationary policy")
    if isinstance(kernel, Chain):
        cause = "is more than one lot upstream can hold, by its capacity or max_interval; widen these limits"
        cause += ", or use the stationary policy" * (policy == "nested")
        table.reject(kernel.shortest > kernel.nested_limits[1] * (1 + LIMIT_SLACK), "min_order", cause)
    relaxed = kernel.relaxation
    intervals = np.ones(len(table))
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
    """The bounds on all policies (Roundy 1985, Mitchell 1987, Atkins and Sun 1995) and on the class `policy`."""
    kernel = kernel or kernel_of(problem, policy)
    same = policy == "nonstationary" or (policy == "stationary" and not problem.has_backlog)
    general = kernel if same else kernel_of(problem, "nonstationary")
    bound = general.unnested_bound() if isinstance(general, Chain) else general.relaxation.cost
    # Packs make batches uneven and let a row skip orders, so a plan is not held to the bound of its class.
    return Bounds(bound, kernel.relaxation.cost if problem.pack_sizes is None else bound)


def network_guarantee(problem: CyclicProblem, options: CyclicOptions) -> Guarantee | None:
    """Rounding's promise. Limits on rows void it."""
    if options.method in ("silver", "rand") or _has_limits(problem):
        return None
    if problem.base_period:
        return Guarantee("rounding to a fixed base", FIXED_BASE_FACTOR, "class_bound")
    return Guarantee("rounding to the best base", FREE_BASE_FACTOR, "class_bound")


def solve_network(problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> Solution:
    """A joint, distribution or serial problem, by the method `best`, `published`, `silver` or `rand`."""
    kernel = checked_kernel(problem, options.policy)
    if deadline.seconds is None:
        deadline = Deadline(DEFAULT_TIME_LIMIT)
    found = _unrounded(problem, options, kernel, deadline)
    if options.method == "best" and problem.pack_sizes is not None and isinstance(kernel, Star):
        found = best_with_packs(problem, options, kernel, (found or kernel.relaxation).hub, deadline)
    if found is None:
        _refuse_narrow_limits(problem, options)
    assert found is not None, "limits an octave wide always leave a plan"
    intervals = np.full(len(problem.table), np.inf)
    intervals[problem.with_demand] = found.nodes
    bounds = network_bounds(problem, options.policy, kernel)
    status, notes = Status.FEASIBLE, list[str]()
    if options.method == "best":
        if found.proven or found.cost <= bounds.lower_bound * (1 + NEGLIGIBLE):
            status = Status.OPTIMAL
        elif deadline.passed:
            status = Status.TIME_LIMIT
            notes.append(f"The search stopped after {deadline.seconds:g} s; a longer time_limit may improve it.")
    return Solution(Schedule(found.hub, intervals), bounds, status, network_guarantee(problem, options), tuple(notes))


def _unrounded(
    problem: CyclicProblem, options: CyclicOptions, kernel: Star | Chain, deadline: Deadline
) -> Intervals | None:
    """The method's intervals, as if any quantity could be ordered."""
    if options.method == "published":
        return round_relaxation(kernel, problem.base_period)
    if options.method != "best":
        return _baseline(problem, kernel, getattr(baselines, options.method))
    if options.intervals == "power-of-two":
        return best_power_of_two(kernel, problem.base_period)
    _refuse_free_hub(problem, kernel)
    return best_integer_ratio(kernel, problem.base_period, deadline.left)


def best_power_of_two(kernel: Star | Chain, base: float | None = None) -> Intervals | None:
    """The cheapest power-of-two intervals; None if the limits allow none.

    Parameters
    ----------
    kernel
        From `kernel_of`, or your own.
    base
        Every interval is a power of two times this. Without it, the base is optimised.

    Examples
    --------
    >>> chain = Chain(np.array([900.0, 100]), np.array([100.0, 100]), np.zeros(2), np.full(2, np.inf))
    >>> best_power_of_two(chain, base=1).nodes
    array([4., 1.])
    """
    if isinstance(kernel, Chain):
        return chain_search.best_power_of_two(kernel, base)
    return star_search.best_power_of_two(kernel, base)


def best_integer_ratio(
    kernel: Star | Chain, base: float | None = None, time_limit: float = math.inf
) -> Intervals | None:
    """The cheapest intervals in whole ratios; None if the limits allow none.

    Parameters
    ----------
    kernel
        From `kernel_of`, or your own.
    base
        Every interval is a whole multiple of this.
    time_limit
        In seconds. If they run out, the result is the best found, and is not `proven`.

    Examples
    --------
    >>> chain = Chain(np.array([900.0, 100]), np.array([100.0, 100]), np.zeros(2), np.full(2, np.inf))
    >>> best_integer_ratio(chain, base=1).nodes
    array([3., 1.])
    """
    if isinstance(kernel, Chain):
        return chain_search.best_integer_ratio(kernel, base, time_limit)
    return star_search.best_integer_ratio(kernel, base, time_limit)


def round_relaxation(kernel: Star | Chain, base: float | None = None) -> Intervals | None:
    """The classical method (Roundy 1985): round the real-valued optimum to powers of two.

    An interval that rounds past a limit moves to the nearest power within it. None if there is no such power.

    Parameters
    ----------
    kernel
        From `kernel_of`, or your own.
    base
        Every interval is a power of two times this. Without it, the base that loses least is used.

    Examples
    --------
    >>> chain = Chain(np.array([900.0, 100]), np.array([100.0, 100]), np.zeros(2), np.full(2, np.inf))
    >>> round_relaxation(chain, base=1).nodes
    array([4., 1.])
    """
    relaxed = kernel.relaxation
    if isinstance(kernel, Chain):
        ideal = relaxed.nodes
        setups = kernel.setup
        shortest, longest = kernel.nested_limits
    else:
        ideal = np.append(relaxed.hub, relaxed.nodes)
        setups = np.append(kernel.hub_setup, kernel.setup)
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
    if powers is None or powers.cost > kernel.relaxation.cost * (1 + NEGLIGIBLE):
        raise InputError(
            f"{problem.words.upstream_setup_key} is zero, so ever finer integer ratios keep getting cheaper "
            "and none is best; set base_period, or use power-of-two intervals"
        )


def _refuse_narrow_limits(problem: CyclicProblem, options: CyclicOptions) -> None:
    shortest, longest = problem.shortest_intervals, problem.longest_intervals
    if problem.in_series:
        longest = np.minimum.accumulate(longest)
    narrow = (problem.demands > 0) & (longest < 2 * shortest)
    if problem.base_period and options.intervals == "power-of-two":
        narrow &= np.isnan(round_to_base(shortest + problem.base_period, problem.base_period, shortest, longest))
    other = "the method 'best'" if options.method == "published" else "integer-ratio intervals"
    cure = "" if options.method == "best" and options.intervals == "integer-ratio" else f", or try {other}"
    cause = f"no {options.intervals} plan was found that fits these limits along with the others; widen them{cure}"
    problem.table.reject(narrow, "min_order", cause)
