"""The previous plan, and which of its rows can be pinned together."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Generic

from millplan_contracts.references import bad_ids, tables_of
from millplan_contracts.requests import ProblemT
from millplan_contracts.results import PlanT
from millplan_contracts.rows import without_derived
from millplan_optim.deadline import Deadline
from millplan_service.model import Model
from millplan_service.replanning.changes import gone
from millplan_service.replanning.rows import ids_in, paired


class Floor(Generic[ProblemT, PlanT]):
    """Rows of the previous plan go by their index in `rows`."""

    def __init__(
        self, model: Model[ProblemT, PlanT], problem: ProblemT, previous: PlanT, pinned: PlanT
    ) -> None:
        self.model, self.problem, self.view = model, problem, model.rows_of(problem)
        self.previous, self.pinned = without_derived(previous), without_derived(pinned)
        self.rows = self.view.of(self.previous)
        self._identities = [self.view.identity(row) for row in self.rows]
        self._pins, self._bans = self.view.of(self.pinned), self.view.bans(self.pinned)
        self._pin_identities = [self.view.identity(row) for row in self._pins]
        self._tables = tables_of(problem)
        pinned_anyway = set(paired(self._pin_identities, self._identities))
        replaced = {getattr(row, "id", None) for row in self._pins} - {None}
        self.open = frozenset(
            index
            for index, row in enumerate(self.rows)
            if index not in pinned_anyway
            and getattr(row, "id", None) not in replaced
            and not gone(row, self._tables)
        )
        """The rows whose fate is open: not pinned or replaced by a pin, and naming nothing gone."""

    def compare(self, plan: PlanT) -> tuple[frozenset[int], PlanT]:
        """The open rows that a plan keeps, and the plan with them written as they were."""
        identities = [self.view.identity(row) for row in self.view.of(plan)]
        olds, pins = paired(identities, self._identities), paired(identities, self._pin_identities)
        known = [
            self._pins[pin] if pin is not None else None if old is None else self._open_row(old)
            for old, pin in zip(olds, pins, strict=True)
        ]
        return self.open.intersection(olds), self.view.restated(plan, known, self.previous)

    def _open_row(self, index: int) -> Any:
        return self.rows[index] if index in self.open else None

    def pins(self, indexes: Iterable[int], *like: PlanT) -> PlanT:
        """The request's own pins, and these rows."""
        rows = [*self._bans, *self._pins, *(self.rows[index] for index in sorted(indexes))]
        return self.view.plan(rows, self.pinned, *like)

    def bundles(self, indexes: Iterable[int]) -> list[list[int]]:
        found: dict[Any, list[int]] = defaultdict(list)
        for index in sorted(indexes):
            found[self.view.bundle(self.rows[index]) or index].append(index)
        return list(found.values())

    def objections(self, pins: PlanT) -> list[list[str]]:
        """The ids in each quick proof that no plan has these pins."""
        if bad := [[each.id] for each in bad_ids(pins, self._tables)]:
            return bad
        if hasattr(self.problem, "pin_faults") and any(self.problem.pin_faults(pins)):
            return [[]]
        return [each.ids for each in self.model.diagnose(self.problem, pins)]

    def holding(
        self,
        groups: Sequence[Sequence[int]],
        deadline: Deadline,
        first: Collection[int] = (),
        like: Sequence[PlanT] = (),
    ) -> frozenset[int]:
        """`first`, which hold together, and as many whole groups as can be pinned beside them.

        Halving finds the groups that are in the way in a few checks each, with no knowledge of the
        rules. Those that an objection names come last, since they are likeliest to be.
        """
        held, everything = set(first), {*first, *(index for group in groups for index in group)}
        objections = self.objections(self.pins(everything, *like))
        if not objections:
            return frozenset(everything)
        named = {name for ids in objections for name in ids}
        suspect = [any(not named.isdisjoint(ids_in(self.rows[i])) for i in g) for g in groups]
        waiting = [
            [group for group, flag in zip(groups, suspect, strict=True) if flag == wanted]
            for wanted in (True, False)
        ]
        while waiting:
            if not (batch := waiting.pop()):
                continue
            more = held.union(*batch)
            if not self.objections(self.pins(more, *like)):
                held = more
            elif deadline.passed:
                break
            elif len(batch) > 1:
                waiting += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
        return frozenset(held)
