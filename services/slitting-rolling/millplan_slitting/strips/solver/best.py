"""The best plan so far, which all threads read and improve."""

from collections.abc import Callable, Sequence
from functools import partial

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_slitting.strips.solver.data import Book, Pattern, rank_patterns


class Best(Incumbent[list[Pattern]]):
    """The incumbent of one book. It begins with the empty plan, so it always holds one."""

    def __init__(
        self,
        book: Book,
        deadline: Deadline,
        on_draft: Callable[[list[Pattern]], object] = lambda _: None,
        on_bound: Callable[[float], object] = lambda _: None,
        gap: float = 0.0,
    ) -> None:
        super().__init__(deadline, partial(rank_patterns, book), on_draft, on_bound, gap=gap)
        self.book = book
        self.offer([])

    @property
    def patterns(self) -> list[Pattern]:
        assert self.draft is not None
        return self.draft

    def exchange(
        self, seen: Sequence[Pattern], old: Sequence[Pattern], new: Sequence[Pattern]
    ) -> None:
        """Offers `new` in the place of `old`, in the plan once `seen` and in the present one."""
        gone = set(old)
        with self.lock:
            present = self.patterns
            if present is not seen and gone <= set(present):
                self.offer([*(pattern for pattern in present if pattern not in gone), *new])
            self.offer([*(pattern for pattern in seen if pattern not in gone), *new])
