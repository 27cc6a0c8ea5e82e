"""A row is a run. In a book without a plan, wires may be late."""

from collections.abc import Iterator, Sequence

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem, WinderRun
from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_galvanizing.schedule.diagnose import diagnose
from millplan_galvanizing.schedule.output import Output
from millplan_service.replanning.relaxing import allowed, last_resort, left_out
from millplan_service.replanning.rows import Name, PlanRows, figure

_LEAST_T = 0.01
_MOST_H_PER_T = 1_000_000


class Rows(PlanRows[ScheduleProblem, SchedulePlan, WinderRun]):
    def names(self, plan: SchedulePlan) -> list[Name]:
        """The report numbers runs winder by winder."""
        places = [(run.winder, run.start_h, index) for index, run in enumerate(plan.runs)]
        numbers = {place: number for number, place in enumerate(sorted(places), 1)}
        return [{"Run": numbers[place]} for place in places]

    def label(self, row: WinderRun) -> str:
        wires = ", ".join(dict.fromkeys(slot.wire_id for slot in row.slots)) or "nothing"
        hours = f"from {figure(row.start_h)} to {figure(row.end_h)} h"
        return f"winder {row.winder} {hours} at {figure(row.speed_m_per_min)} m/min, with {wires}"


def relax(problem: ScheduleProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    """No price helps a wire that the line cannot make at all, so that is left out."""
    output, wires = Output(problem), problem.wires
    slowest = max((1 / output.rate(w.id, w.max_speed_m_per_min) for w in wires), default=0)
    hours = max(slowest, 1 / (problem.line.max_rate_t_per_h or 1))
    price = last_resort(hours, _LEAST_T, _MOST_H_PER_T)
    dated = [wire for wire in wires if wire.due_h is not None]
    yield from allowed(dated, "late_h_per_t", price, "Wires may be late")
    why = {each.ids[0]: each.message for each in diagnose(problem, SchedulePlan())}
    problem.wires = [wire for wire in wires if wire.id not in why]
    for name, message in why.items():
        yield left_out(name, message)
