"""The questions, each as the cases that answer it. The first case is the one that the others are measured against."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from lotsize.base.errors import InputError
from lotsize.base.words import counted
from lotsize.stochastic.problem import StochasticProblem
from lotsize.studies.what_if import edits

Values = Sequence[float] | None
Edit = Callable[[StochasticProblem], StochasticProblem]


@dataclass(frozen=True)
class Case:
    """`change` gives the problem that is solved. Under `belief`, only the planner's view changes, not the world."""

    label: str
    value: float | None = None
    change: Edit | None = None
    belief: bool = False


@dataclass(frozen=True)
class Question:
    """`axis` says what a case's value is. `moves_time` says whether the cases pay for the same thing at other times."""

    title: str
    cases: Callable[[StochasticProblem, Values], list[Case]]
    axis: str = ""
    note: str = ""
    moves_time: bool = False
    left_out: dict[str, Any] = field(default_factory=dict)


def _postponement(problem: StochasticProblem, values: Values) -> list[Case]:
    latest = problem.common_lead_time + int(problem.lead_times.min())
    if not latest:
        raise InputError("postponement needs a lead time to divide; set common_lead_time, or every item's lead_time")
    defaults = np.unique(np.linspace(0, latest, 9).round())
    periods = _checked(values, defaults, f"a whole number from 0 to {latest}", 0, latest, whole=True)
    return _swept(problem.common_lead_time, periods, partial(_periods, "common for"), edits.with_common_lead_time)


def _capacity(problem: StochasticProblem, values: Values) -> list[Case]:
    current = edits.limit_of(problem, "max_production")
    mean = edits.demand_moments(problem)[0].sum()
    defaults = np.rint(mean * np.array([1.05, 1.1, 1.25, 1.5, 2]))
    if current is not None:
        spare = np.rint(mean + (current - mean) * np.array([0.5, 0.75]))
        defaults = np.r_[spare[spare < current], np.rint(current * np.array([1.1, 1.25, 1.5])), np.inf]
    defaults = defaults[(defaults > mean) | (problem.horizon is not None)]
    levels = _checked(values, defaults, "a number of units a period, or inf", 1, math.inf)
    return _limits("max_production", "capacity", current or math.inf, levels)


def _minimum(problem: StochasticProblem, values: Values) -> list[Case]:
    current = edits.limit_of(problem, "min_production")
    mean = edits.demand_moments(problem)[0].sum()
    defaults = current * np.array([0, 0.25, 0.5, 0.75]) if current else mean * np.array([0.25, 0.5, 0.75, 0.9])
    levels = _checked(values, np.floor(defaults), "a number of units a period", 0, 1e15)
    return _limits("min_production", "minimum", current or 0, levels)


def _limits(key: str, noun: str, current: float, levels: list[float]) -> list[Case]:
    def label(level: float) -> str:
        if level == math.inf:
            return f"no {noun} limit"
        return f"{noun} {round(level, 1):,.10g}" if level else f"no {noun}"

    return _swept(current, levels, label, lambda problem, level: edits.with_limit(problem, key, level))


def _flexibility(problem: StochasticProblem, values: Values) -> list[Case]:
    _several_items(problem, "flexibility")
    if not (problem.common_lead_time or problem.max_production or np.any(problem.min_production)):
        raise InputError("flexibility needs a plant that the items share; set max_production or common_lead_time")
    early = Case("flexible, no common stage", change=lambda problem: edits.with_common_lead_time(problem, 0))
    dedicated = Case("dedicated plants", change=edits.with_dedicated_plants)
    flexible = Case("one flexible plant")
    return [dedicated, early, flexible] if problem.common_lead_time else [dedicated, flexible]


def _advance(problem: StochasticProblem, values: Values) -> list[Case]:
    is_plain = problem.state_count == 1 and problem.correlation_matrix is None and problem.total_mean is None
    if not is_plain or "histogram" in problem.distributions:
        raise InputError(
            "advance orders need independent items, without seasons, states, shares or histograms; a period of "
            "notice is worth a period of lead time, so try: lotsize study PROBLEM --vary lead_time=0,1,2"
        )
    if problem.criterion != "average":
        raise InputError(
            "more notice would shift orders into the horizon, and the problem has no cost per period in the long run; "
            "keep costs and limits the same in all periods, with mean demand between the limits"
        )
    notice = max(int(problem.list_lengths("advance").max()) - 1, 0)
    # Past this, no order is a surprise within the lead times, or the booked orders outgrow the state space.
    useful = max(problem.common_lead_time + int(problem.lead_times.max()) + 1 - notice, 1)
    defaults = np.unique(np.r_[np.linspace(-notice, 0, 5), np.linspace(0, useful, 5)].round())
    periods = _checked(values, defaults, f"a whole number from {-notice} to 100", -notice, 100, whole=True)

    def label(extra: float) -> str:
        if extra == -notice:
            return "no notice"
        return _periods("earlier by" if extra > 0 else "later by", abs(extra)) if extra else "notice as stated"

    return _swept(0, periods, label, edits.with_notice)


