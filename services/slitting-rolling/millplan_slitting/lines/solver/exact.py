"""Solves a small section to optimality: the integer programme over all of its layouts."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_slitting.lines.solver.best import Best
from millplan_slitting.lines.solver.book import GRAM, LOOSE, STRICT, Group, Route
from millplan_slitting.lines.solver.draft import Draft, Knives, Layout, Run, least_part
from millplan_slitting.lines.solver.selection import Option, Selection, options_of

_STEPS_PER_OPTION = 20
_NOISE = 1e-6
"""A plan within this share of SCIP's bound counts as optimal."""
_MOST_FOR_GRAMS = 1e-4
"""Under prohibitive prices a gram is worth a lot, and no reason to call a section solved."""
_SMALL_OBJECTIVE = 5e4
"""A cost that is nearer to 0 is proven as exactly as one of this size."""


def all_options(base: Draft, section: Group, most: int, deadline: Deadline) -> list[Option] | None:
    """None if there are more than `most`, or if time runs out."""
    options: list[Option] = []
    for route in section.routes:
        for step, counts in enumerate(_fillings(base, route)):
            if counts is not None:
                if deadline.passed:
                    return None
                options += islice(options_of(base, Layout(route, np.array(counts))), most + 1)
            if len(options) > most or step > _STEPS_PER_OPTION * most:
                return None
    return options


def _fillings(base: Draft, route: Route) -> Iterator[list[int] | None]:
    """The counts of every layout, and None for each other step, so that the caller can give up."""
    stock = base.open.stock[route.coils]
    lightest = min(least_part(route, LOOSE), stock[stock > GRAM].min(initial=math.inf))
    rooms = (base.open.room[route.orders] + GRAM) / (lightest * route.shares)
    widths, limits = route.widths.tolist(), rooms.clip(0, route.max_strips).astype(int).tolist()
    waiting = [(list[int](), 0)]
    while waiting:
        counts, fill = waiting.pop()
        if (place := len(counts)) == len(widths):
            yield counts if fill >= route.least_fill else None
            continue
        yield None
        room = (route.most_fill - fill) // widths[place]
        most = min(limits[place], room, route.max_strips - sum(counts))
        waiting += [([*counts, n], fill + n * widths[place]) for n in range(most + 1)]


def solve_exactly(best: Best, section: Group, options: list[Option], deadline: Deadline) -> bool:
    """Offers the section's best runs, and proves their bound. False if it has no plan at all."""
    base, seen = best.base, best.present
    known = [] if seen.missing()[section.orders].any() else seen.runs_in(section)
    is_free = partial(_may_be_shared, base, section)
    bound, runs = Selection(base, section, options, LOOSE, True, is_free).solve(known, deadline)
    if bound == math.inf:
        # Only bad numbers can make a programme infeasible that holds a known plan.
        return not seen.missing()[section.orders].any()
    size = max(abs(bound), _SMALL_OBJECTIVE)
    grams = min(_worth_of_grams(base, section), _MOST_FOR_GRAMS * size)
    if runs is not None:
        _offer(best, section, runs, grams)
    is_valid, noise = not best.present.missing()[section.orders].any(), min(grams, _NOISE * size)
    gap = best.cost_of(section) - bound if is_valid else math.inf
    if gap <= grams and runs is not None:
        best.solved.add(section)
    best.prove_section(section, bound + gap if gap <= noise else bound - noise)
    return True


def _offer(best: Best, section: Group, runs: list[Run], grams: float) -> None:
    """The proof gives each limit its gram of tolerance. A plan takes that only where it gains
    more than the grams are worth, which is where a whole run depends on it."""
    chosen = [Option(*run[:4]) for run in runs]
    _, strict = Selection(best.base, section, chosen, STRICT).solve([], best.deadline)
    if strict is not None:
        seen = best.present
        best.exchange(seen, seen.changed(seen.runs_in(section), strict))
    seen = best.present
    loose = seen.changed(seen.runs_in(section), runs)
    rank = loose.rank()
    if rank._replace(cost=rank.cost + grams).beats(seen.rank()):
        best.exchange(seen, loose)


def _worth_of_grams(base: Draft, section: Group) -> float:
    """About what a plan can gain from the tolerances of all limits."""
    prices, orders = base.book.prices, section.orders
    per_kg = prices.lack[orders].sum() + prices.delivered[orders].sum()
    per_kg += prices.steel[section.coils].sum()
    widest = max(1 / route.shares.min() for route in section.routes)
    return float(GRAM * widest * per_kg) + 1e-9


def _may_be_shared(base: Draft, section: Group, knives: Knives) -> bool:
    """Whether another section could make this setting, so that a bound must not charge for it."""
    slitter, _, (thickness, *widths) = knives
    own = {route.number for route in section.routes}
    return any(
        route.least_fill <= sum(widths) <= route.most_fill and set(widths) <= set(route.widths)
        for route in base.book.routes
        if (route.slitter, route.thickness) == (slitter, thickness) and route.number not in own
    )
