"""A progress bar on standard error, for a run that turns out to be long."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING, Any, TextIO, cast

from lotsize.base.printable import printable
from lotsize.base.progress import watch_progress

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 1.5


class _Bar:
    """Shows the latest task. A timer starts it, because a solver may report once and then stay busy."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._lock = threading.RLock()
        self._latest: tuple[str, float, float | None] = ("", 0, None)
        self._timer: threading.Timer | None = None
        self._progress: Progress | None = None

    def report(self, task: str, done: float, total: float | None) -> None:
        with self._lock:
            self._latest = (task, done, total)
            if self._timer is None:
                self._timer = threading.Timer(QUIET_SECONDS, self._appear)
                self._timer.daemon = True
                self._timer.start()
            self._draw()

    def clear(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if self._progress is not None:
                self._progress.stop()
            self._timer = self._progress = None

    def _appear(self) -> None:
        from rich import progress
        from rich.console import Console

        with self._lock:
            if self._timer is not threading.current_thread():
                return
            self._progress = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
                console=Console(file=self._terminal),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._draw()
            self._progress.start()

    def _draw(self) -> None:
        if self._progress is None:
            return
        task, done, total = self._latest
        if not self._progress.tasks:
            self._progress.add_task("")
        shown = self._progress.tasks[0]
        shown.description, shown.completed, shown.total = printable(task), done, total


class _AfterBar:
    """A stream that takes the bar off the screen before anything else is written there."""

    def __init__(self, stream: TextIO, bar: _Bar) -> None:
        self._stream, self._bar = stream, bar

    def write(self, text: str) -> int:
        if text:
            self._bar.clear()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress reported inside this block, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    # A handle of its own: Pyomo captures the process's standard error while HiGHS runs.
    with os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="replace") as terminal:
        bar = _Bar(terminal)
        out, err = (cast(TextIO, _AfterBar(stream, bar)) for stream in (sys.stdout, sys.stderr))
        try:
            with watch_progress(bar.report), redirect_stdout(out), redirect_stderr(err):
                yield
        finally:
            bar.clear()
