"""Estimates as the keys and columns of a problem."""

from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.periods import DAYS
from lotsize.history.fitting.costs import rounded
from lotsize.history.fitting.estimates import Estimates, correlation
from lotsize.history.sales.history import History


def demand_rates(found: Estimates, history: History, time_unit: str | None) -> list[float]:
    scale = DAYS[time_unit] / DAYS[history.periods.noun] if time_unit else 1
    return [rounded(rate) for rate in found.level * scale]


def demand_columns(found: Estimates, law: object) -> dict[str, list[Any]]:
    """The columns of the stochastic model. A `law` that the user names takes the place of each item's own."""

    def cells(values: Floats) -> list[Any]:
        rows = zip(values, found.seasonal, strict=True)
        return [list(map(rounded, row)) if seasonal else rounded(row[0]) for row, seasonal in rows]

    laws = found.laws.tolist() if law is None else [str(law).lower()] * len(found.laws)
    sds = [None if name == "poisson" else sd for name, sd in zip(laws, cells(found.sds), strict=True)]
    return {"mean": cells(found.means), "sd": sds} | ({"distribution": laws} if len(set(laws)) > 1 else {})


def demand_settings(found: Estimates, history: History) -> dict[str, Any]:
    """The settings of the stochastic model. The plan starts in the season that follows the history."""
    keys: dict[str, Any] = {"distribution": found.laws[0]} if len(set(found.laws)) == 1 else {}
    if found.seasonal.any():
        count = found.means.shape[1]
        following, names = int(history.periods.seasons(count)[-1]), history.periods.season_names(count)
        keys |= {"state_names": list(names)} if names else {}
        keys["initial_state"] = names[following] if names else following + 1
    related = correlation(found.residuals, found.spread)
    if not isinstance(related, float):
        keys["correlation"] = _short_matrix(related)
    elif short := float(np.trunc(related * 1e4) / 1e4):
        keys["correlation"] = short
    return keys


def _short_matrix(matrix: Floats) -> list[list[float]]:
    """A correlation matrix to three decimals, shrunk just enough to stay positive semidefinite."""
    identity = np.eye(len(matrix))
    while np.linalg.eigvalsh(short := matrix.round(3))[0] < 0:
        matrix = 0.998 * matrix + 0.002 * identity
    return [list(map(rounded, row)) for row in short]
