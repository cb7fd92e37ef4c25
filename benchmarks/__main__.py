"""Run every `bench_*` function of this folder at the usual size and at ten times it: `python -m benchmarks [WORD ...]`.

Each case runs in a process of its own, so that the peak memory is its own (its data and its peer included).
"""

import pkgutil
import sys
from importlib import import_module
from itertools import product
from pathlib import Path

from benchmarks.harness import Measured, measure

SCALES = (1, 10)


def main(words: list[str]) -> None:
    print("| case | lotsize | peer | result | peak memory | target |\n|---|---|---|---|---|---|")
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name[0] != "_"]
    for module in modules:
        for name, benchmark in vars(import_module(f"benchmarks.{module}")).items():
            wanted = not words or any(word in f"{module}.{name}" for word in words)
            if not (name.startswith("bench_") and wanted):
                continue
            for scale, case in product(SCALES, getattr(benchmark, "cases", [()])):
                for measured in measure(module, name, scale, case):
                    print(line(measured), flush=True)


def line(measured: Measured) -> str:
    row = measured.row
    peer = f"{row.peer}: {row.peer_seconds:.3g} s" if row.peer_seconds is not None else row.peer
    memory = f"{'' if measured.alone else 'at most '}{measured.megabytes:,.0f} MB"
    verdict = "" if row.met is None else ": met" if row.met else ": **missed**"
    return f"| {row.case} | {row.seconds:.3g} s | {peer} | {row.result} | {memory} | {row.target}{verdict} |"


if __name__ == "__main__":
    main(sys.argv[1:])
