"""The galvanizing service: which wire runs in which channel, when, and at what speed."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Due, Main, Release
from millplan_contracts.quantities import (
    MAX_AMOUNT,
    WHOLE,
    Density,
    Flag,
    Hours,
    Id,
    PositiveCount,
    PositiveMm,
    PositiveSpeed,
    PositiveTonnes,
    Speed,
    unit,
)
from millplan_contracts.rows import Ref, Row, added, derived

MAX_WINDERS = 50
MAX_CHANNELS = 200
MAX_LINE_CHANNELS = 2000
MAX_HORIZON_H = 10_000_000
MIN_ORDER_H = 0.000001

HoursPerTonne = Annotated[float, unit("h/t", 0.5, ge=0, le=1_000_000)]


def _crossed_speeds(low: float | None, high: float | None) -> Iterator[Fault]:
    if low is not None and high is not None and low > high:
        yield fault(
            "min_speed_m_per_min",
            message=f"{low:g} is above max_speed_m_per_min ({high:g}): lower it, or raise that",
        )


class Wire(Row):
    """An order for galvanized wire of one diameter."""

    id: Id
    """The wire's name, unique in the book."""
    diameter_mm: PositiveMm = Field(examples=[2.5])
    """Its diameter, in mm."""
    min_speed_m_per_min: Speed
    """The lowest speed at which it coats well, in m/min."""
    max_speed_m_per_min: PositiveSpeed
    """The highest speed at which it coats well, in m/min."""
    quantity_t: PositiveTonnes
    """The tonnes to make, exactly."""
    release_h: Annotated[Hours | None, Release()] = None
    """The hour from which it can run. By default, from hour 0."""
    due_h: Annotated[Hours | None, Due()] = None
    """The hour by which all of it must be made. By default, none."""
    late_h_per_t: HoursPerTonne | None = added()
    """Lets it be late: each tonne made after `due_h` adds so many hours to the objective."""

    def check_speeds(self) -> Iterator[Fault]:
        yield from _crossed_speeds(self.min_speed_m_per_min, self.max_speed_m_per_min)

    def check_dates(self) -> Iterator[Fault]:
        if self.release_h is None or self.due_h is None or self.late_h_per_t is not None:
            return
        if self.release_h > self.due_h:
            yield fault(
                "release_h",
                message=f"{self.release_h:g} is after due_h ({self.due_h:g}): "
                "release the wire earlier, make it due later, or give it a late_h_per_t",
            )


class GalvanizingLine(Row):
    """The hot-dip line."""

    winders: Annotated[int, unit("count", 2, ge=1, le=MAX_WINDERS), WHOLE]
    """How many winders it has. Each pulls all of its wires at one speed."""
    channels_per_winder: Annotated[int, unit("count", 20, ge=1, le=MAX_CHANNELS), WHOLE]
    """How many wires one winder can pull side by side."""
    max_rate_t_per_h: Annotated[float, unit("t/h", 1.8, ge=0, le=MAX_AMOUNT)]
    """The tonnes an hour that the furnaces can heat for one winder."""
    rate_limit: Literal["average", "instantaneous"] = "average"
    """`average`: the limit holds over each run. `instantaneous`: it holds at every moment."""
    shared_heat: Flag = False
    """True if the winders pool their limits, so that one may use heat that another leaves."""
    min_speed_m_per_min: Speed | None = None
    """The lowest speed of a winder, in m/min. By default, none."""
    max_speed_m_per_min: Speed | None = None
    """The highest speed of a winder, in m/min. By default, none."""
    density_t_per_m3: Density = 7.85
    """The density of the wire, in t/m³."""

    def check_speeds(self) -> Iterator[Fault]:
        yield from _crossed_speeds(self.min_speed_m_per_min, self.max_speed_m_per_min)

    def check_size(self) -> Iterator[Fault]:
        """A schedule lists every channel of every run, so it grows with the whole line."""
        if (channels := self.winders * self.channels_per_winder) > MAX_LINE_CHANNELS:
            yield fault(
                "channels_per_winder",
                message=f"The winders have {channels:,} channels together, and at most "
                f"{MAX_LINE_CHANNELS:,} can be planned: plan the line in parts",
            )


