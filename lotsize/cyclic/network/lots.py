"""An order over its item's capacity comes in the fewest equal lots that fit, back to back. Each pays the setup cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import listing
from lotsize.core.mrp import Listing
from lotsize.core.mrp.netting import numbered
from lotsize.core.plan import refuse_long_calendar
from lotsize.tables.table import Table


def lot_counts(quantity: Floats, capacity: Floats) -> Floats:
    return np.maximum(np.ceil(quantity / capacity * (1 - ROUND_OFF)), 1)


def in_lots(
    whole: Listing,
    table: Table,
    capacity: Floats,
    whole_units: bool = False,
    least: Floats | None = None,
    spacing: Floats | None = None,
) -> Listing:
    """A line for each lot. For each row of `table`, an order may have a `least` number of lots, `spacing` apart."""
    orders = whole.orders
    row = pd.Index(table.names, dtype=object).get_indexer(pd.Index(orders["name"], dtype=object))
    quantity = orders["quantity"].to_numpy()
    counts = lot_counts(quantity, np.maximum(np.floor(capacity), 1)[row] if whole_units else capacity[row])
    if least is not None:
        counts = np.maximum(counts, np.minimum(least[row], quantity) if whole_units else least[row])
    if (counts == 1).all():
        return whole
    refuse_long_calendar(counts.sum())
    order, number = numbered(counts)
    lots = (quantity / counts)[order]
    if whole_units:
        lots = np.floor(lots) + (number < (quantity % counts)[order])
    small = lots < table.numbers("min_order", 0.0)[row[order]] * (1 - ROUND_OFF)
    notes = whole.notes
    if small.any():
        names = listing(pd.unique(table.names[row[order[small]]]).tolist())
        notes += (f"Some lots of {names} are under min_order, since fewer of them would be over capacity.",)
    orders = orders.iloc[order].assign(quantity=lots).reset_index(drop=True)
    if least is not None and spacing is not None:
        orders["time"] += np.minimum(number, least[row[order]] - 1) * spacing[row[order]]
    return replace(whole, orders=orders, notes=notes)
