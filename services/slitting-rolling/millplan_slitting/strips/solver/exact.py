"""Closes the gap of a small book by reduced-cost enumeration and an integer programme.

A plan with a pattern that gains x less than its coil's best costs at least the bound + x. So the
patterns within `margin` of the best hold every plan that costs less than the bound + `margin`.
"""

import math
from collections import defaultdict

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_slitting.common.scip import PLAIN_BRANCHING
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Proof, Relaxation
from millplan_slitting.strips.solver.data import Book, Pattern, rank_patterns
from millplan_slitting.strips.solver.master import Master
from millplan_slitting.strips.solver.pricing import Column, column_of

_TOLERANCE = 1e-7
"""In the programme's units: SCIP does not tell costs apart that differ by less."""
_MAX_UNIT = 10
"""A programme proves a plan optimal only if its unit is at most this many times the plan's cost."""
_SMALL_OBJECTIVE = 1e4
"""An objective that is nearer to 0 is proven as exactly as one of this size."""
_SCIP_SETTINGS = "\n".join(
    ["presolving/maxrounds = 0", "separating/maxroundsroot = 0", *PLAIN_BRANCHING]
)
"""The programme comes with its inequalities and a good plan, so plain branching is far quicker."""


def close_gap(relaxation: Relaxation, best: Best, most: int, deadline: Deadline) -> float:
    """Offers the best plan among at most `most` patterns. Returns a bound: the best plan's cost if
    that is optimal, infinite if there is no plan at all, and minus infinity if nothing was proven.
    """
    proof = relaxation.proof
    if proof is None or not relaxation.pricing.exact:
        return -math.inf
    listed = _listed(relaxation, proof, best.cost - proof.bound, most, deadline)
    if listed is None:
        return -math.inf
    patterns, margin = listed
    known = best.patterns if best.valid else []
    by_column = {column_of(pattern): pattern for pattern in (*patterns, *known)}
    # A few prohibitive prices can make a typical coil far dearer than the whole plan.
    unit = min(relaxation.master.unit, max(_at_stake(best), _TOLERANCE))
    master = _integer_master(relaxation.book, proof, list(by_column), unit)
    if known:
        taken = set(map(column_of, known))
        places = enumerate(master.columns, master.first_column)
        master.programme.hint({place: column in taken for place, column in places})
    bound = _solve(master, by_column, best, deadline)
    if known and bound == math.inf:
        # The known plan is in the programme, so only bad numbers can make it infeasible.
        return -math.inf
    bound = min(proof.bound + margin, bound)
    if bound >= best.cost - _TOLERANCE * unit and unit <= _MAX_UNIT * _at_stake(best):
        return best.cost
    return bound - _TOLERANCE * unit


def _at_stake(best: Best) -> float:
    """The cost above the offset, but no more than the objective's size: an optional order's
    unearned value is in the first, however huge it is, and not in the second."""
    return min(best.cost - best.book.offset, max(abs(best.cost), _SMALL_OBJECTIVE))


def _listed(
    relaxation: Relaxation, proof: Proof, margin: float, most: int, deadline: Deadline
) -> tuple[list[Pattern], float] | None:
    """The patterns within a margin, and that margin: it is narrowed until they are `most`."""
    book, pricing, unit = relaxation.book, relaxation.pricing, relaxation.master.unit
    margin += 1e-6 * unit
    for _ in range(12):
        choices = pricing.patterns_above(book, proof.values, proof.gains - margin, most, deadline)
        if choices is not None:
            return [pricing.pattern(book, choice) for choice in choices], margin
        if deadline.passed:
            break
        margin = 0.6 * min(margin, 2 * unit)
    return None


def _integer_master(book: Book, proof: Proof, columns: list[Column], unit: float) -> Master:
    master = Master(book, "SCIP", unit)
    master.add_columns(columns)
    for index in range(len(proof.values.inequalities)):
        master.add_inequality(proof.values.inequalities[[index]])
    for order in np.unique(master.entries.orders).tolist():
        _keep_upper_limit(master, order)
        _keep_one_source(master, order)
    _add_totals(master)
    master.programme.tune(_SCIP_SETTINGS)
    return master


def _keep_upper_limit(master: Master, order: int) -> None:
    upper, own = master.book.orders["upper"][order], master.entries.of(order)
    if upper < math.inf:
        terms = zip((own.columns + master.first_column).tolist(), own.kgs / upper, strict=True)
        master.programme.add_row(terms, high=1)


def _keep_one_source(master: Master, order: int) -> None:
    source_kind = master.book.orders["source_kind"][order]
    own, programme = master.entries.of(order), master.programme
    sources = np.unique(master.book.sources[own.coils, source_kind]).tolist()
    if len(sources) > 1:
        chosen = {source: programme.add_column(high=1, integer=True) for source in sources}
        programme.add_row(dict.fromkeys(chosen.values(), 1), high=1)
        for coil in np.unique(own.coils):
            columns = own.columns[own.coils == coil] + master.first_column
            terms = dict.fromkeys(columns.tolist(), 1)
            programme.add_row(terms | {chosen[master.book.sources[coil, source_kind]]: -1}, high=0)


def _add_totals(master: Master) -> None:
    """Whole numbers of coils and strips, on which branching splits the plans evenly."""
    totals: defaultdict[object, dict[int, float]] = defaultdict(dict)
    for place, column in enumerate(master.columns, master.first_column):
        totals["coils"][place] = totals["coil", column.coil][place] = 1
        for order, count in column.counts:
            totals["strips", order][place] = count
    for terms in totals.values():
        total = master.programme.add_column(integer=True)
        master.programme.add_row(terms | {total: -1}, low=0, high=0)


def _solve(
    master: Master, patterns: dict[Column, Pattern], best: Best, deadline: Deadline
) -> float:
    while True:
        solution = master.programme.solve(deadline)
        if not solution.found:
            return solution.bound
        taken = master.shares(solution) > 0.5
        plan = [patterns[master.columns[index]] for index in np.flatnonzero(taken)]
        best.offer(plan)
        if solution.outcome != "optimal" or not rank_patterns(master.book, plan).violation:
            return master.objective(solution.bound)
        # SCIP's tolerance let through a plan that misses a limit by grams: bar just that plan.
        terms = enumerate(np.where(taken, 1, -1).tolist(), master.first_column)
        master.programme.add_row(terms, high=len(plan) - 1)
