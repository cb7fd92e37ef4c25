"""The faults of a reorder problem that involve more than one setting or cell."""

from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF

if TYPE_CHECKING:
    from lotsize.reorder.problem import ReorderProblem

DISTRIBUTIONS = ("normal", "poisson", "gamma", "negative-binomial")
MAX_LEAD_TIME = 1000
MAX_SEASONS = 366
MAX_UNITS = 1e10
# Past this ratio of backorder to holding cost, or its inverse, the probabilities that matter are lost in round-off.
MAX_COST_RATIO = 1e8
TARGETS = ("backorder_cost", "service_level", "fill_rate")


def check_problem(problem: "ReorderProblem") -> None:
    _check_demand(problem)
    _check_costs(problem)
    _check_rules(problem)


def _check_demand(problem: "ReorderProblem") -> None:
    table, families = problem.table, problem.distributions
    if problem.season_count > MAX_SEASONS:
        raise InputError(f"there are {problem.season_count:,} seasons, and the limit is {MAX_SEASONS}; merge some")
    if len({label.casefold() for label in problem.season_labels}) != problem.season_count:
        raise InputError("season_names: give each season a name of its own")
    table.reject(~np.isin(families, DISTRIBUTIONS), "distribution", f"use one of: {', '.join(DISTRIBUTIONS)}")
    table.reject((problem.list_lengths("sd") > 0) & (problem.list_lengths("cv") > 0), "sd", "cv is given too; keep one")
    cure = "give cv or sd (0 if certain), or set distribution to poisson"
    table.reject(_ever(np.isnan(problem.deviations)), "cv", cure)
    narrow = _ever(problem.deviations**2 < problem.means * (1 - 1e-3)) & (families == "negative-binomial")
    cure = "a negative binomial's variance must be at least its mean; raise the spread, or use poisson"
    table.reject(narrow, None, cure)
    cure = f"demand is above {MAX_UNITS:,.0f} a period; count it in larger units"
    table.reject(_ever(problem.means + problem.deviations > MAX_UNITS), "mean", cure)
    leads = table.numbers("lead_time", 0)
    table.reject(leads > MAX_LEAD_TIME, "lead_time", f"must be at most {MAX_LEAD_TIME:,} periods")
    table.reject(np.abs(leads - problem.lead_times) > ROUND_OFF, "lead_time", "must be a whole number of periods")


def _check_costs(problem: "ReorderProblem") -> None:
    table, holding = problem.table, problem.holding_costs
    if not any(key in table for key in TARGETS):
        raise InputError(f"{table.source}: set service_level (such as 0.95), fill_rate or backorder_cost")
    given = sum(~np.isnan(table.numbers(key)) for key in TARGETS)
    table.reject(np.asarray(given != 1), None, "give one of backorder_cost, service_level and fill_rate")
    for key in ("service_level", "fill_rate"):
        outside = np.abs(table.numbers(key) - 0.5) > 0.5 - 1 / MAX_COST_RATIO
        table.reject(outside, key, "must be above 0 and below 1; write 95% as 0.95")
    backorder = table.numbers("backorder_cost")
    cure = f"must be within {MAX_COST_RATIO:,.0f} times the holding cost, either way; or give a service_level"
    apart = (backorder > holding * MAX_COST_RATIO) | (backorder < holding / MAX_COST_RATIO)
    table.reject(apart & (holding > 0), "backorder_cost", cure)


def _check_rules(problem: "ReorderProblem") -> None:
    table, rules = problem.table, problem.rules
    for key in ("min_order", "pack_size"):
        table.reject(table.numbers(key) > MAX_UNITS, key, f"must be at most {MAX_UNITS:,.0f}; use larger units")
    table.reject(table.numbers("pack_size", 1) % 1 != 0, "pack_size", "must be a whole number of units")
    cure = "no order of whole packs and at least min_order fits in it; raise it, or leave it empty"
    table.reject((rules.max_stock < rules.smallest) & (rules.smallest > 1), "max_stock", cure)
    # An item with no price adds nothing to an order's value, so it is enough that its supplier has one with a price.
    is_unpriced = np.bincount(problem.group_index, ~np.isnan(problem.prices)) == 0
    needs_price = (is_unpriced & (problem.min_order_values > 0))[problem.group_index]
    table.reject(needs_price, "unit_cost", "min_order_value needs a price; enter one")


def _ever(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=1))
