"""Large-neighbourhood search: anneals one part of the plan after another, or all of it afresh."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.stages import tagged
from millplan_slitting.strips.solver.annealing import (
    Annealing,
    Prices,
    Schedule,
    Start,
    rough_prices,
)
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import Guide, guide_from
from millplan_slitting.strips.solver.data import (
    Book,
    Pattern,
    bare_needs,
    breaches,
    delivered,
    make_pattern,
    remainder,
    strip_kg,
    typical_cost,
    with_dear_minutes,
    without_small_sources,
)
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.tuning import TUNING

Way = Callable[[Book, Start, Deadline], list[Pattern]]


def first_plan(best: Best, seed: int, deadline: Deadline) -> None:
    """Anneals quickly from nothing; and if that overloads the mill, again with dear minutes."""
    book = best.book
    steps = int(TUNING.first_steps_per_strip * _strips_needed(book)) + TUNING.least_first_steps
    schedule = Schedule(min(steps, TUNING.max_first_steps), TUNING.first_temperature, hardness=1.0)
    patterns = Annealing(book, rough_prices(book), {}, seed).run(schedule, deadline)
    best.offer(patterns)
    if (minutes := sum(pattern.minutes for pattern in patterns)) > book.machines.minutes:
        price = book.machines.minute_cost + typical_cost(book) * len(patterns) / minutes
        lean = bare_needs(book, price)
        if not lean.fits.any():
            return
        slower = schedule._replace(steps=min(8 * steps, TUNING.max_first_steps))
        patterns = Annealing(lean, rough_prices(lean), {}, seed).run(slower, deadline)
        best.offer([make_pattern(book, pattern.coil, pattern.subcoils) for pattern in patterns])


def _strips_needed(book: Book) -> float:
    served = np.flatnonzero(book.fits.any(axis=0))
    typical = strip_kg(book, book.coils["kg_per_um"].argsort()[len(book.coils) // 2], served)
    across = book.coils["width"].sum() / book.orders["width"][served].mean()
    return min(float((book.orders["need"][served] / typical + 1).sum()), across)


class Improver:
    """One thread's search."""

    def __init__(self, best: Best, seed: int) -> None:
        self._best, self._book, self._rng = best, best.book, Random(seed)
        self.seed = seed

    def afresh(self, guide: Guide, effort: float, deadline: Deadline) -> None:
        """Anneals the whole book from its fractional plan."""
        patterns = self._from_guide(guide, effort, TUNING.first_temperature, deadline)
        self._best.offer(
            [make_pattern(self._book, pattern.coil, pattern.subcoils) for pattern in patterns]
        )

    def relief_guide(self, deadline: Deadline) -> Guide | None:
        """A guide to a plan of few minutes. None if the mill is not what stands in the way of a
        valid plan, or if even this fractional plan overloads it."""
        book, minutes = self._book, sum(pattern.minutes for pattern in self._best.patterns)
        if self._best.valid or minutes <= TUNING.busy_mill * book.machines.minutes:
            return None
        price = TUNING.minute_prices[1] * typical_cost(book) * len(self._best.patterns) / minutes
        lean = with_dear_minutes(book, price)
        if not lean.fits.any():
            return None
        relaxation = Relaxation(lean, Pricing(lean, deadline))
        relaxation.converge(deadline, 4 * TUNING.guide_gap)
        least = sum(share * column.minutes for share, column in relaxation.fractional_plan())
        if deadline.passed or least > book.machines.minutes:
            return None
        return guide_from(relaxation, self._rng, deadline)

    def repair(self, deadline: Deadline) -> None:
        """A quick try at making the plan valid, before there are shadow prices."""
        effort = self._rng.choice(TUNING.repair_efforts)
        way: Way = partial(self._reannealed, rough_prices(self._book), effort)
        patterns = self._best.patterns
        minutes = sum(pattern.minutes for pattern in patterns)
        if minutes > self._book.machines.minutes and self._rng.random() < TUNING.relief_chance:
            coils = self._rng.choice(TUNING.minute_prices)
            price = coils * typical_cost(self._book) * len(patterns) / minutes
            way = partial(self._with_few_minutes, price, effort)
        self._replan(self._rng.choice(TUNING.neighbourhood_sizes), way, deadline)

    def improve(self, prices: Prices, deadline: Deadline) -> None:
        """Plans some related coils anew: from their patterns, or from their own programme."""
        size = self._rng.choice(TUNING.neighbourhood_sizes)
        effort = self._rng.choice(TUNING.neighbourhood_efforts)
        fresh = self._rng.random() < TUNING.rebuild_chance
        way = partial(self._rebuilt, effort) if fresh else partial(self._reannealed, prices, effort)
        with tagged("neighbourhood search"):
            self._replan(size, way, deadline)

    def repair_until_valid(self, deadline: Deadline) -> None:
        while not self._best.valid and not deadline.passed:
            self.repair(deadline)
        self._best.flush()

    def improve_until(self, prices: Prices, deadline: Deadline) -> None:
        while not deadline.passed:
            self.improve(prices, deadline)
        self._best.flush()

    def _replan(self, size: int, way: Way, deadline: Deadline) -> None:
        seen = self._best.patterns
        old, orders = self._neighbourhood(seen, size)
        gone = set(old)
        fixed = [pattern for pattern in seen if pattern not in gone]
        coils = self._candidates(fixed, old, orders)
        coils = coils[remainder(self._book, fixed, coils).fits.any(axis=1)]
        part = without_small_sources(remainder(self._book, fixed, coils))
        place = {coil: index for index, coil in enumerate(coils.tolist())}
        start: Start = {
            place[pattern.coil]: pattern.strips for pattern in old if pattern.coil in place
        }
        new = way(part, start, deadline) if part.fits.any() else []
        self._best.exchange(
            seen, old, [pattern._replace(coil=int(coils[pattern.coil])) for pattern in new]
        )

    def _reannealed(
        self, prices: Prices, effort: int, part: Book, start: Start, deadline: Deadline
    ) -> list[Pattern]:
        """Annealing seldom closes a coil or changes an order's heat, so the start may do so."""
        rng = self._rng
        steps = effort * (len(start) + 1)
        if start and rng.random() < 0.5:
            coil = rng.choice(list(start))
            single_source = [
                order for order in start.pop(coil) if part.orders["source_kind"][order]
            ]
            start = {
                c: [o for o in strips if o not in single_source] for c, strips in start.items()
            }
        schedule = Schedule(steps, self._temperature(), hardness=rng.uniform(0.15, 0.6))
        return Annealing(part, prices, start, rng.getrandbits(60)).run(schedule, deadline)

    def _with_few_minutes(
        self, price: float, effort: int, part: Book, start: Start, deadline: Deadline
    ) -> list[Pattern]:
        """Saves what minutes it can. Held to the mill's limit, a part would have to make up the
        whole plan's overrun, and would starve its orders to do so."""
        lean = with_dear_minutes(part, price)
        if not lean.fits.any():
            return []
        patterns = self._reannealed(rough_prices(lean), effort, lean, start, deadline)
        return [make_pattern(part, pattern.coil, pattern.subcoils) for pattern in patterns]

    def _rebuilt(self, effort: int, part: Book, _: Start, deadline: Deadline) -> list[Pattern]:
        relaxation = Relaxation(part, Pricing(part, deadline))
        relaxation.converge(deadline, TUNING.guide_gap)
        guide = guide_from(relaxation, self._rng, deadline)
        return self._from_guide(guide, effort, self._temperature(), deadline)

    def _from_guide(
        self, guide: Guide, effort: float, temperature: float, deadline: Deadline
    ) -> list[Pattern]:
        start = guide.start(self._rng)
        schedule = Schedule(int(effort * (len(start) + 1)), temperature, hardness=0.1)
        annealing = Annealing(guide.book, guide.prices, start, self._rng.getrandbits(60))
        return annealing.run(schedule, deadline)

    def _temperature(self) -> float:
        return TUNING.first_temperature * 2 ** self._rng.uniform(-0.7, 1)

    def _neighbourhood(self, patterns: list[Pattern], size: int) -> tuple[list[Pattern], list[int]]:
        """Grows from one order, by all the patterns of orders that share its coils or could."""
        book, rng = self._book, self._rng
        by_order: defaultdict[int, list[Pattern]] = defaultdict(list)
        for pattern in patterns:
            for order in set(pattern.strips):
                by_order[order].append(pattern)
        served = book.fits.any(axis=0)
        outside = served & (breaches(book.orders, delivered(book, patterns)) > 0)
        orders = [rng.choice(np.flatnonzero(outside if outside.any() else served).tolist())]
        chosen: dict[Pattern, None] = {}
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
        return list(chosen), sorted(
            {*orders, *(order for pattern in chosen for order in pattern.strips)}
        )

    def _candidates(self, fixed: list[Pattern], old: list[Pattern], orders: list[int]) -> Ints:
        """The coils of the old patterns, and some that are free and suit the orders."""
        free = self._book.fits[:, orders].sum(axis=1) > 0
        free[[pattern.coil for pattern in (*fixed, *old)]] = False
        spare = np.flatnonzero(free).tolist()
        spare = self._rng.sample(
            spare, min(len(spare), 40 + TUNING.spare_coils_per_coil * len(old))
        )
        return np.array(sorted([*spare, *(pattern.coil for pattern in old)]), dtype=np.int64)
