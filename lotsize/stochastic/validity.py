"""The faults of a random-demand problem that involve more than one setting or cell."""

from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.stochastic.tolerances import TYPED

if TYPE_CHECKING:
    from lotsize.stochastic.problem import StochasticProblem

DISTRIBUTIONS = ("normal", "poisson", "gamma", "negative-binomial", "histogram")
MAX_LEAD_TIME = 1000
MAX_PERIOD_STATES = 200_000
MAX_CORRELATED_ITEMS = 5000
# Of a cost or limit that is spread over every period, state and item.
MAX_PROFILE_ENTRIES = 10_000_000
SHARED_PROFILES = ("common_unit_cost", "common_holding_cost", "min_production", "max_production")
DEMAND_LISTS = ("mean", "cv", "sd", "advance", "histogram", "histogram_values")


class UnclearHistogramError(InputError):
    """Weights that could be one histogram, or one for each state."""


def check_problem(problem: "StochasticProblem") -> None:
    _check_states(problem)
    _check_demand(problem)
    _check_correlation(problem)
    _check_production(problem)


def _check_states(problem: "StochasticProblem") -> None:
    if problem.transition == () or problem.state_names == ():
        raise InputError("transition, state_names: the list is empty; fill it or remove it")
    for number, row in enumerate(problem.transition or (), 1):
        if len(row) != problem.state_count:
            raise InputError(f"transition: row {number} has {len(row)} entries; give it {problem.state_count}")
        if abs(sum(row) - 1) > TYPED:
            raise InputError(f"transition: row {number} sums to {sum(row):.7g}; its probabilities must sum to 1")
    if len({label.casefold() for label in problem.state_labels}) != problem.state_count:
        raise InputError(f"state_names: give {problem.state_count} different names, one for each {problem.state_noun}")
    if (problem.horizon or problem.state_count / 100) * problem.state_count > MAX_PERIOD_STATES:
        cure = "shorten the horizon, leave it out for an infinite one, or use fewer states"
        raise InputError(f"{problem.state_count:,} states over this horizon are past the state-space limit; {cure}")
    problem.state_index(problem.initial_state, "initial_state")


def _check_demand(problem: "StochasticProblem") -> None:
    table = problem.table
    distributions = np.array(problem.distributions)
    has = {column: problem.list_lengths(column) > 0 for column in DEMAND_LISTS}
    shares = ~np.isnan(table.numbers("share"))
    spread = has["cv"] | has["sd"]
    table.reject(~np.isin(distributions, DISTRIBUTIONS), "distribution", f"use one of: {', '.join(DISTRIBUTIONS)}")
    ways = shares.astype(int) + has["mean"] + has["advance"] + has["histogram"]
    table.reject(ways == 0, "mean", "the demand is missing; give mean, advance, histogram or share")
    table.reject(ways > 1, None, "give only one of mean, advance, histogram and share")
    table.reject(
        (distributions == "histogram") != has["histogram"], "histogram", "it goes with distribution = histogram"
    )
    table.reject(has["histogram_values"] & ~has["histogram"], "histogram", "give the weights of the values")
    table.reject(has["cv"] & has["sd"], "sd", "cv is given too; keep one of the two")
    table.reject(spread & (shares | has["histogram"]), None, "cv and sd do not apply to a histogram or a share")
    table.reject(
        ~spread & ~shares & ~np.isin(distributions, ("poisson", "histogram")), "cv", "give cv or sd (0 if certain)"
    )
    wanted = np.where(has["advance"], problem.list_lengths("advance"), problem.state_count)
    for column in ("mean", "cv", "sd"):
        odd = (problem.list_lengths(column) > 1) & (problem.list_lengths(column) != wanted)
        table.reject(odd & has["advance"], column, "give one number, or one for each entry of advance")
        table.reject(odd, column, f"give one number, or {problem.state_count}: one for each {problem.state_noun}")
    _check_histograms(problem)
    if shares.any() or any(total is not None for total in (problem.total_mean, problem.total_cv, problem.total_sd)):
        _check_shares(problem, shares)


def _check_histograms(problem: "StochasticProblem") -> None:
    """Without their values, weights that divide among the states may be one histogram or one for each state."""
    states = problem.state_count
    weights = problem.list_lengths("histogram")
    unclear = (
        (states > 1) & (weights > states) & (weights % states == 0) & (problem.list_lengths("histogram_values") == 0)
    )
    if unclear.any():
        count = int(weights[unclear][0])
        noun = problem.state_noun
        cure = (
            f"give histogram_values: 0 to {count // states - 1} if each {noun} has its own {count // states} weights, "
            f"or 0 to {count - 1} if all {noun}s share them"
        )
        place = problem.table.place(int(unclear.argmax()), "histogram")
        raise UnclearHistogramError(f"{place}: it can be read in two ways; {cure}")


