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
    gap_between,
    lengths,
    overhang,
)
from millplan_contracts.compartments import CoilCuttingProblem
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres
from millplan_optim.kernels import Bools, Floats, Ints

_ALL = slice(None)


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
    shortage: Floats
    """By item, for a kg. It counts only for those that may fall short."""
    pattern: float


class Book:
    """Items are sorted by group, and then widest first. All amounts are in kg.

    Stock without a weight weighs 1 kg for each mm. An item that is ordered in pieces gets the same
    weight from a strip of any stock: that of the lightest.
    `parts` numbers items by id, to split their groups: only those of one part share compartments.
    """

    def __init__(self, problem: CoilCuttingProblem, parts: Mapping[str, int] | None = None) -> None:
        rows = {group.id: row for row, group in enumerate(problem.groups)}
        keys = {
            item.id: (rows[item.group], (parts or {}).get(item.id, 0)) for item in problem.items
        }
        numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
        self.group_rows = [problem.groups[row] for row, _ in numbers]
        items = sorted(problem.items, key=lambda item: (keys[item.id], -item.width_mm))
        self.problem, self.items = problem, items
        self.gap = gap_between(problem, max((each.width_mm for each in problem.stock), default=0))
        self.number = {item.id: number for number, item in enumerate(items)}
        self.group = np.array([numbers[keys[item.id]] for item in items], dtype=np.int64)
        self.groups = Groups.of(self.group_rows, self.gap)
        self.strip_width = lengths([item.width_mm for item in items])
        self.width = self.strip_width + self.groups.kerf[self.group]
        """What a strip takes of the coil."""
        self._read_stock()
        materials = self._materials()
        self._read_demand(materials)
        self.prices = self._prices()
        self.accepts = materials & self._fitting()
        self._widen_undivided_groups()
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
        groups = self.group[[filling[0][0] for filling in compartments]]
        used = self.width[items] @ counts + self.groups.trim[groups].sum()
        idle = max(0, self.room[stock] - self.overhang[stock] - used)
        return Pattern(
            stock,
            compartments,
            tuple(groups.tolist()),
            int(idle),
            items,
            counts,
            counts * self.strip_kg[stock, items],
            float(self.prices.coil[stock] + idle * self.prices.waste[stock]),
            float(self.prices.compartment[groups].sum()),
        )

    def cut_cost(self, cuts: Cuts) -> float:
        return sum(
            each.coil_cost * coils + each.rolling_cost * math.ceil(coils) + self.prices.pattern
            for each, coils in cuts.items()
        )

    def demand_cost(self, need: Floats, items: Ints | Bools | slice = _ALL) -> float:
        """What the items' surplus and their priced shortage cost. `need` is of all items."""
        surplus = self.prices.surplus * np.maximum(0.0, -need[items]).sum()
        return float(surplus + self.prices.shortage[items] @ np.maximum(0.0, need[items]))

    def cost(self, start: Remainder, cuts: Cuts) -> float:
        return self.cut_cost(cuts) + self.demand_cost(start.after(cuts).need)

    def stocks_for(self, items: Ints, remainder: Remainder) -> list[int]:
        """Those that are not used up, and that some of the items can be cut from."""
        left = remainder.available >= self.least_run
        return np.flatnonzero(self.accepts[:, items].any(1) & left).tolist()

    def short(self, remainder: Remainder) -> Bools:
        return remainder.need > self.slack

    def missing(self, remainder: Remainder) -> Bools:
        """The items that are short and may not be."""
        return self.short(remainder) & ~self.may_fall_short

    def within_limits(self, remainder: Remainder) -> bool:
        return bool((-remainder.need <= self.allowance).all() and (remainder.available >= 0).all())

    def runs_are_long_enough(self, cuts: Cuts) -> bool:
        return all(coils >= self.problem.min_run for coils in cuts.values())

    def _read_stock(self) -> None:
        stock = self.problem.stock
        self.stock_number = {each.id: number for number, each in enumerate(stock)}
        self.stock_width = lengths([each.width_mm for each in stock])
        self.coil_trim = micrometres(self.problem.trim_mm) - self.gap
        usable = self.stock_width - self.coil_trim
        self.overhang = overhang(usable, self.width, self.groups)
        """The last part of the room, by which cuts may pass the coil. It is never idle."""
        self.room = usable + self.overhang
        self.coil_kg = _floats([each.weight_kg or each.width_mm for each in stock])
        self.density = self.coil_kg / self.stock_width
        """The weight of one micrometre of a whole coil's width."""
        self.step = _floats([0.5 if each.halvable else 1.0 for each in stock])
        self.least_run = self.step * np.maximum(1, np.ceil(self.problem.min_run / self.step))
        self.has_min_run = bool((self.least_run > self.step).any())

    def _read_demand(self, materials: Bools) -> None:
        items, weighed = self.items, np.outer(self.density, self.strip_width)
        self.unit_kg = np.ones(len(items))
        """The weight of one unit of an item's demand."""
        counted = np.array([item.demand_pieces is not None for item in items], dtype=np.bool_)
        if len(weighed):
            usable = np.where(materials | ~materials.any(0), weighed, np.inf)
            self.unit_kg[counted] = usable.min(0)[counted]
        self.strip_kg = np.where(counted, self.unit_kg, weighed)
        """By stock and item: what one strip of a whole coil gives."""
        self.all_weighed = bool(np.allclose(self.strip_kg, weighed, rtol=1e-12, atol=0))
        amount = _floats([item.demand_pieces or item.demand_kg or 0.0 for item in items])
        self.may_fall_short = np.array(
            [i.shortage_cost_per_kg is not None for i in items], np.bool_
        )
        noise = 5e-14 * np.maximum(amount, 1e4) * self.unit_kg
        self.slack = 0.001 * self.unit_kg * ~self.may_fall_short + noise
        """How far short is not short: 0.001, unless it is priced, and half the rules' noise."""
        over = [math.inf if (t := i.over_tolerance) is None else t for i in items]
        extra = [
            share * own if share < math.inf else share
            for share, own in zip(over, amount, strict=True)
        ]
        self.allowance = (_floats(extra) + 0.001) * self.unit_kg + noise
        available = [math.inf if s.available is None else s.available for s in self.problem.stock]
        self.whole = Remainder(amount * self.unit_kg, _floats(available))

    def _prices(self) -> Prices:
        problem, general = self.problem, self.problem.waste_cost_per_kg
        waste = [general if (own := s.waste_cost_per_kg) is None else own for s in problem.stock]
        # A piece that no stock suits weighs what it would from the lightest, which may be nothing.
        weighed = [each.weight_kg is not None for each in problem.stock]
        weighs = self._materials().any(0) | (bool(weighed) and all(weighed))
        shortage = [
            (item.shortage_cost_per_kg or 0.0) * (own or item.demand_pieces is None)
            for item, own in zip(self.items, np.asarray(weighs), strict=True)
        ]
        return Prices(
            coil=_floats([each.cost for each in problem.stock]),
            waste=_floats(waste) * self.density,
            trim=np.zeros(len(waste)),
            compartment=_floats([group.cost for group in self.group_rows]),
            surplus=problem.surplus_cost_per_kg,
            shortage=_floats(shortage),
            pattern=problem.pattern_cost,
        )

    def _materials(self) -> Bools:
        """By stock and item: the material is accepted."""
        materials = [each.material for each in self.problem.stock]
        accepts = np.ones((len(materials), len(self.items)), dtype=np.bool_)
        for number, item in enumerate(self.items):
            if item.materials is not None:
                accepts[:, number] = [material in item.materials for material in materials]
        return accepts

    def _fitting(self) -> Bools:
        """By stock and item: the strip is not plainly too wide."""
        low, high, trim, max_items, *_ = self.groups.only(self.group)
        strips = np.maximum(self.width, low)
        return (strips <= high) & (max_items > 0) & (strips + trim <= self.room[:, None])

    def _widen_undivided_groups(self) -> None:
        """The fit allowance is the coil's and not the group's, so it can take a second compartment.

        Where that is free the search still sees one, which `plan_of` splits.
        """
        if self.problem.max_compartments is not None or len(self.room) == 0:
            return
        groups, usable = self.groups, (self.room - self.overhang).max()
        free = (groups.trim == 0) & (self.prices.compartment == 0) & (groups.low <= groups.kerf)
        free &= groups.high >= usable
        if self.strip_width.min(initial=FIT_ALLOWANCE_UM) >= FIT_ALLOWANCE_UM:
            groups.high[free] = np.maximum(groups.high[free], usable + FIT_ALLOWANCE_UM)

    def _spare_is_useless(self) -> Bools:
        """By stock and item: a strip beyond the demand can always be left out, at no cost."""
        prices = self.prices
        narrowest = np.full(len(prices.compartment), np.iinfo(np.int64).max)
        np.minimum.at(narrowest, self.group, self.width)
        no_filler = (self.groups.low <= narrowest)[self.group]
        waste = prices.waste[:, None]
        trim_saves = waste * self.groups.trim[self.group] > prices.compartment[self.group]
        dearer = waste * self.width <= prices.surplus * self.strip_kg * (1 + 1e-15)
        return no_filler & ~trim_saves & dearer

    def _max_compartments(self) -> int:
        """Where one compartment can take the whole coil for nothing, no group needs a second."""
        given, groups = self.problem.max_compartments, self.groups
        most = NO_LIMIT if given is None else given
        if self.accepts.any():
            room, members = self.room.max(), np.bincount(self.group)
            whole = (groups.trim == 0) & (groups.high >= room) & (groups.max_widths >= members)
            if (whole & (groups.max_items >= room // self.width.min())).all():
                rows = np.unique(self.accepts, axis=0)
                return min(most, max(len(np.unique(self.group[row])) for row in rows))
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
