"""How a model chooses an interval: the part that all four constant-demand formulations share.

Every interval is `multiple * base`, and binaries pick the multiple. With `base_period` the base is a number, so an
interval and its frequency are both linear in the binaries: a MILP. With a free base they are products of a binary and
`base` or `1 / base`. Those products have an exact linear form, which leaves one convex constraint: a MINLP.
Or the base is split off: the model is the MILP at the lowest base, and `solvers.parametric` searches the others.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pyomo.environ as pyo

from lotsize.base.deadline import check_time
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF


class Span(NamedTuple):
    low: float
    high: float

    def within(self, low: float, high: float) -> "Span":
        return Span(max(self.low, low), min(self.high, high))

    def widened(self, factor: float) -> "Span":
        return Span(self.low / factor, self.high * factor)


@dataclass(frozen=True)
class Grid:
    """The intervals that a model may choose from. `max_ratio` is the largest multiple of the base in integer ratios."""

    kind: Literal["power-of-two", "integer-ratio", "continuous"]
    base_period: float | None = None
    max_ratio: int = 1
    widen: float = 1.0
    split_base: bool = False

    @property
    def free_ratios(self) -> bool:
        """Whether the base is one of the plan's own intervals, and the others are whole ratios of it."""
        return self.kind == "integer-ratio" and self.base_period is None

    def base_span(self, spans: Iterable[Span], reference: Span) -> Span:
        """Where the base may lie. For powers of two, any one octave holds every base that matters."""
        if self.base_period:
            return Span(self.base_period, self.base_period)
        lowest = min(span.low for span in spans)
        return reference if self.free_ratios else Span(lowest, 2 * lowest)

    def multiples(self, base: Span, span: Span, fractions: bool = False) -> dict[float, Span]:
        """Each multiple that can put an interval in `span`, with the bases for which it does."""
        offered: list[float]
        if self.kind == "power-of-two":
            offered = [2**power for power in range(math.ceil(math.log2(span.high / base.low)) + 1)]
        else:
            offered = [1 / ratio for ratio in range(self.max_ratio, 1, -1) if fractions and self.free_ratios]
            offered += range(1, self.max_ratio + 1)
        bases = {multiple: base.within(span.low / multiple, span.high / multiple) for multiple in offered}
        return {at: Span(min(low, high), high) for at, (low, high) in bases.items() if low <= high * (1 + LIMIT_SLACK)}


