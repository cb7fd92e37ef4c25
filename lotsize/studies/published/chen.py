"""The two-stage examples of Chen (1998), section 1.5. The ratio is his gamma: B* over B^s."""

import numpy as np
import pandas as pd

from lotsize.catalog.solve import solve
from lotsize.cyclic.plan import CyclicPlan
from lotsize.cyclic.problems import SerialProblem
from lotsize.studies.published.experiment import GAPS, STATED_IN_FULL, Case, Experiment, Figures, Sampling
from lotsize.studies.worst_case.designs import Keys, named

# Stage 1 is the customer end. The random design draws each from zero to this, evenly.
HIGHEST = {"K1": 50, "K2": 100, "h1": 5, "h2": 5, "p": 25}
EXAMPLES = 1000
RESAMPLES = 1000


def problem(K1: float, K2: float, h1: float, h2: float, p: float) -> SerialProblem:
    stages = [{"setup_cost": K2, "echelon_holding_cost": h2}, {"setup_cost": K1, "echelon_holding_cost": h1}]
    keys: Keys = {"demand": 2, "backorder_cost": p, "stages": named(stages)}
    return SerialProblem(**keys)


def _published(system: SerialProblem) -> Figures:
    plan = solve(system, "published")
    assert isinstance(plan, CyclicPlan)
    return {"bound": plan.lower_bound, "class_bound": plan.class_bound, "ratio": plan.bound_ratio, "gap": plan.gap}


def _figures(system: SerialProblem) -> Figures:
    uneven = solve(system, policy="nonstationary")
    return _published(system) | {"default_gap": solve(system).gap, "nonstationary_gap": uneven.gap}


def _table(case: Case, sampling: Sampling) -> Figures:
    return _figures(problem(**{key: float(text) for key, text in case.items()}))


def _sequence(case: Case, sampling: Sampling) -> Figures:
    n = int(case["n"])
    return _figures(problem(K1=1 / n, K2=1, h1=n + 1 / n, h2=1 - 1 / n, p=1 + 1 / n))


def _random(case: Case, sampling: Sampling) -> Figures:
    random = np.random.default_rng(sampling["seed"])
    is_mean = case["step"] == "mean"
    draws = random.uniform(0, list(HIGHEST.values()), (EXAMPLES, len(HIGHEST)))
    sample = pd.DataFrame([(_figures if is_mean else _published)(problem(*draw)) for draw in draws])
    ratios = np.vstack([sample["ratio"], random.choice(sample["ratio"], (RESAMPLES, EXAMPLES))])
    ours, *resampled = ratios.mean(axis=1) if is_mean else ratios.std(axis=1)
    gaps = {name: sample[name].mean() for name in sample.columns if is_mean and name in GAPS}
    # The paper's sample is as uncertain as ours, so this is the half-width of the difference between two.
    return {"ratio": ours, "ratio_half_width": 1.96 * np.sqrt(2) * np.std(resampled), **gaps}


EXPERIMENTS = (
    Experiment("chen-1", _table, STATED_IN_FULL),
    Experiment("chen-random", _random, STATED_IN_FULL, reading="Chen's random examples are drawn afresh, by the seed."),
    Experiment("chen-sequence", _sequence, STATED_IN_FULL),
)
