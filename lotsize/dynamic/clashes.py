"""The faults of a problem that show without planning it: keys that contradict, and demand inside a lead time."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError, suggestion
from lotsize.base.printable import printable
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.requirements import at_last_chance, explode
from lotsize.tables.table import MAX_FAULTS_SHOWN, raise_faults

if TYPE_CHECKING:
    from lotsize.dynamic.problem import DynamicProblem


def check_rules(problem: "DynamicProblem") -> None:
    table = problem.table
    no_demand = np.isnan(table["demand"][:, 0]) & (problem.bill.level == 0)
    table.reject(no_demand, "demand", "the cell is empty; enter a number")
    if problem.group_by is not None and problem.group_by not in table:
        raise InputError(f"group_by: {table.source} has no column '{problem.group_by}'; add it, or name another")
    for figures in ("demands", "setup_costs", "holding_costs", "backorder_costs", "limits"):
        getattr(problem, figures)  # Each checks its own length.
    after_lead_time = np.arange(len(problem.labels)) > problem.lead_times[:, None]
    late_supply = problem.may_backlog & (problem.supplies * after_lead_time).any(axis=1)
    table.reject(late_supply, "on_order", "with a backorder_cost, must arrive within the lead time")
    unpriced = problem.suppliers.by_value[problem.suppliers.group].any(axis=1) & ~problem.priced
    table.reject(unpriced, "unit_cost", "min_order_value and free_freight_value need a price for each item; enter one")
    _check_resources(problem)
    _check_limits(problem)
    if not problem.allow_late and problem.lead_times.any():
        _check_start(problem)


def _check_resources(problem: "DynamicProblem") -> None:
    if not problem.resources:
        return
    if "" in problem.resources:
        raise InputError("resources: a resource needs a name; for one that all items share, set capacity")
    named = problem.texts("resource")
    if not named.any():
        raise InputError("resources: no item has a resource; add the column 'resource', or set capacity for all items")
    unknown = [at for at, name in enumerate(named) if name and name not in problem.resources]
    faults = [
        f"{problem.table.place(at, 'resource')}: '{printable(named[at][:60])}' is not among the resources; "
        f"give it a capacity, or {suggestion(named[at], problem.resources)}"
        for at in unknown[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(unknown))


def _check_limits(problem: "DynamicProblem") -> None:
    table, lots, limits = problem.table, problem.lots, problem.limits
    no_size = np.flatnonzero(lots.least > lots.max_order * (1 + TOLERANCE))
    faults = [
        f"{table.place(at, 'max_order')}: {lots.max_order[at]:,.6g} is below the smallest order that "
        f"{' and '.join(rule for rule in ('min_order', 'pack_size') if getattr(lots, rule)[at])} would allow, "
        f"{lots.least[at]:,.6g}, in every period; change one of them"
        for at in no_size[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(no_size))
    if "max_stock" not in table:
        return
    idle = -problem.net_demands * (problem.bill.level == 0)[:, None]
    for stock, cause in ((limits.safety_stock, "the safety_stock"), (idle, "what on_hand and on_order leave")):
        over = stock > limits.max_stock * (1 + TOLERANCE)
        items = np.flatnonzero(over.any(axis=1))
        faults = [
            f"{table.place(at, 'max_stock')}: {limits.max_stock[at, period]:,.6g} is below {cause} in period "
            f"'{problem.labels[period]}', {stock[at, period]:,.6g}; raise it, for that period if not for all"
            for at in items[:MAX_FAULTS_SHOWN]
            for period in [over[at].argmax()]
        ]
        raise_faults(faults, len(items))


def _check_start(problem: "DynamicProblem") -> None:
    """What falls due before any new order can arrive must be covered already, or be allowed to wait."""
    leads, may_wait = problem.lead_times, problem.may_backlog
    lots = replace(problem.lots, max_order=np.full(len(leads), np.inf))

    def least(items: Ints, required: Floats, _: Floats) -> Floats:
        return lots.take(items).rounded_up(at_last_chance(required, leads[items], may_wait[items]))

    past_due = explode(problem.bill, leads, problem.net_demands + problem.safety_stocks, least).past_due
    past_due[may_wait, :-1] = 0
    past_due[past_due <= TOLERANCE * (problem.demands.cumsum(axis=1) + problem.safety_stocks)] = 0
    if not past_due.any():
        return

    def first(at: int, amounts: Floats) -> tuple[str, str]:
        period = int((amounts[at] > 0).argmax())
        return problem.labels[period], f"{amounts[at, period]:,.6g}"

    late = problem.unavoidable_lateness()
    faults = []
    short = np.flatnonzero(past_due.any(axis=1))
    for at in short[:MAX_FAULTS_SHOWN]:
        period, size = first(at, past_due)
        faults.append(
            f"{problem.table.place(at, 'lead_time')}: no order can arrive by period '{period}', which is {size} short"
            + " of its safety_stock" * bool(problem.safety_stocks[at].any())
            + f"; {describe_late(problem.labels, late.owed[at]) or 'raise on_hand or on_order'}"
        )
    held_up = np.setdiff1d(np.flatnonzero(late.owed.any(axis=1)), short)
    faults += [
        f"{problem.table.place(at)}: for want of components, {describe_late(problem.labels, late.owed[at])}"
        for at in held_up[:MAX_FAULTS_SHOWN]
    ]
    offer = "to plan the rest, set allow_late = true; or add stock, or give the end item a backorder_cost"
    try:
        raise_faults(faults, len(short) + len(held_up))
    except InputError as error:
        raise InputError(f"{error}\n{offer}") from None


def describe_late(labels: tuple[str, ...], owed: Floats) -> str:
    """How much of an item's demand is late, and for how long; nothing if none is."""
    if not owed.any():
        return ""
    periods = np.flatnonzero(owed)
    total = np.diff(owed, prepend=0).clip(0).sum()
    end = periods[-1] + 1
    until = f"until period '{labels[end]}'" if end < len(owed) else "past the last period"
    return f"{total:,.6g} will be late, from period '{labels[periods[0]]}' {until}"
