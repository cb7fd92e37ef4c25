"""Simulated annealing over the periods in which each item is ordered (Kuik and Salomon 1990).

Given those periods, each lot covers the item's net need up to its next order, rounded up by its rules, and draws on
its components, whose lots follow in turn. A move adds, drops or shifts one order, often together with the orders of
the components that arrive for it. A move that costs d more is taken with the probability exp(-d / temperature).
Loads past a capacity, orders below a minimum value and stock outside its limits are allowed at a penalty.
"""

import math
from typing import NamedTuple, get_type_hints

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress
from lotsize.dynamic.annealing_moves import plan_all, walk
from lotsize.dynamic.lagrangian import holding_per_load
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem

MOVES_AT_ONCE = 20_000
# Temperatures are shares of the setup cost of the item that moves.
LAST_TEMPERATURE = 0.005
# At the start and at the end, an overload costs as much as doing its work this many periods early.
FIRST_PENALTY, LAST_PENALTY = 2.0, 200.0
_TASK = "Annealing the order periods"


class _Data(NamedTuple):
    """Arrays of a NetProblem. The lines of an item's components start at `first_line[item]`."""

    need: Floats
    due: Floats
    setup: Floats
    unit: Floats
    price: Floats
    discounts: Floats
    holding: Floats
    backorder: Floats
    least_cover: Floats
    most_cover: Floats
    least: Floats
    pack: Floats
    most: Floats
    breaks: Floats
    setup_time: Floats
    unit_time: Floats
    uses: Flags
    capacity: Floats
    major: Floats
    min_value: Floats
    free_value: Floats
    group: Ints
    lead: Ints
    level: Ints
    first_line: Ints
    component: Ints
    quantity: Floats
    scale: Floats
    breach_cost: Floats


class _State(NamedTuple):
    """`drawn` is a running total. `lines` counts each group's orders."""

    orders: Floats
    drawn: Floats
    loads: Floats
    values: Floats
    lines: Floats
    costs: Floats


def anneal(net: NetProblem, setups: Flags, deadline: Deadline, sweeps: int, temperature: float = 0.2) -> Floats:
    """Orders, found from the order periods `setups`. They may still break a limit.

    There are `sweeps` moves for each item and period, unless the time runs out first.
    """
    data = _data(net)
    by_load = holding_per_load(net)[:, 0] + 1e-3 * data.scale.mean() / np.maximum(net.capacity.mean(axis=1), TOLERANCE)
    state = _start(net, data, setups)
    moves = sweeps * setups.size
    walk(data, state, by_load, 0.0, 0, 0)
    clock = Deadline(deadline.left if deadline.seconds else None)
    for turn in range(0, moves, MOVES_AT_ONCE):
        done = max(turn / moves, clock.elapsed / (clock.seconds or math.inf))
        if deadline.passed:
            break
        report_progress(_TASK, done, 1)
        penalty = FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY) ** done
        now = temperature * (LAST_TEMPERATURE / temperature) ** done
        walk(data, state, penalty * by_load, now, min(MOVES_AT_ONCE, moves), turn)
    report_progress(_TASK, 1, 1)
    return net.tidied(state.orders)


def _data(net: NetProblem) -> _Data:
    lots, bill, suppliers = net.lots, net.bill, net.suppliers
    lines = np.argsort(bill.parent, kind="stable")
    major = (suppliers.major.mean(axis=1) / np.bincount(suppliers.group))[suppliers.group]
    setup = np.where(np.isfinite(net.setup), net.setup, 0).mean(axis=1)
    scale = np.maximum(setup + major, 0.1 * (net.holding * net.need).mean(axis=1))
    # A breach by a tenth of one period's need outweighs every setup of a period.
    breach_cost = 10 * (scale.sum() + 1) / np.maximum(net.need.mean(axis=1), 1e-3 * net.need.mean() + TOLERANCE)
    least_cover = np.where(bill.level[:, None] > 0, net.least_cover, -np.inf)
    arrays = (
        *(net.cumulative_need, net.cumulative_due, net.setup, net.unit, net.price, net.discounts, net.holding),
        *(
            net.backorder,
            least_cover,
            net.most_cover,
            lots.least,
            lots.pack_size,
            lots.most,
            lots.in_packs(lots.breaks),
        ),
        *(net.setup_time, net.unit_time, net.uses, net.capacity),
        *(suppliers.major, suppliers.min_value, suppliers.free_value, suppliers.group, net.lead, bill.level),
        *(np.searchsorted(bill.parent[lines], np.arange(len(scale) + 1)), bill.component[lines], bill.quantity[lines]),
        *(scale, breach_cost),
    )
    # Numba compiles again for each new mix of types.
    types = [{Floats: float, Ints: np.int64, Flags: bool}[kind] for kind in get_type_hints(_Data).values()]
    return _Data(*(np.array(array, kind, order="C") for array, kind in zip(arrays, types, strict=True)))


def _start(net: NetProblem, data: _Data, setups: Flags) -> _State:
    by_group = data.major.shape
    shapes = (setups.shape, setups.shape, net.capacity.shape, by_group, by_group, len(setups))
    state = _State(*(np.zeros(shape) for shape in shapes))
    plan_all(data, state, net.bill.order, np.where(setups, TOLERANCE, 0.0))
    return state
