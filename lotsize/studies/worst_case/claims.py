"""The published guarantees, each as a figure of a plan and the limit that it is said to keep."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from lotsize.studies.worst_case import designs, known
from lotsize.studies.worst_case.designs import Draw, Keys


@dataclass(frozen=True)
class Claim:
    """`measure` of the plan that `method` gives never passes `limit`: from below if `ceiling`, else from above.

    `design` spans the problems that the claim covers. `tight` says that some of them come arbitrarily close to the
    limit, and `refuted` that one is known to pass it.
    """

    figure: str
    limit: float
    measure: Callable[[Any], float]
    design: Callable[[Draw], Keys]
    known: Callable[[], list[Keys]] = list
    method: str = "published"
    ceiling: bool = True
    tight: bool = False
    refuted: bool = False

    def strain(self, found: float) -> float:
        """Above 1 if `found` passes the limit."""
        return found / self.limit if self.ceiling else self.limit / found


def _over_class_bound(plan: Any) -> float:
    return float(plan.cost / plan.class_bound)


def _over_theorem(plan: Any) -> float:
    return float(plan.cost / (plan.guarantee.factor * plan.published_bound))


def _over_corollary(plan: Any) -> float:
    """Cases (c) and (d), whose promise depends on the problem."""
    problem, terms = plan.problem, 1.0
    largest, total = problem.max_family_demand, problem.total_demand
    if problem.family_count:
        terms += (problem.family_count - total / largest) * largest / (largest - 1)
    return float(plan.cost / ((1.061 + 2 * terms * largest / total) * plan.lower_bound))


def _corollary(case: str) -> Claim:
    """The corollary compares with the best strategy. The proven bound stands for that, which is the harder test."""
    design = partial(designs.families, case=case)
    if case in "cd":
        return Claim("cost / (factor * lower bound)", 1, _over_corollary, design)
    tightest = partial(known.one_family_between_two_powers, "base_period" if case == "a" else "batch_capacity")
    return Claim("cost / lower bound", 1.061, _over_class_bound, design, tightest, tight=True)


def _chen(model: str, design: Callable[[Draw], Keys]) -> dict[str, Claim]:
    claim = partial(Claim, design=design, known=partial(known.chen_sequence, model), ceiling=False)
    return {
        f"chen-{model}-bounds": claim(
            "lower bound / class bound", 1 / math.sqrt(2), lambda plan: plan.bound_ratio, tight=True
        ),
        f"chen-{model}-cost": claim("lower bound / cost", math.log(2), lambda plan: plan.lower_bound / plan.cost),
    }


CLAIMS = {
    "rounding-fixed-base": Claim(
        "cost / class bound",
        (math.sqrt(2) + math.sqrt(0.5)) / 2,
        _over_class_bound,
        partial(designs.star_or_chain, most_rows=3, base_period=1),
        known.between_two_powers,
        tight=True,
    ),
    "rounding-free-base": Claim(
        "cost / class bound",
        1 / (math.sqrt(2) * math.log(2)),
        _over_class_bound,
        partial(designs.star_or_chain, most_rows=6),
        known.spread_over_an_octave,
        tight=True,
    ),
    "network-fixed-base": Claim(
        "cost / lower bound",
        (math.sqrt(2) + math.sqrt(0.5)) / 2,
        _over_class_bound,
        partial(designs.bill, most_rows=3, base_period=1),
        partial(known.as_bills, known.between_two_powers),
        method="best",
        tight=True,
    ),
    "network-free-base": Claim(
        "cost / lower bound",
        1 / (math.sqrt(2) * math.log(2)),
        _over_class_bound,
        partial(designs.bill, most_rows=5),
        partial(known.as_bills, known.spread_over_an_octave),
        method="best",
        tight=True,
    ),
    "families-theorem-1": Claim(
        "cost / (factor * published bound)",
        1,
        _over_theorem,
        designs.families,
        partial(known.one_family_between_two_powers, "batch_capacity"),
        tight=True,
    ),
    **{f"families-corollary-1{case}": _corollary(case) for case in "abcd"},
    "families-published-bound": Claim(
        "published bound / cost",
        1,
        lambda plan: plan.published_bound / plan.cost,
        designs.families,
        known.two_even_families,
        method="best",
        refuted=True,
    ),
    **_chen("serial", designs.serial_with_backlog),
    **_chen("distribution", designs.distribution_with_backlog),
}
