"""From a position and its levels to a quantity that the supplier accepts."""

from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class BuyingRules:
    """By item: an order is whole packs, is `smallest` at least, and takes the position to `max_stock` at most."""

    pack: Floats
    smallest: Floats
    max_stock: Floats

    def room(self, positions: Floats) -> Floats:
        """The most that fits, in whole packs."""
        return np.asarray(np.floor((self.max_stock - positions) / self.pack) * self.pack)

    def quantities(self, positions: Floats, reorder_points: Floats, order_up_to: Floats) -> Floats:
        """At or below the reorder point, the least allowed quantity that reaches the level, or the most that fits.

        >>> rules = BuyingRules(pack=np.array([6.0]), smallest=np.array([12.0]), max_stock=np.array([np.inf]))
        >>> rules.quantities(np.array([11.0, 10, -3]), np.array([10.0]), np.array([15.0]))
        array([ 0., 12., 18.])
        """
        wanted = np.maximum(np.ceil((order_up_to - positions) / self.pack) * self.pack, self.smallest)
        allowed = np.minimum(wanted, self.room(positions))
        return np.where((positions <= reorder_points) & (allowed >= self.smallest), allowed, 0.0)