def _winder_hours(wire: Wire, line: GalvanizingLine) -> float:
    """How long one winder needs for it. Limits of 0 are left to the diagnosis."""
    speed = min(wire.max_speed_m_per_min, line.max_speed_m_per_min or math.inf)
    channel = math.pi / 4 * wire.diameter_mm**2 * line.density_t_per_m3 * speed * 60e-6
    rate = min(channel * line.channels_per_winder, line.max_rate_t_per_h or math.inf)
    return wire.quantity_t / max(rate, 1e-30)


class ScheduleProblem(Row):
    """A book of wires to galvanize, and the line."""

    wires: Annotated[list[Wire], Main()]
    """The order book."""
    line: GalvanizingLine
    """The winders and the heat limit."""

    def check_horizon(self) -> Iterator[Fault]:
        """Beyond the horizon, hours are no longer exact enough to be checked."""
        hours = 0.0
        for index, wire in enumerate(self.wires):
            hours += _winder_hours(wire, self.line)
            if hours + (wire.release_h or 0.0) > MAX_HORIZON_H:
                yield fault(
                    "wires",
                    index,
                    message=f"With this wire the book runs past hour {MAX_HORIZON_H:,} on one "
                    "winder: check the units of its figures and of the line's",
                )
                return

    def pin_faults(self, pinned: "SchedulePlan") -> Iterator[Fault]:
        for index, run in enumerate(pinned.runs):
            if run.end_h > MAX_HORIZON_H:
                message = f"A pinned run must end by hour {MAX_HORIZON_H:,}: check its units"
                yield fault("runs", index, "end_h", message=message)

    def check_resolution(self) -> Iterator[Fault]:
        """A shorter time cannot be told from the rounding noise in a schedule."""
        for index, wire in enumerate(self.wires):
            if _winder_hours(wire, self.line) / self.line.winders < MIN_ORDER_H:
                yield fault(
                    "wires",
                    index,
                    message=f"The line makes this order in under {MIN_ORDER_H:f} h: check the "
                    "units of its figures and of the line's",
                )


class ChannelSlot(Row):
    """One wire in one channel for a time. A channel without a slot is empty."""

    channel: PositiveCount
    """The channel of the run's winder, counted from 1."""
    wire_id: Annotated[Id, Ref("wires")]
    """The wire in it."""
    start_h: Hours
    """The hour at which the wire goes in."""
    end_h: Hours
    """The hour at which it comes out."""
    quantity_t: float | None = derived("t")
    """The tonnes that the slot makes."""


class WinderRun(Row):
    """A time in which one winder keeps one speed."""

    winder: PositiveCount
    """The winder, counted from 1."""
    start_h: Hours
    """The hour at which the run starts."""
    end_h: Hours
    """The hour at which it ends."""
    speed_m_per_min: Speed
    """The speed of all its wires, in m/min."""
    slots: list[ChannelSlot] = []
    """What is in each channel, and when."""
    quantity_t: float | None = derived("t")
    """The tonnes that the run makes."""
    mean_rate_t_per_h: float | None = derived("t/h")
    """Its tonnes over its hours."""
    peak_rate_t_per_h: float | None = derived("t/h")
    """Its highest rate at any moment, in t/h."""
    channel_use_share: float | None = derived("share")
    """The share of its channel hours that hold a wire."""
    limited_by: str | None = derived()
    """What keeps it from making more: `heat`, `speed`, `channels`, or else `orders`."""


class WireOutcome(Row):
    """When a wire is made, and what more of it would cost."""

    wire_id: str
    """The wire."""
    start_h: float | None = derived("h")
    """The hour at which its first slot starts."""
    end_h: float | None = derived("h")
    """The hour at which its last slot ends."""
    late_t: float | None = derived("t")
    """The tonnes made after its `due_h`. Only for a wire that may be late."""
    marginal_h_per_t: float | None = derived("h/t")
    """The hours by which one more tonne of it raises the best objective, at least."""


class SchedulePlan(Row):
    """A schedule, channel by channel."""

    runs: list[WinderRun] = []
    """The runs of all winders."""
    wires: list[WireOutcome] | None = derived()
    """Figures for each wire of the book."""


SCHEDULE = ModelContract(
    service="galvanizing",
    name="schedule",
    summary="Finish a book of wires on a hot-dip galvanizing line as early as possible",
    problem_type=ScheduleProblem,
    plan_type=SchedulePlan,
    objective_unit="h",
    methods=("auto", "levelling"),
)
