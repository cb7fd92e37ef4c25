"""How much to order: gross requirements less stock, level by level, in lots that keep the limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.core.mrp.supply import Supply

# Each takes about 50 bytes.
MAX_DRAWS = 20_000_000


@dataclass(frozen=True)
class Cycle:
    """The plan's own orders, by node and then by time. Order `drawer[k]` takes from order `source[k]`."""

    node: Ints
    time: Floats
    quantity: Floats
    drawer: Ints
    source: Ints
    usage: Floats

    @classmethod
    def of(cls, supply: Supply, node: Ints, time: Floats, quantity: Floats) -> Self:
        """An order draws on the last order of each of its components that is not later than itself."""
        counts = np.bincount(node, minlength=len(supply.names))
        if (draws := counts[supply.parent].sum()) > MAX_DRAWS:
            raise InputError(
                f"the calendar would draw components {draws:,} times, and the limit is {MAX_DRAWS:,}; "
                "shorten the horizon"
            )
        link, number = numbered(counts[supply.parent])
        drawer = (np.cumsum(counts) - counts)[supply.parent[link]] + number
        moments = np.unique(time)
        keys = node * len(moments) + np.searchsorted(moments, time)
        latest = np.searchsorted(moments, time[drawer] * (1 + ROUND_OFF), side="right") - 1
        source = np.searchsorted(keys, supply.component[link] * len(moments) + latest, side="right") - 1
        return cls(node, time, quantity, drawer, source, supply.usage[link])


def numbered(counts: Floats | Ints) -> tuple[Ints, Ints]:
    """For `counts[i]` things of each owner `i`: each thing's owner, and its number from 0."""
    whole = counts.astype(np.int64)
    owner = np.repeat(np.arange(len(whole)), whole)
    return owner, np.arange(len(owner)) - (np.cumsum(whole) - whole)[owner]


def running_total(node: Ints, values: Floats) -> Floats:
    return np.asarray(pd.Series(values).groupby(node).cumsum(), float)


def whole_packs(packs: Floats) -> Floats:
    """Rounded up, but not for round-off."""
    return np.ceil(packs * (1 - NEGLIGIBLE) - ROUND_OFF)


def in_packs(node: Ints, quantity: Floats, pack: Floats) -> Floats:
    """Round each node's running total up to whole packs, so that it is never short and never a pack ahead."""
    return _lots(node, quantity, 0.0, pack, 0.0)


def net_quantities(supply: Supply, cycle: Cycle, opening: Floats) -> Floats:
    """Each order's quantity, when every node opens with that much more stock than its cycle does."""
    quantity = cycle.quantity.copy()
    levels = supply.levels[cycle.node]
    source_levels = levels[cycle.source]
    for level in range(levels.max(initial=0) + 1):
        drawer, source, usage = (each[source_levels == level] for each in (cycle.drawer, cycle.source, cycle.usage))
        more_drawn = np.bincount(source, usage * (quantity[drawer] - cycle.quantity[drawer]), len(quantity))
        at = np.flatnonzero(levels == level)
        node = cycle.node[at]
        gross = cycle.quantity[at] + more_drawn[at]
        noise = ROUND_OFF * cycle.quantity[at]
        quantity[at] = _within_limits(supply, node, _lots(node, gross, opening[node], supply.pack[node], noise))
    return quantity


def _lots(node: Ints, gross: Floats, opening: Floats | float, pack: Floats, noise: Floats | float) -> Floats:
    """The running total of net requirements is rounded up to packs, so stock is never short nor a whole pack ahead."""
    needed = running_total(node, gross) - opening
    needed[needed <= noise] = 0
    before = _previous(node, needed)
    plain = np.where((before > 0) & (needed > 0), np.where(gross > noise, gross, 0), needed)
    packs = whole_packs(needed / pack)
    return np.where(np.isnan(pack), plain, (packs - _previous(node, packs)) * pack)


def _previous(node: Ints, values: Floats) -> Floats:
    return np.where(np.diff(node, prepend=-1) == 0, np.roll(values, 1), 0)


def _within_limits(supply: Supply, node: Ints, lots: Floats) -> Floats:
    """Bring each lot within its node's limits, and take the difference out of the lots that follow."""
    pack = supply.pack[node]
    least = np.where(np.isnan(pack), supply.min_order[node], whole_packs(supply.min_order[node] / pack) * pack)
    # What a parent draws has to be there. And with a cap below its usual lot, a node would fall ever further behind.
    usual = (supply.demand * np.where(supply.demand > 0, supply.intervals, 0))[node]
    most = np.where(supply.is_component[node], np.inf, np.maximum(supply.capacity[node], least))
    most = np.where(np.isnan(pack), most, np.maximum(-whole_packs(-most / pack), whole_packs(usual / pack)) * pack)
    outside: Flags = (lots > 0) & ((lots < least * (1 - ROUND_OFF)) | (lots > most * (1 + ROUND_OFF)))
    # A small lot is left for the next order if customers may wait, and larger lots have more room than smaller ones.
    may_wait = (supply.backlog[node] > 0) & (most - usual > usual - least)
    owed, last = 0.0, -1
    for at in np.flatnonzero(np.isin(node, node[outside])).tolist():
        wanted = lots[at] + (owed if node[at] == last else 0)
        too_small = wanted < least[at] * (1 - ROUND_OFF)
        if wanted <= ROUND_OFF * lots[at] or (too_small and may_wait[at]):
            lots[at] = 0
        else:
            lots[at] = min(max(wanted, least[at]), most[at])
        owed, last = wanted - lots[at], node[at]
    return lots
