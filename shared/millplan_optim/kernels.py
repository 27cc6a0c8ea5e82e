"""Compiles hot loops with Numba."""

import atexit
import shutil
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """Compiles at the first call, caches the machine code on disk, and runs without the GIL.

    A kernel cannot be interrupted, so each call should end within a fraction of a second. Numba
    checks only a kernel's own file for changes: after editing one that another file calls, delete
    the `__pycache__` folders.
    """
    try:
        return cast(FunctionT, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="millplan-kernels-")
        atexit.register(shutil.rmtree, numba.config.CACHE_DIR, ignore_errors=True)
        return cast(FunctionT, numba.njit(cache=True, nogil=True)(function))


def lean_kernel(function: FunctionT) -> FunctionT:
    """A kernel that cannot create arrays, and is inlined into the kernels that call it."""
    return _uncounted(function, forceinline=True)


def inner_kernel(function: FunctionT) -> FunctionT:
    """A kernel that cannot create arrays, and that only other kernels may call.

    It gets no wrapper for Python, which saves most of the time to compile it.
    """
    return _uncounted(function, no_cpython_wrapper=True)


def _uncounted(function: FunctionT, **options: bool) -> FunctionT:
    """Compiles without reference counts, through an option that is private to Numba.

    A search hands tuples of arrays from kernel to kernel millions of times a second, and counting
    the references would cost more than the work.
    """
    compiled = kernel(function)
    # With NUMBA_DISABLE_JIT it is the plain function, which has no options.
    getattr(compiled, "targetoptions", {}).update(
        options, _nrt=False, no_cfunc_wrapper=True, error_model="numpy"
    )
    return compiled
