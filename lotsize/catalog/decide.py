"""`decide`: what to do today, given the stock at hand."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotsize.base.errors import InputError
from lotsize.base.periods import first_day
from lotsize.catalog.registry import spec_of
from lotsize.core.plan import Plan
from lotsize.core.problem import Problem, require_problem
from lotsize.core.stock import read_stock
from lotsize.parallel.runner import Runner


def decide(
    source: Problem | Plan,
    stock: Any,
    state: int | str | None = None,
    period: int = 1,
    in_process: Sequence[float] | None = None,
    common_stock: float = 0,
    method: str | None = None,
    *,
    due: str | Sequence[str] | None = None,
    today: datetime.date | str | None = None,
    policy: str | None = None,
    runner: Runner | None = None,
    **table_format: Any,
) -> Any:
    """What to do today under random demand: a `BuyList` for the reorder model, a `Decision` for the stochastic one.

    Parameters
    ----------
    source
        A problem, or its plan, which is then not solved again.
    stock
        Rows, a DataFrame or a path, with `name` and `on_hand`, and perhaps `backlog`, open orders and `booked`.
    state
        Today's season or state, by name or by number from 1.
    period
        Today's period, from 1.
    in_process, common_stock
        For the stochastic model: the first stage's batches, today's arrival first, and the common product in stock.
    method, policy, runner
        As for `solve`.
    due
        For the reorder model: the suppliers for which today is a review. By default it is for all.
    today
        The date from which due dates and arrivals are counted. By default, the computer's.
    **table_format
        How to read the stock: keys such as `sheet` and `columns`, `unlisted` and `open_orders`.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "mean": 10, "holding_cost": 1, "backorder_cost": 9, "setup_cost": 64}
    >>> problem = lotsize.load({"model": "reorder", "distribution": "poisson", "items": [bolt]})
    >>> decide(problem, [{"name": "bolt", "on_hand": 4}]).quantities
    {'bolt': 36}
    """
    problem = source.problem if isinstance(source, Plan) else source
    require_problem(problem, "decide")
    spec = spec_of(problem)
    taken = spec.decide_keys
    optional = {"in_process": in_process, "due": due, "policy": policy, "runner": runner}
    given = optional | {"common_stock": common_stock if np.any(common_stock) else None}
    if unused := [key for key, value in given.items() if value is not None and key not in taken]:
        raise InputError(f"{unused[0]}: it does not apply to the {problem.model} model; leave it out")
    day = datetime.date.today() if today is None else first_day(today, "today")
    arguments = given | {"state": state, "period": period, "common_stock": common_stock, "method": method, "today": day}
    table = read_stock(problem, stock, {**spec.stock_keys, **table_format}, day)
    return spec.decide(source, table, {key: arguments[key] for key in taken})
