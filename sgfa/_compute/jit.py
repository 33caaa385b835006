"""The decorators that compile kernels with numba."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: NaN means missing, and sums keep their order so that results repeat exactly.
_SETTINGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled = numba.njit(**_SETTINGS)(function)
    with contextlib.suppress(RuntimeError):  # no writable cache folder: compile in each process
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call: those in its folder, or any if it is here."""
    return cast(
        Function, numba.njit(**_SETTINGS, forceinline=True, no_cpython_wrapper=True)(function)
    )


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba watches only a kernel's own file, and would miss a change in one that it calls."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce_compiling()
        return compiled

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        folders = Path(self._py_func.__code__.co_filename).parent, Path(__file__).parent
        return (*super()._index_key(signature, codegen), *map(_digest_of_subkernels, folders))


@functools.cache
def _announce_compiling() -> None:
    message = "sgfa is compiling its kernels. This can take half a minute, and happens once."
    logging.getLogger("sgfa").warning(message)


@functools.cache
def _digest_of_subkernels(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*.py")):
        source = path.read_bytes()
        if b"@subkernel" in source:
            digest.update(source)
    return digest.hexdigest()
