"""Stages in series whose orders come in several lots, so that small deliveries can feed a large batch.

The network model says how many lots. Given those numbers, the whole orders make a plain serial problem, in which each
stage's setup cost and limits are that many times as large.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.base.words import listing
from lotsize.core.display import Display
from lotsize.core.mrp import Listing, OrderRules
from lotsize.core.plan import Status, refuse_long_calendar
from lotsize.core.problem import NEWEST_FORMAT_VERSION
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.calendar import cycle_length, cycle_orders, order_count
from lotsize.cyclic.cycles import opening_backlog
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.eoq import effective_holding
from lotsize.cyclic.network.lots import in_lots
from lotsize.cyclic.network.problem import NetworkProblem
from lotsize.cyclic.network.replay import replay as replay_bill
from lotsize.cyclic.orders import list_orders
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.replay import Replay, replay
from lotsize.cyclic.schedule import Bounds, Schedule, Solution


def as_network(problem: CyclicProblem, spacing: bool = False) -> NetworkProblem:
    """The chain as a bill of materials. Backlog only lowers the last holding cost, as far as the one before it.

    With `spacing`, an upstream `max_interval` limits a lot in the way that a capacity does.
    """
    table, last = problem.table, np.arange(len(problem.table)) == len(problem.table) - 1
    backlogged = effective_holding(problem.holding_costs, problem.backorder_costs)
    items = {
        "name": table.names,
        "demand": problem.demands * last,
        "setup_cost": problem.setup_costs,
        "holding_cost": np.where(last, np.maximum(backlogged, problem.upstream_holding_costs), problem.holding_costs),
        **{limit: table.numbers(limit) for limit in ("capacity", "min_order", "max_interval")},
    }
    if spacing:
        items["capacity"] = np.fmin(items["capacity"], items["max_interval"] * problem.demands)
        items["max_interval"] = np.full(len(table), np.nan)
    lines = pd.DataFrame({"parent": table.names[1:], "component": table.names[:-1]})
    return NetworkProblem(items=pd.DataFrame(items), bom=lines, base_period=problem.base_period)


def whole_orders(problem: CyclicProblem, lots: Floats, spaced: Flags, intervals: Floats | None = None) -> CyclicProblem:
    """The problem of the orders. Those of a `spaced` stage start to arrive early, once `intervals` say how early."""
    table = problem.table
    factors = {"setup_cost": lots, "capacity": lots, "min_order": lots, "max_interval": np.where(spaced, lots, 1)}
    data = {**table.data, **{column: table[column] * by for column, by in factors.items() if column in table}}
    if intervals is not None and spaced.any():
        data["lead_time"] = table.numbers("lead_time", 0) + spaced * intervals * (1 - 1 / lots)
    return problem.replace(stages=replace(table, data=data))


def spaced_stages(problem: CyclicProblem, intervals: Floats) -> Flags:
    return np.asarray(intervals > problem.table.numbers("max_interval", np.inf) * (1 + ROUND_OFF))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SplitPlan(CyclicPlan):
    """A serial plan in which each order of a stage comes in `lots` equal lots.

    They come back to back, as the next stage draws them. If that would break the stage's `max_interval`, they are
    spaced evenly, and the last one comes then. `whole` is the plan of the whole orders.
    """

    lots: "pd.Series[int]"
    whole: CyclicPlan

    @classmethod
    def in_lots(cls, problem: CyclicProblem, options: CyclicOptions, schedule: Schedule, lots: Floats) -> Self:
        intervals, names = schedule.intervals, problem.table.names
        spaced = spaced_stages(problem, intervals) & (lots > 1)
        general = problem.kernel("nonstationary")
        assert isinstance(general, Chain)
        bound = general.unnested_bound()
        solution = Solution(schedule, Bounds(bound, bound), Status.FEASIBLE)
        whole = CyclicPlan.of(whole_orders(problem, lots, spaced, intervals), options, solution)
        # A spaced lot waits for the last one, and the stage before has the whole order ready for the first.
        waiting = problem.demands * spaced * intervals * (1 - 1 / lots) / 2
        extra = float(waiting @ (problem.holding_costs + problem.upstream_holding_costs))
        split = replace(whole.cost_split, holding=whole.cost_split.holding + extra)
        notes = [f"Each order of {listing(names[lots > 1].tolist())} comes in several lots, each with its own setup."]
        if spaced.any():
            notes.append(
                f"The lots of {listing(names[spaced].tolist())} are spaced to keep max_interval between them. They are "
                "collected for the next stage's min_order, so some wait longer than that."
            )
        own: dict[str, Any] = {
            "problem": problem,
            "cost": split.total,
            "cost_split": split,
            "notes": (*notes, *whole.notes),
        }
        shared = {key: getattr(whole, key) for key in CyclicPlan.__dataclass_fields__}
        counts: Any = pd.Series(lots.astype(np.int64), pd.Index(names, name="name"), name="lots")
        return cls(**shared | own, lots=counts, whole=whole)

    @property
    def plan_class(self) -> str:
        return f"{self.options.intervals} plans whose orders may come in several lots"

    @cached_property
    def spacing(self) -> Floats:
        """The time from one lot of an order to the next."""
        intervals, lots = self.schedule.intervals, self.lots.to_numpy()
        return np.asarray(spaced_stages(self.problem, intervals) * (lots > 1) * intervals / lots)

    def replay(self) -> Replay:
        """Follow every lot of the steady cycle, and cost them from the stock alone."""
        problem, policy, horizon = self.problem, self.options.policy, cycle_length(self.schedule)
        refuse_long_calendar(order_count(problem, self.schedule, horizon), "one cycle is too long to replay")
        orders = cycle_orders(problem, self.schedule, policy, horizon)
        lots = self._in_lots(Listing(orders), least=np.asarray(self.lots, float)).orders
        if not self.spacing.any():
            return replay(problem, lots, horizon, opening_backlog(problem, self.schedule, policy))
        early = lots.assign(time=lots["time"] - self._head_starts[lots["node"]])
        return replay_bill(as_network(problem), early, horizon)

    def display(self) -> Display:
        shown = super().display()
        stages = shown.sheets[0].frame.copy()
        stages.insert(list(stages).index("quantity") + 1, "lots", self.lots.to_numpy())
        if "capacity_use" in stages:
            stages["capacity_use"] /= stages["lots"]
        proof = "optimal" if self.status is Status.OPTIMAL else "not proven the cheapest"
        facts = {**shown.facts, "Status": f"{proof} among {self.plan_class}"}
        return replace(shown, facts=facts, sheets=(replace(shown.sheets[0], frame=stages),))

    def _listing(self, horizon: float | None, rules: OrderRules) -> Listing:
        problem, policy, spaced = self.problem, self.options.policy, self.spacing > 0
        least = np.where(spaced, self.lots, 1)
        if not spaced.any():
            whole = list_orders(self.whole.problem, self.schedule, policy, horizon, rules)
            return self._in_lots(whole, least, rules.whole_units)
        if rules.skips_days:
            raise InputError("working_days: moving the spaced lots of this plan would break max_interval; leave it out")
        # From empty shelves, the lots that would have come before time zero come then.
        missed = 0.0 if problem.has_stock_data else self._head_starts[0]
        length = horizon or self.schedule.longest_interval + self._head_starts[0]
        whole = list_orders(self.whole.problem, self.schedule, policy, length + missed, rules)
        lots = self._in_lots(replace(whole, notes=() if missed else whole.notes), least, rules.whole_units)
        orders = lots.orders.assign(time=np.maximum(lots.orders["time"] - missed, 0)).drop(columns="arrives")
        orders = orders[orders["time"] < length * (1 - NEGLIGIBLE)].sort_values(
            "time", kind="stable", ignore_index=True
        )
        lead_times = problem.table.numbers("lead_time", 0)
        if lead_times.any():
            orders["arrives"] = orders["time"] + lead_times[orders["name"].map(problem.positions)]
        return Listing(orders, lots.notes, "arrives" in orders)

    @property
    def _head_starts(self) -> Floats:
        """How long before the last stage's order each stage's first lot comes."""
        return np.asarray((self.spacing * (self.lots.to_numpy() - 1))[::-1].cumsum()[::-1])

    def _in_lots(self, whole: Listing, least: Floats, whole_units: bool = False) -> Listing:
        table = self.problem.table
        capacity = np.append(table.numbers("capacity", np.inf)[:-1], np.inf)
        return in_lots(whole, table, capacity, whole_units, least, self.spacing)

    def _details(self) -> dict[str, Any]:
        # A reader of the first format would take each order for one lot.
        return super()._details() | {"format_version": NEWEST_FORMAT_VERSION, "lots": self.lots.to_dict()}
