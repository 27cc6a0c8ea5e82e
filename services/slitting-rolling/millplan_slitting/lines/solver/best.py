"""The best plan and the sections' bounds, which all threads read and improve."""

from collections import Counter
from functools import cached_property

import numpy as np

from millplan_contracts.slitting import LinesPlan
from millplan_optim.incumbent import Incumbent
from millplan_optim.search import Search
from millplan_slitting.lines.solver.book import Group
from millplan_slitting.lines.solver.draft import Draft, Run
from millplan_slitting.lines.solver.translation import Translation


class Best(Incumbent[Draft]):
    """It begins with the pins alone, or with the request's start, so it always holds a draft."""

    def __init__(self, translation: Translation, search: Search[LinesPlan]) -> None:
        super().__init__(
            search.deadline,
            Draft.rank,
            lambda draft: search.offer(translation.plan(draft)),
            search.prove,
            gap=search.target_gap,
            takes_ties=True,
        )
        self.base, self.book = translation.base, translation.book
        self.bounds: dict[Group, float] = {}
        self._costs: dict[Group, tuple[list[Run], float]] = {}
        self.solved: set[Group] = set()
        """The sections whose runs are proven to be the best."""
        self.offer(self.base if search.plan is None else translation.draft(search.plan))

    @property
    def present(self) -> Draft:
        assert self.draft is not None
        return self.draft

    def exchange(self, seen: Draft, new: Draft) -> bool:
        """Offers what `new` changes in `seen`, unless another thread's change is in its way."""
        before, after = Counter(seen.runs), Counter(new.runs)
        removed, added = before - after, list((after - before).elements())
        with self.lock:
            if not (removed or added) or not removed <= Counter(self.present.runs):
                return False
            draft = self.present.changed(removed.elements(), added)
            return draft.keeps_limits(added) and self.offer(draft)

    def cost_of(self, section: Group) -> float:
        """What its runs add to the cost of the pins, and the cost of what it lacks."""
        runs, known = self.present.runs_in(section), self._costs.get(section)
        if known is None or known[0] != runs:
            draft = self.base.changed(added=runs)
            cost = draft.spent - self.base.spent + draft.lack_cost(section.orders)
            known = self._costs[section] = runs, cost
        return known[1]

    def prove_section(self, section: Group, bound: float) -> None:
        with self.lock:
            self.bounds[section] = max(bound, self.bounds.get(section, bound))
            self.prove_total()

    def prove_total(self) -> None:
        if len(self.bounds) == len(self.book.sections):
            self.prove(self.base.spent + self._unserved_cost + sum(self.bounds.values()))

    @cached_property
    def _unserved_cost(self) -> float:
        """Of the orders that no coil suits."""
        unserved = np.ones(len(self.book.required), dtype=np.bool_)
        for section in self.book.sections:
            unserved[section.orders] = False
        return self.base.lack_cost(unserved.nonzero()[0])
