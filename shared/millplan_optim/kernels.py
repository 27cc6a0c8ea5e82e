"""Compiles hot loops with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.cpu import CPUTargetOptions
from numpy.typing import NDArray

from millplan_optim.kernel_cache import KernelCache

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """Compiles at the first call, caches the machine code on disk, and runs without the GIL.

    A kernel cannot be interrupted, so each call should end within a fraction of a second.
    """
    return _compiled(function)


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
    return _compiled(function, **options, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")


def _compiled(function: FunctionT, **options: object) -> FunctionT:
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(nogil=True)(function)
    missing = [name for name in options if not hasattr(CPUTargetOptions, name)]
    missing += [name for name in ("targetoptions", "_cache") if not hasattr(compiled, name)]
    if missing:
        raise ImportError(
            f"Numba {numba.__version__} has no {', '.join(missing)}, which millplan's kernels "
            "need: install a version of Numba that millplan's requirements allow"
        )
    compiled.targetoptions.update(options)
    compiled._cache = KernelCache(function)
    return cast(FunctionT, compiled)
