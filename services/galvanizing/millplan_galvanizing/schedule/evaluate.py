"""Checks a schedule against every rule, and scores it."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, ScheduleProblem, WinderRun
from millplan_contracts.results import Evaluation, Finding, finding
from millplan_galvanizing.schedule.channels import by_channel, wire_changes
from millplan_galvanizing.schedule.output import Output, heat_limit, heated_together, hours
from millplan_galvanizing.schedule.tolerances import (
    HEAT_EXCESS_T,
    HEAT_FACTOR,
    SPEED_M_PER_MIN,
    TIME_H,
    quantity_tolerance_t,
)

SpanT = TypeVar("SpanT", WinderRun, ChannelSlot)


class _Period(NamedTuple):
    """A time over which the heat limit is checked, with a winder that it applies to."""

    winder: int
    start: float
    end: float
    tonnes: float


def evaluate(problem: ScheduleProblem, plan: SchedulePlan) -> Evaluation:
    end = max((run.end_h for run in plan.runs), default=0.0)
    violations = [each for rule in _RULES for each in rule(problem, plan.runs)]
    kpis, late = _kpis(problem, plan.runs, end), Output(problem).late_tonnes(plan.runs)
    lateness = sum((wire.late_h_per_t or 0.0) * late.get(wire.id, 0.0) for wire in problem.wires)
    if late:
        kpis |= {"late_t": sum(late.values()), "lateness_h": lateness}
    return Evaluation.of(violations, {}, kpis, objective=end + lateness)


def _on_the_line(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    winders, channels = problem.line.winders, problem.line.channels_per_winder
    for run in runs:
        if run.winder > winders:
            yield finding("winder_out_of_range", f"{_name(run)}: the line has {winders} winder(s)")
        for slot in run.slots:
            if slot.channel > channels:
                message = f"{_name(run, slot)}: a winder has {channels} channel(s)"
                yield finding("channel_out_of_range", message, slot.wire_id)


def _in_order(_: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    for run in runs:
        if run.end_h < run.start_h - TIME_H:
            yield finding("run_reversed", f"{_name(run)} ends before it starts")
        for slot in run.slots:
            if slot.end_h < slot.start_h - TIME_H:
                message = f"{_name(run, slot)} ends before it starts"
                yield finding("slot_reversed", message, slot.wire_id)
            if slot.start_h < run.start_h - TIME_H or slot.end_h > run.end_h + TIME_H:
                message = f"{_name(run, slot)} is outside its run ({_times(run)})"
                yield finding("slot_outside_run", message, slot.wire_id)


def _one_at_a_time(_: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    winders = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start_h):
        winders[run.winder].append(run)
    for own in winders.values():
        for earlier, later in _overlaps(own):
            yield finding("runs_overlap", f"{_name(later)} overlaps the run {_times(earlier)}")
    for (winder, channel), slots in by_channel(runs).items():
        for first, second in _overlaps(slots):
            message = (
                f"Channel {channel} of winder {winder} holds {first.wire_id} {_times(first)} "
                f"and {second.wire_id} {_times(second)}"
            )
            yield finding("slots_overlap", message, *dict.fromkeys([first.wire_id, second.wire_id]))


def _within_dates(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    wires = {wire.id: wire for wire in problem.wires}
    for run in runs:
        for slot in run.slots:
            wire = wires[slot.wire_id]
            if wire.release_h is not None and slot.start_h < wire.release_h - TIME_H:
                message = f"{_name(run, slot)} starts before its release at {wire.release_h:g} h"
                yield finding("wire_early", message, wire.id)
            may_be_late = wire.late_h_per_t is not None
            if wire.due_h is not None and not may_be_late and slot.end_h > wire.due_h + TIME_H:
                message = f"{_name(run, slot)} ends after it is due at {wire.due_h:g} h"
                yield finding("wire_late", message, wire.id)


def _within_windows(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    wires, line = {wire.id: wire for wire in problem.wires}, problem.line
    for run in runs:
        speed = run.speed_m_per_min
        if missed := _missed(speed, line.min_speed_m_per_min, line.max_speed_m_per_min):
            yield finding("speed_outside_line", f"{_name(run)} {missed} of the line")
        for name in dict.fromkeys(slot.wire_id for slot in run.slots):
            wire = wires[name]
            if missed := _missed(speed, wire.min_speed_m_per_min, wire.max_speed_m_per_min):
                yield finding("speed_outside_window", f"{_name(run)} {missed} of {name}", name)


def _exact_quantities(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    made = Output(problem).by_wire(runs)
    for wire in problem.wires:
        surplus = made[wire.id] - wire.quantity_t
        if abs(surplus) > quantity_tolerance_t(wire.quantity_t):
            message = f"{wire.id} gets {made[wire.id]:.3f} t of the {wire.quantity_t:g} t ordered"
            yield finding("wire_over" if surplus > 0 else "wire_short", message, wire.id)


def _within_heat(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[Finding]:
    limit = heat_limit(problem.line)
    too_hot = [
        (excess, period)
        for period in _heat_periods(problem, runs)
        if (excess := period.tonnes - limit * (period.end - period.start) * HEAT_FACTOR) > 0
    ]
    if sum(excess for excess, _ in too_hot) <= HEAT_EXCESS_T:
        return
    worst = max(excess for excess, _ in too_hot)
    for excess, (winder, start, end, _) in too_hot:
        if excess >= min(worst, HEAT_EXCESS_T / 10):
            who = "The line" if problem.line.shared_heat else f"Winder {winder}"
            yield finding(
                "heat_exceeded",
                f"{who} makes {excess:.4f} t more from {start:g} to {end:g} h "
                f"than the limit of {limit:g} t/h allows",
            )


_RULES = (
    _on_the_line,
    _in_order,
    _one_at_a_time,
    _within_dates,
    _within_windows,
    _exact_quantities,
    _within_heat,
)


def _heat_periods(problem: ScheduleProblem, runs: list[WinderRun]) -> Iterator[_Period]:
    line, output = problem.line, Output(problem)
    if line.rate_limit == "instantaneous":
        for group in heated_together(line, runs):
            for start, end, rate in output.curve(group).steps:
                yield _Period(group[0].winder, start, end, rate * (end - start))
        return
    dates = sorted({h for w in problem.wires for h in (w.release_h, w.due_h) if h is not None})
    for group in heated_together(line, runs) if line.shared_heat else [[run] for run in runs]:
        curve = output.curve(group)
        edges = {hour for run in group for hour in (run.start_h, run.end_h)}
        first, last = min(edges), max(edges)
        spanned = dates[bisect_right(dates, first) : bisect_left(dates, last)]
        inner = sorted(edges.union(spanned))[1:-1]
        # Slots may stand out of their run by the tolerance. That counts in the nearest period.
        made = [curve.tonnes(start, end) for start, end in pairwise([0.0, *inner, math.inf])]
        for (start, end), tonnes in zip(pairwise([first, *inner, last]), made, strict=True):
            yield _Period(group[0].winder, start, end, tonnes)


def _kpis(problem: ScheduleProblem, runs: list[WinderRun], end: float) -> dict[str, float]:
    line, curve = problem.line, Output(problem).curve(runs)
    slot_hours = [hours(slot) for run in runs for slot in run.slots]
    mean_rate = curve.tonnes() / max(end, TIME_H)
    channels = line.winders * line.channels_per_winder
    return {
        "makespan_h": end,
        "runs": len(runs),
        "wire_changes": wire_changes(runs),
        "made_t": curve.tonnes(),
        "mean_rate_t_per_h": mean_rate,
        "peak_rate_t_per_h": curve.peak,
        "channel_use_share": sum(slot_hours) / (channels * max(end, TIME_H)),
        "shortest_run_h": min(map(hours, runs), default=0.0),
    }


def _overlaps(spans: Iterable[SpanT]) -> Iterator[tuple[SpanT, SpanT]]:
    """`spans` come in the order of their starts."""
    latest = None
    for span in spans:
        if latest is not None and min(latest.end_h, span.end_h) - span.start_h > TIME_H:
            yield latest, span
        if latest is None or span.end_h > latest.end_h:
            latest = span


def _missed(speed: float, low: float | None, high: float | None) -> str | None:
    if low is not None and speed < low - SPEED_M_PER_MIN:
        return f"goes at {speed:g} m/min, below the lowest speed ({low:g})"
    if high is not None and speed > high + SPEED_M_PER_MIN:
        return f"goes at {speed:g} m/min, above the highest speed ({high:g})"
    return None


def _times(span: WinderRun | ChannelSlot) -> str:
    return f"from {span.start_h:g} to {span.end_h:g} h"


def _name(run: WinderRun, slot: ChannelSlot | None = None) -> str:
    if slot is None:
        return f"The run of winder {run.winder} {_times(run)}"
    return f"{slot.wire_id} in channel {slot.channel} of winder {run.winder} {_times(slot)}"
