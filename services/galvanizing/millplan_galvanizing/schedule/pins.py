"""A pinned run keeps its winder, times, speed and slots, with none added."""

from bisect import bisect_left
from collections.abc import Iterator

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, WinderRun
from millplan_contracts.results import Finding, finding
from millplan_galvanizing.schedule.tolerances import SPEED_M_PER_MIN, TIME_H


def broken_pins(pinned: SchedulePlan, plan: SchedulePlan) -> Iterator[Finding]:
    runs = sorted(plan.runs, key=lambda run: (run.winder, run.start_h))
    keys = [(run.winder, run.start_h) for run in runs]
    for pin in pinned.runs:
        first = bisect_left(keys, (pin.winder, pin.start_h - TIME_H))
        last = bisect_left(keys, (pin.winder, pin.start_h + TIME_H))
        if not any(_same_run(pin, run) for run in runs[first:last]):
            yield finding(
                "pin_not_kept",
                f"The pinned run of winder {pin.winder} from {pin.start_h:g} to {pin.end_h:g} h "
                "is missing or changed",
                *dict.fromkeys(slot.wire_id for slot in pin.slots),
            )


def _same_run(pin: WinderRun, run: WinderRun) -> bool:
    return (
        _same_times(pin, run)
        and abs(pin.speed_m_per_min - run.speed_m_per_min) <= SPEED_M_PER_MIN
        and len(pin.slots) == len(run.slots)
        and all(
            (one.channel, one.wire_id) == (other.channel, other.wire_id) and _same_times(one, other)
            for one, other in zip(_sorted_slots(pin), _sorted_slots(run), strict=True)
        )
    )


def _same_times(one: WinderRun | ChannelSlot, other: WinderRun | ChannelSlot) -> bool:
    return max(abs(one.start_h - other.start_h), abs(one.end_h - other.end_h)) <= TIME_H


def _sorted_slots(run: WinderRun) -> list[ChannelSlot]:
    return sorted(run.slots, key=lambda slot: (slot.channel, slot.start_h, slot.end_h))