class Intervals:
    """Adds the base to a model, then intervals on it. An interval is a block with `interval` and `frequency`."""

    def __init__(self, model: Any, grid: Grid, base: Span) -> None:
        self.model, self.grid, self.base = model, grid, base
        if grid.base_period:
            model.base = pyo.Param(initialize=grid.base_period)
            model.base_frequency = pyo.Param(initialize=1 / grid.base_period)
        elif grid.split_base:
            model.base = pyo.Param(initialize=base.low, mutable=True)
            model.base_frequency = pyo.Param(initialize=1 / base.low, mutable=True)
            model.highest_base = base.high
            model.windows = []
        elif grid.kind != "continuous":
            model.base = pyo.Var(bounds=base)
            model.base_frequency = pyo.Var(bounds=(1 / base.high, 1 / base.low))
            model.reciprocal = pyo.Constraint(expr=model.base_frequency >= 1 / model.base)

    def add(self, block: Any, span: Span, reference: bool = False, fractions: bool = False) -> None:
        """Give `block` an interval in `span`. Under integer ratios with a free base, the `reference` is the base."""
        check_time()
        if self.grid.kind == "continuous":
            block.interval = pyo.Var(bounds=(min(span), span.high))
            block.frequency = pyo.Expression(expr=1 / block.interval)
            return
        is_base = reference and self.grid.free_ratios
        options: dict[float, Span] = {1: self.base} if is_base else self.grid.multiples(self.base, span, fractions)
        block.multiples = pyo.Set(initialize=list(options))
        block.uses = pyo.Var(block.multiples, domain=pyo.Binary)
        block.one_multiple = pyo.Constraint(expr=sum(block.uses.values()) == 1 if options else _never(block))
        if self.grid.split_base:
            self.model.windows += [(block.uses[at], *bases) for at, bases in options.items()]
        if self.grid.base_period or self.grid.split_base:
            base, frequency = self.model.base, self.model.base_frequency
            block.base = pyo.Expression(block.multiples, rule=lambda _, at: base * block.uses[at])
            block.base_frequency = pyo.Expression(block.multiples, rule=lambda _, at: frequency * block.uses[at])
        else:
            self._share_out_base(block, options)
        block.interval = pyo.Expression(expr=sum(at * block.base[at] for at in options))
        block.frequency = pyo.Expression(expr=sum(block.base_frequency[at] / at for at in options))

    def divides(self, shorter: Any, longer: Any, owner: Any) -> None:
        """Make one interval a whole multiple of another: whatever divides the shorter must divide the longer."""
        if self.grid.kind == "continuous":
            owner.nested = pyo.Constraint(expr=shorter.interval <= longer.interval)
            return

        def share(block: Any, divisor: float) -> Any:
            check_time()
            return sum(block.uses[at] for at in block.multiples if is_whole(at / divisor))

        owner.nested = pyo.Constraint(shorter.multiples, rule=lambda _, at: share(shorter, at) <= share(longer, at))

    def longest(self, span: Span) -> float:
        """The top of a span, or of the multiples on offer if it has none."""
        return span.high if span.high < math.inf else self.base.high * self.grid.max_ratio

    def in_whole_ratio(self, block: Any, other: Any) -> None:
        """Make either interval a whole multiple of the other. Powers of two and ratios of a free base always are."""

        def partners(multiple: float) -> Any:
            check_time()
            return sum(other.uses[at] for at in other.multiples if fits(multiple, at))

        if self.grid.kind == "integer-ratio" and self.grid.base_period:
            block.whole_ratio = pyo.Constraint(block.multiples, rule=lambda _, at: block.uses[at] <= partners(at))

    def _share_out_base(self, block: Any, options: dict[float, Span]) -> None:
        """`block.base[m]` is the base if the multiple `m` is used and else zero; `base_frequency` likewise."""
        model = self.model
        block.base = pyo.Var(block.multiples, bounds=lambda _, at: (0, options[at].high))
        block.base_frequency = pyo.Var(block.multiples, bounds=lambda _, at: (0, 1 / options[at].low))
        block.same_base = pyo.Constraint(expr=sum(block.base.values()) == model.base)
        block.same_frequency = pyo.Constraint(expr=sum(block.base_frequency.values()) == model.base_frequency)
        block.limits = pyo.ConstraintList()
        for at, span in options.items():
            tie_to_base(block.limits, span, block.uses[at], block.base[at], block.base_frequency[at])


def tie_to_base(rules: Any, span: Span, amount: Any, times_base: Any, over_base: Any) -> None:
    """Linear limits on `amount * base` and `amount / base`, for a base in `span`. Both vanish with `amount`."""
    check_time()
    low, high = span
    rules.add(times_base >= low * amount)
    rules.add(times_base <= high * amount)
    # The curve 1/x lies below its chord and above its tangents. The tangents only speed up the search.
    rules.add(over_base * low + times_base / high <= (1 + low / high) * amount)
    for touch in np.geomspace(low, high, 2 + math.ceil(2 * math.log2(high / low))).tolist():
        rules.add(over_base * touch + times_base / touch >= 2 * amount)


def is_whole(ratio: float) -> bool:
    return abs(ratio - round(ratio)) < ROUND_OFF * ratio


def fits(one: float, other: float) -> bool:
    return is_whole(max(one, other) / min(one, other))


def _never(block: Any) -> Any:
    block.no_option = pyo.Var(bounds=(0, 0))
    return block.no_option == 1
