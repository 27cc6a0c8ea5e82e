"""Improves the plan by annealing one part of it after another, or all of it afresh."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_slitting.strips.solver.annealing import (
    Annealing,
    Prices,
    Schedule,
    Start,
    rough_prices,
)
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import GUIDE_GAP, Guide, guide_from
from millplan_slitting.strips.solver.data import (
    Book,
    Cut,
    bare_needs,
    breaches,
    delivered,
    make_cut,
    remainder,
    strip_kg,
    thrifty,
    typical_cost,
    without_small_sources,
)
from millplan_slitting.strips.solver.incumbent import Incumbent
from millplan_slitting.strips.solver.pricing import Pricing

_FIRST_STEPS_PER_STRIP = 300
_MAX_FIRST_STEPS = 2_000_000
_SPARE_COILS_PER_CUT = 6
_HEAT = 0.014
_SIZES = (6, 12, 18, 30)
"""How many cuts are planned anew."""
_EFFORTS = (6_000, 20_000, 20_000, 60_000)
"""An effort is the number of annealing steps for each cut."""
_REPAIR_EFFORTS = (1_000, 2_000, 6_000)
_THRIFT = (2, 8, 32)
"""What an average cut's minutes cost, in typical coils, while the mill is being relieved."""
_BUSY = 0.9
"""An invalid plan with this share of the mill's minutes may be invalid for want of them."""

Way = Callable[[Book, Start, Deadline], list[Cut]]


def first_plan(best: Incumbent, seed: int, deadline: Deadline) -> None:
    """Anneals quickly from nothing; and if that overloads the mill, again with dear minutes."""
    book = best.book
    steps = min(_MAX_FIRST_STEPS, int(_FIRST_STEPS_PER_STRIP * _strips_needed(book)) + 20_000)
    cuts = Annealing(book, rough_prices(book), {}, seed).run(Schedule(steps, _HEAT, 1.0), deadline)
    best.offer(cuts)
    if (minutes := sum(cut.minutes for cut in cuts)) > book.machines.minutes:
        price = book.machines.minute_cost + typical_cost(book) * len(cuts) / minutes
        lean = bare_needs(book, price)
        if not lean.fits.any():
            return
        annealing = Annealing(lean, rough_prices(lean), {}, seed)
        cuts = annealing.run(Schedule(min(_MAX_FIRST_STEPS, 8 * steps), _HEAT, 1.0), deadline)
        best.offer([make_cut(book, cut.coil, cut.subcoils) for cut in cuts])


