"""The rules that a backtest compares, as they stand after one fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.catalog.solve import solve
from lotsize.history.fitting.inputs import Inputs
from lotsize.history.fitting.items import CURRENT_LEVELS, item_details
from lotsize.reorder.buying.minimum import keep_minimums
from lotsize.reorder.plan import ReorderPlan
from lotsize.reorder.problem import ReorderProblem

OURS, TEXTBOOK, OWN = "lotsize", "textbook", "your min and max"


class Rule(Protocol):
    """Seasons count from the period that follows the fit."""

    def levels(self, season: int = 0) -> tuple[Floats, Floats]: ...

    def order_quantities(self, positions: Floats, due: Flags | None = None, season: int = 0) -> Floats: ...


@dataclass(frozen=True)
class MinMax:
    """At or below its minimum, an item is ordered up to its maximum. One with neither follows the `fallback`."""

    minimum: Floats
    maximum: Floats
    fallback: ReorderPlan

    def levels(self, season: int = 0) -> tuple[Floats, Floats]:
        up_to = np.fmax(self.maximum, self.minimum)
        reorder_points = np.fmin(self.minimum, up_to - 1)
        other_points, other_up_to = self.fallback.levels(season)
        is_set = ~np.isnan(up_to)
        return np.where(is_set, reorder_points, other_points), np.where(is_set, up_to, other_up_to)

    def order_quantities(self, positions: Floats, due: Flags | None = None, season: int = 0) -> Floats:
        return self.fallback.problem.rules.quantities(positions, *self.levels(season))


def textbook_plan(problem: ReorderProblem, sales: Floats, options: Mapping[str, Any]) -> ReorderPlan:
    """The EOQ, and a normal safety stock on the plain mean and standard deviation of all past `sales`."""
    demand = {"mean": np.nanmean(sales, axis=1, keepdims=True), "sd": np.nanstd(sales, axis=1, ddof=1, keepdims=True)}
    data = {name: values for name, values in problem.table.data.items() if name not in ("cv", "distribution")}
    plain = problem.replace(items=replace(problem.table, data=data | demand), season_names=None)
    return solve(plain, "textbook", runner=options.get("runner"))


def sendable(rule: Rule, plan: ReorderPlan, positions: Floats, due: Flags, season: int) -> Floats:
    """A rule's orders, within each supplier's minimum value. Ours fills a small order up or puts it off, as `buy` does.

    Ours orders the items that are `due`. The others look at every item in every period, and put a small order off.
    """
    if rule is plan:
        quantities = plan.order_quantities(positions, due, season)
        listed = np.ones(len(positions), bool)
        return keep_minimums(plan, positions, quantities, listed, season % plan.problem.season_count)[0]
    problem, quantities = plan.problem, rule.order_quantities(positions, None, season)
    values = np.bincount(problem.group_index, quantities * np.nan_to_num(problem.prices))
    return np.asarray(quantities * (values >= problem.min_order_values * (1 - ROUND_OFF))[problem.group_index])


def own_levels(inputs: Inputs) -> list[Floats]:
    """The user's minimums and maximums, NaN where an item has none. The list is empty if no table gives any."""
    details = item_details([*inputs.listed, inputs.history.details], inputs.columns)
    missing = np.full(len(inputs.history.names), np.nan)
    levels = [details[name][name].astype(float) if name in details else missing for name in CURRENT_LEVELS]
    return [] if np.isnan(levels).all() else levels
