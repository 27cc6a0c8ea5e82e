"""A card for each cast, or for each period where a plan has no casts."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from millplan_contracts.steelmaking import (
    BatchingPlan,
    CasterStep,
    OrderBook,
    PlannedHeat,
    SequencingPlan,
    SequencingProblem,
)
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Line, Table
from millplan_service.language import at_minute, num, period_name, tr
from millplan_steelmaking.common.drawing import Timeline

_STATION = "caster"


def stations(problem: object) -> dict[str, str]:
    return {_STATION: tr("Caster")}


def of_book(book: OrderBook, plan: BatchingPlan) -> Iterator[Card]:
    return _cards(Timeline(book.grades, plan.heats, plan.timeline), plan.timeline or [])


def of_shift(problem: SequencingProblem, plan: SequencingPlan) -> Iterator[Card]:
    return _cards(Timeline(problem.grades, problem.heats, plan.timeline), plan.timeline or [])


def _cards(timeline: Timeline, work: Sequence[CasterStep]) -> Iterator[Card]:
    for (period, cast), group in groupby(work, key=lambda step: (step.period, step.cast)):
        steps = list(group)
        heats = [timeline.heats[step.heat_id] for step in steps if step.heat_id is not None]
        planned = [heat for heat in heats if isinstance(heat, PlannedHeat)]
        title = tr("Cast {id}", id=cast) if cast else period_name(period or 1)
        tonnes = sum(heat.weight_t or 0 for heat in planned)
        facts = [
            ("Period", str(period) if period and cast else None),
            ("Start", at_minute(steps[0].start_minutes, period)),
            ("End", at_minute(steps[-1].end_minutes, period)),
            ("Heats", str(len(heats))),
            ("Weight", f"{num(tonnes, ',.1f')} t" if planned else None),
        ]
        yield Card(
            title,
            [_STATION],
            facts,
            timeline.whole(steps),
            [Table.of("Heats", (_line(timeline, step) for step in steps))],
            rows=[{"Heat": heat.id} for heat in planned] or [{"Cast": cast}],
        )


def _line(timeline: Timeline, step: CasterStep) -> Line:
    heat = None if step.heat_id is None else timeline.heats[step.heat_id]
    planned = heat if isinstance(heat, PlannedHeat) else None
    return {
        "Letter": timeline.marks[heat.id] if heat else None,
        "Heat": heat.id if heat else tr("New tundish"),
        "Start": at_minute(step.start_minutes, step.period),
        "End": at_minute(step.end_minutes, step.period),
        "Grade": heat.grade if heat else None,
        "Width (mm)": heat.width_mm if heat else None,
        "Weight (t)": planned.weight_t if planned else None,
        "Orders": _orders(planned) if planned else None,
    }


def _orders(heat: PlannedHeat) -> str:
    parts = [(each.order_id, each.weight_t) for each in heat.allocations]
    parts += [(tr("(surplus)"), heat.surplus_t)] if heat.surplus_t else []
    return "; ".join(f"{name}:\u00a0{num(round(tonnes, 2))}\u00a0t" for name, tonnes in parts)


BOOK_CARDS, SHIFT_CARDS = Cards(stations, of_book), Cards(stations, of_shift)
