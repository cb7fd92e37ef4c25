"""Finished rows on disk, one JSON line for each task, under a digest of everything that they depend on."""

import functools
import hashlib
import inspect
import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, BinaryIO
from uuid import uuid4

import cloudpickle

from lotsize.base.atomic import cannot_write
from lotsize.base.errors import InputError
from lotsize.base.version import VERSION
from lotsize.core.problem import Problem
from lotsize.parallel.jobs import Rows, Task

HEADER = b'{"lotsize_checkpoint": 1}\n'


class Checkpoint:
    """Without a path it keeps nothing. Failed tasks are not kept, so a rerun tries them again."""

    def __init__(self, path: str | os.PathLike[str] | None, function: Callable[[Any], Any], tasks: list[Task]) -> None:
        self._file: BinaryIO | None = None
        self._keys: list[str] = []
        self._saved: dict[str, Rows] = {}
        if path is None:
            return
        digest = _Digests()
        code = digest([VERSION, function])
        self._keys = [digest([code, task]) for task in tasks]
        try:
            self._open(Path(path))
        except OSError as error:
            raise InputError(f"{path}: cannot keep a checkpoint there ({error.strerror}); name another file") from None

    def _open(self, path: Path) -> None:
        content = path.read_bytes() if path.exists() else b""
        if content and not content.startswith(HEADER):
            raise InputError(f"{path} is not a checkpoint, and is left as it is; name another file")
        for line in content.splitlines()[1:]:
            try:
                entry = json.loads(line)
                self._saved[entry["task"]] = entry["rows"]
            except (ValueError, KeyError, TypeError):
                continue  # A kill can cut a line short; its task runs again.
        self._file = path.open("ab", buffering=0)
        if not content.endswith(b"\n"):
            self._append(self._file, b"\n" if content else HEADER)

    @staticmethod
    def _append(file: BinaryIO, line: bytes) -> None:
        """Add the whole line, or leave the file as it was."""
        length = file.seek(0, os.SEEK_END)
        try:
            while line:
                line = line[file.write(line) :]
        except OSError as error:
            with suppress(OSError):
                with file:
                    file.truncate(length)
                if not length:
                    Path(file.name).unlink()
            raise cannot_write(file.name, error) from None

    def finished(self) -> dict[int, Rows]:
        """The saved rows, by the position of their task."""
        return {at: self._saved[key] for at, key in enumerate(self._keys) if key in self._saved}

    def save(self, position: int, rows: Rows) -> None:
        if self._file and not any(row.get("error") for row in rows):
            self._append(self._file, json.dumps({"task": self._keys[position], "rows": rows}).encode() + b"\n")

    def close(self) -> None:
        if self._file:
            self._file.close()


class _Digests:
    """Digests that are the same in every run while the content is. What cannot be read never matches."""

    def __init__(self) -> None:
        # Holding each object keeps its id from being reused.
        self._known: dict[int, tuple[Any, str]] = {}

    def __call__(self, value: Any) -> str:
        if value is None or isinstance(value, str | int | float | bytes):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "cycle"
            try:
                content = repr([type(value).__name__, *map(self, self._parts(value))])
            except Exception:
                content = uuid4().hex
            self._known[id(value)] = value, hashlib.sha256(content.encode()).hexdigest()[:32]
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Problem):
            return [json.dumps(value.to_dict(), default=str)]
        if isinstance(value, Mapping):
            return [part for pair in value.items() for part in pair]
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(map(self, value))
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, ModuleType):
            return [value.__name__, _own_source(value)]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, FunctionType):
            return _function_parts(value)
        return [cloudpickle.dumps(value), _own_source(inspect.getmodule(value))]


def _function_parts(function: FunctionType) -> list[Any]:
    """A function's code and captured values and, for a user's own, the globals that it names."""
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    parts = [function.__qualname__, function.__code__, function.__defaults__, function.__kwdefaults__, captured]
    if _is_library(function.__module__, function.__code__.co_filename):
        return parts
    return [*parts, {name: function.__globals__.get(name) for name in sorted(_names(function.__code__))}]


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _own_source(module: ModuleType | None) -> bytes | None:
    """The text of a module that the user may be editing."""
    path = getattr(module, "__file__", None)
    return None if module is None or not path or _is_library(module.__name__, path) else Path(path).read_bytes()


def _is_library(module: str | None, path: str) -> bool:
    standard = path.startswith((str(Path(os.__file__).parent), "<frozen"))
    return (module or "").partition(".")[0] == "lotsize" or standard or "-packages" in path
