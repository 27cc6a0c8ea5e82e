"""The plant description that all three steelmaking models accept."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Among
from millplan_contracts.quantities import (
    Id,
    Minutes,
    Mm,
    Money,
    PositiveMinutes,
    PositiveTonnes,
    SignedMinutes,
    Tonnes,
    unit,
)
from millplan_contracts.rows import Ref, Row

TonnesPerMm = Annotated[float, unit("t/mm", 0.005, ge=0, le=1_000_000)]


class SteelGrade(Row):
    """A steel that the plant makes."""

    id: Id
    """The grade's name."""
    family: Id
    """A free label. Families decide which grades can be mixed in a cast."""
    value_per_t: Money
    """What a tonne of it is worth, in money."""
    casting_minutes: PositiveMinutes
    """Minutes that one heat of it takes on the caster."""
    upgrades_to: Annotated[list[Id], Ref("grades")] = []
    """Grades that may be supplied in its place. Their own upgrades do not count."""


class GradeMix(Row):
    """Two families that may follow each other in a cast, leaving a mixed slab."""

    families: Annotated[
        list[Id],
        Field(min_length=2, max_length=2, examples=[["F1", "F2"]]),
        Among("grades", "family"),
    ]
    """The two families, in either order. Name one twice to let its own grades mix."""
    value_per_t: Money
    """What a tonne of their mixed slab is worth, in money."""


class HeatRules(Row):
    """What the caster asks of heats."""

    min_heat_t: Tonnes
    """The least that a heat may weigh, in tonnes, surplus included."""
    max_heat_t: PositiveTonnes
    """The most that a heat may weigh, in tonnes."""
    max_width_trim_mm: Mm
    """How much wider than an order its heat may be, in mm."""
    carry_minutes: Minutes = 0
    """The most minutes that a period may leave to the next, or borrow from it."""
    opening_balance_minutes: SignedMinutes = 0
    """Minutes left over from before period 1; negative if they were borrowed."""

    def check_heat_weights(self) -> Iterator[Fault]:
        if self.min_heat_t > self.max_heat_t:
            message = f"Must be at most max_heat_t ({self.max_heat_t:g}): lower it, or raise that"
            yield fault("min_heat_t", message=message)


class CastRules(Row):
    """What the caster asks of casts."""

    setup_minutes: Minutes
    """Minutes that the caster stands still for a new tundish."""
    setup_cost: Money
    """What a new tundish costs, in money."""
    tundish_life_minutes: PositiveMinutes
    """The most minutes of casting that one tundish lasts."""
    max_width_change_mm: Mm
    """The most that the width may change from one heat to the next, in mm."""
    max_width_increase_mm: Mm | None = None
    """The most that it may rise, in mm. Leave it out if rising is no harder than falling."""
    mixed_slab_t: Tonnes
    """Tonnes of mixed slab between two heats of unlike grades."""
    width_change_loss_t_per_mm: TonnesPerMm
    """Tonnes scrapped for each mm of width change."""


class BatchingCaster(HeatRules):
    """The caster. Fields about casts are only passed on to `sequencing`."""

    setup_minutes: Minutes | None = None
    """For the hand-off: minutes that a new tundish takes."""
    setup_cost: Money | None = None
    """For the hand-off: what a new tundish costs, in money."""
    tundish_life_minutes: PositiveMinutes | None = None
    """For the hand-off: minutes of casting that one tundish lasts."""
    max_width_change_mm: Mm | None = None
    """For the hand-off: the largest width change between heats, in mm."""
    max_width_increase_mm: Mm | None = None
    """For the hand-off: the largest rise in width between heats, in mm."""
    mixed_slab_t: Tonnes | None = None
    """For the hand-off: tonnes of mixed slab between unlike grades."""
    width_change_loss_t_per_mm: TonnesPerMm | None = None
    """For the hand-off: tonnes scrapped for each mm of width change."""


class SequencingCaster(CastRules):
    """The caster. Fields about filling heats and about periods are accepted, and not used."""

    min_heat_t: Tonnes | None = None
    """Not used here: the least weight of a heat, in tonnes."""
    max_heat_t: PositiveTonnes | None = None
    """Not used here: the greatest weight of a heat, in tonnes."""
    max_width_trim_mm: Mm | None = None
    """Not used here: how much wider than an order its heat may be, in mm."""
    carry_minutes: Minutes = 0
    """Not used here: minutes that may move between periods."""
    opening_balance_minutes: SignedMinutes = 0
    """Not used here: minutes left over from before period 1."""

    def check_heat_weights(self) -> Iterator[Fault]:
        low, high = self.min_heat_t, self.max_heat_t
        if low is not None and high is not None and low > high:
            message = f"Must be at most max_heat_t ({high:g}): lower it, or raise that"
            yield fault("min_heat_t", message=message)


class IntegratedCaster(CastRules, HeatRules):
    """The caster, with its limits on heats and on casts."""


class OrderCosts(Row):
    """The prices of filling orders."""

    late_per_t_period: Money
    """Money for each tonne of a late order's whole weight, and each period that it is late."""
    holding_per_t_period: Money
    """Money for each tonne and each period that it is made before it is due."""
    trim_per_t: Money
    """Money for each tonne trimmed off a slab that is wider than its order."""
    surplus_per_t: Money | None = None
    """Money for each tonne made for no order. Leave it out to forbid such steel."""


class BatchingCosts(OrderCosts):
    """Prices."""

    scrap_value_per_t: Money | None = None
    """For the hand-off: what a tonne of scrap is worth, in money."""


class SequencingCosts(Row):
    """Prices. Only the scrap value is used."""

    scrap_value_per_t: Money
    """What a tonne of scrap is worth, in money."""
    late_per_t_period: Money | None = None
    """Not used here: money for each late tonne and period."""
    holding_per_t_period: Money | None = None
    """Not used here: money for each early tonne and period."""
    trim_per_t: Money | None = None
    """Not used here: money for each trimmed tonne."""
    surplus_per_t: Money | None = None
    """Not used here: money for each tonne made for no order."""


class IntegratedCosts(OrderCosts):
    """Prices."""

    scrap_value_per_t: Money
    """What a tonne of scrap is worth, in money."""


def repeated_mixes(mixes: list[GradeMix]) -> Iterator[Fault]:
    seen: set[frozenset[str]] = set()
    for index, mix in enumerate(mixes):
        pair = frozenset(mix.families)
        if pair in seen:
            message = f"The mix of {' and '.join(mix.families)} is listed twice: keep one row"
            yield fault("mixes", index, "families", message=message)
        seen.add(pair)
