"""Units for columns, rows and costs, in which HiGHS's absolute tolerances mean the same whatever the user's units.

Each unit is a power of two, so scaling loses no digit.
"""

import numpy as np

from lotsize.base.arrays import Floats, Ints

# Each sweep halves the error in the logarithm of a column that shares a row with a whole number or a constant.
SWEEPS = 12
# A bound this many times the size that a column's rows suggest stands for "no limit", and says nothing of its size.
WIDE = 1024
# A row's unit is at least this share of its largest entry, and a tangent's at least the second share.
ROW_SHARE, TANGENT_SHARE = 1e-3, 1e-6
# What a typical cost is scaled to: far above HiGHS's dual tolerance, and far below what troubles the simplex method.
TYPICAL_COST = 64


def power_of_two(size: Floats | float) -> Floats:
    return np.asarray(2.0 ** np.round(np.log2(size)))


def column_units(
    rows: Ints, columns: Ints, weights: Floats, constants: Floats, lower: Floats, upper: Floats, whole: Ints
) -> Floats:
    """A typical size of each column: that of its bounds where the rows agree, and else what the rows suggest.

    The matrix has `weights` at (`rows`, `columns`), and `constants` are the sizes of the right-hand sides. Geometric
    scaling finds the sizes at which each row's terms balance. Whole columns keep the size 1.
    """
    reach = np.maximum(np.abs(lower), np.abs(upper))
    reach[reach == 0] = 1.0
    ranged = (lower > 0) & (upper < np.inf)
    by_bounds = reach.copy()
    by_bounds[ranged] = np.sqrt(lower[ranged]) * np.sqrt(upper[ranged])
    least = np.log2(lower, out=np.full(len(lower), -np.inf), where=lower > 0)
    most = np.log2(reach)

    entries = np.log2(np.abs(weights))
    anchors = np.log2(constants, out=np.full(len(constants), np.nan), where=constants > 0)
    counts = np.bincount(columns, minlength=len(lower))
    sizes = np.where(ranged, np.log2(by_bounds), np.clip(0, least, most))
    for _ in range(SWEEPS):
        sizes[whole] = 0
        terms = entries + sizes[columns]
        smallest, largest = anchors.copy(), anchors.copy()
        np.fmin.at(smallest, rows, terms)
        np.fmax.at(largest, rows, terms)
        wanted = np.bincount(columns, (smallest + largest)[rows] / 2 - entries, len(lower)) / np.maximum(counts, 1)
        sizes = np.clip(np.where(counts > 0, wanted, sizes), least, most)

    units = np.where(by_bounds <= WIDE * 2**sizes, by_bounds, 2**sizes)
    units[whole] = 1.0
    return power_of_two(units)


def row_unit(entries: list[float], height: float = 0.0) -> float:
    """A tangent is measured against its own `height`, so that it cuts as finely at either end of a wide range."""
    sizes = [abs(entry) for entry in entries if entry] or [1.0]
    smallest, largest = min(sizes), max(sizes)
    if height:
        return float(min(max(abs(height), largest * TANGENT_SHARE), largest))
    return float(max((smallest * largest) ** 0.5, largest * ROW_SHARE))


def money_unit(costs: Floats, optimum: float | None = None) -> float:
    """From the typical cost of a column, or from the `optimum` if that is known: most costs may be unpaid penalties."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    typical = np.median(sizes) if optimum is None else min(np.median(sizes), max(abs(optimum), sizes.min()))
    return float(power_of_two(float(typical) / TYPICAL_COST))
