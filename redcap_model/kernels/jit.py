"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from ..version import model_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation, so a result does not depend on how a loop was split into vectors.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "ninf", "nsz"},
}


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache of machine code, except that a damaged file or a full disk costs only time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # a new index, so that the code compiled now can be kept
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    # Numba files code under this name, and would not notice a change to a helper in another file,
    # or to a constant that is compiled in.
    function.__qualname__ += "_" + model_fingerprint("kernels", "physics/planar_array.py")
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no writable folder
        dispatcher._cache = _ForgivingCache(function)  # what `cache=True` does with Numba's own
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper that melts into its caller's loop, which a real call would keep from vectorising."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, and so need not count references to its arrays.

    For a loop over a few vectors, that counting takes longer than the loop.
    """
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))
