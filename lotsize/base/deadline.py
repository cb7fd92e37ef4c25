"""The time allowed for a piece of work."""

import math
import time
from dataclasses import dataclass, field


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
