"""Quick proofs that a book has no plan. The solver finds those that need a search."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import HeatOperation, TimingCast, TimingPlan, TimingProblem
from millplan_service.pins import invalid_pins
from millplan_steelmaking.timing.evaluate import broken_rules
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable, hundredths, shown


class _Window(NamedTuple):
    """Where a heat's shortest work in a stage must lie, with its cast starting at 0."""

    heat: str
    work: int
    opens: float
    closes: float


class _Overload(NamedTuple):
    missing: float
    work: int
    stage: int
    first: str
    last: str


def diagnose(problem: TimingProblem, pinned: TimingPlan) -> list[Finding]:
    shop = Shop(problem)
    reasons = [reason for cast in problem.casts for reason in _cannot_run(shop, cast)]
    return reasons + invalid_pins(_pin_faults(shop, pinned.operations))


def _pin_faults(shop: Shop, pins: list[HeatOperation]) -> list[Finding]:
    """One pinned casting fixes its whole cast, so the others are checked as if pinned too."""
    table = Timetable(shop, pins)
    faults, implied = list(broken_rules(table, pins)), list(pins)
    for cast in shop.problem.casts:
        castings = table.castings(cast)
        pin = next(filter(None, castings), None)
        if pin is None:
            continue
        if pin.machine not in shop.casters(cast):
            message = f"Cast {cast.id} is on {pin.machine}, which cannot take all of its heats"
            faults.append(finding("machine_not_allowed", message, cast.id, pin.machine))
            continue
        offsets = _offsets(shop, cast, pin.machine)
        start = pin.start - offsets[pin.heat]
        if start < 0:
            message = f"Cast {cast.id} would have to start {shown(-start)} minutes before minute 0"
            faults.append(finding("machine_not_free", message, cast.id, pin.machine))
            continue
        implied += [
            HeatOperation(
                heat_id=heat, machine_id=pin.machine, start_minute=(start + offset) / PER_MINUTE
            )
            for (heat, offset), casting in zip(offsets.items(), castings, strict=True)
            if casting is None
        ]
    return faults or list(broken_rules(Timetable(shop, implied), implied))


def _cannot_run(shop: Shop, cast: TimingCast) -> Iterator[Finding]:
    casters = shop.casters(cast)
    if not casters:
        message = f"No caster can take all heats of cast {cast.id}: give them one in common"
        yield finding("no_common_caster", message, cast.id)
        return
    worst = {caster: max(_overloads(shop, cast, caster), default=None) for caster in casters}
    if all(worst.values()):
        overload, caster = min((each, caster) for caster, each in worst.items() if each)
        stage = shop.problem.stages[overload.stage].id
        message = (
            f"Stage {stage} cannot keep up with cast {cast.id}: heats {overload.first} to "
            f"{overload.last} need {shown(overload.work)} minutes of its machines, and casting on "
            f"{caster} leaves at most {shown(overload.work - overload.missing)}. "
            "Split the cast, cast more slowly, or allow longer waits"
        )
        yield finding("cast_not_fed", message, cast.id, stage)


def _overloads(shop: Shop, cast: TimingCast, caster: str) -> Iterator[_Overload]:
    """Runs of heats whose work in a stage does not fit between their windows' ends."""
    for stage, windows in _windows(shop, cast, caster).items():
        count = len({machine for each in windows for machine in shop.route(each.heat)[stage]})
        opens = list(accumulate((each.opens for each in reversed(windows)), min))[::-1]
        closes = accumulate((each.closes for each in windows), max)
        before = [0, *accumulate(each.work for each in windows)]
        first = 0
        for last, close in enumerate(closes):
            first = max(first, last, key=lambda n: count * opens[n] - before[n])
            work = before[last + 1] - before[first]
            if (missing := work - count * (close - opens[first])) > 0:
                yield _Overload(missing, work, stage, windows[first].heat, windows[last].heat)


def _windows(shop: Shop, cast: TimingCast, caster: str) -> dict[int, list[_Window]]:
    windows = defaultdict(list)
    for heat, offset in _offsets(shop, cast, caster).items():
        route = shop.route(heat) | {shop.casting: {caster: 0}}
        earliest, latest = float(offset), float(offset)
        for later, stage in pairwise(reversed(route)):
            ways = [shop.transport(one, other) for one in route[stage] for other in route[later]]
            wait, times = shop.max_wait(later), route[stage].values()
            earliest -= max(ways) + (math.inf if wait is None else wait)
            latest -= min(ways)
            windows[stage].append(_Window(heat, min(times), earliest - min(times), latest))
            earliest, latest = earliest - max(times), latest - min(times)
    return windows


def _offsets(shop: Shop, cast: TimingCast, caster: str) -> dict[str, int]:
    """How long after the cast's start each heat starts casting."""
    times = [hundredths(shop.heats[heat].minutes[caster]) for heat in cast.heat_ids]
    return dict(zip(cast.heat_ids, accumulate(times, initial=0), strict=False))
