"""The `lotsize` command. Modules here parse arguments; they import the rest only once a command runs."""

import atexit
import gc
import io
import os
import pkgutil
import sys
import warnings
from importlib import import_module

from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.cli.progress import progress_bar
from lotsize.cli.shared import app

# Each module adds its own commands. Help lists the everyday ones first.
for _name in ("plans", *(module.name for module in pkgutil.iter_modules(__path__))):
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
        with progress_bar():
            try:
                app(prog_name="lotsize")
            finally:
                sys.stdout.flush()
    except InputError as error:
        for line in str(error).split("\n"):
            print(f"error: {printable(line)}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
