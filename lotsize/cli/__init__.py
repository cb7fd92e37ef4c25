"""The `lotsize` command. Modules here parse arguments; they import the rest only once a command runs."""

import atexit
import gc
import io
import os
import pkgutil
import sys
import threading
import warnings
from importlib import import_module
from typing import NoReturn

from lotsize.base.atomic import NO_ROOM, cannot_write
from lotsize.base.errors import InputError
from lotsize.base.memory import within_memory
from lotsize.base.printable import printable
from lotsize.cli.progress import progress_bar
from lotsize.cli.shared import app

INTERRUPTED = 130

# Each module adds its own commands. Help lists the everyday ones first.
for _name in ("example", "buy", "plans", *(module.name for module in pkgutil.iter_modules(__path__))):
    import_module(f"{__name__}.{_name}")


def main() -> None:
    """Run a command. Exits with 1 for a failed check, 2 for bad input and 130 for Ctrl-C."""
    # Collecting while the libraries load, and again on the way out, frees nothing and takes a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {printable(message)}\n"
    try:
        with within_memory(), progress_bar():
            try:
                app(prog_name="lotsize")
            finally:
                sys.stdout.flush()
    except InputError as error:
        _refuse(error)
    except KeyboardInterrupt:
        _exit(INTERRUPTED)
    except SystemExit as ending:
        _exit(ending.code)
    except BrokenPipeError:  # The reader has gone, as `head` does.
        _drop_output()
        sys.exit(1)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _drop_output()
        _refuse(cannot_write(error.filename or "the output", error))


def _exit(code: str | int | None) -> NoReturn:
    # Ctrl-C can leave HiGHS in its presolve. It would abort the process if it woke while Python shuts down.
    if code == INTERRUPTED and any(thread.name == "HiGHS" for thread in threading.enumerate()):
        os._exit(INTERRUPTED)
    sys.exit(code)


def _refuse(error: InputError) -> NoReturn:
    for line in str(error).split("\n"):
        print(f"error: {printable(line)}", file=sys.stderr)
    sys.exit(2)


def _drop_output() -> None:
    """Python flushes once more on its way out, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
