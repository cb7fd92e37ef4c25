"""The plan of a network problem."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.display import Display
from lotsize.core.mrp import Listing, OrderRules
from lotsize.core.plan import Plan
from lotsize.cyclic.costs import CostSplit
from lotsize.cyclic.kernels.eoq import setup_rate
from lotsize.cyclic.network.calendar import cycle_lots, released_orders
from lotsize.cyclic.network.certificate import Certificate
from lotsize.cyclic.network.describe import describe, schedule_notes
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.replay import replay
from lotsize.cyclic.network.schedule import NetworkSchedule
from lotsize.cyclic.network.solve import Network, Solution
from lotsize.cyclic.replay import Replay
from lotsize.cyclic.schedule import Guarantee

# A longer certificate would swamp the JSON, so `verify` finds it again.
MOST_SAVED_ROUTES = 20_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkPlan(Plan):
    """A repeating schedule on a bill of materials. Costs are per time unit.

    Attributes
    ----------
    class_bound
        No plan of the chosen `policy` costs less, whatever the ratios of its intervals.
    certificate
        The proof of `lower_bound`; None past the limit on routes.
    guarantee
        The theorem that covers the plan, if one does.

    Examples
    --------
    >>> import lotsize
    >>> items = [
    ...     {"name": "bike", "demand": 10, "setup_cost": 30, "holding_cost": 3},
    ...     {"name": "wheel", "demand": 1, "setup_cost": 160, "holding_cost": 1},
    ... ]
    >>> bom = [{"parent": "bike", "component": "wheel", "quantity": 2}]
    >>> plan = lotsize.solve(NetworkProblem(items=items, bom=bom, base_period=1))
    >>> plan.cost, plan.replay().cost, round(plan.certificate.bound, 2)
    (107.0, 107.0, 106.47)
    """

    problem: NetworkProblem
    options: NetworkOptions
    cost: float
    schedule: NetworkSchedule
    class_bound: float
    certificate: Certificate | None
    guarantee: Guarantee | None

    @classmethod
    def of(cls, network: Network, options: NetworkOptions, solution: Solution, guarantee: Guarantee | None) -> Self:
        cost = solution.schedule.cost.total
        # A plan that attains its bound must not seem to beat it by round-off.
        lower_bound, class_bound = (
            min(bound, cost) if math.isclose(bound, cost, rel_tol=ROUND_OFF) else bound
            for bound in (network.shares.bound, network.class_bound(options.policy))
        )
        return cls(
            problem=network.problem,
            options=options,
            cost=cost,
            lower_bound=lower_bound,
            class_bound=class_bound,
            status=solution.status,
            notes=tuple(dict.fromkeys((*solution.notes, *schedule_notes(solution.schedule)))),
            schedule=solution.schedule,
            certificate=network.certificate,
            guarantee=guarantee,
        )

    @property
    def intervals(self) -> "pd.Series[float]":
        """Each item's interval, by name. It is infinite for an item that nothing uses."""
        return pd.Series(self.schedule.intervals, pd.Index(self.problem.table.names, name="name"), name="interval")

    @property
    def plan_class(self) -> str:
        """The plans among which `status` says whether this one is the cheapest."""
        return f"{self.options.policy} power-of-two plans{' on the base period' * bool(self.problem.base_period)}"

    @property
    def cost_split(self) -> CostSplit:
        return self.schedule.cost

    @cached_property
    def current_cost(self) -> float | None:
        """The least that the `current_interval` column can cost. An empty cell counts at the plan's interval."""
        problem, table = self.problem, self.problem.table
        if "current_interval" not in table:
            return None
        current = np.where(np.isnan(table["current_interval"]), self.schedule.intervals, table["current_interval"])
        # No timing of even orders holds less stock than Roundy's formula says. Today's lots may pass their capacity.
        schedule = NetworkSchedule.of(problem, current)
        setup = setup_rate(problem.setup_costs * problem.used, current)
        return schedule.cost.holding + setup + setup_rate(problem.group_costs, schedule.group_intervals)

    def replay(self) -> Replay:
        """Run one whole cycle of orders through the bill, and cost it from the stock alone."""
        return replay(self.problem, cycle_lots(self.schedule), float(self.schedule.spans[-1]))

    def display(self) -> Display:
        return describe(self)

    def _listing(self, horizon: float | None, rules: OrderRules) -> Listing:
        return released_orders(self.schedule, horizon, rules)

    def _details(self) -> dict[str, Any]:
        problem, schedule = self.problem, self.schedule
        details = {
            "cost_split": asdict(self.cost_split),
            "plan_class": self.plan_class,
            "intervals": _by_name(problem.table.names.tolist(), schedule.intervals.tolist()),
            "shared_intervals": _by_name(list(problem.shared_setups), schedule.group_intervals.tolist()),
            "class_bound": self.class_bound,
            "guarantee": self.guarantee and asdict(self.guarantee),
        }
        if self.current_cost is not None:
            details["current_cost"] = self.current_cost
        if self.certificate and len(self.certificate.routes) <= MOST_SAVED_ROUTES:
            details["certificate"] = self.certificate.to_dict(problem)
        return details


def _by_name(names: list[str], intervals: list[float]) -> dict[str, float | None]:
    return {name: length if length < math.inf else None for name, length in zip(names, intervals, strict=True)}
