"""The star kernel: one hub and any number of nodes, and its continuous relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.cyclic.kernels.eoq import best_scale, economic_interval, setup_rate, weighted_sum


@dataclass(frozen=True)
class Intervals:
    """A kernel's intervals and their cost. `proven` says that its search ran to the end."""

    hub: float
    nodes: Floats
    cost: float
    proven: bool = True


@dataclass(frozen=True)
class Star:
    """Minimise `hub_setup / T0 + sum(setup / T + shared * max(T0, T) + own * T)`.

    Each `T` lies between `shortest` and `longest`, and `T0` between `hub_shortest` and `hub_longest`. `own` may be
    negative as long as `shared + own` is not. `nested` adds `T <= T0`; `hub_shortest` must then cover `shortest`.
    """

    hub_setup: float
    setup: Floats
    shared: Floats
    own: Floats
    shortest: Floats
    longest: Floats
    hub_shortest: float = 0.0
    hub_longest: float = np.inf
    nested: bool = False

    def cost(self, hub: float, nodes: Floats) -> float:
        setups = (self.hub_setup / hub if self.hub_setup else 0) + setup_rate(self.setup, nodes)
        with np.errstate(invalid="ignore"):
            waiting = np.maximum(hub - nodes, 0)
        return setups + weighted_sum(self.slope, nodes) + weighted_sum(self.shared, waiting)

    def node_costs(self, hub: Floats | float, intervals: Floats, nodes: Ints | slice = slice(None)) -> Floats:
        """The cost of each of `nodes`, without the hub's setup."""
        holding = self.shared[nodes] * np.maximum(hub, intervals) + self.own[nodes] * intervals
        return self.setup[nodes] / intervals + holding

    def in_parts(self, size: int) -> Iterator["Star"]:
        """The nodes, `size` at a time, as stars whose hubs cost nothing."""
        for at in range(0, len(self.setup), size):
            columns = ("setup", "shared", "own", "shortest", "longest")
            yield replace(self, hub_setup=0, **{name: getattr(self, name)[at : at + size] for name in columns})

    @cached_property
    def slope(self) -> Floats:
        return self.shared + self.own

    @cached_property
    def has_shortest(self) -> bool:
        return bool(self.shortest.any())

    @cached_property
    def has_longest(self) -> bool:
        return bool(self.longest.min() < np.inf)

    @cached_property
    def ideal_above(self) -> Floats:
        """Each node's best interval when it is longer than the hub's, before limits (tau' in the papers)."""
        free = self.nested | (self.setup == 0)
        return np.where(free, 0.0, economic_interval(self.setup, self.slope))

    @cached_property
    def ideal_below(self) -> Floats:
        """Each node's best interval when it is shorter than the hub's, before limits (tau)."""
        return economic_interval(self.setup, self.own)

    @cached_property
    def following(self) -> tuple[Floats, Floats]:
        """The range of hub intervals over which each node simply follows the hub."""
        limits = self.shortest, self.longest
        return np.clip(self.ideal_above, *limits), np.clip(self.ideal_below, *limits)

    def relax_at(self, hub: float) -> Intervals:
        """The best real-valued node intervals for one hub interval."""
        nodes = np.clip(hub, *self.following)
        return Intervals(hub, nodes, self.cost(hub, nodes))

    @cached_property
    def relaxation(self) -> Intervals:
        """The best real-valued intervals: the T0*-finder of Anily and Federgruen (1991), after Roundy (1985).

        An interval may be zero or infinite. Between breakpoints the cost is `A / T0 + B * T0` plus a constant,
        and it is convex within the hub's limits. So each look at its slope halves the breakpoints left, and a node with
        none left joins A and B for good.
        """
        left, right = self.hub_shortest, self.hub_longest
        setups, holding = self.hub_setup, 0.0  # A and B
        low, high = self.following
        setup, slope, shared = self.setup, self.slope, self.shared

        def terms(follows: Flags, passed: Flags) -> tuple[float, float]:
            held = weighted_sum(slope, follows) + weighted_sum(shared, passed)
            return setups + weighted_sum(setup, follows), holding + held

        while True:
            settled = ((low <= left) | (low >= right)) & ((high <= left) | (high >= right))
            if settled.any():
                setups, holding = terms(settled & (low <= left) & (high > left), settled & (high <= left))
                rest = np.flatnonzero(~settled)
                low, high, setup, slope, shared = (each.take(rest) for each in (low, high, setup, slope, shared))
            if not len(low):
                break
            points = np.where(low > left, low, high)[:: 1 + len(low) // 1000]
            hub = float(np.sort(points)[len(points) // 2])
            falling, rising = terms((low <= hub) & (high > hub), high <= hub)
            left, right = (left, hub) if rising * hub**2 >= falling else (hub, right)
        return self.relax_at(float(best_scale(setups, holding, left, right)))
