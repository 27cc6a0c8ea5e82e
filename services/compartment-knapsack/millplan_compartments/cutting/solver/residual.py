"""The paper's own method: solve, round down, and do the same for the demand that remains."""

import math

import numpy as np

from millplan_compartments.cutting.solver.bound import whole_master
from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder, joined
from millplan_compartments.cutting.solver.dive import Dive
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.rows import shortest_runs
from millplan_optim.deadline import Deadline


def residual_cuts(
    book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline
) -> Cuts:
    """Once nothing rounds down to a coil or a half, the largest fractions are rounded up."""
    cuts: Cuts = {}
    while (master := whole_master(book, remainder := start.after(cuts))) is not None:
        master.aim({}, remainder)
        if master.solve(deadline) is None:
            break
        rounded: Cuts = {}
        for column, times in zip(*master.in_use(), strict=True):
            pattern, coils = master.cut(column)
            step = float(book.step[pattern.stock])
            whole = math.floor(times * coils / step + 1e-4) * step
            if whole >= book.least_run[pattern.stock]:
                rounded = joined(rounded, {pattern: whole})
        if not rounded or not book.within_limits(remainder.after(rounded)):
            if book.has_min_run:
                kinds = shortest_runs(book, book.stocks_for(master.items, remainder))
                master = Master(book, remainder, master.items, kinds, knife_changes=False)
            last = Dive(master, rng, deadline).run("steady")
            return joined(cuts, last or {})
        cuts = joined(cuts, rounded)
    return cuts
