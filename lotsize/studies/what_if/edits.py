"""Changed copies of a random-demand problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.system.stated import Stated, stated_demand, stated_total
from lotsize.stochastic.system.system import System
from lotsize.stochastic.validity import DEMAND_LISTS, SHARED_PROFILES

_NO_DEMAND: dict[str, Any] = dict.fromkeys((*DEMAND_LISTS, "share"))
_NO_TOTAL = dict.fromkeys(("total_mean", "total_cv", "total_sd"))


def edited(problem: StochasticProblem, columns: dict[str, Any], **settings: Any) -> StochasticProblem:
    """A copy with other columns, each an array with a row for each item, and other settings. None removes either."""
    data = {name: values for name, values in {**problem.table.data, **columns}.items() if values is not None}
    return problem.replace(items=replace(problem.table, data=data), **settings)


def as_column(profile: Floats) -> Floats:
    """A profile by period, state and item, as a column of lists."""
    return np.asarray(profile[0].T if len(profile) == 1 else profile.mean(axis=1).T)


def state_weights(problem: StochasticProblem) -> Floats:
    """The share of the periods that count which is spent in each state."""
    system = System(problem)
    visits = system.visits() * system.starts_batch
    return np.asarray(np.bincount(system.timeline.state, visits, problem.state_count) / visits.sum())


def demand_moments(problem: StochasticProblem) -> tuple[Floats, Floats]:
    """Each item's mean and deviation of a period's demand, taken over all states."""
    weights = state_weights(problem)
    merged = [_over_all_states(one, weights) for one in stated_demand(problem)]
    return np.array([mean.sum() for mean, _ in merged]), np.array([np.linalg.norm(sd) for _, sd in merged])


def in_the_long_run(problem: StochasticProblem) -> StochasticProblem | None:
    """The problem of the undiscounted cost per period; None if that has no meaning, or grows without end."""
    try:
        steady = problem.replace(horizon=None, discount=None)
        if steady.state_count != problem.state_count:
            return None
        System(steady)
    except InputError:
        return None
    return steady


def without_unit_costs(problem: StochasticProblem) -> StochasticProblem:
    """Drops the items' unit costs, and the common one where no decision can change what it adds up to."""
    is_fixed = problem.criterion == "average" and not np.ptp(problem.shared_profile("common_unit_cost"))
    columns = {"holding_cost": as_column(problem.holding_costs), "holding_rate": None, "unit_cost": None}
    settings = {"common_unit_cost": None} if is_fixed else {}
    return edited(problem, columns if "unit_cost" in problem.table else {}, **settings)


def with_common_lead_time(problem: StochasticProblem, periods: int) -> StochasticProblem:
    """Each item's total lead time stays as it is."""
    leads = problem.lead_times + problem.common_lead_time - periods
    return edited(problem, {"lead_time": leads.astype(float)}, common_lead_time=periods)


def limit_of(problem: StochasticProblem, key: str) -> float | None:
    """A production limit in a mean period: the shared one, or else the total of the items' own."""
    weights = state_weights(problem)
    for profile in (problem.shared_profile(key, np.nan), problem.item_profile(key, _absent(key)).sum(axis=2)):
        if 0 < (level := float(profile.mean(axis=0) @ weights)) < np.inf:
            return level
    return None


def with_limit(problem: StochasticProblem, key: str, level: float) -> StochasticProblem:
    """Scales the shared limit and the items' own alike. A problem without the limit gets a shared one."""
    if level == _absent(key):
        return edited(problem, {key: None}, **{key: None})
    if (current := limit_of(problem, key)) is None:
        return problem.replace(**{key: level})

    def scaled(limits: Any) -> Any:
        return None if limits is None else np.rint(np.multiply(limits, level / current))

    return edited(problem, {key: scaled(problem.table.data.get(key))}, **{key: scaled(getattr(problem, key))})


def with_dedicated_plants(problem: StochasticProblem) -> StochasticProblem:
    """Each item makes its own from the start. It gets capacity for its mean demand, and of the rest by its spread."""
    means, deviations = demand_moments(problem)
    needs = np.where(means > 0, np.floor(means) + 1, 0)
    spare = (limit_of(problem, "max_production") or needs.sum()) - needs.sum()
    if spare < 0 and not problem.horizon:
        raise InputError(f"in whole units they need a capacity of {needs.sum():,.0f} to keep up; raise max_production")
    parts = {"min_production": means, "max_production": means if spare < 0 else needs + spare * _shares(deviations)}
    columns = {}
    for key, tighter in (("min_production", np.maximum), ("max_production", np.minimum)):
        if np.any(getattr(problem, key)):
            totals = np.rint(problem.shared_profile(key)[:, :, None] * _shares(parts[key]).cumsum())
            columns[key] = as_column(tighter(np.diff(totals, prepend=0), problem.item_profile(key, _absent(key))))
    return edited(with_common_lead_time(problem, 0), columns, min_production=None, max_production=None)


