"""Which searches a material gets, and what share of its time each."""

import random
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

from millplan_furniture.cutting.solver.book import Book
from millplan_furniture.cutting.solver.by_boards import BoardSearch
from millplan_furniture.cutting.solver.by_patterns import PatternSearch
from millplan_furniture.cutting.solver.material import Part
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_furniture.cutting.solver.turns import Step, Turn, until_settled


class Searches(NamedTuple):
    part: Part
    patterns: PatternSearch
    boards: list[BoardSearch]
    """For one-off pieces there is one for each thread that the material may get."""

    @classmethod
    def of(cls, part: Part, book: Book) -> Self:
        rng = random.Random(book.search.seed + book.parts.index(part))
        threads = (
            book.search.threads * len(part.task.need) / sum(len(p.task.need) for p in book.parts)
        )
        boards = [BoardSearch(part, random.Random(rng.random()))]
        share = min(TUNING.step_share, threads)
        if part.task.one_off and boards[0].packs_whole:
            boards += [
                BoardSearch(part, random.Random(rng.random())) for _ in range(1, round(threads))
            ]
            share = min(share, TUNING.one_off_step_share)
        return cls(part, PatternSearch(part, rng, share), boards)

    @property
    def board_by_board(self) -> bool:
        task = self.part.task
        few = task.least_boards <= TUNING.squeezed_boards
        return self.boards[0].packs_whole and (task.one_off or few)

    def turns(
        self,
        by_patterns: Callable[[PatternSearch], Iterator[Step]],
        by_boards: Callable[[BoardSearch], Iterator[Step]],
    ) -> Iterator[Turn]:
        part, one_off = self.part, self.part.task.one_off and self.boards[0].packs_whole
        if not one_off or part.kinds <= TUNING.most_priced_kinds:
            weight = TUNING.lesser_weight if one_off else 1.0
            yield Turn(part, until_settled(part, by_patterns(self.patterns)), weight)
        for boards in self.boards:
            weight = 1.0 if self.board_by_board else TUNING.lesser_weight
            yield Turn(part, until_settled(part, by_boards(boards)), weight)
