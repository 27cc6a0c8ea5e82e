"""An integer programme over every pattern, for books small enough to list them all."""

import math

import numpy as np

from millplan_compartments.common.catalogue import figure
from millplan_compartments.common.solver.mill import NO_LIMIT, Filling
from millplan_compartments.cutting.diagnose import listed
from millplan_compartments.cutting.solver.data import Book, Pattern, Remainder
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.shelf import stock_shelf
from millplan_contracts.results import Finding, finding
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.linear import Programme

_MOST_COMPARTMENTS = 4000
_MOST_PATTERNS = 4000
_MOST_STEPS = 150_000


def all_patterns(book: Book, start: Remainder) -> list[Pattern] | None:
    """The cheapest pattern for each set of strips from each stock. None if they are too many."""
    found: list[tuple[int, tuple[Filling, ...]]] = []
    for stock in book.stocks_for(np.arange(len(book.width)), start):
        layouts = _layouts(book, stock, _limits(book, start, stock), _MOST_PATTERNS - len(found))
        if layouts is None:
            return None
        found += [(stock, layout) for layout in layouts]
    return [book.pattern(*each) for each in found]


def solve_exactly(best: Incumbent, patterns: list[Pattern], deadline: Deadline) -> None:
    book, start = best.book, best.start
    programme, whole, half = _programme(book, start, patterns)
    if best.is_valid and all(pattern in whole for pattern in best.cuts):
        hint = {whole[pattern]: float(int(coils)) for pattern, coils in best.cuts.items()}
        programme.hint(hint | {half[p]: 1.0 for p, coils in best.cuts.items() if coils % 1})
    solution = programme.solve(deadline)
    if solution.found:
        counts = np.rint(solution.values).tolist()
        cuts = {p: counts[whole[p]] + (counts[half[p]] / 2 if p in half else 0) for p in patterns}
        best.submit({pattern: coils for pattern, coils in cuts.items() if coils})
        best.prove(solution.bound)
    elif solution.outcome == "infeasible" and not best.is_valid:
        best.search.prove_infeasible([_no_combination(best)])


def _limits(book: Book, start: Remainder, stock: int) -> Ints:
    strip = book.width * book.density[stock] * book.step[stock]
    needed = np.ceil(np.maximum(0.0, start.need - book.slack) / strip)
    limits = np.where(book.spare_is_useless[stock], needed, NO_LIMIT)
    limits = np.minimum(limits, np.floor((start.need + book.allowance) / strip))
    return np.clip(limits * book.accepts[stock], 0, NO_LIMIT).astype(np.int64)


def _layouts(book: Book, stock: int, limits: Ints, most: int) -> list[tuple[Filling, ...]] | None:
    """Grows layouts by one compartment at a time.

    Those with the same strips and as many compartments of each group are the same to every rule
    and cost, so only one of them is kept.
    """
    compartments = []
    for group in np.unique(book.group[limits > 0]).tolist():
        if (shelf := stock_shelf(book, group, limits, _MOST_COMPARTMENTS)) is None:
            return None
        fitting = np.flatnonzero(shelf.accepted[stock])
        compartments += [(int(shelf.width[n]), group, shelf.filling(n)) for n in fitting]
        if len(compartments) > most:
            return None
    compartments.sort()
    layouts: list[tuple[Filling, ...]] = []
    level = {((0,) * len(limits), ()): ((), int(book.room[stock]))}
    steps, ceiling = 0, limits.tolist()
    for _ in range(book.max_compartments):
        grown: dict = {}
        for (strips, groups), (layout, room) in level.items():
            for width, group, filling in compartments:
                if width > room:
                    break
                steps += 1
                more = list(strips)
                for item, count in filling:
                    more[item] += count
                if all(more[item] <= ceiling[item] for item, _ in filling):
                    key = tuple(more), tuple(sorted((*groups, group)))
                    grown.setdefault(key, (tuple(sorted((*layout, filling))), room - width))
            if steps > _MOST_STEPS or len(layouts) + len(grown) > most:
                return None
        if not grown:
            break
        layouts += [layout for layout, _ in grown.values()]
        level = grown
    return layouts


def _programme(
    book: Book, start: Remainder, patterns: list[Pattern]
) -> tuple[Programme, dict[Pattern, int], dict[Pattern, int]]:
    """Also returns the columns of each pattern's whole coils, and of its half coil."""
    programme = Programme("SCIP")
    # The rules check a weight of many tonnes to a gram, which the default tolerance does not.
    programme.solver.SetSolverSpecificParametersAsString("numerics/feastol = 1e-9\n")
    limits = zip(start.need - book.slack, start.need + book.allowance, strict=True)
    made = [programme.add_row(low=low, high=high) for low, high in limits]
    beyond = [programme.add_row(high=need) for need in start.need]
    for row in beyond:
        programme.add_column(book.surplus_price, {row: -1.0})
    stock = [programme.add_row(high=available) for available in start.available]
    whole, half = {}, {}
    for pattern in patterns:
        # No best plan needs more coils of a pattern than cover all of its items.
        enough = max(0, math.ceil((start.need[pattern.items] / pattern.yields).max()))
        sizes = [(1.0, enough, whole), (0.5, 1, half)]
        for coils, most, columns in sizes[: 1 if book.step[pattern.stock] == 1 else 2]:
            terms = {stock[pattern.stock]: coils}
            for item, kg in zip(pattern.items, pattern.yields * coils, strict=True):
                terms[made[item]] = terms[beyond[item]] = kg
            cost = pattern.coil_cost * coils + pattern.rolling_cost
            columns[pattern] = programme.add_column(cost, terms, high=most, integer=True)
        if book.pattern_cost:
            used = programme.add_column(book.pattern_cost, high=1, integer=True)
            programme.add_row({whole[pattern]: 1.0, used: -enough}, high=0)
            if pattern in half:
                programme.add_row({half[pattern]: 1.0, used: -1.0}, high=0)
    return programme, whole, half


def _no_combination(best: Incumbent) -> Finding:
    book, remainder = best.book, best.start.after(best.cuts)
    short = np.flatnonzero(book.short(remainder))
    names = [book.items[item].id for item in short]
    message = (
        "No set of whole or half coils meets every demand within the tolerances and the stock: "
        f"the nearest found leaves {listed(names)} {figure(remainder.need[short].sum())} kg short"
    )
    return finding("no_combination", message, *names)
