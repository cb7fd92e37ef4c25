"""Smaller problems within a problem: the blocks that share nothing, and a few items over a few periods."""

from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import NEGLIGIBLE
from lotsize.core.bom import Bill
from lotsize.dynamic.net import NetProblem
from lotsize.dynamic.requirements import explode

_BY_ITEM = (
    *("need", "setup", "unit", "price", "discounts", "holding", "backorder", "may_wait", "surplus", "constant"),
    *("lead", "least_cover", "most_cover", "setup_time", "unit_time"),
)


def select(net: NetProblem, items: Ints) -> NetProblem:
    """The problem of these items, given in rising order, with the lines of the bill between them."""
    if len(items) == len(net.need):
        return net
    position = np.full(len(net.need), -1)
    position[items] = np.arange(len(items))
    parent, component = position[net.bill.parent], position[net.bill.component]
    inside = (parent >= 0) & (component >= 0)
    used = net.uses[:, items].any(axis=1)
    return NetProblem(
        **{key: getattr(net, key)[items] for key in _BY_ITEM},
        uses=net.uses[used][:, items],
        capacity=net.capacity[used],
        lots=net.lots.take(items),
        suppliers=net.suppliers.take(items),
        bill=Bill.of(len(items), parent[inside], component[inside], net.bill.quantity[inside]),
    )


def alone(net: NetProblem, items: Ints) -> NetProblem:
    """These items, to be planned one by one. A component's stock depends on its parents, so it has no maximum here."""
    own = select(net, items)
    if not len(net.bill):
        return own
    return replace(own, most_cover=np.where(net.bill.level[items, None] > 0, np.inf, own.most_cover))


def blocks(net: NetProblem) -> list[Ints]:
    """The sets of items that a bill, a resource or a supplier's terms tie together, smallest first."""
    if not net.coupled:
        return []
    count = len(net.need)
    if net.classic:
        return [np.arange(count)]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Resources and groups are nodes too, after the items.
    resources, users = np.nonzero(net.uses)
    members = np.flatnonzero(net.suppliers.binding[net.suppliers.group].any(axis=1))
    first_group = count + len(net.capacity)
    tails = np.concatenate([net.bill.parent, users, members])
    heads = np.concatenate([net.bill.component, count + resources, first_group + net.suppliers.group[members]])
    size = first_group + len(net.suppliers.major)
    _, block = connected_components(coo_array((np.ones(len(tails)), (tails, heads)), (size, size)), directed=False)
    tied = np.flatnonzero(np.bincount(block)[block[:count]] > 1)
    tied = tied[np.argsort(block[tied], kind="stable")]
    return sorted(np.split(tied, np.flatnonzero(np.diff(block[tied])) + 1), key=len)


def part(net: NetProblem, orders: Floats, items: Ints, periods: slice) -> tuple[NetProblem, Ints]:
    """The problem of replanning `items` in `periods` while the rest of `orders` stands, and the items that it has.

    Those include the components of `items`, for the sake of their stock. Each item's total in `periods` stays as it
    is, unless they reach the horizon.
    """
    free = np.zeros(orders.shape, bool)
    free[items, periods] = True
    rest = np.where(free, 0, orders)
    kept = np.union1d(items, net.bill.component[np.isin(net.bill.parent, items)])
    cover = net.cover(rest)
    noise = NEGLIGIBLE * orders.sum(axis=1, keepdims=True)
    placed = net.suppliers.placed(rest)
    value = net.suppliers.totals(net.values(rest))
    suppliers = replace(
        net.suppliers,
        min_value=(net.suppliers.min_value - value).clip(0),
        free_value=(net.suppliers.free_value - value).clip(0),
        opened=placed,
    )
    changed = replace(
        net,
        setup=np.where(free, net.setup, np.inf),
        least_cover=net.least_cover - cover,
        most_cover=net.most_cover - cover,
        capacity=(net.capacity - net.load(rest)).clip(0),
        suppliers=suppliers,
    )
    small = select(changed, kept)

    own = (orders - rest)[kept].sum(axis=1, keepdims=True)
    before = rest[kept, : periods.start].sum(axis=1, keepdims=True)
    needed = net.cumulative_need[kept] - before
    if len(net.bill):
        drawn_on = np.where(net.bill.level[:, None] > 0, net.least_cover - cover, -np.inf)[kept]
        needed = np.maximum(needed, explode(small.bill, small.lead, drawn_on, lambda _, need, __: need).ordered)
    needed = needed.clip(0, own)
    needed[:, : periods.start] = 0
    open_ended = periods.stop >= orders.shape[1]
    if not open_ended:
        needed[:, periods.stop - 1 :] = own
    need = np.diff(needed, prepend=0)
    need[need <= 10 * noise[kept]] = 0
    surplus = np.maximum(small.surplus, own[:, 0] - needed[:, -1]) * open_ended
    return replace(small, need=need, surplus=surplus), kept
