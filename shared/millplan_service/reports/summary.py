"""What both reports say first: the verdict in plain words, and the headline figures."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Changes, Result
from millplan_service.language import num, tr, trn
from millplan_service.model import Model, Shortfall
from millplan_service.replanning.relaxing import shortfalls
from millplan_service.reports.figures import Amount, gap_text, kpi, named, number

NEGLIGIBLE_GAP = 0.0001
_ENDINGS = {
    None: "The search was still running after {seconds} s: this is the best so far.",
    "proof": "The search ended with this proof after {seconds} s.",
    "time_limit": "The search reached its time limit after {seconds} s.",
    "stopped": "The search was stopped after {seconds} s.",
    "method_done": "The method had nothing more to try after {seconds} s.",
}
_AT_THE_GAP = "The search ended there after {seconds} s: a smaller gap lets it go on."


@dataclass(frozen=True)
class Summary:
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
    bound = None if result.bound is None else Amount(tr("Proven bound"), result.bound, unit)
    explanation = _explanation(result, objective, bound)
    if request.pinned is not None and request.pinned != contract.plan_type():
        explanation += " " + tr("All of this holds with the pinned work kept as it is.")
    if result.changes and result.changes.kept and result.status != "optimal":
        explanation += " " + tr(
            "Up to {share}% may have been given up to keep rows of the previous plan.",
            share=num(100 * request.options.stability, "g"),
        )
    verdict = _verdict(result)
    return Summary(
        verdict=tr("{verdict}, with {unmet}", verdict=verdict, unmet=counted(unmet))
        if unmet
        else verdict,
        tone="unmet" if unmet else "feasible" if is_loose else result.status,
        shortfalls=unmet,
        changes=changes_text(result.changes) if result.changes else None,
        explanation=explanation,
        ending=tr(ending, seconds=number(round(result.seconds, 2))),
        objective=objective,
        bound=bound,
        kpis=[each for each in kpis if each != objective],
        costs=[Amount(named(key), value, unit) for key, value in result.costs.items()],
    )


def changes_text(changes: Changes) -> str:
    """`38 of 45 rows kept, 7 removed and 8 added`."""
    return tr(
        "{kept:,} of {all:,} rows kept, {removed:,} removed and {added:,} added",
        kept=changes.kept,
        all=changes.kept + changes.removed,
        removed=changes.removed,
        added=changes.added,
    )


def counted(shortfalls: list[Shortfall]) -> str:
    """`2 late and 1 short`."""
    counts = Counter(each.kind for each in shortfalls)
    texts = {
        "late": trn("{n:,} late", "{n:,} late", counts["late"]),
        "short": trn("{n:,} short", "{n:,} short", counts["short"]),
        "unplanned": trn("{n:,} unplanned", "{n:,} unplanned", counts["unplanned"]),
    }
    return f" {tr('and')} ".join(texts[kind] for kind in sorted(counts))


def _objective(result: Result[Any], unit: str, kpis: list[Amount]) -> Amount | None:
    """Where a headline figure is the objective, such as a makespan, it lends its name."""
    if result.objective is None:
        return None
    if unit == "money":
        name = tr("Total cost") if result.sense == "min" else tr("Value")
        return Amount(name, result.objective, unit)
    same = (each for each in kpis if (each.value, each.unit) == (result.objective, unit))
    return next(same, Amount(tr("Objective"), result.objective, unit))


def _verdict(result: Result[Any]) -> str:
    if result.status == "infeasible":
        return tr("No plan is possible")
    if result.status == "no_plan":
        return tr("No plan yet") if result.stop_reason is None else tr("No plan was found")
    if result.gap is None:
        return tr("A valid plan")
    if result.gap == 0:
        return tr("The best possible plan")
    gap = gap_text(result.gap)
    if result.gap <= NEGLIGIBLE_GAP:
        return tr("The best possible plan, to within {gap}", gap=gap)
    # The gap is a share of the larger of objective and bound, and the words must say of which:
    # a cost of 300 with a bound of 100 has a gap of 67%, yet may be 200% above the best.
    if abs(result.objective or 0) >= abs(result.bound or 0):
        return tr("A valid plan: no other is more than {gap} better", gap=gap)
    return tr("A valid plan, within {gap} of the best possible", gap=gap)


def _explanation(result: Result[Any], objective: Amount | None, bound: Amount | None) -> str:
    if result.status == "infeasible":
        return tr(
            "It is proven that no plan keeps every rule. The findings say what is in the way."
        )
    if objective is None:
        return tr("There is neither a plan nor a proof that none exists. More time may give one.")
    if bound is None or result.gap is None:
        return tr("It keeps every rule. No bound is proven, so a much better plan may exist.")
    if result.gap == 0:
        return tr("It keeps every rule, and it is proven that no other plan does better.")
    text = tr(
        "It keeps every rule. It is proven that no plan comes {side} {bound}, "
        "so a better one could gain {gain} at most, and there may be none.",
        side=tr("below") if result.sense == "min" else tr("above"),
        bound=bound,
        gain=Amount("", max(0.01, abs(objective.value - bound.value)), objective.unit),
    )
    if result.status == "optimal":
        text += " " + tr("That is within the gap that was asked for.")
    return text
