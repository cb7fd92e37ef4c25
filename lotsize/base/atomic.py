"""Files appear whole or not at all."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from lotsize.base.errors import InputError

FilePath = str | os.PathLike[str]
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def cannot_write(path: FilePath, error: OSError) -> InputError:
    cure = "free some space, or use another disk" if error.errno in NO_ROOM else "check its folder, and close it"
    return InputError(f"{path}: cannot write it ({error.strerror or error}); {cure}")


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
    scratch = target.parent / f".{uuid4().hex}{Path(path).suffix.lower()}"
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
    except InputError:
        raise
    except Exception as error:
        if cause := _failed_write(error):
            raise cannot_write(path, cause) from None
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def _failed_write(error: BaseException | None) -> OSError | None:
    """A library may hide a full disk behind a second error as it tidies up. Matplotlib's PDF writer does."""
    if isinstance(error, OSError):
        return error
    while error is not None and not (isinstance(error, OSError) and error.errno in NO_ROOM):
        error = error.__context__
    return error
