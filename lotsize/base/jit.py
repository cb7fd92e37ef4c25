"""The one way to compile with Numba. Numba loads only when something is compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, helpers: tuple[Callable[..., Any], ...] = (), **options: Any) -> Function:
    """`function` in machine code, with `options` for `numba.njit`. Each function is compiled once.

    As a decorator, it loads Numba with the module. Where small inputs are done sooner in plain Python, call it at
    the point of use instead, and name the plain functions that it calls as `helpers`. Keep those in its own file:
    Numba renews its cache only when that file changes.
    """
    for helper in helpers:
        _make_callable(helper)
    return cast(Function, _compile(function, **options))


@cache
def _make_callable(helper: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(helper)


@cache
def _compile(function: Callable[..., Any], **options: Any) -> Any:
    import numba

    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # No folder can hold the cache, as in a read-only install.
        return numba.njit(nogil=True, **options)(function)
    # Numba has no setting to go on when it cannot save to its cache, as on a full disk.
    if store := getattr(dispatcher, "_cache", None):
        store.save_overload = partial(_if_possible, store.save_overload)
    return dispatcher


def _if_possible(save: Callable[..., None], *arguments: Any) -> None:
    with suppress(OSError):
        save(*arguments)