def with_notice(problem: StochasticProblem, periods: int) -> StochasticProblem:
    """Every order comes so many periods earlier; or later, but not after it is due."""
    stated = stated_demand(problem)
    width = max(max(one.mean.shape[1] for one in stated) + periods, 1)
    means, variances = np.zeros((2, len(stated), width))
    for item, one in enumerate(stated):
        ahead = np.maximum(np.arange(one.mean.shape[1]) + periods, 0)
        means[item], variances[item] = (np.bincount(ahead, row, width) for row in (one.mean[0], one.sd[0] ** 2))
    return edited(problem, _NO_DEMAND | {"advance": means, "sd": _spread(problem.distributions, variances**0.5)})


def without_seasons(problem: StochasticProblem) -> StochasticProblem:
    """One state, as a planner would estimate it who took all swings of demand for noise."""
    weights = state_weights(problem)
    columns: dict[str, Any] = {"holding_cost": as_column(problem.holding_costs), "holding_rate": None}
    columns = {key: _averaged(values, weights) for key, values in columns.items()} | {
        key: _averaged(problem.table.data.get(key), weights)
        for key in ("backorder_cost", "unit_cost", "min_production", "max_production")
    }
    settings: dict[str, Any] = dict.fromkeys(("transition", "state_names", "initial_state"))
    for key in SHARED_PROFILES:
        if np.size(stated := getattr(problem, key)) == len(weights) and stated is not None:
            settings[key] = float(np.dot(stated, weights))
    if problem.total_mean is None:
        return edited(problem, columns | _flat_demand(problem, weights), **settings)
    mean, sd = _over_all_states(stated_total(problem), weights)
    total = {"total_mean": mean[0], "total_sd": sd[0], "distribution": _widened(problem.distribution)}
    return edited(problem, columns | {"distribution": None}, **settings | _NO_TOTAL | total)


def with_service_level(problem: StochasticProblem, level: float) -> StochasticProblem:
    """Backorder costs at which an item with no limits is in stock in this share of the periods."""
    backorder = as_column(problem.holding_costs) * level / (1 - level)
    return edited(without_unit_costs(problem), {"backorder_cost": backorder}, common_unit_cost=None)


def _flat_demand(problem: StochasticProblem, weights: Floats) -> dict[str, Any]:
    stated = stated_demand(problem)
    width = max(len(one.histogram[0]) if one.histogram else one.mean.shape[1] for one in stated)
    names = ("mean", "advance", "sd", "histogram_values", "histogram")
    columns = {name: np.full((len(stated), width), np.nan) for name in names}
    for item, one in enumerate(stated):
        mean, sd = _over_all_states(one, weights)
        cells = {"advance" if problem.orders_ahead[item] else "mean": mean, "sd": sd}
        if one.histogram:
            cells = {"histogram_values": one.histogram[0], "histogram": weights @ one.histogram[1]}
        for name, values in cells.items():
            columns[name][item, : len(values)] = values
    return _NO_DEMAND | columns | {"distribution": np.array([_widened(one.family) for one in stated], object)}


def _over_all_states(stated: Stated, weights: Floats) -> tuple[Floats, Floats]:
    mean = weights @ stated.mean
    return mean, np.sqrt(weights @ (stated.sd**2 + (stated.mean - mean) ** 2))


def _averaged(column: Floats | None, weights: Floats) -> Floats | None:
    """A column of lists, in which a list by state becomes its mean."""
    if column is None or column.shape[1] < len(weights):
        return column
    by_state = (~np.isnan(column)).sum(axis=1) == len(weights)
    means = np.full_like(column, np.nan)
    means[:, 0] = column[:, : len(weights)] @ weights
    return np.where(by_state[:, None], means, column)


def _widened(family: str) -> str:
    """A Poisson distribution cannot take up more spread."""
    return "negative-binomial" if family == "poisson" else family


def _spread(families: list[str], deviations: Floats) -> Floats:
    return np.where((np.array(families) == "poisson")[:, None], np.nan, deviations)


def _shares(amounts: Floats) -> Floats:
    return amounts / amounts.sum() if amounts.any() else np.full(len(amounts), 1 / len(amounts))


def _absent(key: str) -> float:
    return np.inf if key == "max_production" else 0.0
