"""The plan of the `lots` model."""

from typing import Annotated

from millplan_contracts.contract import ModelContract
from millplan_contracts.furniture.boards import (
    BandLength,
    BoardPattern,
    DerivedCount,
    DerivedMinutes,
)
from millplan_contracts.furniture.lots import LotsProblem
from millplan_contracts.quantities import Count, Id, Period, unit
from millplan_contracts.rows import Ref, Row, derived


class ProductLot(Row):
    """What is made of one product in one period."""

    product_id: Annotated[Id, Ref("products")]
    """The product."""
    quantity: Count
    """Units made. In `pinned`, 0 forbids the product in that period."""


class ProductStock(Row):
    """A product's stock at a period's end."""

    product_id: str
    """The product."""
    stock: DerivedCount
    """Units on hand. Units owed are negative."""


class PieceStock(Row):
    """A piece's stock at a period's end."""

    piece_id: str
    """The piece."""
    stock: DerivedCount
    """Pieces on hand."""


class FurnitureMachineLoad(Row):
    """A machine's work in one period."""

    machine_id: str
    """The machine."""
    minutes: DerivedMinutes
    """Minutes of work, setups included."""
    available_minutes: DerivedMinutes
    """Minutes that it has."""


class UsedEstimate(Row):
    """What one unit was taken to need in the periods without patterns."""

    product_id: str
    """The product."""
    cost: Annotated[float, unit("money", 12.5)]
    """The cost of its cutting."""
    saw_minutes: DerivedMinutes
    """Its minutes on the saw."""
    given: bool
    """True if the problem gave it, false if it comes from the pieces' area."""


class LotsPeriod(Row):
    """One period's work."""

    period: Period
    """Its number, from 1."""
    lots: list[ProductLot] = []
    """What is made. A product appears at most once."""
    patterns: list[BoardPattern] = []
    """What is cut, in a detailed period, in cutting order."""
    saw_minutes: float | None = derived("min")
    """The saw's load: from the patterns, or else from the estimates."""
    saw_available_minutes: float | None = derived("min")
    """Minutes that the saw has."""
    machine_loads: list[FurnitureMachineLoad] | None = derived()
    """Each machine's load."""
    product_stocks: list[ProductStock] | None = derived()
    """Each product's stock at the period's end."""
    piece_stocks: list[PieceStock] | None = derived()
    """The pieces left at the end of a detailed period."""
    band_lengths: list[BandLength] | None = derived()
    """What the pieces cut take of each band. Left out if the problem has none."""


class LotsPlan(Row):
    """Lots and patterns, period by period."""

    periods: list[LotsPeriod] = []
    """One for each period of the horizon. `pinned` may list any of them."""
    estimates: list[UsedEstimate] | None = derived()
    """The estimates that stood for cutting in the later periods."""


LOTS = ModelContract(
    service="furniture-lotsizing",
    name="lots",
    summary="Size each period's lots together with the patterns that cut their pieces",
    problem_type=LotsProblem,
    plan_type=LotsPlan,
    methods=("auto", "sequential"),
)
