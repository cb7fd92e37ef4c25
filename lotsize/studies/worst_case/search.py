"""Three ways to look for the worst instance of a claim, and the table of what they found."""

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import counted
from lotsize.catalog.load import load
from lotsize.catalog.solve import solve
from lotsize.core.display import Display, Sheet
from lotsize.core.problem import FORMAT_VERSION, Problem
from lotsize.core.result import Displayable, plain_rows
from lotsize.files.problem_file import save_problem
from lotsize.parallel.jobs import Task
from lotsize.parallel.runner import Runner, run_tasks
from lotsize.studies.worst_case.claims import CLAIMS, Claim
from lotsize.studies.worst_case.designs import Draw, Keys

WAYS = ("random", "known", "search")
_ROUND_OFF = 1 + 1e-9
_RESTARTS, _POPULATION = 2, 16


@dataclass(frozen=True, eq=False, repr=False)
class WorstCases(Displayable):
    """`rows` has, for each claim, the worst figure that each way found. `problems` has the worst instance of each."""

    rows: pd.DataFrame
    problems: Mapping[str, Problem]

    @property
    def passed(self) -> bool:
        """No claim was broken, except the one that is known to be false and that lotsize does not rely on."""
        return not self.rows["verdict"].eq("BROKEN").any()

    def save_problems(self, folder: str | os.PathLike[str]) -> None:
        """Write each worst instance as the problem file `folder/CLAIM.toml`."""
        make_folder(Path(folder))
        for name, problem in self.problems.items():
            save_problem(problem, Path(folder) / f"{name}.toml")

    def to_frame(self) -> pd.DataFrame:
        return self.rows.copy()

    def to_dict(self) -> dict[str, Any]:
        rows = plain_rows(self.rows)
        claims = [row | {"problem": self.problems[row["claim"]].to_dict()} for row in rows]
        return {"format_version": FORMAT_VERSION, "passed": self.passed, "claims": claims, "notes": self._notes()}

    def display(self) -> Display:
        rows = self.rows
        shown = rows[["claim", "figure"]].assign(claimed=rows["direction"] + rows["claimed"].map(" {:.4f}".format))
        for column in ("worst", *WAYS):
            shown[column] = rows[column].map("{:.4f}".format).where(rows[column].notna(), "-")
        shown["verdict"] = rows["verdict"]
        held = int(rows["verdict"].str.startswith("held").sum())
        headline = f"{held} of {counted(len(rows), 'claim')} held; {rows['tried'].sum():,} instances were tried."
        return Display("Worst cases", headline, sheets=(Sheet("Claimed and worst found", shown),), notes=self._notes())

    def _notes(self) -> tuple[str, ...]:
        notes = ["A search is evidence and not proof: a claim that held here may fail on an instance it did not try."]
        if self.rows["verdict"].eq("refuted").any():
            notes += [
                "Anily and Federgruen's bound is refuted: a feasible plan costs less. "
                "lotsize reports it as published_bound, and never as lower_bound."
            ]
        return tuple(notes)


