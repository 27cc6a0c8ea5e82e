"""Finds plans and improves them: new lots for the patterns, and new patterns for the lots."""

import math
import random

import numpy as np

from millplan_furniture.common.solver.tuning import STRIPS
from millplan_furniture.lots.solver.annealing import JointAnnealer, least_minute_price
from millplan_furniture.lots.solver.construction import first_lots
from millplan_furniture.lots.solver.cutting import Cutter
from millplan_furniture.lots.solver.data import Draft
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.proposal import Proposal, Proposer
from millplan_furniture.lots.solver.refit import Refitter
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.stages import stage, tagged

_ANY_SOLUTION = 1e9
"""A gap at which SCIP ends with its first solution, however long that takes."""


class Planner:
    def __init__(self, progress: Progress, seed: int, threads: int) -> None:
        self._progress, self._plant, rng = progress, progress.plant, random.Random(seed)
        self._proposer, self._refitter = Proposer(progress), Refitter(progress, rng)
        self._cutter = Cutter(self._plant, rng, threads, progress.deadline)
        self._latest: Draft | None = None
        """The last draft, which may pass a limit. The next starts from its patterns."""
        self._latest_objective = math.inf
        self._proposal: Proposal | None = None
        self._worth = np.zeros(self._plant.detailed)
        """What further lots would gain from a minute of the saw, in each period."""
        self._round, self._polishes, self._shrinks = 0, 0, 0
        self._mip_seconds = TUNING.mip_seconds
        shortest, longest = TUNING.round_seconds
        self._seconds = min(longest, max(shortest, progress.deadline.seconds_left / TUNING.rounds))
        self._rng, self._annealer = rng, JointAnnealer(self._plant, rng)
        self._cooling = TUNING.cooling_rounds[0] * self._seconds
        self._next_cooling, self._pause = TUNING.first_cooling, 0
        """The round that anneals next, and the other rounds between two that do."""
        self._tried: set[bytes] = set()

    def first_plan(self, deadline: Deadline) -> None:
        plant, lots = self._plant, first_lots(self._plant)
        if not plant.stores:
            self._progress.offer(plant.empty_draft(lots))
        elif all(len(plant.groups_in(each)) <= 1 for each in lots.T):
            nothing = [np.zeros_like(store.supply) for store in plant.stores]
            self._progress.stopgap = self._cutter.cut(lots, nothing, None, seconds=0)
            self._progress.offer(self._progress.stopgap)
        for attempt in range(4):
            if self._progress.best is None and not deadline.passed:
                self._redraft(deadline, seconds=0.3 * attempt, gap=_ANY_SOLUTION)

    def improve(self, deadline: Deadline) -> None:
        while not deadline.passed:
            self._round += 1
            if self._round > TUNING.first_drafts:
                self._progress.stopgap = None
            self._take_round(deadline)
            self._progress.flush()

    def anneal_alongside(self, deadline: Deadline) -> None:
        """For a further thread. It leaves its core to `improve` once annealing has stalled."""
        annealer = JointAnnealer(self._plant, random.Random(self._rng.random()))
        while not deadline.passed and (best := self._progress.best) and annealer.suits(best):
            if self._pause >= TUNING.longest_pause:
                return
            self._anneal(annealer, best, deadline)

    def _take_round(self, deadline: Deadline) -> None:
        progress, best, cost = self._progress, self._progress.best, self._progress.cost
        seconds = min(self._seconds, max(0.2, 0.7 * deadline.seconds_left))
        early = self._round <= TUNING.first_drafts
        late = deadline.seconds_left < TUNING.last_rounds * self._seconds
        if best is None:
            self._redraft(deadline, seconds, TUNING.proposal_gap)
            self._rescue(deadline)
        elif not self._plant.stores:
            with stage("fix-and-optimise", deadline, seconds=2 * self._seconds) as window:
                progress.consider(self._refitter.reschedule(best, window))
        elif self._round >= self._next_cooling and self._annealer.suits(best):
            self._anneal(self._annealer, best, deadline)
            self._pause = 0 if self._gained_since(cost) else 2 * self._pause + 1
            self._next_cooling = self._round + 1 + max(self._pause, early)
            self._refit(deadline.stage(share=0.3))
            self._latest, self._proposal, self._polishes = progress.best, None, 1
        elif not early and self._shrink(deadline, seconds / 2):
            return
        elif early or (self._polishes and not late):
            self._redraft(deadline, seconds, TUNING.proposal_gap)
        else:
            astray = math.inf > self._latest_objective > TUNING.near_best * progress.cost
            self._polish(best if late or self._latest is None else self._latest, seconds)
            if late or self._round % TUNING.refit_every == 0:
                self._refit(deadline)
            if astray:
                self._latest = progress.best

    @tagged("strip annealing")
    def _anneal(self, annealer: JointAnnealer, best: Draft, deadline: Deadline) -> None:
        """From the best plan, or with setups not yet tried."""
        progress, seconds, left = self._progress, self._cooling, deadline.seconds_left
        self._cooling = min(2 * seconds, TUNING.cooling_rounds[1] * self._seconds)
        start, begin = best, self._rng.choice(STRIPS.beginnings)
        with progress.lock:
            self._tried.add(self._schedule(best.lots))
            if leads := [
                each for each in progress.leads if self._schedule(each) not in self._tried
            ]:
                self._tried.add(self._schedule(leads[-1]))
                start, begin = Draft(leads[-1], best.runs), 0.0
        if not annealer.minute_prices.any():
            annealer.minute_prices = self._cutter.minute_prices.copy()
        if left < self._seconds:
            start, begin, seconds = best, max(STRIPS.beginnings), left
        elif left < 1.5 * seconds:
            seconds = left - self._seconds / 2
        progress.consider(annealer.anneal(start, deadline.stage(seconds), begin))

    def _gained_since(self, cost: float) -> bool:
        return self._progress.cost < (1 - TUNING.least_gain) * cost

    def _schedule(self, lots: Ints) -> bytes:
        """What annealing cannot change, or hardly: the groups, or else the setups that cost."""
        plant = self._plant
        if plant.problem.one_group_per_period:
            return repr([plant.groups_in(each) for each in lots.T]).encode()
        return ((lots > 0) & (plant.setup_costs > 0)).tobytes()

    @tagged("shrinking")
    def _shrink(self, deadline: Deadline, seconds: float) -> bool:
        """Makes the lots smaller where a polished draft still overloads the saw, if it can."""
        draft, last = self._latest, self._proposal
        if draft is None or last is None or not self._plant.overload(draft).any():
            return False
        if not self._polishes or self._shrinks >= TUNING.shrinks:
            return False
        self._shrinks += 1
        proposal = self._proposer.shrink(last, draft, deadline.stage(self._mip_seconds))
        if proposal is not None:
            self._proposal = proposal
            self._keep(self._cutter.cut(proposal.lots, proposal.carried, draft, seconds), seconds)
        return proposal is not None

    @tagged("new lots")
    def _redraft(self, deadline: Deadline, seconds: float, gap: float) -> None:
        cutter = self._cutter
        step = deadline if gap == _ANY_SOLUTION else deadline.stage(self._mip_seconds)
        like = self._latest or self._progress.best
        settled = like if self._round > TUNING.first_drafts / 2 else None
        proposal = self._proposer.propose(settled, step, gap)
        if step.seconds_left < 0.3 * self._mip_seconds:
            self._mip_seconds *= 3 if proposal is None else 1.3
        if proposal is None:
            return
        self._progress.leads.append(proposal.lots)
        step = deadline.stage(self._mip_seconds)
        if self._plant.stores and (worth := self._proposer.worth(proposal.lots, step)):
            self._worth = (worth.minutes + self._worth) / 2 if self._round > 1 else worth.minutes
            cutter.minute_prices = np.maximum(cutter.minute_prices, self._worth)
            cutter.surplus_prices = worth.surplus
        self._proposal, self._polishes, self._shrinks = proposal, 0, 0
        self._keep(cutter.cut(proposal.lots, proposal.carried, like, seconds), seconds)

    @tagged("new patterns")
    def _polish(self, draft: Draft, seconds: float) -> None:
        self._polishes += 1
        self._keep(self._cutter.recut(draft, range(self._plant.detailed), seconds), seconds)

    def _keep(self, draft: Draft, seconds: float) -> None:
        """Offers a draft, once more cut with dearer minutes where it overloads the saw."""
        over, prices = self._plant.overload(draft) > 0, self._cutter.minute_prices
        fall, rise = TUNING.minute_price_steps
        if self._plant.stores and over.any():
            least = least_minute_price(self._plant.stores)
            # Where minutes have a worth, it is the lots that should give way, once there is a plan.
            limited = (self._worth > least) & (self._progress.best is not None)
            dearer = np.clip(
                rise * prices, least, np.where(limited, 1.6 * self._worth, 1e6 * least)
            )
            prices[over] = dearer[over]
            draft = self._cutter.recut(draft, over.nonzero()[0].tolist(), max(0.3, seconds / 3))
        prices[~over] = np.maximum(fall * prices, self._worth)[~over]
        if self._proposal is not None and (self._proposal.lots == draft.lots).all():
            self._proposer.learn(self._proposal, draft)
        self._latest, self._latest_objective = draft, self._progress.consider(draft)
        if self._latest_objective < math.inf:
            self._progress.stopgap = None

    @tagged("fix-and-optimise")
    def _refit(self, deadline: Deadline) -> None:
        """Fits the best plan's lots to the patterns of one period, and tries other setups."""
        progress, period = self._progress, self._round % self._plant.detailed
        if progress.best is not None:
            periods, seconds = range(period, period + 1), max(0.3, self._seconds / 4)
            progress.consider(self._refitter.refit(progress.best, periods, deadline.stage(seconds)))
            progress.consider(self._refitter.reschedule(progress.best, deadline.stage(seconds)))

    @tagged("fix-and-optimise")
    def _rescue(self, deadline: Deadline) -> None:
        """While there is no plan, a MIP looks for any lots that the latest patterns can give."""
        if self._progress.best is None and self._latest is not None:
            periods, step = range(self._plant.detailed), deadline.stage(self._mip_seconds)
            self._progress.consider(self._refitter.refit(self._latest, periods, step))
