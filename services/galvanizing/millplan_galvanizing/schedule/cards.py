"""A card for each run, winder by winder."""

from collections.abc import Iterator

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem
from millplan_galvanizing.schedule.drawing import draw_run
from millplan_galvanizing.schedule.tables import joined, numbered, threadings
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Line, Table, marks_for
from millplan_service.language import at_hour, num, tr


def stations(problem: ScheduleProblem) -> dict[str, str]:
    return {str(n): tr("Winder {number}", number=n) for n in range(1, problem.line.winders + 1)}


def cards(problem: ScheduleProblem, plan: SchedulePlan) -> Iterator[Card]:
    wires = {wire.id: wire for wire in problem.wires}
    marks = marks_for(wires)
    for number, run in numbered(plan):
        lines: list[Line] = [
            {
                "Start": at_hour(each.start_h),
                "End": at_hour(each.end_h),
                "Channels": each.channels,
                "Letter": marks[each.wire_id],
                "Wire": each.wire_id,
                "Diameter (mm)": wires[each.wire_id].diameter_mm,
                "Output (t)": each.tonnes,
            }
            for each in threadings(joined([run]))
        ]
        facts = [
            ("Start", at_hour(run.start_h)),
            ("End", at_hour(run.end_h)),
            ("Speed", f"{num(round(run.speed_m_per_min, 2))} m/min"),
            ("Output", f"{num(run.quantity_t or 0, ',.2f')} t"),
        ]
        yield Card(
            tr("Run {number}", number=number),
            [str(run.winder)],
            facts,
            draw_run(problem, run, marks),
            [Table.of("Channels", lines)],
            rows=[{"Run": number}],
        )


CARDS = Cards(stations, cards)
