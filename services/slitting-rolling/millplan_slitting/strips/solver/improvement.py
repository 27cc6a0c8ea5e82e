"""Improves the plan by annealing one part of it after another, or all of it afresh."""

import time
from collections import defaultdict
from random import Random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_slitting.strips.solver.annealing import Annealing, Prices, Schedule, rough_prices, K
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import GUIDE_GAP, Guide, guide_from
from millplan_slitting.strips.solver.data import (
    Book,
    Cut,
    breaches,
    delivered,
    remainder,
    strip_kg,
    without_small_sources,
)
from millplan_slitting.strips.solver.incumbent import Incumbent
from millplan_slitting.strips.solver.pricing import Pricing

_FIRST_STEPS_PER_STRIP = 300
_MAX_FIRST_STEPS = 6_000_000
_SPARE_COILS_PER_CUT = 6
STATS = defaultdict(lambda: [0, 0, 0.0, 0.0])


def first_plan(best: Incumbent, seed: int, deadline: Deadline) -> None:
    book = best.book
    steps = min(_MAX_FIRST_STEPS, int(_FIRST_STEPS_PER_STRIP * _strips_needed(book)))
    schedule = Schedule(max(steps, 20_000), heat=0.02, hardness=1.0)
    best.offer(Annealing(book, rough_prices(book), {}, seed).run(schedule, deadline))


def _strips_needed(book: Book) -> float:
    served = np.flatnonzero(book.fits.any(axis=0))
    typical = strip_kg(book, book.coils["kg_per_um"].argsort()[len(book.coils) // 2], served)
    across = book.coils["width"].sum() / book.orders["width"][served].mean()
    return min(float((book.orders["need"][served] / typical + 1).sum()), across)


class Improver:
    """One thread's search."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self._best, self._book, self._rng = best, best.book, Random(seed)

    def afresh(self, guide: Guide, steps_per_cut: float, deadline: Deadline) -> None:
        """Anneals the whole book from its fractional plan."""
        self._best.offer(self._from_guide(guide, steps_per_cut, deadline))

    def improve(self, prices: Prices, deadline: Deadline) -> None:
        """Plans a few related coils anew."""
        rng, seen = self._rng, self._best.cuts
        size, effort, fresh = (
            rng.choice((4, 8, 16, 32)),
            rng.choice((3000, 15000, 75000)),
            rng.choice((0, 1, 2)),
        )
        t = time.thread_time()
        c0 = self._best.cost
        old, orders = self._neighbourhood(seen, size)
        gone = set(old)
        fixed = [cut for cut in seen if cut not in gone]
        coils = self._candidates(fixed, old, orders)
        part = remainder(self._book, fixed, coils)
        useful = part.fits.any(axis=1)
        coils, new = coils[useful], []
        part = without_small_sources(remainder(self._book, fixed, coils))
        if part.fits.any():
            if fresh == 1:
                new = self._replanned(part, effort, deadline)
            else:
                place = {coil: index for index, coil in enumerate(coils.tolist())}
                start = {place[cut.coil]: cut.strips for cut in old if cut.coil in place}
                schedule = Schedule(
                    effort * (len(old) + 1), *((0.012, 0.1) if fresh == 0 else (0.012, 0.5))
                )
                new = Annealing(part, prices, start, rng.getrandbits(60)).run(schedule, deadline)
        self._best.exchange(seen, old, [cut._replace(coil=int(coils[cut.coil])) for cut in new])
        g = c0 - self._best.cost if c0 < 1e17 else 0
        for k in (("size", size), ("effort", effort), ("fresh", fresh)):
            s = STATS[k]
            s[0] += 1
            s[1] += g > 1e-6
            s[2] += g
            s[3] += time.thread_time() - t

    def _replanned(self, part: Book, steps_per_cut: int, deadline: Deadline) -> list[Cut]:
        relaxation = Relaxation(part, Pricing(part, deadline))
        relaxation.converge(deadline, GUIDE_GAP)
        return self._from_guide(
            guide_from(relaxation, self._rng, deadline), steps_per_cut, deadline
        )

    def _from_guide(self, guide: Guide, steps_per_cut: float, deadline: Deadline) -> list[Cut]:
        start = guide.start(self._rng)
        schedule = Schedule(int(steps_per_cut * (len(start) + 1)), heat=0.014, hardness=0.1)
        annealing = Annealing(guide.book, guide.prices, start, self._rng.getrandbits(60))
        return annealing.run(schedule, deadline)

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
        free = self._book.fits[:, orders].any(axis=1)
        free[[cut.coil for cut in (*fixed, *old)]] = False
        spare = np.flatnonzero(free).tolist()
        spare = self._rng.sample(spare, min(len(spare), 40 + _SPARE_COILS_PER_CUT * len(old)))
        return np.array(sorted([*spare, *(cut.coil for cut in old)]), dtype=np.int64)