def _strips_needed(book: Book) -> float:
    served = np.flatnonzero(book.fits.any(axis=0))
    typical = strip_kg(book, book.coils["kg_per_um"].argsort()[len(book.coils) // 2], served)
    across = book.coils["width"].sum() / book.orders["width"][served].mean()
    return min(float((book.orders["need"][served] / typical + 1).sum()), across)


class Improver:
    """One thread's search."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self._best, self._book, self._rng = best, best.book, Random(seed)

    def afresh(self, guide: Guide, effort: float, deadline: Deadline) -> None:
        """Anneals the whole book from its fractional plan."""
        cuts = self._from_guide(guide, effort, _HEAT, deadline)
        self._best.offer([make_cut(self._book, cut.coil, cut.subcoils) for cut in cuts])

    def thrifty_guide(self, deadline: Deadline) -> Guide | None:
        """A guide to a plan of few minutes. None if the mill is not what stands in the way of a
        valid plan, or if even this fractional plan overloads it."""
        book, minutes = self._book, sum(cut.minutes for cut in self._best.cuts)
        if not self._best.score.violation or minutes <= _BUSY * book.machines.minutes:
            return None
        lean = thrifty(book, _THRIFT[1] * typical_cost(book) * len(self._best.cuts) / minutes)
        if not lean.fits.any():
            return None
        relaxation = Relaxation(lean, Pricing(lean, deadline))
        relaxation.converge(deadline, 4 * GUIDE_GAP)
        least = sum(share * column.minutes for share, column in relaxation.fractional_plan())
        if deadline.passed or least > book.machines.minutes:
            return None
        return guide_from(relaxation, self._rng, deadline)

    def repair(self, deadline: Deadline) -> None:
        """A quick try at making the plan valid, before there are shadow prices."""
        effort = self._rng.choice(_REPAIR_EFFORTS)
        way: Way = partial(self._reheated, rough_prices(self._book), effort)
        cuts = self._best.cuts
        minutes = sum(cut.minutes for cut in cuts)
        if minutes > self._book.machines.minutes and self._rng.random() < 0.8:
            price = self._rng.choice(_THRIFT) * typical_cost(self._book) * len(cuts) / minutes
            way = partial(self._thrifty, price, effort)
        self._replan(self._rng.choice(_SIZES), way, deadline)

    def improve(self, prices: Prices, deadline: Deadline) -> None:
        """Plans some related coils anew: from their cuts, or from their own programme."""
        size, effort = self._rng.choice(_SIZES), self._rng.choice(_EFFORTS)
        fresh = self._rng.random() < 0.3
        way = partial(self._rebuilt, effort) if fresh else partial(self._reheated, prices, effort)
        self._replan(size, way, deadline)

    def _replan(self, size: int, way: Way, deadline: Deadline) -> None:
        seen = self._best.cuts
        old, orders = self._neighbourhood(seen, size)
        gone = set(old)
        fixed = [cut for cut in seen if cut not in gone]
        coils = self._candidates(fixed, old, orders)
        coils = coils[remainder(self._book, fixed, coils).fits.any(axis=1)]
        part = without_small_sources(remainder(self._book, fixed, coils))
        place = {coil: index for index, coil in enumerate(coils.tolist())}
        start: Start = {place[cut.coil]: cut.strips for cut in old if cut.coil in place}
        new = way(part, start, deadline) if part.fits.any() else []
        self._best.exchange(seen, old, [cut._replace(coil=int(coils[cut.coil])) for cut in new])

    def _reheated(
        self, prices: Prices, effort: int, part: Book, start: Start, deadline: Deadline
    ) -> list[Cut]:
        """Annealing seldom closes a coil or changes an order's heat, so the start may do so."""
        rng = self._rng
        steps = effort * (len(start) + 1)
        if start and rng.random() < 0.5:
            coil = rng.choice(list(start))
            tied = [order for order in start.pop(coil) if part.orders["tie"][order]]
            start = {c: [o for o in strips if o not in tied] for c, strips in start.items()}
        schedule = Schedule(steps, self._heat(), hardness=rng.uniform(0.15, 0.6))
        return Annealing(part, prices, start, rng.getrandbits(60)).run(schedule, deadline)

    def _thrifty(
        self, price: float, effort: int, part: Book, start: Start, deadline: Deadline
    ) -> list[Cut]:
        """Saves what minutes it can. Held to the mill's limit, a part would have to make up the
        whole plan's overrun, and would starve its orders to do so."""
        lean = thrifty(part, price)
        if not lean.fits.any():
            return []
        cuts = self._reheated(rough_prices(lean), effort, lean, start, deadline)
        return [make_cut(part, cut.coil, cut.subcoils) for cut in cuts]

    def _rebuilt(self, effort: int, part: Book, _: Start, deadline: Deadline) -> list[Cut]:
        relaxation = Relaxation(part, Pricing(part, deadline))
        relaxation.converge(deadline, GUIDE_GAP)
        guide = guide_from(relaxation, self._rng, deadline)
        return self._from_guide(guide, effort, self._heat(), deadline)

    def _from_guide(
        self, guide: Guide, effort: float, heat: float, deadline: Deadline
    ) -> list[Cut]:
        start = guide.start(self._rng)
        schedule = Schedule(int(effort * (len(start) + 1)), heat, hardness=0.1)
        annealing = Annealing(guide.book, guide.prices, start, self._rng.getrandbits(60))
        return annealing.run(schedule, deadline)

    def _heat(self) -> float:
        return _HEAT * 2 ** self._rng.uniform(-0.7, 1)

    def _neighbourhood(self, cuts: list[Cut], size: int) -> tuple[list[Cut], list[int]]:
        """Grows from one order, by all the cuts of orders that share its coils or could."""
        book, rng = self._book, self._rng
        by_order: defaultdict[int, list[Cut]] = defaultdict(list)
        for cut in cuts:
            for order in set(cut.strips):
                by_order[order].append(cut)
        served = book.fits.any(axis=0)
        outside = served & (breaches(book.orders, delivered(book, cuts)) > 0)
        orders = [rng.choice(np.flatnonzero(outside if outside.any() else served).tolist())]
        chosen: dict[Cut, None] = {}
        for _ in range(4 * size):
            own = by_order[orders[-1]]
            chosen |= dict.fromkeys(rng.sample(own, min(len(own), size)))
            if len(chosen) >= size:
                break
            if chosen and rng.random() < 0.7:
                orders.append(rng.choice(rng.choice(list(chosen)).strips))
            elif len(coils := np.flatnonzero(book.fits[:, rng.choice(orders)])):
                orders.append(
                    rng.choice(np.flatnonzero(book.fits[rng.choice(coils.tolist())]).tolist())
                )
        return list(chosen), sorted({*orders, *(order for cut in chosen for order in cut.strips)})

    def _candidates(self, fixed: list[Cut], old: list[Cut], orders: list[int]) -> Ints:
        """The coils of the old cuts, and some that are free and suit the orders."""
        free = self._book.fits[:, orders].sum(axis=1) > 0
        free[[cut.coil for cut in (*fixed, *old)]] = False
        spare = np.flatnonzero(free).tolist()
        spare = self._rng.sample(spare, min(len(spare), 40 + _SPARE_COILS_PER_CUT * len(old)))
        return np.array(sorted([*spare, *(cut.coil for cut in old)]), dtype=np.int64)
