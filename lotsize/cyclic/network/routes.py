"""Routes, and the graphs whose isotonic regression gives the intervals.

A route starts at an item that customers buy, and follows the bill down to some component. With `H` half its rate times
its last item's echelon cost, power-of-two intervals cost (Roundy 1986)

    sum over items of K / T  +  sum over routes of H * (the longest T on the route)
"""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.cyclic.network.isotonic import Graph
from lotsize.cyclic.network.problem import NetworkProblem

MOST_ROUTES = 1_500_000


@dataclass(frozen=True)
class Routes:
    """Each route ends at `item`, and extends the earlier route `prefix`, or -1. They are in order of `length`."""

    item: Ints
    prefix: Ints
    rate: Floats
    length: Ints

    def __len__(self) -> int:
        return len(self.item)


def count_routes(problem: NetworkProblem) -> float:
    bill = problem.bill
    count = (problem.customer_demands > 0).astype(float)
    with np.errstate(over="ignore"):
        for lines in bill.by_level():
            np.add.at(count, bill.component[lines], count[bill.parent[lines]])
        return float(count.sum())


def routes_of(problem: NetworkProblem) -> Routes:
    bill = problem.bill
    by_parent = np.argsort(bill.parent, kind="stable")
    starts = np.searchsorted(bill.parent[by_parent], np.arange(len(problem.table) + 1))
    item = np.flatnonzero(problem.customer_demands)
    prefix, rate = np.full(len(item), -1), problem.customer_demands[item]
    layers: list[tuple[Ints, Ints, Floats, Ints]] = []
    first = 0
    while len(item):
        layers.append((item, prefix, rate, np.full(len(item), len(layers) + 1)))
        route, at = _ranges(starts[item], starts[item + 1] - starts[item])
        prefix = first + route
        first += len(item)
        rate = rate[route] * bill.quantity[by_parent[at]]
        item = bill.component[by_parent[at]]
    item, prefix, rate, length = map(np.concatenate, zip(*layers, strict=True))
    return Routes(item, prefix, rate, length)


def route_graph(problem: NetworkProblem, routes: Routes, with_lots: bool = True) -> Graph:
    """A last node for each route, at least as long as its last item and its prefix. The last arcs say so, in turn."""
    graph = _item_graph(problem, with_lots)
    first, extends = len(graph.setup), routes.prefix >= 0
    own, zeros = first + np.arange(len(routes)), np.zeros(len(routes))
    return Graph(
        setup=np.append(graph.setup, zeros),
        slope=np.append(graph.slope, routes.rate * problem.echelon_costs[routes.item] / 2),
        shortest=np.append(graph.shortest, zeros),
        longest=np.append(graph.longest, zeros + np.inf),
        shorter=np.concatenate([graph.shorter, routes.item, first + routes.prefix[extends]]),
        longer=np.concatenate([graph.longer, own, own[extends]]),
        rank=np.append(graph.rank, routes.length + 1),
    )


def nested_graph(problem: NetworkProblem, with_lots: bool = True) -> Graph:
    """No parent is longer than its components, so the longest interval on a route is its last."""
    graph, bill, size = _item_graph(problem, with_lots), problem.bill, len(problem.table)
    return replace(
        graph,
        slope=np.append(problem.demands * problem.echelon_costs / 2, graph.slope[size:]),
        shorter=np.append(graph.shorter, bill.parent),
        longer=np.append(graph.longer, bill.component),
        rank=np.append(bill.level + 1, graph.rank[size:]),
    )


def eoq_graph(problem: NetworkProblem) -> Graph:
    """Each item on its own, as if all its demand were steady and it paid any shared setup alone."""
    setup = (problem.setup_costs + problem.shared_costs) * problem.used
    return separate_items(problem, setup, problem.demands * problem.holding_costs / 2)


def separate_items(problem: NetworkProblem, setup: Floats, slope: Floats) -> Graph:
    shortest, longest = item_limits(problem)
    longest = np.minimum(longest, np.maximum(problem.full_lot_intervals, 2 * shortest))
    return Graph(setup, slope, shortest, longest, np.arange(0), np.arange(0), np.zeros(len(setup), np.int64))


def item_limits(problem: NetworkProblem) -> tuple[Floats, Floats]:
    """The limits on each item's interval that its mean order sets."""
    longest = problem.longest_intervals
    return np.minimum(np.maximum(problem.shortest_intervals, problem.base_period or 0), longest), longest


def _item_graph(problem: NetworkProblem, with_lots: bool) -> Graph:
    """The items, then the shared setups, then the lots of the items that split their orders.

    A shared setup is at most as long as each of its items: those are the first arcs. A lot's node stands for the mean
    time between lots, and pays the item's setup cost. Without `with_lots`, those items have no capacity.
    """
    size, groups = len(problem.table), len(problem.group_costs)
    members, split = np.flatnonzero(problem.setup_group >= 0), np.flatnonzero(problem.splits & with_lots)
    own_setups = problem.setup_costs * problem.used
    own_setups[split] = 0
    shortest, longest = item_limits(problem)
    full = problem.full_lot_intervals[split]
    return Graph(
        setup=np.concatenate([own_setups, problem.group_costs, problem.setup_costs[split]]),
        slope=np.zeros(size + groups + len(split)),
        shortest=np.concatenate([shortest, np.zeros(groups), np.minimum(problem.shortest_intervals[split], full)]),
        longest=np.concatenate([longest, np.full(groups, np.inf), full]),
        shorter=np.append(size + problem.setup_group[members], size + groups + np.arange(len(split))),
        longer=np.append(members, split),
        rank=np.repeat([1, 0], [size, groups + len(split)]),
    )


def _ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For ranges of `counts` numbers from `starts`: each number's range, and the number."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]
