"""Draws the pins for the next trial: fewer rows to lower the cost, or more to keep them."""

import math
import random
from collections.abc import Iterable, Iterator
from typing import Any, Generic, NamedTuple

from millplan_contracts.marks import Main, mark_of
from millplan_contracts.results import PlanT
from millplan_optim.deadline import Deadline
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.front import Candidate, Front
from millplan_service.replanning.kinship import Kinship, Tags
from millplan_service.replanning.rows import ids_in
from millplan_service.replanning.tuning import TUNING


class Move(NamedTuple, Generic[PlanT]):
    rows: frozenset[int]
    """The rows of the previous plan to pin."""
    like: tuple[PlanT, ...] = ()
    """Plans whose other parts, such as casts, are pinned where they hold only those rows."""
    start: PlanT | None = None


class Moves(Generic[PlanT]):
    def __init__(self, floor: Floor[Any, PlanT], front: Front[Any, PlanT], seed: int) -> None:
        self._floor, self._front, self._rng = floor, front, random.Random(seed)
        self._kinship = Kinship(floor, self._rng)
        self._troubles: list[Tags] = []
        self._share = TUNING.first_freed

    def repairs(self, held: frozenset[int], start: PlanT | None) -> Iterator[Move[PlanT]]:
        """All rows that hold, and then ever fewer, with those near the trouble freed first."""
        floor = self._floor
        self.suspect(self._unmet(held))
        lost = [index for index in range(len(floor.rows)) if index not in held]
        self._troubles += [self._kinship.tags[index] for index in lost]
        for share in TUNING.repair_freed:
            count = math.ceil(share * len(held))
            seeds = self._some(self._troubles, count)
            freed = self._kinship.near(seeds, floor.bundles(held), count)
            yield Move(held - freed, (floor.previous,), start)

    def suspect(self, ids: Iterable[str]) -> None:
        """Makes the rows that have to do with these ids likelier to be freed."""
        self._troubles += [self._kinship.of_ids([name]) for name in ids]

    def draw(self, chosen: Candidate[PlanT], deadline: Deadline) -> Move[PlanT]:
        base = self._on_course(chosen)
        # Far from the goal, restoring rows would leave most of the book to a short trial.
        if base is not None and (self._front.is_far(chosen) or self._rng.random() < 0.5):
            return self._freeing(base, len(base.kept) - len(chosen.kept) - 1)
        return self._restoring(chosen, deadline)

    def bargain(self) -> Move[PlanT]:
        """Frees a large part of the cheapest plan, for the sake of its cost."""
        floor, base = self._floor, self._front.cheapest
        count = math.ceil(TUNING.bargain_freed * len(floor.rows))
        anywhere = [self._kinship.tags[index] for index in sorted(base.kept)]
        seeds = self._some(self._rng.choice([self._troubles or anywhere, anywhere]), count)
        freed = self._kinship.near(seeds, floor.bundles(base.kept), count)
        return Move(base.kept - freed, self._like(base), base.plan)

    def widen(self) -> None:
        self._share = min(1.0, self._share * TUNING.freed_growth)

    def _on_course(self, chosen: Candidate[PlanT]) -> Candidate[PlanT] | None:
        """Of the plans that keep more and cost too much, the one that is furthest ahead.

        The course is the straight line from the fullest plan to the limit at `chosen`'s rows.
        """
        front, fullest = self._front, self._front.fullest
        misses = [each for each in front.candidates if len(each.kept) > len(chosen.kept)]
        if not misses:
            return None
        worth = (fullest.cost - front.limit) / (len(fullest.kept) - len(chosen.kept))
        return min(reversed(misses), key=lambda each: each.cost - 0.9 * worth * len(each.kept))

    def _freeing(self, base: Candidate[PlanT], room: int) -> Move[PlanT]:
        floor, rng = self._floor, self._rng
        # What `base` has lost stays free, and counts towards the share.
        lost = len(self._front.fullest.kept) - len(base.kept)
        count = max(1, math.ceil(self._share * len(floor.rows)) - lost)
        count = min(count, rng.randint((room + 1) // 2, room))
        self.widen()
        rows = floor.view.of(base.plan)
        olds = floor.view.partners(rows, floor.rows)
        new = [self._kinship.of_row(r) for r, old in zip(rows, olds, strict=True) if old is None]
        anywhere = [self._kinship.tags[index] for index in sorted(base.kept)]
        pool = rng.choices([new, self._troubles, anywhere], (2, 2, 1))[0]
        seeds = self._some(pool or new or anywhere, count)
        freed = self._kinship.near(seeds, floor.bundles(base.kept), count)
        return Move(base.kept - freed, self._like(base), base.plan)

    def _restoring(self, chosen: Candidate[PlanT], deadline: Deadline) -> Move[PlanT]:
        """Pins some lost rows again. Those in their way are freed, and at times a few more."""
        floor, rng, tags = self._floor, self._rng, self._kinship.tags
        lost, like = sorted(floor.open - chosen.kept), self._like(chosen)
        groups = floor.bundles(lost) if rng.random() < 0.5 else [[index] for index in lost]
        count = rng.randint(1, math.ceil(len(lost) / 3))
        wanted = self._kinship.near([tags[rng.choice(lost)]], groups, count)
        restored = floor.holding([[index] for index in sorted(wanted)], deadline, like=like)
        count = rng.randrange(len(restored)) if restored and rng.random() < 0.5 else 0
        seeds = self._some([tags[index] for index in sorted(restored)], count)
        staying = chosen.kept - self._kinship.near(seeds, floor.bundles(chosen.kept), count)
        rows = floor.holding(floor.bundles(staying), deadline, restored, like)
        return Move(rows, like, chosen.plan)

    def _like(self, base: Candidate[PlanT]) -> tuple[PlanT, ...]:
        return (base.plan,) if self._rng.random() < 0.6 else ()

    def _some(self, seeds: list[Tags], count: int) -> list[Tags]:
        most = min(len(seeds), TUNING.seeds, 1 + count // 3)
        return self._rng.sample(seeds, most)

    def _unmet(self, held: frozenset[int]) -> list[str]:
        """What the rows that hold leave short or unplanned, and what none of them names."""
        floor, model, problem = self._floor, self._floor.model, self._floor.problem
        plan = floor.pins(held, floor.previous)
        violations = model.score(problem, plan).violations
        unmet = [name for violation in violations for name in violation.ids]
        if not violations:
            shortfalls = model.shortfalls(problem, model.describe(problem, plan))
            unmet += [each.id for each in shortfalls if each.kind != "late"]
        named = {name for row in floor.view.of(plan) for name in ids_in(row)}
        for table, field in type(problem).model_fields.items():
            if mark_of(field, Main):
                unmet += [row.id for row in getattr(problem, table) if row.id not in named]
        return list(dict.fromkeys(unmet))
