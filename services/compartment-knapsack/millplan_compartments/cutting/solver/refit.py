"""Refits the compartments of one group, inside the coils that a plan already cuts."""

from collections.abc import Sequence

import numpy as np

from millplan_compartments.cutting.solver.beam import CELLS, Pull, fill_outlook, search_beam
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.floor import Compartments, Floor
from millplan_compartments.cutting.solver.ledger import Ledger
from millplan_compartments.cutting.solver.refills import Holes, Offer, Refills, list_refills
from millplan_compartments.cutting.solver.shuffle import gather_room
from millplan_optim.kernels import Bools, Floats, Ints

_OWN_HOLES, _OTHER_HOLES = 28, 5
_REFILLS = 32
_BEAM = 350
_CELLS_FOR_A_STRIP = 48
_SWAPS = 4000
_ROLLING = 2.5
"""Refits add compartments easily and seldom merge them again, so they overrate their cost."""

# These are shares of what one strip too many costs.
_MARGIN = 0.5
_LISTING_FRICTION, _OUTLOOK_FRICTION = 0.015, 0.008
_STICKINESS = 0.03
_PULL, _CHEAP = 0.1, 0.1
_REACH = 1.2


class Refitter:
    def __init__(
        self, book: Book, compartments: Compartments, ledger: Ledger, rng: np.random.Generator
    ) -> None:
        self._book, self._all, self._ledger, self._rng = book, compartments, ledger, rng

    def refit(self, floor: Floor, group: int, others: Sequence[int]) -> None:
        """Brings the group's items just above their demand, as far as it can.

        It may take room from the `others`, or hand room to them: their turn comes later.
        """
        role = np.zeros(len(self._all.width), dtype=np.int64)
        for other in others:
            role[self._all.numbers[other]] = 1
        role[self._all.numbers[group]] = 2
        self._gather_room(floor, role)
        pieces, freed = self._choose_holes(floor, role)
        if len(pieces) == 0:
            return
        numbers = np.concatenate(([0], np.flatnonzero(role)))
        numbers = numbers[np.argsort(self._all.width[numbers], kind="stable")]
        items = self._all.items[group]
        worth = self._ledger.worth(floor.need, items)
        offer = self._offer(numbers, role[numbers] == 2, items, worth)
        holes = self._holes(floor, pieces, freed, numbers)
        refills = Refills(
            listed=np.zeros(len(pieces), dtype=np.int64),
            compartments=np.zeros((len(pieces), _REFILLS, 2), dtype=np.int64),
            cost=np.zeros((len(pieces), _REFILLS)),
            change=np.zeros((len(pieces), _REFILLS, len(items)), dtype=np.int64),
        )
        unit = self._ledger.strip_cost
        margin = _MARGIN * unit + self._ledger.faults(floor)[items].max()
        list_refills(offer, holes, refills, margin, _LISTING_FRICTION * unit, _STICKINESS * unit)
        taken = self._best_refills(holes, refills, items, -floor.need[items], worth[items])
        slots, each = floor.slots[pieces], np.arange(len(pieces))
        slots[each[:, None], freed] = numbers[refills.compartments[each, taken]]
        floor.refill(pieces, -np.sort(-slots, axis=1))

    def _gather_room(self, floor: Floor, role: Ints) -> None:
        rng, mass = self._rng, floor.mass
        order = np.argsort(mass)
        begin, end = (np.searchsorted(mass[order], mass, side) for side in ("left", "right"))
        held = np.maximum(1, (floor.slots > 0).sum(1))
        focus = np.flatnonzero((role[floor.slots] == 2).any(1))
        if len(focus) == 0:
            return
        draws = rng.random((4, _SWAPS))
        one = focus[(draws[0] * len(focus)).astype(np.int64)]
        two = order[(begin[one] + draws[1] * (end - begin)[one]).astype(np.int64)]
        swaps = np.column_stack((one, two, draws[2] * held[one], draws[3] * held[two]))
        company = 0.1 * float(self._book.width.mean())
        data = self._all.width, self._all.accepted, role, company
        gather_room(floor.slots, floor.idle, floor.stock, swaps.astype(np.int64), *data)

    def _choose_holes(self, floor: Floor, role: Ints) -> tuple[Ints, Ints]:
        """Pieces, those of rare weights first, and the two slots of each that are freed."""
        rng, roles = self._rng, role[floor.slots]
        masses, kind, counts = np.unique(floor.mass, return_inverse=True, return_counts=True)
        rank = (
            rng.random(len(kind))
            * np.sqrt(counts[kind])
            / (1 + floor.idle * 10 / self._book.width.mean())
        )
        order = np.argsort(rank * np.maximum(1.0, floor.coils) ** 2)
        highest = roles.max(1)[order]
        own, foreign = order[highest == 2][:_OWN_HOLES], order[highest == 1][:_OTHER_HOLES]
        pieces = rng.permutation(np.concatenate((own, foreign)))
        pieces = pieces[
            np.argsort((counts * len(masses) + np.arange(len(masses)))[kind[pieces]], kind="stable")
        ]
        slots = floor.slots[pieces]
        # A piece has a free slot for a second compartment, unless all of them are in use.
        preference = np.where(
            slots == 0, 0.0, np.where(roles[pieces] > 0, 1 + 0.7 * roles[pieces], -2)
        )
        freed = np.argsort(-preference - rng.random(slots.shape))[:, :2]
        return pieces, freed

    def _offer(self, numbers: Ints, in_focus: Bools, items: Ints, worth: Floats) -> Offer:
        every, prices = self._all, worth * self._book.width
        counts = every.counts[numbers]
        return Offer(
            width=every.width[numbers],
            counts=counts[:, : len(items)] * in_focus[:, None],
            in_focus=in_focus,
            rolling=_ROLLING * every.rolling[numbers],
            worth=(counts * prices[every.item_at[every.group[numbers]]]).sum(1),
            accepted=np.ascontiguousarray(every.accepted[:, numbers]),
        )

    def _holes(self, floor: Floor, pieces: Ints, freed: Ints, numbers: Ints) -> Holes:
        book, stock, coils = self._book, floor.stock[pieces], floor.coils[pieces]
        current = floor.slots[pieces[:, None], freed]
        place = np.zeros(len(self._all.width), dtype=np.int64)
        place[numbers] = np.arange(len(numbers))
        kept = (floor.slots[pieces] > 0).sum(1) - (current > 0).sum(1)
        return Holes(
            stock=stock,
            room=floor.idle[pieces] + self._all.width[current].sum(1),
            pair_allowed=kept + 2 <= book.max_compartments,
            current=place[current],
            mass=floor.mass[pieces],
            saving=book.waste_price[stock] * coils,
            passes=np.ceil(coils),
        )

    def _best_refills(
        self, holes: Holes, refills: Refills, items: Ints, surplus: Floats, worth: Floats
    ) -> Ints:
        count, unit = len(holes.room), self._ledger.strip_cost
        cell_mass = (
            min(holes.mass.max(), self._book.density[holes.stock].max()) / _CELLS_FOR_A_STRIP
        )
        cell_kg = self._book.width[items] * cell_mass
        strip_cells = np.repeat(holes.mass[:, None] / cell_mass, len(items), axis=1)
        outlook = np.empty((count + 1, len(items), CELLS))
        ends = surplus + np.outer(np.arange(CELLS) - CELLS // 2, cell_kg)
        outlook[count] = self._ending_costs(ends, items, worth, cell_kg / 2).T
        fill_outlook(outlook, refills, strip_cells, _OUTLOOK_FRICTION * unit)
        slope = 0.5 * self._ledger.kg_cost
        pull = Pull(surplus, cell_kg, self._stiffness(holes, refills, items), slope)
        trail = np.empty((count, _BEAM), dtype=np.int64)
        costs, moved = search_beam(outlook, refills, strip_cells, pull, _REACH * unit, trail)
        state = np.argmin(
            costs + self._ending_costs(surplus + moved * cell_kg, items, worth, 0.0).sum(1)
        )
        taken = np.zeros(count, dtype=np.int64)
        for hole in reversed(range(count)):
            state, taken[hole] = divmod(trail[hole, state], _REFILLS)
        return taken

    def _stiffness(self, holes: Holes, refills: Refills, items: Ints) -> Floats:
        """Inverse to the variance of what the later holes' cheap refills can move."""
        moves = refills.change * self._book.width[items] * holes.mass[:, None, None]
        moves = np.concatenate((moves, moves.sum(2, keepdims=True)), axis=2)
        likely = np.exp(-np.maximum(0, refills.cost) / (_CHEAP * self._ledger.strip_cost))
        likely *= np.arange(_REFILLS) < refills.listed[:, None]
        spread = np.einsum("hr,hri->hi", likely / likely.sum(1, keepdims=True), moves**2)
        later = spread.sum(0) - spread.cumsum(0) + (0.5 * self._ledger.strip_kg) ** 2
        stiffness = _PULL * self._ledger.strip_cost / later
        stiffness[-1] = 0.0
        return stiffness

    def _ending_costs(
        self, surplus: Floats, items: Ints, worth: Floats, blur: Floats | float
    ) -> Floats:
        """Refills are credited `worth` for each kg, which is taken back here."""
        kept = worth * surplus + self._book.surplus_price * np.maximum(0.0, surplus)
        return kept + self._ledger.fault_costs(surplus, items, blur)
