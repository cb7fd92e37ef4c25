"""What a reader must know about how a plan was reached."""

import numpy as np

from lotsize.base.words import amount, counted
from lotsize.stochastic.bounds.pooled import Pooled

# Rounding that moves a mean by more than this part of it is worth a note.
NOTABLE_DRIFT = 0.02


def approximations(pooled: Pooled, uses_pool: bool) -> list[str]:
    """Why the bound is approximate, if it is."""
    demand = pooled.system.demand
    causes = []
    lots = [int(demand.lots.max()), *(distribution.lot for distribution in demand.whole or ())]
    if max(lots) > 1:
        causes.append(f"demand is counted in lots of {'up to ' * bool(np.ptp(demand.lots))}{max(lots):,} units")
    if uses_pool and pooled.lot > max(lots):
        causes.append(f"total stock is counted in lots of {pooled.lot:,} units")
    if uses_pool and demand.is_correlated:
        causes.append("the distribution of the correlated items' total demand is sampled")
    if uses_pool and pooled.rounds_booked:
        causes.append("the mean of some booked orders is shared between two whole quantities")
    return [f"The bound is approximate: {'; '.join(causes)}."] if causes else []


def remarks(pooled: Pooled, converged: bool) -> list[str]:
    system = pooled.system
    booked = pooled.orders.program.booked
    problem = system.problem
    demand = system.demand
    notes = []
    if not booked.is_exact:
        notes.append(
            f"The levels are rough: booked orders are counted in steps of up to {max(booked.steps) * booked.lot:,} "
            "units. The bound lets those orders vary a little less than they do, so it holds but may be weak."
        )
    if not converged:
        notes.append(
            "The iteration did not converge: the bound still holds, but it and the targets may be far from their best. "
            "Allow more time, or more slack between demand and the limits."
        )
    stated = demand.stated_means.sum(axis=0)
    actual = demand.means.sum(axis=0)
    drift = np.divide(actual, stated, out=np.ones(system.count), where=stated > 0) - 1
    if (off := np.abs(drift) > NOTABLE_DRIFT).any():
        worst = int(np.abs(drift).argmax())
        notes.append(
            f"Rounding demand to whole units, none below zero, moves the mean of {counted(int(off.sum()), 'item')} "
            f"(most for {problem.table.names[worst]}: {drift[worst]:+.1%}). "
            "Poisson, negative binomial and histogram distributions keep their means."
        )
    spread = (problem.list_lengths("cv") + problem.list_lengths("sd")) > 0
    if unused := int((spread & (np.array(problem.distributions) == "poisson")).sum()):
        notes.append(f"Poisson demand sets its own spread, so cv and sd are not used for {counted(unused, 'item')}.")
    if system.given is None and "initial_position" in problem.table:
        notes.append("The cost per period does not depend on the start, so initial_position is not used.")
    if system.horizon:
        shares = system.chain.long_run[system.start]
        mean = float(shares @ demand.means.sum(axis=1))
        used = shares > 0
        if mean >= (most := float(shares[used] @ system.most.mean(axis=0)[used])) and mean > 0:
            notes.append(f"Mean demand, {amount(mean)} a period, is at or above the capacity of {amount(most)}.")
    return notes
