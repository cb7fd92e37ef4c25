"""Progress of long runs. Algorithms report it here; whoever wants to show it installs a listener."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float, float | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(task: str, done: float, total: float | None = None) -> None:
    """Say what is running and how far it is. `total` is None when the end is unknown."""
    if listener := _listener.get():
        listener(task, done, total)


@contextmanager
def watch_progress(listener: Listener | None) -> Iterator[None]:
    """Follow the progress of long runs inside a `with` block.

    Parameters
    ----------
    listener
        Called as `listener(task, done, total)`; `total` is None where the end is unknown. None silences progress.

    Examples
    --------
    >>> with watch_progress(print):
    ...     report_progress("Solving", 1, 4)
    Solving 1 4
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
