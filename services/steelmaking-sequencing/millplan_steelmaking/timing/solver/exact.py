"""What CP-SAT does: whether the casts can be fed at all, and whether a plan is the best."""

from collections.abc import Collection, Iterator

from millplan_contracts.results import Finding, finding
from millplan_optim import cpsat
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_optim.linear import Outcome
from millplan_steelmaking.timing.solver.bound import CastCosts
from millplan_steelmaking.timing.solver.data import Book, Span
from millplan_steelmaking.timing.solver.drafts import Draft, weighed
from millplan_steelmaking.timing.solver.formulation import Formulation
from millplan_steelmaking.timing.solver.retiming import offer_retimed
from millplan_steelmaking.timing.solver.windows import Windows


class Exact:
    def __init__(
        self, book: Book, windows: Windows, costs: CastCosts, best: Incumbent[Draft]
    ) -> None:
        self._book, self._windows, self._costs, self._best = book, windows, costs, best
        self._casts = list(range(len(book.casts)))
        self._whole: Span = 0, book.last_date + book.serial_time(self._casts)

    def feed(self, draft: Draft, deadline: Deadline) -> Finding | None:
        """Offers a valid plan, or says why there is none, unless time runs out.

        A cast without pins can always go last, into an empty shop. So there is a plan exactly if
        the casts with pins fit together, and each other cast can be fed by itself.
        """
        book, clock = self._book, self._book.last_date
        for casts in self._independent_parts():
            pinned = book.has_pins(casts[0])
            span = 0 if pinned else clock, clock + book.serial_time(casts)
            outcome, draft = self._fit(casts, span, draft, deadline)
            if outcome == "infeasible":
                return self._why_not(casts, span, draft, deadline)
            if outcome == "unknown":
                return None
            own = [casting for cast in casts for casting in book.casts[cast]]
            clock = max(clock, int(draft.end(book)[own].max() + book.arrays.setup.max()))
        offer_retimed(book, self._best, draft)
        return None

    def prove(self, deadline: Deadline, seed: int, by_orders: bool) -> None:
        """Looks for a plan that beats the best. If there is none, that is optimal."""
        book, best = self._book, self._best
        assert best.draft is not None
        draft, cost = best.draft, weighed(book, best.draft)
        formulation = Formulation(
            book, self._windows, self._casts, self._whole, by_orders=by_orders
        )
        if not by_orders:
            formulation.limit_stages()
        formulation.minimise_cost(self._costs, below=cost)
        outcome, solver = cpsat.solve(
            formulation.model,
            deadline,
            seed=seed,
            on_solution=lambda found: offer_retimed(book, best, formulation.read(found, draft)),
            on_bound=lambda bound: best.prove(book.money * min(bound, cost)),
            linearization_level=0 if by_orders else 2,
        )
        if outcome == "infeasible":
            best.prove(book.money * cost)
        elif outcome == "optimal":
            best.prove(book.money * solver.objective_value)

    def _independent_parts(self) -> Iterator[list[int]]:
        if pinned := list(filter(self._book.has_pins, self._casts)):
            yield pinned
        yield from ([cast] for cast in self._casts if cast not in pinned)

    def _fit(
        self,
        casts: list[int],
        span: Span,
        draft: Draft,
        deadline: Deadline,
        unlimited: Collection[int] = (),
    ) -> tuple[Outcome, Draft]:
        formulation = Formulation(self._book, self._windows, casts, span, unlimited=unlimited)
        formulation.limit_stages()
        outcome, solver = cpsat.solve(formulation.model, deadline)
        found = outcome in ("optimal", "feasible")
        return outcome, formulation.read(solver, draft) if found else draft

    def _why_not(self, casts: list[int], span: Span, draft: Draft, deadline: Deadline) -> Finding:
        """Drops each cast and each stage's limit that the proof does without (deletion filter)."""
        problem, unlimited = self._book.problem, list[int]()

        def fails(casts: list[int], unlimited: list[int]) -> bool:
            own = deadline.stage(share=1 / len(problem.stages))
            return (
                not own.passed and self._fit(casts, span, draft, own, unlimited)[0] == "infeasible"
            )

        for cast in list(casts):
            if (others := [each for each in casts if each != cast]) and fails(others, unlimited):
                casts = others
        for stage in reversed(range(len(problem.stages))):
            if fails(casts, [*unlimited, stage]):
                unlimited.append(stage)
        names = [problem.casts[cast].id for cast in casts]
        stages = [each.id for number, each in enumerate(problem.stages) if number not in unlimited]
        which = f"cast{'s' * (len(names) > 1)} {', '.join(names)}"
        message = f"The heats of {which} cannot reach the caster in time within their longest waits"
        if stages:
            message = f"Stage {' with '.join(stages)} cannot keep up with {which}"
        if self._book.has_pins(casts[0]):
            message += ", beside the pinned operations. Free some of those, or allow longer waits"
        else:
            message += ". Split the cast, cast more slowly, or allow longer waits"
        return finding("cast_not_fed", message, *names, *stages)
