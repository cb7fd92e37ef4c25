"""The flags that say where many tasks run, shared by every command that uses the runner."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import lotsize

if TYPE_CHECKING:
    from lotsize.parallel.runner import Runner

Workers = Annotated[int | None, typer.Option(help="Local processes. By default, one for each core once that pays.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")]
CheckpointFile = Annotated[
    Path | None, typer.Option("--checkpoint", help="Keep finished rows in this file; a rerun does only the rest.")
]


def runner_for(workers: int | None, scheduler: str | None) -> "Runner | None":
    return None if workers is None and scheduler is None else lotsize.Runner(workers=workers, scheduler=scheduler)


@contextmanager
def running(name: str, workers: int | None, scheduler: str | None, checkpoint: Path | None) -> Iterator["Runner"]:
    """The runner that the flags describe. Write the results inside the block.

    Without `checkpoint`, finished rows go to `.NAME.checkpoint` in the current folder until the block ends well.
    """
    from lotsize.parallel.checkpoint import HEADER
    from lotsize.parallel.runner import Runner

    scratch = Path(f".{name}.checkpoint") if checkpoint is None and os.access(Path(), os.W_OK) else None
    path = checkpoint or scratch

    def holds_rows() -> bool:
        return path is not None and path.is_file() and path.stat().st_size > len(HEADER)

    if holds_rows():
        print(f"Reusing the finished rows in {path} that still apply.", file=sys.stderr)
    try:
        yield Runner(workers=workers, scheduler=scheduler, checkpoint=path)
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) and holds_rows():
            print(f"Stopped. Finished rows are in {path}; the same command does the rest.", file=sys.stderr)
        # A pipe closes only once the files have been written.
        if scratch and (isinstance(error, BrokenPipeError) or not holds_rows()):
            scratch.unlink(missing_ok=True)
        raise
    if scratch:
        scratch.unlink(missing_ok=True)
