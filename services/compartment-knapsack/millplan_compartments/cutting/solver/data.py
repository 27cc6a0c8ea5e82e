"""The book as arrays, with lengths in micrometres, and plans as the search holds them."""

import copy
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from millplan_compartments.common.solver.workspace import (
    NO_LIMIT,
    Filling,
    Groups,
    lengths,
    overhang,
)
from millplan_contracts.compartments import CoilCuttingProblem
from millplan_contracts.lengths import micrometres
from millplan_optim.kernels import Bools, Floats, Ints


@dataclass(frozen=True)
class Pattern:
    """A setting of the knives on one stock. Its figures are for one whole coil."""

    stock: int
    compartments: tuple[Filling, ...]
    groups: tuple[int, ...] = field(compare=False)
    idle: int = field(compare=False)
    items: Ints = field(compare=False)
    counts: Ints = field(compare=False)
    yields: Floats = field(compare=False)
    coil_cost: float = field(compare=False)
    """The coil and its idle width."""
    rolling_cost: float = field(compare=False)


Cuts = Mapping[Pattern, float]
"""Coils by pattern."""


class Remainder(NamedTuple):
    """What is still to be made and to be had. `need` is negative where there is a surplus."""

    need: Floats
    available: Floats

    def after(self, cuts: Cuts, sign: int = 1) -> "Remainder":
        need, available = self.need.copy(), self.available.copy()
        for pattern, coils in cuts.items():
            need[pattern.items] -= sign * coils * pattern.yields
            available[pattern.stock] -= sign * coils
        return Remainder(need, available)

    def before(self, cuts: Cuts) -> "Remainder":
        return self.after(cuts, -1)


class Prices(NamedTuple):
    """Every price that the search knows. Those by stock are for one whole coil."""

    coil: Floats
    waste: Floats
    """By stock, for an idle micrometre."""
    trim: Floats
    """Likewise for trims. They are free, except in one of the bounds."""
    compartment: Floats
    surplus: float
    pattern: float


