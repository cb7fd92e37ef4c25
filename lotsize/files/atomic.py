"""Files appear whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from lotsize.base.errors import InputError

FilePath = str | os.PathLike[str]


def refuse_input(path: FilePath, inputs: Iterable[FilePath]) -> None:
    """Raise if `path` is one of `inputs`, under whatever name."""
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if Path(path).samefile(source):
                raise InputError(f"{path} is an input, and is never overwritten; choose another name")


@contextmanager
def atomic_path(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[Path]:
    """A scratch path that replaces `path` once the block ends well. `path` may not be one of `inputs`."""
    refuse_input(path, inputs)
    target = Path(os.path.realpath(path))  # a link stays a link
    scratch = target.parent / f".{uuid4().hex}{Path(path).suffix}"
    try:
        scratch.touch()
        if target.exists():
            if not target.is_file():
                raise InputError(f"{path} is not an ordinary file; choose another name")
            shutil.copymode(target, scratch)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); check its folder, and close it") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
