"""The sheets that the line's operators, and sales, work from."""

from collections.abc import Iterator
from typing import NamedTuple

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, ScheduleProblem, WinderRun
from millplan_galvanizing.schedule.channels import by_channel
from millplan_galvanizing.schedule.tolerances import TIME_H
from millplan_service.drawing import Cell, Clock, Table, marks_for
from millplan_service.language import tr
from millplan_service.lettering import Text, listing

_HOURS: dict[str, Clock] = {f"{name} (h)": "h" for name in ("Release", "Start", "End", "Due")}
_RUN_HEADERS = (
    "Winder",
    "Run",
    "Start (h)",
    "End (h)",
    "Speed (m/min)",
    "Wires",
    "Output (t)",
    "Mean rate (t/h)",
    "Peak rate (t/h)",
    "Channel use (%)",
    "Limited by",
)
_SLOT_HEADERS = (
    "Winder",
    "Run",
    "Start (h)",
    "End (h)",
    "Channels",
    "Wire",
    "Diameter (mm)",
    "Speed (m/min)",
    "Output (t)",
)
_WIRE_HEADERS = (
    "Wire",
    "Diameter (mm)",
    "Quantity (t)",
    "Release (h)",
    "Start (h)",
    "End (h)",
    "Due (h)",
    "Marginal time (h/t)",
    "Late (t)",
)


class Threading(NamedTuple):
    """The channels that take the same wire for the same time."""

    start_h: float
    end_h: float
    wire_id: str
    channels: Text
    tonnes: float


def numbered(plan: SchedulePlan) -> list[tuple[int, WinderRun]]:
    return list(enumerate(sorted(plan.runs, key=lambda run: (run.winder, run.start_h)), 1))


def joined(runs: list[WinderRun]) -> list[ChannelSlot]:
    """The runs' slots, joined where a wire stays in its channel from one to the next."""
    spells: list[ChannelSlot] = []
    for slots in by_channel(runs).values():
        spells.append(slots[0])
        for slot in slots[1:]:
            last = spells[-1]
            if slot.wire_id == last.wire_id and slot.start_h - last.end_h <= TIME_H:
                tonnes = (last.quantity_t or 0.0) + (slot.quantity_t or 0.0)
                spells[-1] = last.model_copy(update={"end_h": slot.end_h, "quantity_t": tonnes})
            else:
                spells.append(slot)
    return spells


def threadings(of: list[ChannelSlot]) -> Iterator[Threading]:
    alike: dict[tuple[float, float, str], list[ChannelSlot]] = {}
    for slot in sorted(of, key=lambda slot: (slot.start_h, slot.channel)):
        alike.setdefault((slot.start_h, slot.end_h, slot.wire_id), []).append(slot)
    for key, slots in alike.items():
        channels = Text(", ".join(str(slot.channel) for slot in slots))
        yield Threading(*key, channels, sum(slot.quantity_t or 0.0 for slot in slots))


def tabulate(problem: ScheduleProblem, plan: SchedulePlan) -> list[Table]:
    runs, diameters = numbered(plan), {wire.id: wire.diameter_mm for wire in problem.wires}
    marks, wires = {"Wire": marks_for(diameters)}, list(_wire_rows(problem, plan))
    threading = [row for number, run in runs for row in _slot_rows(number, run, diameters)]
    return [
        Table("Runs", _RUN_HEADERS, [_run_row(number, run) for number, run in runs], times=_HOURS),
        Table("Channels", _SLOT_HEADERS, threading, times=_HOURS, marks=marks),
        Table("Wires", _WIRE_HEADERS, wires, {"Wire": "wires"}, _HOURS, marks),
    ]


def _run_row(number: int, run: WinderRun) -> list[Cell]:
    return [
        run.winder,
        number,
        _rounded(run.start_h),
        _rounded(run.end_h),
        _rounded(run.speed_m_per_min),
        listing(dict.fromkeys(slot.wire_id for slot in run.slots)),
        _rounded(run.quantity_t),
        _rounded(run.mean_rate_t_per_h),
        _rounded(run.peak_rate_t_per_h),
        round(100 * (run.channel_use_share or 0.0), 1),
        run.limited_by and Text(tr(run.limited_by)),
    ]


def _slot_rows(number: int, run: WinderRun, diameters: dict[str, float]) -> Iterator[list[Cell]]:
    for each in threadings(run.slots):
        yield [
            run.winder,
            number,
            _rounded(each.start_h),
            _rounded(each.end_h),
            each.channels,
            each.wire_id,
            diameters[each.wire_id],
            _rounded(run.speed_m_per_min),
            _rounded(each.tonnes),
        ]


def _wire_rows(problem: ScheduleProblem, plan: SchedulePlan) -> Iterator[list[Cell]]:
    wires = {wire.id: wire for wire in problem.wires}
    for outcome in plan.wires or []:
        wire = wires[outcome.wire_id]
        yield [
            wire.id,
            wire.diameter_mm,
            wire.quantity_t,
            wire.release_h,
            _rounded(outcome.start_h),
            _rounded(outcome.end_h),
            wire.due_h,
            _rounded(outcome.marginal_h_per_t, 4),
            _rounded(outcome.late_t),
        ]


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits)
