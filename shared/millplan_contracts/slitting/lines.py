"""A steel service centre: stock coils are slit into finished coils, on several lines, by date."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Among, Called, Due, Main
from millplan_contracts.quantities import (
    WHOLE,
    Count,
    Density,
    Id,
    Kg,
    Minutes,
    Mm,
    Money,
    Period,
    PositiveCount,
    PositiveKg,
    PositiveMm,
    PositiveSpeed,
    Share,
    unit,
)
from millplan_contracts.rows import Ref, Row, derived
from millplan_contracts.slitting.common import ResultKg, in_order, too_narrow
from millplan_contracts.vocabulary import QUANTITY, WEIGHT

MAX_PERIODS = 366

SlitterIds = Annotated[list[Id] | None, Ref("slitters")]
ShortfallReason = Literal[
    "no_coil", "no_slitter", "coil_weights", "trim_limit", "stock_used", "minutes", "cost"
]
_LIGHTEST = "min coil weight, peso mínimo da bobina, peso mínimo de bobina, min ringgewicht"
_HEAVIEST = "max coil weight, peso máximo da bobina, peso máximo de bobina, max ringgewicht"
_OUTER = "outer diameter, max od, od, diâmetro externo, diámetro exterior, außendurchmesser"
_INNER = "coil bore, bore, diâmetro interno, diámetro interior, innendurchmesser"
_Count = Annotated[int, unit("count", 2), WHOLE]
_Minutes = Annotated[float, unit("min", 390)]


class Slitter(Row):
    """A slitting line."""

    id: Id
    """Its name."""
    min_width_mm: Mm | None = Field(None, examples=[500])
    """The narrowest stock coil that it takes, in mm. Empty: no limit."""
    max_width_mm: Mm | None = Field(None, examples=[1600])
    """The widest stock coil that it takes, in mm. Empty: no limit."""
    max_coil_kg: Annotated[Kg | None, Called(_HEAVIEST)] = Field(None, examples=[25000])
    """The heaviest stock coil that it takes, in kg. Empty: no limit."""
    minutes_by_period: list[Minutes] | None = Field(None, examples=[[420, 420]])
    """Its minutes in each period, from period 1. Empty: no limit."""
    run_minutes: Minutes = Field(0, examples=[12])
    """Minutes to load and thread the coil for one run."""
    setting_minutes: Minutes = Field(0, examples=[25])
    """Minutes to set the knives, once for each setting in a period."""
    cross_cut_minutes: Minutes = Field(0, examples=[4])
    """Minutes for one cross cut."""
    speed_m_per_min: PositiveSpeed | None = None
    """Its speed, in m/min. Empty: a run's length takes no time."""

    def check_widths(self) -> Iterator[Fault]:
        return in_order(self, "min_width_mm", "max_width_mm")


class SlitterTrim(Row):
    """One slitter's edge trim and knife limit, for steel up to a thickness."""

    slitter_id: Annotated[Id, Ref("slitters")]
    """The slitter. It takes no coil that is thicker than all of its rows."""
    max_thickness_mm: PositiveMm = Field(examples=[2.0])
    """A coil uses the row with the smallest such value at or above its thickness, in mm."""
    trim_mm: Mm = Field(examples=[8])
    """The least trim of both edges together, in mm."""
    max_strips: Count | None = Field(None, examples=[12])
    """The most strips in one run. Empty: no limit."""


class LineCoil(Row):
    """A coil in stock."""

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
    slitter_ids: SlitterIds = Field(None, examples=[["L1", "L2"]])
    """The slitters that it may go to. Empty: any."""


