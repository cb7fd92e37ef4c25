"""`verify`: check a plan by means that are independent of the algorithm that made it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.base.words import counted
from lotsize.catalog.claims import differing
from lotsize.catalog.registry import spec_of
from lotsize.catalog.solve import restore, solve
from lotsize.core.check import Check
from lotsize.core.display import Display
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable
from lotsize.files.problem_file import Source, read_keys


@dataclass(frozen=True)
class Verification(Displayable):
    """The checks made on `plan`."""

    plan: Plan
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """No check failed. A skipped check says why it was skipped."""
        return all(check.result != "fail" for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        checks = [vars(check).copy() for check in self.checks]
        return {"format_version": FORMAT_VERSION, "passed": self.passed, "checks": checks}

    def to_frame(self) -> pd.DataFrame:
        """One row for each check: `name`, `result` and `detail`."""
        return pd.DataFrame(self.to_dict()["checks"])

    def _inputs(self) -> list[Path]:
        return self.plan._inputs()

    def display(self) -> Display:
        results: list[str] = [check.result for check in self.checks]
        passed, failed, skipped = map(results.count, ("pass", "fail", "skip"))
        headline = f"{counted(passed, 'check')} passed, {failed} failed, {skipped} skipped."
        facts = {f"{check.result.upper()}  {check.name}": check.detail for check in self.checks}
        return Display("Verification", headline, facts, notes=self.plan.problem.notes)


@within_memory()
def verify(
    problem: Problem, plan: Plan | Source | None = None, time_limit: float | None = None, **options: Any
) -> Verification:
    """Check a plan and its bound by means that do not rely on the algorithm: a replay, and an exact model.

    Parameters
    ----------
    problem
        The problem that the plan is for.
    plan
        A `Plan`, a saved file, or a mapping of your own decisions. By default, the problem is solved first.
    time_limit
        Seconds for the exact model; 60 by default.
    **options
        Those of `solve`, if no plan is given.

    Returns
    -------
    Verification
        It is true if no check failed. Its `checks` say what each found.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 100, "holding_cost": 2, "setup_cost": 0}
    >>> problem = lotsize.JointProblem(major_setup_cost=100, items=[bolt])
    >>> verify(problem).passed
    True
    >>> verify(problem, {"intervals": {"bolt": 2}, "cost": 200}).passed  # that plan costs 250
    False
    """
    if not isinstance(problem, Problem):
        raise InputError(f"verify takes a problem first, not {type(problem).__name__}; call verify(problem, plan)")
    seconds = problem.options(time_limit=time_limit).time_limit or 60.0
    if plan is None:
        plan = solve(problem, time_limit=time_limit, **options)
    elif any(value is not None for value in options.values()):
        raise InputError("a given plan carries its own options; put them under its key 'options'")
    claims = plan.to_dict() if isinstance(plan, Plan) else read_keys(plan)
    if not (isinstance(plan, Plan) and plan.problem is problem):
        plan = restore(problem, claims)
    checks = spec_of(problem).checks(problem, plan, claims, seconds)
    return Verification(plan, (*checks, *_calendar_check(plan, claims.get("calendar"))))


def _calendar_check(plan: Plan, stated: Any) -> Iterator[Check]:
    if isinstance(stated, Mapping):
        calendar = plan.calendar(stated.get("horizon"), stated.get("start"), **stated.get("options", {}))
        same = not differing(stated.get("orders"), calendar.to_dict()["calendar"]["orders"])
        cure = "" if same else "; solve with --start or --horizon lists them afresh"
        yield Check.that("calendar", same, f"its orders are {'' if same else 'not '}those that the plan gives{cure}")
