"""The best draft and the best bound of a search, shared by the threads that work on it."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, NamedTuple, Self, TypeVar

from millplan_optim.deadline import Clock, Deadline
from millplan_optim.stages import current_stage, stage, tagged

DraftT = TypeVar("DraftT")

_SAME_COST = 1e-10
"""Sums of the same prices in another order differ by less than this share."""
_REPORT_SHARE = 0.1
"""Reports take this share of the time at most, since checking a large plan holds the GIL."""


class Rank(NamedTuple):
    """Lower is better, field by field."""

    violation: float
    """How far the draft is from keeping the rules. 0 is a valid plan."""
    cost: float
    ties: tuple[float, ...] = ()
    """What decides among drafts of equal cost."""

    def beats(self, other: "Rank") -> bool:
        if self.violation != other.violation:
            return self.violation < other.violation
        if math.isclose(self.cost, other.cost, rel_tol=_SAME_COST):
            return self.ties < other.ties
        return self.cost < other.cost


UNRANKED = Rank(math.inf, math.inf)


class Throttle:
    """Keeps a recurring chore to its share of the time."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._due = clock, -math.inf

    @property
    def due(self) -> bool:
        return self._clock.now() >= self._due

    @contextmanager
    def turn(self) -> Iterator[None]:
        began = self._clock.now()
        yield
        self._due = began + (self._clock.now() - began) / _REPORT_SHARE


class Incumbent(Generic[DraftT]):
    """A draft is a plan in the solver's own terms, and costs are minimised.

    Until a valid draft is known it holds the least invalid one, for repair. Valid drafts go to
    `on_draft`, throttled, and bounds to `on_bound`; a search of one part gives neither. Use it
    in a `with` block, whose end reports a draft that is still waiting.

    `deadline` also passes when the bound is within `gap` of the cost. With `takes_ties`, a draft
    replaces one of the same rank, which lets a search drift along a plateau.
    """

    def __init__(
        self,
        deadline: Deadline,
        rank: Callable[[DraftT], Rank],
        on_draft: Callable[[DraftT], object] = lambda _: None,
        on_bound: Callable[[float], object] = lambda _: None,
        *,
        gap: float = 0.0,
        takes_ties: bool = False,
    ) -> None:
        self.deadline = deadline.stage()
        self.draft: DraftT | None = None
        self.rank, self.bound = UNRANKED, -math.inf
        self.lock = threading.RLock()
        """Hold it to read the draft and offer a change of it as one step."""
        self._rank_of, self._on_draft, self._on_bound = rank, on_draft, on_bound
        self._gap, self._takes_ties = max(gap, _SAME_COST), takes_ties
        self._throttle = Throttle(deadline.clock)
        self._waiting: tuple[DraftT, str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.flush()

    @property
    def valid(self) -> bool:
        return self.rank.violation == 0

    @property
    def cost(self) -> float:
        """What a valid draft has to beat: infinite while there is none."""
        rank = self.rank
        return math.inf if rank.violation else rank.cost

    @property
    def cutoff(self) -> float:
        """A bound this high ends the search."""
        cost = self.cost
        return cost - self._gap * max(1.0, abs(cost)) if math.isfinite(cost) else cost

    @property
    def proven(self) -> bool:
        """Without a valid draft, an infinite bound proves that there is none."""
        return self.bound >= self.cutoff

    def offer(self, draft: DraftT) -> bool:
        """Says whether the draft is better than the best so far."""
        rank = self._rank_of(draft)
        with self.lock:
            better = rank.beats(self.rank)
            if better or (self._takes_ties and rank != UNRANKED and not self.rank.beats(rank)):
                self.draft, self.rank = draft, rank
            if better and self.valid:
                self._waiting = draft, current_stage()
            self._settle()
        return better

    def prove(self, bound: float) -> None:
        with self.lock:
            if bound > self.bound:
                self.bound = bound
                self._on_bound(bound)
            self._settle()

    def flush(self) -> None:
        """Reports the best draft now, if it waits, in the name of the stage that found it."""
        with self.lock:
            if self._waiting is not None:
                (draft, found_in), self._waiting = self._waiting, None
                with self._throttle.turn(), tagged(found_in):
                    self._on_draft(draft)

    @contextmanager
    def stage(self, name: str, share: float = 1.0, seconds: float = math.inf) -> Iterator[Deadline]:
        """A named stage within `deadline`, whose best draft is reported by its end."""
        with stage(name, self.deadline, share, seconds) as deadline:
            yield deadline
        self.flush()

    def _settle(self) -> None:
        if self.proven or self._throttle.due:
            self.flush()
        if self.proven:
            self.deadline.cancel()
