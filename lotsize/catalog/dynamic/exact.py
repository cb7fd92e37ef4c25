"""The MILP of a problem, held by HiGHS: solved whole, or with most of its setups fixed."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.dynamic.net import NetProblem
from lotsize.models.dynamic.formulate import formulate, integers_of, read_orders
from lotsize.solvers import SolverStatus
from lotsize.solvers.highs import Highs, Run
from lotsize.solvers.outer import with_integers_of
from lotsize.solvers.program import Program
from lotsize.solvers.solve import solve_program

# Fix-and-optimise is a heuristic already, and its many small models are solved sooner with few cuts.
_LEAN_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_lp_age_limit": 3,
    "mip_pool_soft_limit": 50,
}


@dataclass(frozen=True)
class Answer:
    status: SolverStatus
    orders: Floats | None
    bound: float


class Milp:
    """Building it raises OutOfTime once the deadline has passed. The penalties are those of `formulate`."""

    def __init__(
        self, net: NetProblem, deadline: Deadline, overtime_cost: Floats | None = None, penalty: float | None = None
    ) -> None:
        self.net = net
        with deadline.enforced():
            self.model = formulate(net, overtime_cost, penalty)
            self.program = Program(self.model)
            self.highs = Highs(self.program)
        for option, setting in _LEAN_OPTIONS.items():
            self.highs.core.setOptionValue(option, setting)

    def solve(self, deadline: Deadline, gap: float, start: Floats | None = None) -> Answer:
        """The optimum, from the orders `start` if they are given."""
        point = None if start is None else self._point(start, deadline)
        return self._answer(solve_program(self.program, deadline, gap, point), deadline)

    def reoptimise(self, orders: Floats, free: Flags, deadline: Deadline, gap: float) -> Answer:
        """The best orders whose setups are those of `orders`, except where `free`. Every quantity may change."""
        highs = self.highs
        start = self._point(orders, deadline)
        columns, slots = self._setups
        fixed = columns[~free[slots]]
        lower, upper = highs.lower.copy(), highs.upper.copy()
        highs.lower[fixed] = highs.upper[fixed] = (orders > 0)[slots][~free[slots]]
        highs.fix_integers(None)
        run = highs.run(deadline, gap, start)
        highs.lower, highs.upper = lower, upper
        return self._answer(run, deadline)

    @cached_property
    def _setups(self) -> tuple[Ints, tuple[Ints, ...]]:
        """The columns of the setups, and their items and periods."""
        slots = [slot for slot, setup in self.model.setup.items() if id(setup) in self._columns]
        columns = np.array([self._columns[id(self.model.setup[slot])] for slot in slots], int)
        return columns, tuple(np.array(slots, int).reshape(-1, 2).T)

    @cached_property
    def _columns(self) -> dict[int, int]:
        return {id(column.variable): at for at, column in enumerate(self.program.columns)}

    def _point(self, orders: Floats, deadline: Deadline) -> Floats | None:
        """The best point that has the setups, packs and price tiers of `orders`."""
        point = np.zeros(len(self.program.columns))
        for variable, value in integers_of(self.model, self.net, orders):
            if id(variable) in self._columns:
                point[self._columns[id(variable)]] = value
        return with_integers_of(self.highs, point, deadline)

    def _answer(self, run: Run, deadline: Deadline) -> Answer:
        if run.point is None:
            return Answer(run.status, None, run.bound)
        # Branch and bound lets a trace of an order through a setup that is nearly zero.
        exact = with_integers_of(self.highs, run.point, deadline)
        self.program.load(run.point if exact is None else exact)
        return Answer(run.status, self.net.tidied(read_orders(self.model, self.net.need.shape)), run.bound)


def solve_net(
    net: NetProblem,
    deadline: Deadline,
    gap: float,
    start: Floats | None = None,
    overtime_cost: Floats | None = None,
    penalty: float | None = None,
) -> Answer:
    """Build the MILP and solve it, both within the deadline."""
    try:
        return Milp(net, deadline, overtime_cost, penalty).solve(deadline, gap, start)
    except OutOfTime:
        return Answer(SolverStatus.TIME_LIMIT, None, -math.inf)
