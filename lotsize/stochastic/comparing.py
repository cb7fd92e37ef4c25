"""Several policies in one world, on common random numbers."""

from collections.abc import Sequence

import numpy as np

from lotsize.base.errors import InputError
from lotsize.stochastic.policies.rules import Rules
from lotsize.stochastic.problem import StochasticProblem
from lotsize.stochastic.results.plan import StochasticPlan
from lotsize.stochastic.simulation.simulator import Simulation, Simulator
from lotsize.stochastic.system.markov_chain import Timeline
from lotsize.stochastic.system.system import System


def simulate(
    plans: Sequence[StochasticPlan],
    problem: StochasticProblem | None = None,
    replications: int | None = None,
    seed: int = 0,
) -> list[Simulation]:
    """Simulate each plan's policy on the same demands, under the demand, costs and limits of `problem`.

    `problem` is by default the first plan's. All start from its `initial_position`, or else where the first plan does.
    A plan made for one season or state is followed in all of them, which measures the cost of ignoring them.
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
    own, rules = plan.system, plan.policy.rules
    same = {
        "items": np.array_equal(own.problem.table.names, system.problem.table.names),
        "lead times": own.common_lead == system.common_lead and np.array_equal(own.leads, system.leads),
        "reach of advance orders": np.array_equal(own.demand.notice, system.demand.notice),
        "choice of holding the common product": own.holds_common == system.holds_common,
        "number of states, or only one": own.chain.size in (1, system.chain.size),
    }
    for what in [what for what, holds in same.items() if not holds][:1]:
        raise InputError(f"to run under another problem, a plan needs the same {what}")
    if own.horizon and own.horizon < (system.horizon or np.inf):
        raise InputError(f"the plan covers only {own.horizon} periods; make it for the other problem's horizon")
    if own.chain.size == 1:
        return rules._replace(nodes=np.repeat(rules.nodes, system.chain.size, axis=1))
    met = Timeline(system.chain, own.timeline.periods, system.start)
    if own.horizon and (own.timeline.state[own.timeline.nodes_for(met)] != met.state).any():
        raise InputError("the plan's periods have other seasons than the problem's; give both the same initial_state")
    return rules
