"""The plan of a constant-demand problem."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.core.display import Chart, Display
from lotsize.core.mrp import Listing, OrderRules
from lotsize.core.plan import Plan
from lotsize.core.problem import NEWEST_FORMAT_VERSION
from lotsize.cyclic import costs
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.charts import plan_charts
from lotsize.cyclic.cycle_replay import replay_schedule
from lotsize.cyclic.cycles import Backlog, backlog_of
from lotsize.cyclic.describe import describe, plan_class
from lotsize.cyclic.notes import schedule_notes
from lotsize.cyclic.orders import list_orders
from lotsize.cyclic.replay import Replay
from lotsize.cyclic.schedule import Guarantee, Schedule, Solution


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CyclicPlan(Plan):
    """A repeating schedule for steady demand, as `lotsize.solve` returns it.

    Attributes
    ----------
    cost, cost_split
        The long-run cost of its orders per time unit, whole packs included.
    lower_bound, class_bound
        Proven for every policy, and for the chosen one.
    published_bound
        Anily and Federgruen's value for families, which is not always a bound.
    guarantee
        The theorem that covers the plan, if one does.

    Examples
    --------
    >>> import lotsize
    >>> tape = {"name": "tape", "demand": 100, "setup_cost": 0, "holding_cost": 10, "pack_size": 10}
    >>> plan = lotsize.solve(lotsize.JointProblem(major_setup_cost=5.5, items=[tape]))
    >>> round(plan.cost, 2), round(plan.lower_bound, 2), plan.orders(0.3)["quantity"].tolist()
    (105.0, 104.88, [10.0, 10.0, 10.0])
    """

    problem: CyclicProblem
    options: CyclicOptions
    cost: float
    cost_split: costs.CostSplit
    schedule: Schedule
    class_bound: float
    published_bound: float | None
    guarantee: Guarantee | None

    @classmethod
    def of(cls, problem: CyclicProblem, options: CyclicOptions, solution: Solution) -> Self:
        """An algorithm's solution, costed from its intervals."""
        split = costs.schedule_cost(problem, solution.schedule, options.policy)
        bounds = asdict(solution.bounds)
        for key in ("lower_bound", "class_bound"):
            # A plan that attains its bound must not seem to beat it by round-off.
            attained = math.isclose(bounds[key], split.total, rel_tol=10 * NEGLIGIBLE)
            bounds[key] = split.total if attained else float(bounds[key])
        return cls(
            problem=problem,
            options=options,
            cost=split.total,
            cost_split=split,
            schedule=solution.schedule,
            status=solution.status,
            guarantee=solution.guarantee,
            notes=solution.notes + schedule_notes(problem, solution.schedule, options.policy),
            **bounds,
        )

    @property
    def upstream_interval(self) -> float:
        """The interval of the intermediate product, the major order, the warehouse or the first stage."""
        return self.schedule.upstream_interval

    @property
    def intervals(self) -> "pd.Series[float]":
        """Each row's interval by name, or each family's by number. It is infinite for a row without demand."""
        intervals = self.schedule.intervals
        if self.schedule.partition:
            return pd.Series(intervals, pd.RangeIndex(1, len(intervals) + 1, name="family"), name="interval")
        return pd.Series(intervals, pd.Index(self.problem.table.names, name="name"), name="interval")

    @property
    def plan_class(self) -> str:
        """The plans among which `status` says whether this one is the cheapest."""
        return plan_class(self.problem, self.options)

    @property
    def bound_ratio(self) -> float:
        """`lower_bound / class_bound`: Chen's measure of what keeping to the chosen policy can cost."""
        return self.lower_bound / self.class_bound if self.class_bound else 1.0

    @cached_property
    def backlog(self) -> Backlog:
        return backlog_of(self.problem, self.schedule, self.options.policy)

    @cached_property
    def independent_cost(self) -> float | None:
        """In the joint model, the cost of ordering each item alone at its best interval."""
        return costs.independent_cost(self.problem) if self.problem.orders_jointly else None

    @cached_property
    def current_cost(self) -> float | None:
        """The least that ordering at the `current_interval` column can cost."""
        return costs.current_cost(self.problem, self.schedule)

    @property
    def rounding_cost(self) -> float | None:
        """What whole packs add on top of `cost`: zero, since it includes them. None without packs."""
        return None if self.problem.pack_sizes is None else 0.0

    def replay(self) -> Replay:
        """Follow the orders of the steady cycle until they repeat, and cost them from the stock alone."""
        return replay_schedule(self.problem, self.schedule, self.options.policy)

    def display(self) -> Display:
        return describe(self)

    def _charts(self, horizon: float | None) -> list[Chart]:
        return plan_charts(self, horizon)

    def _listing(self, horizon: float | None, rules: OrderRules) -> Listing:
        return list_orders(self.problem, self.schedule, self.options.policy, horizon, rules)

    def _details(self) -> dict[str, Any]:
        details: dict[str, Any] = {"cost_split": asdict(self.cost_split), "upstream_interval": self.upstream_interval}
        details["plan_class"] = self.plan_class
        if self.schedule.partition:
            details |= {"families": self._families(), "published_bound": self.published_bound}
        else:
            details["intervals"] = self._by_name(self.schedule.intervals)
        details |= {"class_bound": self.class_bound, "guarantee": self.guarantee and asdict(self.guarantee)}
        if len(self.problem.policies) > 1:
            details["bound_ratio"] = self.bound_ratio
            details |= {key: self._by_name(values) for key, values in vars(self.backlog).items()}
        if self.schedule.offsets is not None:
            # A reader of the first format would start all families at once.
            details["format_version"] = NEWEST_FORMAT_VERSION
        optional = {key: getattr(self, key) for key in ("independent_cost", "current_cost", "rounding_cost")}
        return details | {key: value for key, value in optional.items() if value is not None}

    def _by_name(self, values: np.ndarray) -> dict[str, float | None]:
        cells = np.where(np.isfinite(values), values.astype(object), None)  # type: ignore[call-overload]
        return dict(zip(self.problem.table.names.tolist(), cells.tolist(), strict=True))

    def _families(self) -> list[dict[str, Any]]:
        partition = self.schedule.partition
        assert partition is not None
        families: list[dict[str, Any]] = [{"interval": each, "demand": {}} for each in self.schedule.intervals.tolist()]
        if self.schedule.offsets is not None:
            for entry, offset in zip(families, self.schedule.offsets.tolist(), strict=True):
                entry["offset"] = offset
        entries = partition.family, self.problem.table.names[partition.item], partition.demand
        for family, name, demand in zip(*(values.tolist() for values in entries), strict=True):
            families[family]["demand"][name] = demand
        return families
