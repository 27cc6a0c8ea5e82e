"""Slitting and rolling: coils from stock become the strips that a tube mill's orders need."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Among, Called, Main
from millplan_contracts.quantities import (
    Count,
    Density,
    Flag,
    Id,
    Kg,
    Minutes,
    Mm,
    Money,
    PositiveCount,
    PositiveKg,
    PositiveMm,
    PositiveSpeed,
    Ratio,
    Share,
    unit,
)
from millplan_contracts.rows import Ref, Row, added, derived
from millplan_contracts.slitting.common import ResultKg, in_order, too_narrow
from millplan_contracts.vocabulary import QUANTITY, WEIGHT


class StockCoil(Row):
    """A coil in stock. It is cut whole, or not at all."""

    id: Id
    """The coil's number."""
    grade: Id
    """Its steel grade."""
    thickness_mm: PositiveMm = Field(examples=[2.0])
    """Its thickness, in mm."""
    width_mm: PositiveMm
    """Its width, in mm."""
    weight_kg: PositiveKg
    """Its weight, in kg."""
    cost_per_t: Money
    """What a tonne of it costs."""
    heat: Id | None = None
    """The heat that it was cast from. A coil without one is a heat of its own."""


class StripOrder(Row):
    """An order for a weight of strip of one thickness and width."""

    id: Id
    """The order's number."""
    grades: Annotated[list[Id], Among("coils", "grade")] = Field(
        min_length=1, examples=[["1008", "1010"]]
    )
    """The steel grades that it accepts."""
    thickness_mm: PositiveMm = Field(examples=[1.2])
    """The strip's thickness, in mm."""
    width_mm: PositiveMm = Field(examples=[166.7])
    """The strip's width, in mm."""
    weight_kg: Annotated[PositiveKg, Called(f"{WEIGHT}, {QUANTITY}")]
    """The weight ordered, in kg."""
    mix_grades: Flag = False
    """True if it may come from several of its grades. Otherwise the solver picks one."""
    single_heat: Flag = False
    """True if all of it must come from one heat."""
    under_tolerance: Share = 0
    """The share of its weight that it may fall short by, free of charge."""
    over_tolerance: Ratio | None = None
    """The share of its weight that it may be exceeded by. Empty: no limit."""
    surplus_cost_per_t: Money = 0
    """The cost of each tonne above the weight ordered."""
    shortage_cost_per_t: Money | None = None
    """The cost of each tonne below the lower limit. Empty: that limit must be met."""
    optional_value_per_t: Money | None = None
    """Makes the order optional: it has no lower limit, and each tonne up to its weight earns
    this."""
    min_strip_kg: Kg | None = added(examples=[500])
    """The lightest single strip, in kg. Empty: no limit."""
    max_strip_kg: Kg | None = added(examples=[2500])
    """The heaviest single strip, in kg. Empty: no limit."""

    def check_strip_weights(self) -> Iterator[Fault]:
        return in_order(self, "min_strip_kg", "max_strip_kg")


class TrimRule(Row):
    """Edge trims and knife limits for steel up to a thickness."""

    max_thickness_mm: PositiveMm = Field(examples=[2.0])
    """A thickness uses the row with the smallest such value at or above it, in mm."""
    slitter_mm: Mm
    """The trim on each side of a coil, in mm."""
    reslitter_mm: Mm
    """The trim on each side of a sub-coil, by its final thickness, in mm."""
    max_subcoils: Count | None = None
    """The most sub-coils from one coil, a leftover included. Empty: no limit."""
    max_strips: Count | None = None
    """The most strips from one sub-coil. Empty: no limit."""


