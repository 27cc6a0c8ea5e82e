"""Checks a plan against every rule, and scores it."""

import math
from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Evaluation, Finding, finding
from millplan_contracts.slitting import LineOrder, LinesPlan, LinesProblem, SlitRun
from millplan_slitting.common.wording import duration, kg, mm
from millplan_slitting.lines.centre import (
    KG_TOLERANCE,
    MINUTES_TOLERANCE,
    Centre,
    accepts,
    available_minutes,
    by_day,
    lack_kg,
    limit,
)

Breaches = Iterator[tuple[str, str]]
"""Codes, each with what is wrong. The caller adds which row it is."""
Made = dict[str, dict[int, float]]


def evaluate(problem: LinesProblem, plan: LinesPlan) -> Evaluation:
    centre = Centre(problem)
    made = centre.deliveries(plan.runs)
    violations = [
        *_run_rules(centre, plan),
        *_coil_rules(centre, plan),
        *_order_rules(centre, made),
        *_minutes(centre, plan),
    ]
    kpis = _work(centre, plan) | _service(centre, made)
    return Evaluation.of(violations, _costs(centre, plan, made, kpis), kpis)


def _run_rules(centre: Centre, plan: LinesPlan) -> Iterator[Finding]:
    for number, run in enumerate(plan.runs, 1):
        place = f"Run {number}, of coil {run.coil_id} on {run.slitter_id},"
        for code, text in (*_placing(centre, run), *_across(centre, run)):
            yield finding(code, f"{place} {text}", run.coil_id, run.slitter_id)
        for name in dict.fromkeys(strips.order_id for strips in run.strips):
            order = centre.orders[name]
            for code, text in (*_suitability(centre, run, order), *_finish(centre, run, order)):
                yield finding(code, f"{place} {text}", run.coil_id, name)


def _placing(centre: Centre, run: SlitRun) -> Breaches:
    problem = centre.problem
    if refusal := centre.refusal(centre.slitters[run.slitter_id], centre.coils[run.coil_id]):
        yield "coil_not_taken", f"is on the wrong slitter: {refusal}"
    if run.period > problem.horizon_periods:
        yield "period_outside", f"is in period {run.period} of {problem.horizon_periods}"
    if run.pieces - 1 > limit(problem.max_cross_cuts):
        allowed = f"{problem.max_cross_cuts} are allowed"
        yield "cross_cuts_too_many", f"has {run.pieces - 1} cross cuts; {allowed}"


def _across(centre: Centre, run: SlitRun) -> Breaches:
    coil, scrap = centre.coils[run.coil_id], centre.scrap_um(run)
    if not run.strips:
        yield "run_empty", "has no strips"
    elif scrap > (most := centre.max_scrap_um(coil)):
        allowed = f"max_trim_share allows {mm(millimetres(most))}"
        yield "trim_too_wide", f"scraps {mm(millimetres(scrap))} mm; {allowed}"
    if trim := centre.trim(centre.slitters[run.slitter_id], coil):
        if (excess := micrometres(trim.trim_mm) - scrap) > FIT_ALLOWANCE_UM:
            yield "coil_overfilled", f"is {mm(millimetres(excess))} mm too wide with its trim"
        if (count := sum(strips.count for strips in run.strips)) > limit(trim.max_strips):
            yield "strips_too_many", f"has {count} strips; the slitter cuts {trim.max_strips}"


def _suitability(centre: Centre, run: SlitRun, order: LineOrder) -> Breaches:
    coil = centre.coils[run.coil_id]
    if not accepts(order, centre.slitters[run.slitter_id]):
        yield "slitter_wrong", f"is on a slitter that order {order.id} does not accept"
    if coil.grade not in order.grades:
        yield "grade_wrong", f"is of grade {coil.grade}, which order {order.id} does not accept"
    if coil.thickness_mm != order.thickness_mm:
        wanted = f"order {order.id} needs {mm(order.thickness_mm)}"
        yield "thickness_wrong", f"is {mm(coil.thickness_mm)} mm thick; {wanted}"


def _finish(centre: Centre, run: SlitRun, order: LineOrder) -> Breaches:
    weight = centre.strip_kg(run, order) / run.pieces
    gives = f"gives order {order.id} coils of {kg(weight)}"
    if (under := (order.min_coil_kg or 0) - weight) > KG_TOLERANCE:
        yield "finished_coil_light", f"{gives}, {kg(under)} too light"
    if (over := weight - limit(order.max_coil_kg)) > KG_TOLERANCE:
        yield "finished_coil_heavy", f"{gives}, {kg(over)} too heavy"
    elif weight - centre.heaviest_coil_kg(order) > KG_TOLERANCE:
        outer, most = centre.outer_diameter_mm(order, weight), limit(order.max_outer_diameter_mm)
        yield "finished_coil_large", f"{gives}, {mm(outer)} mm across; it takes {mm(most)}"


