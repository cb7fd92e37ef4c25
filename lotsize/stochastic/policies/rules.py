"""The arrays that the compiled decision reads."""

from typing import NamedTuple

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.stochastic.system.system import System


class Rules(NamedTuple):
    """A policy. Arrays are by node and item unless noted.

    To order: the sum over items of `targets - position`, each kept between `floors` and `ceilings`, less what is on
    its way, and at most what those items take in one period.
    Out of common stock: the sum of `releases - position`, each at least `release_floor`.
    """

    nodes: Ints  # by period and state
    targets: Floats
    floors: Floats
    ceilings: Floats
    releases: Floats
    release_floor: float
    rungs: Floats  # by ladder, rung and item
    ladders: Ints  # the ladder of each node
    # How targets move with orders booked past the lead time: a table for each item, and a last one for the total.
    shifts: Floats  # by node, table and flattened grid of booked quantities
    grid_sizes: Ints  # by table and axis; 0 for an unused axis
    grid_steps: Floats
    shares: Floats  # each item's part of the total's shift
    # Stock above `bases` is to last `surplus / paces` periods, so it follows the orders booked for those.
    bases: Floats
    paces: Floats  # by item; 0 to ignore booked orders
    usual_booked: Floats  # by item and period past its lead time


class Plant(NamedTuple):
    """What a policy works within. Arrays are by period, state and item, and their last period stands for later ones."""

    common_lead: int
    holds_common: bool
    discount: float
    leads: Ints
    least: Floats
    most: Floats
    item_least: Floats
    item_most: Floats
    common_cost: Floats
    common_holding: Floats
    unit_cost: Floats
    holding: Floats
    backorder: Floats
    capacity: Floats


def plant_of(system: System) -> Plant:
    profiles = (np.array(getattr(system, name), float, order="C") for name in Plant._fields[4:])
    return Plant(system.common_lead, system.holds_common, float(system.discount), system.leads.copy(), *profiles)
