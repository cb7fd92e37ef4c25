"""Stages in series (Atkins and Sun 1995, Chen 1998)."""

from functools import cached_property

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.core.problem import NAME
from lotsize.core.settings import NonNegative, Positive
from lotsize.cyclic.base import COMMON, LIMITS, SETUP, CyclicProblem, Words
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.eoq import effective_holding


class SerialProblem(CyclicProblem, init=False):
    """Stages in series, supplier end first. Demand, and any backlog, is at the last.

    Parameters
    ----------
    stages
        A table with `name`, `setup_cost` and `holding_cost`. Its optional columns are `capacity`, `min_order`,
        `max_interval`, `current_interval`, `on_hand` and `lead_time`.
    demand
        The rate at the last stage.
    backorder_cost
        The cost of owing one unit for one time unit. Without it, customers never wait.
    time_unit, base_period
        The unit of all rates, such as "week", and a period of which every interval is a multiple.

    Examples
    --------
    >>> import lotsize
    >>> plant = {"name": "plant", "setup_cost": 800, "holding_cost": 1}
    >>> shop = {"name": "shop", "setup_cost": 50, "holding_cost": 2}
    >>> lotsize.solve(SerialProblem(demand=100, stages=[plant, shop])).intervals.round(3).to_dict()
    {'plant': 4.0, 'shop': 1.0}
    """

    model = "serial"
    table_key = "stages"
    table_columns = (NAME, SETUP, *COMMON, *LIMITS)
    words = Words("Serial system", "stage")
    in_series = True
    policies = ("stationary", "nonstationary")

    demand: NonNegative
    backorder_cost: Positive | None = None

    @cached_property
    def demands(self) -> Floats:
        return np.full(len(self.table), self.demand)

    @cached_property
    def holding_costs(self) -> Floats:
        holding = self._stated_holding()
        echelon = self.table.numbers("echelon_holding_cost")
        for stage in np.flatnonzero(np.isnan(holding)):
            holding[stage] = echelon[stage] + (holding[stage - 1] if stage else 0)
        return holding

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return np.append(0.0, self.holding_costs[:-1])

    @cached_property
    def backorder_costs(self) -> Floats:
        """The customers' backorder cost, once for each stage."""
        return np.full(len(self.table), self.backorder_cost or np.inf)

    def kernel(self, policy: str) -> Chain:
        """`sum(K/T + e*d*T/2)` for echelon costs `e`. Backlog lowers the last holding cost; with uneven cycles, all."""
        setup, shortest, longest = self._setups_and_limits()
        holding = effective_holding(self.holding_costs, self.backorder_costs)
        if policy != "nonstationary":
            holding[:-1] = self.holding_costs[:-1]
        return Chain(setup, np.diff(holding, prepend=0) * (self.demand / 2), shortest, longest)

    def _check(self) -> None:
        self._refuse_packs()
        super()._check()

    def _longest_orders(self) -> Floats:
        """An upstream order may come in several lots, so its capacity does not limit it."""
        return np.append(self.table.numbers("max_interval", np.inf)[:-1], self.longest_intervals[-1])
