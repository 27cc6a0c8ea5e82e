"""The sheets that the line's operators, and sales, work from."""

from collections.abc import Iterator

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem, WinderRun
from millplan_service.drawing import Cell, Clock, Table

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
)


def tabulate(problem: ScheduleProblem, plan: SchedulePlan) -> list[Table]:
    runs = list(enumerate(sorted(plan.runs, key=lambda run: (run.winder, run.start_h)), 1))
    diameters = {wire.id: wire.diameter_mm for wire in problem.wires}
    threading = [row for number, run in runs for row in _slot_rows(number, run, diameters)]
    return [
        Table("Runs", _RUN_HEADERS, [_run_row(number, run) for number, run in runs], times=_HOURS),
        Table("Channels", _SLOT_HEADERS, threading, times=_HOURS),
        Table("Wires", _WIRE_HEADERS, list(_wire_rows(problem, plan)), {"Wire": "wires"}, _HOURS),
    ]


def _run_row(number: int, run: WinderRun) -> list[Cell]:
    return [
        run.winder,
        number,
        _rounded(run.start_h),
        _rounded(run.end_h),
        _rounded(run.speed_m_per_min),
        ", ".join(dict.fromkeys(slot.wire_id for slot in run.slots)),
        _rounded(run.quantity_t),
        _rounded(run.mean_rate_t_per_h),
        _rounded(run.peak_rate_t_per_h),
        round(100 * (run.channel_use_share or 0.0), 1),
        run.limited_by,
    ]


def _slot_rows(number: int, run: WinderRun, diameters: dict[str, float]) -> Iterator[list[Cell]]:
    """One row for the channels that take the same wire for the same time."""
    alike: dict[tuple[float, float, str], list[int]] = {}
    tonnes: dict[tuple[float, float, str], float] = {}
    for slot in sorted(run.slots, key=lambda slot: (slot.start_h, slot.channel)):
        key = slot.start_h, slot.end_h, slot.wire_id
        alike.setdefault(key, []).append(slot.channel)
        tonnes[key] = tonnes.get(key, 0.0) + (slot.quantity_t or 0.0)
    for (start, end, wire), channels in alike.items():
        yield [
            run.winder,
            number,
            _rounded(start),
            _rounded(end),
            ", ".join(map(str, channels)),
            wire,
            diameters[wire],
            _rounded(run.speed_m_per_min),
            _rounded(tonnes[start, end, wire]),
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
        ]


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits)