class Book:
    """Items are sorted by group, and then widest first.

    `parts` numbers items by id, to split their groups: only those of one part share compartments.
    """

    def __init__(self, problem: CoilCuttingProblem, parts: Mapping[str, int] | None = None) -> None:
        rows = {group.id: row for row, group in enumerate(problem.groups)}
        keys = {
            item.id: (rows[item.group], (parts or {}).get(item.id, 0)) for item in problem.items
        }
        numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
        groups = [problem.groups[row] for row, _ in numbers]
        items = sorted(problem.items, key=lambda item: (keys[item.id], -item.width_mm))
        self.problem, self.items = problem, items
        self.number = {item.id: number for number, item in enumerate(items)}
        self.group = np.array([numbers[keys[item.id]] for item in items], dtype=np.int64)
        self.width = lengths([item.width_mm for item in items])
        self.groups = Groups.of(groups)
        self._read_stock()
        general = problem.waste_cost_per_kg
        waste = [general if (own := s.waste_cost_per_kg) is None else own for s in problem.stock]
        self.prices = Prices(
            coil=_floats([each.cost for each in problem.stock]),
            waste=_floats(waste) * self.density,
            trim=np.zeros(len(waste)),
            compartment=_floats([group.cost for group in groups]),
            surplus=problem.surplus_cost_per_kg,
            pattern=problem.pattern_cost,
        )
        demand = _floats([item.demand_kg for item in items])
        self.slack = 0.001 + 5e-14 * np.maximum(demand, 1e4)
        """How far short an item may be: a gram, and half of the noise that the rules forgive."""
        over = [math.inf if (t := i.over_tolerance) is None else t * i.demand_kg for i in items]
        self.allowance = _floats(over) + self.slack
        available = [math.inf if s.available is None else s.available for s in problem.stock]
        self.whole = Remainder(demand, _floats(available))
        self.accepts = self._acceptance()
        self.spare_is_useless = self._spare_is_useless()
        self.max_compartments = self._max_compartments()

    def priced(self, **kept: Any) -> "Book":
        """The same rules with only these `Prices`. All others are zero, however many there are."""
        book = copy.copy(self)
        book.prices = Prices._make(0.0 * each for each in self.prices)._replace(**kept)
        return book

    def pattern(self, stock: int, compartments: tuple[Filling, ...]) -> Pattern:
        strips: Counter[int] = Counter()
        for filling in compartments:
            for item, count in filling:
                strips[item] += count
        items, counts = np.array(list(strips.items()), dtype=np.int64).T
        widths = self.width[items] * counts
        groups = self.group[[filling[0][0] for filling in compartments]]
        used = widths.sum() + self.groups.trim[groups].sum()
        idle = max(0, self.room[stock] - self.overhang[stock] - used)
        coil_cost = float(self.prices.coil[stock] + idle * self.prices.waste[stock])
        rolling = float(self.prices.compartment[groups].sum())
        yields = widths * self.density[stock]
        return Pattern(
            stock,
            compartments,
            tuple(groups.tolist()),
            int(idle),
            items,
            counts,
            yields,
            coil_cost,
            rolling,
        )

    def cut_cost(self, cuts: Cuts) -> float:
        return sum(
            pattern.coil_cost * coils
            + pattern.rolling_cost * math.ceil(coils)
            + self.prices.pattern
            for pattern, coils in cuts.items()
        )

    def surplus_cost(self, need: Floats) -> float:
        return self.prices.surplus * float(np.maximum(0.0, -need).sum())

    def cost(self, start: Remainder, cuts: Cuts) -> float:
        return self.cut_cost(cuts) + self.surplus_cost(start.after(cuts).need)

    def stocks_for(self, items: Ints, remainder: Remainder) -> list[int]:
        """Those that are not used up, and that some of the items can be cut from."""
        return np.flatnonzero(self.accepts[:, items].any(1) & (remainder.available > 0)).tolist()

    def short(self, remainder: Remainder) -> Bools:
        return remainder.need > self.slack

    def within_limits(self, remainder: Remainder) -> bool:
        return bool((-remainder.need <= self.allowance).all() and (remainder.available >= 0).all())

    def _read_stock(self) -> None:
        stock = self.problem.stock
        self.stock_number = {each.id: number for number, each in enumerate(stock)}
        width = lengths([each.width_mm for each in stock])
        usable = width - micrometres(self.problem.trim_mm)
        self.overhang = overhang(usable, self.width, self.groups)
        """The last part of the room, by which cuts may pass the coil. It is never idle."""
        self.room = usable + self.overhang
        self.density = _floats([each.weight_kg for each in stock]) / width
        """The weight of one micrometre of a whole coil's width."""
        self.coil_trim = micrometres(self.problem.trim_mm)
        self.step = _floats([0.5 if each.halvable else 1.0 for each in stock])

    def _acceptance(self) -> Bools:
        """By stock and item: the material is accepted, and the strip is not plainly too wide."""
        materials = [each.material for each in self.problem.stock]
        accepts = np.ones((len(materials), len(self.items)), dtype=np.bool_)
        for number, item in enumerate(self.items):
            if item.materials is not None:
                accepts[:, number] = [material in item.materials for material in materials]
        low, high, trim, max_items, _ = self.groups.only(self.group)
        strips = np.maximum(self.width, low)
        return accepts & (strips <= high) & (max_items > 0) & (strips + trim <= self.room[:, None])

    def _spare_is_useless(self) -> Bools:
        """By stock and item: a strip beyond the demand can always be left out, at no cost."""
        narrowest = np.full(len(self.prices.compartment), np.iinfo(np.int64).max)
        np.minimum.at(narrowest, self.group, self.width)
        no_filler = (self.groups.low <= narrowest)[self.group]
        waste = self.prices.waste[:, None]
        trim_saves = waste * self.groups.trim[self.group] > self.prices.compartment[self.group]
        return no_filler & ~trim_saves & (waste <= self.prices.surplus * self.density[:, None])

    def _max_compartments(self) -> int:
        """Where one compartment can take the whole coil for nothing, a second is never needed."""
        given = self.problem.max_compartments
        most = NO_LIMIT if given is None else given
        if len(self.prices.compartment) == 1 and len(self.room):
            _, high, trim, max_items, _ = (int(column[0]) for column in self.groups)
            if trim == 0 and high >= self.room.max() and max_items * self.width.min() >= high:
                return min(most, 1)
        return most


def separate_parts(book: Book) -> list[Ints]:
    """Sets of items that share no stock with each other, as happens with materials."""
    part = np.arange(len(book.width))
    for accepted in np.unique(book.accepts, axis=0):
        if accepted.any():
            part[np.isin(part, part[accepted])] = part[accepted].min()
    return [np.flatnonzero(part == each) for each in np.unique(part[book.accepts.any(0)])]


def joined(cuts: Cuts, more: Cuts, sign: int = 1) -> dict[Pattern, float]:
    total = dict(cuts)
    for pattern, coils in more.items():
        total[pattern] = total.get(pattern, 0.0) + sign * coils
        if total[pattern] == 0:
            del total[pattern]
    return total


def _floats(numbers: list[float]) -> Floats:
    return np.array(numbers, dtype=np.float64)
