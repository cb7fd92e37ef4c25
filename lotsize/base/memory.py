"""Running out of memory, as a refusal."""

import errno
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from lotsize.base.errors import InputError

# How a thread, a shared library and pandas' parser say that they got no memory.
_SIGNS = ("can't start new thread", "failed to map segment", "C error: out of memory")


class OutOfMemory(InputError, MemoryError):
    """The input is within the stated limits, but too large for the memory that this process may use."""


@contextmanager
def within_memory() -> Iterator[None]:
    """Raise OutOfMemory if memory runs out in this block, or in the function that this decorates."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if not _is_lack_of_memory(error):
            raise
        # The frames hold all that was built, and reporting needs some memory too.
        traceback.clear_frames(error.__traceback__)
        cure = "plan fewer items or periods at a time, or allow it more memory"
        raise OutOfMemory(f"there is not enough memory for this problem; {cure}") from None


def _is_lack_of_memory(error: Exception) -> bool:
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    return any(sign in str(error) for sign in _SIGNS)
