"""The simulation's inner loops, compiled."""

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.policies.kernel import compiled, decide
from lotsize.stochastic.policies.rules import Plant, Rules

COSTS = ("common production", "item production", "holding", "backorders", "common holding")
ITEM_TALLIES = ("demand", "met", "stock", "backlog", "short", "made")
STATE_TALLIES = ("periods", "made", "full", "capacity", "common_stock")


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
def draw_demands(ranks: Floats, paths: Ints, laws: Ints, below: Floats, guides: Ints) -> None:
    """Replace ranks by quantiles. `laws[state, stream]` is a law's offset, length, first value and lot."""
    for run in range(ranks.shape[0]):
        for period in range(ranks.shape[1]):
            state = paths[run, period]
            for stream in range(ranks.shape[2]):
                offset, rank = laws[state, stream, 0], ranks[run, period, stream]
                length = laws[state, stream, 1]
                step = guides[offset + min(int(rank * length), length - 1)]
                while below[offset + step] <= rank:
                    step += 1
                ranks[run, period, stream] = (laws[state, stream, 2] + step) * laws[state, stream, 3]


@compiled
def run(
    rules: Rules,
    plant: Plant,
    streams: Ints,
    path: Ints,
    demands: Floats,
    weights: Floats,
    stock: Floats,
    common_stock: float,
    flows: Floats,
    batches: Floats,
    scratch: Floats,
    costs: Floats,
    by_item: Floats,
    by_state: Floats,
) -> None:
    """One run, added to the costs and tallies.

    `weights[0, t]` weighs the costs that follow from period `t`'s batch, and `weights[1, t]` its tallies.
    `stock` starts as two rows of opening stock; `flows`, for orders due and for allocations, starts at zero.
    """
    count, lead, charged, discount = len(plant.leads), plant.common_lead, weights.shape[1], plant.discount
    net, position, due, sent = stock[0], stock[1], flows[0], flows[1]
    coming, carried = 0.0, discount**lead
    for item in range(count):
        stock[2, item] = carried * discount ** plant.leads[item]
    for period in range(len(path)):
        state, placed = path[period], period - lead
        arriving = batches[placed] if lead and placed >= 0 else 0.0
        coming -= arriving
        common_stock += arriving
        batch = batches[period] = decide(
            rules, plant, period, state, position, coming, common_stock, due, period, scratch
        )
        coming, common_stock = (coming + batch, common_stock) if lead else (coming, common_stock + batch)
        weight = weights[0, placed] * carried if 0 <= placed < charged else 0.0
        earlier = weights[0, placed - 1] * carried * discount if 0 < placed <= charged else 0.0
        row = min(period, len(plant.unit_cost) - 1)
        for item in range(count):
            amount = sent[period, item] = scratch[4, item]
            # Stock is bought at its unit cost when a period opens, and sold back at the next period's.
            costs[1] += plant.unit_cost[row, state, item] * (weight * amount + (weight - earlier) * position[item])
            position[item] += amount - due[period + plant.leads[item] + 1, item]
            common_stock -= amount
        costs[4] += weight * common_stock * plant.common_holding[min(period, len(plant.common_holding) - 1), state]
        if period < charged:
            costs[0] += weights[0, period] * batch * plant.common_cost[min(period, len(plant.common_cost) - 1), state]
            tally, capacity = weights[1, period], plant.capacity[min(period, len(plant.capacity) - 1), state]
            by_state[0, state] += tally
            by_state[1, state] += tally * batch
            by_state[2, state] += tally * (batch >= capacity)
            by_state[3, state] += tally * capacity if tally else 0.0
            by_state[4, state] += tally * common_stock
        for stream in range(len(streams)):
            item, ahead = streams[stream, 0], streams[stream, 1]
            due[period + ahead, item] += demands[period, stream]
            if ahead <= plant.leads[item] + 1:
                position[item] -= demands[period, stream]
        holding_row, backorder_row = min(period, len(plant.holding) - 1), min(period, len(plant.backorder) - 1)
        held = owed = 0.0
        for item in range(count):
            started = period - plant.leads[item]
            delivered = sent[started, item] if started >= 0 else 0.0
            before, demand = net[item] + delivered, due[period, item]
            net[item] = before - demand
            if 0 <= started - lead < charged:
                weight, tally = weights[0, started - lead] * stock[2, item], weights[1, started - lead]
                on_hand, backlog = max(before - demand, 0.0), max(demand - before, 0.0)
                held += weight * on_hand * plant.holding[holding_row, state, item]
                owed += weight * backlog * plant.backorder[backorder_row, state, item]
                by_item[0, item] += tally * demand
                by_item[1, item] += tally * (demand - min(demand, backlog))
                by_item[2, item] += tally * on_hand
                by_item[3, item] += tally * backlog
                by_item[4, item] += tally * (backlog > 0)
                by_item[5, item] += tally * delivered
        costs[2] += held
        costs[3] += owed


@compiled
def run_many(
    rules: Rules,
    plant: Plant,
    streams: Ints,
    paths: Ints,
    demands: Floats,
    weights: Floats,
    stock: Floats,
    common_stock: float,
    flows: Floats,
    batches: Floats,
    scratch: Floats,
    costs: Floats,
    by_item: Floats,
    by_state: Floats,
) -> None:
    """`stock[3]` is the opening stock, and `costs` has a row for each run."""
    for number in range(len(paths)):
        for item in range(stock.shape[1]):
            stock[0, item] = stock[1, item] = stock[3, item]
        flows[0, :, :] = 0.0
        run(
            rules, plant, streams, paths[number], demands[number], weights, stock, common_stock, flows, batches,
            scratch, costs[number], by_item, by_state,
        )  # fmt: skip
