"""Adds the figures that readers of a schedule want."""

from collections import defaultdict

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem, WinderRun, WireOutcome
from millplan_galvanizing.schedule.output import Output, heat_limit, hours
from millplan_galvanizing.schedule.tolerances import SPEED_M_PER_MIN, TIME_H

_FULL = 0.999
"""A limit that is used to this share holds a run back."""


def describe(problem: ScheduleProblem, plan: SchedulePlan) -> SchedulePlan:
    describer = _RunDescriber(problem, plan)
    runs = [describer.described(run) for run in plan.runs]
    return plan.model_copy(update={"runs": runs, "wires": _outcomes(problem, plan)})


class _RunDescriber:
    def __init__(self, problem: ScheduleProblem, plan: SchedulePlan) -> None:
        self._line, self._output = problem.line, Output(problem)
        self._top_speeds = {wire.id: wire.max_speed_m_per_min for wire in problem.wires}
        self._pool = self._output.curve(plan.runs) if problem.line.shared_heat else None

    def described(self, run: WinderRun) -> WinderRun:
        curve, length = self._output.curve([run]), max(hours(run), TIME_H)
        use = sum(map(hours, run.slots)) / (self._line.channels_per_winder * length)
        heated = (self._pool or curve).tonnes(run.start_h, run.end_h) / length
        slots = [
            slot.model_copy(update={"quantity_t": round(self._output.tonnes(run, slot), 6)})
            for slot in run.slots
        ]
        figures = {
            "quantity_t": round(curve.tonnes(), 6),
            "mean_rate_t_per_h": round(curve.tonnes() / length, 6),
            "peak_rate_t_per_h": round(curve.peak, 6),
            "channel_use_share": round(use, 6),
            "limited_by": self._limit(run, heated, use),
        }
        return run.model_copy(update={"slots": slots, **figures})

    def _limit(self, run: WinderRun, heated: float, use: float) -> str:
        wires, speed = {slot.wire_id for slot in run.slots}, run.speed_m_per_min
        if self._line.rate_limit == "instantaneous" and use < _FULL:
            # Channels come whole, so heat binds as soon as one more would not fit.
            heated += min((self._output.rate(wire, speed) for wire in wires), default=0.0)
        if heated >= _FULL * heat_limit(self._line):
            return "heat"
        if use < _FULL:
            return "orders"
        held_back = any(self._top_speeds[wire] > speed + SPEED_M_PER_MIN for wire in wires)
        return "speed" if held_back else "channels"


def _outcomes(problem: ScheduleProblem, plan: SchedulePlan) -> list[WireOutcome]:
    marginal = {wire.wire_id: wire.marginal_h_per_t for wire in plan.wires or []}
    late = Output(problem).late_tonnes(plan.runs)
    times: dict[str, list[float]] = defaultdict(list)
    for run in plan.runs:
        for slot in run.slots:
            times[slot.wire_id] += [slot.start_h, slot.end_h]
    return [
        WireOutcome(
            wire_id=wire.id,
            start_h=min(times[wire.id], default=None),
            end_h=max(times[wire.id], default=None),
            late_t=round(late[wire.id], 6) if wire.id in late else None,
            marginal_h_per_t=marginal.get(wire.id),
        )
        for wire in problem.wires
    ]
