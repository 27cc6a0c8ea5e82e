"""Sets of cuts that can exchange pieces, and their way into the kernels and back."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from millplan_compartments.common.solver.workspace import NO_LIMIT, Filling
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder
from millplan_compartments.cutting.solver.reduction.state import (
    COILS,
    COUNTS,
    CUTS,
    ENTRIES,
    LENGTH,
    MEMBERS,
    MOST_RUNS,
    POOL_WIDTH,
    RUN,
    Rules,
    Scratch,
    State,
    scratch_for,
)
from millplan_optim.kernels import Ints

Piece = Filling
"""A compartment or, as a compartment of one strip, a strip."""
_COIL_IN_A_TIE = 1000.0
"""In knife changes, where those are free: less stock comes first."""
_MOST_ENTRIES = 64


@dataclass(frozen=True)
class Family:
    """Cuts of whole coils from one stock.

    With a `group`, each is one compartment of it, and the pieces are strips. Without, the pieces
    are whole compartments, which yield the same on whichever coil they lie, unless strips
    are moved `across_groups`.
    """

    stock: int
    group: int | None
    across_groups: bool = False

    @property
    def moves_strips(self) -> bool:
        return self.across_groups or self.group is not None

    def members(self, cuts: Cuts) -> Cuts:
        return {each: coils for each, coils in cuts.items() if self._holds(each, coils)}

    def pieces(self, pattern: Pattern) -> Counter[Piece]:
        if not self.moves_strips:
            return Counter(pattern.compartments)
        strips = zip(pattern.items.tolist(), pattern.counts.tolist(), strict=True)
        return Counter({((item, 1),): count for item, count in strips})

    def pattern(self, book: Book, pieces: Iterable[tuple[Piece, int]]) -> Pattern:
        if self.group is None:
            fillings = [piece for piece, count in pieces for _ in range(count)]
        else:
            fillings = [tuple(sorted((piece[0][0], count) for piece, count in pieces))]
        return book.pattern(self.stock, tuple(sorted(fillings)))

    def _holds(self, pattern: Pattern, coils: float) -> bool:
        entries = len(pattern.items if self.moves_strips else pattern.groups)
        is_like = self.group is None or pattern.groups == (self.group,)
        return (
            pattern.stock == self.stock and is_like and not coils % 1 and entries <= _MOST_ENTRIES
        )


def families(cuts: Cuts) -> list[tuple[Family, int]]:
    """Those of two coils or more, each with its number of cuts."""
    runs, mixed = defaultdict(list), set()
    for pattern, coils in cuts.items():
        if len(pattern.groups) > 1:
            mixed.add(pattern.stock)
        else:
            runs[Family(pattern.stock, pattern.groups[0])].append(coils)
        runs[Family(pattern.stock, None)].append(coils)
    return [
        (family, len(own))
        for family, own in runs.items()
        if sum(own) >= 2 and (family.group is not None or family.stock in mixed)
    ]


class Packing:
    """A family's `cuts` and a `pool` of pieces, for the kernels. Amounts and coils are fixed."""

    def __init__(self, book: Book, family: Family, cuts: Cuts, pool: Counter[Piece]) -> None:
        self._book, self._family, self._cuts = book, family, cuts
        contents = [(family.pieces(each), int(coils)) for each, coils in cuts.items()]
        made = pool.copy()
        for pieces, run in contents:
            made.update({piece: run * count for piece, count in pieces.items()})
        self._pieces = sorted(made, key=lambda piece: (-self._width(piece), piece))
        self.rules = self._rules(self._by_piece(made), sum(run for _, run in contents))
        self._contents, self._pool = contents, self._by_piece(pool)

    def loosen(self, remainder: Remainder) -> None:
        """Lets coils come and go, and strips within their tolerances, each at its price."""
        book, stock, rules = self._book, self._family.stock, self.rules
        spare = int(min(remainder.available[stock], NO_LIMIT))
        self.rules = rules._replace(fewest_coils=1, most_coils=rules.most_coils + spare)
        if not self._family.moves_strips or not book.prices.pattern:
            return
        items = np.array([piece[0][0] for piece in self._pieces])
        strip, need = book.strip_kg[stock, items], remainder.need[items]
        fewer = np.floor((book.slack[items] - need) / strip).clip(0, rules.fewest)
        more = np.floor((book.allowance[items] + need) / strip).clip(0, 3 * rules.most.max())
        price = book.prices.surplus * strip - book.prices.waste[stock] * rules.width
        self.rules = self.rules._replace(
            fewest=rules.fewest - fewer.astype(np.int64),
            most=rules.most + more.astype(np.int64) * ~book.short(remainder)[items],
            price=price / book.prices.pattern,
        )

    def start(self) -> tuple[State, Scratch]:
        rules, number = self.rules, {piece: place for place, piece in enumerate(self._pieces)}
        length = ENTRIES + 2 * (rules.max_widths + rules.groups.shape[1])
        scratch = scratch_for(rules, length)
        rows = np.zeros(
            (2 * len(self._contents) + 3 * len(number) + 4 * MOST_RUNS, length), np.int64
        )
        made, totals = self._pool.copy(), np.zeros(4, dtype=np.int64)
        for row, (pieces, run), pattern in zip(rows, self._contents, self._cuts, strict=False):
            entries = np.array([(number[piece], count) for piece, count in pieces.items()])
            key = scratch.keys[entries[:, 0]] @ entries[:, 1]
            row[:ENTRIES] = run, len(entries), key, self._compartments_cost(pattern)
            row[ENTRIES : ENTRIES + entries.size] = entries.ravel()
            made[entries[:, 0]] += run * entries[:, 1]
        totals[CUTS], totals[COILS] = len(self._contents), rows[:, RUN].sum()
        totals[POOL_WIDTH] = self._pool @ rules.width
        return State(rows, totals, made, self._pool.copy(), np.zeros(len(made))), scratch

    def cuts(self, rows: Ints) -> Cuts:
        """Up to the first run of 0."""
        cuts = {}
        for row in rows[: np.argmin(np.append(rows[:, RUN], 0))].tolist():
            entries = row[ENTRIES : ENTRIES + 2 * row[LENGTH]]
            cuts[self.pattern(zip(entries[::2], entries[1::2], strict=True))] = float(row[RUN])
        return cuts

    def pattern(self, entries: Iterable[tuple[int, int]]) -> Pattern:
        pieces = [(self._pieces[number], count) for number, count in entries if count]
        return self._family.pattern(self._book, pieces)

    def _compartments_cost(self, pattern: Pattern) -> int:
        """They stay as they are here, so their cost does not count."""
        return 0

    def _by_piece(self, counts: Counter[Piece]) -> Ints:
        return np.array([counts[piece] for piece in self._pieces], dtype=np.int64)

    def _width(self, piece: Piece) -> int:
        book = self._book
        trim = book.groups.trim[book.group[piece[0][0]]] if not self._family.moves_strips else 0
        return int(trim + sum(book.width[item] * count for item, count in piece))

    def _rules(self, made: Ints, coils: int) -> Rules:
        book, prices, stock, group = (
            self._book,
            self._book.prices,
            self._family.stock,
            self._family.group,
        )
        low, room = 1, int(book.room[stock])
        max_items, max_widths = book.problem.max_compartments or NO_LIMIT, NO_LIMIT
        coil_cost = prices.coil[stock] + prices.waste[stock] * room
        if self._family.across_groups:
            max_items = NO_LIMIT
        if group is not None:
            low, high, trim, max_items, max_widths, _ = (int(each[group]) for each in book.groups)
            coil_cost += prices.compartment[group] - prices.waste[stock] * trim
            room = min(high, room - trim)
        return Rules(
            width=np.array([self._width(piece) for piece in self._pieces], dtype=np.int64),
            fewest=made,
            most=made,
            price=np.zeros(len(made)),
            narrowest=max(1, low),
            room=room,
            max_items=max_items,
            max_widths=min(max_widths, len(made), _MOST_ENTRIES),
            min_run=int(np.ceil(book.least_run[stock])),
            coil_cost=float(coil_cost / prices.pattern) if prices.pattern else _COIL_IN_A_TIE,
            fewest_coils=coils,
            most_coils=coils,
            keeps_rest=False,
            groups=np.zeros((0, MEMBERS), dtype=np.int64),
            blocks=np.zeros((0, COUNTS), dtype=np.int64),
            max_compartments=0,
        )
