"""Compiles hot loops with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from millplan_optim.kernel_compiler import Kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """Compiles at the first call, caches the machine code on disk, and runs without the GIL.

    A kernel cannot be interrupted, so each call should end within a fraction of a second.
    Only a call from Python makes machine code, so a solver's `warm` must make each such call.
    """
    return _compiled(function)


def lean_kernel(function: FunctionT) -> FunctionT:
    """A kernel that cannot create arrays, and is inlined into the kernels that call it."""
    return _uncounted(function, forceinline=True)


def inner_kernel(function: FunctionT) -> FunctionT:
    """A kernel that cannot create arrays, and is inlined only where LLVM sees a gain."""
    return _uncounted(function)


def _uncounted(function: FunctionT, **options: bool) -> FunctionT:
    """Compiles without reference counts, through an option that is private to Numba.

    A search hands tuples of arrays from kernel to kernel millions of times a second, and counting
    the references would cost more than the work.
    """
    return _compiled(function, **options, _nrt=False, error_model="numpy")


def _compiled(function: FunctionT, **options: object) -> FunctionT:
    return function if numba.config.DISABLE_JIT else cast(FunctionT, Kernel(function, **options))
