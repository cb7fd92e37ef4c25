"""The dynamic program for one stock position. It serves the pooled model, each item alone, and the finished goods.

With H(y) = cost(y) + price*y + discount * E V'(y - demand) convex, the best move from x is the minimiser of H
clipped into [x + least, x + most], and V(x) = falling(x + most) + rising(x + least) - price*x, where `falling` is
the running minimum of H and `rising` is the rest. See Federgruen and Zipkin (1986) for the modified base-stock
policy, and Odoni (1969) for the bound from an iteration that is cut short.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE, ROUND_OFF
from lotsize.demand.distributions import Distribution
from lotsize.stochastic.programs.advance_orders import BookedOrders
from lotsize.stochastic.programs.curves import Curves, expect, lowest_point, sample, window
from lotsize.stochastic.system.markov_chain import Timeline
from lotsize.stochastic.system.system import refuse_large
from lotsize.stochastic.tolerances import CONVERGED, FAR, NEVER, TIE

# Value iteration stops, and says so, once it has updated this many positions.
MAX_UPDATES = 600_000_000
MAX_WIDENINGS = 8
NO_DEADLINE = Deadline()


@dataclass(frozen=True, eq=False)
class DynamicProgram:
    """`price`, `least` and `most` are by node; `drops[state]` is what a period's new orders take from the position.

    `margin` is a first guess, in units, of how far positions stray beyond the bends of `cost`.
    """

    timeline: Timeline
    is_finite: bool
    discount: float
    cost: Curves
    drops: Sequence[Distribution]
    price: Floats
    least: Floats
    most: Floats
    slope_scale: float
    start: int
    margin: float = 0.0
    position: float | None = None
    booked: BookedOrders = field(default_factory=BookedOrders)
    keeps_curves: bool = True
    widens: bool = True
    deadline: Deadline = NO_DEADLINE


@dataclass(frozen=True, eq=False)
class Solution:
    """`levels` are by node and booked orders. `after` is H with the usual orders, and `before` is V with none.

    Under average cost the curves are relative, and `gain` is the cost per period from the starting state.
    Without convergence, `before` and `gain` are still below the truth.
    """

    program: DynamicProgram
    levels: Floats
    after: Curves
    before: Curves
    gain: float | None
    converged: bool

    @property
    def usual_levels(self) -> Floats:
        return _at(self.levels, self.program.booked.usual)

    @property
    def first_levels(self) -> Floats:
        """By state, in the first period, with nothing booked."""
        return _at(self.levels[self.program.timeline.index[0]], self.program.booked.empty)

    @property
    def opening(self) -> float:
        """The given position, or else the first level."""
        level = float(self.first_levels[self.program.start])
        given = self.program.position
        if given is not None:
            return given
        return level if abs(level) < FAR else 0.0

    def value(self, position: float | None = None) -> float:
        if self.gain is not None:
            return self.gain
        node = self.before.timeline.node(0, self.program.start)
        return self.before.at(node, self.opening if position is None else position)


def solve_program(program: DynamicProgram) -> Solution:
    """Solve on a range of positions that is doubled until that no longer moves the value or any level."""
    cost = program.cost
    lot = program.cost.lot
    margin = math.ceil(program.margin / lot) + 4
    given = cost.first if program.position is None else int(program.position // lot)
    has_least = bool((program.least > 0).any())
    has_most = bool(np.isfinite(program.most).any())
    # The value bends again a period's demand away from each bend. A range that missed those would seem settled.
    stride = math.ceil(max(distribution.mean for distribution in program.drops) / lot) + program.booked.usual_drop
    # Without limits the value is straight below the bends of `cost`, and a position is never pushed above a level.
    first = min(cost.first, given) - (margin + stride if has_least or has_most else 2)
    end = max(cost.end, given) + margin
    grid = _Grid(program, first, end)
    solution = grid.solve()
    for _ in range(MAX_WIDENINGS):
        at_top = bool((solution.levels == -NEVER).any())
        if not (program.widens and solution.converged and (has_least or has_most or at_top)):
            return solution
        size = end - first
        first -= size // 2
        if at_top:
            end += size + stride
        elif has_least:
            end += size // 2
        if not (program.keeps_curves or has_least or at_top):
            end = min(end, max(int(solution.levels.max() // lot), given, cost.first) + size // 16 + 4)
        grid = _Grid(program, first, end, grid)
        narrow = solution
        solution = grid.solve()
        if not solution.converged and solution.value() < narrow.value():
            return replace(narrow, converged=False)
        noise = 10 * CONVERGED * abs(solution.value()) + ROUND_OFF * program.slope_scale * lot
        # Where the cost is flat, round-off alone moves a level by a few points of a long range.
        moved = np.abs(solution.levels - narrow.levels).max() / lot
        if moved <= max(1, size / 10_000) and abs(solution.value() - narrow.value()) <= noise:
            return narrow if program.keeps_curves and solution.converged else solution
    raise InputError(
        "no range of stock settles the answer; check that unit costs do not rise faster than the cost of holding, "
        "which makes more stock better without end"
    )


def _at(values: Floats, cell: tuple[int, ...]) -> Floats:
    """Each row's entry at this cell of the next axes."""
    index: tuple[slice | int, ...] = (slice(None), *cell)
    return values[index]


