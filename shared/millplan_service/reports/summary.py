"""What both reports say first: the verdict in plain words, and the headline figures."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Changes, Result
from millplan_service.model import Model, Shortfall
from millplan_service.replanning.relaxing import shortfalls
from millplan_service.reports.figures import Amount, gap_text, kpi, label, number

NEGLIGIBLE_GAP = 0.0001
_ENDINGS = {
    None: "The search was still running after {} s: this is the best so far.",
    "proof": "The search ended with this proof after {} s.",
    "time_limit": "The search reached its time limit after {} s.",
    "stopped": "The search was stopped after {} s.",
    "method_done": "The method had nothing more to try after {} s.",
}
_AT_THE_GAP = "The search ended there after {} s: a smaller gap lets it go on."


@dataclass(frozen=True)
class Summary:
    title: str
    verdict: str
    tone: str
    """The banner's class. Only `optimal` is green."""
    shortfalls: list[Shortfall]
    changes: str | None
    explanation: str
    ending: str
    objective: Amount | None
    bound: Amount | None
    kpis: list[Amount]
    costs: list[Amount]


def summarise(model: Model[Any, Any], request: Request[Any, Any], result: Result[Any]) -> Summary:
    contract = model.contract
    unit = contract.objective_unit
    unmet = [] if result.plan is None else shortfalls(model, request, result.plan)
    is_loose = result.status == "optimal" and (result.gap or 0) > NEGLIGIBLE_GAP
    ending = _AT_THE_GAP if is_loose else _ENDINGS[result.stop_reason]
    kpis = [kpi(key, value) for key, value in result.kpis.items()]
    objective = _objective(result, unit, kpis)
    bound = None if result.bound is None else Amount("Proven bound", result.bound, unit)
    explanation = _explanation(result, objective, bound)
    if request.pinned is not None and request.pinned != contract.plan_type():
        explanation += " All of this holds with the pinned work kept as it is."
    if result.changes and result.changes.kept and result.status != "optimal":
        share = f"{100 * request.options.stability:g}%"
        explanation += f" Up to {share} may have been given up to keep rows of the previous plan."
    return Summary(
        title=request.name or f"{label(contract.service.replace('-', ' '))}: {contract.name}",
        verdict=_verdict(result) + (f", with {counted(unmet)}" if unmet else ""),
        tone="unmet" if unmet else "feasible" if is_loose else result.status,
        shortfalls=unmet,
        changes=result.changes and changes_text(result.changes),
        explanation=explanation,
        ending=ending.format(number(round(result.seconds, 2))),
        objective=objective,
        bound=bound,
        kpis=[each for each in kpis if each != objective],
        costs=[Amount(label(key), value, unit) for key, value in result.costs.items()],
    )


def changes_text(changes: Changes) -> str:
    """`38 of 45 rows kept, 7 removed and 8 added`."""
    kept = f"{changes.kept:,} of {changes.kept + changes.removed:,} rows kept"
    return f"{kept}, {changes.removed:,} removed and {changes.added:,} added"


def counted(shortfalls: list[Shortfall]) -> str:
    """`2 late and 1 short`."""
    counts = Counter(each.kind for each in shortfalls)
    return " and ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))


def _objective(result: Result[Any], unit: str, kpis: list[Amount]) -> Amount | None:
    """Where a headline figure is the objective, such as a makespan, it lends its name."""
    if result.objective is None:
        return None
    if unit == "money":
        return Amount("Total cost" if result.sense == "min" else "Value", result.objective, unit)
    same = (each for each in kpis if (each.value, each.unit) == (result.objective, unit))
    return next(same, Amount("Objective", result.objective, unit))


def _verdict(result: Result[Any]) -> str:
    if result.status == "infeasible":
        return "No plan is possible"
    if result.status == "no_plan":
        return "No plan yet" if result.stop_reason is None else "No plan was found"
    if result.gap is None:
        return "A valid plan"
    if result.gap == 0:
        return "The best possible plan"
    if result.gap <= NEGLIGIBLE_GAP:
        return f"The best possible plan, to within {gap_text(result.gap)}"
    # The gap is a share of the larger of objective and bound, and the words must say of which:
    # a cost of 300 with a bound of 100 has a gap of 67%, yet may be 200% above the best.
    if abs(result.objective or 0) >= abs(result.bound or 0):
        return f"A valid plan: no other is more than {gap_text(result.gap)} better"
    return f"A valid plan, within {gap_text(result.gap)} of the best possible"


def _explanation(result: Result[Any], objective: Amount | None, bound: Amount | None) -> str:
    if result.status == "infeasible":
        return "It is proven that no plan keeps every rule. The findings say what is in the way."
    if objective is None:
        return "There is neither a plan nor a proof that none exists. More time may give one."
    if bound is None or result.gap is None:
        return "It keeps every rule. No bound is proven, so a much better plan may exist."
    if result.gap == 0:
        return "It keeps every rule, and it is proven that no other plan does better."
    side = "below" if result.sense == "min" else "above"
    room = Amount("", abs(objective.value - bound.value), objective.unit)
    gain = str(room) if room.value >= 0.01 else f"0.01 {room.symbol}".strip()
    enough = " That is within the gap that was asked for." if result.status == "optimal" else ""
    return (
        f"It keeps every rule. It is proven that no plan comes {side} {bound}, "
        f"so a better one could gain {gain} at most, and there may be none.{enough}"
    )
