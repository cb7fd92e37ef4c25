"""New and dead items: runs of zeros, at either end of a history, that chance does not explain."""

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints

# A run of zeros is no accident if an item that sells as often as this one would show it with a lower probability.
LAUNCH_LEVEL, DEATH_LEVEL = 0.05, 0.003
# A shorter run may be a stock-out, or a late report.
LEAST_RUN = 3
# A season with a lower index is expected to have zeros.
OFF_SEASON = 0.3


def since_launch(sales: Floats) -> Floats:
    """The sales with NaN for the zeros before each new item's first sale."""
    zeros, probability = _opening_zeros(sales)
    is_new = (zeros >= LEAST_RUN) & (probability < LAUNCH_LEVEL)
    launch = (sales > 0).argmax(axis=1) * is_new
    return np.where(np.arange(sales.shape[1]) < launch[:, None], np.nan, sales)


def is_dead(sales: Floats, indices: Floats) -> Flags:
    """The items whose sales, or whose records, have stopped. `indices` has each period's seasonal index."""
    backwards = sales[:, ::-1]
    unrecorded = (~np.isnan(backwards)).argmax(axis=1)
    stopped = np.where(np.arange(sales.shape[1]) < unrecorded[:, None], 0, backwards)
    zeros, probability = _opening_zeros(np.where(indices[:, ::-1] < OFF_SEASON, np.nan, stopped))
    return np.asarray((zeros >= LEAST_RUN) & (probability < DEATH_LEVEL))


def _opening_zeros(sales: Floats) -> tuple[Ints, Floats]:
    """The zeros before the first sale, and the probability of so many if the item sold as it did afterwards.

    With `k` sales among `n` periods in random order, the first `z` are all zeros with probability
    C(n - z, k) / C(n, k).
    """
    sold, known = sales > 0, ~np.isnan(sales)
    run = sold.argmax(axis=1)
    zeros = (known & (np.arange(sales.shape[1]) < run[:, None])).sum(axis=1)
    count, hits = known.sum(axis=1), sold.sum(axis=1)
    log_factorial = np.r_[0, np.log(np.arange(1, sales.shape[1] + 1)).cumsum()]
    later = log_factorial[count - zeros] - log_factorial[count - zeros - hits]
    anywhere = log_factorial[count] - log_factorial[count - hits]
    return zeros, np.exp(later - anywhere)