class _Grid:
    """One range of positions. Value iteration starts from the values of an `earlier` one."""

    def __init__(self, program: DynamicProgram, first: int, end: int, earlier: "_Grid | None" = None) -> None:
        self.program = program
        self.first = first
        self.size = end - first
        self.timeline = program.timeline
        self.booked = program.booked
        self.lot = program.cost.lot
        self.kept = len(self.timeline) if program.keeps_curves else self.timeline.chain.size
        curves = 2 * self.kept + len(program.cost.values) + 4 * self.timeline.chain.size * math.prod(self.booked.sizes)
        refuse_large(curves * self.size, "use fewer states or periods, looser limits, or a start nearer the target")
        self.positions = np.arange(first, end, dtype=float) * self.lot
        self.costs = window(program.cost.values, first - program.cost.first, end - program.cost.first)
        rows = program.cost.timeline.nodes_for(self.timeline)
        columns = (rows, program.price, program.least / self.lot, program.most / self.lot)
        self.terms = list(zip(*(column.tolist() for column in columns), strict=True))
        self.points = np.zeros((len(self.timeline), *self.booked.sizes))
        self.after, self.before = (np.zeros((self.kept, self.size)) for _ in range(2))
        self.values: Floats = np.zeros((self.timeline.chain.size, *self.booked.sizes, self.size))
        if earlier is not None and not program.is_finite:
            self.values += window(earlier.values, first - earlier.first, end - earlier.first)

    def solve(self) -> Solution:
        program = self.program
        values = self.values
        gain = None
        converged = True
        if program.is_finite:
            self._go_backward(values)
        else:
            converged = self._iterate(values)
            # Any values give a bound: the least that one more step adds in each state, summed over the future.
            steps = [(self._step(node, values, record=True) - row).min() for node, row in enumerate(values)]
            added = self.timeline.chain.lasting_value(np.array(steps), program.discount)
            self.before = _at(values, self.booked.empty) + added[:, None]
            if program.discount == 1:
                gain = float(added[program.start])
            else:
                self.after += program.discount * (self.timeline.chain.matrix @ added)[:, None]
        after, before = (Curves(self.timeline, self.first, self.lot, one) for one in (self.after, self.before))
        return Solution(program, after.as_levels(self.points), after, before, gain, converged)

    def _go_backward(self, later: Floats) -> None:
        now = later.copy()
        periods = self.timeline.period.tolist()
        for node in reversed(range(len(periods))):
            now[self.timeline.state[node]] = self._step(node, later, record=True)
            if node and periods[node - 1] != periods[node]:
                now, later = later, now

    def _iterate(self, values: Floats) -> bool:
        """Sweep the states backward until the curves keep their shapes.

        Each state's curve is kept relative to one of its own points. Only those constants would oscillate on a
        periodic chain, and they are found afterwards in one step.
        """
        program = self.program
        chain = self.timeline.chain
        anchor = (*self.booked.usual, self.size // 2)
        added = np.zeros(chain.size)
        values -= _at(values, anchor).reshape(-1, *[1] * len(anchor))
        for _ in range(MAX_UPDATES // (values.size + 2000 * chain.size) + 3):
            change = 0.0
            for state in reversed(range(chain.size)):
                fresh = self._step(state, values)
                added[state] = fresh[anchor]
                fresh -= added[state]
                change = max(change, float(np.ptp(fresh - values[state])))
                values[state] = fresh
            noise = LIMIT_SLACK * np.abs(values[..., [0, -1]]).max() + NEGLIGIBLE * program.slope_scale
            if change <= CONVERGED * abs(chain.long_run[program.start] @ added) + noise:
                return True
            if program.deadline.passed:
                break
        return False

    def _step(self, node: int, later: Floats, record: bool = False) -> Floats:
        """V at a node, from next period's V by state."""
        program = self.program
        booked = self.booked
        state = self.timeline.state[node]
        states, probabilities = self.timeline.chain.moves[state]
        future = later[states[0]] if len(states) == 1 else np.tensordot(probabilities, later[states], 1)
        if booked.sizes:
            furthest = (booked.sizes[0] - 1) * booked.steps[0]
            future = expect(booked.before_new_orders(future), program.drops[state], -furthest, self.size)
            future = np.array([future[..., at : at + self.size] for at in range(furthest, -1, -booked.steps[0])])
        else:
            future = expect(future, program.drops[state], 0, self.size)
        row, price, least, most = self.terms[node]
        bought = price * self.positions
        after = program.discount * future
        after += self.costs[row] + bought
        falling = np.minimum.accumulate(after, axis=-1)
        before = (falling[..., -1:] if most == math.inf else self._moved(falling, most)) - bought
        if least > -math.inf:
            before += self._moved(after - falling, least)
        if record:
            self.points[node] = lowest_point(falling, TIE * program.slope_scale * self.lot)
            if node < self.kept:
                self.after[node] = after[booked.usual]
                self.before[node] = before[booked.empty]
        return np.asarray(before)

    def _moved(self, values: Floats, points: float) -> Floats:
        if not points:
            return values
        if points == int(points):
            return window(values, int(points), int(points) + self.size)
        return sample(values, np.arange(self.size, dtype=float) + points)
