"""Seeded random problems. The same model, size and seed give the same problem."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError, suggestion
from lotsize.catalog.registry import all_specs
from lotsize.catalog.spec import ModelSpec
from lotsize.core.problem import Problem


def generated_kinds() -> dict[str, ModelSpec[Any]]:
    """Each kind of problem that can be generated, with the spec that does so."""
    return {kind: spec for spec in all_specs() for kind in spec.kinds}


def random_problem(kind: str, size: int = 6, seed: int = 0, periods: int = 12, load: float = 0.85) -> Problem:
    """One of `random_problems`, with `size` rows and its own `seed`.

    >>> random_problem("joint", size=3, seed=1) == random_problem("joint", size=3, seed=1)
    True
    """
    kinds = generated_kinds()
    if kind not in kinds:
        raise InputError(f"no problems are generated for '{kind}'; {suggestion(kind, kinds)}")
    if size < 1 or periods < 1 or seed < 0 or not 0 < load <= 1:
        raise InputError("size and periods must be 1 or more, seed 0 or more, and load above 0 and at most 1")
    random = np.random.default_rng([seed, size])
    model: type[Problem] = kinds[kind].problem_type
    keys = kinds[kind].random_keys(kind, random, size, periods, load)
    names = [f"{model.table_key[:-1]} {number}" for number in range(1, size + 1)]
    table = pd.DataFrame({"name": names, **keys[model.table_key]})
    return model(**keys | {model.table_key: table})


def random_problems(
    kind: str, sizes: Iterable[int] = (4, 8), count: int = 5, seed: int = 0, periods: int = 12, load: float = 0.85
) -> dict[str, Problem]:
    """Seeded random problems, for `study` and `benchmark`.

    Parameters
    ----------
    kind
        A model's name, or a variant such as `dynamic-capacity`. The manual's page on studies lists them, with their
        ranges.
    sizes
        The numbers of items, retailers or stages.
    count
        How many problems of each size.
    seed
        The seed of the first problem of each size. The others follow on.
    periods
        The length of a forecast, for a kind that has one.
    load
        For a kind with a capacity: the share of it that ordering every item in every period would use.

    Returns
    -------
    dict
        The problems, each named KIND-SIZE-SEED.

    Examples
    --------
    >>> list(random_problems("joint", sizes=[3, 5], count=2))
    ['joint-3-0', 'joint-3-1', 'joint-5-0', 'joint-5-1']
    """
    if count < 1:
        raise InputError(f"count: must be 1 or more, not {count}")
    return {
        f"{kind}-{size}-{own}": random_problem(kind, size, own, periods, load)
        for size in sizes
        for own in range(seed, seed + count)
    }
