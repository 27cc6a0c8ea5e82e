"""A card for each run, slitter by slitter."""

from collections.abc import Iterator
from itertools import groupby

from millplan_contracts.slitting import LinesPlan, LinesProblem, SlitRun
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Line, Table, marks_for
from millplan_service.language import at_minute, num, tr
from millplan_service.lettering import Marks, numbers
from millplan_slitting.common.drawing import knife_list, size, weight
from millplan_slitting.lines.centre import Centre
from millplan_slitting.lines.drawing import draw_run, knife_change


def stations(problem: LinesProblem) -> dict[str, str]:
    return {slitter.id: tr("Slitter {id}", id=slitter.id) for slitter in problem.slitters}


def cards(problem: LinesProblem, plan: LinesPlan) -> Iterator[Card]:
    centre = Centre(problem)
    marks, runs = marks_for(centre.orders), list(enumerate(plan.runs, 1))
    rests = {rest.coil_id: rest.weight_kg for rest in plan.rests or []}
    following = _following(runs)
    for number, run in runs:
        coil, start = centre.coils[run.coil_id], run.start_minute or 0
        drawing = draw_run(centre, number, run, coil.width_mm, marks)
        if after := following.get(number):
            rest = tr("goes to run {number}, on {slitter}", number=after[0], slitter=after[1])
        elif coil.id in rests:
            rest = tr("{weight} back to stock", weight=weight(rests[coil.id]))
        else:
            rest = None
        facts = [
            ("Period", str(run.period)),
            ("Start", at_minute(start, run.period)),
            ("End", at_minute(start + (run.minutes or 0), run.period)),
            ("Grade", coil.grade),
            ("Size", size(coil.thickness_mm, coil.width_mm)),
            ("Unwind", f"{weight(run.weight_kg)}, {num(run.length_m or 0, ',.0f')} m"),
            ("Pieces", str(run.pieces)),
            ("Rest of the coil", rest),
            ("Setting", f"{run.setting}: {knife_change(run)}"),
            ("Knives (mm)", knife_list(run.knives_mm)),
        ]
        strips = Table.of("Strips", _strips(centre, run, marks))
        yield Card(
            drawing.title, [run.slitter_id], facts, drawing, [strips], rows=[{"Run": number}]
        )


def _following(runs: list[tuple[int, SlitRun]]) -> dict[int, tuple[int, str]]:
    """For each run of a parted coil but its last: the next one's number and slitter."""
    later: dict[str, tuple[int, str]] = {}
    following = {}
    in_time = sorted(runs, key=lambda pair: (pair[1].period, pair[1].start_minute or 0))
    for number, run in reversed(in_time):
        if run.coil_id in later:
            following[number] = later[run.coil_id]
        later[run.coil_id] = number, run.slitter_id
    return following


def _strips(centre: Centre, run: SlitRun, marks: Marks) -> Iterator[Line]:
    """From the coil's edge: an order's strips need not lie together."""
    across = sorted((x, row) for row, s in enumerate(run.strips) for x in s.positions_mm or [])
    first = 1
    for row, group in groupby(across, key=lambda pair: pair[1]):
        strips, count = run.strips[row], len(list(group))
        order = centre.orders[strips.order_id]
        yield {
            "Strip no.": numbers(first, count),
            "Letter": marks[order.id],
            "Order": order.id,
            "Strips": count,
            "Width (mm)": order.width_mm,
            "Finished coils": count * run.pieces,
            "Each (kg)": strips.coil_kg,
            "Inner diameter (mm)": order.inner_diameter_mm,
            "Outer diameter (mm)": round(strips.outer_diameter_mm or 0),
        }
        first += count


CARDS = Cards(stations, cards)
