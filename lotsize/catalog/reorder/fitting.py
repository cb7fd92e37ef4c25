"""How `fit` serves the reorder model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.catalog.fitting import (
    SERVICE_LEVEL,
    Draft,
    Fitting,
    assume_holding,
    assume_lead_time,
    refuse_service_level,
)
from lotsize.reorder.problem import ReorderProblem
from lotsize.reorder.validity import TARGETS

# No history measures errors further ahead.
_LONGEST_REVIEW = 64


class ReorderFitting(Fitting):
    demand = "random"
    forecasts = True
    rolls_seasons = True

    def complete(self, draft: Draft) -> None:
        assume_holding(draft, "1 per year" if "time_unit" in draft.keys else 1)
        assume_lead_time(draft)
        _set_service_level(draft)
        if draft.priced_by_sales:
            draft.assumed["unit_cost"] = "the prices in the history"
        if len(draft.lacking("setup_cost", "major_setup_cost")) == len(draft.rows):
            draft.notes.append(
                "Orders are taken to cost nothing, so they are small and frequent. "
                "Set major_setup_cost for an order from a supplier, or setup_cost for each line of it."
            )

    def risk_periods(self, problem: ReorderProblem) -> Ints:
        """The review is not chosen yet. A supplier's economic order interval, sqrt(2 K / sum of h d), stands in."""
        holding = np.bincount(problem.group_index, problem.holding_costs * problem.means.mean(axis=1))
        intervals = np.sqrt(np.divide(2 * problem.major_costs, holding, out=np.zeros(len(holding)), where=holding > 0))
        # A supplier with nothing to order is skipped, so its best review is shorter than that interval.
        reviews = np.clip(intervals // 2, 1, _LONGEST_REVIEW).astype(np.int64)
        return np.asarray(problem.lead_times + reviews[problem.group_index])

    def season_keys(self, names: Sequence[str] | None, following: int) -> dict[str, Any]:
        return {"season_names": [*names[following:], *names[:following]]} if names else {}


def _set_service_level(draft: Draft) -> None:
    """For the rows that have no target of their own."""
    rows = draft.lacking(*TARGETS)
    level = draft.service_level or SERVICE_LEVEL
    if not rows:
        refuse_service_level(draft)
        return
    if len(rows) == len(draft.rows):
        draft.keys["service_level"] = level
    else:
        for row in rows:
            row["service_level"] = level
    if draft.service_level is None:
        draft.assumed["service_level"] = str(level)


REORDER = ReorderFitting()
