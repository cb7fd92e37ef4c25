"""Run HiGHS on a thread of its own, so that the caller's thread hears Ctrl-C and reports progress."""

import threading
from typing import Any

from lotsize.base.deadline import Deadline
from lotsize.base.progress import report_progress

# HiGHS stops at its next callback. Presolve makes none, so after this long it is left to stop by itself.
STOP_SECONDS = 0.5
_WAKE_SECONDS = 0.5
TASK = "Solving the exact model (seconds)"


def run_interruptibly(core: Any, deadline: Deadline) -> None:
    """`core.run()`. Whatever interrupts the wait stops HiGHS and is raised, as is whatever HiGHS raises."""
    stop, done = threading.Event(), threading.Event()
    failures: list[Exception] = []

    def poll(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        callbacks = core.cbMipInterrupt, core.cbSimplexInterrupt, core.cbIpmInterrupt
        try:
            for callback in callbacks:
                callback.subscribe(poll)
            core.run()
        except Exception as error:
            failures.append(error)
        finally:
            for callback in callbacks:
                callback.unsubscribe(poll)
            # As highspy does: on Windows, a thread that ends with its scheduler alive can deadlock.
            getattr(core, "resetThreadScheduler", core.resetGlobalScheduler)(False)
            done.set()

    try:
        threading.Thread(target=work, name="HiGHS", daemon=True).start()
        while not done.wait(_WAKE_SECONDS):
            report_progress(TASK, deadline.elapsed, deadline.seconds)
    except BaseException:
        stop.set()
        done.wait(STOP_SECONDS)
        raise
    if failures:
        raise failures[0]
