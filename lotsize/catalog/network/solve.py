"""Solve a network problem by any method."""

from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.core.plan import Status
from lotsize.cyclic.network.plan import NetworkPlan
from lotsize.cyclic.network.problem import NetworkOptions, NetworkProblem
from lotsize.cyclic.network.solve import Network, NoSchedule, Solution

_EXACT_SECONDS = 60.0


def solve_network(problem: NetworkProblem, options: NetworkOptions, deadline: Deadline) -> NetworkPlan:
    """Where the search finds nothing within the limits, the exact model has the last word."""
    network = Network(problem)
    if options.method == "exact":
        solution = _exact(network, options, deadline)
        guarantee = network.guarantee(options) if solution.status is Status.OPTIMAL else None
        return NetworkPlan.of(network, options, solution, guarantee)
    try:
        solution = network.solve(options, deadline)
    except NoSchedule as refusal:
        try:
            solution = _exact(network, options, deadline)
        except InputError:
            raise refusal from None
    return NetworkPlan.of(network, options, solution, network.guarantee(options))


def _exact(network: Network, options: NetworkOptions, deadline: Deadline) -> Solution:
    deadline = Deadline(_EXACT_SECONDS) if deadline.seconds is None else deadline
    from lotsize.catalog.network.exact import solve_exact

    network.check_best_exists(options.policy)
    return solve_exact(network.problem, options, deadline).solution
