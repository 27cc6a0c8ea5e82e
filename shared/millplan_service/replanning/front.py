"""The valid plans found so far, by cost and rows kept, and the rule that chooses among them."""

import math
import threading
from dataclasses import dataclass, replace
from itertools import count
from typing import Generic

from millplan_contracts.requests import ProblemT
from millplan_contracts.results import PlanT
from millplan_contracts.rows import without_derived
from millplan_service.ledger import Ledger
from millplan_service.model import Checked
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.tuning import TUNING

_FREE = 1e-6
"""A gain of less than this share is a solver's rounding, and worth no row."""
_SAME = 1e-9


@dataclass(frozen=True)
class Candidate(Generic[PlanT]):
    checked: Checked[PlanT]
    cost: float
    """The objective, negated where it is maximised."""
    kept: frozenset[int]
    precedence: float
    """Decides between equals. A solver's later plans are tidier, but `previous` comes first."""

    @property
    def plan(self) -> PlanT:
        return self.checked.plan

    @property
    def rank(self) -> tuple[int, float, float]:
        """Higher is better."""
        return len(self.kept), -float(f"{self.cost:.9g}"), self.precedence

    def at(self, price: float) -> float:
        """Its cost, less this price for each kept row."""
        return self.cost - price * len(self.kept)


class Front(Generic[ProblemT, PlanT]):
    """The result is always the plan that keeps most rows among those that cost at most `limit`."""

    def __init__(
        self, solve: Ledger[ProblemT, PlanT], floor: Floor[ProblemT, PlanT], stability: float
    ) -> None:
        self.solve, self._floor, self._stability = solve, floor, stability
        self.sign = solve.sign
        self._lock, self._serial = threading.RLock(), count()
        self._by_source: dict[object, dict[int, Candidate[PlanT]]] = {}
        self._ceiling = self._least_before = math.inf
        self.chosen: Candidate[PlanT] | None = None
        if (start := solve.best) is not None:
            self.add("start", start)
            cost = self.sign * start.objective
            self._ceiling = cost + _SAME * max(1.0, abs(cost))

    @property
    def candidates(self) -> list[Candidate[PlanT]]:
        with self._lock:
            return [each for own in self._by_source.values() for each in own.values()]

    @property
    def least(self) -> float:
        return min([self._least_before, *(each.cost for each in self.candidates)])

    @property
    def limit(self) -> float:
        """What `stability` allows, and never more than `start` costs."""
        least = self.least
        return min(self._ceiling, least + self.allowance(least)) if least < math.inf else least

    def allowance(self, cost: float) -> float:
        return max(self._stability * abs(cost), _FREE * max(1.0, abs(cost)))

    def is_far(self, candidate: Candidate[PlanT]) -> bool:
        """Whether it keeps many fewer rows than a plan can."""
        lost = len(self.fullest.kept) - len(candidate.kept)
        return lost > TUNING.far_share * len(self._floor.rows)

    @property
    def fullest(self) -> Candidate[PlanT]:
        """The plan that keeps most, whatever it costs."""
        return max(self.candidates, key=lambda each: each.rank)

    @property
    def cheapest(self) -> Candidate[PlanT]:
        return min(self.candidates, key=lambda each: each.cost)

    def remember(self, objective: float) -> None:
        """A run that was cut short had a plan this good. Its result has been added."""
        self._least_before = self.sign * objective

    def add(self, source: object, checked: Checked[PlanT], first: bool = False) -> Candidate[PlanT]:
        """A source that reports a dearer plan than before has tidied it, and withdraws the rest."""
        kept, plan = self._floor.compare(checked.plan)
        cost = self.sign * checked.objective
        with self._lock:
            found = Candidate(checked, cost, kept, math.inf if first else next(self._serial))
            own = self._by_source.setdefault(source, {})
            if any(each.cost < cost - _SAME * abs(cost) for each in own.values()):
                own.clear()
            if not any(_dominates(each, found) for each in self.candidates):
                found = own[len(kept)] = self._restated(found, plan)
            self._choose()
        return found

    def _restated(self, found: Candidate[PlanT], plan: PlanT) -> Candidate[PlanT]:
        """Equal rows may differ within the rules' tolerances, so the plan is checked again."""
        again = None if plan == found.plan else self.solve.checked(plan)
        if again is None or not math.isclose(
            self.sign * again.objective, found.cost, rel_tol=_SAME
        ):
            return found
        again.evaluation.kpis = found.checked.evaluation.kpis | again.evaluation.kpis
        return replace(found, checked=again, cost=self.sign * again.objective)

    def _choose(self) -> None:
        limit, cheapest = self.limit, self.cheapest
        allowed = [each for each in self.candidates if each.cost <= limit]
        self.chosen = max(allowed, key=lambda each: each.rank, default=cheapest)
        self.solve.choose(self.chosen.checked, cheapest.checked.objective)


def bare(checked: Checked[PlanT]) -> Checked[PlanT]:
    """Figures that a solver adds to a plan, such as marginal costs, hold only under its pins."""
    return replace(checked, plan=without_derived(checked.plan))


def _dominates(one: Candidate[PlanT], other: Candidate[PlanT]) -> bool:
    return one.cost <= other.cost and one.rank > other.rank
