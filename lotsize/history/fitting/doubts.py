"""The reasons to doubt a fit."""

from collections.abc import Mapping

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.words import listing
from lotsize.history.fitting.estimates import Estimates
from lotsize.history.sales.history import History

FEW_PERIODS = 8


def find_warnings(
    history: History, found: Estimates, random: bool, seasons: int | None, assumed: Mapping[str, str]
) -> list[str]:
    """`random` says whether the problem models spread and seasons, and `seasons` is the number forced, if any."""
    noun, count, sales = history.periods.noun, found.means.shape[1], history.sales
    recorded = (~np.isnan(sales)).sum(axis=1)
    warnings = []
    if assumed:
        warnings.append(f"Sales do not tell {', '.join(assumed)}; replace the assumed values before you use the plan.")

    def warn(items: Flags, text: str) -> None:
        if items.any():
            names = listing(history.names[items].tolist(), 5)
            everyone = items.all() and len(items) > 1
            who = "every item" if everyone else names if items.sum() == 1 else f"{items.sum():,} items ({names})"
            warnings.append(text.replace("{}", who, 1))

    warn(
        recorded < FEW_PERIODS,
        f"Too little data for {{}}: with under {FEW_PERIODS} {noun}s, every estimate is rough.",
    )
    short = f"Too little data to tell season from noise for {{}}: that takes two cycles, {2 * count} {noun}s."
    if count > 1 and seasons:
        warn(~found.testable, f"{short} The seasonal means asked for are largely noise.")
    elif count > 1 and random:
        warn(~found.testable, f"{short} The mean is kept level; seasons = {count} (--seasons) forces them.")
    if not random:
        warn(
            found.seasonal,
            "Sales of {} are seasonal, which a constant rate ignores; the random-demand models follow it.",
        )
    if found.forecast:
        warn(found.forecast.dead, "Sales of {} have stopped, so no demand is forecast. Check for a stock-out.")
    else:
        recent = _recent(len(history.periods), history.periods.cycle)
        cure = f"The fit averages over it; --forecast follows it, and --last {recent} uses only the latest {noun}s."
        warn(found.trend > 0, f"A clear upward trend in {{}}. {cure}")
        warn(found.trend < 0, f"A clear downward trend in {{}}. {cure}")
        stale = (~np.isnan(sales[:, -max(len(history.periods) // 4, 3) :])).sum(axis=1) == 0
        warn(stale, "No recent figure for {}; remove any item that is no longer sold.")
    if random:
        warn(
            _spiky(history, found),
            "A few peaks make most of the spread of {}; if they were planned, empty those cells.",
        )
        fractional = (np.nan_to_num(sales) % 1 > 1e-9).any(axis=1) & (found.level < 5)
        warn(fractional, "The model plans in whole units, which is coarse for {}; give the sales in a smaller unit.")
    return warnings


def _recent(length: int, cycle: int) -> int:
    """A window that keeps seasons testable where the history allows it."""
    return next((cycles * cycle for cycles in (3, 2) if 12 <= cycles * cycle <= 0.7 * length), max(length // 2, 2))


def _spiky(history: History, found: Estimates) -> Flags:
    """The items that sell in most periods, yet whose highest one in twenty hold four fifths of the variance."""
    squares = np.sort(np.nan_to_num(found.residuals) ** 2, axis=1)
    peaks = squares[:, -max(squares.shape[1] // 20, 1) :].sum(axis=1)
    recorded = (~np.isnan(history.sales)).sum(axis=1)
    regular = (history.sales > 0).sum(axis=1) > 0.75 * recorded
    return np.asarray(regular & (recorded >= 20) & (peaks > 0.8 * squares.sum(axis=1)))
