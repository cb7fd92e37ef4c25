"""Estimates as the keys and columns of a problem."""

from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.periods import DAYS
from lotsize.base.words import rounded
from lotsize.history.fitting.correlation import correlation
from lotsize.history.fitting.estimates import Estimates
from lotsize.history.fitting.inputs import Inputs


def demand_columns(inputs: Inputs, estimates: Estimates) -> dict[str, list[Any]]:
    """A `distribution` that the user names takes the place of each item's own."""
    if inputs.fitting.demand == "rate":
        return {"demand": _rates(inputs, estimates)}
    first = _following_season(inputs, estimates) if inputs.fitting.rolls_seasons else 0

    def cells(values: Floats) -> list[Any]:
        rows = zip(np.roll(values, -first, axis=1), estimates.seasonal, strict=True)
        return [list(map(rounded, row.tolist())) if seasonal else rounded(row[0]) for row, seasonal in rows]

    named = inputs.keys.get("distribution")
    names = estimates.distributions.tolist() if named is None else [str(named).lower()] * len(estimates.level)
    sds = [None if name == "poisson" else sd for name, sd in zip(names, cells(estimates.sds), strict=True)]
    return {"mean": cells(estimates.means), "sd": sds} | ({"distribution": names} if len(set(names)) > 1 else {})


def demand_settings(inputs: Inputs, estimates: Estimates) -> dict[str, Any]:
    """Under random demand, the plan starts in the season that follows the history."""
    if inputs.fitting.demand != "random":
        return {"demand": rounded(sum(_rates(inputs, estimates)))} if inputs.fitting.demand == "total" else {}
    keys: dict[str, Any] = {}
    if len(set(estimates.distributions)) == 1:
        keys["distribution"] = estimates.distributions[0]
    if estimates.seasonal.any():
        names = inputs.history.periods.season_names(estimates.means.shape[1])
        keys |= inputs.fitting.season_keys(names, _following_season(inputs, estimates))
    if inputs.fitting.correlated:
        related = correlation(estimates.residuals, estimates.spread)
        if not isinstance(related, float):
            keys["correlation"] = _short_matrix(related)
        elif short := float(np.trunc(related * 1e4) / 1e4):
            keys["correlation"] = short
    return keys


def _following_season(inputs: Inputs, estimates: Estimates) -> int:
    return int(inputs.history.periods.seasons(estimates.means.shape[1])[-1])


def _rates(inputs: Inputs, estimates: Estimates) -> list[float]:
    scale = DAYS[inputs.time_unit] / DAYS[inputs.history.periods.noun] if inputs.time_unit else 1
    return [rounded(rate) for rate in estimates.level * scale]


def _short_matrix(matrix: Floats) -> list[list[float]]:
    """A correlation matrix to three decimals, shrunk just enough to stay positive semidefinite."""
    identity = np.eye(len(matrix))
    while np.linalg.eigvalsh(short := matrix.round(3))[0] < 0:
        matrix = 0.998 * matrix + 0.002 * identity
    return [list(map(rounded, row)) for row in short]
