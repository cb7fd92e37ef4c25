"""Branch and bound on one number, for a MILP whose cost is `A(x) / s + B(x) * s`, where the scale `s` is free too.

Multiplied by `s`, the cost is linear in `s**2`, so its least value over `x` is concave in `s**2` and lies above its
chord. Two MILPs, at the ends of a range of `s`, therefore bound the whole range. Halving the range quarters the
bound's error. A binary may be 1 only for some scales; a range allows it if any of its scales does.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline, OutOfTime
from lotsize.base.errors import InputError
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.solvers.highs import Highs, Run
from lotsize.solvers.interrupt import TASK
from lotsize.solvers.outcome import Outcome, SolverStatus
from lotsize.solvers.parts import Linear
from lotsize.solvers.program import Program
from lotsize.solvers.solve import repaired

Window = tuple[Any, float, float]


def solve_parametric(
    model: Any, scale: Any, inverse: Any, highest: float, windows: Sequence[Window], deadline: Deadline, gap: float
) -> Outcome:
    """Minimise over the model's variables and the mutable parameter `scale`, from its value up to `highest`.

    The cost has two parts, neither negative: one in proportion to the parameter `inverse`, which stands for
    `1 / scale`, and one that is stated at the lowest scale and grows in proportion. A window is a binary, and the
    lowest and highest scale at which it may be 1. The best variables and scale are loaded into the model.
    """
    lowest = scale.value
    try:
        with deadline.enforced():
            program = Program(model)
            inverse.set_value(0)
            rising = program.linear(model.cost.expr, model.cost, ())
            relative = [(binary, low / lowest, high / lowest) for binary, low, high in windows]
            search = _Search(program, rising, highest / lowest, relative, deadline, gap)
    except OutOfTime:
        return Outcome(SolverStatus.TIME_LIMIT, None, None, deadline.elapsed)
    finished, bound = search.run()
    status = SolverStatus.OPTIMAL if finished else SolverStatus.TIME_LIMIT
    if search.best is None:
        return Outcome(SolverStatus.INFEASIBLE if finished else status, None, None, deadline.elapsed)
    program.load(search.best)
    scale.set_value(lowest * search.scale)
    inverse.set_value(1 / scale.value)
    return Outcome(status, search.cost, min(bound, search.cost), deadline.elapsed)


@dataclass(frozen=True, order=True)
class _Range:
    """Scales from `low` to `high`, with what is known of the best solution at either end."""

    bound: float
    low: float
    high: float
    at_low: Run | None = field(default=None, compare=False)
    at_high: Run | None = field(default=None, compare=False)


class _Search:
    """Scales are measured from the lowest, so they run from 1 to `highest`."""

    def __init__(
        self,
        program: Program,
        rising: Linear,
        highest: float,
        windows: Sequence[Window],
        deadline: Deadline,
        gap: float,
    ) -> None:
        self.highs = Highs(program)
        self.highest = highest
        self.deadline = deadline
        self.gap = gap
        self.rising = rising.dense(len(program.columns))
        self.falling = np.maximum(program.objective.dense(len(program.columns)) - self.rising, 0)
        self.binaries = np.array([program.position(binary) for binary, _, _ in windows], int)
        self.opens = np.array([low for _, low, _ in windows]) * (1 - LIMIT_SLACK)
        self.closes = np.array([high for _, _, high in windows]) * (1 + LIMIT_SLACK)
        # The set of allowed binaries changes just after each of these scales.
        self.edges = np.unique(np.append(np.nextafter(self.opens, 0), self.closes))
        self.best: Floats | None = None
        self.scale = 1.0
        self.cost = math.inf

    def run(self) -> tuple[bool, float]:
        """Whether the search ended in time, and the bound that it proved."""
        ranges = [_Range(0.0, 1.0, self.highest)]
        settled = math.inf  # the least bound of the ranges that are closed
        while ranges and ranges[0].bound < self.cost * (1 - self.gap):
            report_progress(TASK, self.deadline.elapsed, self.deadline.seconds)
            try:
                part = self._bounded(ranges[0])
            except OutOfTime:
                return False, min(ranges[0].bound, settled)
            heapq.heappop(ranges)
            halves = self._halves(part) if part.bound < self.cost * (1 - self.gap) else []
            settled = settled if halves else min(settled, part.bound)
            for half in halves:
                heapq.heappush(ranges, half)
        return True, min([settled, *(part.bound for part in ranges)])

    def _bounded(self, part: _Range) -> _Range:
        allowed = (self.opens <= part.high) & (self.closes >= part.low)
        self.highs.allow_binaries(self.binaries, allowed)
        ends = []
        for scale, run in ((part.low, part.at_low), (part.high, part.at_high)):
            if run is None or run.point is None or run.point[self.binaries[~allowed]].any():
                run = self._solve_at(scale)
            if run.status == SolverStatus.INFEASIBLE:
                return _Range(math.inf, part.low, part.high)
            ends.append(run)
        bound = _chord_bound(part.low, ends[0].bound, part.high, ends[1].bound)
        return _Range(max(bound, part.bound), part.low, part.high, *ends)

    def _halves(self, part: _Range) -> list[_Range]:
        edges = self.edges[(self.edges >= part.low) & (self.edges < part.high)]
        if not len(edges) and part.high <= part.low * (1 + ROUND_OFF):
            return []
        cut = float(edges[len(edges) // 2]) if len(edges) else math.sqrt(part.low * part.high)
        return [
            _Range(part.bound, part.low, cut, at_low=part.at_low),
            _Range(part.bound, math.nextafter(cut, math.inf), part.high, at_high=part.at_high),
        ]

    def _solve_at(self, scale: float) -> Run:
        highs = self.highs
        highs.set_objective(Linear(dict(enumerate((self.falling / scale + self.rising * scale).tolist()))))
        if (run := self._relaxed_if_whole()) is None:
            highs.require_integers(True)
            run = highs.run(self.deadline, self.gap / 2)
        run = repaired(highs, run, self.deadline, self.gap)
        if run.point is not None:
            self._offer(run.point)
        if run.status == SolverStatus.TIME_LIMIT or self.deadline.passed:
            raise OutOfTime
        return run

    def _relaxed_if_whole(self) -> Run | None:
        """The linear relaxation is worth a try: it starts from the last basis, and its solution is often whole."""
        self.highs.require_integers(False)
        try:
            run = self.highs.run(self.deadline, 0.0)
        except InputError:  # Costs of very different sizes can stall the simplex method, and not branch and bound.
            return None
        fractional = run.point is not None and np.abs(run.point - run.point.round())[self.highs.whole].max() > ROUND_OFF
        return None if fractional else run

    def _offer(self, point: Floats) -> None:
        """Give a solution its own best scale, `sqrt(A / B)` within its windows, and keep it if it is the cheapest."""
        used = point[self.binaries] > 0
        low = self.opens[used].max(initial=1.0)
        high = self.closes[used].min(initial=self.highest)
        falling = float(self.falling @ point)
        rising = float(self.rising @ point)
        scale = float(min(max(math.sqrt(falling / rising), low), high) if rising > 0 else high)
        if low <= high and (cost := falling / scale + rising * scale) < self.cost:
            self.best, self.scale, self.cost = point, scale, cost


def _chord_bound(low: float, low_cost: float, high: float, high_cost: float) -> float:
    """The least value, from `low` to `high`, of the curve `a / s + b * s` that has these costs at the ends."""
    if high > low * (1 + ROUND_OFF):
        b = (high * high_cost - low * low_cost) / (high**2 - low**2)
        a = low * low_cost - b * low**2
        if b * low**2 < a < b * high**2:
            return 2 * math.sqrt(a * b)
    return min(low_cost, high_cost)
