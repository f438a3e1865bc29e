"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ..version import model_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation, so a result does not depend on how a loop was split into vectors.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "ninf", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    # Numba files code under this name, and would not notice a change to a helper in another file.
    function.__qualname__ += "_" + model_fingerprint("kernels")
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable folder for Numba's cache
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that melts into its caller's loop, which a real call would keep from vectorising."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
