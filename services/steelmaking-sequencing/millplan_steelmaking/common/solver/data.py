"""A problem as arrays, without its pins. Periods count from 0, and weights in whole units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from millplan_contracts.lengths import micrometres
from millplan_contracts.steelmaking import IntegratedProblem, SequencingProblem
from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.patterns import Pattern

SLACK_MINUTES = 1e-6
"""By this much the rules let a cast or a period run over."""


class Casting(NamedTuple):
    """How patterns chain into casts. In `sequencing` a pattern is a class of alike heats."""

    minutes: Floats
    change_cost: Floats
    """By earlier and later pattern; infinite where the pair is forbidden."""
    life: float
    setup_minutes: float
    setup_cost: float


class CasterTime(NamedTuple):
    """The caster's time."""

    minutes: Floats
    carry: float
    opening: float

    def most_minutes(self) -> Floats:
        """What each period could use if the others used none."""
        most = self.minutes + 2 * self.carry
        most[0] += self.opening - self.carry
        most[-1] -= self.carry
        return np.minimum(most, self.minutes.sum() + self.opening) + SLACK_MINUTES


class Orders(NamedTuple):
    """The open orders, and what it costs to fill them."""

    weight: Ints
    due: Ints
    pattern: Ints
    late_cost: Floats
    """By order and period of completion. The last column is for staying incomplete."""
    fit_cost: Floats
    """For a unit, by the order's pattern and the heat's; infinite where it does not fit."""
    holding_cost: float
    surplus_cost: float
    """For a unit; infinite where surplus is forbidden."""
    min_weight: int
    max_weight: int


@dataclass
class DraftHeat:
    """A heat of a solver's plan."""

    pattern: int
    period: int
    pieces: dict[int, int] = field(default_factory=dict)
    """Weight by order. What they leave short of the least weight is surplus."""
    given: int = -1
    """Its place in `Book.given` if the request fixes it, and -1 if the solver made it."""


Draft = list[list[DraftHeat]]
"""A solver's plan: its casts. Where casts do not count, each has one heat."""


@dataclass(frozen=True)
class Book:
    """What the search and the bounds work on, in all three models."""

    orders: Orders
    casting: Casting
    caster_time: CasterTime
    chained: bool
    """Whether heats have to be chained into casts."""
    given: Sequence[DraftHeat]
    """Heats that are fixed but for their place in a cast."""
    fixed_cost: float
    """What the objective holds beside the cost of a draft."""
    rounding: int = 0
    """The most that rounding the orders can change a heat's weight."""
    cost_shares: Floats | float = 1.0
    """By order, the share of a unit's cost that proofs charge."""
    plan_limits: tuple[int, int] | None = None
    """The limits of a draft's heats, where `for_proof` has widened those of `orders`."""

    @property
    def periods(self) -> int:
        return len(self.caster_time.minutes)

    @property
    def patterns(self) -> int:
        return len(self.casting.minutes)

    @property
    def only_chains(self) -> bool:
        """Whether the book is one period's given heats, and no plan can have any other.

        With no order open, a heat that needs none may still be made to bridge two others.
        """
        orders = self.orders
        may_bridge = math.isfinite(orders.surplus_cost) or not orders.min_weight
        return self.periods == 1 and not len(orders.weight) and not may_bridge

    def for_proof(self) -> "Book":
        """With heat limits so wide that no plan of the unrounded orders is left out."""
        orders, by = self.orders, self.rounding
        wider = orders._replace(
            min_weight=max(0, orders.min_weight - by), max_weight=orders.max_weight + by
        )
        limits = orders.min_weight, orders.max_weight
        return replace(self, orders=wider, rounding=0, plan_limits=limits)

    def given_counts(self) -> Ints:
        counts = np.zeros((self.patterns, self.periods), dtype=np.int64)
        for heat in self.given:
            counts[heat.pattern, heat.period] += 1
        return counts


