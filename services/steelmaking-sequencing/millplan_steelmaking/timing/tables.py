"""The tables that the crews and the dispatcher work from."""

from dataclasses import replace

from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_service.drawing import Cell, Clock, Table
from millplan_service.lettering import listing
from millplan_steelmaking.timing.drawing import heat_marks
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable

_MINUTES: dict[str, Clock] = {f"{name} (min)": "min" for name in ("Start", "End", "Due")}


def tabulate(problem: TimingProblem, plan: TimingPlan) -> list[Table]:
    table = Timetable(Shop(problem), plan.operations)
    cast_of = {heat: cast.id for cast in problem.casts for heat in cast.heat_ids}
    marks = {"Heat": heat_marks(problem)}
    by_heat = _machines(table, cast_of), _heats(table, cast_of)
    return [_casts(problem, plan), *(replace(each, marks=marks) for each in by_heat)]


def _casts(problem: TimingProblem, plan: TimingPlan) -> Table:
    heats = {cast.id: listing(cast.heat_ids) for cast in problem.casts}
    rows: list[list[Cell]] = [
        [cast.cast_id, cast.machine_id, cast.start_minute, cast.end_minute, heats[cast.cast_id]]
        for cast in sorted(plan.casts or [], key=lambda cast: cast.start_minute or 0.0)
    ]
    headers = ["Cast", "Caster", "Start (min)", "End (min)", "Heats"]
    return Table("Casts", headers, rows, {"Cast": "casts"}, _MINUTES)


def _machines(table: Timetable, cast_of: dict[str, str]) -> Table:
    waits = {later: wait for _, later, wait in table.waits()}
    goes_to = {earlier: later.machine for earlier, later, _ in table.waits()}
    rows: list[list[Cell]] = [
        [
            *(machine, each.start / PER_MINUTE, each.end / PER_MINUTE),
            *(each.heat, cast_of[each.heat], waits.get(each, 0) / PER_MINUTE, goes_to.get(each)),
        ]
        for machine, work in table.by_machine().items()
        for each in work
    ]
    headers = ["Machine", "Start (min)", "End (min)", "Heat", "Cast", "Wait before (min)"]
    return Table("Machines", [*headers, "Goes to"], rows, times=_MINUTES)


def _heats(table: Timetable, cast_of: dict[str, str]) -> Table:
    lateness = {heat: time / PER_MINUTE for heat, time in table.lateness().items()}
    rows: list[list[Cell]] = []
    for heat, cast in cast_of.items():
        work = [table.at[heat, stage] for stage in table.shop.route(heat)]
        route = listing((each.machine for each in work), " > ")
        times = work[0].start / PER_MINUTE, work[-1].end / PER_MINUTE
        due = table.shop.heats[heat].due_minute
        rows.append([heat, cast, route, *times, due, lateness.get(heat)])
    headers = ["Heat", "Cast", "Route", "Start (min)", "End (min)", "Due (min)"]
    return Table("Heats", [*headers, "After due (min)"], rows, {"Heat": "heats"}, _MINUTES)
