"""Where each item stands today: what counts toward its position, when it runs out, and what it has too much of."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.reorder.plan import ReorderPlan
from lotsize.tables.table import Table


@dataclass(frozen=True, eq=False)
class Standing:
    """By item. The risk period is the lead time plus the review: only today's order can still be in time for it.

    `on_order`, `owed` and `forecast` are those of the risk period, and `later` is on order for after it. By the
    forecast, the item is `short` by so many units before an order of today arrives, from the period `runs_out`.
    `lead_forecast` is the demand until then.
    """

    listed: Flags
    on_hand: Floats
    owed: Floats
    on_order: Floats
    later: Floats
    forecast: Floats
    lead_forecast: Floats
    short: Floats
    runs_out: Ints
    surplus: Floats

    @property
    def position(self) -> Floats:
        return self.on_hand - self.owed + self.on_order


def standing(plan: ReorderPlan, stock: Table, season: int) -> Standing:
    problem = plan.problem
    leads, risk = problem.lead_times, problem.lead_times + plan.reviews
    arriving, booked = _by_period(stock, "pipeline"), _by_period(stock, "booked")
    on_hand, backlog = stock.numbers("on_hand", 0), stock.numbers("backlog", 0)
    listed = ~np.isnan(stock["on_hand"])

    projected = on_hand - backlog
    forecast, short = np.zeros(len(leads)), np.zeros(len(leads))
    lead_forecast = np.zeros(len(leads))
    runs_out = np.full(len(leads), -1)
    for period in range(risk.max()):
        demand = problem.means[:, (season + period) % problem.season_count]
        forecast += demand * (period < risk)
        lead_forecast += demand * (period < leads)
        projected = projected + _column(arriving, period) - _column(booked, period) - demand
        lacking = np.where((period < leads) & listed, np.floor(0.5 - projected), 0)
        runs_out[(runs_out < 0) & (lacking > 0)] = period
        short = np.maximum(short, lacking)

    on_order, owed = _before(arriving, risk), backlog + _before(booked, risk)
    rules = problem.rules
    after_order = np.maximum(plan.season_order_up_to.T + rules.pack - 1, plan.season_reorder_points.T + rules.smallest)
    above = on_hand - backlog + arriving.sum(axis=1) - booked.sum(axis=1) - after_order.max(axis=0).clip(0)
    # Less than this is worked off before it is worth a buyer's time.
    surplus = np.where(listed & (above > forecast), above, 0)
    later = arriving.sum(axis=1) - on_order
    return Standing(listed, on_hand, owed, on_order, later, forecast, lead_forecast, short, runs_out, surplus)


def _by_period(stock: Table, column: str) -> Floats:
    return np.nan_to_num(stock[column]) if column in stock else np.zeros((len(stock), 1))


def _column(table: Floats, period: int) -> Floats | float:
    return table[:, period] if period < table.shape[1] else 0.0


def _before(table: Floats, periods: Ints) -> Floats:
    return np.asarray((table * (np.arange(table.shape[1]) < periods[:, None])).sum(axis=1))
