"""`buy`: from the files that a system exports to today's orders."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.memory import within_memory
from lotsize.base.periods import DAYS, first_day
from lotsize.base.words import counted
from lotsize.catalog.decide import decide
from lotsize.history.fitting.fit import fit_inputs
from lotsize.history.fitting.inputs import read_inputs
from lotsize.history.sales.periods import Periods
from lotsize.parallel.runner import Runner
from lotsize.reorder.buying.buy_list import BuyList

# An export may lag today by this many days, or by one period if that is longer, and still be today's.
USUAL_LAG = 45


@within_memory()
def buy(
    history: Any,
    stock: Any,
    table: Any = None,
    *,
    today: datetime.date | str | None = None,
    due: str | Sequence[str] | None = None,
    policy: str | None = None,
    runner: Runner | None = None,
    **settings: Any,
) -> BuyList:
    """Forecast demand, find each item's reorder levels, and list the orders to send today.

    It is `fit(model="reorder")` and then `decide`.

    Parameters
    ----------
    history
        Past sales: a file, a DataFrame or a list of rows, as for `fit`.
    stock
        The stock list, with what is on hand, owed and on order. It may also give suppliers, costs and lead times.
        A mapping with `file` says how to read it, with keys such as `sheet`, `unlisted` and `open_orders`.
    table
        The items' suppliers, costs, lead times, packs and minimums. It comes before the other two.
    today
        The date of the orders. By default, the computer's.
    due
        The suppliers to review today. By default, all.
    policy
        `periodic` (default) or `triggered`.
    runner
        Where the suppliers are planned.
    **settings
        Keys of the reorder problem, such as `major_setup_cost`, and the other keywords of `fit`.

    Returns
    -------
    BuyList
        `quantities` has the orders by name, and `save("orders.xlsx")` writes a tab for each supplier.

    Examples
    --------
    >>> sales = [{"week": week, "item": "tea", "quantity": sold} for week, sold in enumerate([9, 12, 8, 11, 10, 10], 1)]
    >>> stock = [{"item": "tea", "on_hand": 4, "on_order": 6}]
    >>> buy(sales, stock, holding_cost=0.1, lead_time=1, pack_size=12).quantities
    {'tea': 24}
    """
    day = datetime.date.today() if today is None else first_day(today, "today")
    inputs = read_inputs(history, "reorder", table, settings).with_stock_list(stock)
    fitted = fit_inputs(inputs)
    period, lag_notes = _todays_period(inputs.history.periods, day, is_stated=today is not None)
    found: BuyList = decide(fitted.problem, stock, period=period, due=due, today=day, policy=policy, runner=runner)
    # The plan has its own note of what was assumed, which is the fit's first warning.
    doubts = fitted.warnings[bool(fitted.assumed) :]
    notes = tuple(dict.fromkeys((*lag_notes, *doubts, *found.notes, *fitted.notes)))
    cautions = (*fitted.doubted_units, *lag_notes)
    return replace(found, notes=notes, cautions=cautions, files=(*found.files, *inputs.files))


def _todays_period(periods: Periods, today: datetime.date, is_stated: bool) -> tuple[int, list[str]]:
    """Today's number among the periods after the history, from 1, and a warning if the history is not up to date."""
    if not periods.dated:
        return 1, []
    if periods.edges[-2] > np.datetime64(today):
        cure = "Correct any mistyped date, or leave out what is not yet sold with --where."
        return 1, [f"The history runs to {periods.label(len(periods) - 1)}, which is after today. {cure}"]
    lag = int((np.datetime64(today) - periods.edges[-1]).astype(int))
    behind = max(int(lag // DAYS[periods.noun]), 0)
    if lag <= USUAL_LAG or not behind:
        return behind + 1, []
    ends = f"The history ends with {periods.label(len(periods) - 1)}, {counted(behind, periods.noun)} ago"
    cure = "Export sales up to today before you send the orders."
    if is_stated:
        return behind + 1, [f"{ends}, so only the season has been brought up to today. {cure}"]
    return 1, [f"{ends}, so the forecast is for the {periods.noun} after that. {cure}"]
