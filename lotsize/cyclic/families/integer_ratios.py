"""Given families at integer ratios. Their partition is not searched again, so nothing is proven."""

from dataclasses import replace

import numpy as np

from lotsize.base.tolerances import LIMIT_SLACK
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.families.units import largest_intermediate_batch
from lotsize.cyclic.kernels.star_search import best_at_hub, best_integer_ratio
from lotsize.cyclic.schedule import Schedule

# With more families than this, the intermediate interval stays as it is.
_SEARCHED_FAMILIES = 2_000


def in_integer_ratios(problem: CyclicProblem, schedule: Schedule, time_limit: float) -> Schedule:
    """The same families at their best integer ratios, if that is cheaper and they can all start at once."""
    assert schedule.partition is not None
    sizes = schedule.partition.sizes
    run_capacity, vessel = problem.batch_limits
    base = problem.base_period or 0.0
    star = replace(
        problem.partition_kernel(schedule.partition),
        shortest=np.full(len(sizes), base),
        longest=np.maximum(run_capacity / sizes, base),
        hub_shortest=base,
        hub_longest=max(vessel / sizes.sum(), base),
    )
    # With no setup cost upstream and no base, ever finer ratios keep getting cheaper.
    if not (star.hub_setup or base) or len(sizes) > _SEARCHED_FAMILIES:
        found = best_at_hub(star, schedule.upstream_interval, problem.base_period, powers=False)
    else:
        found = best_integer_ratio(star, problem.base_period, time_limit)
    if found is None or found.cost >= star.cost(schedule.upstream_interval, schedule.intervals):
        return schedule
    fits = largest_intermediate_batch(sizes, found.hub, found.nodes) <= vessel * (1 + LIMIT_SLACK)
    return Schedule(found.hub, found.nodes, schedule.partition) if fits else schedule
