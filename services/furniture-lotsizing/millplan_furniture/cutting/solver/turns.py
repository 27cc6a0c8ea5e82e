"""Shares the threads' time among the materials, a step at a time."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from millplan_furniture.cutting.solver.book import Book
from millplan_furniture.cutting.solver.material import MaterialSearch
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.search import side_by_side
from millplan_optim.stages import tagged

Step = tuple[str, Callable[[], object]]
"""A stage's name, and a piece of its work."""


@dataclass
class Turn:
    part: MaterialSearch
    steps: Iterator[Step]
    seconds: float = 0.0

    def lateness(self) -> float:
        """Time goes first to materials without a plan, then by the money that is still open."""
        part, unit = self.part, self.part.task.costs.unit
        open_cost = min(part.cost - part.bound, TUNING.most_open_boards * unit)
        return self.seconds / (len(part.task.need) * (open_cost + unit / 10)) ** 0.5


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
                turn.part.update()
                turn.seconds += deadline.clock.now() - began
                book.report()
            with lock:
                waiting.append(turn)

    side_by_side([work] * search.threads, search.threads, search.deadline)
