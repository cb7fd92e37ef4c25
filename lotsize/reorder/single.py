"""One item by itself: its best levels for a review period and an order cost, their figures, and its bound."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.demand.lattice import on_lattice
from lotsize.reorder.grid import MAX_ROWS, Sizes, Window
from lotsize.reorder.item import NO_DEMAND, Item, Outcome, review_seasons
from lotsize.reorder.kernels.certificate import certify, margin, rounding_allowance
from lotsize.reorder.kernels.occupancy import averages, occupancy
from lotsize.reorder.kernels.program import levels_of, relative_values
from lotsize.reorder.kernels.tables import Outlook, Steps, tabulate

# With packs, it matters what a large demand leaves of a pack, so its tail is followed this many lots further.
_PACK_TAIL = 1024
_MAX_WIDENINGS = 12
# Only nearly certain demand takes so many rounds to settle. In lots the figures are approximate in any case.
_ROUNDS, _ROUNDS_IN_LOTS = 1000, 60
# A table keeps the item's usual lot until it would have this many times the rows that were meant.
_MOST_STRETCH = 4


class Tables(NamedTuple):
    """By node, the rows are `lows`, `lows + 1`... lots. If `capped`, the last one is the item's maximum stock."""

    steps: Steps
    outlook: Outlook
    lows: Ints
    rows: int
    capped: bool
    review: int


class Solution(NamedTuple):
    """`values` is F, the relative cost of each position after ordering. `levels` has the rows of s and S."""

    tables: Tables
    values: Floats
    levels: Ints
    bound: float