def _seasons(problem: StochasticProblem, values: Values) -> list[Case]:
    if problem.state_count == 1:
        raise InputError("seasons: the problem has only one; give mean a value for each season or state")
    noun = f"{problem.state_noun}s"
    return [Case(f"following the {noun}"), Case(f"ignoring the {noun}", change=edits.without_seasons, belief=True)]


def _correlation(problem: StochasticProblem, values: Values) -> list[Case]:
    _several_items(problem, "correlation")
    if problem.total_mean is not None or problem.orders_ahead.any():
        raise InputError("correlation does not combine with shares or advance orders; give each item a mean")
    lowest = -1 / (len(problem.table) - 1)
    defaults = [level for level in (-1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1) if level >= lowest]
    levels = _checked(values, defaults, f"a number from {lowest:.4g} to 1", lowest, 1)
    current = problem.correlation if isinstance(problem.correlation, float) else None
    return _swept(current, levels, "correlation {:g}".format, lambda problem, level: problem.replace(correlation=level))


def _service(problem: StochasticProblem, values: Values) -> list[Case]:
    cure = "a share from 0.01 to 0.9999, such as 0.95"
    levels = _checked(values, [0.7, 0.8, 0.9, 0.95, 0.98, 0.99], cure, 0.01, 0.9999)
    return _swept(None, levels, lambda level: f"aim at {100 * level:g}%", edits.with_service_level, belief=True)


def _swept(
    current: float | None,
    values: Sequence[float],
    label: Callable[[float], str],
    edit: Callable[[StochasticProblem, Any], StochasticProblem],
    belief: bool = False,
) -> list[Case]:
    """The problem as it is stated, which has the value `current`, and then a case for each other value."""

    def case(value: float) -> Case:
        return Case(label(value), value, lambda problem: edit(problem, value), belief)

    others = [value for value in values if current is None or not math.isclose(value, current)]
    return [Case("as stated" if current is None else label(current), current), *map(case, others)]


def _checked(values: Values, defaults: Any, cure: str, low: float, high: float, whole: bool = False) -> list[float]:
    chosen = sorted({float(value) for value in (defaults if values is None else values)})
    for value in chosen if values is not None else ():
        if not low <= value <= high or (whole and not value.is_integer()):
            raise InputError(f"values: each must be {cure}, not {value:g}")
    return [int(value) if whole else value for value in chosen]


def _periods(words: str, count: float) -> str:
    return f"{words} {counted(int(count), 'period')}"


def _several_items(problem: StochasticProblem, question: str) -> None:
    if len(problem.table) < 2:
        raise InputError(f"{question} is a matter between items, and the problem has only one; add the others")


QUESTIONS = {
    "postponement": Question(
        "The value of postponement",
        _postponement,
        "periods in the common stage",
        "Each item's total lead time stays as it is.",
        moves_time=True,
    ),
    "capacity": Question("The value of capacity", _capacity, "capacity"),
    "minimum": Question("The value of a lower minimum", _minimum, "minimum production"),
    "flexibility": Question(
        "One flexible plant against dedicated ones",
        _flexibility,
        note="Dedicated plants divide the limits: each has its mean demand, and of the spare capacity by its spread.",
        moves_time=True,
        left_out={"common_holding_cost": None},
    ),
    "advance": Question("The value of advance orders", _advance, "periods of extra notice", moves_time=True),
    "seasons": Question(
        "The cost of ignoring seasons",
        _seasons,
        note="To ignore them is to take all swings for noise, and to keep one target for each item.",
    ),
    "correlation": Question("Cost against correlation", _correlation, "correlation"),
    "service": Question(
        "Cost against service level",
        _service,
        "fill rate",
        "An aim is the share of periods without backlog. Every policy is charged the problem's own backorder costs.",
    ),
}
