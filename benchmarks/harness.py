"""What a benchmark is: a function of the scale (1 or 10) that returns measured rows."""

import re
import resource
import sys
import time
from collections.abc import Callable, Sized
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Row:
    """`seconds` is ours. `peer` names what ran beside it, and `met` says whether `target` held (None: no target)."""

    case: str
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    result: str = ""
    target: str = ""
    met: bool | None = None


def best_time(run: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def cases(*arguments: tuple[Any, ...]) -> Callable[[Any], Any]:
    """Have a benchmark called with each of these after the scale, each time in a process of its own."""

    def mark(benchmark: Any) -> Any:
        benchmark.cases = arguments
        return benchmark

    return mark


def peak_megabytes() -> float:
    """The most memory that this process, or any one process that it started, has held."""
    unit = 2**20 if sys.platform == "darwin" else 2**10
    own, started = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    if sys.platform == "linux":
        # There, ru_maxrss starts from the size of the process that started this one.
        own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return max(own, started) / unit


@dataclass(frozen=True)
class Measured:
    """A row, and the peak memory of its process when the row came. After another row that is only an upper limit."""

    row: Row
    megabytes: float
    alone: bool


def measure(module: str, name: str, scale: int, case: tuple[Any, ...] = ()) -> list[Measured]:
    """Run one case of a benchmark in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure_here, module, name, scale, case).result()


def _measure_here(module: str, name: str, scale: int, case: tuple[Any, ...]) -> list[Measured]:
    rows = getattr(import_module(f"benchmarks.{module}"), name)(scale, *case)
    made_together = isinstance(rows, Sized) and len(rows) > 1
    return [Measured(row, peak_megabytes(), alone=at == 0 and not made_together) for at, row in enumerate(rows)]
