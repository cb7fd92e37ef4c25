"""The problems that a study or a benchmark runs on: objects, files, or folders of files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lotsize.base.errors import InputError
from lotsize.catalog.load import load
from lotsize.core.problem import Problem, input_files
from lotsize.files.problem_file import PROBLEM_SUFFIXES, read_keys

One = Problem | str | os.PathLike[str]
Problems = One | Iterable[One] | Mapping[str, Any]


class Collection:
    """Problems by name. A file that cannot be read is kept as its error, so that it can become a row.

    Files are read here, so a worker on another machine needs none of them.
    """

    def __init__(self, problems: Problems, overrides: Mapping[str, Any] | None = None) -> None:
        self.problems: dict[str, Problem | InputError] = {}
        self.files: list[Path] = []
        self.notes: list[str] = []
        for name, source in self._named(problems):
            self.problems[name] = self._load(source, overrides or {})
        if not self.problems:
            raise InputError(
                "there are no problems to run; give a problem, a file, or a folder of .toml or .json files"
            )
        if not self.loaded:
            raise InputError("\n".join(dict.fromkeys(map(str, self.problems.values()))))
        self.files += [path for problem in self.loaded for path in input_files(problem)]

    @property
    def loaded(self) -> list[Problem]:
        return [problem for problem in self.problems.values() if isinstance(problem, Problem)]

    def _named(self, problems: Problems) -> Iterable[tuple[str, Any]]:
        if isinstance(problems, Mapping) and "model" not in problems:
            return [(str(name), source) for name, source in problems.items()]
        several = isinstance(problems, Iterable) and not isinstance(problems, str | Mapping | Problem)
        sources = list(self._expanded(problems if several else [problems]))  # type: ignore[arg-type]
        stems = [source.stem for source in sources if isinstance(source, Path)]
        short = len(set(stems)) == len(stems)

        def name(number: int, source: Any) -> str:
            if not isinstance(source, Path):
                return f"problem {number}"
            return source.stem if short else str(source)

        return [(name(number, source), source) for number, source in enumerate(sources, 1)]

    def _expanded(self, sources: Iterable[Any]) -> Iterator[Any]:
        for source in sources:
            if not isinstance(source, str | os.PathLike):
                yield source
            elif Path(source).is_dir():
                yield from self._problem_files(Path(source))
            elif Path(source).exists():
                yield Path(source)
            else:
                raise InputError(f"{source}: there is no such file or folder; check the name")

    def _problem_files(self, folder: Path) -> list[Path]:
        paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in PROBLEM_SUFFIXES]
        others = [path for path in paths if path.name.startswith(".") or _is_something_else(path)]
        self.notes += [f"Skipped {path}, which is not a problem file." for path in others]
        if len(others) == len(paths):
            raise InputError(f"{folder}: the folder holds no problem files; they end in .toml or .json")
        return [path for path in paths if path not in others]

    def _load(self, source: Any, overrides: Mapping[str, Any]) -> Problem | InputError:
        if isinstance(source, str | os.PathLike):
            self.files.append(Path(source))
        try:
            if isinstance(source, Problem):
                return source.replace(**overrides) if overrides else source
            return load(source, **overrides)
        except InputError as error:
            return error


def _is_something_else(path: Path) -> bool:
    """Whether a file is a study, or a result that was saved beside the problems."""
    try:
        return bool({"problems", "lower_bound", "rows"} & set(read_keys(path)))
    except InputError:
        return False


def task_problem(task: Mapping[str, Any]) -> Problem:
    """The problem of a task, or the error that reading it gave."""
    problem: Problem | InputError = task["_problem"]
    if isinstance(problem, InputError):
        raise problem
    return problem
