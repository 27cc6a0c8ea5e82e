"""Shares the threads' time among the materials' searches, a step at a time."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from millplan_furniture.cutting.solver.book import Book
from millplan_furniture.cutting.solver.material import Part
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.search import side_by_side
from millplan_optim.stages import tagged

Step = tuple[str, Callable[[], object]]
"""A stage's name, and a piece of its work."""


@dataclass(eq=False)
class Turn:
    part: Part
    steps: Iterator[Step]
    weight: float = 1.0
    """Its share of the material's time, beside its other searches, once it has a plan."""
    seconds: float = 0.0

    def lateness(self) -> float:
        """Time goes first to materials without a plan, then by the money that is still open."""
        part, unit = self.part, self.part.task.costs.unit
        open_cost = min(max(0.0, part.cost - part.bound), TUNING.most_open_boards * unit)
        weight = self.weight if part.valid else 1.0
        claim: float = weight * (len(part.task.need) * (open_cost + unit / 10)) ** 0.5
        return self.seconds / claim


def until_settled(part: Part, steps: Iterator[Step]) -> Iterator[Step]:
    while not part.settled and (step := next(steps, None)) is not None:
        yield step


def take_turns(waiting: list[Turn], deadline: Deadline, book: Book) -> None:
    """Turns that are not finished by the deadline stay in `waiting`."""
    lock, search = threading.Lock(), book.search

    def work() -> None:
        while not deadline.passed:
            with lock:
                if not waiting:
                    return
                waiting.remove(turn := min(waiting, key=Turn.lateness))
            began = deadline.clock.now()
            if (step := next(turn.steps, None)) is None:
                continue
            with tagged(step[0]):
                step[1]()
                turn.seconds += deadline.clock.now() - began
                book.report()
            with lock:
                waiting.append(turn)

    threads = min(search.threads, len(waiting))
    side_by_side([work] * threads, threads, search.deadline)
    book.flush()
