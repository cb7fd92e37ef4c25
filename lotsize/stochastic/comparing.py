"""Several policies in one world, on common random numbers."""

from collections.abc import Sequence

import numpy as np

from lotsize.base.errors import InputError
from lotsize.stochastic.policies.rules import Rules
from lotsize.stochastic.policies.saving import Portable
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.simulation.simulator import Simulation, Simulator
from lotsize.stochastic.system.system import System


def simulate(
    plans: Sequence[StochasticPlan],
    problem: StochasticProblem | None = None,
    replications: int | None = None,
    seed: int = 0,
) -> list[Simulation]:
    """Simulate each plan's policy on the same demands.

    Parameters
    ----------
    plans
        Plans for random demand. One that was made for one season or state is followed in all of them, which measures
        the cost of ignoring them.
    problem
        Gives the demand, costs and limits; by default the first plan's. All policies start from its
        `initial_position`, or else where the first plan does.
    replications
        The number of runs; by default, as many as make every interval narrow.
    seed
        Of the demands.

    Returns
    -------
    list of Simulation
        One for each plan.

    Examples
    --------
    >>> import lotsize
    >>> item = {"name": "tea", "mean": 6, "holding_cost": 1, "backorder_cost": 9}
    >>> problem = lotsize.StochasticProblem(items=[item], distribution="poisson")
    >>> plans = [lotsize.solve(problem), lotsize.load_plan({"targets": {"tea": 6}}, problem)]
    >>> best, lean = simulate(plans, replications=50)
    >>> extra = lean.extra_cost(best)
    >>> extra.mean > extra.half_width
    True
    """
    if not (isinstance(plans, Sequence) and plans and all(isinstance(plan, StochasticPlan) for plan in plans)):
        raise InputError("simulate takes a list of plans for random demand; make them with lotsize.solve")
    first = plans[0]
    if not isinstance(problem, StochasticProblem | None):
        raise InputError(f"problem: it must have random demand, and is a {type(problem).__name__}")
    system = first.system if problem is None or problem is first.problem else System(problem)
    options = system.problem.options(replications=replications, seed=seed).model_dump()
    if replications == 0:
        raise InputError("replications: a simulation needs 2 or more")
    rules = [_rules_in(plan, system) for plan in plans]
    if system.given is None:
        simulator = Simulator(system, first.opening, first.opening_common_stock)
    else:
        simulator = Simulator(system, system.given)
    return simulator.simulate(rules, options["replications"], options["seed"])


def _rules_in(plan: StochasticPlan, system: System) -> Rules:
    own = plan.system
    same = {
        "items": np.array_equal(own.problem.table.names, system.problem.table.names),
        "lead times": own.common_lead == system.common_lead and np.array_equal(own.leads, system.leads),
        "reach of advance orders": np.array_equal(own.demand.notice, system.demand.notice),
        "choice of holding the common product": own.holds_common == system.holds_common,
    }
    if differing := [what for what, holds in same.items() if not holds]:
        raise InputError(f"to run under another problem, a plan needs the same {differing[0]}")
    return Portable.of(plan.policy.rules, own, {}).rules_in(system)
