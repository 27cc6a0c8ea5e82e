"""Refits the compartments of one group, inside the coils that a plan already cuts."""

from collections.abc import Sequence

import numpy as np

from millplan_compartments.cutting.solver.beam import CELLS, Beam, Pull, fill_outlook, search_beam
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.refills import Candidates, Holes, Refills, list_refills
from millplan_compartments.cutting.solver.shuffle import Swaps, gather_room
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints

_CELL_NUMBERS = np.arange(CELLS) - CELLS // 2


class Refitter:
    def __init__(
        self, book: Book, compartments: Compartments, penalties: Penalties, rng: np.random.Generator
    ) -> None:
        self._book, self._all, self._penalties, self._rng = book, compartments, penalties, rng
        self._strip_width = float(book.width.mean())
        self._by_width = np.argsort(compartments.width, kind="stable")
        surcharge = TUNING.compartment_surcharge * book.prices.compartment.mean()
        self._rolling = compartments.rolling + surcharge * (compartments.group >= 0)
        counts = compartments.counts
        self._keys = counts @ rng.integers(1, 2**40, counts.shape[1])

    def refit(self, plan: SlotPlan, group: int, others: Sequence[int], large: bool = False) -> None:
        """Brings the group's items just above their demand, as far as it can.

        It may take room from the `others`, or hand room to them: their turn comes later.
        """
        role = np.zeros(len(self._all.width), dtype=np.int64)
        for other in others:
            role[self._all.numbers[other]] = 1
        role[self._all.numbers[group]] = 2
        loss = self._penalties.at_stake(plan)
        self._gather_room(plan, role, loss)
        runs, freed = self._choose_holes(plan, role, TUNING.own_holes[large])
        if len(runs) == 0:
            return
        numbers = np.concatenate(([0], self._by_width[role[self._by_width] > 0]))
        items, unit = self._all.items[group], self._penalties.strip_cost
        worth = self._penalties.worth(plan.need, items)
        holes = self._holes(plan, runs, freed, numbers, loss)
        refills = Refills.empty(len(runs), TUNING.refills, len(items))
        list_refills(
            self._candidates(numbers, group, worth),
            holes,
            refills,
            TUNING.refill_margin * unit + self._penalties.faults(plan)[items].max(),
            TUNING.listing_friction * unit,
            TUNING.stickiness * unit,
        )
        taken = self._best_refills(holes, refills, items, -plan.need[items], worth[items])
        changed = np.flatnonzero(taken)
        slots, pairs = plan.slots[runs[changed]], refills.compartments[changed, taken[changed]]
        slots[np.arange(len(changed))[:, None], freed[changed]] = numbers[pairs]
        plan.refill(runs[changed], -np.sort(-slots, axis=1))

    def _gather_room(self, plan: SlotPlan, role: Ints, loss: Floats) -> None:
        mass, is_free = plan.mass, loss == 0
        focus = np.flatnonzero((_highest(role[plan.slots]) == 2) & is_free)
        if len(focus) == 0:
            return
        order = np.argsort(mass, kind="stable")
        order = order[is_free[order]]
        begin, end = mass[order].searchsorted([mass[focus], np.nextafter(mass[focus], np.inf)])
        draws = self._rng.integers(2**62, size=TUNING.swaps_for_a_run * min(len(focus), 100))
        swaps = Swaps(draws, np.column_stack((focus, begin, end)), order)
        data = self._all.width, self._all.accepted, role, 0.1 * self._strip_width
        gather_room(plan.slots, plan.idle, plan.stock, swaps, *data)

    def _choose_holes(self, plan: SlotPlan, role: Ints, most: int) -> tuple[Ints, Ints]:
        """Runs, those of rare weights first, and the two slots of each that are freed."""
        rng, roles, mass = self._rng, role[plan.slots], plan.mass
        masses = np.sort(mass)
        alike = masses.searchsorted(mass, "right") - masses.searchsorted(mass)
        rank = rng.random(len(mass)) * np.sqrt(alike) / (1 + plan.idle * 10 / self._strip_width)
        rank *= self._penalties.shyness(plan)
        order = np.argsort(rank * np.maximum(1.0, plan.coils) ** 2)
        highest = _highest(roles)[order]
        own, foreign = order[highest == 2], order[highest == 1]
        runs = np.concatenate((own[:most], foreign[: TUNING.other_holes]))
        runs = runs[np.lexsort((rng.random(len(runs)), mass[runs], alike[runs]))]
        slots, roles = plan.slots[runs], roles[runs]
        # A run has a free slot for a second compartment, unless all of them are in use.
        preference = np.where(slots == 0, 0.0, np.where(roles > 0, 1 + 0.7 * roles, -2))
        freed = np.argsort(-preference - rng.random(slots.shape))[:, :2]
        return runs, freed

    def _candidates(self, numbers: Ints, group: int, worth: Floats) -> Candidates:
        every = self._all
        counts, groups = every.counts[numbers], every.group[numbers]
        prices, in_focus = (worth * self._book.strip_width)[every.item_at], groups == group
        return Candidates(
            width=every.width[numbers],
            counts=counts[:, : len(every.items[group])] * in_focus[:, None],
            key=self._keys[numbers] * in_focus,
            rolling=self._rolling[numbers],
            worth=np.einsum("ci,ci->c", counts, prices[groups]),
            accepted=every.accepted.take(numbers, axis=1),
            cost=np.empty(len(numbers)),
            below=np.empty((2, len(numbers)), dtype=np.int64),
        )

    def _holes(self, plan: SlotPlan, runs: Ints, freed: Ints, numbers: Ints, loss: Floats) -> Holes:
        book, stock, coils = self._book, plan.stock[runs], plan.coils[runs]
        current = plan.slots[runs[:, None], freed]
        place = np.zeros(len(self._all.width), dtype=np.int64)
        place[numbers] = np.arange(len(numbers))
        kept = (plan.slots[runs] > 0).sum(1) - (current > 0).sum(1)
        return Holes(
            stock=stock,
            room=plan.idle[runs] + self._all.width[current].sum(1),
            pair_allowed=kept + 2 <= book.max_compartments,
            current=place[current],
            mass=book.density[stock] * coils,
            saving=book.prices.waste[stock] * coils,
            passes=np.ceil(coils),
            loss=loss[runs],
        )

    def _best_refills(
        self, holes: Holes, refills: Refills, items: Ints, surplus: Floats, worth: Floats
    ) -> Ints:
        penalties, unit = self._penalties, self._penalties.strip_cost
        cell_mass = (
            min(holes.mass.max(), self._book.density[holes.stock].max()) / TUNING.cells_for_a_strip
        )
        cell_kg, strip_cells = self._book.strip_width[items] * cell_mass, holes.mass / cell_mass
        now, cell, own = surplus[:, None], cell_kg[:, None], (items[:, None], worth[:, None])
        outlook = np.empty((len(strip_cells) + 1, len(items), CELLS), dtype=np.float32)
        ends = self._ending_costs(now + _CELL_NUMBERS * cell, *own, cell / 2)
        # Single precision would lose the small differences beside a large cost.
        outlook[-1] = ends - ends[:, CELLS // 2, None]
        fill_outlook(outlook, refills, strip_cells, TUNING.outlook_friction * unit)
        stiffness = self._stiffness(holes, refills, items)
        pull = Pull(surplus, cell_kg, stiffness, 0.5 * penalties.kg_cost)
        beam = Beam.of(refills, TUNING.beam_width)
        states = search_beam(beam, outlook, refills, strip_cells, pull, TUNING.beam_reach * unit)
        if states == 0:
            # Prices so large that single precision overflows.
            return np.zeros_like(refills.listed)
        costs, moved = beam.ends(states)
        costs = costs + self._ending_costs(now + moved * cell, *own, 0.0).sum(0)
        return beam.taken(int(np.argmin(costs)))

    def _stiffness(self, holes: Holes, refills: Refills, items: Ints) -> Floats:
        """Inverse to the variance of what the later holes' cheap refills can move."""
        widths, unit = self._book.strip_width[items], self._penalties.strip_cost
        moves = refills.change @ np.column_stack((np.diag(widths), widths)).astype(np.float64)
        likely = np.exp(-np.maximum(0, refills.cost) / (TUNING.cheap_refill * unit))
        likely *= np.arange(TUNING.refills) < refills.listed[:, None]
        spread = (likely[:, None] @ moves**2)[:, 0] * (holes.mass**2 / likely.sum(1))[:, None]
        later = spread.sum(0) - spread.cumsum(0) + (0.5 * self._penalties.strip_kg) ** 2
        stiffness: Floats = TUNING.pull * unit / later
        stiffness[-1] = 0.0
        return stiffness

    def _ending_costs(
        self, surplus: Floats, items: Ints, worth: Floats, blur: Floats | float
    ) -> Floats:
        """Refills are credited `worth` for each kg, which is taken back here."""
        prices = self._book.prices
        rate = np.where(surplus > 0, worth + prices.surplus, worth - prices.shortage[items])
        return rate * surplus + self._penalties.fault_costs(surplus, items, blur)


def _highest(roles: Ints) -> Ints:
    """Of each run. NumPy is several times slower along short rows."""
    highest: Ints = np.ascontiguousarray(roles.T).max(0)
    return highest
