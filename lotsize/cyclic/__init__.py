"""Constant demand: repeating schedules on the star and chain kernels."""

from lotsize.cyclic.families.anily_federgruen import PublishedSteps, published_partition, published_steps
from lotsize.cyclic.families.best import EXACT_UNITS, best_families, published_families
from lotsize.cyclic.grouped import GroupedPlan
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.star import Intervals, Star
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.replay import Replay, replay
from lotsize.cyclic.schedule import Solution
from lotsize.cyclic.translate import best_integer_ratio, best_power_of_two, kernel_of, round_relaxation

__all__ = [
    "EXACT_UNITS",
    "Chain",
    "CyclicPlan",
    "GroupedPlan",
    "Intervals",
    "PublishedSteps",
    "Replay",
    "Solution",
    "Star",
    "best_families",
    "best_integer_ratio",
    "best_power_of_two",
    "kernel_of",
    "published_families",
    "published_partition",
    "published_steps",
    "replay",
    "round_relaxation",
]
