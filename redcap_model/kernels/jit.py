"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import is_jitted, register_jitable

from ..version import model_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation, so a result does not depend on how a loop was split into vectors.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "ninf", "nsz"},
}
# Processors differ in whether they fuse a product with a sum. Without that, all give the same bits.
_PORTABLE = _OPTIONS | {"fastmath": _OPTIONS["fastmath"] - {"contract"}}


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


def _kept(function: Function, options: dict[str, Any]) -> Function:
    # Numba files code under this name, and would not notice a change to a helper in another file,
    # or to a constant that is compiled in.
    sources = ["kernels", "physics/planar_array.py"]
    if (folder := Path(function.__code__.co_filename).parent).match("flights/kernels"):
        sources += map(str, (folder, *folder.parent.glob("drone.py")))
    function.__qualname__ += "_" + model_fingerprint(*sources)
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # no writable folder
        dispatcher._cache = _ForgivingCache(function)  # what `cache=True` does with Numba's own
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    return _kept(function, _OPTIONS)


def is_missing_from_disk(compiled: Any) -> bool:
    """Whether this is a kernel whose code for this processor could be on disk, and is not."""
    kept = getattr(compiled, "_cache", None)
    if not isinstance(kept, _ForgivingCache):
        return False
    processor = compiled.targetctx.codegen().magic_tuple()
    try:
        files = kept._cache_file._load_index()
    except Exception:  # a damaged index
        return True
    return not any(
        made_for == processor and Path(kept.cache_path, name).exists()
        for (_, made_for, _), name in files.items()
    )


def inlined(function: Function) -> Function:
    """A helper that melts into its caller's loop, which a real call would keep from vectorising."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, and so need not count references to its arrays.

    For a loop over a few vectors, that counting takes longer than the loop.
    """
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


def _calling_portable_code(function: Function) -> Function:
    """A copy of the function that calls a portable twin of each compiled helper."""
    names = function.__globals__
    twins = {n: _twin(names[n]) for n in function.__code__.co_names if is_jitted(names.get(n))}
    copy = FunctionType(function.__code__, names | twins, None, function.__defaults__)
    copy.__qualname__ += "_portable"
    return cast(Function, copy)


@cache
def _twin(helper: Any) -> Any:
    if "contract" not in helper.targetoptions["fastmath"]:
        return helper
    options = helper.targetoptions | _PORTABLE | {"no_cpython_wrapper": True}
    return numba.jit(**options)(_calling_portable_code(helper.py_func))


def portable_kernel(function: Function) -> Function:
    """A kernel whose every bit is the same on any processor. Its helpers must stand above it.

    A search takes thousands of close decisions, and one other bit would lead it elsewhere.
    """
    return _kept(_calling_portable_code(function), _PORTABLE)


def portable_part(function: Function) -> Function:
    """A part of a portable kernel, which Python does not call."""
    compiled = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_PORTABLE)
    return cast(Function, compiled(_calling_portable_code(function)))


def portable_step(function: Function) -> Function:
    """A `step` of a portable kernel."""
    compiled = numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_PORTABLE)
    return cast(Function, compiled(_calling_portable_code(function)))


def portable_formula(function: Function) -> Function:
    """A function that stays plain Python, for arrays, and that portable kernels call on numbers."""
    return cast(Function, register_jitable(_nrt=False, **_PORTABLE)(function))
