"""Solves a MIP for its setups first. Branching on whole quantities as well is far slower."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme, Solution

_WHOLE = 1e-6
_WIDEST_GAP = 0.01
"""With the setups fixed, a solution this good comes at once."""


@contextmanager
def fractional_counts(mip: Programme) -> Iterator[list[int]]:
    """Relaxes the whole-number columns that are not yes or no, and yields them."""
    counts = [column for column, (_, high) in mip.integer_limits().items() if high > 1]
    for column in counts:
        mip.set_integer(column, False)
    yield counts
    for column in counts:
        mip.set_integer(column)


def solve_setups_first(mip: Programme, deadline: Deadline, gap: float) -> Solution:
    """The solution is whole. Its bound holds for the MIP, although the setups were then fixed."""
    with fractional_counts(mip) as counts:
        relaxed = mip.solve(deadline.stage(share=0.75), gap)
    if not relaxed.found or np.allclose(
        relaxed.values[counts], np.rint(relaxed.values[counts]), rtol=0, atol=_WHOLE
    ):
        return relaxed
    switches = {column: limits for column, limits in mip.integer_limits().items() if limits[1] <= 1}
    for column in switches:
        mip.set_column_limits(column, *[round(relaxed.values[column])] * 2)
    whole = mip.solve(deadline, min(gap, _WIDEST_GAP))
    for column, limits in switches.items():
        mip.set_column_limits(column, *limits)
    if whole.outcome == "infeasible":
        whole = mip.solve(deadline, gap)
        return replace(whole, bound=max(whole.bound, relaxed.bound))
    return replace(whole, bound=relaxed.bound)