class ItemProgram:
    """An item on its grid, which is fine enough for order costs up to the item's own plus `major`."""

    __slots__ = ("_lattice", "_top", "_usual_lot", "item", "lot", "mean", "pack", "sizes", "smallest")

    def __init__(self, item: Item, major: float) -> None:
        self.item = item
        self.sizes = Sizes(item)
        self.lot = 1.0
        self.mean = 0.0
        if self.sizes.most > 0:
            window = self.sizes.window(1, item.setup + major)
            self._usual_lot = self.sizes.lot(window)
            self._use_lot(self._usual_lot)
            self._reach(self._needed_top(window.high / self.lot, (window.high - window.low) / self.lot))

    @property
    def has_demand(self) -> bool:
        return self.mean > ROUND_OFF

    def set_backorder_cost(self, cost: float) -> None:
        self.item = replace(self.item, backorder=cost)
        self.sizes.item = self.item

    def best(self, review: int, share: float, first: int = 0, keep_target: bool = True) -> Outcome:
        """The best levels if an order costs the item's own setup plus `share`, and reviews start in season `first`.

        With `keep_target` they are raised until the item's service target is met, or its maximum stock is reached.
        """
        if not self.has_demand:
            return NO_DEMAND
        tables, _, levels, bound = self.solve(review, share, first)
        if self.lot == 1:
            outcome = self._outcome(tables, levels, bound)
        else:
            outcome = replace(self.evaluate(review, *self.in_units(tables, levels), first), bound=bound, lot=self.lot)
        return self._raised(outcome, review, first) if keep_target and self._is_short(outcome) else outcome

    def evaluate(self, review: int, reorder_points: Floats, order_up_to: Floats, first: int = 0) -> Outcome:
        """The figures of given levels, one pair for each review of a cycle."""
        if not self.has_demand:
            kept = max(reorder_points.max() + 1, 0.0)
            return replace(NO_DEMAND, reorder_points=reorder_points, order_up_to=order_up_to, stock=kept)
        item = self.item
        offsets = self.sizes.offsets[review_seasons(len(item.mean), review, first)]
        low = np.minimum(reorder_points, np.minimum(order_up_to, item.max_stock - item.pack) - item.smallest)
        high = np.maximum(order_up_to + item.pack, reorder_points + item.smallest)
        tables = self._tables(review, Window((low - offsets).min(), (high - offsets).max()), first)
        up_to = np.rint((order_up_to + self._overshoot) / self.lot)
        rows = np.array([np.minimum(np.floor(reorder_points / self.lot), up_to - 1), up_to]) - tables.lows
        outcome = self._outcome(tables, rows.astype(np.int64), 0.0)
        return replace(outcome, reorder_points=reorder_points, order_up_to=order_up_to)

    def bound(self, share: float, known: Outcome) -> float:
        """What the item costs at least if each order costs `share` more. `known` is `best(1, share)`."""
        if self.item.free or not self.has_demand:
            return 0.0
        return max(known.bound if known.lot == 1 else self.solve(1, share, proof=True).bound, 0.0)

    def solve(self, review: int, share: float, first: int = 0, proof: bool = False) -> Solution:
        """Widen the table until its ends cost the bound nothing. In lots, the bound is a proof only with `proof`."""
        item, setup = self.item, self.item.setup + share
        window = self.sizes.window(review, setup)
        guess = review * self.sizes.cost(review, setup)
        for _ in range(_MAX_WIDENINGS):
            tables = self._tables(review, window, first)
            plain = self.lot * (item.holding * tables.outlook.stock + item.backorder * tables.outlook.backlog)
            costs = plain - self._allowance(tables) if proof else plain
            nodes, pack = len(costs), self.pack
            long_cycles = 2 * self.sizes.cycle(setup) > nodes * review or nodes == 1
            before, after = relative_values(tables.steps, costs, setup, self.smallest, guess, long_cycles)
            bound, lost_below, lost_above = certify(
                tables.steps, costs, before, setup, self.smallest, tables.capped, proof
            )
            levels = levels_of(after, setup, pack, self.smallest)
            # The true costs are convex, so they rise outward from a row that costs more than one further in.
            least = plain[:, pack:-1].min(axis=1)
            rises_below = bool((costs[:, pack - 1] >= least).all())
            rises_above = tables.capped or bool((costs[:, -1] >= least).all())
            allowed = SOLVER_GAP * abs(bound) / 10
            below = not rises_below or lost_below > allowed or levels[1].min() < pack + self.smallest - 1
            cramped = not tables.capped and levels[0].max() + self.smallest >= tables.rows
            above = not rises_above or lost_above > allowed or cramped
            if not (below or above):
                break
            window = window.widened(below, above)
        return Solution(tables, after, levels, bound / (nodes * review) if rises_below and rises_above else 0.0)

    def in_units(self, tables: Tables, levels: Ints) -> tuple[Floats, Floats]:
        """A row stands for the positions within half a lot of it."""
        if self.lot == 1:
            lots = levels + tables.lows.astype(float)
            return lots[0], lots[1]
        reorder_points = np.floor((levels[0] + tables.lows + 0.5) * self.lot)
        up_to = np.minimum(np.rint((levels[1] + tables.lows) * self.lot - self._overshoot), self.item.max_stock)
        return np.minimum(reorder_points, up_to - 1), up_to

    def values_at(self, solution: Solution, node: int, positions: Floats) -> Floats:
        """F at any positions. Below the table each unit is owed for a review; above it, each waits for all before."""
        item, tables, values = self.item, solution.tables, solution.values[node]
        known = (tables.lows[node] + np.arange(tables.rows)) * self.lot
        below, above = np.maximum(known[0] - positions, 0), np.maximum(positions - known[-1], 0)
        slope = max(values[-1] - values[-2], 0) / self.lot
        outside = item.backorder * tables.review * below + above * (slope + item.holding * above / (2 * self.mean))
        return np.asarray(np.interp(positions, known, values) + outside)

    @property
    def _overshoot(self) -> float:
        """What rounding an order up to packs adds on average, and the lots do not show."""
        return (min(self.item.pack, self.lot) - 1) / 2

    def _use_lot(self, lot: float) -> None:
        """In lots the rules are never stricter than in units, which keeps the bound a bound."""
        self.lot = lot
        self.pack = max(round(self.item.pack / lot), 1)
        self.smallest = max(math.floor(self.item.smallest / lot + ROUND_OFF), 1)
        self._top = -1

    def _needed_top(self, high: float, rows: float) -> int:
        return int(max(high, rows + self.pack + (self.pack > 1) * _PACK_TAIL)) + 2

    def _reach(self, top: int) -> None:
        if top > self._top:
            self._top = top + top // 2 + 8
            self._lattice = on_lattice(self.item.family, self.item.mean, self.item.sd, self.lot, self._top)
            self.mean = self.lot * sum(self._lattice.mean.tolist()) / len(self.item.mean)

    def _tables(self, review: int, window: Window, first: int) -> Tables:
        item = self.item
        window = Window(window.low, min(window.high, item.max_stock))
        needed = self.sizes.lot(window)
        lot = needed if needed > _MOST_STRETCH * self._usual_lot else self._usual_lot
        if lot != self.lot:
            self._use_lot(lot)
        seasons = review_seasons(len(item.mean), review, first)
        shifts, most = np.zeros(len(seasons), np.int64), window.high + self.lot
        if len(item.mean) > 1:
            offsets, unit = self.sizes.offsets[seasons], self.lot * self.pack
            shifts += (offsets // unit).astype(np.int64) * self.pack * (unit <= self.sizes.slack)
            most += (offsets - shifts * self.lot).max()
        high = math.ceil(min(most, item.max_stock) / self.lot)
        low = min(math.floor(window.low / self.lot) - self.pack - 1, high - 2 * self.pack - self.smallest - 1)
        steps, outlook = self._tabulate(seasons, review, low + shifts, high - low + 1)
        return Tables(steps, outlook, low + shifts, high - low + 1, high * self.lot >= item.max_stock, review)

    def _tabulate(self, seasons: Ints, review: int, lows: Ints, rows: int) -> tuple[Steps, Outlook]:
        ends = lows.tolist()
        top = self._needed_top(max(ends) + rows, rows + max(ends) - min(ends))
        self._reach(top)
        return tabulate(*self._lattice, seasons, self.item.lead, review, lows, rows, self.pack, top)

    def _allowance(self, tables: Tables) -> Floats:
        item, extra = self.item, margin(self.item.lead)
        _, wider = self._tabulate(np.arange(len(item.mean)), 1, tables.lows - extra, tables.rows + 2 * extra)
        return (item.holding + item.backorder) * self.lot * rounding_allowance(wider.covered, item.lead)

    def _outcome(self, tables: Tables, levels: Ints, bound: float) -> Outcome:
        review, nodes = tables.review, levels.shape[1]
        quantity = max((levels[1, 0] - levels[0, 0]), self.smallest) * self.lot
        long_cycles = nodes == 1 or 2 * quantity > self.mean * nodes * review
        rounds = _ROUNDS if self.lot == 1 else _ROUNDS_IN_LOTS
        visits, ordering = occupancy(tables.steps, levels, self.smallest, tables.rows, long_cycles, rounds)
        stock, backlog, covered, late = averages(visits, tables.outlook)
        if self.lot > 1:
            # In lots, the cumulative probability at a row is the average from there to the next row.
            stocked = tables.lows[:, None] + np.arange(1, tables.rows) > 0
            covered -= (
                (visits[:, 1:] * stocked * np.diff(tables.outlook.covered)).sum() * (1 - 1 / self.lot) / (2 * nodes)
            )
        return Outcome(
            *self.in_units(tables, levels),
            ordering,
            orders=sum(ordering.tolist()) / (nodes * review),
            stock=stock * self.lot / review,
            backlog=backlog * self.lot / review,
            service_level=min(covered / review, 1.0),
            fill_rate=min(max(1 - late * self.lot / (review * self.mean), 0.0), 1.0),
            bound=bound,
            lot=self.lot,
        )

    def _is_short(self, outcome: Outcome) -> bool:
        """A service level stands for a backorder cost. Meeting it is cheapest, except under a maximum stock."""
        item = self.item
        level = item.service_level if item.max_stock == math.inf else 0.0
        return min(outcome.service_level - level, outcome.fill_rate - item.fill_rate) < -ROUND_OFF

    def _raised(self, outcome: Outcome, review: int, first: int) -> Outcome:
        """Both levels higher by the fewest lots that meet the target, found by doubling and then bisection."""

        def shifted(lots: int) -> Outcome:
            units = math.ceil(lots * self.lot)
            up_to = np.minimum(outcome.order_up_to + units, self.item.max_stock)
            return self.evaluate(review, np.minimum(outcome.reorder_points + units, up_to - 1), up_to, first)

        short, enough = 0, 1
        while self._is_short(found := shifted(enough)):
            if outcome.order_up_to.min() + enough * self.lot >= self.item.max_stock or enough > MAX_ROWS**2:
                return replace(found, bound=outcome.bound, lot=outcome.lot)
            short, enough = enough, 2 * enough
        while enough - short > 1:
            middle = (short + enough) // 2
            if self._is_short(tried := shifted(middle)):
                short = middle
            else:
                enough, found = middle, tried
        return replace(found, bound=outcome.bound, lot=outcome.lot)
