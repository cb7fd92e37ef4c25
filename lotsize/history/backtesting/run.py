"""`backtest`: replay the last part of a history, refitting on the past alone."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from pydantic import ValidationError

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.base.progress import report_progress, watch_progress
from lotsize.base.validation import explain
from lotsize.base.words import counted, listing
from lotsize.catalog.solve import solve
from lotsize.core.settings import Count, Settings
from lotsize.history.backtesting.replay import Replay
from lotsize.history.backtesting.result import Backtest
from lotsize.history.backtesting.rules import OURS, OWN, TEXTBOOK, MinMax, Rule, own_levels, sendable, textbook_plan
from lotsize.history.backtesting.scores import Scores
from lotsize.history.fitting.fit import fit_inputs
from lotsize.history.fitting.inputs import Inputs, read_inputs
from lotsize.parallel.runner import Runner
from lotsize.reorder.problem import ReorderProblem

# The periods that must come before the replay, and those of them for which an item must have a figure.
LEAST_PAST, LEAST_FIGURES = 4, 2
MOST_REFITS = 60


class _Span(Settings):
    periods: Count | None = None
    refit_every: Count | None = None


@within_memory()
def backtest(
    history: Any,
    table: Any = None,
    *,
    stock: Any = None,
    periods: int | None = None,
    refit_every: int | None = None,
    policy: str | None = None,
    runner: Runner | None = None,
    **settings: Any,
) -> Backtest:
    """Replay the last part of a history, and see what `buy` would have delivered, beside the textbook rule and yours.

    Every decision is made from the sales before it.

    Parameters
    ----------
    history
        Past sales, as for `fit`.
    table
        The items' costs, lead times and limits. With `reorder_point` and `order_up_to`, your levels are replayed too.
    stock
        A stock list, which is read for such facts alone. Today's stock plays no part.
    periods
        How many periods to replay; the last third by default.
    refit_every
        The periods from one fit to the next. By default 1, or as few as make at most 60 fits.
    policy
        `periodic` (default) or `triggered`.
    runner
        Where the suppliers are planned.
    **settings
        Keys of the reorder problem, and the other keywords of `fit`.

    Returns
    -------
    Backtest
        Its `to_frame()` has a row for each rule: promised and delivered service, stock, orders and cost.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> months = pd.date_range("2024-01-01", periods=24, freq="MS")
    >>> rising = np.random.default_rng(1).poisson(20 + 4 * np.arange(24))
    >>> scores = backtest(pd.DataFrame({"tea": rising}, months), holding_cost=1, lead_time=1).to_frame()
    >>> bool(scores["delivered"][0] > scores["delivered"][1]), scores["rule"].tolist()
    (True, ['lotsize', 'textbook'])
    """
    try:
        span = _Span(periods=periods, refit_every=refit_every)
    except ValidationError as error:
        raise explain(error, _Span.model_fields) from None
    inputs = read_inputs(history, "reorder", table, settings)
    if stock is not None:
        inputs = inputs.with_stock_list(stock)
    length, noun = len(inputs.history.periods), inputs.history.periods.noun
    count = span.periods or max(length // 3, 1)
    if length - count < LEAST_PAST:
        raise InputError(
            f"periods: the history has {counted(length, noun)}, and {LEAST_PAST} must come before the {count} that are "
            "replayed; replay fewer, or give a longer history"
        )
    known, notes = _known_at(inputs, length - count)
    step = span.refit_every or math.ceil(count / MOST_REFITS)
    return _replayed(known, length - count, step, {"policy": policy, "runner": runner}, notes)


def _known_at(inputs: Inputs, start: int) -> tuple[Inputs, list[str]]:
    """The items that had sold by `start`, with the prices and other facts of that time. A note names the rest."""
    past = inputs.history.before(start)
    had_sold = (np.nansum(past.sales, axis=1) > 0) & ((~np.isnan(past.sales)).sum(axis=1) >= LEAST_FIGURES)
    if not had_sold.any():
        raise InputError(f"periods: no item has sales before {inputs.history.periods.label(start)}; replay fewer")
    later = past.names[~had_sold].tolist()
    notes = [f"Left out {counted(len(later), 'item')} with no sales to fit at the start: {listing(later, 5)}."]
    history = replace(inputs.history, details=past.details, details_before=None)
    return replace(inputs, history=history).take(np.flatnonzero(had_sold)), notes if later else []


def _replayed(inputs: Inputs, start: int, step: int, options: Mapping[str, Any], notes: list[str]) -> Backtest:
    sales, own = inputs.history.sales[:, start:], own_levels(inputs)
    count = sales.shape[1]
    replays: dict[str, Replay] = {}
    expected = np.zeros(sales.shape)
    for refit in range(0, count, step):
        report_progress("Replaying the history", refit, count)
        past = inputs.history.before(start + refit)
        with watch_progress(None):
            fitted = fit_inputs(replace(inputs, history=past))
            problem = cast(ReorderProblem, fitted.problem)
            plan, textbook = solve(problem, **options), textbook_plan(problem, past.sales, options)
        rules: dict[str, Rule] = {OURS: plan, TEXTBOOK: textbook}
        if own:
            rules[OWN] = MinMax(own[0], own[1], textbook)
        if not replays:
            _refuse_long_lead_times(problem, count)
            first_fit, first_plan = fitted, plan
            next_review = plan.reviews // 2
            replays = {
                name: _opened(rule, problem, count, next_review * (rule is plan)) for name, rule in rules.items()
            }
        for period in range(refit, min(refit + step, count)):
            expected[:, period] = plan.service_level
            due = next_review <= period
            next_review = np.where(due, period + plan.reviews, next_review)
            for name, rule in rules.items():
                quantities = sendable(rule, plan, replays[name].position, due, period - refit)
                replays[name].run_period(period, quantities, np.nan_to_num(sales[:, period]))
    if own and (unset := np.isnan(own).all(axis=0)).any():
        names = listing(inputs.history.names[unset].tolist(), 5)
        notes = [*notes, f"Under your rule, the items with no minimum or maximum follow the textbook: {names}."]
    scores = Scores(first_plan, sales, replays, expected)
    return Backtest(scores, inputs.history.periods.last(count), step, (*notes, *first_fit.notes), inputs.files)


def _opened(rule: Rule, problem: ReorderProblem, periods: int, since_review: Ints) -> Replay:
    """Each rule starts halfway through its own cycle, so that none is given a free order.

    That is halfway from its reorder point to its order-up-to level, less the demand since the last review.
    """
    reorder_points, up_to = rule.levels()
    stock = np.ceil((reorder_points + 1 + up_to) / 2 - since_review * problem.means[:, 0])
    return Replay.starting_with(np.maximum(stock, 0), problem.lead_times, periods)


def _refuse_long_lead_times(problem: ReorderProblem, periods: int) -> None:
    if problem.lead_times.min() >= periods:
        raise InputError(f"periods: no order could arrive within the {periods} that are replayed; replay more")
