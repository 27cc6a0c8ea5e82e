"""Puts a plan's runs in cutting order, and fills in the figures that it carries for its readers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from millplan_contracts.lengths import micrometres, millimetres
from millplan_contracts.slitting import (
    CoilRest,
    LineDelivery,
    LineOrder,
    LinesPlan,
    LinesProblem,
    RunStrips,
    SlitRun,
    SlitterDay,
)
from millplan_slitting.lines.centre import (
    KG_TOLERANCE,
    Centre,
    Setting,
    available_minutes,
    by_day,
    lack_kg,
)
from millplan_slitting.lines.hurdles import Hurdle, Outlook
from millplan_slitting.lines.sequence import arranged

_NOT_WORTH_A_RUN = Hurdle("cost", "No further run was found that saves more than it costs")
_NOT_WORTH_HASTE = Hurdle("cost", "No earlier run was found that saves more than it costs")


def describe(problem: LinesProblem, plan: LinesPlan) -> LinesPlan:
    centre, work = Centre(problem), by_day(plan.runs)
    places = {name: place for place, name in enumerate(centre.slitters)}
    keys = sorted(work, key=lambda day: (places[day[0]], day[1]))
    days = [list(_in_cutting_order(centre, work[key])) for key in keys]
    runs = [run for day in days for run in day]
    left = centre.coils_left(runs)
    rests = [name for name in dict.fromkeys(r.coil_id for r in runs) if left[name] > KG_TOLERANCE]
    figures = {
        "runs": runs,
        "days": [_day(centre, day) for day in days],
        "deliveries": list(_deliveries(centre, runs)),
        "rests": [CoilRest(coil_id=name, weight_kg=round(left[name], 3)) for name in rests],
    }
    return plan.model_copy(update=figures)


def _in_cutting_order(centre: Centre, day: list[SlitRun]) -> Iterator[SlitRun]:
    slitter = centre.slitters[day[0].slitter_id]
    by_setting: defaultdict[Setting, list[SlitRun]] = defaultdict(list)
    for run in day:
        by_setting[centre.setting(run)].append(run)
    clock, before = 0.0, set[int]()
    for number, (setting, widths) in enumerate(arranged(by_setting).items(), 1):
        trim = centre.trim(slitter, centre.coils[by_setting[setting][0].coil_id])
        knives = list(accumulate(widths, initial=micrometres(trim.trim_mm if trim else 0) // 2))
        for place, run in enumerate(by_setting[setting]):
            minutes = centre.run_minutes(run) + (0 if place else slitter.setting_minutes)
            figures = {
                "strips": list(_strips(centre, run, widths, knives)),
                "knives_mm": [millimetres(knife) for knife in knives],
                "knives_moved": len(set(knives) - before),
                "setting": number,
                "length_m": round(centre.length_m(centre.coils[run.coil_id], run.weight_kg), 1),
                "scrap_mm": millimetres(max(0, centre.scrap_um(run))),
                "scrap_kg": round(centre.scrap_kg(run), 3),
                "start_minute": round(clock, 6),
                "minutes": round(minutes, 6),
            }
            yield run.model_copy(update=figures)
            clock, before = clock + minutes, set(knives)


def _strips(
    centre: Centre, run: SlitRun, widths: list[int], knives: list[int]
) -> Iterator[RunStrips]:
    places: defaultdict[int, list[float]] = defaultdict(list)
    for width, knife in zip(widths, knives, strict=False):
        places[width].append(millimetres(knife))
    for strips in run.strips:
        order = centre.orders[strips.order_id]
        free, weight = places[micrometres(order.width_mm)], centre.strip_kg(run, order)
        figures = {
            "positions_mm": free[: strips.count],
            "finished_coils": strips.count * run.pieces,
            "coil_kg": round(weight / run.pieces, 3),
            "outer_diameter_mm": round(centre.outer_diameter_mm(order, weight / run.pieces), 1),
            "weight_kg": round(weight * strips.count, 3),
        }
        del free[: strips.count]
        yield strips.model_copy(update=figures)


def _day(centre: Centre, runs: list[SlitRun]) -> SlitterDay:
    last = runs[-1]
    available = available_minutes(centre.slitters[last.slitter_id], last.period)
    return SlitterDay(
        slitter_id=last.slitter_id,
        period=last.period,
        runs=len(runs),
        settings=last.setting or 0,
        knives_moved=sum(run.knives_moved or 0 for run in runs),
        minutes=round(centre.day_minutes(runs), 6),
        available_minutes=None if available == math.inf else available,
    )


def _deliveries(centre: Centre, runs: list[SlitRun]) -> Iterator[LineDelivery]:
    horizon, made = centre.problem.horizon_periods, centre.deliveries(runs)
    at_first, at_last = Outlook(centre, []), Outlook(centre, runs)
    for name, order in centre.orders.items():
        got, short, due = at_last.got[name], lack_kg(order, made[name]), order.due_period
        late = lack_kg(order, made[name], due) if due and due <= horizon else 0.0
        hurdle = None
        if short > KG_TOLERANCE:
            # What bars it from the whole stock says more than what bars it from the rest.
            hurdle = at_first.hurdle(order, horizon) or at_last.hurdle(order, horizon)
            hurdle = hurdle or _NOT_WORTH_A_RUN
        elif due and late > KG_TOLERANCE:
            hurdle = _why_late(at_last, runs, order, due)
        yield LineDelivery(
            order_id=name,
            weight_kg=round(got, 3),
            kg_by_period=[round(made[name].get(p, 0.0), 3) for p in range(1, horizon + 1)],
            short_kg=round(short, 3),
            late_kg=round(late, 3),
            ahead_kg=round(max(0.0, got - order.weight_kg), 3),
            reason=hurdle.reason if hurdle else None,
            why=hurdle.why if hurdle else None,
        )


def _why_late(outlook: Outlook, runs: list[SlitRun], order: LineOrder, due: int) -> Hurdle:
    own = (run for run in runs if any(strips.order_id == order.id for strips in run.strips))
    hurdles = (outlook.lacks_minutes(run, due) for run in own if run.period > due)
    return next(filter(None, hurdles), _NOT_WORTH_HASTE)
