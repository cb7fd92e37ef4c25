"""Reading the figures that a plan's author stated."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from lotsize.base.errors import InputError


def claimed(claims: Mapping[str, Any], key: str, otherwise: float) -> float:
    """The number stated under `key`, if there is one."""
    value = claims.get(key)
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value)):
        raise InputError(f"plan, {key}: must be a finite number, not {value!r:.60}")
    return otherwise if value is None else float(value)


def differing(stated: Any, actual: Any) -> bool:
    """Whether two figures, or two mappings or lists of them, differ by more than round-off."""
    if isinstance(stated, Mapping) and isinstance(actual, Mapping):
        return set(stated) != set(actual) or any(differing(stated[key], actual[key]) for key in actual)
    if isinstance(stated, list) and isinstance(actual, list):
        return len(stated) != len(actual) or any(map(differing, stated, actual))
    if isinstance(stated, Real) and isinstance(actual, Real):
        return not math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-9)
    return bool(stated != actual)
