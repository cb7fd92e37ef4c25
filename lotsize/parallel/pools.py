"""The places where tasks can run. Each takes tasks off a queue, and puts back those that it did not finish."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import suppress
from multiprocessing.connection import Connection

from lotsize.base.errors import InputError
from lotsize.base.progress import report_progress
from lotsize.parallel.jobs import Finished, Queue, Rows, Task, Unsendable, describe_error, failure

Call = Callable[[Task], Rows]
MAX_IN_FLIGHT = 1024
CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 120
QUIET_TRACKER = "ignore:resource_tracker:UserWarning"


def core_count() -> int:
    """The cores that this process may use, within a container's quota."""
    import loky

    return int(loky.cpu_count())


def on_executor(executor: Executor, call: Call, queue: Queue) -> Iterator[Finished]:
    """Run on an executor that someone else starts and stops."""
    try:
        yield from _feed(executor, call, queue, MAX_IN_FLIGHT)
    except (BrokenExecutor, CancelledError) as error:
        cause = describe_error(error)
        raise InputError(f"the workers were lost with {len(queue):,} tasks to go ({cause}); run it again") from None


def on_processes(workers: int, call: Call, queue: Queue) -> Iterator[Finished]:
    """Run in fresh processes, which do not import the user's script. A task that kills its process becomes an error."""
    while queue:
        try:
            yield from _in_pool(workers, call, queue, 2 * workers)
        except BrokenExecutor:
            # Any task in flight may be the cause, so each gets a turn alone.
            suspects = deque(queue.popleft() for _ in range(min(2 * workers, len(queue))))
            try:
                yield from _in_pool(1, call, suspects, 1)
            except BrokenExecutor:
                yield suspects.popleft()[0], [{"error": "its process died: a crash, or too little memory"}]
            finally:
                queue.extendleft(reversed(suspects))


def on_cluster(address: str, call: Call, queue: Queue) -> Iterator[Finished]:
    """Run on a Dask cluster, whose scheduler hands a lost worker's tasks to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install 'lotsize[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cure = "start one with the command 'dask scheduler', and give the address that it prints"
        raise InputError(f"scheduler: no Dask scheduler answers at '{address}'; {cure}") from None
    with client:
        if not client.nthreads():
            report_progress("Waiting for a worker", 0)
            try:
                client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(f"scheduler: it has no workers; start some with: dask worker {address}") from None
        yield from on_executor(client.get_executor(pure=False), call, queue)


def _in_pool(workers: int, call: Call, queue: Queue, window: int) -> Iterator[Finished]:
    import loky

    # Pyomo holds a semaphore in each worker. When they are stopped early, Python's tracker frees it and would warn.
    if QUIET_TRACKER not in sys.warnoptions:
        sys.warnoptions.append(QUIET_TRACKER)
    lifeline, our_end = multiprocessing.Pipe(duplex=False)
    with lifeline, our_end:
        pool = loky.ProcessPoolExecutor(workers, initializer=_follow, initargs=(lifeline,))
        try:
            yield from _feed(pool, call, queue, window, cancel=False)
        finally:
            pool.shutdown(kill_workers=bool(queue))


def _follow(lifeline: Connection) -> None:
    """In a worker: leave Ctrl-C to the parent, and stop when the parent is killed.

    Only the parent holds the other end of `lifeline`, and every system closes it when the parent ends.
    `os.getppid` would not do: on Windows it keeps giving the id of a parent that has gone.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _feed(executor: Executor, call: Call, queue: Queue, window: int, cancel: bool = True) -> Iterator[Finished]:
    """Keep `window` tasks in flight, and yield each as it ends."""
    flying: dict[Future[Rows], tuple[int, Task]] = {}
    try:
        while queue or flying:
            while queue and len(flying) < window:
                future = executor.submit(call, queue[0][1])
                flying[future] = queue.popleft()
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                try:
                    rows = future.result()
                except (BrokenExecutor, CancelledError, Unsendable):
                    raise
                except Exception as error:
                    rows = failure(error)
                yield flying.pop(future)[0], rows
    finally:
        for future in flying if cancel else ():
            future.cancel()
        queue.extendleft(reversed(flying.values()))