def _coil_rules(centre: Centre, plan: LinesPlan) -> Iterator[Finding]:
    weights: defaultdict[str, list[float]] = defaultdict(list)
    for run in plan.runs:
        weights[run.coil_id].append(run.weight_kg)
    for name, own in weights.items():
        rest = centre.coils[name].weight_kg - sum(own)
        for code, text in _parting(own, rest, centre.problem.min_part_kg):
            yield finding(code, f"Coil {name} {text}", name)


def _parting(weights: list[float], rest: float, least: float | None) -> Breaches:
    if rest < -KG_TOLERANCE:
        yield "coil_overdrawn", f"is {kg(-rest)} too light for its runs"
    if len(weights) == 1 and rest <= KG_TOLERANCE:
        return
    if least is None:
        yield "coil_parted", "must be slit whole, in one run, since there is no min_part_kg"
        return
    if least - min(weights) > KG_TOLERANCE:
        yield "part_too_light", f"has a run of {kg(min(weights))}; the least is {kg(least)}"
    if KG_TOLERANCE < rest < least - KG_TOLERANCE:
        yield "rest_too_light", f"leaves a rest of {kg(rest)}; the least is {kg(least)}"


def _order_rules(centre: Centre, made: Made) -> Iterator[Finding]:
    for name, order in centre.orders.items():
        got = sum(made[name].values())
        if order.shortage_cost_per_t is None and (short := order.weight_kg - got) > KG_TOLERANCE:
            message = f"Order {name} gets {kg(got)}, {kg(short)} less than it needs"
            yield finding("order_short", message, name)
        if (over := got - limit(order.max_weight_kg)) > KG_TOLERANCE:
            message = f"Order {name} gets {kg(got)}, {kg(over)} above its max_weight_kg"
            yield finding("order_over", message, name)


def _minutes(centre: Centre, plan: LinesPlan) -> Iterator[Finding]:
    for (name, period), runs in by_day(plan.runs).items():
        if period <= centre.problem.horizon_periods:
            available = available_minutes(centre.slitters[name], period)
            if (overrun := centre.day_minutes(runs) - available) > MINUTES_TOLERANCE:
                message = (
                    f"Slitter {name} needs {duration(overrun)} minutes more than its "
                    f"{duration(available)} in period {period}"
                )
                yield finding("slitter_overloaded", message, name)


def _work(centre: Centre, plan: LinesPlan) -> dict[str, float]:
    runs, days, left = plan.runs, by_day(plan.runs).values(), centre.coils_left(plan.runs)
    coils = {run.coil_id for run in runs}
    slit, scrap = sum(run.weight_kg for run in runs), sum(map(centre.scrap_kg, runs))
    return {
        "scrap_share": scrap / slit if slit else 0.0,
        "settings": sum(len(set(map(centre.setting, day))) for day in days),
        "runs": len(runs),
        "coils": len(coils),
        "parts": len(runs) - sum(left[name] <= KG_TOLERANCE for name in coils),
        "cross_cuts": sum(run.pieces - 1 for run in runs),
        "slit_kg": slit,
        "scrap_kg": scrap,
        "slitter_minutes": sum(map(centre.day_minutes, days)),
    }


def _service(centre: Centre, made: Made) -> dict[str, float]:
    orders = centre.problem.orders
    need = sum(order.weight_kg for order in orders)
    short = [lack_kg(order, made[order.id]) for order in orders]
    due = [order for order in orders if limit(order.due_period) <= centre.problem.horizon_periods]
    late = [lack_kg(order, made[order.id], limit(order.due_period)) for order in due]
    return {
        "need_met_share": 1 - sum(short) / need if need else 1.0,
        "shortage_kg": sum(short),
        "short_orders": sum(weight > KG_TOLERANCE for weight in short),
        "late_orders": sum(weight > KG_TOLERANCE for weight in late),
        "ahead_kg": sum(_ahead_kg(order, made) for order in orders),
    }


def _ahead_kg(order: LineOrder, made: Made) -> float:
    return max(0.0, sum(made[order.id].values()) - order.weight_kg)


def _costs(centre: Centre, plan: LinesPlan, made: Made, kpis: dict[str, float]) -> dict[str, float]:
    problem = centre.problem
    steel = math.fsum(centre.coils[run.coil_id].cost_per_t * run.weight_kg for run in plan.runs)
    shortage = lateness = ahead = 0.0
    for order in problem.orders:
        shortage += (order.shortage_cost_per_t or 0) * lack_kg(order, made[order.id])
        ahead += order.ahead_value_per_t * _ahead_kg(order, made)
        for period in range(order.due_period or 1, problem.horizon_periods + 1):
            lateness += order.late_cost_per_t_period * lack_kg(order, made[order.id], period)
    return {
        "steel": steel / 1000,
        "settings": problem.setting_cost * kpis["settings"],
        "cross_cuts": problem.cross_cut_cost * kpis["cross_cuts"],
        "parts": problem.part_cost * kpis["parts"],
        "shortage": shortage / 1000,
        "lateness": lateness / 1000,
        "ahead": -ahead / 1000,
    }
