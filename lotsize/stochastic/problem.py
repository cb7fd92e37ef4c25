"""The random-demand problem: its keys, columns and limits."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError, suggestion
from lotsize.base.periods import parse_period
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.holding import stated_holding
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import Count, NonNegative, Options, Positive, Whole
from lotsize.stochastic.validity import (
    DEMAND_LISTS,
    DISTRIBUTIONS,
    MAX_LEAD_TIME,
    MAX_PROFILE_ENTRIES,
    SHARED_PROFILES,
    UnclearHistogramError,
    check_problem,
)
from lotsize.tables.columns import Column

_ITEM_COSTS = ("holding_cost", "holding_rate", "backorder_cost", "unit_cost")
_ITEM_PROFILES = (*_ITEM_COSTS, "min_production", "max_production")

Numbers = NonNegative | Annotated[tuple[NonNegative, ...], Field(min_length=1)]


class StochasticOptions(Options):
    """`replications=0` skips the simulation; without it, the simulation runs until its interval is narrow."""

    method: Literal["best", "published", "published-aggregate", "published-disaggregate", "exact"] = "best"
    replications: Whole | None = None
    seed: Whole = 0

    @field_validator("replications")
    @classmethod
    def _enough_for_an_interval(cls, count: int | None) -> int | None:
        if count == 1:
            raise ValueError("one run gives no interval; use 2 or more, or 0 for no simulation")
        return count


class StochasticProblem(Problem, init=False):
    """Items with random demand, made from one common product under production limits.

    A *series* is a number, a list with one value for each state, or one for each period of the horizon.

    Parameters
    ----------
    items
        A table with `name`; the demand as `mean` with `cv` or `sd`, as `histogram`, `advance` or `share`; the series
        `holding_cost` (or `holding_rate`) and `backorder_cost`; and optionally `lead_time`, `initial_position`,
        `distribution` and the series `unit_cost`, `min_production` and `max_production`. A column may also be given
        as a keyword, for all items.
    horizon
        The number of periods in which a batch is started. Without it, the plan is for all time.
    discount
        What a cost next period is worth now.
    common_lead_time
        Periods from starting a batch until it is allocated among the items.
    common_unit_cost, common_holding_cost
        Series: for starting a unit, and for letting it wait unallocated. Without the latter it cannot wait.
    min_production, max_production
        Series: the limits of a batch.
    transition, state_names, initial_state
        The Markov chain of the states, their names, and the first one. By default they are seasons in a cycle.
    distribution
        "normal", "poisson", "gamma", "negative-binomial" or "histogram".
    correlation
        One number for every pair of items, or a matrix.
    total_mean, total_cv, total_sd
        The one demand of which each item has a fixed `share`.

    Examples
    --------
    >>> import lotsize
    >>> fan = {"name": "fan", "mean": [10, 30], "sd": 0, "holding_cost": 1, "backorder_cost": 19}
    >>> problem = lotsize.StochasticProblem(items=[fan], max_production=25, state_names=["spring", "summer"])
    >>> lotsize.solve(problem).targets()
       season name  target
    0  spring  fan    15.0
    1  summer  fan    30.0
    """

    model = "stochastic"
    options_type = StochasticOptions
    table_columns = (
        NAME,
        *(Column(name, "series", required=False) for name in DEMAND_LISTS),
        Column("share", required=False),
        Column("distribution", "text", required=False),
        Column("lead_time", "period", required=False, round_up=True),
        Column("holding_cost", "series", required=False, sign="positive"),
        Column("holding_rate", "series", required=False, sign="positive"),
        Column("backorder_cost", "series", sign="positive"),
        *(Column(name, "series", required=False) for name in ("unit_cost", "min_production", "max_production")),
        Column("initial_position", required=False, sign="any"),
    )

    horizon: Count | None = None
    discount: Annotated[Positive, Field(le=1)] = 1.0
    common_lead_time: Annotated[Whole, Field(le=MAX_LEAD_TIME)] = 0
    common_unit_cost: Numbers = 0.0
    common_holding_cost: Numbers | None = None
    min_production: Numbers = 0.0
    max_production: Numbers | None = None
    transition: tuple[tuple[NonNegative, ...], ...] | None = None
    state_names: tuple[str, ...] | None = None
    initial_state: Count | str = 1
    distribution: str = "normal"
    correlation: float | tuple[tuple[float, ...], ...] = 0.0
    total_mean: Numbers | None = None
    total_cv: Numbers | None = None
    total_sd: Numbers | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _plain_values(cls, value: Any, info: ValidationInfo) -> Any:
        if info.field_name in ("horizon", "common_lead_time") and isinstance(value, str):
            periods = parse_period(value, info.data.get("time_unit"))
            return round(periods) if abs(periods - round(periods)) < ROUND_OFF else periods
        value = np.asarray(value).tolist() if hasattr(value, "__array__") else value
        if info.field_name == "state_names" and isinstance(value, list | tuple):
            return [str(name) for name in value]
        return value

    @field_validator(*SHARED_PROFILES, "total_mean", "total_cv", "total_sd", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, check: Any) -> Any:
        try:
            return check(value)
        except ValueError:
            raise ValueError(f"must be a finite number, zero or more, or a list of them, not {value!r:.60}") from None

    @field_validator("distribution")
    @classmethod
    def _known_distribution(cls, text: str) -> str:
        if _distribution_name(text) not in DISTRIBUTIONS:
            raise ValueError(f"'{text}' is unknown; {suggestion(text, DISTRIBUTIONS)}")
        return _distribution_name(text)

    @classmethod
    def from_saved(cls, keys: Mapping[str, Any]) -> Self:
        """A saved histogram without its values is one histogram on 0, 1, 2..., whatever the number of states."""
        try:
            return cls(**keys)
        except UnclearHistogramError:
            if not isinstance(keys["items"], list):
                raise
        problem = cls(**{**keys, "items": [_with_histogram_values(row) for row in keys["items"]]})
        note = (
            "A histogram with no histogram_values is read as one for all seasons or states, on 0, 1, 2 and so on. "
            "If each has its own run of weights, give the values of one run."
        )
        notes = (*problem.table.notes, note)
        return problem.replace(items=dataclasses.replace(problem.table, notes=notes))

    def alternatives(self) -> list[dict[str, Any]]:
        return [{"method": name} for name in ("best", "published-aggregate", "published-disaggregate", "exact")]

    @property
    def criterion(self) -> Literal["finite", "discounted", "average"]:
        """What is minimised: the cost of the horizon, the discounted cost of all periods, or the cost per period."""
        if self.horizon:
            return "finite"
        return "discounted" if self.discount < 1 else "average"

    @cached_property
    def state_count(self) -> int:
        """The number of seasons, or of states of the chain."""
        if self.transition is not None or self.state_names is not None:
            return len(self.transition or self.state_names or ())
        by_state = ~self.orders_ahead
        values = np.maximum(self.list_lengths("histogram_values"), 1)
        lengths = [self.list_lengths(column)[by_state] for column in ("mean", "cv", "sd")]
        lengths += [np.where(values > 1, self.list_lengths("histogram") // values, 1)]
        totals = [np.size(total or 0) for total in (self.total_mean, self.total_cv, self.total_sd)]
        if (count := max(*np.concatenate(lengths), *totals)) > 1:
            return int(count)
        others = [np.size(getattr(self, key) or 0) for key in SHARED_PROFILES]
        others += [length for column in _ITEM_PROFILES for length in self.list_lengths(column)]
        return int(max([1, *(length for length in others if length != self.horizon)]))

    @cached_property
    def transition_matrix(self) -> Floats:
        """The probability of each next state (column) from each state (row). Seasons follow one another in a cycle."""
        if self.transition is None:
            return np.roll(np.eye(self.state_count), 1, axis=1)
        matrix = np.array(self.transition)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))

    @property
    def state_noun(self) -> str:
        return "season" if self.transition is None else "state"

    @property
    def state_labels(self) -> tuple[str, ...]:
        return self.state_names or tuple(str(number + 1) for number in range(self.state_count))

    def state_index(self, state: int | str, key: str = "state") -> int:
        """The position, from 0, of the state with this name or this number (from 1). A name comes first."""
        labels = [label.casefold() for label in self.state_labels]
        text = str(state).strip().casefold()
        if isinstance(state, str) and text in labels:
            return labels.index(text)
        if text.isdecimal() and 1 <= int(text) <= len(labels):
            return int(text) - 1
        cure = f"use a number from 1 to {len(labels)}"
        names = f", or a name; {suggestion(text, self.state_names)}" if self.state_names else ""
        raise InputError(f"{key}: there is no {self.state_noun} '{state}'; {cure}{names}")

    def period_index(self, period: int, past_horizon: int = 0) -> int:
        """The position, from 0, of a period of the horizon or so many more. Without a horizon all are alike."""
        last = self.horizon and self.horizon + past_horizon
        if not isinstance(period, int | np.integer) or period < 1 or (last and period > last):
            raise InputError(f"period: must be a whole number from 1{f' to {last}' if last else ''}, not {period}")
        return int(period) - 1 if last else 0

    @property
    def is_cyclic(self) -> bool:
        """The states are seasons that follow one another."""
        return np.array_equal(self.transition_matrix, np.roll(np.eye(self.state_count), 1, axis=1))

    @cached_property
    def first_state(self) -> int:
        """The position of `initial_state`, from 0."""
        return self.state_index(self.initial_state, "initial_state")

    @cached_property
    def lead_times(self) -> Ints:
        return np.rint(self.table.numbers("lead_time", 0)).astype(np.int64)

    @cached_property
    def orders_ahead(self) -> Flags:
        """The items whose demand is stated as `advance`."""
        return self.list_lengths("advance") > 0

    @cached_property
    def distributions(self) -> list[str]:
        """Each item's family of demand distributions."""
        cells = self.table["distribution"] if "distribution" in self.table else [""] * len(self.table)
        fallbacks = ["histogram" if length else self.distribution for length in self.list_lengths("histogram")]
        return [_distribution_name(cell) or fallback for cell, fallback in zip(cells, fallbacks, strict=True)]

    @cached_property
    def correlation_matrix(self) -> Floats | None:
        """None where the items' demands are independent. Shares of one total move together."""
        count = len(self.table)
        stated = np.array(1.0 if self.total_mean is not None else self.correlation)
        if stated.ndim == 0 and (stated == 0 or count == 1):
            return None
        matrix = np.where(np.eye(count, dtype=bool), 1.0, stated)
        return None if np.array_equal(matrix, np.eye(count)) else (matrix + matrix.T) / 2

    @cached_property
    def costs_vary_by_period(self) -> bool:
        return any(self.item_profile(column).shape[0] > 1 for column in _ITEM_COSTS)

    @cached_property
    def holding_costs(self) -> Floats:
        """By period, state and item, however the table states them."""
        columns = ("holding_cost", "holding_rate", "unit_cost")
        cost, rate, unit = np.broadcast_arrays(*(self.item_profile(column, np.nan).T for column in columns))
        return stated_holding(self.table, cost, rate, unit).T

    def list_lengths(self, column: str) -> Ints:
        """How many values each item has in a column of lists."""
        if column not in self.table:
            return np.zeros(len(self.table), np.int64)
        return np.asarray((~np.isnan(self.table[column])).sum(axis=1))

    def shared_profile(self, key: str, default: float = 0.0) -> Floats:
        """A first-stage cost or limit by period and state. It has one period unless it varies by period."""
        stated = getattr(self, key)
        return self._spread(np.atleast_1d(np.array(default if stated is None else stated, float)), key)

    def item_profile(self, column: str, default: float = 0.0) -> Floats:
        """An item cost or limit by period, state and item. It has one period unless it varies by period."""
        lengths = self.list_lengths(column)
        bad = (lengths > 1) & (lengths != self.state_count) & (lengths != self.horizon)
        self.table.reject(bad, column, self._length_cure())
        by_period = bool(((lengths > 1) & (lengths != self.state_count)).any())
        shape = (self.horizon or 1 if by_period else 1, self.state_count, len(lengths))
        if math.prod(shape) > MAX_PROFILE_ENTRIES:
            cure = "use fewer of them, or give it by state"
            raise InputError(f"{column}: periods times states times items pass {MAX_PROFILE_ENTRIES:,}; {cure}")
        profile = np.full(shape, default, float)
        for length in np.unique(lengths[lengths > 0]):
            items = lengths == length
            values = self.table[column][items, :length].T
            is_by_state = length in (1, self.state_count)
            profile[:, :, items] = values[None] if is_by_state else values[:, None]
        return profile

    def _spread(self, values: Floats, key: str) -> Floats:
        if len(values) in (1, self.state_count):
            return np.broadcast_to(values, (1, self.state_count))
        if len(values) != self.horizon:
            raise InputError(f"{key}: it has {len(values)} values; {self._length_cure()}")
        return np.broadcast_to(values[:, None], (len(values), self.state_count))

    def _length_cure(self) -> str:
        lists = [f"{self.state_count} (one for each {self.state_noun})"] if self.state_count > 1 else []
        lists += [f"{self.horizon} (one for each period)"] if (self.horizon or 1) > 1 else []
        return ", or ".join(["give one number", *lists])

    def _check(self) -> None:
        check_problem(self)


def _with_histogram_values(row: Mapping[str, Any]) -> dict[str, Any]:
    weights = row.get("histogram")
    return {"histogram_values": list(range(len(weights))), **row} if isinstance(weights, list) else dict(row)


def _distribution_name(text: str) -> str:
    return "-".join(text.lower().replace("_", " ").split())
