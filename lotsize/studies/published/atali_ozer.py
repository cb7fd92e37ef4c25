"""The designs of Atali and Ozer (2012), section 6, costed by equation (7) of their appendix."""

from functools import partial
from itertools import cycle, islice

import numpy as np

from lotsize.stochastic.problem import StochasticProblem
from lotsize.studies.published.experiment import NORMAL_DEMAND, Case, Cause, Experiment, Figures, Sampling
from lotsize.studies.published.simulated import plan_for, random_demand_figures
from lotsize.studies.worst_case.designs import Keys, named

# The items' mean demands in state 1, from Table 1. States 1 and 2 add up to 80, and state 3 has none.
PATTERNS = {"A": [40], "B": [30], "C": [30, 50, 40, 50, 30], "D": [20]}
CHAINS: dict[str, list[list[float]]] = {
    "P0": [[0, 1], [1, 0]],
    "P1": [[0.2, 0.8], [0.8, 0.2]],
    "P2": [[0.6, 0.4], [0.4, 0.6]],
    "P3": [[0.8, 0.2], [0.2, 0.8]],
    "P4": [[0.54, 0.36, 0.1], [0.38, 0.57, 0.05], [0, 0, 1]],
}
UNIT_COST = 0.5
_USUAL = {"pattern": "A", "chain": "P0", "items": 2, "horizon": 40, "common_lead_time": 0, "least": 10, "most": 50}
_LATER = {"common_lead_time": 1, "total_lead_time": 2, "most": 60, "cv": 0.25}
# What each table holds fixed.
TABLES: dict[int, Keys] = {
    5: {"lead_time": 2},
    6: {"lead_time": 2},
    7: {"total_lead_time": 3, "cv": 0.5},
    8: {"lead_time": 2},
    9: _LATER,
    10: _LATER,
}
READING = (
    "Atali and Ozer's c is read as the second stage's unit cost, so that equation (7) salvages what is left at the end."
)


def problem(table: int, case: Case) -> StochasticProblem:
    """It starts in the state of high demand, with the first base-stock level split evenly among the items."""
    design = _design(table, case)
    count = int(design["items"])
    common_lead = int(design["common_lead_time"])
    chain = CHAINS[design["chain"]]
    scale = 5 / count if table == 8 else 1
    least, most = (int(design.get(f"total_{key}", count * int(design[key]))) for key in ("least", "most"))
    items: list[Keys] = [
        {"mean": [scale * first, scale * (80 - first), 0][: len(chain)]}
        | {"min_production": least / count, "max_production": most / count}
        for first in islice(cycle(PATTERNS[design["pattern"]]), count)
    ]
    keys: Keys = {
        # The last batch starts in period T - L.
        "horizon": int(design["horizon"]) - common_lead,
        "discount": 0.95,
        "transition": chain,
        "initial_state": 2,
        "common_lead_time": common_lead,
        "lead_time": design.get("lead_time") or design["total_lead_time"] - common_lead,
        "min_production": least,
        "max_production": most,
        "cv": float(design["cv"]),
        "unit_cost": UNIT_COST,
        "holding_cost": 0.05,
        "backorder_cost": 1,
        "items": named(items),
    }
    level = plan_for(StochasticProblem(**keys)).base_stock[1]
    assert level is not None
    keys["items"] = named(item | {"initial_position": (level + rank) // count} for rank, item in enumerate(items))
    return StochasticProblem(**keys)


def end_costs(system: StochasticProblem) -> float:
    """What equation (7) adds to our cost of any policy.

    The stock that is there when the first batch arrives is free, and the demand of the last lead time is not salvaged.
    """
    assert system.horizon is not None
    first = system.common_lead_time
    last = system.common_lead_time + system.horizon
    means = system.table["mean"].sum(axis=0)
    demands = [
        (np.linalg.matrix_power(system.transition_matrix, period) @ means)[system.first_state]
        for period in range(last + system.lead_times[0])
    ]
    free = system.table.numbers("initial_position").sum() - sum(demands[:first])
    return float(UNIT_COST * (system.discount**last * sum(demands[last:]) - system.discount**first * free))


def measure(table: int, case: Case, sampling: Sampling) -> Figures:
    system = problem(table, case)
    figures = random_demand_figures(system, sampling, end_costs(system))
    del figures["level"]
    return figures


def _design(table: int, case: Case) -> Keys:
    return {**_USUAL, **TABLES[table], **case}


def _has_first_stage(table: int, case: Case) -> bool:
    return int(_design(table, case)["common_lead_time"]) > 0


_LOW_BOUNDS = (
    "With L above 0 the printed bounds fall below ours by a further 1% to 2% for each period of L. The printed costs "
    "reproduce, and where demand hardly varies they equal our bound. Why the printed bounds are lower is not known."
)

EXPERIMENTS = tuple(
    Experiment(
        f"atali-ozer-{table}",
        partial(measure, table),
        NORMAL_DEMAND,
        (Cause(("bound",), _LOW_BOUNDS, partial(_has_first_stage, table)),),
        READING,
        replications=20_000,
    )
    for table in TABLES
)