class RollingMill(Row):
    """The cold mill that rolls sub-coils thinner."""

    min_width_mm: Mm = Field(examples=[150])
    """The narrowest sub-coil that it rolls, in mm."""
    max_width_mm: PositiveMm = Field(examples=[456])
    """The widest sub-coil that it rolls, in mm."""
    max_pass_reduction_mm: PositiveMm = Field(examples=[0.8])
    """The most that one pass takes off the thickness, in mm."""
    max_pass_reduction_by_grade_mm: dict[Id, PositiveMm] = Field({}, examples=[{"1010": 0.6}])
    """The same for grades that differ, in mm."""
    first_pass_m_per_min: PositiveSpeed
    """The speed of the first pass, in m/min."""
    middle_pass_m_per_min: PositiveSpeed
    """The speed of passes between the first and the last, in m/min."""
    last_pass_m_per_min: PositiveSpeed
    """The speed of the last of several passes, in m/min."""
    setup_minutes: Minutes
    """Minutes to load one sub-coil."""
    pass_change_minutes: Minutes = Field(examples=[5])
    """Minutes between two passes."""
    cost_per_minute: Money = Field(examples=[10])
    """What a minute of the mill costs."""
    min_thickness_ratio: Share = 0
    """A sub-coil is rolled to no less than this share of its coil's thickness."""
    max_thicknesses_per_coil: Count | None = None
    """The most thicknesses that one coil's sub-coils are rolled to. Empty: no limit."""
    available_minutes: Minutes | None = Field(None, examples=[2400])
    """The mill's minutes for the whole plan. Empty: no limit."""
    elongation: Literal["conserved", "linear"] = "conserved"
    """How steel lengthens: `conserved` keeps its volume; `linear` is the thesis's estimate."""
    time_model: Literal["per_subcoil", "proportional"] = "per_subcoil"
    """`per_subcoil` charges each sub-coil in full; `proportional`, by the share of the mill's
    width that its strips take."""

    def check_widths(self) -> Iterator[Fault]:
        return in_order(self, "min_width_mm", "max_width_mm")


NO_MILL = RollingMill(
    min_width_mm=0,
    max_width_mm=1,
    max_pass_reduction_mm=1,
    first_pass_m_per_min=1,
    middle_pass_m_per_min=1,
    last_pass_m_per_min=1,
    setup_minutes=0,
    pass_change_minutes=0,
    cost_per_minute=0,
    max_thicknesses_per_coil=0,
)
"""Stands in where a problem has none. It rolls nothing, so its sizes and speeds never count."""


def _not_null(value: object) -> object:
    """Release 1.0.0 required the field, so its readers are promised that it is never null."""
    if value is None:
        raise ValueError("Must not be null: leave it out if nothing is rolled")
    return value


def _hide_null(schema: dict[str, Any]) -> None:
    schema.pop("default", None)
    schema.update(schema.pop("anyOf")[0])


class LeftoverRule(Row):
    """When the uncut rest of a coil goes back to stock."""

    min_width_mm: Mm = Field(examples=[150])
    """The narrowest rest that is kept, in mm."""
    credit_share: Share = Field(examples=[0.8])
    """The share of its cost that a kept rest earns back."""


class StripsProblem(Row):
    """A stock of coils, the orders for strip, and the machines' limits."""

    coils: list[StockCoil]
    """The coils in stock."""
    orders: Annotated[list[StripOrder], Main()]
    """The orders to fill."""
    trims: list[TrimRule]
    """Trims and knife limits by thickness. They must cover every coil and order."""
    mill: Annotated[RollingMill | None, BeforeValidator(_not_null)] = added(
        json_schema_extra=_hide_null
    )
    """The cold mill. Left out: nothing is rolled."""
    reslitter_max_width_mm: Mm | None = Field(None, examples=[600])
    """The widest sub-coil that the re-slitter takes, in mm. Empty: no limit."""
    leftover: LeftoverRule | None = None
    """When a coil's rest goes back to stock. Empty: every rest is scrap."""
    density_t_per_m3: Density = 7.85
    """The steel's density, in t/m³."""

    def check_trims_differ(self) -> Iterator[Fault]:
        first: dict[float, int] = {}
        for index, trim in enumerate(self.trims):
            if first.setdefault(trim.max_thickness_mm, index) != index:
                message = f"Another row also ends at {trim.max_thickness_mm:g} mm: remove one"
                yield fault("trims", index, "max_thickness_mm", message=message)

    def check_trims_cover_coils(self) -> Iterator[Fault]:
        return self._uncovered("coils")

    def check_trims_cover_orders(self) -> Iterator[Fault]:
        return self._uncovered("orders")

    def check_strips_across(self) -> Iterator[Fault]:
        return too_narrow(self.coils, self.orders)

    def _uncovered(self, table: str) -> Iterator[Fault]:
        thickest = max((trim.max_thickness_mm for trim in self.trims), default=0)
        for index, row in enumerate(getattr(self, table)):
            # A thickness with a fault of its own must not hide the rows after it.
            thickness = row.thickness_mm if isinstance(row, StockCoil | StripOrder) else None
            if isinstance(thickness, float) and thickness > thickest:
                message = f"No row of trims covers {thickness:g} mm: add one that does"
                yield fault(table, index, "thickness_mm", message=message)


