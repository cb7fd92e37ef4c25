"""A group that is reviewed every 1, 2, 4... periods, with the best (s,S) levels of each item for that review."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.base.tolerances import ROUND_OFF
from lotsize.reorder.item import NO_DEMAND, Outcome
from lotsize.reorder.single import ItemProgram

LONGEST_REVIEW = 1024
# More items than this order in most periods between them, and then gain nothing by each bearing the whole major cost.
_MOST_ALONE = 25
_RESPONSE_ROUNDS = 3
# A change in an item's order cost, as a fraction, that is too small to be worth another solve.
_SMALL_CHANGE = 0.03
_ORDER_COST_SCALES = (0.5, 0.7, 0.85, 1.0, 1.2, 1.5, 2.0)
_FILL_ROUNDS = 8
_LEAST_RATIO, _MOST_RATIO = 0.1, 1e6


@dataclass(frozen=True, eq=False)
class Periodic:
    """Each item's outcome, with its levels chosen as if it paid its `shares` of the major cost."""

    review: int
    shares: Floats
    outcomes: list[Outcome]

    @property
    def idle(self) -> Floats:
        """By item and review of the cycle, the probability of no order."""
        idle = np.ones((len(self.outcomes), max(len(outcome.ordering) for outcome in self.outcomes)))
        for row, outcome in zip(idle, self.outcomes, strict=True):
            row -= outcome.ordering
        return idle.clip(0, 1)

    @property
    def orders(self) -> float:
        """The group's orders per period. Its items are independent, so the probabilities of no order multiply."""
        return float(1 - self.idle.prod(axis=0).mean()) / self.review

    def alone(self) -> Floats:
        """For each item, the probability that no other item orders at a review."""
        logs = np.log(np.maximum(self.idle, 1e-300))
        return np.asarray(np.exp(logs.sum(axis=0) - logs).mean(axis=1))


class Group:
    """The items of one supplier."""

    def __init__(self, programs: list[ItemProgram], major: float, least_value: float, deadline: Deadline) -> None:
        self.programs = programs
        self.major = major
        self.least_value = least_value
        self.deadline = deadline
        self.live = np.array([program.has_demand for program in programs])
        self._known: dict[float, Periodic] = {}

    @property
    def is_coupled(self) -> bool:
        return self.major > 0 and self.live.sum() > 1

    def item_cost(self, plan: Periodic) -> float:
        return sum(outcome.cost(program.item) for program, outcome in zip(self.programs, plan.outcomes, strict=True))

    def cost(self, plan: Periodic) -> float:
        return self.item_cost(plan) + self.major * plan.orders

    def reaches_minimum(self, orders: float) -> bool:
        """Whether, at this many orders a period, the average one is worth the supplier's minimum."""
        spend = sum(program.mean * program.item.price for program in self.programs) if self.least_value else 0.0
        return spend == 0 or spend >= self.least_value * orders

    def every_period(self, share: float) -> Periodic:
        """Every item with the same share. The bound and the baselines need these plans too, so they are kept."""
        if share not in self._known:
            self._known[share] = self.reviewed(1, np.full(len(self.programs), share))
        return self._known[share]

    def reviewed(self, review: int, shares: Floats, earlier: Periodic | None = None) -> Periodic:
        """Only the items whose share differs from that in `earlier` are solved again."""
        outcomes = []
        for at, (program, share) in enumerate(zip(self.programs, shares.tolist(), strict=True)):
            if at % 500 == 499:
                report_progress(f"Setting levels for a review every {review}", at, len(shares))
            same = earlier is not None and earlier.shares[at] == share
            outcomes.append(earlier.outcomes[at] if earlier and same else program.best(review, share))
        return Periodic(review, shares, outcomes)

    def best(self) -> Periodic:
        """The cheapest plan found whose average order reaches the supplier's minimum."""
        plans = [self.every_period(0.0 if self.is_coupled else self.major)]
        if self.is_coupled and self.live.sum() <= _MOST_ALONE:
            plans.append(self.every_period(self.major))
        if self.live.sum() == 1 and not self.reaches_minimum(plans[0].orders):
            plans.append(self._larger_orders())

        def rank(plan: Periodic) -> tuple[bool, float]:
            allowed = self.reaches_minimum(plan.orders)
            return not allowed, self.cost(plan) if allowed else plan.orders

        latest = plans[0]
        while latest.review < LONGEST_REVIEW:
            short, least = min(map(rank, plans))
            # A longer review leaves each item fewer choices, so the items' own costs only rise from here.
            if not short and (not self.is_coupled or self.item_cost(latest) >= least or self.deadline.passed):
                break
            latest = self.reviewed(2 * latest.review, latest.shares)
            plans.append(latest)
        if self.is_coupled:
            plans += [better for plan in sorted(plans, key=rank)[:2] for better in self._responses(plan)]
        return min(plans, key=rank)

    def _larger_orders(self) -> Periodic:
        """A lone item reaches the minimum best by ordering more, as it would at a higher order cost."""
        program = self.programs[int(self.live.argmax())]
        item = program.item
        # By the EOQ formula, this order cost gives an order of the minimum value.
        setup = item.holding * (self.least_value / item.price) ** 2 / (2 * program.mean)
        for scale in _ORDER_COST_SCALES:
            plan = self.reviewed(1, np.full(len(self.programs), max(scale * setup - item.setup, self.major)))
            if self.reaches_minimum(plan.orders):
                break
        return plan

    def _responses(self, plan: Periodic) -> list[Periodic]:
        """An order adds the major cost only if no other item orders. Each item answers that expected cost."""
        plans: list[Periodic] = []
        setups = np.array([program.item.setup for program in self.programs])
        while len(plans) < _RESPONSE_ROUNDS and not self.deadline.passed:
            shares = self.major * plan.alone()
            scale = setups + plan.shares + self.item_cost(plan) / len(setups)
            moves = self.live & (np.abs(shares - plan.shares) > _SMALL_CHANGE * scale)
            if not moves.any():
                break
            plan = self.reviewed(plan.review, np.where(moves, shares, plan.shares), plan)
            plans.append(plan)
        return plans

    def price_fill_rates(self, plan: Periodic) -> Periodic:
        """Give each item with a fill rate about the least backorder cost at which it gets that rate in `plan`."""
        outcomes = list(plan.outcomes)
        for at, program in enumerate(self.programs):
            if program.item.fill_rate and program.has_demand:
                _price_fill_rate(program, plan.review, plan.shares[at])
                outcomes[at] = program.best(plan.review, plan.shares[at])
                self._known.clear()
        return Periodic(plan.review, plan.shares, outcomes)

    def given(self, review: int, levels: Sequence[tuple[Floats, Floats]]) -> Periodic:
        """The figures of levels that were chosen elsewhere: for each item, s and S at each review of the cycle."""
        outcomes = [program.evaluate(review, *pair) for program, pair in zip(self.programs, levels, strict=True)]
        return Periodic(review, self.major * Periodic(review, np.zeros(0), outcomes).alone(), outcomes)

    def textbook(self) -> Periodic:
        return self.given(1, [_textbook_levels(program, self.major) for program in self.programs])


