"""The simulation's inner loops, compiled."""

from typing import NamedTuple

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.policies.kernel import GIVEN, compiled, decide, row_of
from lotsize.stochastic.policies.rules import Plant, Rules
from lotsize.stochastic.simulation.performance import (
    BACKORDERS,
    COMMON_HOLDING,
    COMMON_PRODUCTION,
    HOLDING,
    ITEM_PRODUCTION,
    ItemTallies,
    StateTallies,
)


class Setting(NamedTuple):
    """What all runs share. The weights are by period: of the costs that follow from its batch, and of its tallies."""

    stream_items: Ints
    stream_aheads: Ints
    cost_weights: Floats
    tally_weights: Floats
    opening: Floats
    common_stock: float
    lead_discounts: Floats  # by item, over both lead times


class Ledger(NamedTuple):
    """Working space for one run."""

    net: Floats  # by item: stock less backlog
    position: Floats
    due: Floats  # by period and item
    sent: Floats
    batches: Floats  # by period
    scratch: Floats


@compiled
def draw_states(ranks: Floats, start: int, firsts: Ints, states: Ints, below: Floats, paths: Ints) -> None:
    """`states[firsts[s]:firsts[s + 1]]` can follow state `s`, and `below` holds their cumulative probabilities."""
    for run in range(paths.shape[0]):
        state = start
        for period in range(paths.shape[1]):
            paths[run, period] = state
            at = firsts[state]
            while at + 1 < firsts[state + 1] and below[at] <= ranks[run, period]:
                at += 1
            state = states[at]


@compiled
def draw_demands(ranks: Floats, paths: Ints, layout: Ints, below: Floats, guides: Ints) -> None:
    """Replace ranks by quantiles, with a guide table (Chen and Asau, 1974).

    `layout[state, stream]` has a distribution's offset in `below` and `guides`, its length, first value and lot.
    """
    for run in range(ranks.shape[0]):
        for period in range(ranks.shape[1]):
            state = paths[run, period]
            for stream in range(ranks.shape[2]):
                rank = ranks[run, period, stream]
                offset = layout[state, stream, 0]
                length = layout[state, stream, 1]
                step = guides[offset + min(int(rank * length), length - 1)]
                while below[offset + step] <= rank:
                    step += 1
                ranks[run, period, stream] = (layout[state, stream, 2] + step) * layout[state, stream, 3]


@compiled
def _weight(setting: Setting, period: int) -> float:
    return setting.cost_weights[period] if 0 <= period < len(setting.cost_weights) else 0.0


@compiled
def _send(plant: Plant, setting: Setting, ledger: Ledger, period: int, state: int, costs: Floats) -> float:
    """Send the items their allocation, and give its total."""
    carried = plant.discount**plant.common_lead
    weight = _weight(setting, period - plant.common_lead) * carried
    earlier = _weight(setting, period - plant.common_lead - 1) * carried * plant.discount
    row = row_of(plant.unit_cost, period)
    total = cost = 0.0
    for item in range(len(plant.leads)):
        amount = ledger.sent[period, item] = ledger.scratch[GIVEN, item]
        # Stock is bought at its unit cost when a period opens, and sold back at the next period's.
        cost += plant.unit_cost[row, state, item] * (weight * amount + (weight - earlier) * ledger.position[item])
        ledger.position[item] += amount - ledger.due[period + plant.leads[item] + 1, item]
        total += amount
    costs[ITEM_PRODUCTION] += cost
    return total


@compiled
def _meet_demand(
    plant: Plant, setting: Setting, ledger: Ledger, period: int, state: int, costs: Floats, tallies: ItemTallies
) -> None:
    holding_row = row_of(plant.holding, period)
    backorder_row = row_of(plant.backorder, period)
    held = owed = 0.0
    for item in range(len(plant.leads)):
        sent_in = period - plant.leads[item]
        demand = ledger.due[period, item]
        ledger.net[item] += (ledger.sent[sent_in, item] if sent_in >= 0 else 0.0) - demand
        started_in = sent_in - plant.common_lead
        if 0 <= started_in < len(setting.cost_weights):
            on_hand = max(ledger.net[item], 0.0)
            backlog = max(-ledger.net[item], 0.0)
            weight = setting.cost_weights[started_in] * setting.lead_discounts[item]
            held += weight * on_hand * plant.holding[holding_row, state, item]
            owed += weight * backlog * plant.backorder[backorder_row, state, item]
            tally = setting.tally_weights[started_in]
            tallies.demand[item] += tally * demand
            tallies.met[item] += tally * (demand - min(demand, backlog))
            tallies.stock[item] += tally * on_hand
            tallies.backlog[item] += tally * backlog
            tallies.short[item] += tally * (backlog > 0)
    costs[HOLDING] += held
    costs[BACKORDERS] += owed


@compiled
def _run(
    rules: Rules,
    plant: Plant,
    setting: Setting,
    path: Ints,
    demands: Floats,
    ledger: Ledger,
    costs: Floats,
    by_item: ItemTallies,
    by_state: StateTallies,
) -> None:
    lead = plant.common_lead
    carried = plant.discount**lead
    common_stock = setting.common_stock
    coming = 0.0
    for period in range(len(path)):
        state = path[period]
        arriving = ledger.batches[period - lead] if 0 < lead <= period else 0.0
        coming -= arriving
        common_stock += arriving
        batch = ledger.batches[period] = decide(
            rules, plant, period, state, ledger.position, coming, common_stock, ledger.due, period, ledger.scratch
        )
        if lead:
            coming += batch
        else:
            common_stock += batch
        common_stock -= _send(plant, setting, ledger, period, state, costs)

        common_holding = plant.common_holding[row_of(plant.common_holding, period), state]
        common_cost = plant.common_cost[row_of(plant.common_cost, period), state]
        costs[COMMON_HOLDING] += _weight(setting, period - lead) * carried * common_stock * common_holding
        costs[COMMON_PRODUCTION] += _weight(setting, period) * batch * common_cost
        tally = setting.tally_weights[period] if period < len(setting.tally_weights) else 0.0
        if tally > 0:
            capacity = plant.capacity[row_of(plant.capacity, period), state]
            by_state.periods[state] += tally
            by_state.made[state] += tally * batch
            by_state.full[state] += tally * (batch >= capacity)
            by_state.capacity[state] += tally * capacity
            by_state.common_stock[state] += tally * common_stock

        for stream in range(len(setting.stream_items)):
            item = setting.stream_items[stream]
            ahead = setting.stream_aheads[stream]
            ledger.due[period + ahead, item] += demands[period, stream]
            if ahead <= plant.leads[item] + 1:
                ledger.position[item] -= demands[period, stream]
        _meet_demand(plant, setting, ledger, period, state, costs, by_item)


@compiled
def run_many(
    rules: Rules,
    plant: Plant,
    setting: Setting,
    paths: Ints,
    demands: Floats,
    ledger: Ledger,
    costs: Floats,
    by_item: ItemTallies,
    by_state: StateTallies,
) -> None:
    """Fill a row of `costs` for each run, and add to the tallies."""
    for run in range(len(paths)):
        for item in range(len(setting.opening)):
            ledger.net[item] = ledger.position[item] = setting.opening[item]
        ledger.due[:, :] = 0.0
        _run(rules, plant, setting, paths[run], demands[run], ledger, costs[run], by_item, by_state)
