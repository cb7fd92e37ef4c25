"""The time that the exact constant-demand models take to prove an optimum."""

import time
from typing import Any

import lotsize
from benchmarks.harness import Row, cases
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.studies.instances import random_problem

SECONDS = 60
# The settings of the problem, and the options of the solve.
CLASSES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "fixed base": ({"base_period": 1 / 64}, {}),
    "free base": ({}, {}),
    "ratios up to 8": ({}, {"intervals": "integer-ratio", "max_ratio": 8}),
    "ratios up to 64": ({}, {"intervals": "integer-ratio", "max_ratio": 64}),
}


@cases(("free base", 500), ("ratios up to 64", 100))
def bench_joint_proof(scale: int, kind: str, rows: int) -> list[Row]:
    return [_proof("joint", kind, rows * scale, targeted=scale == 1)]


@cases(
    ("joint", "fixed base", 5000),
    ("distribution", "fixed base", 5000),
    ("distribution", "free base", 1000),
    ("distribution", "ratios up to 8", 200),
    ("serial", "fixed base", 5000),
    ("serial", "free base", 1000),
    ("serial", "ratios up to 8", 200),
    ("families", "fixed base", 2000),
    ("families", "free base", 100),
    ("families", "ratios up to 8", 20),
)
def bench_other_proofs(scale: int, model: str, kind: str, rows: int) -> list[Row]:
    """Ten times most of these sizes is past the limit of the exact models."""
    return [_proof(model, kind, rows)] if scale == 1 else []


def _proof(model: str, kind: str, rows: int, targeted: bool = False) -> Row:
    settings, options = CLASSES[kind]
    case = f"exact {model}, {kind}, {rows:,} rows"
    problem = random_problem(model, rows).replace(**settings)
    start = time.perf_counter()
    try:
        plan = lotsize.solve(problem, "exact", time_limit=SECONDS, **options)
    except lotsize.InputError:
        plan = None
    seconds = time.perf_counter() - start
    proven = plan is not None and plan.status == "optimal"
    result = "proven optimal" if proven else "not proven"
    if proven and not options:
        assert plan.cost <= lotsize.solve(problem).cost * (1 + 2 * SOLVER_GAP), case
    if not targeted:
        return Row(case, seconds, result=result)
    return Row(case, seconds, result=result, target=f"proven in {SECONDS} s", met=proven and seconds <= SECONDS)