class LineOrder(Row):
    """An order for a weight of finished coils of one thickness and width."""

    id: Id
    """The order's number."""
    grades: Annotated[list[Id], Among("coils", "grade")] = Field(
        min_length=1, examples=[["DC01", "DC03"]]
    )
    """The steel grades that it accepts, in any mix."""
    thickness_mm: PositiveMm = Field(examples=[2.0])
    """Its thickness, in mm."""
    width_mm: PositiveMm = Field(examples=[122.5])
    """A finished coil's width, in mm."""
    weight_kg: Annotated[Kg, Called(f"{WEIGHT}, need, {QUANTITY}")]
    """The weight that it needs, in kg. With 0, it is only made ahead."""
    max_weight_kg: Kg | None = Field(None, examples=[9000])
    """The most that it may get, in kg. Empty: no limit."""
    slitter_ids: SlitterIds = Field(None, examples=[["L1", "L2"]])
    """The slitters that may make it. Empty: any."""
    min_coil_kg: Annotated[Kg | None, Called(_LIGHTEST)] = Field(None, examples=[300])
    """The lightest finished coil, in kg. Empty: no limit."""
    max_coil_kg: Annotated[Kg | None, Called(_HEAVIEST)] = Field(None, examples=[800])
    """The heaviest finished coil, in kg. Empty: no limit."""
    max_outer_diameter_mm: Annotated[PositiveMm | None, Called(_OUTER)] = None
    """A finished coil's greatest outer diameter, in mm. Empty: no limit."""
    inner_diameter_mm: Annotated[Mm, Called(_INNER)] = Field(508, examples=[508])
    """A finished coil's inner diameter, in mm."""
    shortage_cost_per_t: Money | None = Field(None, examples=[5000])
    """The cost of each tonne that it lacks at the end. Empty: its weight must be met."""
    ahead_value_per_t: Money = 0
    """What each tonne above its weight earns. Above 0, it needs `max_weight_kg`."""
    due_period: Annotated[Period | None, Due()] = None
    """The period by whose end it is due. Empty: it is never late."""
    late_cost_per_t_period: Money = Field(0, examples=[25])
    """The cost of each tonne that it lacks at the end of its due period, and of each later one."""

    def check_weights(self) -> Iterator[Fault]:
        return in_order(self, "weight_kg", "max_weight_kg")

    def check_coil_weights(self) -> Iterator[Fault]:
        return in_order(self, "min_coil_kg", "max_coil_kg")

    def check_coils_have_weight(self) -> Iterator[Fault]:
        if self.max_coil_kg == 0:
            yield fault("max_coil_kg", message="Must be above 0: leave it out for no limit")

    def check_diameters(self) -> Iterator[Fault]:
        outer, inner = self.max_outer_diameter_mm, self.inner_diameter_mm
        if outer is not None and outer <= inner:
            message = f"Must be above inner_diameter_mm ({inner:g}): check that both are in mm"
            yield fault("max_outer_diameter_mm", message=message)

    def check_ahead_has_a_limit(self) -> Iterator[Fault]:
        if self.ahead_value_per_t > 0 and self.max_weight_kg is None:
            message = "An order with an ahead_value_per_t needs a limit: give the most it may get"
            yield fault("max_weight_kg", message=message)

    def check_ahead_earns_less(self) -> Iterator[Fault]:
        return in_order(self, "ahead_value_per_t", "shortage_cost_per_t")

    def check_lateness_has_a_date(self) -> Iterator[Fault]:
        if self.late_cost_per_t_period > 0 and self.due_period is None:
            message = "An order with a late_cost_per_t_period needs a date: give its period"
            yield fault("due_period", message=message)


class LinesProblem(Row):
    """A service centre's slitters, its stock of coils, and its orders."""

    slitters: list[Slitter]
    """The slitting lines."""
    trims: list[SlitterTrim]
    """Trims and knife limits, by slitter and thickness."""
    coils: list[LineCoil]
    """The coils in stock."""
    orders: Annotated[list[LineOrder], Main()]
    """The orders to fill."""
    horizon_periods: Annotated[int, unit("period", 5, ge=1, le=MAX_PERIODS), WHOLE] = 1
    """How many periods are planned."""
    max_trim_share: Share | None = None
    """The most of a coil's width that a run may scrap. Empty: no limit."""
    min_part_kg: Kg | None = Field(None, examples=[1000])
    """The lightest run or rest of a parted coil, in kg. Empty: a coil is slit whole."""
    max_cross_cuts: Count | None = None
    """The most cross cuts in one run. Empty: no limit."""
    setting_cost: Money = Field(0, examples=[60])
    """The cost of each knife setting, on each slitter in each period."""
    cross_cut_cost: Money = Field(0, examples=[10])
    """The cost of each cross cut."""
    part_cost: Money = Field(0, examples=[40])
    """The cost of parting a coil once."""
    density_t_per_m3: Density = 7.85
    """The steel's density, in t/m³."""

    def check_minutes_cover_horizon(self) -> Iterator[Fault]:
        for index, slitter in enumerate(self.slitters):
            minutes = slitter.minutes_by_period
            if minutes is not None and len(minutes) < self.horizon_periods:
                message = (
                    f"Has {len(minutes)} of {self.horizon_periods} periods: give the minutes of "
                    "each, or lower horizon_periods"
                )
                yield fault("slitters", index, "minutes_by_period", message=message)

    def check_trims_differ(self) -> Iterator[Fault]:
        first: dict[tuple[str, float], int] = {}
        for index, trim in enumerate(self.trims):
            if first.setdefault((trim.slitter_id, trim.max_thickness_mm), index) != index:
                message = (
                    f"Another row of slitter {trim.slitter_id} also ends at "
                    f"{trim.max_thickness_mm:g} mm: remove one"
                )
                yield fault("trims", index, "max_thickness_mm", message=message)

    def check_strips_across(self) -> Iterator[Fault]:
        return too_narrow(self.coils, self.orders)


