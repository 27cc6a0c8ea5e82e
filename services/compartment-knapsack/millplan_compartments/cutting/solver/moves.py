"""Changes to which coils a plan cuts. Refits then mend the groups that they upset."""

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.slots import SLOTS, SlotPlan, in_whole_runs
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints


class Moves:
    """Each returns None where its random choice turns out to be impossible."""

    def __init__(
        self, book: Book, start: Remainder, penalties: Penalties, rng: np.random.Generator
    ) -> None:
        self._book, self._available, self._rng = book, start.available, rng
        self._penalties = penalties

    def exchange(self, plan: SlotPlan, group: int) -> tuple[SlotPlan, list[int]] | None:
        """Moves a coil or a half to another stock or cut. Also returns the groups concerned."""
        rng = self._rng
        if len(plan.coils) == 0:
            return None
        run = self._run(plan, group)
        stock, coils, slots = plan.stock[run], plan.coils[run], plan.slots[run]
        choice = rng.random()
        amount = min(coils, float(self._book.step[stock]) if choice < 0.3 else 1.0)
        rest, upset = self._less(plan, run, amount), slots
        if coils % 1 or (in_whole_runs(self._book) and choice < 0.7):
            other = self._partner(rest, slots, amount)
            if other is not None and rng.random() < 0.8:
                upset = np.append(slots, rest.slots[other])
                return self._checked(self._less(rest, other, -amount), upset)
        if amount == coils or rng.random() < 0.5:
            stock, slots = self._restocked(plan, run, amount)
            if stock == plan.stock[run] and amount == coils:
                return None
        return self._checked(rest.with_run(stock, amount, slots), upset)

    def balance(self, plan: SlotPlan) -> tuple[SlotPlan, list[int]] | None:
        """Adds or takes away a coil or a half of mostly loose groups, if the weight is that off."""
        book, off = self._book, self._penalties.weight_off(plan)
        if len(plan.coils) == 0 or not off:
            return None
        settled = np.bincount(book.group, ~self._penalties.loose) > 0
        upset = (settled[plan.compartments.group[plan.slots]] & (plan.slots > 0)).sum(1)
        rank = upset + 1.2 * self._rng.random(len(upset)) - 0.5 * (plan.coils % 1 > 0)
        run = int(np.argmin(rank + 0.5 * (self._penalties.at_stake(plan) > 0)))
        stock, slots, coils = plan.stock[run], plan.slots[run], float(plan.coils[run])
        is_far = abs(off) > 0.5 * book.density[stock] * book.room[stock]
        amount = coils % 1 or (1.0 if is_far else float(book.step[stock]))
        if off > 0 and not (coils % 1 or in_whole_runs(book)):
            return self._checked(plan.with_run(stock, amount, slots), slots)
        return self._checked(self._less(plan, run, amount if off < 0 else -amount), slots)

    def save_weight(self, plan: SlotPlan) -> SlotPlan | None:
        """Takes a coil or a half away, if there is that much surplus and idle width."""
        book = self._book
        if len(plan.coils) == 0:
            return None
        spare = float(plan.idle @ plan.mass - plan.need.sum())
        spare -= TUNING.least_surplus * float(book.width.sum() * book.density.mean())
        amount = book.step[plan.stock]
        weight = amount * book.density[plan.stock] * book.room[plan.stock]
        surplus = np.bincount(book.group, -plan.need)[plan.compartments.group[plan.slots]]
        held = plan.slots > 0
        appeal = (surplus * held).sum(1) / np.maximum(1, held.sum(1)) + plan.idle * plan.mass
        appeal = np.maximum(appeal, 1e-9) * self._rng.uniform(0.5, 1, len(appeal))
        appeal *= np.where(plan.coils % 1, 4, 1) * (weight <= spare) / self._penalties.shyness(plan)
        run = int(np.argmax(appeal))
        lighter = self._less(plan, run, amount[run])
        return lighter if appeal[run] > 0 and self._allowed(lighter) else None

    def add_weight(self, plan: SlotPlan) -> SlotPlan | None:
        """Adds a coil or a half with a compartment for an item that is short."""
        book, every, rng = self._book, plan.compartments, self._rng
        item = int(
            np.argmax(plan.need * ~book.may_fall_short * rng.uniform(0.5, 1, len(plan.need)))
        )
        group = int(book.group[item])
        if book.may_fall_short[item] or plan.need[item] <= book.slack[item]:
            return None
        if item not in every.items.get(group, ()):
            return None
        numbers = every.numbers[group]
        numbers = numbers[every.counts[numbers, np.searchsorted(every.items[group], item)] > 0]
        left = self._left(plan) >= book.least_run
        holders = np.flatnonzero(np.isin(plan.slots, numbers).any(1) & left[plan.stock])
        if len(holders):
            run = rng.choice(holders)
            stock, slots = plan.stock[run], plan.slots[run]
        elif len(choices := np.argwhere(every.accepted[:, numbers] & left[:, None])):
            stock, place = rng.choice(choices)
            slots = np.array([numbers[place]] + [0] * (SLOTS - 1))
        else:
            return None
        return plan.with_run(stock, float(book.least_run[stock]), slots)

    def _run(self, plan: SlotPlan, group: int) -> int:
        """Likelier for being a half or a short run, of rare stock, or for holding the group."""
        holds = (plan.compartments.group[plan.slots] == group).any(1)
        weights = (0.02 + holds) / plan.coils**2 / np.bincount(plan.stock)[plan.stock] ** 0.7
        weights /= self._penalties.shyness(plan)
        return int(self._rng.choice(len(weights), p=weights / weights.sum()))

    def _partner(self, plan: SlotPlan, slots: Ints, amount: float) -> int | None:
        """A run that can take on the amount, with groups like those in `slots` if possible."""
        fits = amount % self._book.step[plan.stock] == 0
        if not in_whole_runs(self._book):
            fits &= plan.coils % 1 > 0
        groups = plan.compartments.group
        strangers = (~np.isin(groups[plan.slots], groups[slots])).sum(1)
        rank = np.where(fits, strangers + 1.5 * self._rng.random(len(fits)), np.inf)
        return int(np.argmin(rank)) if fits.any() else None

    def _restocked(self, plan: SlotPlan, run: int, amount: float) -> tuple[int, Ints]:
        """A stock that takes the run's compartments, and as many of them as fit it."""
        book, every = self._book, plan.compartments
        slots = self._rng.permutation(plan.slots[run])
        takes = every.accepted[:, slots].all(1) & (amount % book.step == 0)
        takes &= self._left(plan) >= amount
        takes[plan.stock[run]] = not takes.any() or takes.sum() == takes[plan.stock[run]]
        stock = int(self._rng.choice(np.flatnonzero(takes)))
        return stock, -np.sort(-slots * (every.width[slots].cumsum() <= book.room[stock]))

    def _less(self, plan: SlotPlan, run: int, amount: float) -> SlotPlan:
        rest, coils = plan.without(np.array([run])), float(plan.coils[run] - amount)
        return rest.with_run(plan.stock[run], coils, plan.slots[run]) if coils else rest

    def _left(self, plan: SlotPlan) -> Floats:
        return self._available - np.bincount(plan.stock, plan.coils, len(self._available))

    def _allowed(self, plan: SlotPlan) -> bool:
        long_enough = plan.coils >= self._book.least_run[plan.stock]
        return bool((self._left(plan) >= 0).all() and long_enough.all())

    def _checked(self, plan: SlotPlan, upset: Ints) -> tuple[SlotPlan, list[int]] | None:
        groups = self._rng.permutation(plan.compartments.group[upset[upset > 0]])
        return (plan, groups.tolist()) if self._allowed(plan) else None