def casts_only(casting: Casting, patterns: Sequence[int], fixed_cost: float) -> Book:
    """The book of sequencing heats of these patterns: one period, with time for any casts."""
    none = np.zeros(0, dtype=np.int64)
    minutes = casting.minutes[list(patterns)].sum() + len(patterns) * casting.setup_minutes
    return Book(
        orders=Orders(none, none, none, np.zeros((0, 2)), np.zeros((0, 0)), 0.0, math.inf, 1, 1),
        casting=casting,
        caster_time=CasterTime(np.array([minutes + 1.0]), 0.0, 0.0),
        chained=True,
        given=[DraftHeat(pattern, 0, given=index) for index, pattern in enumerate(patterns)],
        fixed_cost=fixed_cost,
    )


def heats_only(book: Book, reserve: Floats) -> Book:
    """The book of batching alone, with `reserve` minutes of each period set aside for setups."""
    free = book.caster_time.minutes - book.casting.minutes @ book.given_counts()
    return Book(
        orders=book.orders,
        casting=Casting(book.casting.minutes, np.zeros((0, 0)), book.casting.life, 0.0, 0.0),
        caster_time=book.caster_time._replace(minutes=free - np.minimum(reserve, free.clip(0))),
        chained=False,
        given=[],
        fixed_cost=book.fixed_cost,
    )


def casting_of(
    problem: SequencingProblem | IntegratedProblem, patterns: Sequence[Pattern]
) -> Casting:
    caster, by_id = problem.caster, {grade.id: grade for grade in problem.grades}
    grades = [by_id[name] for name, _ in patterns]
    _, grade_number = np.unique([grade.id for grade in grades], return_inverse=True)
    families, family = np.unique([grade.family for grade in grades], return_inverse=True)
    mix_value = _mix_values(problem, families.tolist())
    value = np.array([grade.value_per_t for grade in grades], dtype=np.float64)
    width = np.array([micrometres(width) for _, width in patterns], dtype=np.int64)
    most_fall = most_rise = micrometres(caster.max_width_change_mm)
    if caster.max_width_increase_mm is not None:
        most_rise = min(most_rise, micrometres(caster.max_width_increase_mm))
    scrap_loss = np.maximum(0.0, value - problem.costs.scrap_value_per_t)
    cost = np.empty((len(patterns), len(patterns)))
    for earlier in range(len(patterns)):
        rise, mixed = width - width[earlier], mix_value[family[earlier], family]
        unlike = grade_number != grade_number[earlier]
        mix_loss = np.where(unlike, np.maximum(0.0, (value + value[earlier]) / 2 - mixed), 0.0)
        tapering = np.abs(rise) / 1000 * caster.width_change_loss_t_per_mm * scrap_loss
        cost[earlier] = tapering + caster.mixed_slab_t * mix_loss
        cost[earlier, (rise > most_rise) | (-rise > most_fall) | np.isnan(cost[earlier])] = np.inf
    minutes = np.array([grade.casting_minutes for grade in grades], dtype=np.float64)
    life = caster.tundish_life_minutes + SLACK_MINUTES
    return Casting(minutes, cost, life, float(caster.setup_minutes), float(caster.setup_cost))


def _mix_values(problem: SequencingProblem | IntegratedProblem, families: list[str]) -> Floats:
    """NaN where two families cannot be mixed."""
    number = {name: index for index, name in enumerate(families)}
    values = np.full((len(families), len(families)), np.nan)
    for mix in problem.mixes:
        if all(name in number for name in mix.families):
            one, other = (number[name] for name in mix.families)
            values[one, other] = values[other, one] = mix.value_per_t
    return values


def cast_cost(casting: Casting, patterns: Sequence[int]) -> float:
    changes = casting.change_cost[list(patterns[:-1]), list(patterns[1:])]
    return casting.setup_cost + float(changes.sum())


def setup_reserve(book: Book) -> Floats:
    """The minutes that setups take in each period if it is full, and every tundish is used up."""
    cycle = book.casting.life + book.casting.setup_minutes
    return book.casting.setup_minutes * np.ceil(book.caster_time.minutes.clip(0) / cycle)
