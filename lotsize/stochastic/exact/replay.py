"""A policy played out in plain Python with physical stocks, as a check on the compiled simulator's bookkeeping."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.exact.direct import entry
from lotsize.stochastic.policies import kernel
from lotsize.stochastic.policies.rules import Rules, periods_in_view
from lotsize.stochastic.simulation.simulator import Simulator, Tally

PERIODS = 1000


@dataclass(frozen=True)
class Replay:
    """The mean cost of the same runs by both means. `fault` describes the first decision that broke a limit."""

    periods: int
    cost: float
    compiled_cost: float
    fault: str


def replay(simulator: Simulator, rules: Rules) -> Replay:
    draws = simulator.scenarios.draw(max(PERIODS // simulator.scenarios.periods, 1), np.random.default_rng(2))
    tally = Tally(simulator.system)
    faults = list[str]()
    simulator.run(rules, draws, tally)
    costs = [_play(simulator, rules, *run, faults) for run in zip(draws.states, draws.demands, strict=True)]
    return Replay(draws.states.size, float(np.mean(costs)), float(tally.totals.mean()), faults[0] if faults else "")


def _play(simulator: Simulator, rules: Rules, states: Ints, demands: Floats, faults: list[str]) -> float:
    system = simulator.system
    setting = simulator.setting
    weights = setting.cost_weights
    lead = system.common_lead
    leads = system.leads
    discount = system.discount
    items = np.arange(system.count)
    # Row k of these is k periods from now.
    due, deliveries = np.zeros((2, periods_in_view(system, rules) + 1, system.count))
    scratch = kernel.scratch_for(rules)
    stock = setting.opening
    common = setting.common_stock
    batches = [0.0] * lead
    cost = 0.0
    # A cost counts with the period whose batch it follows from.
    counts = np.r_[np.zeros(lead + leads.max() + 1), weights, np.zeros(len(states))]
    for period, state in enumerate(states.tolist()):
        now = lead + leads.max() + 1 + period
        common += batches.pop(0) if lead else 0.0
        position = stock + deliveries.sum(axis=0) - due.cumsum(axis=0)[leads, items]
        batch = kernel.decide(rules, simulator.plant, period, state, position, sum(batches), common, due, 0, scratch)
        given = scratch[kernel.GIVEN, : system.count]
        if lead:
            batches.append(batch)
        else:
            common += batch
        common -= given.sum()
        if fault := _fault(simulator, period, state, batch, given, common):
            faults.append(f"in period {period + 1}, {fault}")
        deliveries[leads, items] += given
        np.add.at(due, (setting.stream_aheads, setting.stream_items), demands[period])
        stock = stock + deliveries[0] - due[0]
        due, deliveries = (np.vstack([rows[1:], np.zeros(system.count)]) for rows in (due, deliveries))

        unit = entry(system.unit_cost, period)[state]
        allocated = unit @ (position + given) + entry(system.common_holding, period)[state] * common
        holding = entry(system.holding, period)[state]
        backorder = entry(system.backorder, period)[state]
        cost += counts[now] * entry(system.common_cost, period)[state] * batch
        cost += discount**lead * (counts[now - lead] * allocated - counts[now - lead - 1] * discount * unit @ position)
        stock_costs = np.maximum(holding * stock, -backorder * stock)
        cost += (counts[now - lead - leads] * discount ** (lead + leads)) @ stock_costs
    return float(cost)


def _fault(simulator: Simulator, period: int, state: int, batch: float, given: Floats, common: float) -> str:
    system = simulator.system
    stated_least = entry(system.problem.shared_profile("min_production"), period)[state]
    if not stated_least <= batch <= entry(system.capacity, period)[state] or batch % 1:
        return f"the batch of {batch:g} breaks its limits"
    if common < 0 or (common > 0 and not system.holds_common):
        return f"the allocation leaves {common:g} common units"
    # Nothing arrives before the first batch, so the items' minimums start with it.
    least = entry(system.item_least, period)[state] * (period >= system.common_lead)
    bad = np.flatnonzero((given < least) | (given > entry(system.item_most, period)[state]) | (given % 1 != 0))
    return f"the {given[bad[0]]:g} units for {system.problem.table.names[bad[0]]} break its limits" if len(bad) else ""
