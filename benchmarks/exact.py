"""The size that each exact constant-demand model reaches in a minute."""

import time
from typing import Any

import lotsize
from benchmarks.harness import Row
from lotsize.studies.instances import random_problem

SECONDS = 60
SIZES = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
CLASSES = {
    "fixed base": ({"base_period": 1 / 64}, {}),
    "free base": ({}, {}),
    "ratios up to 8": ({}, {"intervals": "integer-ratio", "max_ratio": 8}),
}


def bench_reach(scale: int) -> list[Row]:
    """Sizes grow until one is not proven in the time, so there is no run at ten times the size."""
    models = ("joint", "distribution", "serial", "families") if scale == 1 else ()
    return [_reach(model, name, *CLASSES[name]) for model in models for name in CLASSES]


def _reach(model: str, name: str, settings: dict[str, Any], options: dict[str, Any]) -> Row:
    row = Row(f"exact {model}, {name}", SECONDS, result=f"fewer than {SIZES[0]} rows")
    for size in SIZES:
        problem, start = random_problem(model, size).replace(**settings), time.perf_counter()
        try:
            status = lotsize.solve(problem, "exact", time_limit=SECONDS, **options).status
        except lotsize.InputError:
            break
        if status != "optimal" or (seconds := time.perf_counter() - start) > SECONDS:
            break
        row = Row(row.case, seconds, result=f"{size:,} rows proven optimal")
    return row
