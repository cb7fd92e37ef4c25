"""Tell the user when integer ratios or another policy would be cheaper, and which flag gives them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.words import amount
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.costs import schedule_cost
from lotsize.cyclic.families.integer_ratios import in_integer_ratios
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.kernels.star_search import integer_ratio_cost_at
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.schedule import Solution

WORTH_MENTIONING = 0.01
# Up to this many rows, integer ratios are searched, for this long. Beyond, the upstream interval is kept.
_SEARCHED_ROWS = 1_000
_SEARCH_SECONDS = 1.0

Search = Callable[[CyclicProblem, CyclicOptions, Deadline], Solution]


@dataclass(frozen=True)
class Rival:
    """With `flags`, there is a plan that costs `cost`."""

    subject: str
    flags: str
    cost: float


def advice(cost: float, found: list[Rival]) -> tuple[str, ...]:
    """A note on each rival that saves enough to mention."""
    notes = []
    for rival in found:
        if worth_mentioning(cost, rival.cost):
            saving = f"{amount(cost - rival.cost)} ({1 - rival.cost / cost:.1%})"
            notes.append(f"{rival.subject} cheaper, by {saving} or more. Try {rival.flags}.")
    return tuple(notes)


def worth_mentioning(cost: float, other: float) -> bool:
    return cost > other * (1 + WORTH_MENTIONING)


def rivals(plan: CyclicPlan, search: Search, deadline: Deadline) -> list[Rival]:
    """The cheapest other policy, and integer ratios; both together, if only that saves enough."""
    options = plan.options
    policies = []
    for policy in _wider_policies(plan):
        cost = _cost(plan.problem, search, deadline, policy, options.intervals)
        policies.append(Rival(f"The {policy} policy is", f"--policy {policy}", cost))
    found = [min(policies, key=lambda rival: rival.cost)] if policies else []
    if options.intervals == "power-of-two":
        flags = "--intervals integer-ratio" + " --method best" * (options.method != "best")
        found.append(Rival("Integer ratios are", flags, _integer_ratio_cost(plan, search, deadline)))
        if policies and not advice(plan.cost, found) and len(plan.problem.table) <= _SEARCHED_ROWS:
            widest = [*_wider_policies(plan)][-1]
            cost = _cost(plan.problem, search, deadline, widest, "integer-ratio")
            found.append(Rival(f"The {widest} policy with integer ratios is", f"--policy {widest} {flags}", cost))
    return found


def _wider_policies(plan: CyclicPlan) -> Iterator[str]:
    if plan.options.policy == "nested" and "nested" in plan.problem.policies:
        yield "stationary"
    if plan.options.policy != "nonstationary" and plan.problem.has_backlog:
        yield "nonstationary"


def _cost(problem: CyclicProblem, search: Search, deadline: Deadline, policy: str, intervals: str) -> float:
    """Infinite where the problem refuses these options."""
    with suppress(InputError):
        options = problem.options(policy=policy, intervals=intervals)
        solution = search(problem, options, deadline.share(1, _SEARCH_SECONDS))
        return schedule_cost(problem, solution.schedule, policy).total
    return float("inf")


def _integer_ratio_cost(plan: CyclicPlan, search: Search, deadline: Deadline) -> float:
    problem = plan.problem
    if problem.has_families:
        schedule = in_integer_ratios(problem, plan.schedule, min(deadline.left, _SEARCH_SECONDS))
        return schedule_cost(problem, schedule).total
    if len(problem.table) <= _SEARCHED_ROWS:
        return _cost(problem, search, deadline, plan.options.policy, "integer-ratio")
    if problem.in_series or problem.pack_sizes is not None:
        return plan.cost
    star = problem.kernel(plan.options.policy)
    assert isinstance(star, Star)
    if not (star.hub_setup or star.hub_shortest):
        return plan.cost
    return integer_ratio_cost_at(star, plan.upstream_interval, problem.base_period)