class RunStrips(Row):
    """The strips of one order in a run."""

    order_id: Annotated[Id, Ref("orders")]
    """The order that they are for."""
    count: PositiveCount
    """How many strips."""
    positions_mm: list[float] | None = derived("mm")
    """Where each strip begins, in mm from the coil's edge."""
    finished_coils: int | None = derived("count")
    """How many finished coils they give."""
    coil_kg: float | None = derived("kg")
    """The weight of one finished coil, in kg."""
    outer_diameter_mm: float | None = derived("mm")
    """The outer diameter of one finished coil, in mm."""
    weight_kg: float | None = derived("kg")
    """Their weight together, in kg."""


class SlitRun(Row):
    """One length of one coil, slit at one knife setting."""

    slitter_id: Annotated[Id, Ref("slitters")]
    """The slitter."""
    period: Period
    """The period in which it is slit."""
    coil_id: Annotated[Id, Ref("coils")]
    """The coil."""
    weight_kg: PositiveKg
    """The weight that is unwound, scrap included, in kg."""
    pieces: PositiveCount = 1
    """Into how many equal lengths it is cross-cut."""
    strips: list[RunStrips]
    """Its strips."""
    knives_mm: list[float] | None = derived("mm")
    """The knives, in mm from the coil's edge."""
    knives_moved: int | None = derived("count")
    """How many knives are set before it; 0 if it keeps the setting of the run before."""
    setting: int | None = derived("count")
    """The number of its setting in the slitter's period, from 1."""
    length_m: float | None = derived("m")
    """Its length, in m."""
    scrap_mm: float | None = derived("mm")
    """The width that its strips leave, in mm."""
    scrap_kg: float | None = derived("kg")
    """The weight of that width, in kg."""
    start_minute: float | None = derived("min")
    """The slitter's working minutes in the period before it."""
    minutes: float | None = derived("min")
    """Its minutes, with those of a new setting."""


class SlitterDay(Row):
    """One slitter's work in one period."""

    slitter_id: str
    """The slitter."""
    period: Period
    """The period."""
    runs: _Count
    """How many runs it makes."""
    settings: _Count
    """How many knife settings they take."""
    knives_moved: _Count
    """How many knives are set in all."""
    minutes: _Minutes
    """The minutes that it works."""
    available_minutes: _Minutes | None = None
    """The minutes that it has. Empty: no limit."""


class LineDelivery(Row):
    """What an order gets, and when."""

    order_id: str
    """The order."""
    weight_kg: ResultKg
    """The weight that it gets, in kg."""
    kg_by_period: list[ResultKg]
    """The weight that it gets in each period, from period 1, in kg."""
    short_kg: ResultKg
    """The weight that it lacks at the end, in kg."""
    late_kg: ResultKg
    """The weight that it lacks at the end of its due period, in kg."""
    ahead_kg: ResultKg
    """The weight above its need, in kg."""
    reason: ShortfallReason | None = None
    """Why it is short or late, for programs."""
    why: str | None = None
    """The same for a planner."""


class CoilRest(Row):
    """What goes back to stock of a parted coil."""

    coil_id: str
    """The coil."""
    weight_kg: ResultKg
    """The weight that is left, in kg."""


class LinesPlan(Row):
    """What each slitter slits in each period."""

    runs: list[SlitRun] = []
    """The runs. A result lists them in cutting order."""
    days: list[SlitterDay] | None = derived()
    """Each slitter's periods with work."""
    deliveries: list[LineDelivery] | None = derived()
    """What each order gets, and when."""
    rests: list[CoilRest] | None = derived()
    """What goes back to stock."""


LINES = ModelContract(
    service="slitting-rolling",
    name="lines",
    summary="Slit stock coils into finished coils on several lines, against dated orders",
    problem_type=LinesProblem,
    plan_type=LinesPlan,
)