def worst_case(
    claims: Iterable[str] | None = None, trials: int = 1000, seed: int = 0, runner: Runner | None = None
) -> WorstCases:
    """Test guarantees on random instances, on known hard ones, and by a numerical search.

    Parameters
    ----------
    claims
        Their names, or their first words, such as "network". By default, all.
    trials
        About how many instances the search solves for each claim. It is told nothing of the known ones.
    seed
        The same seed gives the same instances.
    runner
        Where the work runs.

    Returns
    -------
    WorstCases
        The worst figure and the worst instance of each claim.

    Examples
    --------
    >>> found = worst_case(["network-fixed-base"], trials=100, runner=Runner(workers=1))
    >>> found.passed, found.rows["worst"].round(4).item()
    (True, 1.0607)
    """
    names = chosen_claims(claims)
    if not (isinstance(trials, Integral) and isinstance(seed, Integral) and trials >= 100 and seed >= 0):
        raise InputError(f"trials must be a whole number from 100, and seed one from 0; not {trials} and {seed}")
    ways = [("known", 0), ("random", trials // 4), *[("search", trials // _RESTARTS)] * _RESTARTS]
    tasks = [
        {"claim": name, "way": way, "trials": count, "seed": seed, "stream": stream}
        for name in names
        for stream, (way, count) in enumerate(ways)
    ]
    found = run_tasks(_attack, tasks, runner, "Searching for worst cases")
    if found["error"].notna().any():
        failed = found.dropna(subset="error").iloc[0]
        raise InputError(f"{failed['claim']}: the search stopped: {failed['error']}")
    rows, problems = [], {}
    for name in names:
        claim, own = CLAIMS[name], found[found["claim"] == name].dropna(subset="found").sort_values("strain")
        worst = own.iloc[-1]
        head = {"claim": name, "figure": claim.figure, "direction": "<=" if claim.ceiling else ">="}
        figures = {"claimed": claim.limit, "worst": worst["found"]} | dict.fromkeys(WAYS, np.nan)
        figures |= dict(zip(own["way"], own["found"], strict=True))
        tail = {"verdict": _verdict(claim, worst["strain"]), "tried": int(own["tried"].sum()), "method": claim.method}
        rows.append(head | figures | tail)
        problems[name] = load(worst["problem"])
    return WorstCases(pd.DataFrame(rows), problems)


def chosen_claims(words: Iterable[str] | None) -> list[str]:
    """The claims whose names start with one of `words`."""
    words = [words] if isinstance(words, str) else list(words or [""])
    for word in words:
        if not any(name.startswith(word) for name in CLAIMS):
            raise InputError(f"unknown claim '{word}'; {suggestion(word, CLAIMS)}")
    return [name for name in CLAIMS if name.startswith(tuple(words))]


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}); choose another") from None


def _verdict(claim: Claim, strain: float) -> str:
    if strain > _ROUND_OFF:
        return "refuted" if claim.refuted else "BROKEN"
    return "held, tight" if claim.tight and strain > 0.999 else "held"


@dataclass
class _Record:
    """Measures instances, and keeps the worst."""

    claim: Claim
    tried: int = 0
    worst: dict[str, Any] = field(default_factory=lambda: {"strain": 0.0, "found": None})

    def measure(self, keys: Keys) -> float:
        found = float(self.claim.measure(solve(load(keys), self.claim.method)))
        self.tried += 1
        if (strain := self.claim.strain(found)) > self.worst["strain"]:
            self.worst = {"strain": strain, "found": found, "problem": keys}
        return strain

    def slack_at(self, point: Floats) -> float:
        return 1 - self.measure(self.claim.design(Draw(point)))


def _attack(task: Task) -> dict[str, Any]:
    claim, random = CLAIMS[task["claim"]], np.random.default_rng([task["seed"], task["stream"]])
    record, probe = _Record(claim), Draw(itertools.repeat(0.5))
    claim.design(probe)
    if task["way"] == "known":
        for keys in claim.known():
            record.measure(keys)
    elif task["way"] == "random":
        for point in random.random((task["trials"], probe.taken)):
            record.slack_at(point)
    else:
        _search(record, probe.taken, task["trials"], random)
    return record.worst | {"tried": record.tried}


def _search(record: _Record, dimensions: int, trials: int, random: np.random.Generator) -> None:
    """Differential evolution, which needs no gradient and crosses the steps that rounding makes."""
    from scipy.optimize import Bounds, differential_evolution

    start = random.random((_POPULATION, dimensions))
    settings: dict[str, Any] = {"maxiter": trials // _POPULATION - 1, "tol": 0, "polish": False, "seed": random}
    differential_evolution(record.slack_at, Bounds(np.zeros(dimensions), np.ones(dimensions)), init=start, **settings)
