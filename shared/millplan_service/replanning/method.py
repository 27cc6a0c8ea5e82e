"""Solves a request with `previous`: a large neighbourhood search around any solver.

A trial is one run of the model's solver, with more pins or with a price on each lost row. Only the
fresh search has neither, so only its bounds, proofs and findings are passed on.
"""

import logging
from collections.abc import Callable
from itertools import count
from typing import Generic

from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import PlanT, Result, finding
from millplan_optim.deadline import Deadline
from millplan_optim.stages import tagged
from millplan_service.ledger import Ledger
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.front import Candidate, Front, bare
from millplan_service.replanning.mixing import mixes
from millplan_service.replanning.moves import Move, Moves
from millplan_service.replanning.pricing import Pricing
from millplan_service.replanning.trial import FreshSearch, PricedTrial, Trial
from millplan_service.replanning.tuning import TUNING

log = logging.getLogger(__name__)


class Replanner(Generic[ProblemT, PlanT]):
    """Made once `solve` holds the request's `start`. `earlier` is of a run that was cut short."""

    def __init__(
        self,
        solve: Ledger[ProblemT, PlanT],
        request: Request[ProblemT, PlanT],
        earlier: Result[PlanT] | None,
    ) -> None:
        model = solve.model
        empty, options = model.contract.plan_type(), request.options
        self._solve, self._request, self._deadline = solve, request, solve.deadline
        floor = Floor(model, request.problem, request.previous or empty, request.pinned or empty)
        self._floor, self._front = floor, Front(solve, floor, options.stability)
        self._moves = Moves(floor, self._front, options.seed)
        self._pricing = Pricing(floor, self._front) if floor.view.priced else None
        self._whole_s = self._deadline.seconds_left
        self._trial_s = self._far_s = TUNING.trial_share * self._whole_s
        self._loose_gap = max(options.gap, TUNING.trial_gap * options.stability)
        self._seeds = count(options.seed)
        self._settled: set[int] = set()
        if earlier is not None and earlier.plan is not None:
            self._resume(earlier, earlier.plan)

    def run(self) -> None:
        front, deadline = self._front, self._deadline
        with tagged("previous"):
            if (unchanged := self._solve.checked(self._floor.previous)) is not None:
                front.add("previous", unchanged, first=True)
        start = unchanged.plan if unchanged else None
        held = self._repair(start, deadline.stage(share=TUNING.repair_share))
        share = TUNING.fresh_share if front.chosen else TUNING.fresh_share_unrepaired
        share = share if self._floor.open else 1.0
        is_last = deadline.passed and front.chosen is not None
        is_last = is_last or self._search_afresh(deadline.stage(share=share))
        if front.chosen is None and not (is_last or deadline.passed):
            self._search_afresh(deadline)
        if front.chosen is None:
            return
        self._take_turns(held, is_last, deadline.stage(share=1 - TUNING.polish_share))
        self._polish(front.chosen, deadline)
        self._say_what_more_would_cost()

    def _resume(self, earlier: Result[PlanT], plan: PlanT) -> None:
        """Unlike `start`, that plan is no ceiling: a dearer one may keep more rows."""
        if (checked := self._solve.checked(plan)) is not None:
            checked.evaluation.kpis.update(earlier.kpis)
            self._front.add("earlier", checked)
            seen = [each.objective for each in earlier.history if each.objective is not None]
            best = min(seen, key=lambda each: self._front.sign * each, default=checked.objective)
            self._front.remember(best)

    def _repair(self, start: PlanT | None, deadline: Deadline) -> Move[PlanT]:
        """Finds a first plan. Returns the move that pins every row that holds."""
        floor, seconds = self._floor, min(TUNING.repair_s, self._trial_s)
        if self._try_at_a_price("repair", lambda _: start, deadline.stage(seconds)) is not None:
            return Move(frozenset())
        like = (floor.previous,)
        held = floor.holding(floor.bundles(floor.open), deadline.stage(share=0.5), like=like)
        for move in (moves := self._moves.repairs(held, start)):
            if not move.rows or deadline.passed:
                break
            trial = self._try(move, "repair", deadline.stage(seconds), self._loose_gap)
            if trial is None:
                continue
            if trial.best is not None:
                needed_s = TUNING.trial_first_plans * (trial.first_plan_seconds or 0.0)
                self._trial_s = self._far_s = max(self._trial_s, needed_s)
                break
            self._moves.suspect(name for each in trial.reasons + trial.notes for name in each.ids)
            if not trial.exhausted:
                # Such an attempt takes all its time, so the next goes two steps further.
                seconds *= TUNING.repair_growth
                next(moves, None)
        return Move(held, like, start)

    def _search_afresh(self, deadline: Deadline) -> bool:
        """Solves the request for its objective alone. True if more time would not help.

        It starts from the best plan so far, which makes up for having only a part of the time.
        """
        solve = self._solve
        start = self._front.cheapest.plan if self._front.chosen else None
        request = self._variant(self._floor.pinned, start, self._request.options.gap)
        trial = FreshSearch(self._front, request, "fresh search", deadline).run()
        if trial.reasons:
            solve.prove_infeasible(trial.reasons)
        is_last = trial.exhausted
        # What a search without a plan has to say is about having none.
        if trial.best or (solve.best is None and (is_last or self._deadline.passed)):
            for note in trial.notes:
                solve.note(note)
        if trial.best is not None:
            settled_s = trial.settling_s(self._request.options.stability)
            self._far_s = max(self._far_s, TUNING.far_settling * settled_s)
            self._mix(trial, 2 * self._trial_s)
        return is_last

    def _take_turns(self, held: Move[PlanT], is_settled: bool, deadline: Deadline) -> None:
        """While a better objective may exist, seeking it takes turns with seeking more rows."""
        front = self._front
        if len(held.rows) > len(front.fullest.kept) and not deadline.passed:
            # The repair may only have lacked time.
            self._step(held, "keep more rows", deadline.stage(self._trial_s))
        while not is_settled:
            self._keep_more(TUNING.turn_patience, deadline)
            if deadline.passed or deadline.seconds_left < TUNING.again_share * self._whole_s:
                break
            is_settled = not self._lower_the_cost(deadline)
        self._keep_more(TUNING.patience, deadline)

    def _lower_the_cost(self, deadline: Deadline) -> bool:
        """A part of the book is often improved sooner than the whole. False if none is left."""
        seconds = max(self._far_s, TUNING.bargain_trials * self._trial_s)
        moves = (self._moves.bargain() for _ in range(TUNING.draws))
        share = TUNING.bargain_share
        return any(self._step(m, "lower the cost", deadline.stage(seconds, share)) for m in moves)

    def _keep_more(self, patience: int, deadline: Deadline) -> None:
        self._keep_more_at_a_price(deadline)
        front, fruitless = self._front, 0
        while fruitless < patience and not deadline.passed:
            chosen = front.chosen
            if chosen is None or chosen.kept == self._floor.open:
                return
            is_far = front.is_far(chosen)
            trial = self._drawn(chosen, self._far_s if is_far else self._trial_s, deadline)
            if trial is None:
                return
            if front.chosen is not None and len(front.chosen.kept) > len(chosen.kept):
                fruitless = 0
            elif is_far and not trial.exhausted:
                self._far_s *= TUNING.far_growth
                self._moves.widen()
            else:
                fruitless += 1

    def _keep_more_at_a_price(self, deadline: Deadline) -> None:
        front, fruitless = self._front, 0
        seconds = max(self._floor.view.priced_s, TUNING.priced_share * self._whole_s)
        while self._pricing and fruitless < TUNING.priced_patience and not deadline.passed:
            if (before := front.chosen) is None or before.kept == self._floor.open:
                return
            within = deadline.stage(seconds)
            if (
                found := self._try_at_a_price("keep more rows", self._pricing.start, within)
            ) is None:
                return
            self._pricing.learn(found)
            gained = front.chosen is not None and len(front.chosen.kept) > len(before.kept)
            fruitless = 0 if gained else fruitless + 1

    def _try_at_a_price(
        self, stage: str, start_at: Callable[[float], PlanT | None], deadline: Deadline
    ) -> Candidate[PlanT] | None:
        if self._pricing is None or not self._floor.open or deadline.passed:
            return None
        keeping = self._pricing.keeping()
        request = self._variant(self._floor.pinned, start_at(keeping.price), 0.0)
        trial = PricedTrial(self._front, request, stage, deadline).run_at(keeping)
        kept = len(trial.found.kept) if trial.found else 0
        figures = keeping.price, trial.seconds, trial.objective, kept
        log.debug("%s: at %.4g a row, %.2f s, objective %s, %d rows", stage, *figures)
        return trial.found

    def _drawn(
        self, chosen: Candidate[PlanT], seconds: float, deadline: Deadline
    ) -> Trial[ProblemT, PlanT] | None:
        """A trial that could keep more rows. None if no such pins are found in a trial's time."""
        drawing = deadline.stage(self._trial_s)
        for _ in range(TUNING.draws):
            move = self._moves.draw(chosen, drawing)
            if len(move.rows) > len(chosen.kept) and (
                trial := self._step(move, "keep more rows", deadline.stage(seconds))
            ):
                return trial
            if drawing.passed:
                break
        return None

    def _step(
        self, move: Move[PlanT], stage: str, deadline: Deadline
    ) -> Trial[ProblemT, PlanT] | None:
        if trial := self._try(move, stage, deadline, self._loose_gap):
            self._mix(trial, self._trial_s / 3)
        return trial

    def _polish(self, chosen: Candidate[PlanT], deadline: Deadline) -> None:
        move = Move(chosen.kept, (chosen.plan,), chosen.plan)
        if chosen.kept and not deadline.passed:
            self._try(move, "polish", deadline, self._request.options.gap)

    def _try(
        self, move: Move[PlanT], stage: str, deadline: Deadline, gap: float
    ) -> Trial[ProblemT, PlanT] | None:
        """None if these pins have nothing more to give."""
        floor = self._floor
        pins = floor.pins(move.rows, *move.like)
        if (key := hash((pins.model_dump_json(), gap))) in self._settled:
            return None
        request = self._variant(pins, self._after(pins, move.start), gap)
        trial = Trial(self._front, request, stage, deadline).run()
        figures = len(move.rows), trial.seconds, trial.objective, trial.bound
        log.debug("%s: %d rows pinned, %.2f s, objective %s, bound %s", stage, *figures)
        if trial.exhausted:
            self._settled.add(key)
        return trial

    def _after(self, pins: PlanT, start: PlanT | None) -> PlanT | None:
        """The start with the pinned rows first, as some models want them."""
        view = self._floor.view
        if start is None or not any(self._floor.model.broken_pins(pins, start)):
            return start
        rows = view.of(start)
        pairs = zip(rows, view.partners(rows, view.of(pins)), strict=True)
        return view.plan([*view.of(pins), *(row for row, pin in pairs if pin is None)], pins, start)

    def _variant(self, pinned: PlanT, start: PlanT | None, gap: float) -> Request[ProblemT, PlanT]:
        seed = next(self._seeds) % 2**31
        options = self._request.options.model_copy(update={"seed": seed, "gap": gap})
        parts = {"pinned": pinned, "start": start, "previous": None, "options": options}
        return self._request.model_copy(update=parts)

    def _mix(self, trial: Trial[ProblemT, PlanT], seconds: float) -> None:
        front, deadline = self._front, self._deadline.stage(seconds)
        if (cheap := trial.found) is None or cheap.cost >= front.fullest.cost:
            return
        with tagged("mix"):
            for mixed in mixes(self._floor, cheap, front.fullest, self._solve, deadline):
                front.add(object(), bare(mixed))

    def _say_what_more_would_cost(self) -> None:
        front, chosen = self._front, self._front.chosen
        if chosen is None or (more := len(front.fullest.kept) - len(chosen.kept)) <= 0:
            return
        extra, least = front.fullest.cost - front.least, abs(front.least)
        if self._request.options.stability * least < extra <= least:
            message = (
                f"A plan that keeps {more:,} more of the previous rows is {extra / least:.2%} "
                "worse than the best one found: a stability above that allows it"
            )
            self._solve.note(finding("stability_reached", message))
