"""Finds the rows that are likeliest to be in each other's way: Shaw's relatedness, from tags.

A row's tags are the ids that it names, the labels and sizes of what it names (grade, material,
thickness), and its place in time. A tag counts for more the fewer rows have it.
"""

import math
import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from millplan_contracts.references import tables_of
from millplan_contracts.rows import Row
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.rows import moment_of, references
from millplan_service.replanning.tuning import TUNING

Tags = tuple[Hashable, ...]

_TIME_SLICES = (3, 5, 8, 13)
"""Their edges do not coincide, so that neighbours in time always share some slice."""
_STEPS = 3
"""Rows are taken in so many steps, each of which widens the search by those just taken."""


class Kinship:
    def __init__(self, floor: Floor[Any, Any], rng: random.Random) -> None:
        self._floor, self._rng = floor, rng
        tables = tables_of(floor.problem)
        self._labels: dict[str, list[Hashable]] = {}
        for row in (row for table in tables for row in getattr(floor.problem, table) or ()):
            self._labels.setdefault(row.id, []).extend(_labels(row))
        self._moments = sorted(m for row in floor.rows if (m := moment_of(row)) is not None)
        self.tags = [self.of_row(row) for row in floor.rows]
        counts = Counter(tag for tags in self.tags for tag in tags)
        self._rarity = {tag: math.log((len(self.tags) + 1) / n) for tag, n in counts.items()}

    def of_ids(self, ids: Iterable[str]) -> Tags:
        return tuple(dict.fromkeys(tag for name in ids for tag in self._labels.get(name, [name])))

    def of_row(self, row: Row) -> Tags:
        tags = self.of_ids(name for _, name in references(row))
        if (moment := moment_of(row)) is None or not self._moments:
            return tags
        rank = min(bisect_left(self._moments, moment), len(self._moments) - 1)
        return *tags, *(("slice", n, rank * n // len(self._moments)) for n in _TIME_SLICES)

    def near(self, seeds: Sequence[Tags], groups: Sequence[Sequence[int]], count: int) -> set[int]:
        """Whole groups with at least `count` rows, shared out among the seeds."""
        taken: set[int] = set()
        left = list(groups)
        weights = [dict.fromkeys(seed, 1.0) for seed in seeds or [()]]
        turns = weights * _STEPS
        for turn, weight in enumerate(turns, 1):
            if len(taken) >= (goal := count * turn / len(turns)):
                continue
            left.sort(key=lambda group: self._kinship(weight, group))
            while left and len(taken) < goal:
                taken.update(group := left.pop())
                for tag in (tag for index in group for tag in self.tags[index]):
                    weight.setdefault(tag, 0.5)
        return taken

    def _kinship(self, weight: dict[Hashable, float], group: Sequence[int]) -> float:
        tags = (tag for index in group for tag in self.tags[index] if tag in weight)
        shared = sum(weight[tag] * self._rarity[tag] for tag in tags) / len(group)
        return (0.1 + shared) * self._rng.lognormvariate(0, TUNING.noise)


def _labels(row: Row) -> Iterator[Hashable]:
    for name, value in vars(row).items():
        if name == "metadata":
            continue
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | dict):
            yield from (each for each in value if isinstance(each, str))
        elif name.endswith("_mm") and value:
            yield name, value
