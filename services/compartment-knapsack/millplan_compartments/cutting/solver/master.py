"""The linear programme over patterns for some of the items, solved by column generation."""

import math
from collections.abc import Sequence

import numpy as np

from millplan_compartments.common.solver.workspace import (
    NO_LIMIT,
    Workspace,
    build_workspace,
    fillings,
)
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder
from millplan_compartments.cutting.solver.mixes import Mixes, add_mixes
from millplan_compartments.cutting.solver.pricing import KindCosts, add_patterns, screen
from millplan_compartments.cutting.solver.rows import Kind, Rows
from millplan_compartments.cutting.solver.simplex import Basis, Columns, optimise, rebase
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_LONGEST_COLUMN = 300
"""A pattern with more entries than this gets no column. Bounds still allow for it."""
_KINDS_AT_ONCE = 8
_IN_USE = 1e-4
_CELL_S = 2e-9
"""The work of pricing, for each cell of the tables."""


class Master:
    """Cuts what `start` leaves of `items`, from the given kinds of coil.

    It stops once a few rounds gain less than the share `tailing_off` of its cost. With narrow
    strips or with mixes, the rest would take most of the time.
    """

    def __init__(
        self,
        book: Book,
        start: Remainder,
        items: Ints,
        kinds: Sequence[Kind],
        *,
        mixes: bool = False,
        knife_changes: bool = True,
        tailing_off: float = 0.0,
    ) -> None:
        self.book, self.start, self.items, self.kinds = book, start, items, kinds
        self._tailing_off = tailing_off
        self.rows = Rows(book, start, items, kinds, mixes)
        self._stock = np.array([kind.stock for kind in kinds], dtype=np.int64)
        self._place = np.zeros(len(book.width), dtype=np.int64)
        self._place[items] = np.arange(len(items))
        groups, group = np.unique(book.group[items], return_inverse=True)
        room, most = int(book.room[self._stock].max()), book.max_compartments
        across = TUNING.columns_for_one if most == 1 else TUNING.columns_for_several
        cells = max(TUNING.table_cells, 2000 * len(items))
        strips = book.width[items], group, book.groups.only(groups)
        self._work = work = build_workspace(*strips, room, most, cells, across)
        self._workspaces = [work]
        # Rounded down, many narrow strips promise layouts that do not fit, and pricing finds none.
        rounding = (work.width - work.size * work.unit) * work.max_items[group]
        if rounding.max() > TUNING.rounding_cells * work.unit:
            self._workspaces.insert(0, build_workspace(*strips, room, most, cells, across, True))
        self._knife_change = book.prices.pattern if knife_changes else 0.0
        self.by_kind = self._kind_costs(groups)
        self._strip_kg = self.rows.strip_kg[self.rows.lot] * self.rows.multiple[:, None]
        self._strip_kg *= book.accepts[self._stock][:, items]
        self._spare = self._spare_strips()
        self.shortage_cost = self._shortage_cost()
        self.tolerance = 1e-10 * self.shortage_cost
        longest = max(self._longest_pattern(), len(self.rows.strip_kg)) + 2
        self._columns = Columns.empty(20 * self.rows.count + 1000, longest)
        self.rows.add_fixed_columns(self._columns, self.shortage_cost)
        self._fixed_columns = int(self._columns.used[0])
        self._basis = Basis.identity(self.rows.count)
        self._patterns: dict[int, Pattern] = {}

    def aim(
        self,
        cuts: Cuts,
        remainder: Remainder,
        barred: Sequence[Pattern] = (),
        *,
        every_pattern: bool = False,
    ) -> None:
        """Sets the programme to the `remainder` that `cuts` leave of the start.

        No pattern may have the strips of a `barred` one or, unless `every_pattern` is asked for, go
        far beyond what is needed.
        """
        rows, need = self.rows, remainder.need[self.items]
        made = self._strips_by_lot(cuts)
        low, high = rows.window(need)
        self.by_kind.limits[:] = self._limits(low, high, remainder.available, every_pattern)
        self.targets, self.constant = rows.targets(need, remainder.available, made)
        own_row = np.where(rows.has_mixes, np.arange(len(need)), -1)
        high = np.minimum(high, low + 3 * rows.heaviest)
        price = float(self.book.prices.surplus)
        self._mixes = Mixes(
            own_row, rows.lot_row, rows.strip_kg, made, need, low, high, price, 0 * need
        )
        work = self._work
        work.barred[:] = 0
        for place, pattern in enumerate(barred[: len(work.barred) - 1]):
            work.barred[place] = work.keys[self._place[pattern.items]] @ pattern.counts
        self._workspaces[0].barred[:] = work.barred
        screen(self._columns, work.keys, work.barred, self.by_kind.limits, made)
        self._rebase()

    def solve(self, deadline: Deadline) -> float | None:
        """The least cost of the remainder, with its surplus; None if time ran out."""
        columns, best, stalled = self._columns, math.inf, 0
        pivots = max(20, 200_000_000 // (self.rows.count**2 + 20_000))
        costs: list[float] = []
        while not deadline.passed:
            settled = optimise(columns, self._basis, self.tolerance, pivots)
            cost = float(self._basis.duals @ self.targets) + self.constant
            stalled = 0 if cost < best - self.tolerance else stalled + 1
            best = min(best, cost)
            costs.append(cost)
            if self._tailing_off and settled and self._tails_off(costs):
                return cost
            if stalled > 50 + self.rows.count or (settled and not self._extend(deadline)):
                return None if deadline.passed else cost
            if not settled:
                self._rebase()
        return None

    def _tails_off(self, costs: list[float]) -> bool:
        rounds, share = TUNING.tailing_rounds, self._tailing_off
        slow = len(costs) > rounds and costs[-rounds - 1] - costs[-1] < share * costs[-1]
        return slow and not self.falls_short

    def price_thoroughly(self, deadline: Deadline, duals: Floats) -> None:
        """Sets `by_kind.excess` and `mix_excess` for these duals."""
        self._price(self._work, deadline, TUNING.bound_steps, duals, at_once=1)

    @property
    def mix_excess(self) -> float:
        return float(self._mixes.excess.sum())

    def _extend(self, deadline: Deadline) -> bool:
        effort = TUNING.pricing_steps, self._basis.duals, _KINDS_AT_ONCE
        # Only tables that round down hold the exact fits, which an item may have to have.
        workspaces = self._workspaces if self.falls_short else self._workspaces[:1]
        return any(self._price(work, deadline, *effort) for work in workspaces)

    def _price(
        self, work: Workspace, deadline: Deadline, steps: int, duals: Floats, at_once: int
    ) -> bool:
        """Adds columns that would lower the cost, and says whether there were any."""
        columns, added, margin = self._columns, 0, 10 * self.tolerance
        self.by_kind.excess[:] = math.inf
        for first in range(0, len(self.kinds), at_once):
            if deadline.passed:
                break
            self._make_space()
            added -= columns.used[0]
            if first == 0:
                add_mixes(self._mixes, columns, duals, margin, steps // TUNING.pricing_steps)
            kinds = np.arange(first, min(first + at_once, len(self.kinds)))
            each = TUNING.patterns_for_each_kind
            add_patterns(work, self.by_kind, columns, duals, kinds, margin, each, steps)
            added += columns.used[0]
            deadline.clock.count(_CELL_S * len(kinds) * len(work.inner))
        return added > 0

    @property
    def duals(self) -> Floats:
        return self._basis.duals

    @property
    def falls_short(self) -> bool:
        """Whether the solution pays a penalty, and so is no way to cut the remainder."""
        basis = self._basis
        return bool(((basis.cost >= self.shortage_cost) & (basis.values > _IN_USE)).any())

    def in_use(self) -> tuple[Ints, Floats]:
        """The pattern columns of the solution, and how many times each is cut."""
        basis, columns = self._basis, self._columns
        real = (columns.kind[basis.column] >= 0) & columns.allowed[basis.column] & (basis.sign > 0)
        chosen = real & (basis.values > _IN_USE)
        return basis.column[chosen], basis.values[chosen]

    def widest_shares(self, patterns: Ints) -> Floats:
        """The share of the coil that each pattern's first strip takes: its group's widest."""
        columns = self._columns
        return (
            self._work.width[columns.entries[patterns, 0, 1]]
            / self.by_kind.room[columns.kind[patterns]]
        )

    def shortages(self) -> Floats:
        """The weight of each item that the solution leaves unmade, without mixes."""
        unmade = np.zeros(len(self.items))
        places = (self._basis.column < len(unmade)) & (self._basis.values > _IN_USE)
        unmade[self._basis.column[places]] = self._basis.values[places]
        return unmade * self.rows.heaviest * ~self.book.may_fall_short[self.items]

    def cut(self, column: int) -> tuple[Pattern, float]:
        """A column's pattern and coils. Its number holds only until the next `solve`."""
        columns = self._columns
        stock, coils, _ = self.kinds[columns.kind[column]]
        if column not in self._patterns:
            layout = columns.entries[column, : columns.entry_count[column]]
            self._patterns[column] = self.book.pattern(stock, fillings(layout, self.items))
        return self._patterns[column], coils

    def _kind_costs(self, groups: Ints) -> KindCosts:
        book, stock, rows = self.book, self._stock, self.rows
        amount = np.array([kind.coils for kind in self.kinds], dtype=np.float64)
        room, saving = book.room[stock], book.prices.waste[stock] * amount
        trim_price = book.prices.trim[stock] * amount
        coil = book.prices.coil[stock] * amount + trim_price * book.coil_trim
        coil += self._knife_change * np.array([kind.share for kind in self.kinds])
        rolling = np.outer(np.ceil(amount), book.prices.compartment[groups])
        return KindCosts(
            room=room,
            empty_cost=coil + saving * (room - book.overhang[stock]),
            saving=saving,
            compartment_cost=rolling - np.outer(saving - trim_price, book.groups.trim[groups]),
            amount=amount,
            stock_row=rows.stock_row,
            item_row=rows.lot_row[rows.lot],
            item_coefficient=rows.coefficient[rows.lot] * rows.multiple[:, None],
            limits=np.zeros((len(stock), len(self.items)), dtype=np.int64),
            excess=np.zeros(len(stock)),
        )

    def _shortage_cost(self) -> float:
        """Far more than any coil that is cut for the sake of one strip can cost."""
        book, coils, density = self.book, self.by_kind, self.book.density[self._stock]
        rolling = np.maximum(0.0, coils.compartment_cost).max(1) * min(
            self._work.max_compartments, 10
        )
        coil = np.maximum(coils.empty_cost, book.prices.coil[self._stock] * coils.amount)
        per_kg = book.prices.surplus + book.prices.shortage.max()
        surplus = per_kg * density * coils.room * coils.amount
        worst = (coil + rolling + surplus) / coils.amount * density.max() / density
        worst *= book.least_run[self._stock].max() / book.step.max() if book.has_min_run else 1
        return 10 * float(worst.max()) or 1.0

    def _longest_pattern(self) -> int:
        work = self._work
        fitting = int(np.searchsorted(np.sort(work.width).cumsum(), work.high.max(), "right"))
        return min(fitting * work.max_compartments, len(work.layout), _LONGEST_COLUMN)

    def _spare_strips(self) -> Ints:
        """How far a pattern may go beyond the need: enough to reach a compartment's least width."""
        book, items = self.book, self.items
        spare = np.maximum(1, book.groups.low[book.group[items]] // book.width[items])
        return np.where(book.spare_is_useless[self._stock][:, items], 0, spare)

    def _limits(self, low: Floats, high: Floats, available: Floats, every_pattern: bool) -> Floats:
        usable = (self._strip_kg > 0) & (self.by_kind.amount <= available[self._stock])[:, None]
        strip = np.where(usable, self._strip_kg, 1.0)
        spare = self._spare * NO_LIMIT if every_pattern else self._spare
        limits = np.minimum(np.ceil(low / strip - 1e-9) + spare, np.floor(high / strip))
        return np.minimum(limits, NO_LIMIT) * usable

    def _strips_by_lot(self, cuts: Cuts) -> Ints:
        made = np.zeros(self.rows.strip_kg.shape, dtype=np.int64)
        for pattern, coils in cuts.items() if self.rows.has_mixes.any() else ():
            for size, times in ((1.0, int(coils)), (0.5, int(2 * coils) % 2)):
                if times:
                    lot, _ = self.rows.lot_of(pattern.stock, size)
                    made[lot, self._place[pattern.items]] += times * pattern.counts
        return made

    def _rebase(self) -> None:
        penalty = self.shortage_cost
        if not rebase(self._columns, self._basis, self.targets, penalty):
            self._basis = Basis.identity(self.rows.count)
            rebase(self._columns, self._basis, self.targets, penalty)

    def _make_space(self) -> None:
        """Drops the half of the columns that are furthest from entering, when space runs out."""
        columns, basis = self._columns, self._basis
        count, capacity = int(columns.used[0]), len(columns.cost)
        if count + len(self.items) + _KINDS_AT_ONCE * TUNING.patterns_for_each_kind <= capacity:
            return
        rank = columns.reduced[:count].copy()
        rank[: self._fixed_columns] = rank[basis.column] = -math.inf
        kept = np.sort(np.argsort(rank)[: capacity // 2])
        for array in columns[1:]:
            array[: len(kept)] = array[kept]
        columns.reduced[len(kept) :] = 0.0
        columns.used[0] = len(kept)
        basis.column[:] = np.searchsorted(kept, basis.column)
        self._patterns.clear()
