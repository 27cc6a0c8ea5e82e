"""Chains heats that fit one tundish as a travelling salesman's tour, by CP-SAT on cheap changes.

Annealing moves stretches, and seldom finds the best of one long cast whose changes are asymmetric.
"""

import random
from itertools import pairwise
from typing import Any

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats
from millplan_steelmaking.common.solver.data import Book, Draft, DraftHeat
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.tuning import TUNING

_STEPS = 1e7
"""CP-SAT takes whole costs, of which the dearest has up to so many steps."""


def fits_one_tundish(book: Book) -> bool:
    fewest, most = TUNING.circuit_heats
    minutes = float(book.casting.minutes @ book.given_counts()[:, 0])
    return book.only_chains and fewest <= len(book.given) <= most and minutes <= book.casting.life


def solve_circuit(incumbent: BookIncumbent, deadline: Deadline, rng: random.Random) -> None:
    """Only finds plans: it leaves changes out, so it proves nothing. Casts meet at node 0."""
    book, draft = incumbent.book, incumbent.draft
    if draft is None or deadline.passed:
        return
    from ortools.sat.python import cp_model

    from millplan_optim import cpsat

    patterns = [heat.pattern for heat in book.given]
    changes = book.casting.change_cost[np.ix_(patterns, patterns)]
    costs = np.pad(changes, (1, 0))
    costs[0] = book.casting.setup_cost
    known = {arc for cast in draft for arc in pairwise([0, *(h.given + 1 for h in cast), 0])}
    model = cp_model.CpModel()
    arcs = [(a, b, model.new_bool_var("")) for a, b in np.argwhere(_cheap(changes, known)).tolist()]
    model.add_multiple_circuit(arcs)
    scale = 10 ** np.floor(np.log10(_STEPS / costs[np.isfinite(costs)].max(initial=1.0)))
    prices = [round(scale * costs[a, b]) for a, b, _ in arcs]
    model.minimize(cp_model.LinearExpr.weighted_sum([taken for _, _, taken in arcs], prices))
    for a, b, taken in arcs:
        model.add_hint(taken, (a, b) in known)

    def offer(solution: Any) -> None:
        incumbent.offer(_casts(book, [(a, b) for a, b, taken in arcs if solution.value(taken)]))

    settings: dict[str, Any] = {"linearization_level": 2, "cp_model_probing_level": 0}
    seed = rng.getrandbits(31)
    cpsat.solve(model, deadline, seed=seed, on_solution=offer, cp_model_presolve=False, **settings)


def _cheap(changes: Floats, known: set[tuple[int, int]]) -> Bools:
    """Each heat's cheapest changes either way, any start and end, and the best plan's own."""
    costs = changes + np.diag(np.full(len(changes), np.inf))
    nearest = TUNING.circuit_changes // len(changes)
    ranks = [costs.argsort(axis, kind="stable").argsort(axis) for axis in (0, 1)]
    cheap = np.pad(
        (np.minimum(*ranks) < nearest) & np.isfinite(costs), (1, 0), constant_values=True
    )
    cheap[0, 0] = False
    for pair in known:
        cheap[pair] = True
    return cheap


def _casts(book: Book, arcs: list[tuple[int, int]]) -> Draft:
    following, draft = dict(arcs), list[list[DraftHeat]]()
    for node in [first for origin, first in arcs if not origin]:
        draft.append([])
        while node:
            draft[-1].append(book.given[node - 1])
            node = following[node]
    return draft
