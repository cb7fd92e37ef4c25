"""Solving and restoring reorder plans, and today's orders from them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.core.plan import Plan
from lotsize.reorder.buying.buy_list import BuyList, make_buy_list
from lotsize.reorder.item import DEPTHS, items_of
from lotsize.reorder.periodic import LONGEST_REVIEW
from lotsize.reorder.plan import ReorderPlan
from lotsize.reorder.planner import make_plan
from lotsize.reorder.problem import ReorderOptions, ReorderProblem
from lotsize.reorder.supplier import Decisions
from lotsize.tables.table import Table

_LARGEST_LEVEL = 1e15


def solve(problem: ReorderProblem, options: ReorderOptions, deadline: Deadline) -> ReorderPlan:
    return _with_optimum(make_plan(problem, options, deadline), deadline)


def _with_optimum(plan: ReorderPlan, deadline: Deadline) -> ReorderPlan:
    """The best of all policies is a table over every combination of positions, so `exact` reports its cost alone."""
    if plan.options.method != "exact":
        return plan
    from lotsize.reorder.exact.direct import TooLarge
    from lotsize.reorder.exact.full_program import group_optimum

    try:
        optimum = sum(group_optimum(plan, rows, deadline) for rows in plan.problem.groups.values())
    except TooLarge as error:
        raise InputError(f"the exact program is for small problems: {error}; use the method best") from None
    return replace(plan, optimum=optimum)


def restore(problem: ReorderProblem, saved: Mapping[str, Any]) -> ReorderPlan:
    """Cost `reorder_points` and `order_up_to`, with `review_periods` (1 by default) and a triggered plan's `gains`."""
    given = saved.get("options", {})
    if not isinstance(given, Mapping):
        raise InputError("options: give a table of options, such as {seed = 1}")
    options = _options(problem, given)
    names = problem.table.names.tolist()
    points, up_to = (_named(saved, key, names) for key in ("reorder_points", "order_up_to"))
    reviews = _named(saved, "review_periods", list(problem.groups)) if "review_periods" in saved else {}
    gains = saved.get("gains", {})
    if not isinstance(gains, Mapping):
        raise InputError("gains: give a table with an entry for each item of a triggered supplier")
    seasons = [len(item.mean) for item in items_of(problem)]
    decisions = []
    for label, rows in problem.groups.items():
        review = reviews.get(label, 1)
        if isinstance(review, bool) or not isinstance(review, int | np.integer) or not 1 <= review <= LONGEST_REVIEW:
            raise InputError(f"review_periods.{label}: give a whole number from 1 to {LONGEST_REVIEW:,}")
        own = [(names[row], seasons[row]) for row in rows]
        levels = [_levels(points[name], up_to[name], name, count) for name, count in own]
        triggered = any(name in gains for name, _ in own)
        curves = [_gains(gains.get(name), name, problem.season_count) for name, _ in own] if triggered else None
        decisions.append(Decisions(int(review), levels, curves))
    return _with_optimum(make_plan(problem, options, Deadline(), decisions), Deadline())


def _options(problem: ReorderProblem, given: Mapping[str, Any]) -> ReorderOptions:
    options = problem.options(**given)
    assert isinstance(options, ReorderOptions)
    return options


def _named(saved: Mapping[str, Any], key: str, names: list[str]) -> dict[str, Any]:
    if not isinstance(saved.get(key), Mapping):
        raise InputError(f"{key}: the plan needs a table with an entry for each of {listing(names, 3)}")
    entries = {str(name): value for name, value in saved[key].items()}
    if odd := sorted(set(names) ^ set(entries)):
        raise InputError(f"{key}: it must have each of the problem's names and no other; see {listing(odd)}")
    return entries


def _numbers(stated: Any) -> Floats:
    """NaN for what is not numbers."""
    try:
        values = np.asarray(stated)
    except ValueError:
        return np.array(np.nan)
    return values.astype(float) if values.dtype.kind in "iuf" else np.array(np.nan)


def _levels(point: Any, up_to: Any, name: str, seasons: int) -> tuple[Floats, Floats]:
    pair = []
    for key, values in (("reorder_points", _numbers(point)), ("order_up_to", _numbers(up_to))):
        whole = (np.abs(values) < _LARGEST_LEVEL).all() and (values == np.round(values)).all()
        if not whole or values.shape not in ((), (1,), (seasons,)):
            raise InputError(
                f"{key}.{name}: give a whole number" + f", or {seasons}: one for each season" * (seasons > 1)
            )
        pair.append(np.resize(values, seasons))
    if (pair[0] >= pair[1]).any():
        raise InputError(f"order_up_to.{name}: must be above the reorder point")
    return pair[0], pair[1]


def _gains(stated: Any, name: str, seasons: int) -> Floats:
    values = _numbers(stated)
    if values.ndim != 2 or len(values) not in (1, seasons) or not 2 <= values.shape[1] <= len(DEPTHS):
        raise InputError(f"gains.{name}: give a list of two or more numbers for each season, as solve saves them")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"gains.{name}: must be finite numbers, zero or more")
    return values


def decide(
    source: ReorderProblem | Plan,
    stock: Table,
    today: datetime.date,
    state: int | str | None = None,
    period: int = 1,
    due: str | Sequence[str] | None = None,
    **options: Any,
) -> BuyList:
    problem = source.problem if isinstance(source, Plan) else source
    assert isinstance(problem, ReorderProblem)
    if isinstance(period, bool) or not isinstance(period, int | np.integer) or period < 1:
        raise InputError(f"period: must be a whole number from 1, not {period}")
    season = (period - 1) % problem.season_count if state is None else problem.season_index(state)
    reviewed = _due(problem, due)
    if not isinstance(source, ReorderPlan):
        source = solve(problem, _options(problem, options), Deadline())
    elif given := [key for key, value in options.items() if value is not None]:
        raise InputError(f"{given[0]}: a plan is already solved; leave it out, or pass the problem")
    return make_buy_list(source, stock, int(season), reviewed, today)


def _due(problem: ReorderProblem, due: str | Sequence[str] | None) -> Flags:
    """By item. A supplier's name may differ in case, and several may be joined by commas."""
    flags = np.full(len(problem.table), due is None)
    folded = {label.casefold(): label for label in problem.groups}
    for text in map(str, [due] if isinstance(due, str | int) else () if due is None else due):
        for name in [text] if text.strip().casefold() in folded else text.split(","):
            label = name if name in problem.groups else folded.get(name.strip().casefold())
            if label is None:
                raise InputError(f"due: there is no supplier '{name}'; {suggestion(name, problem.groups)}")
            flags[problem.groups[label]] = True
    return flags
