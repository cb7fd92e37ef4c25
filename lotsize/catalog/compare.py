"""`compare`: every policy, interval class and method that applies, side by side."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.base.progress import report_progress
from lotsize.base.words import amount, counted
from lotsize.catalog.solve import solve
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.plan import Plan
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable, plain_rows


@dataclass(frozen=True)
class Comparison(Displayable):
    """`plans[i]` was solved with `choices[i]`; `refused` says why any other alternative has no plan."""

    choices: tuple[dict[str, Any], ...]
    plans: tuple[Plan, ...]
    refused: tuple[str, ...]

    @property
    def lower_bound(self) -> float:
        """The best of the plans' bounds. Each holds for every policy, so this does."""
        return max(plan.lower_bound for plan in self.plans)

    @property
    def cheapest(self) -> Plan:
        """The plan that costs least; the first of them in a tie."""
        return self.plans[self._cheapest_at()]

    def to_frame(self) -> pd.DataFrame:
        """One row for each plan: its `gap` to `lower_bound`, and its `extra_cost` as a fraction of the cheapest."""
        frame = pd.DataFrame(self.choices)
        frame["cost"] = costs = pd.Series([plan.cost for plan in self.plans], dtype=float)
        if any(widths := [getattr(plan, "cost_half_width", None) for plan in self.plans]):
            frame["cost_half_width"] = pd.Series(widths, dtype=float)
        frame["gap"] = _excess(costs, self.lower_bound)
        frame["extra_cost"] = _excess(costs, costs.min())
        frame["status"] = [plan.status.value for plan in self.plans]
        return frame

    def to_dict(self) -> dict[str, Any]:
        """What `lotsize compare --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "model": self.plans[0].problem.model,
            "lower_bound": self.lower_bound,
            "alternatives": plain_rows(self.to_frame()),
            "refused": list(self.refused),
        }

    def display(self) -> Display:
        frame, problem, cost = self.to_frame(), self.plans[0].problem, self.cheapest.cost
        headline = f"No plan can cost less than {amount(self.lower_bound)}."
        notes = [*problem.notes, *self.refused]
        if cost is not None:
            label = _label(self.choices[self._cheapest_at()])
            headline = f"The cheapest costs {amount(cost)} ({label}). {headline}"
        if "cost_half_width" in frame:
            notes.append("Costs are estimates from simulation; the half width is that of a 95% interval.")
        sheet = Sheet("Alternatives", frame, {"gap": "percent", "extra_cost": "percent"})
        title = f"Comparison of {counted(len(self.plans), 'plan')}"
        return Display(title, headline, {}, (sheet,), tuple(notes), self._charts, problem.time_unit)

    def _charts(self) -> list[Chart]:
        gaps = pd.DataFrame({"series": "gap", "x": map(_label, self.choices), "y": self.to_frame()["gap"]}).dropna()
        return [] if gaps.empty else [Chart("bars", "Cost above the lower bound", gaps, percent=True)]

    def _cheapest_at(self) -> int:
        costs = np.array([np.inf if plan.cost is None else plan.cost for plan in self.plans])
        return int(np.isclose(costs, costs.min(), rtol=1e-9, atol=0).argmax())

    def _inputs(self) -> list[Path]:
        return self.plans[0]._inputs()


def _label(choice: dict[str, Any]) -> str:
    return ", ".join(map(str, choice.values()))


def _excess(costs: "pd.Series[float]", base: float) -> "pd.Series[float]":
    """`costs / base - 1`, which means nothing unless the base is above zero."""
    excess = costs / (base if base > 0 else np.nan) - 1
    return excess.mask(np.isclose(costs, base, rtol=1e-9, atol=0), 0.0)


@within_memory()
def compare(problem: Problem, **options: Any) -> Comparison:
    """Solve a problem by every policy, class of intervals and method that applies to it.

    Parameters
    ----------
    problem
        Of any model.
    **options
        Those of `solve` that every plan shares, such as a `seed` or a `time_limit`.

    Returns
    -------
    Comparison
        With its `plans`, the `cheapest` of them, and the best `lower_bound`.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "demand": 100, "holding_cost": 2, "setup_cost": 0}
    >>> round(compare(lotsize.JointProblem(major_setup_cost=100, items=[bolt])).cheapest.cost)
    200
    """
    shared = {key: value for key, value in options.items() if value is not None}
    problem.options(**shared)
    choices, plans, refusals = [], [], {}
    alternatives = problem.alternatives()
    for done, choice in enumerate(alternatives):
        report_progress(f"Solving {_label(choice)}", done, len(alternatives))
        try:
            plans.append(solve(problem, **shared | choice))
            choices.append(choice)
        except InputError as error:
            refusals[_label(choice)] = error
    if not plans:
        raise next(iter(refusals.values()))
    return Comparison(tuple(choices), tuple(plans), tuple(f"{label}: {error}" for label, error in refusals.items()))
