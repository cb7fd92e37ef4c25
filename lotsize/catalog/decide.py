"""`decide`: what to do today, given the stock at hand."""

from collections.abc import Sequence
from typing import Any

from lotsize.catalog.registry import spec_of
from lotsize.core.plan import Plan
from lotsize.core.problem import Problem, require_problem
from lotsize.core.stock import read_stock


def decide(
    source: Problem | Plan,
    stock: Any,
    state: int | str | None = None,
    period: int = 1,
    in_process: Sequence[float] | None = None,
    common_stock: float = 0,
    method: str | None = None,
    **table_format: Any,
) -> Any:
    """How much to start today, and how to allocate the batch that arrives, for a problem or a plan of random demand.

    `stock` is a table (rows, a DataFrame or a path) with `name`, `on_hand` and optionally `backlog`, `pipeline` and
    `booked`: a list of the orders due today, next period, and so on. `in_process` lists the batches in the first
    stage, beginning with the one that arrives today. Further keywords say how to read the table, as in a problem.
    """
    problem = source.problem if isinstance(source, Plan) else source
    require_problem(problem, "decide")
    today = {"state": state, "period": period, "in_process": in_process, "common_stock": common_stock, "method": method}
    return spec_of(problem).decide(source, read_stock(problem, stock, table_format), today)
