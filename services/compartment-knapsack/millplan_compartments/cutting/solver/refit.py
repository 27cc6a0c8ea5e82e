"""Refits the compartments of one group, inside the coils that a plan already cuts."""

from collections.abc import Sequence

import numpy as np

from millplan_compartments.cutting.solver.beam import CELLS, Pull, fill_outlook, search_beam
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.refills import Candidates, Holes, Refills, list_refills
from millplan_compartments.cutting.solver.shuffle import gather_room
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Bools, Floats, Ints


class Refitter:
    def __init__(
        self, book: Book, compartments: Compartments, penalties: Penalties, rng: np.random.Generator
    ) -> None:
        self._book, self._all, self._penalties, self._rng = book, compartments, penalties, rng

    def refit(self, plan: SlotPlan, group: int, others: Sequence[int]) -> None:
        """Brings the group's items just above their demand, as far as it can.

        It may take room from the `others`, or hand room to them: their turn comes later.
        """
        role = np.zeros(len(self._all.width), dtype=np.int64)
        for other in others:
            role[self._all.numbers[other]] = 1
        role[self._all.numbers[group]] = 2
        self._gather_room(plan, role)
        runs, freed = self._choose_holes(plan, role)
        if len(runs) == 0:
            return
        numbers = np.concatenate(([0], np.flatnonzero(role)))
        numbers = numbers[np.argsort(self._all.width[numbers], kind="stable")]
        items = self._all.items[group]
        worth = self._penalties.worth(plan.need, items)
        candidates = self._candidates(numbers, role[numbers] == 2, items, worth)
        holes = self._holes(plan, runs, freed, numbers)
        refills = Refills(
            listed=np.zeros(len(runs), dtype=np.int64),
            compartments=np.zeros((len(runs), TUNING.refills, 2), dtype=np.int64),
            cost=np.zeros((len(runs), TUNING.refills)),
            change=np.zeros((len(runs), TUNING.refills, len(items)), dtype=np.int64),
        )
        unit = self._penalties.strip_cost
        margin = TUNING.refill_margin * unit + self._penalties.faults(plan)[items].max()
        list_refills(
            candidates,
            holes,
            refills,
            margin,
            TUNING.listing_friction * unit,
            TUNING.stickiness * unit,
        )
        taken = self._best_refills(holes, refills, items, -plan.need[items], worth[items])
        slots, each = plan.slots[runs], np.arange(len(runs))
        slots[each[:, None], freed] = numbers[refills.compartments[each, taken]]
        plan.refill(runs, -np.sort(-slots, axis=1))

    def _gather_room(self, plan: SlotPlan, role: Ints) -> None:
        rng, mass = self._rng, plan.mass
        order = np.argsort(mass)
        begin, end = (np.searchsorted(mass[order], mass, side) for side in ("left", "right"))
        held = np.maximum(1, (plan.slots > 0).sum(1))
        focus = np.flatnonzero((role[plan.slots] == 2).any(1))
        if len(focus) == 0:
            return
        draws = rng.random((4, TUNING.swaps))
        one = focus[(draws[0] * len(focus)).astype(np.int64)]
        two = order[(begin[one] + draws[1] * (end - begin)[one]).astype(np.int64)]
        swaps = np.column_stack((one, two, draws[2] * held[one], draws[3] * held[two]))
        company = 0.1 * float(self._book.width.mean())
        data = self._all.width, self._all.accepted, role, company
        gather_room(plan.slots, plan.idle, plan.stock, swaps.astype(np.int64), *data)

    def _choose_holes(self, plan: SlotPlan, role: Ints) -> tuple[Ints, Ints]:
        """Runs, those of rare weights first, and the two slots of each that are freed."""
        rng, roles = self._rng, role[plan.slots]
        masses, kind, counts = np.unique(plan.mass, return_inverse=True, return_counts=True)
        rank = (
            rng.random(len(kind))
            * np.sqrt(counts[kind])
            / (1 + plan.idle * 10 / self._book.width.mean())
        )
        order = np.argsort(rank * np.maximum(1.0, plan.coils) ** 2)
        highest = roles.max(1)[order]
        own, foreign = (
            order[highest == 2][: TUNING.own_holes],
            order[highest == 1][: TUNING.other_holes],
        )
        runs = rng.permutation(np.concatenate((own, foreign)))
        runs = runs[
            np.argsort((counts * len(masses) + np.arange(len(masses)))[kind[runs]], kind="stable")
        ]
        slots = plan.slots[runs]
        # A run has a free slot for a second compartment, unless all of them are in use.
        preference = np.where(slots == 0, 0.0, np.where(roles[runs] > 0, 1 + 0.7 * roles[runs], -2))
        freed = np.argsort(-preference - rng.random(slots.shape))[:, :2]
        return runs, freed

    def _candidates(self, numbers: Ints, in_focus: Bools, items: Ints, worth: Floats) -> Candidates:
        every, prices = self._all, worth * self._book.strip_width
        counts = every.counts[numbers]
        return Candidates(
            width=every.width[numbers],
            counts=counts[:, : len(items)] * in_focus[:, None],
            in_focus=in_focus,
            rolling=TUNING.rolling_weight * every.rolling[numbers],
            worth=(counts * prices[every.item_at[every.group[numbers]]]).sum(1),
            accepted=np.ascontiguousarray(every.accepted[:, numbers]),
        )

    def _holes(self, plan: SlotPlan, runs: Ints, freed: Ints, numbers: Ints) -> Holes:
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
            mass=plan.mass[runs],
            saving=book.prices.waste[stock] * coils,
            passes=np.ceil(coils),
        )

    def _best_refills(
        self, holes: Holes, refills: Refills, items: Ints, surplus: Floats, worth: Floats
    ) -> Ints:
        count, unit = len(holes.room), self._penalties.strip_cost
        cell_mass = (
            min(holes.mass.max(), self._book.density[holes.stock].max()) / TUNING.cells_for_a_strip
        )
        cell_kg = self._book.strip_width[items] * cell_mass
        strip_cells = np.repeat(holes.mass[:, None] / cell_mass, len(items), axis=1)
        outlook = np.empty((count + 1, len(items), CELLS))
        ends = surplus + np.outer(np.arange(CELLS) - CELLS // 2, cell_kg)
        outlook[count] = self._ending_costs(ends, items, worth, cell_kg / 2).T
        fill_outlook(outlook, refills, strip_cells, TUNING.outlook_friction * unit)
        slope = 0.5 * self._penalties.kg_cost
        pull = Pull(surplus, cell_kg, self._stiffness(holes, refills, items), slope)
        trail = np.empty((count, TUNING.beam_width), dtype=np.int64)
        costs, moved = search_beam(
            outlook, refills, strip_cells, pull, TUNING.beam_reach * unit, trail
        )
        state = np.argmin(
            costs + self._ending_costs(surplus + moved * cell_kg, items, worth, 0.0).sum(1)
        )
        taken = np.zeros(count, dtype=np.int64)
        for hole in reversed(range(count)):
            state, taken[hole] = divmod(trail[hole, state], TUNING.refills)
        return taken

    def _stiffness(self, holes: Holes, refills: Refills, items: Ints) -> Floats:
        """Inverse to the variance of what the later holes' cheap refills can move."""
        moves = refills.change * self._book.strip_width[items] * holes.mass[:, None, None]
        moves = np.concatenate((moves, moves.sum(2, keepdims=True)), axis=2)
        likely = np.exp(
            -np.maximum(0, refills.cost) / (TUNING.cheap_refill * self._penalties.strip_cost)
        )
        likely *= np.arange(TUNING.refills) < refills.listed[:, None]
        spread = np.einsum("hr,hri->hi", likely / likely.sum(1, keepdims=True), moves**2)
        later = spread.sum(0) - spread.cumsum(0) + (0.5 * self._penalties.strip_kg) ** 2
        stiffness = TUNING.pull * self._penalties.strip_cost / later
        stiffness[-1] = 0.0
        return stiffness

    def _ending_costs(
        self, surplus: Floats, items: Ints, worth: Floats, blur: Floats | float
    ) -> Floats:
        """Refills are credited `worth` for each kg, which is taken back here."""
        kept = worth * surplus + self._book.prices.surplus * np.maximum(0.0, surplus)
        kept += self._book.prices.shortage[items] * np.maximum(0.0, -surplus)
        return kept + self._penalties.fault_costs(surplus, items, blur)
