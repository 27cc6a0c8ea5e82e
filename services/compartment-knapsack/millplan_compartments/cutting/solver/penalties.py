"""What annealing takes a plan to cost, while some items are off their demand."""

import math

import numpy as np

from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.keeping import PreviousRuns
from millplan_compartments.cutting.solver.slots import SlotPlan
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Bools, Floats, Ints


class Penalties:
    """A settled item pays for its surplus, and for a fault if it is outside its limits.

    A loose item is only held near its demand, by a price and a quadratic penalty, as in an
    augmented Lagrangian. So settled groups can trade width with it, and need not leave it exact.
    """

    def __init__(self, book: Book, previous: PreviousRuns | None = None) -> None:
        self._previous = previous
        self._book, self._items = book, np.arange(len(book.width))
        self._material = _material_cost(book)
        self.kg_cost = book.prices.surplus + self._material
        self.strip_kg = float(book.width.mean() * book.density.mean())
        self.strip_cost = self.kg_cost * self.strip_kg
        """What one strip too many costs: the unit of the search's settings."""
        self.loose = np.zeros(len(book.width), dtype=np.bool_)
        self._open, self._reserve = self.loose.copy(), 0.0
        self._step_kg = float((book.density * book.room * book.step).min())
        self._urgency = np.ones(len(book.width))
        self._prices = np.full(len(book.width), self._material)

    def reprice(self, differences: Floats) -> None:
        """Under one price for all, loose groups drift to the items that are cheapest to make."""
        most = TUNING.price_range * self.kg_cost
        self._prices = self._material + np.clip(differences, -most, most)

    def loosen(self, plan: SlotPlan, loose: Bools, newest: Bools, caution: float = 1.0) -> None:
        """These items and those being settled will end with about the surplus of the others."""
        self.loose, self._open = loose, loose | newest
        others = -plan.need[~self._open]
        each = max(TUNING.least_surplus * self.strip_kg, np.median(others) if len(others) else 0.0)
        reserve = float(each * self._open.sum()) + TUNING.closing_reserve * self.strip_kg
        self._reserve = caution * reserve

    def weight_off(self, plan: SlotPlan) -> float:
        """By how many kg the plan is too light to end valid, or too heavy if negative.

        Weight comes in steps, such as half a coil. The plan should be on the lowest that will do
        while groups are still loose, since a step upsets settled groups for long.
        """
        owed = np.maximum(0.0, plan.need) * ~self._book.may_fall_short
        wanted = float(np.where(self._open, plan.need, owed).sum()) + self._reserve
        return max(0.0, wanted) + min(0.0, wanted + self._step_kg)

    def cost(self, plan: SlotPlan) -> float:
        return plan.cost() + (self._previous.loss(plan) if self._previous else 0.0)

    def total(self, plan: SlotPlan) -> float:
        need = plan.need[self.loose]
        quadratic = (
            0.5
            * TUNING.loose_stiffness
            * self.kg_cost
            / self.strip_kg
            * (need @ need + TUNING.sum_stiffness * need.sum() ** 2)
        )
        loose = (
            self._prices[self.loose] @ need
            + quadratic
            - self._book.demand_cost(plan.need, self.loose)
        )
        if len(need):
            loose += TUNING.off_weight_cost * self.kg_cost * abs(self.weight_off(plan))
        return self.cost(plan) + float(loose + self.faults(plan).sum())

    def at_stake(self, plan: SlotPlan) -> Floats:
        """By run: the price of changing it."""
        return self._previous.at_stake(plan) if self._previous else np.zeros(len(plan.coils))

    def shyness(self, plan: SlotPlan) -> Floats:
        """By run: how many times less likely it is to be picked, for what is at stake."""
        return 1 + TUNING.loss_shyness * self.at_stake(plan) / self.strip_cost

    def faults(self, plan: SlotPlan) -> Floats:
        return self.fault_costs(-plan.need, self._items) * ~self.loose

    def distance(self, plan: SlotPlan) -> int:
        """From a valid plan, in tenths of a strip. Unlike `faults`, it stays as the plan does."""
        faults = self.faults(plan) / self._urgency
        return math.ceil(10 * faults.sum() / self.strip_cost)

    def fault_costs(self, surplus: Floats, items: Ints, blur: Floats | float = 0.0) -> Floats:
        book = self._book
        short = np.where(book.may_fall_short[items], -np.inf, -surplus - book.slack[items])
        outside = np.maximum(short, surplus - book.allowance[items]) - blur
        cost = TUNING.fault_cost * self.strip_cost + TUNING.fault_slope * self.kg_cost * outside
        return np.where(outside > 0, self._urgency[items] * cost, 0.0)

    def worth(self, need: Floats, focus: Ints) -> Floats:
        """What a refit of the items in `focus` takes one more kg of each item to be worth."""
        strips = np.clip(need / self.strip_kg, -4, 4)
        strips[focus] = 0.0
        if self.loose.any():
            strips += TUNING.sum_stiffness * need[self.loose].sum() / self.strip_kg
            return self._prices + TUNING.loose_stiffness * self.kg_cost * strips
        base = self._prices - TUNING.passed_surplus * self._book.prices.surplus
        return base + TUNING.loose_stiffness * self.kg_cost * strips

    def learn(self, plan: SlotPlan) -> None:
        """Faults that persist get dearer, and loose items that stay short gain in price."""
        self._urgency = (
            1 + 0.99 * (self._urgency - 1) + TUNING.fault_growth * (self.faults(plan) > 0)
        )
        if self.loose.any():
            strips = np.clip(plan.need[self.loose] / self.strip_kg, -4, 4)
            self._prices[self.loose] += (
                TUNING.price_step * TUNING.loose_stiffness * self.kg_cost * (strips - strips.mean())
            )


def _material_cost(book: Book) -> float:
    """Roughly what coil and rolling cost for a kg of strip. Never zero: it sets the scale."""
    weight = book.density * np.maximum(1, book.room)
    rolling = (
        book.prices.compartment / np.maximum(1, book.groups.high)
    ).mean() / book.density.mean()
    waste = (book.prices.waste / book.density).mean()
    least = 0.25 * waste - book.prices.surplus + 0.2 * book.prices.pattern / weight.mean()
    return max(float(np.median(book.prices.coil / weight) + rolling), least, 1e-12)
