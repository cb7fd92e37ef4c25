"""From a repeating cycle to orders that can be placed from today, as in material requirements planning (MRP)."""

from lotsize.core.mrp.release import Listing, capacity_notes, release_orders
from lotsize.core.mrp.rules import OrderRules
from lotsize.core.mrp.supply import Supply

__all__ = ["Listing", "OrderRules", "Supply", "capacity_notes", "release_orders"]
