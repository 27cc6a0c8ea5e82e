"""What the stages of one search share, and when each of them is worth running."""

from collections.abc import Callable
from functools import cached_property, partial
from random import Random
from typing import TYPE_CHECKING

from millplan_contracts.results import finding
from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_optim.search import Search, side_by_side
from millplan_steelmaking.timing.solver.annealing import anneal, draft_in, state_of
from millplan_steelmaking.timing.solver.bound import CastCosts, TimeIndexed, simple_bound
from millplan_steelmaking.timing.solver.construction import construct
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft, draft_of, plan_of, rank
from millplan_steelmaking.timing.solver.improvement import Rounds
from millplan_steelmaking.timing.solver.retiming import offer_retimed
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows

_NAMED = 12

if TYPE_CHECKING:
    from millplan_steelmaking.timing.solver.exact import Exact


class Stages:
    def __init__(
        self, problem: TimingProblem, pinned: TimingPlan, search: Search[TimingPlan]
    ) -> None:
        self._search = search
        self._book = book = Book(problem, pinned, search.plan, search.keeping)
        self._windows = Windows(book)
        self._costs = CastCosts(book, self._windows)
        self._free = int((book.arrays.pinned == NONE).sum())
        self.best = Incumbent[Draft](
            search.deadline,
            partial(rank, book),
            lambda draft: search.offer(plan_of(book, draft)),
            search.prove,
            gap=search.target_gap,
        )

    @cached_property
    def _cp_sat(self) -> "Exact":
        # Imported late, because CP-SAT takes memory that an idle service should not hold.
        from millplan_steelmaking.timing.solver.exact import Exact

        return Exact(self._book, self._windows, self._costs, self.best)

    def rng(self, number: int = 0) -> Random:
        return Random(f"{self._search.seed} {number}")

    def on_all_threads(self, work: Callable[[int], None]) -> None:
        threads = self._search.threads
        side_by_side([partial(work, n) for n in range(threads)], threads, self.best.deadline)

    def simple_bound(self) -> None:
        self.best.prove(simple_bound(self._book, self._windows, self._costs))

    def construction(self, deadline: Deadline) -> Rounds:
        book = self._book
        if self._search.plan is not None:
            offer_retimed(book, self.best, draft_of(book, self._search.plan))
        if self._search.wants_bound or not self.best.valid:
            state = construct(book, self._windows, deadline)
            offer_retimed(book, self.best, draft_in(book, state))
        if self.best.valid and self.best.draft is not None:
            state = state_of(book, self.best.draft, leads=False)
        return Rounds(book, self._windows, self.best, state)

    def feasibility(self, deadline: Deadline) -> bool:
        """False if no plan exists."""
        assert self.best.draft is not None
        reason = None if deadline.passed else self._cp_sat.feed(self.best.draft, deadline)
        if reason is not None:
            self._search.prove_infeasible([reason])
        return reason is None

    def time_indexed_bound(self, deadline: Deadline) -> None:
        draft = self.best.draft
        large = self._free > TUNING.provable_operations
        if draft is not None and large and not deadline.passed:
            horizon = int(draft.end(self._book).max())
            programme = TimeIndexed(self._book, self._windows, self._costs, horizon)
            self.best.prove(programme.bound(deadline))

    def exact_share(self, thread: int) -> float:
        if self._free <= TUNING.provable_operations:
            return (TUNING.proof_shares + (0.0,) * thread)[thread]
        worth_it = self._search.wants_bound and self._free <= TUNING.exact_operations
        return TUNING.exact_share if worth_it and thread == 0 else 0.0

    def exact(self, deadline: Deadline, thread: int) -> None:
        """Two threads race with unlike formulations: neither is the quicker on all books."""
        if self.best.valid and not deadline.passed:
            small = len(self._book.operations) <= TUNING.provable_operations
            self._cp_sat.prove(deadline, self._search.seed, by_orders=small and thread == 0)

    def explain_no_plan(self) -> None:
        book, draft = self._book, self.best.draft
        if self._search.plan is not None or draft is None:
            return
        excess = draft.excess(book)
        missed = {book.operations[route[0]][0]: int(excess[route].sum()) for route in book.routes}
        heats = sorted((heat for heat in missed if missed[heat]), key=lambda heat: -missed[heat])
        listed = ", ".join(f"{heat} by {book.minutes(missed[heat]):g}" for heat in heats[:_NAMED])
        more = f" and {len(heats) - _NAMED} more" if len(heats) > _NAMED else ""
        message = (
            "No plan was found. In the best attempt heats start too soon or wait too long, "
            f"in minutes: {listed}{more}. Allow more time or longer waits, or split their casts"
        )
        self._search.note(finding("heats_not_fitted", message, *heats))


def warm_kernels() -> None:
    problem = TimingProblem.model_validate(
        {
            "stages": [{"id": "caster"}],
            "machines": [{"id": "C", "stage_id": "caster"}],
            "heats": [{"id": "H", "minutes": {"C": 1}}],
            "casts": [{"id": "K", "heat_ids": ["H"]}],
        }
    )
    book = Book(problem, TimingPlan(), None)
    state = construct(book, Windows(book), Deadline())
    anneal(book, state, TUNING.casts, 1, Random(0), Deadline())
