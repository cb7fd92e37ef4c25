"""Reading the figures that a plan's author stated."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, TypeVar

from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.plan import Plan, Status

P = TypeVar("P", bound=Plan)


def claimed(claims: Mapping[str, Any], key: str, otherwise: float) -> float:
    """The number stated under `key`, if there is one."""
    value = claims.get(key)
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value)):
        raise InputError(f"plan, {key}: must be a finite number, not {value!r:.60}")
    return otherwise if value is None else float(value)


def with_saved_words(plan: P, saved: Mapping[str, Any]) -> P:
    """A plan of ours that still costs what it said keeps its status and notes. Any other is returned as it is."""
    cost = saved.get("cost")
    same_cost = isinstance(cost, float | int) and math.isclose(cost, plan.cost or 0, rel_tol=ROUND_OFF)
    if not (same_cost and saved.get("status") in list(Status)):
        return plan
    said = saved["notes"] if isinstance(saved.get("notes"), list) else []
    notes = dict.fromkeys([*(str(note) for note in said if note not in plan.problem.notes), *plan.notes])
    return replace(plan, status=Status(saved["status"]), notes=tuple(notes))


def differing(stated: Any, actual: Any) -> bool:
    """Whether two figures, or two mappings or lists of them, differ by more than round-off."""
    if isinstance(stated, Mapping) and isinstance(actual, Mapping):
        return set(stated) != set(actual) or any(differing(stated[key], actual[key]) for key in actual)
    if isinstance(stated, list) and isinstance(actual, list):
        return len(stated) != len(actual) or any(map(differing, stated, actual))
    if isinstance(stated, Real) and isinstance(actual, Real):
        return not math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-9)
    return bool(stated != actual)
