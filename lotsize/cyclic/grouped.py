"""One joint plan for each value of a `group_by` column."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import pandas as pd

from lotsize.core.display import Chart, Display
from lotsize.core.mrp import Listing, OrderRules
from lotsize.core.plan import Plan, Status, refuse_long_calendar
from lotsize.cyclic.base import CyclicOptions
from lotsize.cyclic.calendar import order_count
from lotsize.cyclic.charts import group_charts
from lotsize.cyclic.costs import CostSplit
from lotsize.cyclic.describe import describe_groups, plan_class
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import JointProblem
from lotsize.cyclic.replay import Replay

_GROUP_KEYS = ("upstream_interval", "cost", "lower_bound", "gap")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupedPlan(Plan):
    """The plan of a joint problem with `group_by`. Costs and bounds are sums over the groups.

    Attributes
    ----------
    groups
        The plan of each group that has demand.

    Examples
    --------
    >>> import lotsize
    >>> items = [{"name": "bolt", "vendor": "North", "demand": 100}, {"name": "glue", "vendor": "South", "demand": 25}]
    >>> problem = JointProblem(items=items, group_by="vendor", major_setup_cost=45, setup_cost=5, holding_cost=1)
    >>> {vendor: round(plan.cost) for vendor, plan in lotsize.solve(problem).groups.items()}
    {'North': 100, 'South': 50}
    """

    problem: JointProblem
    options: CyclicOptions
    cost: float
    groups: Mapping[str, CyclicPlan]

    @classmethod
    def of(cls, problem: JointProblem, options: CyclicOptions, groups: Mapping[str, CyclicPlan]) -> Self:
        plans = groups.values()
        return cls(
            problem=problem,
            options=options,
            groups=groups,
            cost=sum(plan.cost for plan in plans),
            lower_bound=sum(plan.lower_bound for plan in plans),
            status=max((plan.status for plan in plans), key=list(Status).index),
            notes=tuple(f"{label}: {note}" for label, plan in groups.items() for note in plan.notes),
        )

    @property
    def intervals(self) -> "pd.Series[float]":
        """Each item's interval by name. It is infinite for an item without demand."""
        intervals = pd.concat([plan.intervals for plan in self.groups.values()])
        return intervals.reindex(pd.Index(self.problem.table.names, name="name"), fill_value=float("inf"))

    @property
    def plan_class(self) -> str:
        return plan_class(self.problem, self.options)

    @property
    def cost_split(self) -> CostSplit:
        return sum((plan.cost_split for plan in self.groups.values()), CostSplit(0.0, 0.0, 0.0))

    @property
    def independent_cost(self) -> float | None:
        return self._total("independent_cost")

    @property
    def current_cost(self) -> float | None:
        return self._total("current_cost")

    @property
    def rounding_cost(self) -> float | None:
        return self._total("rounding_cost")

    def replay(self) -> Replay:
        """The replays of all groups, added up."""
        replays = [plan.replay() for plan in self.groups.values()]
        return Replay.total(replays, upstream_setup=sum(each.upstream_setup for each in replays))

    def display(self) -> Display:
        return describe_groups(self)

    def _charts(self, horizon: float | None) -> list[Chart]:
        return group_charts(self, horizon)

    def _total(self, key: str) -> float | None:
        values = [getattr(plan, key) for plan in self.groups.values()]
        return None if None in values else float(sum(values))

    def _listing(self, horizon: float | None, rules: OrderRules) -> Listing:
        plans = self.groups.values()
        length = horizon or max(plan.schedule.longest_interval for plan in plans)
        refuse_long_calendar(sum(order_count(plan.problem, plan.schedule, length) for plan in plans))
        if horizon is None and "on_hand" in self.problem.table:
            # Each group's first cycle begins when its own stock runs low.
            length = 0
        listings = {label: plan._listing(length or None, rules) for label, plan in self.groups.items()}
        orders = pd.concat({label: listing.orders for label, listing in listings.items()})
        orders.insert(1, self.problem.group_column, orders.index.get_level_values(0))
        if has_lead_times := "arrives" in orders:
            orders["arrives"] = orders["arrives"].fillna(orders["time"])
        notes = dict.fromkeys(note for listing in listings.values() for note in listing.notes)
        shifted = any(listing.shifted for listing in listings.values())
        orders = orders.sort_values("time", kind="stable", ignore_index=True)
        return Listing(orders, tuple(notes), has_lead_times, shifted)

    def _details(self) -> dict[str, Any]:
        groups = {
            label: {key: getattr(plan, key) for key in _GROUP_KEYS} | {"status": plan.status.value}
            for label, plan in self.groups.items()
        }
        intervals = {name: each if each < float("inf") else None for name, each in self.intervals.items()}
        optional = {key: getattr(self, key) for key in ("independent_cost", "current_cost", "rounding_cost")}
        details: dict[str, Any] = {"cost_split": asdict(self.cost_split), "upstream_interval": None, "groups": groups}
        details["plan_class"] = self.plan_class
        return details | {"intervals": intervals} | {key: value for key, value in optional.items() if value is not None}
