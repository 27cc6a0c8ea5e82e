"""Checks a timed shop against every rule, and scores it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from millplan_contracts.results import Evaluation, Finding, finding
from millplan_contracts.steelmaking import HeatOperation, TimingPlan, TimingProblem
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable, Work, hundredths, shown


def evaluate(problem: TimingProblem, plan: TimingPlan) -> Evaluation:
    table = Timetable(Shop(problem), plan.operations)
    violations = [*_left_out(table), *broken_rules(table, plan.operations)]
    waits = [max(0, wait) for _, _, wait in table.waits()]
    lateness = table.lateness().values()
    minutes = {
        "makespan_minutes": table.end,
        "wait_minutes": sum(waits),
        "longest_wait_minutes": max(waits, default=0),
        "early_minutes": -sum(each for each in lateness if each < 0),
        "late_minutes": sum(each for each in lateness if each > 0),
    }
    kpis = {name: time / PER_MINUTE for name, time in minutes.items()}
    prices = problem.costs
    costs = {
        "waiting": prices.wait_per_minute * kpis["wait_minutes"],
        "earliness": prices.early_per_minute * kpis["early_minutes"],
        "lateness": prices.late_per_minute * kpis["late_minutes"],
        "makespan": prices.makespan_per_minute * kpis["makespan_minutes"],
    }
    counts = {
        "late_heats": sum(each > 0 for each in lateness),
        "heats": len(problem.heats),
        "casts": len(problem.casts),
    }
    return Evaluation.of(violations, costs, kpis | counts)


def broken_rules(table: Timetable, operations: list[HeatOperation]) -> Iterator[Finding]:
    """What no further operation could mend, so it serves for pins as well."""
    yield from _on_their_routes(table.shop, operations)
    for rule in (_not_too_soon, _one_at_a_time, _clear_of_stops, _waits, _unbroken, _setups):
        yield from rule(table)


def _left_out(table: Timetable) -> Iterator[Finding]:
    for heat in table.shop.heats:
        for stage in table.shop.route(heat):
            if (heat, stage) not in table.at:
                name = table.shop.problem.stages[stage].id
                yield finding("operation_missing", f"{heat} has no operation in {name}", heat, name)


def _on_their_routes(shop: Shop, operations: list[HeatOperation]) -> Iterator[Finding]:
    counts: Counter[tuple[str, str]] = Counter()
    for each in operations:
        heat, machine = each.heat_id, each.machine_id
        if machine in shop.heats[heat].minutes:
            counts[heat, shop.machines[machine].stage_id] += 1
        else:
            message = f"{heat} is on {machine}, for which it has no minutes"
            yield finding("machine_not_allowed", message, heat, machine)
    for (heat, stage), count in counts.items():
        if count > 1:
            message = f"{heat} has {count} operations in {stage}, and needs one"
            yield finding("operation_repeated", message, heat, stage)


def _not_too_soon(table: Timetable) -> Iterator[Finding]:
    for each in table.work:
        release = hundredths(table.shop.heats[each.heat].release_minute)
        free = hundredths(table.shop.machines[each.machine].free_from_minute)
        if each.start < release:
            message = f"{_name(each)} starts before its release at minute {shown(release)}"
            yield finding("heat_not_released", message, each.heat)
        if each.start < free:
            message = f"{_name(each)} starts before the machine is free at minute {shown(free)}"
            yield finding("machine_not_free", message, each.heat, each.machine)


def _one_at_a_time(table: Timetable) -> Iterator[Finding]:
    for machine, work in table.by_machine().items():
        latest = None
        for each in work:
            if latest and each.start < latest.end:
                message = f"{_name(each)} overlaps {latest.heat}, which ends at {shown(latest.end)}"
                yield finding("operations_overlap", message, latest.heat, each.heat, machine)
            if latest is None or each.end > latest.end:
                latest = each


def _clear_of_stops(table: Timetable) -> Iterator[Finding]:
    by_machine = table.by_machine()
    for stop in table.shop.problem.stops:
        start, end = hundredths(stop.start_minute), hundredths(stop.end_minute)
        for each in by_machine[stop.machine_id]:
            if each.start < end and start < each.end:
                message = f"{_name(each)} overlaps the stop from {shown(start)} to {shown(end)}"
                yield finding("machine_stopped", message, each.heat, each.machine)


def _waits(table: Timetable) -> Iterator[Finding]:
    for earlier, later, wait in table.waits():
        most = table.shop.max_wait(later.stage)
        if wait < 0:
            message = (
                f"{_name(later)} starts {shown(-wait)} minutes before it arrives "
                f"from {earlier.machine}"
            )
            yield finding("heat_not_arrived", message, later.heat, later.machine)
        elif most is not None and wait > most:
            message = f"{_name(later)} waits {shown(wait)} minutes, and may wait {shown(most)}"
            yield finding("wait_too_long", message, later.heat, later.machine)


def _unbroken(table: Timetable) -> Iterator[Finding]:
    for cast in table.shop.problem.casts:
        castings = table.castings(cast)
        casters = list(dict.fromkeys(each.machine for each in castings if each))
        if len(casters) > 1:
            message = f"Cast {cast.id} is spread over {' and '.join(casters)}"
            yield finding("cast_split", message, cast.id, *casters)
        for earlier, later in pairwise(castings):
            if earlier and later and later.start != earlier.end:
                message = (
                    f"Cast {cast.id} breaks: {earlier.heat} ends at minute {shown(earlier.end)}, "
                    f"and {later.heat} starts at {shown(later.start)}"
                )
                yield finding("cast_broken", message, cast.id, earlier.heat, later.heat)


def _setups(table: Timetable) -> Iterator[Finding]:
    castings = defaultdict(list)
    for cast in table.shop.problem.casts:
        for each in filter(None, table.castings(cast)):
            castings[each.machine].append((each, cast.id))
    for caster, own in castings.items():
        setup = hundredths(table.shop.machines[caster].setup_minutes)
        for (earlier, one), (later, other) in pairwise(sorted(own)):
            if one != other and 0 <= later.start - earlier.end < setup:
                message = (
                    f"Casts {one} and {other} are {shown(later.start - earlier.end)} minutes apart "
                    f"on {caster}, whose setup takes {shown(setup)}"
                )
                yield finding("setup_too_short", message, one, other, caster)


def _name(work: Work) -> str:
    return f"{work.heat} on {work.machine} from minute {shown(work.start)} to {shown(work.end)}"
