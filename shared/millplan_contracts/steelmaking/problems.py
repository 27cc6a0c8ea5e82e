"""The three steelmaking problems."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Called, Due, Main
from millplan_contracts.quantities import (
    Id,
    Minutes,
    Money,
    Period,
    PositiveCount,
    PositiveMm,
    PositiveTonnes,
    Text,
)
from millplan_contracts.rows import Ref, Row, added
from millplan_contracts.steelmaking.matrix import MatrixRow, width
from millplan_contracts.steelmaking.plant import (
    BatchingCaster,
    BatchingCosts,
    GradeMix,
    HeatRules,
    IntegratedCaster,
    IntegratedCosts,
    OrderCosts,
    SequencingCaster,
    SequencingCosts,
    SteelGrade,
    repeated_mixes,
)
from millplan_contracts.steelmaking.shop import MeltShop
from millplan_contracts.vocabulary import QUANTITY, WEIGHT

MAX_PERIODS = 400
MAX_HEATS = 6_000
MAX_COLUMNS = 10_000
MAX_ORDERS = 6_000


class SteelOrder(Row):
    """An order for slabs."""

    id: Id
    """The order's number."""
    grade: Annotated[Id, Ref("grades")]
    """The grade ordered."""
    width_mm: PositiveMm
    """The slab width ordered, in mm."""
    weight_t: Annotated[PositiveTonnes, Called(f"{WEIGHT}, {QUANTITY}")]
    """Tonnes ordered."""
    due_period: Annotated[Period, Due()]
    """The period in which it is due, counted from 1. It may lie beyond the last period."""
    customer: Text | None = None
    """Who ordered it. It is shown in reports."""


class OrderBook(Row):
    """What `batching` and `integrated` have in common."""

    grades: list[SteelGrade]
    """The steels that the plant makes."""
    mixes: list[GradeMix] = []
    """For the hand-off: the families that can be mixed in a cast."""
    caster: HeatRules
    """The caster."""
    costs: OrderCosts
    """Prices."""
    period_minutes: Annotated[
        list[Minutes], Field(min_length=1, max_length=MAX_PERIODS, examples=[[1440, 1440]])
    ]
    """Minutes of caster time in each period, from period 1."""
    orders: Annotated[list[SteelOrder], Field(max_length=MAX_ORDERS), Main()]
    """The order book."""

    def check_mixes(self) -> Iterator[Fault]:
        yield from repeated_mixes(self.mixes)

    def check_heat_count(self) -> Iterator[Fault]:
        minutes = sum(self.period_minutes) + self.caster.opening_balance_minutes
        room = minutes / min((grade.casting_minutes for grade in self.grades), default=1)
        needed = sum(order.weight_t for order in self.orders) / self.caster.max_heat_t
        if min(room, needed) > MAX_HEATS:
            message = (
                f"These orders fill {needed:,.0f} heats, and one plan holds at most {MAX_HEATS:,}: "
                "check the units of weight_t and max_heat_t, or plan fewer periods"
            )
            yield fault("orders", message=message)


class BatchingProblem(OrderBook):
    """Orders to batch into heats, period by period."""

    caster: BatchingCaster
    """The caster."""
    costs: BatchingCosts
    """What lateness, early steel, trim and surplus cost."""


class IntegratedProblem(OrderBook):
    """Orders to batch into heats and chain into casts, in one plan."""

    mixes: list[GradeMix]
    """The families that can be mixed in a cast. A pair that is not listed cannot."""
    caster: IntegratedCaster
    """The caster."""
    costs: IntegratedCosts
    """What lateness, early steel, trim and surplus cost, and what scrap is worth."""
    shop: MeltShop | None = added()
    """For the hand-off `timing`: the furnaces and casters that will make the casts."""


class Heat(Row):
    """A ladle of steel that has to be cast."""

    id: Id
    """The heat's number."""
    grade: Annotated[Id, Ref("grades")]
    """Its grade."""
    width_mm: PositiveMm
    """Its slab width, in mm."""
    matrix_column: PositiveCount | None = added()
    """Its column in the matrix of transitions, from 1. Alike heats may share one."""
    matrix_row: MatrixRow | None = added()
    """What each column's heat costs after this one, in money, with spaces between the entries.

    `x` forbids the pair, `-` leaves it to the width and mix rules, and `40*x` is 40 such entries.
    """


class HeatTransition(Row):
    """The plant's own word on one heat following another. It overrides the width and mix rules."""

    from_heat: Annotated[Id, Ref("heats")]
    """The earlier heat."""
    to_heat: Annotated[Id, Ref("heats")]
    """The heat that follows it."""
    cost: Money | None = None
    """What the pair costs, in money. Null, or left out, forbids the pair."""


class SequencingProblem(Row):
    """Heats to chain into casts."""

    grades: list[SteelGrade]
    """The steels that the plant makes."""
    mixes: list[GradeMix]
    """The families that can be mixed in a cast. A pair that is not listed cannot."""
    caster: SequencingCaster
    """The caster."""
    costs: SequencingCosts
    """What scrap is worth, which prices a change of width."""
    heats: Annotated[list[Heat], Field(max_length=MAX_HEATS), Main()]
    """The heats to cast."""
    transitions: list[HeatTransition] = []
    """Pairs of heats with a price of their own, or forbidden."""
    shop: MeltShop | None = added()
    """For the hand-off `timing`: the furnaces and casters that will make the casts."""

    def check_mixes(self) -> Iterator[Fault]:
        yield from repeated_mixes(self.mixes)

    def check_matrix(self) -> Iterator[Fault]:
        rows = {n: heat.matrix_row for n, heat in enumerate(self.heats) if heat.matrix_row}
        if not rows:
            return
        last = max(heat.matrix_column or 0 for heat in self.heats)
        if not last:
            message = "The matrix has no columns: number the heats here, as matrix_row lists them"
            yield fault("heats", min(rows), "matrix_column", message=message)
        widths = {index: width(row) for index, row in rows.items()}
        needed = max(last, Counter(widths.values()).most_common(1)[0][0])
        for index, count in widths.items():
            if count != needed:
                message = f"Has {count:,} entries, and the matrix {needed:,} columns: give each one"
                yield fault("heats", index, "matrix_row", message=message)
            elif count > MAX_COLUMNS:
                message = f"Has {count:,} entries, and the limit is {MAX_COLUMNS:,}: shorten it"
                yield fault("heats", index, "matrix_row", message=message)

    def check_transitions(self) -> Iterator[Fault]:
        seen: set[tuple[str, str]] = set()
        for index, transition in enumerate(self.transitions):
            pair = transition.from_heat, transition.to_heat
            if pair in seen:
                message = f"The transition from {pair[0]} to {pair[1]} is listed twice: keep one"
                yield fault("transitions", index, message=message)
            seen.add(pair)
