"""Compiles the inner loops, which allocate nothing."""

from typing import Any, cast

from millplan_optim.kernels import FunctionT, kernel


def lean_kernel(function: FunctionT) -> FunctionT:
    """A kernel without Numba's reference counts, so it cannot create arrays.

    These kernels hand tuples of arrays to each other millions of times a second, and counting
    the references would cost more than their work.
    """
    compiled = cast(Any, kernel(function))
    compiled.targetoptions.update(
        _nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True
    )
    return cast(FunctionT, compiled)
