"""How `fit` serves the stochastic model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.words import rounded
from lotsize.catalog.fitting import (
    SERVICE_LEVEL,
    Draft,
    Fitting,
    assume_holding,
    assume_lead_time,
    refuse_service_level,
)
from lotsize.stochastic.problem import StochasticProblem


class StochasticFitting(Fitting):
    demand = "random"
    correlated = True

    def complete(self, draft: Draft) -> None:
        assume_holding(draft, 1)
        if draft.lacking("backorder_cost"):
            _set_backorder_costs(draft)
        else:
            refuse_service_level(draft)
        if "common_lead_time" not in draft.keys:
            assume_lead_time(draft)
        if draft.priced_by_sales:
            _drop_prices(draft)

    def risk_periods(self, problem: StochasticProblem) -> Ints:
        return problem.lead_times + problem.common_lead_time + 1

    def season_keys(self, names: Sequence[str] | None, following: int) -> dict[str, Any]:
        if names is None:
            return {"initial_state": following + 1}
        return {"state_names": list(names), "initial_state": names[following]}


def _set_backorder_costs(draft: Draft) -> None:
    """The newsvendor's: b / (b + h) is the service level."""
    level = draft.service_level or SERVICE_LEVEL
    odds = level / (1 - level)
    holding = draft.problem(backorder_cost=1).holding_costs.mean(axis=(0, 1))
    draft.fill("backorder_cost", [rounded(cost * odds, 4) for cost in holding])
    if draft.service_level is None:
        draft.assumed["backorder_cost"] = f"{odds:.3g} times the holding cost, for {level:.0%} of periods in stock"


def _drop_prices(draft: Draft) -> None:
    """Put holding costs in the place of selling prices, which the model would charge for each unit made."""
    holding = draft.problem().holding_costs
    if np.ptp(holding, axis=(0, 1)).any():
        return
    for entries in (draft.keys, *draft.rows):
        entries.pop("unit_cost", None)
        entries.pop("holding_rate", None)
    if "holding_cost" not in draft.keys:
        for row, cost in zip(draft.rows, holding[0, 0], strict=True):
            row["holding_cost"] = rounded(cost)
    draft.notes.append("Prices set holding costs only; the cost of buying or making the items is left out.")


STOCHASTIC = StochasticFitting()
