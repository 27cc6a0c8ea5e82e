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
