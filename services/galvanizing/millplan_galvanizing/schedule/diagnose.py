"""Quick proofs that a book has no schedule. Due hours that clash are left to the solver."""

from collections.abc import Iterator

from millplan_contracts.galvanizing import GalvanizingLine, SchedulePlan, ScheduleProblem, Wire
from millplan_contracts.results import Finding, finding
from millplan_galvanizing.schedule.evaluate import evaluate
from millplan_galvanizing.schedule.output import Output, heat_limit
from millplan_galvanizing.schedule.tolerances import (
    HEAT_FACTOR,
    SPEED_M_PER_MIN,
    TIME_H,
    quantity_tolerance_t,
)
from millplan_service.pins import invalid_pins


def diagnose(problem: ScheduleProblem, pinned: SchedulePlan) -> Iterator[Finding]:
    if pinned.runs:
        # Further runs only add tonnes and split the periods of the heat limit: they mend nothing.
        broken = evaluate(problem, pinned).violations
        yield from invalid_pins(each for each in broken if each.code != "wire_short")
    output = Output(problem)
    made = output.by_wire(pinned.runs)
    for wire in problem.wires:
        left = wire.quantity_t - made[wire.id]
        if left > quantity_tolerance_t(wire.quantity_t):
            yield from _cannot_be_made(wire, left, problem.line, output)


def _cannot_be_made(
    wire: Wire, tonnes: float, line: GalvanizingLine, output: Output
) -> Iterator[Finding]:
    low = max(wire.min_speed_m_per_min, line.min_speed_m_per_min or 0.0)
    high = wire.max_speed_m_per_min
    if line.max_speed_m_per_min is not None:
        high = min(high, line.max_speed_m_per_min)
    limit, coolest = heat_limit(line), output.rate(wire.id, low)
    if high == 0 or low > high + 2 * SPEED_M_PER_MIN:
        too_slow = high < wire.max_speed_m_per_min
        reach = f"no faster than {high:g}" if too_slow else f"no slower than {low:g}"
        yield finding(
            "speed_outside_line",
            f"{wire.id} needs {wire.min_speed_m_per_min:g} to {wire.max_speed_m_per_min:g} m/min, "
            f"and the line goes {reach} m/min",
            wire.id,
        )
    elif limit == 0:
        yield finding("heat_exceeded", f"{wire.id} cannot be made: the limit is 0 t/h", wire.id)
    elif line.rate_limit == "instantaneous" and coolest > limit * HEAT_FACTOR:
        yield finding(
            "heat_exceeded",
            f"One channel of {wire.id} makes {coolest:.4g} t/h at its lowest speed of {low:g} "
            f"m/min, which is {coolest - limit:.4g} t/h above the limit of {limit:g} t/h",
            wire.id,
        )
    elif wire.due_h is not None and wire.late_h_per_t is None:
        all_channels = line.channels_per_winder * output.rate(wire.id, high + SPEED_M_PER_MIN)
        rate = line.winders * min(all_channels, line.max_rate_t_per_h)
        given = wire.due_h - (wire.release_h or 0.0)
        most = rate * HEAT_FACTOR * (given + 2 * TIME_H)
        if tonnes - quantity_tolerance_t(wire.quantity_t) > most:
            yield finding(
                "wire_late",
                f"{wire.id} needs {tonnes / rate:.5g} h with the whole line to itself, and has "
                f"{given:g} h until it is due: {tonnes / rate - given:.4g} h are missing. "
                "To plan it late, give it a late_h_per_t",
                wire.id,
            )
