"""The decorators that compile kernels with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from sgfa._compute.cache import KernelCache
from sgfa._compute.compiler import KernelCompiler, Subkernel

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: NaN means missing, and sums keep their order so that results repeat exactly.
_SETTINGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function)


def in_place_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none, and neither do its subkernels.

    It counts no references, so it compiles in far less time.
    """
    return _cached(function, _nrt=False)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call: those in its folder, or any if it is here."""
    settings = _SETTINGS | {"nopython": True, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, Subkernel(function, {}, settings, KernelCompiler))


def awaits_compiling(compiled: Any) -> bool:
    """Whether the kernel's first call will compile it, and leave it for other processes."""
    return not compiled.overloads and compiled._cache.is_waiting()


def _cached(function: Function, **settings: bool) -> Function:
    compiled = numba.njit(**_SETTINGS, **settings, pipeline_class=KernelCompiler)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)
