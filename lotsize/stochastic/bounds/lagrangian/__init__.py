"""The Lagrangian bound whose prices follow the recent total demand.

Each batch B is ordered on what is known then, and its parts a[i] add up to it when it arrives. Price that equation
at a multiplier that is known on arrival. The cost of any policy is then at least::

    sum over items of  min E sum(cost[i] + multiplier * a[i])
    + E sum of  min over least <= B <= most of  (unit cost - E[multiplier | what is known when B is ordered]) * B

Multipliers that follow a small Markov chain, the *signal*, make each item's term a dynamic program over the signal
and the item's own position. See Hawkins (2003) and Adelman and Mersereau (2008) for weakly coupled dynamic programs,
and Brown and Zhang (2022) for multipliers that depend on a shared signal.
"""
