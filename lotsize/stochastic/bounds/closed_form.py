"""Ozer's (2003) closed form for the system-wide base-stock level."""

import math

import numpy as np
from scipy import special

from lotsize.base.errors import InputError
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.system.stated import stated_demand


def closed_form_level(problem: StochasticProblem) -> float:
    """Equation (8), for the position net of the orders due within the lead times, like `base_stock`.

    It takes demand to be normal and every batch to be large enough to even out the items, so it is an estimate.
    It also allocates without the orders that came in while the batch was made, so it can exceed `base_stock`.
    The items may differ in demand. For equal ones, with mean `mu[k]` and deviation `sigma[k]` ordered `k` ahead::

        J sum((L+l+1-k) mu[k]) + z sqrt(J sum((L-k)+ sigma[k]^2) + J^2 sum(min(l+1, L+l+1-k) sigma[k]^2))

    over `k <= L+l`, with `J` items, lead times `L` and `l`, and `z` the normal quantile of `p / (p + h)`.

    Parameters
    ----------
    problem
        With one state, independent items of the same costs, and no production limits or common stock.

    Examples
    --------
    >>> import lotsize
    >>> item = {"name": "tea", "mean": 100, "sd": 10, "holding_cost": 1, "backorder_cost": 19}
    >>> round(closed_form_level(lotsize.StochasticProblem(items=[item])), 1)
    116.4
    """
    if not isinstance(problem, StochasticProblem):
        raise InputError(f"the closed form is for random demand, not a {type(problem).__name__}")
    holding = problem.holding_costs
    backorder = problem.item_profile("backorder_cost")
    limits = (
        problem.min_production,
        problem.max_production,
        "min_production" in problem.table,
        "max_production" in problem.table,
    )
    needs = {
        "one season or state": problem.state_count == 1,
        "one holding cost and one backorder cost": np.ptp(holding) == np.ptp(backorder) == 0,
        "independent items": problem.correlation_matrix is None,
        "no production limits": not any(limits),
        "no common_holding_cost": problem.common_holding_cost is None,
    }
    if missing := [need for need, holds in needs.items() if not holds]:
        raise InputError(f"the closed form needs {' and '.join(missing)}; use lotsize.solve instead")
    common = problem.common_lead_time
    mean = shared = own = 0.0
    for stated, lead in zip(stated_demand(problem), problem.lead_times, strict=True):
        ahead = np.arange(stated.mean.shape[1])
        variances = stated.sd[0] ** 2
        unseen = np.maximum(common + lead + 1 - ahead, 0)
        mean += unseen @ stated.mean[0]
        shared += np.maximum(common - ahead, 0) @ variances
        own += math.sqrt(np.minimum(lead + 1, unseen) @ variances)
    quantile = special.ndtri(backorder.max() / (backorder.max() + holding.max()))
    return float(mean + quantile * math.sqrt(shared + own * own))
