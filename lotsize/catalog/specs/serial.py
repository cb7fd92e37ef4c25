"""Stages in series."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.catalog.claims import with_saved_words
from lotsize.catalog.cyclic.fitting import SERIAL
from lotsize.catalog.cyclic.spec import CyclicSpec, log_uniform
from lotsize.catalog.spec import Keys
from lotsize.core.check import Check
from lotsize.cyclic.base import CyclicOptions, CyclicProblem
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import SerialProblem
from lotsize.cyclic.saved import read_schedule


class SerialSpec(CyclicSpec):
    problem_type = SerialProblem
    kinds = ("serial",)
    fitting = SERIAL

    def plan(self, problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> CyclicPlan:
        """Orders come in several lots where that is cheaper. The lots are spaced only where nothing else fits."""
        limited = bool((problem.longest_intervals[:-1] < np.inf).any())
        uneven = options.policy == "nonstationary" and problem.has_backlog
        if not limited or uneven or options.policy == "nested" or options.method == "published":
            return self._in_single_lots(problem, options, deadline)
        from lotsize.catalog.network.serial import split_plan

        try:
            single = self._in_single_lots(problem, options, deadline.share(0.5))
        except InputError:
            for spacing in (False,) if problem.has_backlog else (False, True):
                if split := split_plan(problem, options, self.search, deadline, spacing):
                    return split
            raise
        if "capacity" not in problem.table or single.cost <= single.lower_bound * (1 + ROUND_OFF):
            return single
        split = split_plan(problem, options, self.search, deadline, spacing=False)
        return split if split and split.cost < single.cost * (1 - ROUND_OFF) else single

    def restore_plan(self, problem: CyclicProblem, options: CyclicOptions, saved: Mapping[str, Any]) -> CyclicPlan:
        if saved.get("lots") is None:
            return super().restore_plan(problem, options, saved)
        from lotsize.catalog.network.serial import read_lots
        from lotsize.cyclic.network.serial import SplitPlan

        schedule = read_schedule(problem, saved)
        if "intervals" not in options.model_fields_set and not schedule.in_powers_of_two:
            options = options.model_copy(update={"intervals": "integer-ratio"})
        return with_saved_words(SplitPlan.in_lots(problem, options, schedule, read_lots(problem, saved["lots"])), saved)

    def checks(
        self, problem: CyclicProblem, plan: Any, claims: Mapping[str, Any], time_limit: float
    ) -> Iterator[Check]:
        if not hasattr(plan, "lots"):
            return super().checks(problem, plan, claims, time_limit)
        from lotsize.catalog.network.serial import checks

        return checks(plan, claims, time_limit)

    def _in_single_lots(self, problem: CyclicProblem, options: CyclicOptions, deadline: Deadline) -> CyclicPlan:
        early = (problem.base_period or 0) > problem.longest_intervals * (1 + LIMIT_SLACK)
        problem.table.reject(early, "capacity", "one lot lasts less than one base_period; shorten base_period")
        return super().plan(problem, options, deadline)

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        stages = {
            "setup_cost": log_uniform(random, 5, 500, size),
            "holding_cost": log_uniform(random, 0.1, 2, size).cumsum(),
        }
        return {"demand": log_uniform(random, 10, 1000).round(), "stages": stages}


SPEC = SerialSpec()
