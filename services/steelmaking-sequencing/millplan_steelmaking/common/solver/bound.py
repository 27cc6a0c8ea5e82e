"""Proves what can be proven of a book: by branch and cut, and for small books by SCIP."""

import math

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.stages import stage, tagged
from millplan_steelmaking.common.solver.data import Book
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.proof.cast_columns import CastColumns, suits
from millplan_steelmaking.common.solver.proof.deep_tree import DeepTree
from millplan_steelmaking.common.solver.proof.exact import solve_exactly
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.tree import Tree
from millplan_steelmaking.common.solver.tuning import TUNING

_MOST_COLUMNS = 600_000
"""Beyond this the relaxation takes too much memory, and too long to build."""
_CLEAR_BREACH = 1e-5


class Prover:
    """Raises the incumbent's bound, in as many turns as it is given."""

    def __init__(self, incumbent: BookIncumbent) -> None:
        self._incumbent = incumbent
        self._tree: Tree | None = None
        self._columns = CastColumns(incumbent) if suits(incumbent.book) else None
        self.done = not can_be_modelled(incumbent.book)

    def work(self, deadline: Deadline) -> None:
        if self.done or deadline.passed:
            return
        if self._tree is None:
            self._tree = tree_for(
                self._incumbent, Tree if self._incumbent.book.chained else DeepTree
            )
            if self._columns is not None:
                with stage("branch and cut", deadline, *TUNING.head_start) as limit:
                    self._tree.grow(limit)
        if self._columns is not None:
            with tagged("LP over whole casts"):
                self._columns.work(deadline)
        with tagged("branch and cut"):
            self._tree.grow(deadline)
        if self._tree.exhausted and not deadline.passed:
            with tagged("exact model"):
                solve_exactly(self._incumbent, deadline)
            self.done = True

    def help(self, deadline: Deadline) -> None:
        """For further threads. Returns as soon as there is nothing for them to do."""
        if isinstance(self._tree, DeepTree):
            with tagged("branch and cut"):
                self._tree.help(deadline)


def can_be_modelled(book: Book) -> bool:
    fits = np.isfinite(book.orders.fit_cost).sum(axis=1)[book.orders.pattern].sum()
    changes = np.isfinite(book.casting.change_cost).sum() + book.casting.change_cost.size / 10
    lateness_terms = fits * book.periods**2 / 8
    return (fits + changes) * book.periods + lateness_terms <= _MOST_COLUMNS


def tree_for(incumbent: BookIncumbent, kind: type[Tree] = Tree) -> Tree:
    model = BookModel(incumbent.book.for_proof())
    return kind(
        model,
        lambda: incumbent.cutoff,
        lambda point: incumbent.offer(model.draft(point)),
        lambda bound: incumbent.prove(min(bound, incumbent.cost)),
    )


def find_any_plan(incumbent: BookIncumbent, deadline: Deadline) -> None:
    """Looks for a plan at any cost. If there is none, the incumbent's bound becomes infinite."""
    model = BookModel(incumbent.book.for_proof())
    model.matrix.cost[:], model.matrix.fixed_cost = 0, 0
    tree = Tree(
        model,
        lambda: _CLEAR_BREACH if incumbent.draft is None else -math.inf,
        lambda point: incumbent.offer(model.draft(point)),
        lambda _: None,
    )
    tree.grow(deadline)
    if incumbent.draft is None and tree.bound >= _CLEAR_BREACH:
        incumbent.prove(math.inf)
    elif incumbent.draft is None and tree.exhausted:
        solve_exactly(incumbent, deadline)