def _check_shares(problem: "StochasticProblem", shares: Flags) -> None:
    if problem.total_mean is None:
        raise InputError("total_mean: it is missing; shares need the mean of the total demand")
    problem.table.reject(~shares, "share", "with total_mean, every item needs its share of the total")
    if abs((total := problem.table["share"].sum()) - 1) > TYPED:
        raise InputError(f"{problem.table.source}: the shares sum to {total:.7g}; they must sum to 1")
    if set(problem.distributions) != {problem.distribution} or problem.correlation != 0:
        raise InputError("shares follow the total; remove correlation and the items' own distribution")
    if (problem.total_cv is not None) + (problem.total_sd is not None) != (problem.distribution != "poisson"):
        raise InputError("give one of total_cv and total_sd, or neither for a Poisson total")
    for key in ("total_mean", "total_cv", "total_sd"):
        if np.size(getattr(problem, key) or 0) not in (1, problem.state_count):
            raise InputError(f"{key}: give one number, or {problem.state_count}: one for each {problem.state_noun}")


def _check_correlation(problem: "StochasticProblem") -> None:
    count = len(problem.table)
    stated = problem.correlation
    if stated and problem.orders_ahead.any():
        raise InputError("correlation: it does not combine with advance orders; remove one of the two")
    if (stated or problem.total_mean is not None) and count > MAX_CORRELATED_ITEMS:
        raise InputError(f"correlation, share: at most {MAX_CORRELATED_ITEMS:,} items may move together; group them")
    if isinstance(stated, float):
        if not (lowest := -1 / max(count - 1, 1)) - ROUND_OFF <= stated <= 1:
            raise InputError(f"correlation: among {count} items it must lie between {lowest:.4g} and 1")
        return
    if len(stated) != count or any(len(row) != count for row in stated):
        raise InputError(f"correlation: give one number, or {count} rows of {count}, in the order of the items")
    matrix = np.array(stated)
    if np.abs(matrix - matrix.T).max() > TYPED or np.abs(np.diag(matrix) - 1).max() > TYPED:
        raise InputError("correlation: the matrix must be symmetric, with 1 on its diagonal")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -TYPED:
        cure = "shrink the entries toward 0"
        raise InputError(f"correlation: the matrix is not positive semidefinite (eigenvalue {least:.3g}); {cure}")


def _ever(flags: Flags) -> Flags:
    """By item, whether a flag is set in any period and state."""
    return np.asarray(flags.any(axis=(0, 1)))


def _check_production(problem: "StochasticProblem") -> None:
    table = problem.table
    leads = problem.table.numbers("lead_time", 0)
    table.reject(np.abs(leads - np.rint(leads)) > ROUND_OFF, "lead_time", "must be a whole number of periods")
    table.reject(leads > MAX_LEAD_TIME, "lead_time", f"must be at most {MAX_LEAD_TIME:,} periods")
    for key in SHARED_PROFILES:
        problem.shared_profile(key)
    problem.item_profile("backorder_cost")
    table.reject(_ever(problem.holding_costs <= 0), "unit_cost", "holding_rate needs it above zero")
    least = problem.item_profile("min_production")
    most = problem.item_profile("max_production", np.inf)
    crossed = "no whole quantity lies between min_production and max_production; widen them"
    table.reject(_ever(np.ceil(least) > np.floor(most)), "min_production", crossed)
    if (np.ceil(problem.shared_profile("min_production")) > problem.shared_profile("max_production", np.inf)).any():
        raise InputError(f"min_production: {crossed}")
    if problem.common_holding_cost is not None:
        if problem.criterion == "average" and not problem.shared_profile("common_holding_cost").all():
            raise InputError("common_holding_cost: free storage makes more stock better without end; set it above zero")
        table.reject(_ever(least > 0), "min_production", "it does not combine with common_holding_cost")
    positions = table.numbers("initial_position")
    if not np.isnan(positions).all():
        table.reject(np.isnan(positions), "initial_position", "give it for every item or for none")
        table.reject(positions != np.rint(positions), "initial_position", "must be a whole number of units")
