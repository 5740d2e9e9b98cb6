"""Compiles kernels with numba where it works, and leaves them as Python where it does not."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

try:
    import numba

    COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
except Exception:  # a numba built for another numpy raises SystemError, among others
    COMPILED = False


def kernel(function: Function) -> Function:
    """A kernel may call only kernels of its own file: numba's cache misses edits to others."""
    if not COMPILED:
        return function
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    except RuntimeError:  # no folder for the cache can be written
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, if a kernel has to be compiled rather than loaded from the cache."""
    if not COMPILED:
        return
    from numba.core import event

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
