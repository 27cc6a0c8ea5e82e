"""The best draft and the best bound of one book."""

import math
from collections.abc import Callable

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import UNRANKED, Incumbent, Rank
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.drafts import cost_of

_LP_NOISE = 3e-7
"""A bound this near proves a draft optimal, as nearly as LP solvers can tell."""


class BookIncumbent(Incumbent[Draft]):
    """Holds only valid drafts."""

    def __init__(
        self,
        book: Book,
        deadline: Deadline,
        on_draft: Callable[[Draft], object] = lambda _: None,
        on_bound: Callable[[float], object] = lambda _: None,
    ) -> None:
        super().__init__(deadline, self._rank, on_draft, on_bound, gap=_LP_NOISE)
        self.book = book

    def _rank(self, draft: Draft) -> Rank:
        cost = cost_of(self.book, draft)
        return Rank(0, cost) if cost < math.inf else UNRANKED
