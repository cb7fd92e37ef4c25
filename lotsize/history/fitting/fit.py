"""`fit`: from a history of sales to a problem that is ready to solve."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.catalog.fitting import Draft
from lotsize.core.problem import FORMAT_VERSION
from lotsize.history.fitting.averages import averaged
from lotsize.history.fitting.demand import demand_columns, demand_settings
from lotsize.history.fitting.doubts import find_warnings
from lotsize.history.fitting.estimates import Estimates, forecasted
from lotsize.history.fitting.inputs import Inputs, read_inputs
from lotsize.history.fitting.items import (
    CURRENT_LEVELS,
    blaming_sources,
    doubted_holding_rate,
    doubted_lead_time,
    is_price,
    item_details,
)
from lotsize.history.fitting.result import Fit


@within_memory()
def fit(
    history: Any,
    model: str = "stochastic",
    table: Any = None,
    *,
    period: str | None = None,
    seasons: int | None = None,
    missing: Literal["skip", "zero"] | None = None,
    last: int | None = None,
    service_level: float | None = None,
    forecast: bool | None = None,
    where: str | Sequence[str] | None = None,
    **settings: Any,
) -> Fit:
    """Estimate demand from past sales, and make a problem of it.

    Parameters
    ----------
    history
        A file, a DataFrame or a list of rows: long (date, item, quantity) or wide.
    model
        The model of the problem: `reorder`, `stochastic`, `joint`, `families`, `distribution` or `serial`.
    table
        The items' own costs, lead times and limits. A mapping with `file` also says how to read it.
    period
        Add the sales up by `week`, `month`, `quarter` or `year`.
    seasons
        Force this many seasons in a cycle; 1 for none.
    missing
        What a period with no figure means: `skip` it, or count it as `zero`.
    last
        Use only this many of the latest periods.
    service_level
        The share of periods that should end with no backlog, under random demand.
    forecast
        Follow level, trend and season, and take the spread from the errors of that forecast, instead of averaging the
        history. It is the default for the `reorder` model alone.
    where
        Keep only the lines that meet a condition, such as `"status != Cancelled"`.
    **settings
        Keys of the problem, and keys that say how to read the history.

    Returns
    -------
    Fit
        Its `problem` is ready to solve. A cost that is given nowhere is listed in `assumed`.

    Examples
    --------
    >>> rows = [{"week": week, "item": "tea", "quantity": sold} for week, sold in enumerate([4, 0, 6, 2], 1)]
    >>> fit(rows, "joint").problem.to_dict()["items"][0]["demand"]
    3.0
    """
    settings |= {"period": period, "missing": missing, "last": last, "where": where}
    settings |= {"seasons": seasons, "service_level": service_level, "forecast": forecast}
    return fit_inputs(read_inputs(history, model, table, settings))


def fit_inputs(inputs: Inputs) -> Fit:
    with blaming_sources([*inputs.listed, inputs.history.details], inputs.problem_type.table_key):
        return _fitted(inputs)


def _fitted(inputs: Inputs) -> Fit:
    history, fitting, options = inputs.history, inputs.fitting, inputs.options
    if (options.seasons or 0) > len(history.periods):
        span = f"{len(history.periods)} {history.periods.noun}s"
        raise InputError(f"seasons: the history has {span}, less than one cycle; ask for fewer")
    details = item_details([*inputs.listed, history.details], inputs.columns)
    own = {name: table[name].tolist() for name, table in details.items() if name not in CURRENT_LEVELS}
    price_header = details["unit_cost"].headers["unit_cost"] if "unit_cost" in details else ""
    priced_by_sales = is_price(price_header) and not any("unit_cost" in table for table in inputs.listed)

    def drafted(estimates: Estimates) -> Draft:
        draft = Draft(inputs.problem_type, _stated_keys(inputs, estimates, own), options.service_level, priced_by_sales)
        fitting.complete(draft)
        return draft

    if fitting.forecasts if options.forecast is None else options.forecast:
        # Lead times and costs say how far ahead the errors count, so a first draft is made from plain averages.
        risk_periods = fitting.risk_periods(drafted(averaged(history, 1)).problem())
        estimates = forecasted(history, options.seasons, np.broadcast_to(risk_periods, len(history.names)))
    else:
        estimates = averaged(history, options.seasons)
    draft = drafted(estimates)
    if draft.assumed:
        values = {key: draft.keys.get(key) for key in draft.assumed}
        draft.keys["assumed"] = {
            key: value if isinstance(value, int | float | str) else draft.assumed[key] for key, value in values.items()
        }
    problem = draft.problem()

    warnings = find_warnings(history, estimates, fitting.demand == "random", options.seasons, draft.assumed)
    warnings += history.warnings
    doubted_units = doubted_holding_rate(problem, draft.keys.get("holding_rate"), inputs.time_unit)
    if "lead_time" in details:
        doubted_units += doubted_lead_time(details["lead_time"], inputs.time_unit)
    warnings += doubted_units
    notes = [*history.notes, *(f"{table.source}: {note}" for table in inputs.listed for note in table.notes)]
    if priced_by_sales:
        cure = 'if it is a selling price, holding costs come out too high; columns.unit_cost = "" skips it'
        notes.append(f"'{price_header}' stands in for unit_cost; {cure}.")
    if fitting.demand == "total" and len(history.names) > 1:
        notes.append("The demand is that of all the items together.")
    notes += [*draft.notes, *problem.table.notes]
    keys = {"format_version": FORMAT_VERSION, "model": problem.model} | draft.keys
    return Fit(problem, draft.assumed, tuple(warnings), tuple(notes), keys, inputs, estimates, tuple(doubted_units))


def _stated_keys(inputs: Inputs, estimates: Estimates, own: Mapping[str, list[Any]]) -> dict[str, Any]:
    """The keys that follow from the sales and from what the user gave."""
    keys = demand_settings(inputs, estimates) | dict(inputs.keys)
    if inputs.fitting.demand != "total":
        columns = {"name": inputs.history.names.tolist(), **demand_columns(inputs, estimates), **own}
        keys[inputs.problem_type.table_key] = _rows(columns)
    elif inputs.listed:
        keys[inputs.problem_type.table_key] = inputs.listed[0].to_rows()
    return keys


def _rows(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Rows without their empty cells."""
    rows = zip(*columns.values(), strict=True)
    return [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None and cell == cell} for row in rows
    ]
