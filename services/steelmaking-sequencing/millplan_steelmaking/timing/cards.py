"""A card for each cast, with its heats' routes, and cards of work for the machines before."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Canvas, Line, Table
from millplan_service.language import tr
from millplan_service.replanning.rows import Name
from millplan_steelmaking.timing.drawing import Painter, when
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable, Work

_HEATS_ON_A_CARD = 20


def stations(problem: TimingProblem) -> dict[str, str]:
    shop = Shop(problem)
    return {name: name for name in sorted(shop.machines, key=lambda name: shop.stage_of[name])}


def cards(problem: TimingProblem, plan: TimingPlan) -> Iterator[Card]:
    table = Timetable(Shop(problem), plan.operations)
    painter = Painter(table)
    for machine, work in table.by_machine().items():
        if table.shop.stage_of[machine] == table.shop.casting:
            for cast, castings in groupby(work, key=lambda each: painter.cast_of[each.heat]):
                yield _cast(painter, cast, list(castings))
        else:
            for first in range(0, len(work), _HEATS_ON_A_CARD):
                yield _machine(painter, first, work[first : first + _HEATS_ON_A_CARD])


def _cast(painter: Painter, cast: str, castings: Sequence[Work]) -> Card:
    before = [each for casting in castings for each in _route(painter, casting.heat)[:-1]]
    feeding: list[Line] = [
        {
            "Letter": painter.marks[each.heat],
            "Heat": each.heat,
            "Machine": each.machine,
            "Start": when(each.start),
            "End": when(each.end),
        }
        for each in before
    ]
    return Card(
        tr("Cast {id}", id=cast),
        [castings[0].machine],
        _facts(castings),
        _drawing(painter, [*before, *castings]),
        [
            Table.of("Casting", (_line(painter, each, None) for each in castings)),
            Table.of("Before the caster", feeding),
        ],
        rows=_names([*before, *castings]),
    )


def _machine(painter: Painter, first: int, work: Sequence[Work]) -> Card:
    lines = (_line(painter, each, painter.cast_of[each.heat]) for each in work)
    return Card(
        tr("Heats {first} to {last}", first=first + 1, last=first + len(work)),
        [work[0].machine],
        _facts(work),
        _drawing(painter, work),
        [Table.of("Heats", lines)],
        rows=_names(work),
    )


def _route(painter: Painter, heat: str) -> list[Work]:
    return [painter.table.at[heat, stage] for stage in painter.table.shop.route(heat)]


def _line(painter: Painter, work: Work, cast: str | None) -> Line:
    route = _route(painter, work.heat)
    place = route.index(work)
    return {
        "Letter": painter.marks[work.heat],
        "Heat": work.heat,
        "Cast": cast,
        "Start": when(work.start),
        "End": when(work.end),
        "Comes from": route[place - 1].machine if place else None,
        "Wait before (min)": painter.waits.get(work, 0) / PER_MINUTE or None,
        "Goes to": route[place + 1].machine if place + 1 < len(route) else None,
    }


def _facts(work: Sequence[Work]) -> list[tuple[str, str]]:
    return [("Start", when(work[0].start)), ("End", when(work[-1].end)), ("Heats", str(len(work)))]


def _drawing(painter: Painter, work: Sequence[Work]) -> Canvas:
    begin, end = min(each.start for each in work), max(each.end for each in work)
    return painter.chart(work, sorted({each.machine for each in work}), begin, end - begin)


def _names(work: Sequence[Work]) -> list[Name]:
    return [{"Heat": each.heat, "Machine": each.machine} for each in work]


CARDS = Cards(stations, cards)
