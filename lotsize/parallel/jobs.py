"""One task's call, in a form that always gives rows and can travel to another process."""

import datetime
import json
import os
import pickle
import traceback
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.progress import watch_progress

Task = Mapping[str, Any]
Rows = list[dict[str, Any]]
Queue = deque[tuple[int, Task]]
Finished = tuple[int, Rows]


class Unsendable(Exception):
    """The function cannot be pickled here, or rebuilt there."""


@dataclass(frozen=True)
class Job:
    function: Callable[[Any], Any]

    def __call__(self, task: Task) -> Rows:
        try:
            with watch_progress(None):
                return _as_rows(self.function(task))
        except (Exception, SystemExit) as error:
            return failure(error)

    def packed(self) -> "PackedJob":
        """The job as bytes that hold lambdas and the functions of notebooks too."""
        try:
            return PackedJob(cloudpickle.dumps(self))
        except Exception as error:
            raise Unsendable(describe_error(error)) from None


@dataclass(frozen=True)
class PackedJob:
    content: bytes

    def __call__(self, task: Task) -> Rows:
        try:
            job: Job = pickle.loads(self.content)
        except Exception as error:
            raise Unsendable(describe_error(error)) from None
        return job(task)


def describe_error(error: BaseException) -> str:
    """An error on one line. One with no message says where it was raised."""
    text = "; ".join(str(error).splitlines())
    if not text and (frames := traceback.extract_tb(error.__traceback__)):
        text = f"in {frames[-1].name}, line {frames[-1].lineno}"
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}".removesuffix(": ")


def failure(error: BaseException) -> Rows:
    return [{"error": describe_error(error)}]


def _as_rows(result: Any) -> Rows:
    rows = result.to_dict("records") if isinstance(result, pd.DataFrame) else result
    rows = list(rows) if hasattr(rows, "__iter__") and not isinstance(rows, Mapping) else [rows]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"the function returned {type(result).__name__}; return a mapping, or a list of them")
    # Through JSON, so that a fresh row equals one that was read back from a checkpoint.
    plain: Rows = json.loads(json.dumps(rows, default=_plain))
    return plain


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike | datetime.date):
        return str(value)
    raise InputError(f"a row holds a {type(value).__name__}; return numbers, text, lists and mappings")
