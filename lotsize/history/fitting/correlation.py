"""The correlation of the items' demands within a period."""

import numpy as np
from scipy import special

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import ROUND_OFF

MATRIX_ITEMS = 60  # above this, one correlation stands for all pairs


def correlation(residuals: Floats, sds: Floats) -> float | Floats:
    """The items' correlation within a period: a matrix, one number for all pairs, or 0 if the data show none.

    Pairs are shrunk towards their average by the share of their scatter that sampling alone would produce.
    """
    size, known = len(residuals), ~np.isnan(residuals)
    centred = (
        np.nan_to_num(residuals) - known * (np.nansum(residuals, axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    )
    norms = np.linalg.norm(centred, axis=1)
    varies = norms > ROUND_OFF
    if varies.sum() < 2 or (typical := float(np.median(known[varies].sum(axis=1)))) < 8:
        return 0.0
    # Filling gaps with zeros keeps the matrix positive semidefinite, and errs towards independence.
    unit, weights = centred[varies] / norms[varies, None], sds[varies]
    pairs = len(unit) * (len(unit) - 1) / 2
    average = ((unit.sum(axis=0) ** 2).sum() - len(unit)) / (2 * pairs)
    shared = abs(average) * np.sqrt(pairs * (typical - 1)) > 1.96
    if size > MATRIX_ITEMS:
        # This one number reproduces the variance of the total, which is what pooling depends on.
        common = (((weights @ unit) ** 2).sum() - weights @ weights) / (weights.sum() ** 2 - weights @ weights)
        return float(np.clip(common, -1 / (size - 1), 1)) if shared else 0.0
    target = float(np.clip(average, -1 / (size - 1), 1)) if shared else 0.0
    matrix = np.zeros((size, size))
    matrix[np.ix_(varies, varies)] = unit @ unit.T
    seen = (unit @ unit.T)[np.triu_indices(len(unit), 1)]
    scatter = (
        (np.arctanh(seen.clip(-0.999, 0.999)) - np.arctanh(min(abs(target), 0.999) * np.sign(target))) ** 2
    ).sum()
    if special.chdtrc(pairs, scatter * (typical - 3)) > 0.05:
        return target
    kept = np.clip(1 - ((1 - seen**2) ** 2).sum() / (typical - 1) / ((seen - target) ** 2).sum(), 0, 1)
    matrix = kept * matrix + (1 - kept) * target
    np.fill_diagonal(matrix, 1)
    return np.asarray(matrix)