class StripCut(Row):
    """Strips of one order, side by side in a sub-coil."""

    order_id: Annotated[Id, Ref("orders")]
    """The order that they are for."""
    count: PositiveCount
    """How many strips."""
    weight_kg: float | None = derived("kg")
    """Their weight together, in kg."""


class SlitSubcoil(Row):
    """One sub-coil: slit from a coil, rolled if it is to be thinner, and re-slit into strips."""

    thickness_mm: PositiveMm = Field(examples=[1.2])
    """Its final thickness, in mm."""
    width_mm: PositiveMm = Field(examples=[340])
    """Its width, in mm."""
    strips: list[StripCut]
    """The strips that it is re-slit into."""
    weight_kg: float | None = derived("kg")
    """Its weight, in kg."""
    passes: int | None = derived("count")
    """Its passes through the mill; 0 if it is not rolled."""
    minutes: float | None = derived("min")
    """Its minutes on the mill."""
    knives_mm: list[float] | None = derived("mm")
    """The re-slitter's knives, in mm from the sub-coil's edge."""


class SlitCoil(Row):
    """How one coil is cut."""

    coil_id: Annotated[Id, Ref("coils")]
    """The coil."""
    subcoils: list[SlitSubcoil]
    """Its sub-coils from one edge to the other, one entry for each."""
    knives_mm: list[float] | None = derived("mm")
    """The slitter's knives, in mm from the coil's edge."""
    minutes: float | None = derived("min")
    """Its sub-coils' minutes on the mill."""
    strips_kg: float | None = derived("kg")
    """The weight of its strips, in kg."""
    scrap_kg: float | None = derived("kg")
    """The weight of its trims and unused width, in kg."""
    leftover_mm: float | None = derived("mm")
    """The width that goes back to stock, in mm."""
    leftover_kg: float | None = derived("kg")
    """The weight that goes back to stock, in kg."""
    yield_share: float | None = derived("share")
    """Its strips' share of the weight that does not go back to stock."""


class StripSource(Row):
    """What one coil gives to an order."""

    coil_id: str
    """The coil."""
    strips: Annotated[int, unit("count", 2)]
    """How many strips."""
    weight_kg: ResultKg
    """Their weight, in kg."""


class StripDelivery(Row):
    """What an order gets, and from where."""

    order_id: str
    """The order."""
    weight_kg: ResultKg
    """The weight that it gets, in kg."""
    short_kg: ResultKg
    """The weight below its lower limit, in kg."""
    surplus_kg: ResultKg
    """The weight above what was ordered, in kg."""
    grades: list[str]
    """The grades that it comes from."""
    sources: list[StripSource]
    """The coils that it comes from."""


class StripsPlan(Row):
    """Which coils to cut, and how."""

    coils: list[SlitCoil] = []
    """The coils that are cut."""
    deliveries: list[StripDelivery] | None = derived()
    """What each order gets, and from where."""


STRIPS = ModelContract(
    service="slitting-rolling",
    name="strips",
    summary="Pick coils from stock, and slit, roll and re-slit them into ordered strips",
    problem_type=StripsProblem,
    plan_type=StripsPlan,
)
