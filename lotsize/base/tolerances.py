"""Every tolerance that more than one file relies on, with its reason. Each is relative unless it says otherwise."""

# One operation on doubles. Shrinking a product by this keeps it under a limit that it was meant to meet.
LAST_DIGIT = 1e-15
# A few operations on doubles. A plan that sits on a limit must not be ruled out by them.
LIMIT_SLACK = 1e-13
# A short formula. A figure this small beside its terms is zero.
NEGLIGIBLE = 1e-12
# A long sum. Two ways to compute one figure agree this well, and a count this near a whole number is whole.
ROUND_OFF = 1e-9
# What HiGHS is asked to prove, and how well a figure that went through a solver or a file agrees with ours.
SOLVER_GAP = 1e-6
