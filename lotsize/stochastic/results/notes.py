"""What a reader must know about how a plan was reached."""

import numpy as np

from lotsize.base.words import amount, counted
from lotsize.stochastic.bounds.pooled import Pooled


def approximations(pooled: Pooled, uses_pool: bool) -> list[str]:
    """Why the bound is approximate, if it is."""
    demand, book, causes = pooled.system.demand, pooled.orders.recursion.book, []
    lots = [int(demand.lots.max()), *(law.lot for law in demand.whole or ())]
    if max(lots) > 1:
        causes.append(f"demand is counted in lots of {'up to ' * bool(np.ptp(demand.lots))}{max(lots):,} units")
    if uses_pool and pooled.lot > max(lots):
        causes.append(f"total stock is counted in lots of {pooled.lot:,} units")
    if uses_pool and demand.is_correlated:
        causes.append("the law of the correlated items' total demand is sampled")
    if uses_pool and not (book.is_exact or book.is_rough):
        causes.append(f"booked orders are counted in steps of up to {max(book.steps) * book.lot:,} units")
    return [f"The bound is approximate: {'; '.join(causes)}."] if causes else []


def remarks(pooled: Pooled, converged: bool) -> list[str]:
    system, book = pooled.system, pooled.orders.recursion.book
    problem, demand, notes = system.problem, system.demand, []
    if book.is_rough:
        notes.append(
            f"The levels are rough: booked orders are counted in steps of up to {max(book.steps) * book.lot:,} units. "
            "The pooled bound takes those past the lead times at their means, so it holds but may be weak."
        )
    if not converged:
        notes.append(
            "The iteration did not converge: the bound still holds, but it and the targets may be far from their best. "
            "Allow more time, or more slack between demand and the limits."
        )
    stated, actual = demand.stated_means.sum(axis=0), demand.means.sum(axis=0)
    drift = np.divide(actual, stated, out=np.ones(system.count), where=stated > 0) - 1
    if (off := np.abs(drift) > 0.02).any():
        worst = int(np.abs(drift).argmax())
        notes.append(
            f"Rounding demand to whole units, none below zero, moves the mean of {counted(int(off.sum()), 'item')} "
            f"(most for {problem.table.names[worst]}: {drift[worst]:+.1%}). "
            "Poisson, negative binomial and histogram laws keep their means."
        )
    spread = (problem.list_lengths("cv") + problem.list_lengths("sd")) > 0
    if unused := int((spread & (np.array(problem.distributions) == "poisson")).sum()):
        notes.append(f"A Poisson law sets its own spread, so cv and sd are not used for {counted(unused, 'item')}.")
    if system.given is None and "initial_position" in problem.table:
        notes.append("The cost per period does not depend on the start, so initial_position is not used.")
    if system.horizon:
        shares = system.chain.long_run[system.start]
        mean, used = float(shares @ demand.means.sum(axis=1)), shares > 0
        if mean >= (most := float(shares[used] @ system.most.mean(axis=0)[used])) and mean > 0:
            notes.append(f"Mean demand, {amount(mean)} a period, is at or above the capacity of {amount(most)}.")
    return notes
