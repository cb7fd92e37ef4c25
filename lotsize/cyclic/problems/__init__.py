"""The four steady-demand problems: their keys, their columns, and the kernel that states their cost."""

from lotsize.cyclic.problems.distribution import DistributionProblem
from lotsize.cyclic.problems.families import FamiliesProblem
from lotsize.cyclic.problems.joint import JointProblem
from lotsize.cyclic.problems.serial import SerialProblem

__all__ = ["DistributionProblem", "FamiliesProblem", "JointProblem", "SerialProblem"]
