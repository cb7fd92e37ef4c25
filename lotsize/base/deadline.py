"""The time allowed for a piece of work."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")


class OutOfTime(Exception):
    """An enforced deadline passed during work that has no partial result, such as building a model."""


@dataclass(frozen=True)
class Deadline:
    """`seconds` from when it was made; None never passes.

    Make it before anything is imported, built or compiled, and hand it down, so that all of that counts.
    """

    seconds: float | None = None
    start: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def left(self) -> float:
        """The seconds that remain: zero at least, and infinite with no limit."""
        return math.inf if self.seconds is None else max(self.seconds - self.elapsed, 0.0)

    @property
    def passed(self) -> bool:
        return self.left <= 0

    def share(self, fraction: float, at_most: float = math.inf) -> "Deadline":
        """An earlier deadline, for one step: `fraction` of what is left, and `at_most` seconds."""
        seconds = min(fraction * self.left, at_most)
        return Deadline(seconds if seconds < math.inf else None)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Inside this block, `check_time` and `in_time` raise OutOfTime once the deadline has passed."""
        token = _enforced.set(self)
        try:
            yield
        finally:
            _enforced.reset(token)


_enforced: ContextVar[Deadline | None] = ContextVar("enforced", default=None)


def check_time() -> None:
    """Raise OutOfTime if the innermost enforced deadline has passed. It is cheap enough for every row of a model."""
    if (deadline := _enforced.get()) and deadline.passed:
        raise OutOfTime


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """`items`, with `check_time` before each."""
    for item in items:
        check_time()
        yield item