def _price_fill_rate(program: ItemProgram, review: int, share: float) -> None:
    """The demand that waits is about inverse to the backorder cost. Step by that until bracketed, then bisect."""
    item = program.item
    ratio = item.backorder / item.holding
    short, enough = 0.0, math.inf
    for _ in range(_FILL_ROUNDS):
        program.set_backorder_cost(item.holding * ratio)
        outcome = program.best(review, share, keep_target=False)
        if outcome.fill_rate >= item.fill_rate - ROUND_OFF:
            enough = ratio
        elif outcome.order_up_to.min() + item.pack > item.max_stock:
            break
        else:
            short = ratio
        if enough <= max(1.05 * short, _LEAST_RATIO):
            break
        if short and enough < math.inf:
            ratio = math.sqrt(short * enough)
        else:
            step = (1 - outcome.fill_rate) / (1 - item.fill_rate) * (1.2 if short else 0.8)
            ratio = min(max(ratio * max(step, 0.1), _LEAST_RATIO), _MOST_RATIO)
    program.set_backorder_cost(item.holding * (ratio if enough == math.inf else enough))


def _textbook_levels(program: ItemProgram, major: float) -> tuple[Floats, Floats]:
    """Order when the position is below the mean plus z deviations of demand over the lead time and one period.

    The order takes it an EOQ above that. z is the normal quantile of the item's target.
    """
    if not program.has_demand:
        return NO_DEMAND.reorder_points, NO_DEMAND.order_up_to
    item = program.item
    ahead = (np.arange(len(item.mean))[:, None] + np.arange(item.lead + 1)) % len(item.mean)
    z = NormalDist().inv_cdf(item.fill_rate or item.backorder / (item.backorder + item.holding))
    least = np.ceil(item.mean[ahead].sum(axis=1) + z * np.linalg.norm(item.sd[ahead], axis=1) - ROUND_OFF)
    quantity = max(round(math.sqrt(2 * (item.setup + major) * program.mean / item.holding)), 1)
    up_to = np.minimum(least - 1 + quantity, item.max_stock)
    return np.minimum(least, up_to) - 1, up_to
